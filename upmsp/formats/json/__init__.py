"""The project's own JSON files, of instances and of results. docs/formats.md defines both.

Start at `instance.py` or `result.py`. `setup_stream.py` reads an instance's large table of setups, and `replan.py` has
the parts of a result that replanning needs. They share `documents.py`, for files and versions, and `shapes.py`, which
checks values and names the place of a fault.
"""
