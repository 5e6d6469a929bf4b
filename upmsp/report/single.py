"""The page of one run: what a planner asks of its schedules, and its front, in a single file."""

import os

from upmsp.files import write_text
from upmsp.pareto.bound import ranges_in
from upmsp.pareto.result import Result, verdict
from upmsp.problem.instance import Instance
from upmsp.report.colours import colours_of
from upmsp.report.html import assets, render
from upmsp.report.table import settings
from upmsp.report.viewer import viewer_data


def write_report(instance: Instance, result: Result, path: str | os.PathLike[str]) -> None:
    """Write a page that opens offline, with a schedule's late orders, loads, Gantt chart and lists by machine.

    It opens on the schedule that `result.schedule()` gives, and a click on the front shows another.
    """
    name = result.algorithm
    viewer = viewer_data(instance, {name: [result]}, colours_of([name]), name, result.bound)
    shortest, longest = result.front.ideal[0], result.front.nadir[0]
    viewer["deadline"] = min(max(result.details.get("max_makespan", longest), shortest), longest)
    viewer["proven"] = ranges_in(result.details)
    context = {"instance": instance, "result": result, "parameters": settings(result.parameters), "viewer": viewer}
    write_text(path, render("single.html", assets=assets(), verdict=verdict(result), **context))
