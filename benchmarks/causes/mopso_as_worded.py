"""MOPSO-LS as the paper's prose has it: every moved particle starts a local search, even if its archive dominates it.

`mopso-ls` follows the pseudocode of Algorithm 4, which searches only the archive. This variant measures the difference.
"""

import upmsp
from upmsp.pareto.archive import PlanArchive
from upmsp.search.local_search import LocalSearch
from upmsp.search.run import SolverRun
from upmsp.search.stream import new_stream
from upmsp.solvers.paper.construction import construct_population
from upmsp.solvers.paper.mopso import Parameters
from upmsp.solvers.paper.packed_archives import pack
from upmsp.solvers.paper.swarm import move_swarm, new_swarm
from upmsp.solvers.registry import ALGORITHMS, Listing
from upmsp.solvers.solver import Solver
from upmsp.solvers.warming import warm_up


def search(run: SolverRun, parameters: Parameters) -> None:
    """Run Algorithm 4 with a local search from every particle that has moved."""
    shop, budget, local_search = run.shop, run.budget, LocalSearch(run)
    population = construct_population(run, parameters)
    run.add(population)
    personal = [PlanArchive.of(run.timer, plan[None]) for plan in population]
    swarm = new_swarm(shop, population, parameters.gprob, parameters.pprob, new_stream(run.new_seed()))
    frozen = False
    while not (budget.exhausted or frozen):
        before, most = swarm.particles.copy(), min(budget.evaluations_left, len(population))
        _, moved, frozen = move_swarm(shop, swarm, pack([*personal, run.archive]), most, budget.halt)
        budget.spend(moved)
        for particle, plan in enumerate(swarm.particles):
            if (plan != before[particle]).any():
                found = local_search.improve(PlanArchive.of(run.timer, plan[None]))
                personal[particle] = personal[particle].union(found)
            personal[particle] = local_search.improve(personal[particle])
            run.merge(personal[particle])


def solve(instance: upmsp.Instance, seed: int, threads: int, time_limit: float) -> upmsp.Result:
    """Solve through `upmsp.solve`, as `mopso-ls` does, so that both are timed alike."""
    return upmsp.solve(instance, "as-worded", seed=seed, threads=threads, time_limit=time_limit)


# Loading this file is off the clock.
SOLVER = Solver(Parameters, search)
ALGORITHMS["as-worded"] = Listing(__name__, version=1)
warm_up("as-worded")
