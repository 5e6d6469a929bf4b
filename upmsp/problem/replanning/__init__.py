"""Replanning: making today's instance follow on from an earlier schedule.

Start at `replan_of` in `pinning.py`. It has `previous.py` put the earlier schedule on today's clock, and `replay.py`
follow it up to time 0 to find the floor: what is running, and what each machine is set up for. `first_setups.py` gives
the changeovers from that state, with `standing_setups.py` for jobs that are finished. Jobs that are running or frozen
are pinned, so that they keep their machine and start. The outcome is `replan.py`'s `Replan`, which makes an ordinary
instance of all this, so solvers need not know of it.
"""
