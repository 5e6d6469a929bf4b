"""The JSON that a page embeds for its viewer, which `unpackViewer` in static/viewer.js reads.

A page holds enough to time the schedule at any point of a front: see `upmsp.report.viewer.sequences`. Its times are in
ticks, which is the scripts' word for grid steps. There are `scale` of them to the user's unit.
"""

import base64
import gzip
import zlib
from collections.abc import Mapping, Sequence
from typing import Any

import orjson

from upmsp.pareto.bound import Bound
from upmsp.pareto.front import Front, Piece
from upmsp.pareto.result import Result
from upmsp.problem.instance import Instance
from upmsp.problem.replanning.replan import Replan
from upmsp.report.viewer.sequences import MakespanRange, sequences_data
from upmsp.report.viewer.shop import legend_of, shop_data

_GZIP_LEVEL = 6


def viewer_data(
    instance: Instance,
    runs: Mapping[str, Sequence[Result]],
    colours: Mapping[str, str],
    leader: str,
    bound: Bound | None = None,
) -> dict[str, Any]:
    """Return the viewer's data, with each algorithm's runs pooled into one front.

    The page opens on a schedule of `leader`. If the runs are replans, they must all be the same one.
    """
    first = runs[leader][0]
    if replan := first.replan:
        instance = first.instance or replan.applied_to(instance)
    shop = shop_data(instance, replan, max(result.front.nadir[0] for results in runs.values() for result in results))
    fronts = [
        {"name": name, "colour": colours[name], **_front_data(instance, results, replan)}
        for name, results in runs.items()
    ]
    content = {"shop": _compressed(shop), "fronts": fronts}
    return {
        **content,
        "checksum": f"{zlib.crc32(orjson.dumps(content)):08x}",
        "leader": leader,
        "bound": _compressed(bound.outline) if bound else None,
        "legend": legend_of(shop),
        "by_clock": bool(instance.rules or replan),
    }


def _front_data(instance: Instance, results: Sequence[Result], replan: Replan | None) -> dict[str, str]:
    """Return the `pieces` and the `schedules` of these runs' pooled front.

    They are compressed apart, since the page needs the schedules only when this front is clicked.
    """
    pooled = _pooled_pieces(results)
    ranges: dict[tuple[int, int], MakespanRange] = {}
    for run, piece in pooled:
        makespans = MakespanRange(piece.start[0], piece.end[0])
        ranges[run, piece.solution] = makespans.joined(ranges.get((run, piece.solution), makespans))
    places = {source: place for place, source in enumerate(ranges)}
    pieces = [[*piece.start, *piece.end, places[run, piece.solution]] for run, piece in pooled]
    solutions = [results[run].solutions[solution] for run, solution in places]
    schedules = sequences_data(instance, solutions, list(ranges.values()), replan)
    schedules["seeds"] = [results[run].seed for run, _ in places]
    return {"pieces": _compressed(pieces), "schedules": _compressed(schedules)}


def _pooled_pieces(results: Sequence[Result]) -> list[tuple[int, Piece]]:
    """Return the pooled front as pairs of a run's index and a piece, which names a solution of that run."""
    pooled = []
    for piece in Front.pooled([result.front for result in results]):
        source = results[piece.solution].front.piece_at((piece.start[0] + piece.end[0]) / 2)
        assert source is not None
        pooled.append((piece.solution, piece._replace(solution=source.solution)))
    return pooled


def _compressed(data: object) -> str:
    """Return data as JSON, gzipped and in base 64. That is small, and no name in it can end a script element."""
    return base64.b64encode(
        gzip.compress(orjson.dumps(data, option=orjson.OPT_SERIALIZE_NUMPY), _GZIP_LEVEL, mtime=0)
    ).decode()
