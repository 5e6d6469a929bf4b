"""The reader of the table of jobs, in whatever layout a planner keeps it.

`assembly` takes the first three steps, `read.read_jobs` the next five, and `assembly` the last:

1. `find` finds the header. `reshaping` helps with headers of several rows, and with a column for each job.
2. `rows.drop_other_rows` drops totals, footnotes and finished orders.
3. `joins` adds the columns of other tables, such as rates by product.
4. `choose_columns` gives each role one column, and keeps the choice in a `columns.ColumnLayout`. It goes by the
   options (`given_columns`) and then by the headings (`headings`). `questions` asks about what stays in doubt.
5. `rows.settle_rows` drops repeated rows, and `grouping.JobRows` says which rows make one job.
6. `column_units` finds each column's unit, and the instance's.
7. `processing`, `due_dates` and `weights` read the cells of those columns.
8. `read` reads the remaining columns, and builds the jobs.
9. `fixed_starts` holds jobs to their starts, once the working hours are known.

`vocabulary` has every role and every known heading, and says how to add one.
"""
