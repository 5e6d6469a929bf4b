"""Filling the Jinja files in templates/, and joining the styles and scripts in static/ that the pages use."""

import math
from importlib.resources import files
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from upmsp.phrases import counted
from upmsp.report.table import number_text, p_value_text, time_label, zone_label
from upmsp.version import __version__

_STYLES = ("report", "viewer", "plan", "index", "print")
# The scripts share one global scope, and are joined in this order. viewer.js is the one to read first.
_SCRIPTS = (
    *("drawing", "dates", "ticks", "hours", "closures", "due", "schedule", "words"),
    *("tooltip", "chart", "bound", "front", "bars", "gantt", "lists", "plan", "address", "viewer"),
)


def assets() -> dict[str, str]:
    """Return the text of the one style sheet and the one script, by file name.

    The scripts are joined because a page that is opened from disk cannot import modules.
    """
    return {
        "report.css": _joined_static_files(_STYLES, "css"),
        "report.js": f'"use strict";\n{_joined_static_files(_SCRIPTS, "js")}',
    }


def _joined_static_files(names: tuple[str, ...], suffix: str) -> str:
    static = files("upmsp.report") / "static"
    return "\n".join((static / f"{name}.{suffix}").read_text(encoding="utf-8") for name in names)


def render(template: str, **context: Any) -> str:
    """Return a template of templates/, filled in. Values are escaped, and an undefined name is an error."""
    environment = Environment(
        loader=PackageLoader("upmsp.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(floor=math.floor)
    environment.filters.update(
        number=number_text, when=time_label, place=zone_label, p_value=p_value_text, counted=counted
    )
    return environment.get_template(template).render(version=__version__, **context)
