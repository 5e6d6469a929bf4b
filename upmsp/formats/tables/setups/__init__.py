"""The reader of setups, which planners keep as lists or matrices, by job or by family.

`assembly` takes the first step, and `read.read_setups` the others:

1. `find` finds the lists and matrices among a file's sheets.
2. `entries` works out the columns of each table, and `read` the machines that it is for.
3. `ends` says which job, family or pattern each name under `from` and `to` stands for.
4. `entries` turns each cell into an entry: a machine, two ends and a time.
5. `precedence` picks the most specific entry for each pair of jobs, and builds the arrays of setups.
"""
