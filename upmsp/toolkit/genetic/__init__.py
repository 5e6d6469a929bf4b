"""The instance as a problem for pymoo. Its genome and operators are in `genome`, which is imported only on request."""

from typing import Any

from upmsp.options import check_library, check_number
from upmsp.toolkit.run import Run, plain_run


def pymoo_problem(run: Run, crossover: float = 0.5) -> Any:
    """Return a pymoo `Problem` for the run's instance. Its `operators` and `termination` go to a genetic algorithm.

    A genome has a sort key for each job, then a machine for each job, and then a number from 0 to 1 that picks a point
    of the solution's curve. pymoo sees that point's makespan and TWET. The whole curve goes to the run, and counts as
    an evaluation. Any real vector within the problem's bounds is a genome, so pymoo's own operators work too.

    `operators` is a dict of three:

    - `sampling` dispatches the jobs greedily, by due date and then in ever more shuffled orders.
    - `crossover` exchanges the jobs within a random range of keys, with the chance `crossover`.
    - `mutation` swaps two jobs or moves one, in every child.

    `termination` ends the algorithm when the run is exhausted. Genomes past the budget are not evaluated, and get the
    worst values. Give pymoo `seed=run.seed`, or the search will not repeat. pymoo comes with the extra `peers`.

    >>> import upmsp
    >>> from pymoo.algorithms.moo.sms import SMSEMOA
    >>> from pymoo.optimize import minimize
    >>> run = Run(upmsp.generate(10, 2), evaluations=50)
    >>> problem = pymoo_problem(run)
    >>> _ = minimize(problem, SMSEMOA(pop_size=20, **problem.operators), problem.termination, seed=run.seed)
    >>> run.spent, len(run.archive) > 0
    (50, True)
    """
    plain_run(run, "pymoo_problem")
    check_number("crossover", crossover, 0, 1)
    check_library("pymoo_problem", "pymoo")
    from upmsp.toolkit.genetic.genome import SchedulingProblem

    return SchedulingProblem(run, crossover)
