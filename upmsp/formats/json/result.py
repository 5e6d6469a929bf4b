"""Reading and writing the result file, and reading any JSON file that has a `solutions` list.

A result file has the facts of a run, the sequences of its `solutions`, and three parts that are made of (makespan,
TWET) points: its `front`, `bound` and `trace`. Other programs may write one too, so all of it is checked.
"""

import dataclasses
import itertools
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from upmsp.errors import InputError, located
from upmsp.formats.account import about, note
from upmsp.formats.compact import int_if_whole
from upmsp.formats.json.documents import (
    calendar_record,
    check_format,
    dumps,
    one_a_line,
    parse_calendar,
    read_document,
    write_chunks,
)
from upmsp.formats.json.replan import replan_in, replan_record, schedule_records
from upmsp.formats.json.shapes import Maybe, described, expect, finite, member
from upmsp.formats.origin import FilePath, Source
from upmsp.options import A_RESULT, AN_INSTANCE, check_kind, check_path
from upmsp.pareto.bound import Bound, certified_share
from upmsp.pareto.front import Front, Piece, Point
from upmsp.pareto.outlines import is_refuted
from upmsp.pareto.result import Result, Snapshot, kept_schedule
from upmsp.pareto.upgrade import up_to_date, without_false_range
from upmsp.phrases import shown
from upmsp.problem.check import check_sequences
from upmsp.problem.instance import Instance
from upmsp.problem.replanning.previous import Previous
from upmsp.problem.replanning.replan import Replan
from upmsp.problem.schedule import Schedule, Sequences

FORMATS = _FIRST, _SECOND = "upmsp-result/1", "upmsp-result/2"
"""The second is written only for a replan with `first_setups`, which an older release would overlook."""

_RUN_FACTS = {
    "algorithm": Maybe(str, ""),
    "parameters": Maybe(dict, {}),
    "seed": Maybe(int, 0),
    "threads": Maybe(int, 1),
    "seconds": Maybe(finite, 0.0),
    "cpu_seconds": Maybe(finite, 0.0),
    "evaluations": Maybe(int, 0),
    "interrupted": Maybe(bool, False),
    "details": Maybe(dict, {}),
    "version": Maybe(str, ""),
    "cpu_model": Maybe(str, ""),
}
"""The attributes of a result that are stored as they are, with the value of each if a file leaves it out."""

_MOST_SOLUTIONS = 2**31
_SLACK, _TWET_SLACK = 1e-6, 1e-3  # Other programs write fewer digits.


def write_result(result: Result, path: FilePath) -> None:
    """Write a result as JSON, which `upmsp.read_result` reads back. It is gzipped if `path` ends in `.gz`.

    The file also lists the result's default schedule, so that it can serve as `previous` in a replan.
    """
    check_kind("the result to write", result, Result, A_RESULT)
    check_path("the path", path)
    write_result_with(result, lambda: kept_schedule(result), path)


def write_result_with(result: Result, kept: Callable[[], Schedule], path: FilePath) -> None:
    """Write a result file that lists the schedule which `kept` returns, or no schedule if that raises an InputError.

    It is for a caller that may have timed the schedule already.
    """
    schedule = None
    with suppress(InputError):  # Without its instance, or with another program's details, a result may have none.
        schedule = Previous.of(kept())
    write_chunks(path, [result_bytes(result, schedule)])


def result_bytes(result: Result, schedule: Previous | None = None) -> bytes:
    """Return the content of a result's file, which lists a schedule for replans only if one is given."""
    facts = {
        "format": _SECOND if result.replan and result.replan.first_setups else _FIRST,
        "instance": result.instance_name,
        "instance_checksum": result.instance_checksum,
        **{key: getattr(result, key) for key in _RUN_FACTS},
    }
    if result.front.calendar:
        facts["calendar"] = calendar_record(result.front.calendar)
    if result.bound:
        facts["bound"] = bound_record(result.bound)
    if result.replan:
        facts["replan"] = replan_record(result.replan)
    lists: dict[str, list[Any]] = {
        "front": _front_records(result.front),
        "solutions": [{"sequences": sequences} for sequences in result.solutions],
        "trace": [snapshot._asdict() for snapshot in result.trace],
    }
    if schedule:
        lists["schedule"] = schedule_records(schedule)
    members = [dumps(key) + b": " + dumps(value) for key, value in facts.items()]
    members += [dumps(key) + b": " + b"".join(one_a_line(values)) for key, values in lists.items()]
    return b"{\n" + b",\n".join(members) + b"\n}\n"


