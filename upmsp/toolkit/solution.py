"""`Solution`: the sequences of one solution, with its exact curve and its moves, for Python and for numba."""

import math
from typing import Any

import numpy as np

from upmsp.options import AN_INSTANCE, check_kind
from upmsp.pareto.timing.plans import checked_plans, plans_if_sound, to_sequences
from upmsp.problem.check import check_sequences
from upmsp.problem.instance import Instance
from upmsp.problem.schedule import Sequences
from upmsp.toolkit import solution_kernels as kernels
from upmsp.toolkit.in_numba.arguments import random_share, time_or_infinity, whole_number
from upmsp.toolkit.in_numba.solution import (
    SolutionType,
    Tables,
    also_an_attribute_in_numba,
    also_in_numba,
    placed,
    solution_type,
)


class Solution:
    """A sequence of jobs for each machine. Its times are not fixed, so it has a whole curve of TWET against makespan.

    `sequences` has a list of job indices for each machine. Jobs may be missing, which makes the solution *partial*, and
    by default all are. A solution never changes: each move returns a new one. Two are equal if their sequences are.

    A function under `numba.njit` can take solutions as arguments, return them, compare them and hash them. It can use
    all their methods and attributes but `instance` and `sequences`.

    >>> from upmsp import Instance, Job
    >>> jobs = [Job("A", 10, 12, 2, 4), Job("B", 5, 5, 1, 1), Job("C", 9, 9, 0, 3)]
    >>> instance = Instance(machines=["Lathe", "Mill"], jobs=jobs, processing=[[4, 3, 8], [6, 5, 2]])
    >>> partial = Solution(instance, [[1, 0], []])
    >>> partial.missing().tolist(), partial.curve().tolist()
    ([2], [[7.0, 8.0], [9.0, 2.0], [10.0, 0.0]])
    >>> whole = partial.with_best_insertion(2, makespan=8)
    >>> whole.sequences, whole.least_makespan(), whole.twet_at(8)
    ([[1, 0], [2]], 7.0, 5.0)
    >>> import numba
    >>> @numba.njit
    ... def best_swap(solution, job):
    ...     best = solution
    ...     for other in range(solution.n_jobs):
    ...         swapped = solution.with_swap(job, other)
    ...         if swapped.twet_at() < best.twet_at():
    ...             best = swapped
    ...     return best
    >>> best_swap(whole.with_swap(0, 1), 0) == whole
    True
    """

    __slots__ = ("_instance", "_plan", "_tables")

    def __init__(self, instance: Instance, sequences: Sequences | None = None) -> None:
        self._tables = tables_of(instance)
        self._instance = instance
        solutions = [[[]] * instance.n_machines if sequences is None else sequences]
        if (plans := plans_if_sound(instance.shop, solutions, partial=True)) is None:
            check_sequences(instance, sequences, partial=True)  # Its message gives the solution no number.
            plans = checked_plans(instance, solutions, partial=True)
        self._plan = plans[0]

    def __repr__(self) -> str:
        return f"Solution({self.sequences})"

    def __eq__(self, other: object) -> bool:
        is_alike = isinstance(other, Solution) and is_same(self._instance, other._instance)
        return is_alike and np.array_equal(placed(self._plan), placed(other._plan))  # type: ignore[attr-defined]

    def __hash__(self) -> int:
        return hash(placed(self._plan).tobytes())

    def __deepcopy__(self, _: Any) -> "Solution":
        return self

    def __reduce__(self) -> Any:
        return Solution, (self._instance, self.sequences)

    @property
    def instance(self) -> Instance:
        """The instance that it solves."""
        return self._instance

    @property
    def sequences(self) -> Sequences:
        """A new list of job indices for each machine, in the order of processing."""
        return to_sequences(self._plan)

    @property
    @also_an_attribute_in_numba
    def n_jobs(self) -> int:
        """The number of the instance's jobs, missing or not."""
        return self._tables.shop.n_jobs

    @property
    @also_an_attribute_in_numba
    def n_machines(self) -> int:
        """The number of the instance's machines."""
        return self._tables.shop.n_machines

    @also_in_numba
    def jobs_on(self, machine: int) -> np.ndarray:
        """Return a machine's sequence as a new array."""
        return kernels.jobs_on(self, whole_number("the machine", machine))

    @also_in_numba
    def missing(self) -> np.ndarray:
        """Return an array of the jobs that no machine has, in rising order."""
        return kernels.missing(self)

    @also_in_numba
    def place_of(self, job: int) -> tuple[int, int]:
        """Return the machine of a job, which must not be missing, and its position there."""
        return kernels.place_of(self, whole_number("the job", job))

    @also_in_numba
    def curve(self) -> np.ndarray:
        """Return the corners of the exact curve, as an array with a row of (makespan, TWET) for each.

        They run from the least makespan to the least TWET, and straight lines between them give the least TWET by each
        makespan. Under working hours the curve may run level and then drop. It has no corners if no timing keeps the
        hard limits. Missing jobs cost nothing. The time taken is about linear in the jobs.
        """
        return kernels.curve(self)

    @also_in_numba
    def least_makespan(self) -> float:
        """Return the earliest that all machines can end, or infinity if no timing keeps the hard limits."""
        return kernels.least_makespan_and_twet(self, math.inf)[0]

    @also_in_numba
    def twet_at(self, makespan: float = math.inf) -> float:
        """Return the least TWET of a timing that ends by `makespan`, or infinity if there is none."""
        return kernels.least_makespan_and_twet(self, time_or_infinity(makespan))[1]

    @also_in_numba
    def only(self, machine: int) -> "Solution":
        """Return the partial solution that has one machine's sequence alone.

        The `twet_at` of these add up to that of the whole, so a move can be judged by the machines that it changes.
        """
        return self._with_plan(kernels.only(self, whole_number("the machine", machine)))

    @also_in_numba
    def without(self, job: int) -> "Solution":
        """Return the partial solution from which a job has been taken out."""
        return self._with_plan(kernels.without(self, whole_number("the job", job)))

    @also_in_numba
    def with_swap(self, job: int, other: int) -> "Solution":
        """Return the solution in which two jobs have changed places, which must be eligible: the paper's move N1."""
        return self._with_plan(kernels.with_swap(self, whole_number("the job", job), whole_number("the job", other)))

    @also_in_numba
    def with_insertion(self, job: int, machine: int, position: int) -> "Solution":
        """Return the solution in which a job has this position on an eligible machine: the paper's move N2.

        The job may be missing. If not, it is taken out first, and `position` counts the machine's other jobs.
        """
        job, machine = whole_number("the job", job), whole_number("the machine", machine)
        return self._with_plan(kernels.with_insertion(self, job, machine, whole_number("the position", position)))

    @also_in_numba
    def with_random_insertion(self, rng: np.random.Generator) -> "Solution":
        """Return the solution with a random job moved to another random, eligible place, as for the paper's eggs.

        If a few dozen draws find no such move, the solution stays as it is.
        """
        return self._with_plan(kernels.with_random_insertion(self, random_share(rng)))

    @also_in_numba
    def with_best_insertion(self, job: int, makespan: float = math.inf) -> "Solution":
        """Return the solution with a job, missing or not, in the place that gives the least TWET by `makespan`.

        If no place lets it end by then, the least makespan that any place allows takes the place of `makespan`. Ties go
        to the first machine and position. If every place breaks a hard limit, so does the result. Bounds rule out most
        places, so this takes as long as a few curves on good solutions with tens of jobs a machine. It can take
        hundreds where a machine has a thousand. Under working hours or hard limits all places are timed, which can take
        seconds.
        """
        return self._with_plan(
            kernels.with_best_insertion(self, whole_number("the job", job), time_or_infinity(makespan))
        )

    @property
    def _numba_type_(self) -> SolutionType:
        """The type that numba gives to this object."""
        return solution_type(self._tables)

    def _with_plan(self, plan: np.ndarray) -> "Solution":
        """Return the solution of the same instance that has this plan, which is not checked."""
        solution = object.__new__(Solution)
        solution._instance, solution._tables, solution._plan = self._instance, self._tables, plan
        return solution


def solution_of(instance: Instance, plan: np.ndarray) -> Solution:
    """Return the solution that has a plan, which is not checked."""
    solution = object.__new__(Solution)
    solution._instance, solution._tables, solution._plan = instance, tables_of(instance), plan
    return solution


def tables_of(instance: Instance) -> Tables:
    """Return an instance's numbers for kernels, or raise an InputError if it is no instance."""
    check_kind("the instance", instance, Instance, AN_INSTANCE)
    scale = instance.time_scale
    return Tables(instance.shop, instance.rules, float(scale), float(scale * instance.weight_scale))


def is_same(instance: Instance, other: Instance) -> bool:
    """Return whether two instances have the same numbers, so that they can share solutions."""
    return instance is other or instance.checksum == other.checksum
