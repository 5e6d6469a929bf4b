"""`cp-sat`: a circuit for each machine on OR-Tools' CP-SAT, with a sweep of makespan deadlines."""

from upmsp.search.run import Run
from upmsp.solvers.lattice import require_time_limit
from upmsp.solvers.peers.libraries import require_library
from upmsp.solvers.peers.sweep.deadlines import Parameters, prepare, search, warm_up

__all__ = ["Parameters", "check", "search", "warm_up"]


def check(run: Run) -> None:
    require_library("cp-sat", "ortools")
    require_time_limit(run, "cp-sat")
    prepare(run, "upmsp.solvers.peers.sweep.cp_sat_model")
