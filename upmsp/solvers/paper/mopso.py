"""MOPSO-LS: multi-objective particle swarm optimisation with local search, Algorithm 4 of the paper."""

from dataclasses import dataclass

import numpy as np

from upmsp.options import check_number
from upmsp.pareto.archive import PlanArchive
from upmsp.search.local_search import LocalSearch
from upmsp.search.run import SolverRun
from upmsp.search.stream import new_stream
from upmsp.solvers.paper.construction import ConstructionParameters, construct_population
from upmsp.solvers.paper.packed_archives import pack
from upmsp.solvers.paper.swarm import move_swarm, new_swarm
from upmsp.solvers.solver import Solver

_ITERATIONS_A_CALL = 2000  # Progress is reported between calls of the kernel.


@dataclass(frozen=True)
class Parameters(ConstructionParameters):
    """The settings of section 5.2. `gprob` and `pprob` are the chances of each move to the global and personal best."""

    k1: float = 3.0
    k2: float = 2.0
    gprob: float = 0.4
    pprob: float = 0.8

    def __post_init__(self) -> None:
        super().__post_init__()
        check_number("gprob", self.gprob, 0, 1)
        check_number("pprob", self.pprob, 0, 1)


def search(run: SolverRun, parameters: Parameters) -> None:
    """Run MOPSO-LS until the budget ends or no particle can move. The comments give the lines of Algorithm 4."""
    shop, budget, local_search = run.shop, run.budget, LocalSearch(run)
    population = construct_population(run, parameters)  # 1
    run.add(population)  # 2
    personal = [PlanArchive.of(run.timer, plan[None]) for plan in population]  # 3-4

    swarm = new_swarm(shop, population, parameters.gprob, parameters.pprob, new_stream(run.new_seed()))
    run.details |= {"iterations": 0, "local_searches": 0, "converged": False}
    while not budget.exhausted:  # 5
        most = min(budget.evaluations_left, _ITERATIONS_A_CALL * len(population))
        archives = pack([*personal, run.archive])
        iterations, moved, converged = move_swarm(shop, swarm, archives, most, budget.halt)  # 6-23
        budget.spend(moved)
        for particle in np.flatnonzero(swarm.searchable):  # 24
            archive = personal[particle].with_plans(run.timer, swarm.particles[particle][None])  # 25-26
            personal[particle] = local_search.improve(archive)  # 27-35
            run.merge(personal[particle])  # 36, also for a search that the budget cut short
            if budget.exhausted:
                break
            run.details["local_searches"] += 1
        # An iteration that the budget cut short does not count.
        run.details["iterations"] += max(0, iterations - 1) if budget.exhausted else iterations
        if converged:
            # Every particle sits on both of its guides, so all further iterations would do nothing.
            run.details["converged"] = True
            return


SOLVER = Solver(Parameters, search)
