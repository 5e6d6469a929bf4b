"""What heads the index: one table of all algorithms, and a small picture of each instance's fronts."""

from typing import NamedTuple

import pandas as pd

from upmsp.problem.time.calendar import Calendar
from upmsp.report.colours import colours_of
from upmsp.report.comparison_tables import fairly_ranked, indicator_columns, linked
from upmsp.report.table import MISSING, Cell, Table, brief, p_value, when
from upmsp.study.analysis.comparison import Standing
from upmsp.study.analysis.measures import STEPS, Sketch, Spot
from upmsp.study.analysis.summary import Summary

_MARGIN = STEPS // 20
VIEW_BOX = f"-{_MARGIN} -{_MARGIN} {STEPS + 2 * _MARGIN} {STEPS + 2 * _MARGIN}"
_WIDEST_EXTRA = 2.4  # Pixels by which the first front's line is wider than the last one's, at most.
_HEADINGS = {
    "normalised_hypervolume": "Normalised hypervolume",
    "certified_share": "Certified share",
    "igd_plus": "IGD+",
    "epsilon": "Epsilon",
}


class Stroke(NamedTuple):
    colour: str
    width: float
    path: str


class Tile(NamedTuple):
    """`best` names the algorithms that are best or joint best on the instance, and `ranges` says what the axes span."""

    instance: Cell
    strokes: list[Stroke]
    best: list[str]
    ranges: list[str]


def algorithms(summary: Summary) -> Table:
    rows, colours = summary.overview, colours_of(summary.algorithms)
    planned = len(summary.measures) * summary.config.runs
    columns = {
        "Algorithm": [Cell(name, colour=colours[name]) for name in rows.index],
        **indicator_columns(summary.overall, rows, _HEADINGS),
    }
    if rows["mean_rank"].count() > 1:
        tests = summary.overall.pairs_with(rows.index[0])
        columns["Rank"] = fairly_ranked(summary.overall, rows["mean_rank"], 2, higher_is_better=False)
        columns["Wins"] = [Cell(MISSING if pd.isna(count) else str(count)) for count in rows["best_on"]]
        if any(test.p_holm is not None for test in tests.values()):
            columns["p (Holm)"] = [Cell(p_value(tests[name].p_holm) if name in tests else "") for name in rows.index]
    columns["Runs"] = [Cell(f"{count:,}" + f" of {planned:,}" * (count < planned)) for count in rows["runs"]]
    return Table(list(columns), rows=[list(row) for row in zip(*columns.values(), strict=True)])


def tiles(summary: Summary) -> list[Tile]:
    colours, found = colours_of(summary.algorithms), []
    worst_first = summary.overview.index[::-1]  # Among many fronts, only the last is sure to be seen.
    for each in summary.measures:
        if (sketch := each.sketch) is None:
            found.append(Tile(linked(each.instance), [], [], []))
            continue
        leaders = _leaders(summary.overall, each.instance, list(sketch.fronts))
        strokes = _strokes({name: sketch.fronts[name] for name in worst_first if name in sketch.fronts}, colours)
        found.append(Tile(linked(each.instance), strokes, leaders, _ranges(sketch, each.calendar)))
    return found


def _leaders(standing: Standing, instance: str, drawn: list[str]) -> list[str]:
    """Return the best of the algorithms that are drawn, or none if one of them has no score or could overturn that."""
    scored = {run.algorithm for run in standing.scores[instance].runs} if instance in standing.scores else set()
    if len(drawn) < 2 or not scored.issuperset(drawn):
        return []
    best = list(standing.best.columns[standing.best.loc[instance]])
    return best if all(standing.is_surely_best(name, instance) for name in best) else []


def _ranges(sketch: Sketch, calendar: Calendar | None) -> list[str]:
    ends = sketch.low, sketch.high
    spans = {
        "Makespan": [when(end[0], calendar) for end in ends],
        "TWET": [brief(end[1]) for end in ends],
    }
    return [f"{name} {' to '.join(dict.fromkeys(texts))}" for name, texts in spans.items()]


def _strokes(fronts: dict[str, list[list[Spot]]], colours: dict[str, str]) -> list[Stroke]:
    """Earlier fronts are wider and lie below, so that equal fronts all stay visible. Lone points are wider still."""
    strokes, count = [], len(fronts)
    for place, (name, stretches) in enumerate(fronts.items(), 1):
        width = round(1.5 + _WIDEST_EXTRA * (count - place) / max(count, 3), 1)
        lines = "".join("M" + " ".join(map(_at, spots)) for spots in stretches if len(spots) > 1)
        dots = "".join(f"M{_at(spots[0])}h0" for spots in stretches if len(spots) == 1)
        dot_width = width + (1 if lines else 3)
        strokes += [Stroke(colours[name], *each) for each in ((width, lines), (dot_width, dots)) if each[1]]
    return strokes


def _at(spot: Spot) -> str:
    return f"{spot[0]},{STEPS - spot[1]}"
