"""MOPSO-LS as the paper's prose has it: every moved particle starts a local search, even if its archive dominates it.

`mopso-ls` follows the pseudocode of Algorithm 4, which searches only the archive. This variant measures the difference.
"""

import upmsp
from upmsp.search.moves import INSERTION, SWAP
from upmsp.search.run import SolverRun
from upmsp.search.stream import new_stream
from upmsp.solvers.paper.mopso import Parameters
from upmsp.solvers.registry import ALGORITHMS, Listing
from upmsp.solvers.solver import Solver
from upmsp.solvers.warming import warm_up
from upmsp.toolkit import Archive, construct, local_search
from upmsp.toolkit.packed_archives import pack
from upmsp.toolkit.run import public_run
from upmsp.toolkit.solution import solution_of
from upmsp.toolkit.swarm import move_swarm, new_swarm


def search(solver_run: SolverRun, parameters: Parameters) -> None:
    """Run Algorithm 4 with a local search from every particle that has moved.

    It calls the swarm's kernel itself, since `Swarm.move` runs through the iterations that change no archive.
    """
    run, shop, budget = public_run(solver_run), solver_run.shop, solver_run.budget
    population = construct(run, parameters.population, parameters.k1, parameters.k2)
    personal = [Archive(run.instance, particle) for particle in population]
    swarm = new_swarm(shop, population._plans, parameters.gprob, parameters.pprob, new_stream(solver_run.new_seed()))
    frozen = False
    while not (budget.exhausted or frozen):
        before, most = swarm.particles.copy(), min(budget.evaluations_left, len(population))
        archives = pack([archive._packed for archive in (*personal, run.archive)], SWAP | INSERTION)
        _, moved, frozen = move_swarm(shop, swarm, archives, most, budget.halt)
        budget.spend(moved)
        for particle, plan in enumerate(swarm.particles):
            if (plan != before[particle]).any():
                found = Archive(run.instance, solution_of(run.instance, plan))
                local_search(run, found)
                personal[particle].add(found)
            local_search(run, personal[particle])


def solve(instance: upmsp.Instance, seed: int, threads: int, time_limit: float) -> upmsp.Result:
    """Solve through `upmsp.solve`, as `mopso-ls` does, so that both are timed alike."""
    return upmsp.solve(instance, "as-worded", seed=seed, threads=threads, time_limit=time_limit)


# Loading this file is off the clock.
SOLVER = Solver(Parameters, search)
ALGORITHMS["as-worded"] = Listing(__name__, version=1)
warm_up("as-worded")
