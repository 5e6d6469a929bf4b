"""The shapes in which a program may hand over solutions."""

from collections.abc import Iterator, Mapping
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from upmsp.errors import InputError


class Handed(NamedTuple):
    """Unchecked solutions, the count of evaluations that came with them or 0, and whether they came as a set."""

    solutions: list[Any]
    evaluations: int
    is_set: bool


def unpacked(value: Any, *, final: bool = False) -> Handed:
    """What was yielded or printed, or with `final` returned. Lazy iterables do their work here, so stamp afterwards.

    >>> unpacked([[0], [1]])
    Handed(solutions=[[[0], [1]]], evaluations=0, is_set=False)
    >>> unpacked({"solutions": [{"sequences": [[0], [1]]}], "evaluations": 7})
    Handed(solutions=[[[0], [1]]], evaluations=7, is_set=True)
    """
    claim = None
    if isinstance(value, Mapping):
        claim = value.get("evaluations")
        is_set = "solutions" in value and ("sequences" not in value or is_set_of_solutions(value["solutions"]))
        value = value["solutions"] if is_set else _sequences(value)
    elif hasattr(value, "solutions"):
        claim, is_set, value = getattr(value, "evaluations", None), True, value.solutions
    else:
        value = _drawn(value)
        is_set = final or is_set_of_solutions(value)
    count = int(claim) if claim is not None and _is_count(claim) else 0
    if not is_set:
        return Handed([_drawn(value)], count, False)
    if not hasattr(value, "__iter__") or isinstance(value, str):
        raise InputError(f"expected a list of solutions, not {value!r:.60}")
    return Handed([_drawn(_sequences(each) if isinstance(each, Mapping) else each) for each in value], count, True)


def is_set_of_solutions(value: Any) -> bool:
    """By the shape of its first item, as opposed to one solution or the points of a front."""
    if not _is_list(value) or not len(value):
        return False
    if isinstance(first := value[0], dict):
        return "sequences" in first
    return _is_list(first) and len(first) > 0 and _is_list(first[0])


def _is_list(value: Any) -> bool:
    return isinstance(value, (list, tuple, range)) or (isinstance(value, np.ndarray) and value.ndim > 0)


def _drawn(value: Any) -> Any:
    return list(value) if type(value) is not list and isinstance(value, Iterator) else value


def _sequences(solution: Mapping[Any, Any]) -> Any:
    if "sequences" not in solution:
        raise InputError(f'"sequences" is missing from the solution {solution!r:.60}')
    return solution["sequences"]


def _is_count(value: Any) -> bool:
    is_whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    return is_whole and not isinstance(value, bool) and 0 <= value < 2**63
