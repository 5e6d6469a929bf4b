"""MOPSO-LS: multi-objective particle swarm optimisation with local search, Algorithm 4 of the paper."""

from dataclasses import dataclass

from upmsp.search.run import SolverRun
from upmsp.solvers.paper.parameters import PaperParameters
from upmsp.solvers.solver import Solver
from upmsp.toolkit import Archive, Swarm, construct, local_search
from upmsp.toolkit.run import public_run
from upmsp.toolkit.swarm import check_chances


@dataclass(frozen=True)
class Parameters(PaperParameters):
    """The settings of section 5.2. `gprob` and `pprob` are the chances of each move to the global and personal best."""

    k1: float = 3.0
    k2: float = 2.0
    gprob: float = 0.4
    pprob: float = 0.8

    def __post_init__(self) -> None:
        super().__post_init__()
        check_chances(self.gprob, self.pprob)


def search(solver_run: SolverRun, parameters: Parameters) -> None:
    """Run MOPSO-LS until the budget ends or no particle can move. The comments give the lines of Algorithm 4."""
    run, neighbourhoods = public_run(solver_run), parameters.neighbourhoods
    particles = construct(run, parameters.population, parameters.k1, parameters.k2)  # 1-2
    personal = [Archive(run.instance, particle) for particle in particles]  # 3-4

    swarm = Swarm(run, particles, personal, parameters.gprob, parameters.pprob, neighbourhoods)
    run.details.update(iterations=0, local_searches=0, converged=False)
    while not (run.exhausted or swarm.converged):  # 5
        for archive in swarm.move():  # 6-26
            local_search(run, archive, neighbourhoods)  # 27-36
            if run.exhausted:
                break
        run.details.update(iterations=swarm.iterations, converged=swarm.converged)


SOLVER = Solver(Parameters, search)
