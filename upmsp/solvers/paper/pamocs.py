"""PAMOCS-LS: Pareto archived multi-objective cuckoo search with local search, Algorithm 3 of the paper."""

from dataclasses import dataclass, replace

from upmsp.problem.instance import Instance
from upmsp.search.run import SolverRun
from upmsp.solvers.paper.parameters import PaperParameters
from upmsp.solvers.solver import Solver
from upmsp.toolkit import Archive, Cuckoos, construct, local_search
from upmsp.toolkit.cuckoos import check_eggs
from upmsp.toolkit.run import public_run


@dataclass(frozen=True)
class Parameters(PaperParameters):
    """The settings of section 5.2. `eggs` is the paper's k: by default 4, 6 from 100 jobs, and 8 from 400."""

    eggs: int | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.eggs is not None:
            check_eggs(self.eggs)

    def for_instance(self, instance: Instance) -> "Parameters":
        """Return the parameters with the paper's number of eggs for this many jobs, unless one was given."""
        return replace(self, eggs=self.eggs or (4 if instance.n_jobs < 100 else 6 if instance.n_jobs < 400 else 8))


def search(solver_run: SolverRun, parameters: Parameters) -> None:
    """Run PAMOCS-LS until the budget ends. The numbers in the comments are the lines of Algorithm 3."""
    run, neighbourhoods = public_run(solver_run), parameters.neighbourhoods
    population = construct(run, parameters.population, parameters.k1, parameters.k2)  # 1-2
    nests = [Archive(run.instance, solution) for solution in population]  # 3-8

    cuckoos = Cuckoos(run, nests, parameters.eggs or 0, neighbourhoods)
    run.details.update(iterations=0, local_searches=0)
    while not run.exhausted:  # 9
        nest = cuckoos.lay_eggs()  # 10-16
        local_search(run, nest, neighbourhoods)  # 17-26
        run.details["iterations"] = cuckoos.iterations


SOLVER = Solver(Parameters, search)
