"""`milp`: the paper's model, equations (1) to (14), on HiGHS, with a bound on the makespan that is swept."""

from upmsp.solvers.peers.sweep.deadlines import sweeping

SOLVER = sweeping("upmsp.solvers.peers.sweep.highs_model")
