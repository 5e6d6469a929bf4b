"""Checks and conversions of the arguments that an `Instance` is built from.

`values.py` checks single numbers and arrays, and `labels.py` puts DataFrames and dicts into the instance's order.
`setups.py` and `job_columns.py` use both, each for one argument. `spelling.py` says when two names are the same, and
also serves the readers of tables.
"""
