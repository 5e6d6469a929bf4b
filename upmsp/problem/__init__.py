"""The scheduling problem and its schedules, in the user's names and units. Nothing here searches.

Start at `instance.py`. An `Instance` is built from `job.py`'s jobs, `families.py`'s setups, and the hours and calendar
of `time/`. `inputs/` checks its arguments against `limits.py`, and `packed/` turns them into the integers that solvers
read. `generator.py` makes random instances.

`schedule.py` has the timed answer. Its tables come from `operations.py` and `plan_columns.py`, and `check.py` verifies
it independently. `replanning/` makes today's instance follow on from an earlier schedule.
"""
