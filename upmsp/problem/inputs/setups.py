"""Turning the `setup` argument of an instance, in any of its shapes, into checked arrays.

It may be by job or by family, for all machines or for each, and with labels or without. Every shape ends as
`FamilySetups`. If families have names, those are also kept as `StandingSetups`, for replans.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from upmsp.errors import InputError
from upmsp.phrases import shown, suggestion
from upmsp.problem.families import FamilySetups, compacted
from upmsp.problem.inputs.labels import Axis, by_label, has_labels, is_pandas, labels_in
from upmsp.problem.inputs.spelling import loosely
from upmsp.problem.inputs.values import check_range, checked_array, forbidden_as_zero, has_nan, numbers_in, shape_text
from upmsp.problem.limits import check_size
from upmsp.problem.replanning.standing_setups import ANY, ENTRY, StandingSetups

_LEAST_LIKENESS = 0.6  # This is lower than usual, since only a name that is suspect already is compared.


def checked_setups(setup: Any, machines: Axis, jobs: Axis) -> FamilySetups | None:
    """Return an instance's `setup` argument as arrays by family, or None if all are 0. Refuse a wrong shape or value.

    A table by job gives each job its own family.
    """
    if setup is None:
        return None
    checked = (
        _checked_by_family(setup, machines, jobs)
        if isinstance(setup, FamilySetups)
        else _checked_by_job(setup, machines, jobs)
    )

    def place(machine: int, one: int, other: int) -> str:
        """Name the setup between two families for a message, by a job of each."""
        before, after = (np.flatnonzero(checked.families == family) for family in (one, other))
        return (
            f"the setup from job {jobs.names[before[0]]!r} to job {jobs.names[after[-1]]!r} "
            f"on machine {machines.names[machine]!r}"
        )

    check_range(forbidden_as_zero(checked.times), place)
    return checked if checked.times.any() else None


def standing_setups_in(setup: Any, machines: Axis, jobs: Axis) -> StandingSetups | None:
    """Return the setups by the names of their families, or None if they have no such names.

    `setup` must have passed `checked_setups`. Its rows for families that have no job today are kept.
    """
    if not isinstance(setup, FamilySetups) or not _has_family_labels(setup.times):
        return None
    families = tuple(map(str, _family_of_each_job(setup.families, jobs)))
    present = list(dict.fromkeys(families))
    tables = _tables_in(setup.times)
    frame_rows = [set(labels_in(table)) for table in tables if is_pandas(table)]
    rows = (
        label for table in tables for label in _labels_on(table, 0) if all(label in labels for labels in frame_rows)
    )
    names = list(dict.fromkeys([*present, *rows]))
    times = _labelled_as_array(setup.times, machines, names, present)
    check_range(
        forbidden_as_zero(times), lambda *at: f"the setup from family {names[at[-2]]!r} to family {present[at[-1]]!r}"
    )
    places = np.nonzero(times)
    entry_machines = places[0] if times.ndim == 3 else np.full(len(places[0]), ANY)
    return StandingSetups(
        families, tuple(names), np.rec.fromarrays([entry_machines, *places[-2:], times[places]], ENTRY)
    )


def _checked_by_job(setup: Any, machines: Axis, jobs: Axis) -> FamilySetups:
    """Return a table of setups from job to job as `FamilySetups` with a family for each job."""
    n_machines, n_jobs = len(machines.names), len(jobs.names)
    check_size(n_jobs, n_machines, has_setups=True)
    if has_labels(setup) and _dimensions(setup) < 3:
        times = checked_array("setup", by_label("setup", setup, (jobs, jobs), 0), (n_jobs, n_jobs))[None]
    else:
        times = by_label("setup", setup, (machines, jobs, jobs), 0)
        times = checked_array("setup", times, (n_machines, n_jobs, n_jobs))
    if has_nan(times):
        times = np.where(np.isnan(times) & np.eye(n_jobs, dtype=bool), 0, times)  # No job follows itself.
    return FamilySetups(np.arange(n_jobs), times)


def _checked_by_family(setup: FamilySetups, machines: Axis, jobs: Axis) -> FamilySetups:
    """Return a user's `FamilySetups` as arrays, with families by number and times by [machine, from, to]."""
    families = _family_of_each_job(setup.families, jobs)
    times = setup.times
    if _has_family_labels(times):
        families, times = _numbered_families(list(map(str, families)), times, machines)
    expected = "the times of FamilySetups must be a table of numbers by [from][to] or by [machine][from][to]"
    times = numbers_in(times, expected)
    tables = times[None] if times.ndim == 2 else times
    if tables.ndim != 3 or tables.shape[1] != tables.shape[2] or len(tables) not in (1, len(machines.names)):
        raise InputError(f"{expected}, not {shape_text(times)}")
    for job, family in zip(jobs.names, families, strict=True):
        if isinstance(family, bool) or not isinstance(family, int | np.integer) or not 0 <= family < tables.shape[1]:
            raise InputError(
                f"the family of job {job!r} must be a number from 0 to {tables.shape[1] - 1}, "
                f"not {shown(family)}, unless the times have labels"
            )
    return compacted(np.array(families), tables)


