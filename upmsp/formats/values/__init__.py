"""Parsers for single values as people type them. They know nothing of tables, and the commands use some of them too.

- `dates.py`: dates, with or without a time of day.
- `clock.py`: the weekdays and the ranges of dates and times in a table of working hours.
- `numerals.py`: numbers under either decimal mark, and amounts of money.
- `units.py`: units of time in headings.
- `amounts.py`: units of quantity, such as pieces and kilograms.
"""
