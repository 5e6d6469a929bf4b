"""Time in the user's terms: dates, time zones and working hours.

`calendar.py` converts between an instance's times and dates, with `zones.py` for changes of the clocks. `hours.py` says
when a machine works, `working_time.py` does arithmetic in that time, and `closures.py` picks out breakdowns and
holidays. `intervals.py` has the operations on (from, to) pairs that they share.
"""