def read_result(path: Source, instance: Instance | None = None) -> Result:
    """Return the result in a file that `upmsp.write_result` or `upmsp solve` wrote.

    Its front can be read without the `instance`, but its schedules need that. An instance with other data than the one
    that was solved raises `InputError`.

    >>> import upmsp
    >>> result = upmsp.evaluate(instance := upmsp.generate(3, 1), [[[0, 1, 2]]])
    >>> write_result(result, "result.json")
    >>> read_result("result.json", instance).front == result.front
    True
    """
    check_kind("the instance", instance, Instance | None, AN_INSTANCE)
    with about(path):
        document = read_document(path)
        check_format(document.get("format"), *FORMATS)
        replan = replan_in(document)
        name, checksum = (member(document, key, Maybe(str, "")) for key in ("instance", "instance_checksum"))
        if instance is not None and replan and checksum != instance.checksum:
            instance = replan.applied_to(instance)
        if instance is not None and checksum not in ("", instance.checksum):
            raise InputError(
                f"this result is for another instance: the data of {shown(name)}, which was solved, differ from those "
                f"of {shown(instance.name)}. Give the same file and reading options (such as --setups) as then, "
                "or retime the sequences with `upmsp evaluate`"
            )
        solutions = _solutions(document, instance)
        if not (front := _parse_front(document, len(solutions))):
            raise InputError("front: the list is empty")
        stored = Result(
            instance_name=name,
            instance_checksum=checksum,
            **expect(document, _RUN_FACTS),
            solutions=solutions,
            front=front,
            bound=bound_in(document, front),
            trace=_trace_in(document),
            instance=instance,
            replan=replan,
        )
        return up_to_date(without_false_range(stored), _completions_in(document))


def read_solutions(path: Source, instance: Instance) -> list[Sequences]:
    """Return the sequences of each solution in any JSON file with a `solutions` list, checked against the instance."""
    with about(path):
        return _listed_solutions(read_document(path), instance)


def read_pinned_solutions(path: Source, instance: Instance) -> tuple[list[Sequences], Instance, Replan | None]:
    """Return a JSON file's checked solutions, the instance that they are for, and the file's replan or None.

    If the file is the result of a replan, that instance is the given one with the replan's jobs pinned.
    """
    with about(path):
        document = read_document(path)
        if replan := replan_in(document):
            instance = replan.applied_to(instance)
        return _listed_solutions(document, instance), instance, replan


def front_in(document: dict[str, Any]) -> Front:
    """Return the front of a result's document, without reading its solutions."""
    check_format(document.get("format", _FIRST), *FORMATS)
    return _parse_front(document)


def in_order(left: Point, right: Point) -> bool:
    """Say whether `right` can follow `left` on a front: with no less makespan and no more TWET, roughly."""
    return right[0] >= left[0] * (1 - _SLACK) - _SLACK and right[1] <= left[1] * (1 + _SLACK) + _TWET_SLACK


def point_in(value: Any, place: str) -> Point:
    """Return a JSON value as a (makespan, TWET) point, and refuse anything but a list of two finite numbers."""
    if type(value) is not list or len(value) != 2:
        raise InputError(f"{place}: expected [makespan, TWET], found {described(value)}")
    return float(finite(value[0], place)), float(finite(value[1], place))


def bound_record(bound: Bound) -> dict[str, Any]:
    """Return a bound as a document's `bound` object. Its share is left out, since that depends on the front."""
    outline = [[*map(int_if_whole, point)] for point in bound.outline]
    return {"seconds": bound.seconds, "weak": bound.weak, "interrupted": bound.interrupted, "outline": outline}


def bound_in(document: dict[str, Any], front: Front) -> Bound | None:
    """Return the document's bound with its certified share for this front, or None if it has none.

    A bound that the front refutes also gives None, with a warning.
    """
    if (bound := stored_bound(document)) is None:
        return None
    if is_refuted(bound.outline, front):
        note("ignored the bound, since the file's own schedules beat it")
        return None
    return dataclasses.replace(bound, share=certified_share(bound.outline, front))


