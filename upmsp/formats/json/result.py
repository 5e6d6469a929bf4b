"""The result file, `upmsp-result/1`, and any JSON file with a `solutions` list."""

import itertools
from contextlib import suppress
from typing import Any

from upmsp.errors import InputError
from upmsp.formats.compact import plain
from upmsp.formats.json.calendar import calendar_in, calendar_record
from upmsp.formats.json.documents import (
    check_format,
    described,
    dumps,
    expect,
    expect_number,
    member,
    one_a_line,
    read_document,
    write_chunks,
)
from upmsp.formats.json.replan import parse_replan, replan_record, schedule_records
from upmsp.formats.messages import FilePath, about, note
from upmsp.formats.origin import Source
from upmsp.options import A_RESULT, AN_INSTANCE, check_kind, check_path
from upmsp.pareto.bound import Bound, certified_share
from upmsp.pareto.front import Front, Piece
from upmsp.pareto.outlines import is_refuted
from upmsp.pareto.result import Result, Snapshot, kept_schedule
from upmsp.phrases import shown
from upmsp.problem.check import check_sequences
from upmsp.problem.instance import Instance
from upmsp.problem.previous import Previous
from upmsp.problem.replan import Replan
from upmsp.problem.schedule import Sequences

FORMAT = "upmsp-result/1"


def write_result(result: Result, path: FilePath) -> None:
    """Write a result file, gzipped if `path` ends in `.gz`. It lists the default schedule, for a later replan."""
    check_kind("the result to write", result, Result, A_RESULT)
    check_path("the path", path)
    write_chunks(path, [result_bytes(result, _default_schedule(result))])


def _default_schedule(result: Result) -> Previous | None:
    with suppress(InputError):  # Without its instance, or with another program's details, a result may have none.
        return Previous.of(kept_schedule(result))
    return None


def result_bytes(result: Result, schedule: Previous | None = None) -> bytes:
    facts = {
        "format": FORMAT,
        "instance": result.instance_name,
        "instance_checksum": result.instance_checksum,
        "algorithm": result.algorithm,
        "parameters": result.parameters,
        "seed": result.seed,
        "threads": result.threads,
        "seconds": result.seconds,
        "cpu_seconds": result.cpu_seconds,
        "evaluations": result.evaluations,
        "interrupted": result.interrupted,
        "details": result.details,
        "version": result.version,
        "cpu_model": result.cpu_model,
    }
    if result.front.calendar:
        facts["calendar"] = calendar_record(result.front.calendar)
    if result.bound:
        facts["bound"] = bound_record(result.bound)
    if result.replan:
        facts["replan"] = replan_record(result.replan)
    lists: dict[str, list[Any]] = {
        "front": [
            {"solution": piece.solution, "start": [*map(plain, piece.start)], "end": [*map(plain, piece.end)]}
            for piece in result.front
        ],
        "solutions": [{"sequences": sequences} for sequences in result.solutions],
        "trace": [
            {"seconds": snapshot.seconds, "evaluations": snapshot.evaluations, "outline": snapshot.outline}
            for snapshot in result.trace
        ],
    }
    if schedule:
        lists["schedule"] = schedule_records(schedule)
    members = [dumps(key) + b": " + dumps(value) for key, value in facts.items()]
    members += [dumps(key) + b": " + b"".join(one_a_line(values)) for key, values in lists.items()]
    return b"{\n" + b",\n".join(members) + b"\n}\n"


def bound_record(bound: Bound) -> dict[str, Any]:
    outline = [[*map(plain, point)] for point in bound.outline]
    return {"seconds": bound.seconds, "weak": bound.weak, "interrupted": bound.interrupted, "outline": outline}


def bound_in(document: dict[str, Any], front: Front) -> Bound | None:
    """The document's bound, unless the front shows that it is false."""
    if document.get("bound") is None:
        return None
    try:
        return _bound(expect(document["bound"], dict, "bound"), front)
    except InputError as error:
        raise InputError(f'{error}. Delete the key "bound" from the file to use its schedules without it') from None


def _bound(record: dict[str, Any], front: Front) -> Bound | None:
    points = expect(member(record, "outline", "bound"), list, "bound.outline")
    outline = [point_in(point, f"bound.outline[{index}]") for index, point in enumerate(points)]
    if not outline or any(left[0] >= right[0] for left, right in itertools.pairwise(outline)):
        raise InputError("bound.outline: expected at least one point, and makespans that rise strictly")
    if any(left[1] < right[1] for left, right in itertools.pairwise(outline)):
        raise InputError("bound.outline: its TWET must not rise with the makespan")
    if outline[0][0] < 0 or outline[-1][1] < 0:
        raise InputError("bound.outline: neither a makespan nor a TWET can be negative")
    if is_refuted(outline, front):
        note("ignored the bound, since the file's own schedules beat it")
        return None
    facts = {"seconds": 0.0, "weak": False, "interrupted": False}
    facts = {key: _optional(record, key, default, "bound.") for key, default in facts.items()}
    return Bound(outline, certified_share(outline, front), **facts)  # type: ignore[arg-type]


