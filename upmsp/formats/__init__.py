"""Reading and writing files: instances, results, tables, public benchmark sets and schedules.

Start at `read.py`, which tells a file's format and hands it to `json/`, `tables/` or `public_sets.py`, with the user's
`read_options.py` and `mapping.py`. `previous.py` reads an earlier schedule for a replan, and `points.py` a front.
`export/` writes schedules and fronts for people.

The readers share these modules:

- `origin.py`: the kinds of source that can be read, and their names.
- `source.py`: a source's bytes, unpacked and decoded, within `file_limits.py`.
- `cells.py`: rows of cells, which `books/` makes from workbooks and `values/` parses as dates, numbers and units.
- `account.py`: what a reader tells and asks the user.
- `compact.py`: numbers in their smallest exact form.
"""