def stored_bound(document: dict[str, Any]) -> Bound | None:
    """Return the document's bound as it is written, with a share of 0, or None if it has none."""
    facts = {"seconds": Maybe(finite, 0.0), "weak": Maybe(bool, False), "interrupted": Maybe(bool, False)}
    try:
        record = member(document, "bound", Maybe({"outline": _outline, **facts}))
    except InputError as error:
        raise InputError(f'{error}. Delete the key "bound" from the file to use its schedules without it') from None
    return record and Bound(share=0.0, **record)


def _listed_solutions(document: dict[str, Any], instance: Instance) -> list[Sequences]:
    """Return the checked solutions of any document. Refuse an empty list, and a result of an unknown version."""
    if str(document.get("format")).startswith("upmsp-result/"):
        check_format(document["format"], *FORMATS)
    if not (solutions := _solutions(document, instance)):
        raise InputError("solutions: the list is empty")
    return solutions


def _solutions(document: dict[str, Any], instance: Instance | None) -> list[Sequences]:
    """Return the sequences of each of a document's solutions, checked against the instance if there is one."""
    solutions = [record["sequences"] for record in member(document, "solutions", [{"sequences": [_sequence]}])]
    if instance is not None:
        for index, sequences in enumerate(solutions):
            with located(f"solutions[{index}] does not fit the instance {shown(instance.name)}"):
                check_sequences(instance, sequences)
    return solutions


def _sequence(value: Any, place: str) -> list[int]:
    """Return a list of whole numbers. Only a faulty one is gone through entry by entry, which is slow."""
    return value if type(value) is list and set(map(type, value)) <= {int} else expect(value, [int], place)


def _front_records(front: Front) -> list[dict[str, Any]]:
    """Return an object for each piece of a front."""
    return [
        {"solution": piece.solution, "start": [*map(int_if_whole, piece.start)], "end": [*map(int_if_whole, piece.end)]}
        for piece in front
    ]


def _parse_front(document: dict[str, Any], n_solutions: int = _MOST_SOLUTIONS) -> Front:
    """Return a document's front. Refuse pieces that are out of order, or that name a solution past `n_solutions`."""
    records = member(document, "front", [{"solution": int, "start": point_in, "end": point_in}])
    pieces = [Piece(**record) for record in records]
    for index, (solution, start, end) in enumerate(pieces):
        if not 0 <= solution < n_solutions:
            raise InputError(f"front[{index}].solution: there is no solution {described(solution)}")
        if not in_order(start, end):
            raise InputError(f"front[{index}]: from start to end the makespan must rise and TWET fall")
        if index and not in_order(pieces[index - 1].end, start):
            raise InputError(f"front[{index}]: the front must be sorted by rising makespan and falling TWET")
    calendar = document.get("calendar")  # Another program may have put a remark under that key.
    return Front(pieces, parse_calendar(calendar) if isinstance(calendar, dict) else None)


def _outline(value: Any, place: str) -> list[Point]:
    """Return the points of a bound. Makespans must rise, TWET must not, and neither can be negative."""
    outline = expect(value, [point_in], place)
    if not outline or any(left[0] >= right[0] for left, right in itertools.pairwise(outline)):
        raise InputError(f"{place}: expected at least one point, and makespans that rise strictly")
    if any(left[1] < right[1] for left, right in itertools.pairwise(outline)):
        raise InputError(f"{place}: its TWET must not rise with the makespan")
    if outline[0][0] < 0 or outline[-1][1] < 0:
        raise InputError(f"{place}: neither a makespan nor a TWET can be negative")
    return outline


def _trace_in(document: dict[str, Any]) -> list[Snapshot]:
    """Return the snapshots of a document's `trace`, which is optional."""
    snapshot = {"seconds": finite, "evaluations": int, "outline": [point_in]}
    return [Snapshot(**record) for record in member(document, "trace", Maybe([snapshot], []))]


def _completions_in(document: dict[str, Any]) -> list[float]:
    """Return the completions in a document's `schedule` that are floats. Another program may put anything there."""
    records = document.get("schedule")
    if not isinstance(records, list):
        return []
    ends = [record.get("completion") for record in records if isinstance(record, dict)]
    return [end for end in ends if type(end) is float]
