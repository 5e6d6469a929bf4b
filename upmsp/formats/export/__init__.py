"""Writing schedules and fronts for people. Start at `write.py`, which has the public functions and writes CSV.

For a workbook, `sheets.py` says what each sheet holds, and `workbook.py` lays the sheets out and saves them.
"""
