"""What heads a study's index: one table of all algorithms, and a tile with each instance's fronts.

A tile is a small SVG, which templates/index/overview.html draws from the instance's `Sketch`.
"""

from typing import NamedTuple

import pandas as pd

from upmsp.problem.time.calendar import Calendar
from upmsp.report.colours import colours_of
from upmsp.report.comparison_tables import cells_with_sure_best, indicator_columns, instance_link
from upmsp.report.table import MISSING, Cell, Table, brief_text, p_value_text, time_label
from upmsp.study.analysis.comparison import Standing
from upmsp.study.analysis.measures import SKETCH_STEPS, Sketch, SketchPoint
from upmsp.study.analysis.summary import Summary

_MARGIN = SKETCH_STEPS // 20
VIEW_BOX = f"-{_MARGIN} -{_MARGIN} {SKETCH_STEPS + 2 * _MARGIN} {SKETCH_STEPS + 2 * _MARGIN}"
_WIDEST_EXTRA = 2.4  # The first front's line is at most this many pixels wider than the last one's.
_THINNEST = 1.5  # The last front's line is this many pixels wide.
_LEADING_INDICATORS = ("normalised_hypervolume", "certified_share")


class Stroke(NamedTuple):
    """One SVG path of a tile, with its colour and its width in pixels."""

    colour: str
    width: float
    path: str


class Tile(NamedTuple):
    """The small picture of one instance's fronts.

    `best` names the algorithms that are best or joint best on the instance, and `ranges` says what the axes span.
    """

    instance: Cell
    strokes: list[Stroke]
    best: list[str]
    ranges: list[str]


def algorithms(summary: Summary) -> Table:
    """Return a row for each algorithm, the best first, with its mean indicators, rank, wins and runs."""
    rows = summary.overview
    colours = colours_of(summary.algorithms)
    planned = len(summary.measures) * summary.config.runs
    columns = {
        "Algorithm": [Cell(name, colour=colours[name]) for name in rows.index],
        **indicator_columns(summary.overall, rows, first=_LEADING_INDICATORS, headings={"epsilon": "Epsilon"}),
    }
    if rows["mean_rank"].count() > 1:
        tests = summary.overall.pairs_with(rows.index[0])
        columns["Rank"] = cells_with_sure_best(summary.overall, rows["mean_rank"], 2, higher_is_better=False)
        columns["Wins"] = [Cell(MISSING if pd.isna(count) else str(count)) for count in rows["best_on"]]
        if any(test.p_holm is not None for test in tests.values()):
            columns["p (Holm)"] = [
                Cell(p_value_text(tests[name].p_holm) if name in tests else "") for name in rows.index
            ]
    columns["Runs"] = [Cell(f"{count:,} of {planned:,}" if count < planned else f"{count:,}") for count in rows["runs"]]
    return Table(list(columns), rows=[list(row) for row in zip(*columns.values(), strict=True)])


def tiles(summary: Summary) -> list[Tile]:
    """Return a tile for each instance. One on which no run finished has no strokes."""
    colours = colours_of(summary.algorithms)
    found = []
    worst_first = summary.overview.index[::-1]  # Among many fronts, only the last is sure to be seen.
    for each in summary.measures:
        if (sketch := each.sketch) is None:
            found.append(Tile(instance_link(each.instance), [], [], []))
            continue
        leaders = _leaders(summary.overall, each.instance, list(sketch.fronts))
        strokes = _strokes({name: sketch.fronts[name] for name in worst_first if name in sketch.fronts}, colours)
        found.append(Tile(instance_link(each.instance), strokes, leaders, _axis_ranges(sketch, each.calendar)))
    return found


def _leaders(standing: Standing, instance: str, drawn: list[str]) -> list[str]:
    """Return the algorithms that are best or joint best on an instance, or none if that is in doubt.

    There are also none if fewer than two are `drawn`, or if one of those has no score.
    """
    scored = {run.algorithm for run in standing.scores[instance].runs} if instance in standing.scores else set()
    if len(drawn) < 2 or not scored.issuperset(drawn):
        return []
    best = list(standing.is_best.columns[standing.is_best.loc[instance]])
    return best if all(standing.is_surely_best(name, instance) for name in best) else []


def _axis_ranges(sketch: Sketch, calendar: Calendar | None) -> list[str]:
    """Return in words what each axis of a tile spans, such as "TWET 120 to 480"."""
    ends = sketch.low, sketch.high
    spans = {
        "Makespan": [time_label(end[0], calendar) for end in ends],
        "TWET": [brief_text(end[1]) for end in ends],
    }
    return [f"{name} {' to '.join(dict.fromkeys(texts))}" for name, texts in spans.items()]


def _strokes(fronts: dict[str, list[list[SketchPoint]]], colours: dict[str, str]) -> list[Stroke]:
    """Return the paths that draw these sketched fronts: one for each front's lines, and one for its lone points.

    Earlier fronts are wider and lie below, so that equal fronts all stay visible. Lone points are wider still.
    """
    strokes = []
    count = len(fronts)
    for place, (name, polylines) in enumerate(fronts.items(), 1):
        width = round(_THINNEST + _WIDEST_EXTRA * (count - place) / max(count, 3), 1)
        lines = "".join("M" + " ".join(map(_svg_point, points)) for points in polylines if len(points) > 1)
        dots = "".join(f"M{_svg_point(points[0])}h0" for points in polylines if len(points) == 1)
        dot_width = width + (1 if lines else 3)
        strokes += [Stroke(colours[name], size, path) for size, path in ((width, lines), (dot_width, dots)) if path]
    return strokes


def _svg_point(point: SketchPoint) -> str:
    """Return a point of a sketch as "x,y" for an SVG path, whose y axis points down."""
    return f"{point[0]},{SKETCH_STEPS - point[1]}"
