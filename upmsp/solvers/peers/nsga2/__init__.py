"""`nsga2`: pymoo's NSGA-II. Its genome and operators are in `genome`, which is imported only if pymoo is there."""

from dataclasses import dataclass

from upmsp.options import check_integer, check_number
from upmsp.problem.generator import generate
from upmsp.search.budget import Budget
from upmsp.search.run import SolverRun
from upmsp.solvers.solver import Solver, SolverParameters


@dataclass(frozen=True)
class Parameters(SolverParameters):
    """The size of the `population`, and the chance of `crossover` between two parents. Every child is mutated."""

    population: int = 100
    crossover: float = 0.5

    def __post_init__(self) -> None:
        check_integer("population", self.population, 4, 2_000)
        check_number("crossover", self.crossover, 0, 1)


def warm_up() -> None:
    """Import pymoo and compile the kernels, by a tiny search."""
    search(SolverRun(generate(6, 2), Budget(evaluations=30)), Parameters(population=10))


def search(run: SolverRun, parameters: Parameters) -> None:
    """Breed generations until the budget is spent."""
    from upmsp.solvers.peers.nsga2.genome import BudgetSpentError, new_algorithm

    run.details["iterations"] = 0
    try:
        algorithm = new_algorithm(run, parameters.population, parameters.crossover)
        while True:
            algorithm.next()
            run.details["iterations"] += 1
    except BudgetSpentError:
        return


SOLVER = Solver(Parameters, search, is_steered=True, library="pymoo", warm_up=warm_up)
