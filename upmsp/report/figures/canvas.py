"""What all of a study's figures share: their style, markers and legend, and the writing of their files."""

import io
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.textpath import text_to_path
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from upmsp.display.axes import FAINT, INK
from upmsp.files import atomic_path, write_text

WIDTH, HEIGHT = 5.4, 3.4  # In inches, without the legend.
CURVE_POINTS = 400  # A curve is drawn through about this many points.
BACKGROUND, _GRID, _FRAME, GAP = "#ffffff", "#e6e9ed", "#b7c0ca", "#dfe4ea"
DARK_COLOURS = {
    BACKGROUND: "#12161b",
    _GRID: "#262e37",
    _FRAME: "#4a5663",
    GAP: "#2f3842",
    INK: "#e3e8ee",
    FAINT: "#9aa7b5",
}
Colours = Mapping[str, str]

_MARKERS = "osD^vPX<>*phdH"
_LEGEND_SIZE, _LEGEND_WIDTH, _HANDLE_WIDTH = 9, 335, 36  # In points.
_LETTERS_AT_EACH_END = 13
_STYLE: dict[Any, Any] = {
    **dict.fromkeys(("text.color", "axes.labelcolor", "xtick.color", "ytick.color"), INK),
    **dict.fromkeys(("xtick.major.size", "ytick.major.size", "xtick.minor.size", "ytick.minor.size"), 0),
    "axes.titlesize": "medium",
    "legend.fontsize": _LEGEND_SIZE,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.edgecolor": _FRAME,
    "grid.color": _GRID,
    "axes.formatter.useoffset": False,
    "text.parse_math": False,  # A name with dollar signs stays text.
    "svg.hashsalt": "upmsp",  # A fixed salt makes the files repeat byte for byte.
    "pdf.fonttype": 42,  # TrueType, which publishers ask for.
}


@contextmanager
def saved_axes(stem: Path, height: float = HEIGHT) -> Iterator[Axes]:
    """Give axes in the report's style, and write their figure to `stem`.svg and `stem`.pdf when the block ends."""
    with saved_figure(stem, WIDTH, height) as figure:
        yield figure.subplots()


@contextmanager
def saved_figure(stem: Path, width: float, height: float) -> Iterator[Figure]:
    """Give an empty figure of so many inches, and write it to `stem`.svg and `stem`.pdf when the block ends.

    The figure grows by its legend, so that many algorithms do not squeeze the plot.
    """
    with mpl.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from font")  # It would repeat for each letter.
        yield (figure := Figure(figsize=(width, height), layout="constrained"))
        legends = [legend.get_window_extent().height for ax in figure.axes if (legend := ax.get_legend())]
        figure.set_figheight(height + max(legends, default=0) / figure.dpi)
        figure.savefig(svg := io.StringIO(), format="svg", metadata={"Date": None})
        write_text(f"{stem}.svg", _with_dark_mode(svg.getvalue()))
        figure.set_layout_engine(None)  # It has done its work, which takes as long as drawing.
        with atomic_path(f"{stem}.pdf") as path:
            figure.savefig(path, metadata={"CreationDate": None})


def _with_dark_mode(svg: str) -> str:
    """Return an SVG with style rules that swap in `DARK_COLOURS` on a dark screen.

    Matplotlib writes colours into each element's style, so that is what the rules look for.
    """
    rules = "".join(
        f'[style*="{paint}: {light}"]{{{paint}:{dark}!important}}'
        for light, dark in DARK_COLOURS.items()
        for paint in ("fill", "stroke")
    )
    return svg.replace("</style>", f"@media screen and (prefers-color-scheme: dark){{{rules}}}</style>", 1)


def style_of(name: str, colours: Colours, size: float = 5) -> dict[str, Any]:
    """Return the keywords that plot an algorithm: its colour, and a marker that tells it from others in grey."""
    marker = _MARKERS[list(colours).index(name) % len(_MARKERS)]
    return {"color": colours[name], "marker": marker, "markersize": size}


def draw_band(
    ax: Axes, x: NDArray[np.float64], levels: Sequence[NDArray[np.float64]], name: str, colours: Colours
) -> None:
    """Draw an algorithm's middle level as steps, in a shaded band. `levels` are the low, middle and high values."""
    low, middle, high = levels
    ax.fill_between(x, low, high, step="post", color=colours[name], alpha=0.2, linewidth=0)
    ax.step(x, middle, where="post", linewidth=1.4, markevery=[-1], **style_of(name, colours))


def short_name(name: str) -> str:
    """Return a name short enough for a legend. Both ends stay, since variants often differ in their last letters."""
    name = " ".join(name.split())
    return (
        name
        if len(name) <= 2 * _LETTERS_AT_EACH_END + 1
        else f"{name[:_LETTERS_AT_EACH_END]}…{name[-_LETTERS_AT_EACH_END:]}"
    )


def show_message(ax: Axes, text: str) -> None:
    """Show a sentence in place of a plot that has nothing to draw."""
    ax.text(0.5, 0.5, text, ha="center", va="center", transform=ax.transAxes)
    ax.set_axis_off()


def add_legend_and_labels(ax: Axes, names: Sequence[str], colours: Colours, xlabel: str, ylabel: str) -> None:
    """Label the axes, format their numbers and put a legend of these names above. Without any, say no run finished."""
    if not names:
        show_message(ax, "No run finished")
        return
    handles = [Line2D([], [], linewidth=2, **style_of(name, colours)) for name in names]
    labels = list(map(short_name, names))
    place: dict[str, Any] = {"loc": "lower left", "bbox_to_anchor": (0, 1), "borderaxespad": 0.2, "columnspacing": 1.2}
    ax.legend(handles, labels, ncols=_legend_columns(labels), frameon=False, **place)
    ax.set(xlabel=xlabel, ylabel=ylabel)
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_formatter("{x:,.12g}")
        if axis.get_scale() == "log":
            axis.set_minor_formatter("")
            if np.ptp(np.log10(axis.get_view_interval())) < 1:
                axis.set_major_locator(MaxNLocator(5))


def _legend_columns(labels: Sequence[str]) -> int:
    """Return the most columns in which a legend of these labels fits above the plot."""
    font = FontProperties(size=_LEGEND_SIZE)
    own = [_HANDLE_WIDTH + text_to_path.get_text_width_height_descent(label, font, False)[0] for label in labels]
    widths = {count: sum(map(max, np.array_split(own, count))) for count in range(1, len(labels) + 1)}
    return max((count for count, width in widths.items() if width <= _LEGEND_WIDTH), default=1)
