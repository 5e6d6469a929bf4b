"""Annealing by the clock, for shops with working hours or hard limits, and for replans.

Costs are then not convex in working time, so every candidate is timed by the recurrence of `timing.recurrence`. Here
that runs in floating point and near the present schedule only. The front itself is always timed exactly.
"""