def _family_of_each_job(given: Any, jobs: Axis) -> list[Any]:
    """Return the families that are given as a list, a dict or a Series, in the order of the jobs."""
    if isinstance(given, Mapping):
        by_job = {str(job): family for job, family in given.items()}
        if missing := [job for job in jobs.names if job not in by_job]:
            hint = suggestion(missing[0], by_job.keys() - set(jobs.names))
            raise InputError(f"the families lack job {missing[0]!r}{hint}")
        return [by_job[job] for job in jobs.names]
    if is_pandas(given):
        given = by_label("the Series of families", given, [jobs], 0)
    if np.ndim(np.asarray(given, object)) != 1 or len(given) != len(jobs.names):
        raise InputError(f"the families of FamilySetups must be a list with one for each of the {len(jobs.names)} jobs")
    return list(given)


def _numbered_families(families: list[str], times: Any, machines: Axis) -> tuple[list[int], Any]:
    """Return each job's family as a number, and the labelled times as an array by those numbers.

    Refuse a family that the times do not name, and a name in them that seems to be misspelt.
    """
    if isinstance(times, Mapping) and any(isinstance(key, tuple) for key in times):
        raise InputError("the times of FamilySetups must be nested, as in {'Oak': {'Ash': 2}}, and not by pairs")
    numbers = {name: number for number, name in enumerate(dict.fromkeys(families))}
    tables = _tables_in(times)
    named = {label for table in tables for side in (0, 1) for label in _labels_on(table, side)}
    for name in numbers:
        if named and name not in named:
            raise InputError(f"the setups name no family {shown(name)}{suggestion(name, named - numbers.keys())}")
    for table in tables:
        if isinstance(table, Mapping):
            _refuse_near_misses(table, list(numbers))
    return [numbers[name] for name in families], _labelled_as_array(times, machines, list(numbers), list(numbers))


def _refuse_near_misses(table: Mapping[Any, Any], families: list[str]) -> None:
    """Refuse a name that no job has, if it may be a misspelling that leaves a family's changeover at 0.

    A standing table may have families without jobs. Such a one is named on both sides, or beside the one it resembles.
    """
    rows, columns = (set(_labels_on(table, side)) for side in (0, 1))
    named = rows | columns
    keys_by_row = {str(key): labels_in(row) for key, row in table.items() if has_labels(row)}
    # The table, and each row that is in use, gives a pair: its names, and the families that it leaves out.
    lists = [(rows, set(families) - rows)]
    lists += [(set(keys), set(families) - {row, *keys}) for row, keys in keys_by_row.items() if row in families]
    for name in sorted(named - set(families)):
        displaced = set().union(*(left_out for names, left_out in lists if name in names))
        if name in rows and name in columns:
            displaced = {family for family in displaced if family not in named or loosely(family) == loosely(name)}
        if hint := suggestion(name, displaced, form=loosely, cutoff=_LEAST_LIKENESS):
            raise InputError(
                f"no job has the family {shown(name)} of the setups{hint}: correct it or, if they are two families, "
                "name both wherever it stands, with 0 for no setup"
            )


def _has_family_labels(times: Any) -> bool:
    """Say whether the times, or some machine's table in a list of them, have labels."""
    return has_labels(times) or (isinstance(times, list | tuple) and any(map(has_labels, times)))


def _tables_in(times: Any) -> list[Any]:
    """Return a list with the one table for all machines, or with the table of each machine."""
    return [times] if _dimensions(times) != 3 else list(times.values() if isinstance(times, Mapping) else times)


def _labelled_as_array(times: Any, machines: Axis, rows: list[str], columns: list[str]) -> np.ndarray:
    """Return labelled setups from the families `rows` to the families `columns`, by [from][to] or [machine][from][to].

    `rows` must begin with the `columns`, so that the diagonal is within a family. A DataFrame's NaN there becomes 0.
    """
    axes = [machines] if _dimensions(times) == 3 else []
    axes += [Axis("family", names, may_have_more=True) for names in (rows, columns)]
    array = numbers_in(by_label("setup", times, axes, 0), "the setups must be numbers")
    if all(map(is_pandas, _tables_in(times))):  # A pivot table has nothing on its diagonal.
        array = np.where(np.isnan(array) & np.eye(len(rows), len(columns), dtype=bool), 0, array)
    return array


def _labels_on(table: Any, side: int) -> list[str]:
    """Return the labels of a table's rows (side 0) or columns (side 1). A table without labels has none."""
    if not has_labels(table):
        return []
    if side == 0:
        return labels_in(table)
    rows = table.values() if isinstance(table, Mapping) else [table.T]
    return [label for row in rows if has_labels(row) for label in labels_in(row)]


def _dimensions(table: Any) -> int:
    """Return the number of axes of a table, which may be nested dicts or lists."""
    if isinstance(table, Mapping | list | tuple):
        return 1 + max(map(_dimensions, table.values() if isinstance(table, Mapping) else table[:1]), default=0)
    return getattr(table, "ndim", 0)
