"""`cp-sat`: a circuit for each machine on OR-Tools' CP-SAT, with a sweep of makespan deadlines."""

from upmsp.solvers.peers.sweep.deadlines import sweeping

SOLVER = sweeping("upmsp.solvers.peers.sweep.cp_sat_model", library="ortools")
