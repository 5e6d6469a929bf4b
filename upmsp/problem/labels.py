"""Tables that are given by the names of machines, jobs or families: DataFrames, Series and nested dicts."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from upmsp.errors import InputError, warn
from upmsp.phrases import shown, suggestion
from upmsp.problem.arrays import numbers_in


class Axis(NamedTuple):
    """What a table has along one axis. A standing table `may_have_more` names than these."""

    what: str
    names: Sequence[str]
    may_have_more: bool = False


def has_labels(table: Any) -> bool:
    return isinstance(table, Mapping) or is_pandas(table)


def by_label(what: str, table: Any, axes: Sequence[Axis], missing: float) -> Any:
    """The table in the order of the axes' names. What a dict leaves out is `missing`; a DataFrame must have all.

    A table of two different axes may have them either way round. Lists and arrays are left as they are, and so is a
    DataFrame whose labels are not the names.
    """
    if is_pandas(table):
        return _of_pandas(what, table, axes)
    if isinstance(table, Mapping) and axes:
        return _of_dict(what, table, axes, missing)
    if isinstance(table, list | tuple) and len(axes) > 1 and any(map(has_labels, table)):
        return [by_label(f"{what}[{index}]", each, axes[1:], missing) for index, each in enumerate(table)]
    return table


def labels_in(table: Any) -> list[str]:
    """Along the first axis."""
    return list(map(str, table if isinstance(table, Mapping) else table.index))


def is_pandas(table: Any) -> bool:
    return hasattr(table, "iloc") and hasattr(table, "axes")


def _of_dict(what: str, table: Mapping[Any, Any], axes: Sequence[Axis], missing: float) -> np.ndarray:
    entries = {str(key): value for key, value in table.items()}
    if len(axes) == 2 and entries.keys() - set(axes[0].names) and entries.keys() <= set(axes[1].names):
        return _of_dict(what, table, axes[::-1], missing).T
    numbers = {name: number for number, name in enumerate(axes[0].names)}
    array = np.full([len(axis.names) for axis in axes], missing, float)
    for name, entry in entries.items():
        place = f"{what}[{shown(name)}]"
        if name in numbers:
            expected = f"{place} must be {'a number' if len(axes) == 1 else f'given by {axes[1].what}'}"
            values = numbers_in(by_label(place, entry, axes[1:], missing), expected)
            if values.shape != array.shape[1:]:
                raise InputError(expected)
            array[numbers[name]] = values
        elif not axes[0].may_have_more:
            raise InputError(f"{what}: there is no {axes[0].what} {shown(name)}{suggestion(name, numbers)}")
    return array


def _of_pandas(what: str, table: Any, axes: Sequence[Axis]) -> Any:
    if table.ndim != len(axes):
        return table
    labels = [_names_in(what, each, axes) for each in table.axes]
    values = table.to_numpy(object, na_value=None) if np.asarray(table).dtype == object else np.asarray(table)
    if _overlap(labels[::-1], axes) > _overlap(labels, axes):
        labels, values = labels[::-1], values.T
    for number, (found, axis) in enumerate(zip(labels, axes, strict=True)):
        if not found:
            continue
        if (fault := _misfit(found, axis)) is None:
            places = {label: place for place, label in enumerate(found)}
            values = values.take([places[name] for name in axis.names], axis=number)
        elif len(found) != len(axis.names) or axis.may_have_more:
            raise InputError(f"{what} {fault}")
        elif set(found) & set(axis.names):
            warn(f"{what} {fault}, so its {axis.what}s are taken in order")
    return values


def _overlap(labels: list[list[str]], axes: Sequence[Axis]) -> int:
    return sum(len(set(found) & set(axis.names)) for found, axis in zip(labels, axes, strict=True))


def _names_in(what: str, labels: Any, axes: Sequence[Axis]) -> list[str]:
    """The labels as text. Unnamed whole numbers give none: they may be row numbers left by sorting or filtering."""
    names = list(map(str, labels))
    if labels.name is not None or labels.inferred_type != "integer" or axes[0].may_have_more:
        return names
    for axis in axes:
        if set(names) == set(axis.names) and names != list(axis.names):
            advice = "to match them by label, give its index or columns a name, or make them text"
            warn(f"{what} has only numbers for labels, so its {axis.what}s are taken in order; {advice}")
    return []


def _misfit(labels: list[str], axis: Axis) -> str | None:
    known, names = set(labels), set(axis.names)
    for name in axis.names:
        if name not in known:
            return f"has no {axis.what} {shown(name)}{suggestion(name, known - names)}"
    if len(known) < len(labels):
        return f"has the {axis.what} {shown(max(known, key=labels.count))} twice"
    if known - names and not axis.may_have_more:
        return f"has the {axis.what} {shown(min(known - names))}, which the instance lacks"
    return None