def read_result(path: Source, instance: Instance | None = None) -> Result:
    """Read a result file. Given its instance, which schedules need, check that the two belong together."""
    check_kind("the instance", instance, Instance | None, AN_INSTANCE)
    with about(path):
        document = read_document(path)
        check_format(document.get("format"), FORMAT)
        replan = _replan_in(document)
        if instance is not None:
            if replan and document.get("instance_checksum") != instance.checksum:
                instance = replan.applied_to(instance)
            _check_same_instance(document, instance)
        solutions = _solutions(document, instance)
        if not (front := _front(document, len(solutions))):
            raise InputError("front: the list is empty")
        return Result(
            instance_name=_optional(document, "instance", ""),
            instance_checksum=_optional(document, "instance_checksum", ""),
            algorithm=_optional(document, "algorithm", ""),
            parameters=_optional(document, "parameters", {}),
            seed=_optional(document, "seed", 0),
            threads=_optional(document, "threads", 1),
            seconds=_optional(document, "seconds", 0.0),
            cpu_seconds=_optional(document, "cpu_seconds", 0.0),
            evaluations=_optional(document, "evaluations", 0),
            interrupted=_optional(document, "interrupted", False),
            details=_optional(document, "details", {}),
            version=_optional(document, "version", ""),
            cpu_model=_optional(document, "cpu_model", ""),
            solutions=solutions,
            front=front,
            bound=bound_in(document, front),
            trace=[_snapshot(entry, f"trace[{index}]") for index, entry in enumerate(_optional(document, "trace", []))],
            instance=instance,
            replan=replan,
        )


def _replan_in(document: dict[str, Any]) -> Replan | None:
    return None if document.get("replan") is None else parse_replan(document["replan"])


def read_replan(path: FilePath) -> Replan | None:
    """The pins that go with a file's solutions, if it is the result of a replan."""
    with about(path):
        return _replan_in(read_document(path))


def front_in(document: dict[str, Any]) -> Front:
    """The front alone of a result."""
    check_format(document.get("format", FORMAT), FORMAT)
    return _front(document, None)


def read_solutions(path: FilePath, instance: Instance) -> list[Sequences]:
    """The sequences of any JSON file with a `solutions` list, each checked against the instance."""
    with about(path):
        document = read_document(path)
        if str(document.get("format")).startswith("upmsp-result/"):
            check_format(document["format"], FORMAT)
        solutions = _solutions(document, instance)
        if not solutions:
            raise InputError("solutions: the list is empty")
        return solutions


def _check_same_instance(document: dict[str, Any], instance: Instance) -> None:
    if _optional(document, "instance_checksum", "") not in ("", instance.checksum):
        raise InputError(
            f"this result is for another instance: the data of {shown(_optional(document, 'instance', ''))}, "
            f"which was solved, differ from those of {shown(instance.name)}. Give the same file and reading options "
            "(such as --setups) as then, or retime the sequences with `upmsp evaluate`"
        )


def _optional(document: dict[str, Any], key: str, default: Any, place: str = "") -> Any:
    """A value of the default's type, which other programs' result files may leave out."""
    value = document.get(key)
    if value is None:
        return default
    return expect_number(value, place + key) if type(default) is float else expect(value, type(default), place + key)


def _solutions(document: dict[str, Any], instance: Instance | None) -> list[Sequences]:
    solutions = []
    for index, solution in enumerate(expect(member(document, "solutions"), list, "solutions")):
        place = f"solutions[{index}]"
        sequences = expect(member(expect(solution, dict, place), "sequences", place), list, f"{place}.sequences")
        for machine, sequence in enumerate(sequences):
            if type(sequence) is not list or set(map(type, sequence)) - {int}:
                for position, job in enumerate(expect(sequence, list, f"{place}.sequences[{machine}]")):
                    expect(job, int, f"{place}.sequences[{machine}][{position}]")
        if instance is not None:
            try:
                check_sequences(instance, sequences)
            except InputError as error:
                raise InputError(f"{place} does not fit the instance {shown(instance.name)}: {error}") from None
        solutions.append(sequences)
    return solutions


def _front(document: dict[str, Any], n_solutions: int | None) -> Front:
    pieces: list[Piece] = []
    for index, record in enumerate(expect(member(document, "front"), list, "front")):
        place = f"front[{index}]"
        solution = expect(member(expect(record, dict, place), "solution", place), int, f"{place}.solution")
        if not 0 <= solution < (2**31 if n_solutions is None else n_solutions):
            raise InputError(f"{place}.solution: there is no solution {described(solution)}")
        start, end = (point_in(member(record, key, place), f"{place}.{key}") for key in ("start", "end"))
        if not in_order(start, end):
            raise InputError(f"{place}: from start to end the makespan must rise and TWET fall")
        if pieces and not in_order(pieces[-1].end, start):
            raise InputError(f"{place}: the front must be sorted by rising makespan and falling TWET")
        pieces.append(Piece(solution, start, end))
    return Front(pieces, calendar_in(document))


def in_order(left: tuple[float, float], right: tuple[float, float]) -> bool:
    """Whether two points can follow one another on a front, allowing for rounded crossings."""
    return right[0] >= left[0] * (1 - 1e-6) - 1e-6 and right[1] <= left[1] * (1 + 1e-6) + 1e-3


def point_in(value: Any, place: str) -> tuple[float, float]:
    if type(value) is not list or len(value) != 2:
        raise InputError(f"{place}: expected [makespan, TWET], found {described(value)}")
    return float(expect_number(value[0], place)), float(expect_number(value[1], place))


def _snapshot(record: Any, place: str) -> Snapshot:
    expect(record, dict, place)
    outline = expect(member(record, "outline", place), list, f"{place}.outline")
    return Snapshot(
        seconds=expect_number(member(record, "seconds", place), f"{place}.seconds"),
        evaluations=expect(member(record, "evaluations", place), int, f"{place}.evaluations"),
        outline=[point_in(point, f"{place}.outline") for point in outline],
    )
