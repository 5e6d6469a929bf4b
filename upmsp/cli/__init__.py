"""The `upmsp` command. Start at `main.py`, which lists the commands and turns errors into messages.

The commands are in `instances.py`, `solve.py`, `results.py` and `study.py`, and the workflow's hidden ones in
`steps.py`. A command's docstring is its `--help`. They share `reading.py` for the options with which an instance is
read, `outputs.py` for the files that they write, and `summary.py` and `console.py` for what they print.
`study_console.py` is not a command: the workflow uses it to show a study's progress.

Each command imports what it needs when it runs, so that all of them start quickly.
"""
