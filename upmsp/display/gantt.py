"""The Gantt chart of `Schedule.plot`, drawn with one matplotlib artist for each kind of bar, however many jobs.

A lane here is one machine's row of the chart, and a span is a [from, to] row of times.
"""

import textwrap
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from upmsp.display.axes import FAINT, INK, LITERAL, Dating, axes_for, label_time_axis, positions

_JOB_HEIGHT, _PAUSE_HEIGHT, _LANE_HEIGHT = 0.7, 0.05, 1.0  # Heights, as shares of a lane.
_STYLES: dict[str, dict[str, Any]] = {
    "No due date": {"facecolor": "#c9d3df"},
    "On time": {"facecolor": "#b9d3ae"},
    "Early": {"facecolor": "#8ccbf0"},
    "Late": {"facecolor": "#ee8a3c"},
    "Setup": {"facecolor": FAINT},
    "Closed": {"facecolor": "#e6e9ed", "zorder": 0.4},
    "One-off closure": {"facecolor": "#dccbee", "zorder": 0.5},
    "_paused": {"facecolor": FAINT, "zorder": 0.9},
}
_HEIGHTS = {"Setup": 0.3, "Closed": _LANE_HEIGHT, "One-off closure": _LANE_HEIGHT, "_paused": _PAUSE_HEIGHT}
_WIDTH, _INCHES_A_LANE, _MARGIN, _TALLEST = 11, 0.55, 1.5, 14  # In inches.
_FONT_SIZE, _LINE_HEIGHT, _PADDING, _NARROWEST_LABEL = 8, 10, 3, 8  # In points.
_POINTS_AN_INCH = 72
_PAST_THE_END = 1.01  # The axis is this many makespans long.
_EDGE_WIDTH = 0.6
_LABEL_STYLE: dict[str, Any] = {"ha": "center", "va": "center", "color": INK, "clip_on": True, "in_layout": False}
_LONGEST_NAME = 30  # In characters.
_MOST_LINES = 3  # A job's name is wrapped to this many at most.
_MOST_LABELS = 500
_MOST_NAMED_LANES = 60
_MOST_OUTLINED_JOBS = 200  # With more jobs in a lane, the outlines would hide the bars.


class Lane(NamedTuple):
    """One machine's row of the chart. `jobs`, `has_due_date`, `is_late`, `is_early` and `times` are by job.

    A row of `times` holds the start of the job's setup, its own start, and its completion. `open` has a span for each
    stretch in which the machine works, and `closures` has one for each of its one-off closures.
    """

    machine: str
    jobs: list[str]
    has_due_date: np.ndarray
    is_late: np.ndarray
    is_early: np.ndarray
    times: np.ndarray
    open: np.ndarray
    closures: np.ndarray


def plot_gantt(ax: Axes | None, lanes: Sequence[Lane], dating: Dating | None, title: str) -> Axes:
    """Plot a Gantt chart on the given axes or on new ones, and return those.

    Work is drawn only where its machine is open, and a thin line joins the parts of a job that pauses.
    """
    ax = axes_for(ax, (_WIDTH, min(_MARGIN + _INCHES_A_LANE * len(lanes), _TALLEST)))
    end = max(lane.times.max(initial=0) for lane in lanes) * _PAST_THE_END
    bars: dict[str, list[np.ndarray]] = {kind: [] for kind in _STYLES}
    for row, lane in enumerate(lanes):
        for kind, spans in _spans_by_kind(lane, end).items():
            bars[kind].append(_rectangles(positions(spans, dating), row, _HEIGHTS.get(kind, _JOB_HEIGHT)))
    edge = _EDGE_WIDTH if max(len(lane.jobs) for lane in lanes) <= _MOST_OUTLINED_JOBS else 0.0
    for kind, style in _STYLES.items():
        if len(boxes := np.concatenate(bars[kind])):
            width = 0 if kind in _HEIGHTS else edge
            look = {"label": kind, "edgecolor": INK, "linewidth": width, "snap": bool(edge), **style}
            ax.add_collection(PolyCollection(boxes, **look), autolim=False)  # type: ignore[arg-type]
    ax.set(xlim=positions([0, end], dating), ylim=(len(lanes) - 0.5, -0.5))
    _label_axes(ax, lanes, dating, title)
    _label_jobs(ax, lanes, dating, end)
    return ax


