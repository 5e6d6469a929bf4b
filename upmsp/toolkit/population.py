"""`Population`: many solutions in one table, and the reading of solutions in all the forms that the toolkit takes."""

import numbers
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from upmsp.errors import InputError
from upmsp.options import AN_INSTANCE, check_kind
from upmsp.pareto.timing.plans import blank_plans, checked_plans, plans_of
from upmsp.problem.instance import Instance
from upmsp.toolkit import solution_kernels
from upmsp.toolkit.solution import Solution, is_same, solution_of

_SOLUTIONS = "a Solution, a Population, an Archive or a list of solutions"


class Population(Sequence[Solution]):
    """Solutions of one instance in one table, so that a single call can time them all. They may be partial.

    It is a sequence of `Solution`s that never changes. A slice, a list of indices or a mask gives a new population.

    Here and wherever the toolkit takes `solutions`, they may be one `Solution`, a `Population`, an `Archive`, or a list
    of those. So `Population(instance, [parents, children])` joins two. Plain lists of job indices for each machine
    serve as a solution too.

    >>> import upmsp
    >>> instance = upmsp.generate(4, 2)
    >>> population = Population.from_arrays(instance, [[3, 2, 1, 0], [0, 1, 2, 3]], [[0, 0, 1, 1], [1, 1, 1, 1]])
    >>> list(population)
    [Solution([[1, 0], [3, 2]]), Solution([[], [0, 1, 2, 3]])]
    >>> least_makespans = population.curves()[:, 0, 0]
    >>> population[least_makespans.argmin()]
    Solution([[1, 0], [3, 2]])
    """

    __slots__ = ("_instance", "_plans")

    def __init__(self, instance: Instance, solutions: Any = ()) -> None:
        self._plans = plans_in(instance, solutions)
        self._instance = instance

    @classmethod
    def from_arrays(cls, instance: Instance, orders: Any, machines: Any) -> "Population":
        """Return a solution for each row of two integer arrays, which have a column for each job.

        `orders[row]` is a permutation of the jobs, such as the `argsort` of random keys. `machines[row, job]` is the
        job's machine. Each machine runs its jobs in the order in which the permutation has them.
        """
        check_kind("the instance", instance, Instance, AN_INSTANCE)
        orders = _checked_table("orders", orders, instance.n_jobs, instance.n_jobs)
        machines = _checked_table("machines", machines, instance.n_jobs, instance.n_machines)
        if len(orders) != len(machines):
            raise InputError(f"orders has {len(orders)} rows, but machines has {len(machines)}")
        is_there = np.zeros(orders.shape, bool)
        np.put_along_axis(is_there, orders, True, axis=1)
        if not is_there.all():
            row, job = np.argwhere(~is_there)[0]
            raise InputError(f"orders[{row}] is not a permutation: it lacks job {job}")
        if (
            not instance.eligible.all()
            and not (allowed := instance.eligible[machines, np.arange(instance.n_jobs)]).all()
        ):
            row, job = np.argwhere(~allowed)[0]
            raise InputError(f"machines[{row}]: machine {machines[row, job]} is not eligible for job {job}")
        return population_of(instance, plans_of(instance.shop, orders, np.take_along_axis(machines, orders, axis=1)))

    def __repr__(self) -> str:
        return f"Population of {len(self)}"

    def __deepcopy__(self, _: Any) -> "Population":
        return self

    def __len__(self) -> int:
        return len(self._plans)

    def __iter__(self) -> Iterator[Solution]:
        return map(self[0]._with_plan, self._plans) if len(self) else iter(())

    def __getitem__(self, index: Any) -> Any:
        rows: Any = index if type(index) is int else np.arange(len(self))[index]
        if isinstance(rows, numbers.Integral):
            return solution_of(self._instance, self._plans[rows])
        if rows.ndim != 1:
            raise IndexError(f"a population takes an index, a slice, or a list of indices, not {index!r:.40}")
        return population_of(self._instance, self._plans[rows])

    def curves(self) -> np.ndarray:
        """Return every solution's `curve` as one array, indexed by solution, corner, and 0 for makespan or 1 for TWET.

        A curve with fewer corners repeats its last, so `[:, 0]` are all the shortest ends and `[:, -1]` the cheapest.
        A solution that breaks a hard limit has only infinities.
        """
        return solution_kernels.curves(self[0], self._plans) if len(self) else np.empty((0, 1, 2))


