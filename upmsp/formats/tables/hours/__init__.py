"""The reader of working hours: weekly shifts, overtime, breaks, holidays and stops.

`assembly` takes the first step, and `read.read_hours` the others:

1. `find` finds the tables of hours and their headers. It has the words for open and closed time.
2. `layout` gives the columns their roles, and presents a list or a grid as rows with one range of times each.
3. `entries` reads each such row as an entry: the spans of time that it opens or closes, and for which machines.
4. `shifts` combines a machine's entries into its `Hours`.
5. `read` makes those follow clock changes for as long as a schedule can last.
"""
