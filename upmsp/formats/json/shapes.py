"""Checking that JSON values have the shape that a format gives them, with messages that name the place.

A place is the path to a value, such as `jobs[3].release`. `expect` says how a shape is written. pydantic could do this
too, but importing it would slow every reading of a result.
"""

import json
import math
from collections import Counter
from copy import copy
from typing import Any, NamedTuple

from upmsp.errors import InputError
from upmsp.options import LARGEST_NUMBER
from upmsp.phrases import shown, suggestion

_KINDS = {dict: "an object", list: "a list", str: "text", bool: "true or false", int: "a whole number"}


class Maybe(NamedTuple):
    """The shape of a value that may be null or left out, and what stands for it then."""

    shape: Any
    default: Any = None


def expect(value: Any, shape: Any, place: str = "") -> Any:
    """Return a JSON value as its shape reads it, or refuse it with the place of the fault.

    A shape is a JSON type, a function of a value and its place, a `Maybe`, `[shape]` for a list, or `{key: shape}`
    for an object, whose other keys are dropped.

    >>> expect([{"id": "A", "colour": "red"}], [{"id": str, "release": Maybe(finite, 0)}])
    [{'id': 'A', 'release': 0}]
    """
    if type(value) is shape:
        return value
    if type(shape) is dict:
        record = expect(value, dict, place)
        return {key: member(record, key, inner, place) for key, inner in shape.items()}
    if type(shape) is list:
        return [expect(entry, shape[0], f"{place}[{index}]") for index, entry in enumerate(expect(value, list, place))]
    if type(shape) is Maybe:
        return copy(shape.default) if value is None else expect(value, shape.shape, place)
    if shape in _KINDS:
        raise InputError(f"{place}: expected {_KINDS[shape]}, found {described(value)}")
    return shape(value, place)


def member(record: dict[str, Any], key: str, shape: Any, place: str = "") -> Any:
    """Return the value of a record's key as its shape reads it. Only the key of a `Maybe` can be left out."""
    if key not in record and type(shape) is not Maybe:
        hint = suggestion(key, record).replace("did you mean", "misspelt as")
        raise InputError(f'{place}{": " if place else ""}"{key}" is missing{hint}')
    return expect(record.get(key), shape, f"{place}.{key}" if place else key)


def expect_list(value: Any, length: int, noun: str, place: str) -> list[Any]:
    """Return the value if it is a list of `length` entries, one for each `noun`, and refuse it otherwise."""
    if len(expect(value, list, place)) != length:
        raise InputError(f"{place}: expected {length} entries, one for each {noun}, found {len(value)}")
    return value


def finite(value: Any, place: str) -> float:
    """Return a number whose size is below `LARGEST_NUMBER`, or raise an InputError that begins with `place`."""
    if type(value) not in (int, float):
        raise InputError(f"{place}: expected a number, found {described(value)}")
    if not abs(value) < LARGEST_NUMBER:
        cause = "is too large" if isinstance(value, int) or math.isfinite(value) else "is not a finite number"
        raise InputError(f"{place}: {described(value)} {cause}")
    return value


def amount(value: Any, place: str) -> float:
    """Return the value if it is a finite number that is not negative, and refuse it otherwise."""
    if finite(value, place) < 0:
        raise InputError(f"{place}: {value} is negative")
    return value


def spans(value: Any, place: str) -> tuple[tuple[float, float], ...]:
    """Return a list of [from, to] times as tuples."""
    return tuple(expect(value, [_span], place))


def _span(value: Any, place: str) -> tuple[float, float]:
    """Return a JSON list of two finite numbers as a (from, to) tuple, and refuse anything else."""
    begin, end = expect_list(value, 2, "end of the stretch", place)
    return finite(begin, place), finite(end, place)


def without_repeated_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Return an object's pairs as a dict, and refuse a key that comes twice. This is an `object_pairs_hook`."""
    record = dict(pairs)
    if len(record) < len(pairs):
        [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
        owner = f" for the job {shown(record['id'])}" if isinstance(record.get("id"), str) else ""
        raise InputError(f"the key {shown(key)} is given twice{owner}")
    return record


def described(value: object) -> str:
    """Return a JSON value for a message: its kind if it is a list or an object, and otherwise its beginning."""
    if isinstance(value, dict | list):
        return _KINDS[type(value)]
    return f"the text {shown(value)}" if isinstance(value, str) else json.dumps(value)[:40]