def population_of(instance: Instance, plans: np.ndarray) -> Population:
    """Return the population that has a table of plans, which are neither checked nor copied."""
    population = object.__new__(Population)
    population._instance, population._plans = instance, plans
    return population


def plans_in(instance: Instance, solutions: Any) -> np.ndarray:
    """Return the plans of solutions in any form that the toolkit takes, or raise an InputError. They may be partial."""
    check_kind("the instance", instance, Instance, AN_INSTANCE)
    solutions = getattr(solutions, "solutions", solutions)
    if isinstance(solutions, Solution | Population):
        check_instance(instance, solutions._instance)
        return solutions._plan[None] if isinstance(solutions, Solution) else solutions._plans
    solutions = solutions.tolist() if isinstance(solutions, np.ndarray) else solutions
    if not isinstance(solutions, Iterable) or isinstance(solutions, str | bytes | Mapping):
        raise InputError(f"the solutions must be {_SOLUTIONS}, not {solutions!r:.40}")
    if not (solutions := list(solutions)):
        return blank_plans(instance.shop, 0)
    are_packed = [isinstance(getattr(each, "solutions", each), Solution | Population) for each in solutions]
    if all(are_packed):
        return np.concatenate([plans_in(instance, each) for each in solutions])
    if any(are_packed):
        parts = [
            Population(instance, each) if packed else [each] for each, packed in zip(solutions, are_packed, strict=True)
        ]
        solutions = [getattr(each, "sequences", each) for part in parts for each in part]
    elif _is_one_solution(solutions):
        return Solution(instance, solutions)._plan[None]
    return checked_plans(instance, solutions, partial=True)


def complete_plans_in(instance: Instance, solutions: Any) -> np.ndarray:
    """Return the plans of solutions in any form that the toolkit takes, or raise an InputError if one is partial."""
    plans = plans_in(instance, solutions)
    ends = plans[:, instance.n_machines].tolist()
    if ends.count(plans.shape[1]) < len(ends):
        row = ends.index(min(ends))
        job = plans[row, ends[row] :].min()
        raise InputError(f"solution {row} is partial: job {job} ({instance.jobs[job].id!r}) is missing")
    return plans


def check_instance(instance: Instance, other: Instance) -> None:
    """Raise an InputError unless solutions of the `other` instance are solutions of this one."""
    if not is_same(instance, other):
        raise InputError(f"these solutions are of another instance: {other!r}, and not {instance!r}")


def _is_one_solution(items: list[Any]) -> bool:
    """Return whether a list holds the sequences of one solution, and not solutions, by the first job or sequence."""
    for item in items:
        if (isinstance(item, list | tuple) or (isinstance(item, np.ndarray) and item.ndim)) and len(item):
            return isinstance(next(iter(item)), numbers.Number)
    return True


def _checked_table(name: str, values: Any, columns: int, end: int) -> np.ndarray:
    """Return a table of whole numbers below `end` with so many columns, or raise an InputError that names it."""
    expected = f"{name} must be a table of integers with a row for each solution and {columns} columns"
    try:
        table = np.asarray(values)
    except ValueError:
        raise InputError(f"{expected}, but its rows differ in length") from None
    if table.ndim != 2 or table.shape[1] != columns or table.dtype.kind not in "iu":
        raise InputError(f"{expected}, not one of {table.dtype} with the shape {table.shape}")
    if table.size and not 0 <= table.min() <= table.max() < end:
        row, column = np.argwhere((table < 0) | (table >= end))[0]
        raise InputError(f"{name}[{row}, {column}] must be from 0 to {end - 1}, not {table[row, column]}")
    return table.astype(np.int64, copy=False)
