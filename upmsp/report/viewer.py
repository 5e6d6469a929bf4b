"""The data behind the interactive front and Gantt chart, which static/schedule.js reads.

A page holds each machine's sequence with its earliest optimal timing. Under a deadline T, a job completes at the
lesser of that time and T minus the work after it, so that is enough for the schedule at any point of a front.
Times are whole ticks, `scale` to the user's unit.
"""

import base64
import gzip
from collections.abc import Mapping, Sequence
from typing import Any

import orjson

from upmsp.pareto.bound import Bound
from upmsp.pareto.front import Front, Piece
from upmsp.pareto.result import Result
from upmsp.pareto.timing import schedule_of
from upmsp.problem.instance import Calendar, Instance
from upmsp.problem.schedule import Sequences
from upmsp.problem.shop import TIME_FIELDS, WEIGHT_FIELDS


def viewer_data(
    instance: Instance,
    runs: Mapping[str, Sequence[Result]],
    colours: Mapping[str, str],
    leader: str,
    bound: Bound | None = None,
) -> dict[str, Any]:
    """Each algorithm's runs, pooled into one front. The page opens on a schedule of `leader`."""
    instance.refuse_features("a page")
    shop = {
        "name": instance.name,
        "machines": list(instance.machines),
        "jobs": [_job_data(instance, index) for index in range(instance.n_jobs)],
        "processing": instance.shop.processing,
        "scale": instance.time_scale,
        "calendar": instance.calendar and _calendar_data(instance.calendar),
    }
    fronts = [
        {"name": name, "colour": colours[name], **_front_data(instance, results)} for name, results in runs.items()
    ]
    return {"shop": _packed(shop), "fronts": fronts, "leader": leader, "bound": bound and _packed(bound.outline)}


def _calendar_data(calendar: Calendar) -> dict[str, str]:
    start = calendar.start.replace(tzinfo=None).isoformat()
    return {"start": start, "offset": calendar.start.isoformat().removeprefix(start), "unit": calendar.unit}


def _job_data(instance: Instance, index: int) -> dict[str, Any]:
    """In the user's units, as the kernels have rounded them."""
    job = instance.shop.jobs[index]
    times = {field: int(job[field]) / instance.time_scale for field in TIME_FIELDS}
    weights = {field: int(job[field]) / instance.weight_scale for field in WEIGHT_FIELDS}
    return {"id": instance.jobs[index].id, **times, **weights}


def _front_data(instance: Instance, results: Sequence[Result]) -> dict[str, str]:
    """`pieces` is needed at once, and `schedules` only when this front is clicked."""
    places: dict[tuple[int, int], int] = {}
    pieces = []
    for run, piece in _pooled_pieces(results):
        pieces.append([*piece.start, *piece.end, places.setdefault((run, piece.solution), len(places))])
    schedules = _timed(instance, [results[run].solutions[solution] for run, solution in places])
    schedules["seeds"] = [results[run].seed for run, _ in places]
    return {"pieces": _packed(pieces), "schedules": _packed(schedules)}


def _pooled_pieces(results: Sequence[Result]) -> list[tuple[int, Piece]]:
    """The pooled front as (run, piece), each piece naming a solution of that run."""
    pooled = []
    for piece in Front.pooled([result.front for result in results]):
        source = results[piece.solution].front.piece_at((piece.start[0] + piece.end[0]) / 2)
        assert source is not None
        pooled.append((piece.solution, piece._replace(solution=source.solution)))
    return pooled


def _timed(instance: Instance, solutions: Sequence[Sequences]) -> dict[str, Any]:
    """`lines` holds each distinct machine sequence once, as job, setup, idle time, job, ...; solutions point to them.

    Neighbours on a front share most of their sequences. Sorted, the rest lie beside similar ones and compress well.
    """
    lines: dict[tuple[int, ...], list[int]] = {}
    keys = [[(machine, *sequence) for machine, sequence in enumerate(sequences)] for sequences in solutions]
    for sequences, own in zip(solutions, keys, strict=True):
        lines.update(zip(own, _lines(instance, sequences), strict=True))
    places = {key: place for place, key in enumerate(sorted(lines))}
    return {"lines": [lines[key] for key in places], "solutions": [[places[key] for key in own] for own in keys]}


def _lines(instance: Instance, sequences: Sequences) -> list[list[int]]:
    operations = {operation.job: operation for operation in schedule_of(instance, sequences).operations}
    lines, scale = [], instance.time_scale
    for sequence in sequences:
        line, free = [], 0.0
        for job in sequence:
            operation = operations[instance.jobs[job].id]
            line += [job, round(operation.setup * scale), round((operation.start - operation.setup - free) * scale)]
            free = operation.completion
        lines.append(line)
    return lines


def _packed(data: object) -> str:
    """JSON, gzipped and in base 64: small, and no name in it can end the page's script element."""
    return base64.b64encode(gzip.compress(orjson.dumps(data, option=orjson.OPT_SERIALIZE_NUMPY), 6, mtime=0)).decode()
