"""Fills the page templates, and joins the static files that they use."""

import math
from importlib.resources import files
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from upmsp.phrases import counted
from upmsp.report.table import number, p_value, place_of, when
from upmsp.version import __version__

STYLES = ("report", "viewer", "plan", "index", "print")
SCRIPTS = (
    *("drawing", "dates", "ticks", "hours", "closures", "due", "schedule", "words"),
    *("tooltip", "chart", "bound", "front", "bars", "gantt", "lists", "plan", "address", "viewer"),
)


def assets() -> dict[str, str]:
    """The style sheet and the script, by file name. A page opened from disk cannot import modules, hence one script."""
    return {"report.css": _joined(STYLES, "css"), "report.js": f'"use strict";\n{_joined(SCRIPTS, "js")}'}


def _joined(names: tuple[str, ...], suffix: str) -> str:
    static = files("upmsp.report") / "static"
    return "\n".join((static / f"{name}.{suffix}").read_text(encoding="utf-8") for name in names)


def render(template: str, **context: Any) -> str:
    environment = Environment(
        loader=PackageLoader("upmsp.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(floor=math.floor)
    environment.filters.update(number=number, when=when, place=place_of, p_value=p_value, counted=counted)
    return environment.get_template(template).render(version=__version__, **context)
