"""Pareto fronts of makespan and TWET (total weighted earliness and tardiness), and the results that hold them.

Idle time can be traded for a shorter makespan, so one solution gives a whole curve, and a front consists of line
segments. Start with `front` and `result`, which are what users see.

- `timing/` gives the curve of a solution, and the schedule at any point of it.
- `envelope` joins curves exactly, in integers. `archive` keeps the solutions that hold a part of the envelope, and
  turns it into a `Front` in the user's units.
- `hypervolume` measures a front, and `nearest` finds its segment that is nearest to a curve.
- `bound` is what no schedule can beat, and `outlines` has the geometry of such bounds.
- `upgrade` corrects the results that version 0.1 stored.

Only `timing/`, `envelope`, `archive` and `nearest` load numba, so a stored result can be read without it.
"""
