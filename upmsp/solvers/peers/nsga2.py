"""`nsga2`: pymoo's NSGA-II, on the toolkit's pymoo problem and its operators."""

from dataclasses import dataclass

from upmsp.options import check_integer, check_number
from upmsp.problem.generator import generate
from upmsp.search.budget import Budget
from upmsp.search.run import SolverRun
from upmsp.solvers.solver import Solver, SolverParameters
from upmsp.toolkit import pymoo_problem
from upmsp.toolkit.run import public_run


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
    from pymoo.algorithms.moo.nsga2 import NSGA2

    problem = pymoo_problem(public_run(run), parameters.crossover)
    problem.steps_a_unit = 1  # In whole grid steps, equal crowding distances are not told apart by rounding.
    # The first population is drawn before pymoo's seed, and so is given as genomes.
    first = problem.operators["sampling"].do(problem, parameters.population).get("X")
    operators = problem.operators | {"sampling": first}
    algorithm = NSGA2(pop_size=parameters.population, eliminate_duplicates=False, **operators)
    algorithm.setup(problem, termination=problem.termination, seed=run.new_seed() % 2**32)
    run.details["iterations"] = 0
    while True:
        algorithm.next()
        if run.budget.exhausted:
            return
        run.details["iterations"] += 1


SOLVER = Solver(Parameters, search, is_steered=True, library="pymoo", warm_up=warm_up)
