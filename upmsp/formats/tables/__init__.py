"""Readers of the tables that planners keep: jobs, setups and working hours, in CSV, workbooks or DataFrames.

Start at `assembly.instance_of_sheets`, which `formats.read` calls. It takes these steps:

1. `sheets` (with `frames`, for DataFrames) has turned the source into sheets of cells.
2. `jobs/` finds the table of jobs among them, joins other tables to it, and reads it.
3. `setups/` reads the lists and matrices of setups, whose names refer to those jobs.
4. `hours/` reads the shifts and the closed time of those machines.
5. `jobs/fixed_starts` holds jobs to their fixed starts, and `assembly` builds the `Instance`.

Each of the three folders has a `find`, which says where its tables are, and a `read`, which is its entry point. They
share `table` (the cells below a header, and their faults), `cleanup` (totals, footnotes and rows of units), `durations`
(lengths of time), `paired_columns` (a column of units or of times of day) and `lookup` (names). `siblings` says which
files beside a table go with it.

No reader guesses. What it understood it `tell`s, and where a table could mean two things that give different plans it
`ask`s, which has the file refused with the options that settle the question. Both are in `formats.account`. Throughout,
`at` is the index of a column, `row` that of a row below the header, and a role is what a column is read as.
"""
