"""The page of one run: its front and its schedules, in a single file."""

import os

from upmsp.files import write_text
from upmsp.pareto.bound import ranges_in
from upmsp.pareto.result import Result
from upmsp.problem.instance import Instance
from upmsp.report.colours import colours_of
from upmsp.report.html import assets, render
from upmsp.report.table import settings
from upmsp.report.verdict import verdict
from upmsp.report.viewer import viewer_data


def write_report(instance: Instance, result: Result, path: str | os.PathLike[str]) -> None:
    """Write a page that opens offline, on which a click on the front shows that schedule as a Gantt chart."""
    name = result.algorithm
    viewer = viewer_data(instance, {name: [result]}, colours_of([name]), name, result.bound)
    viewer["deadline"] = result.details.get("max_makespan")
    viewer["proven"] = ranges_in(result.details)
    context = {"instance": instance, "result": result, "parameters": settings(result.parameters), "viewer": viewer}
    write_text(path, render("single.html", assets=assets(), verdict=verdict(result), **context))
