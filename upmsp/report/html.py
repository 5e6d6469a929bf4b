"""Fills the page templates, and joins the static files that they use."""

from importlib.resources import files
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from upmsp.phrases import counted
from upmsp.report.table import number, p_value
from upmsp.version import __version__

SCRIPTS = ("hours.js", "schedule.js", "chart.js", "bound.js", "front.js", "words.js", "gantt.js", "viewer.js")


def assets() -> dict[str, str]:
    """The style sheet and the script, by file name. A page opened from disk cannot import modules, hence one script."""
    static = files("upmsp.report") / "static"
    script = "\n".join((static / name).read_text(encoding="utf-8") for name in SCRIPTS)
    return {"report.css": (static / "report.css").read_text(encoding="utf-8"), "report.js": f'"use strict";\n{script}'}


def render(template: str, **context: Any) -> str:
    environment = Environment(
        loader=PackageLoader("upmsp.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(number=number, p_value=p_value, counted=counted)
    return environment.get_template(template).render(version=__version__, **context)
