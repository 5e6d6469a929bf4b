"""PAMOCS-LS: Pareto archived multi-objective cuckoo search with local search, Algorithm 3 of the paper."""

from dataclasses import dataclass, replace

from upmsp.options import check_integer
from upmsp.pareto.archive import PlanArchive
from upmsp.problem.instance import Instance
from upmsp.search.local_search import LocalSearch
from upmsp.search.run import SolverRun
from upmsp.solvers.paper.construction import ConstructionParameters, construct_population
from upmsp.solvers.paper.eggs import lay_eggs, new_egg_batch
from upmsp.solvers.paper.packed_archives import pack
from upmsp.solvers.solver import Solver

_ITERATIONS_A_CALL = 50_000  # Progress is reported between calls of the kernel.


@dataclass(frozen=True)
class Parameters(ConstructionParameters):
    """The settings of section 5.2. `eggs` is the paper's k: by default 4, 6 from 100 jobs, and 8 from 400."""

    eggs: int | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.eggs is not None:
            check_integer("eggs", self.eggs, 1, 10_000)

    def for_instance(self, instance: Instance) -> "Parameters":
        """Return the parameters with the paper's number of eggs for this many jobs, unless one was given."""
        return replace(self, eggs=self.eggs or (4 if instance.n_jobs < 100 else 6 if instance.n_jobs < 400 else 8))


def search(run: SolverRun, parameters: Parameters) -> None:
    """Run PAMOCS-LS until the budget ends. The numbers in the comments are the lines of Algorithm 3."""
    shop, budget, local_search = run.shop, run.budget, LocalSearch(run)
    population = construct_population(run, parameters)  # 1
    run.add(population)  # 2
    nests = [PlanArchive.of(run.timer, plan[None]) for plan in population]  # 3-8

    batch = new_egg_batch(shop, parameters.eggs or 0, run.new_seed())
    run.details |= {"iterations": 0, "local_searches": 0}
    while not budget.exhausted:  # 9
        most = min(budget.evaluations_left, _ITERATIONS_A_CALL * len(batch.eggs))
        nest, laid, fruitless = lay_eggs(shop, pack(nests), batch, most, budget.halt)  # 10-15
        budget.spend(fruitless * len(batch.eggs) + laid)
        with_eggs = nests[nest].with_plans(run.timer, batch.eggs[:laid])  # 16
        nests[nest] = local_search.improve(with_eggs)  # 17-25
        run.merge(nests[nest])  # 26, also for a search that the budget cut short
        run.details["iterations"] += fruitless
        if not budget.exhausted:  # The last iteration counts only if it was finished.
            run.details["iterations"] += 1
            if nests[nest] is not with_eggs:
                run.details["local_searches"] += 1


SOLVER = Solver(Parameters, search)