def _spans_by_kind(lane: Lane, end: float) -> dict[str, np.ndarray]:
    """Return the spans to draw in a lane up to the time `end`, by their key in `_STYLES`."""
    parts, owners = _open_parts(lane.times[:, 1:], lane.open)
    closed = np.concatenate([[0], lane.open.ravel(), [end]]).clip(0, end).reshape(-1, 2)
    pauses = np.searchsorted(lane.open[:, 1], lane.times[:, 1]) != np.searchsorted(lane.open[:, 1], lane.times[:, 2])
    due, late, early = lane.has_due_date[owners], lane.is_late[owners], lane.is_early[owners]
    return {
        "No due date": parts[~due],
        "On time": parts[due & ~late & ~early],
        "Early": parts[early],
        "Late": parts[late],
        "Setup": _open_parts(lane.times[:, :2], lane.open)[0],
        "Closed": closed[closed[:, 0] < closed[:, 1]],
        "One-off closure": lane.closures[lane.closures[:, 0] < end].clip(0, end),
        "_paused": lane.times[pauses, 1:],
    }


def _open_parts(spans: np.ndarray, stretches: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Cut spans to the open stretches. Return the parts, and for each the index of the span that it comes from."""
    first = np.searchsorted(stretches[:, 1], spans[:, 0], side="right")
    counts = (np.searchsorted(stretches[:, 0], spans[:, 1]) - first).clip(0)
    owners = np.repeat(np.arange(len(spans)), counts)
    within = stretches[np.arange(len(owners)) + (first - np.cumsum(counts) + counts)[owners]]
    parts = spans[owners].clip(within[:, :1], within[:, 1:])
    is_real = parts[:, 0] < parts[:, 1]
    return parts[is_real], owners[is_real]


def _rectangles(spans: np.ndarray, row: int, height: float) -> np.ndarray:
    """Return the four corners of a bar of this height for each span, centred on a lane."""
    across = spans[:, [0, 0, 1, 1]]
    return np.stack([across, np.broadcast_to(row + height / 2 * np.array([-1, 1, 1, -1]), across.shape)], axis=-1)


def _label_axes(ax: Axes, lanes: Sequence[Lane], dating: Dating | None, title: str) -> None:
    """Add the machines' names (only some, if there are very many), the axis of time, the title and the legend."""
    rows = range(0, len(lanes), 1 + (len(lanes) - 1) // _MOST_NAMED_LANES)
    ax.set_yticks(rows, [_short_name(lanes[row].machine) for row in rows], **LITERAL)
    ax.tick_params(axis="y", length=0)
    ax.set_axisbelow(True)
    ax.grid(True, axis="x", alpha=0.3)
    label_time_axis(ax, "Time", dating)
    ax.set_title(title, loc="left", fontsize="medium", **LITERAL)
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize="small", handlelength=1.2)


def _label_jobs(ax: Axes, lanes: Sequence[Lane], dating: Dating | None, end: float) -> None:
    """Write each job's name on its longest part, if it fits there at the figure's present size."""
    if (figure := ax.get_figure()) and (engine := figure.figure.get_layout_engine()):
        engine.execute(figure.figure)
    width, height = np.multiply(ax.bbox.size, _POINTS_AN_INCH / ax.figure.dpi)
    lines = min(int(height / len(lanes) * _JOB_HEIGHT / _LINE_HEIGHT), _MOST_LINES)
    if not lines:
        return
    places = []
    for row, lane in enumerate(lanes):
        parts, owners = _open_parts(lane.times[:, 1:], lane.open)
        rooms = np.diff(parts)[:, 0] * width / end - _PADDING
        longest = {owners[part]: part for part in np.argsort(rooms) if rooms[part] >= _NARROWEST_LABEL}
        places += [(rooms[part], parts[part].mean(), row, lane.jobs[job]) for job, part in longest.items()]
    for room, middle, row, name in sorted(places, reverse=True)[:_MOST_LABELS]:
        if label := _fitted_name(name, room, lines):
            ax.text(float(positions(middle, dating)), row, label, size=_FONT_SIZE, **_LABEL_STYLE, **LITERAL)


def _fitted_name(name: str, room: float, lines: int) -> str | None:
    """Return a name wrapped to fit `room` points on at most so many lines, or None if it cannot be.

    If the whole name does not fit, a first word with a digit will do, since that is usually an order's number.
    """
    words = name.split() or [""]
    choices = [[" ".join(words)]]
    choices += [textwrap.wrap(name, size, break_long_words=False) for size in range(_LONGEST_NAME, 0, -3)]
    if any(map(str.isdigit, words[0])):
        choices.append([f"{words[0]}\u2026"])
    fits = (rows for rows in choices if len(rows) <= lines and all(_text_width(row) <= room for row in rows))
    return "\n".join(next(fits, ())) or None


def _text_width(text: str) -> float:
    """Return the width of a job's label in points."""
    return text_to_path.get_text_width_height_descent(text, FontProperties(size=_FONT_SIZE), ismath=False)[0]


def _short_name(name: str) -> str:
    """Return a machine's name on one line, cut short if it is long."""
    name = " ".join(name.split())
    return name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 1]}\u2026"
