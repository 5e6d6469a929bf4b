"""Putting tables that have labels, which are DataFrames, Series and nested dicts, into an instance's order.

The labels are names of machines, jobs or families. pandas is never imported here: its tables are told by their
attributes.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from upmsp.errors import InputError
from upmsp.phrases import listed, shown, suggestion
from upmsp.problem.inputs.values import numbers_in

_BY_POSITION = "pass its .to_numpy() to give the values by position"


class Axis(NamedTuple):
    """The names that a table must have along one axis, and the `noun` for them in messages, such as "job".

    An axis of families `may_have_more` names, since a standing table of setups also covers those without a job today.
    """

    noun: str
    names: Sequence[str]
    may_have_more: bool = False


def by_label(what: str, table: Any, axes: Sequence[Axis], missing: float) -> Any:
    """Return a table with labels as an array in the order of the axes' names. Return any other table as it is.

    What a dict leaves out is `missing`, but a DataFrame must have every name. It is taken by position only along an
    axis that has the default labels 0, 1, 2 and so on. A table of two different axes may have them either way round.
    `what` names the table in messages.
    """
    if is_pandas(table):
        return _pandas_by_label(what, table, axes)
    if isinstance(table, Mapping) and axes:
        return _dict_by_label(what, table, axes, missing)
    if isinstance(table, list | tuple) and len(axes) > 1 and any(map(has_labels, table)):
        return [by_label(f"{what}[{index}]", part, axes[1:], missing) for index, part in enumerate(table)]
    return table


def has_labels(table: Any) -> bool:
    """Say whether a table is a dict, a DataFrame or a Series."""
    return isinstance(table, Mapping) or is_pandas(table)


def labels_in(table: Any) -> list[str]:
    """Return, as text, the keys of a dict or the index of a DataFrame or Series."""
    return list(map(str, table if isinstance(table, Mapping) else table.index))


def is_pandas(table: Any) -> bool:
    """Say whether a table is a DataFrame or a Series."""
    return hasattr(table, "iloc") and hasattr(table, "axes")


def _dict_by_label(what: str, table: Mapping[Any, Any], axes: Sequence[Axis], missing: float) -> np.ndarray:
    """Return nested dicts as an array in the order of the axes' names, with `missing` for what they leave out.

    Two axes may be either way round. An unknown name is refused, calling the table `what`, unless its axis
    `may_have_more`.
    """
    entries = {str(key): value for key, value in table.items()}
    if len(axes) == 2 and entries.keys() - set(axes[0].names) and entries.keys() <= set(axes[1].names):
        return _dict_by_label(what, table, axes[::-1], missing).T
    numbers = {name: number for number, name in enumerate(axes[0].names)}
    array = np.full([len(axis.names) for axis in axes], missing, float)
    for name, entry in entries.items():
        place = f"{what}[{shown(name)}]"
        if name in numbers:
            expected = f"{place} must be {'a number' if len(axes) == 1 else f'given by {axes[1].noun}'}"
            values = numbers_in(by_label(place, entry, axes[1:], missing), expected)
            if values.shape != array.shape[1:]:
                raise InputError(expected)
            array[numbers[name]] = values
        elif not axes[0].may_have_more:
            raise InputError(f"{what}: there is no {axes[0].noun} {shown(name)}{suggestion(name, numbers)}")
    return array


def _pandas_by_label(what: str, table: Any, axes: Sequence[Axis]) -> Any:
    """Return a DataFrame or Series as an array in the order of the axes' names, turned if that fits them better.

    Labels that do not match the names are refused, calling the table `what`. One with the wrong number of axes is
    returned as it is, for the caller's check of its shape.
    """
    if table.ndim != len(axes):
        return table
    labels = [_names_in(index, axes) for index in table.axes]
    values = table.to_numpy(object, na_value=None) if np.asarray(table).dtype == object else np.asarray(table)
    indexes = table.axes
    if _overlap(labels[::-1], axes) > _overlap(labels, axes):
        labels, indexes, values = labels[::-1], indexes[::-1], values.T
    for number, (found, axis) in enumerate(zip(labels, axes, strict=True)):
        if not found:
            continue
        if fault := _label_fault(found, axis):
            advice = f"; its labels are {listed(found)}. Correct them, or {_BY_POSITION}"
            raise InputError(f"{what} {fault}{'' if axis.may_have_more else advice}")
        if _may_be_row_numbers(indexes[number], axes) and found != list(axis.names):
            raise InputError(
                f"{what} has the labels {listed(indexes[number])}, which may be {axis.noun}s or leftover row numbers: "
                f"give its index or columns a name to match them by label, or {_BY_POSITION}"
            )
        places = {label: place for place, label in enumerate(found)}
        values = values.take([places[name] for name in axis.names], axis=number)
    return values


def _overlap(labels: list[list[str]], axes: Sequence[Axis]) -> int:
    """Count the labels that are names of the axis along which they lie."""
    return sum(len(set(found) & set(axis.names)) for found, axis in zip(labels, axes, strict=True))


def _names_in(labels: Any, axes: Sequence[Axis]) -> list[str]:
    """Return a pandas index as texts, or an empty list if it is only the default 0, 1, 2 and so on."""
    is_default = _may_be_row_numbers(labels, axes) and list(labels) == list(range(len(labels)))
    return [] if is_default else list(map(str, labels))


def _may_be_row_numbers(labels: Any, axes: Sequence[Axis]) -> bool:
    """Say whether a pandas index is of unnamed whole numbers. In a table of families, those count as names."""
    return labels.name is None and labels.inferred_type == "integer" and not axes[0].may_have_more


def _label_fault(labels: list[str], axis: Axis) -> str | None:
    """Return the end of a message if the labels lack a name, repeat one or have one too many. Otherwise return None."""
    known, names = set(labels), set(axis.names)
    if missing := [name for name in axis.names if name not in known]:
        return f"has no {axis.noun} {shown(missing[0])}{suggestion(missing[0], known - names)}"
    if len(known) < len(labels):
        return f"has the {axis.noun} {shown(max(known, key=labels.count))} twice"
    if known - names and not axis.may_have_more:
        return f"has the {axis.noun} {shown(min(known - names))}, which the instance lacks"
    return None
