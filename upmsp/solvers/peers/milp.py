"""`milp`: the paper's model, equations (1) to (14), on HiGHS, with a bound on the makespan that is swept."""

from upmsp.search.run import Run
from upmsp.solvers.lattice import require_time_limit
from upmsp.solvers.peers.sweep.deadlines import Parameters, prepare, search, warm_up

__all__ = ["Parameters", "check", "search", "warm_up"]


def check(run: Run) -> None:
    require_time_limit(run, "milp")
    prepare(run, "upmsp.solvers.peers.sweep.highs_model")
