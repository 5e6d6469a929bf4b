"""The page of one run, in a single file: what a planner asks of its schedules, and its front.

It is `upmsp.write_report`. The layout is templates/single.html, and the scripts in static/ fill in the chosen schedule.
"""

from upmsp.files import write_text
from upmsp.formats.origin import FilePath
from upmsp.options import A_RESULT, check_kind, check_path
from upmsp.pareto.result import Result, instance_of, proven_ranges_in, verdict
from upmsp.report.colours import colours_of
from upmsp.report.html import assets, render
from upmsp.report.table import parameters_text
from upmsp.report.viewer.data import viewer_data


def write_report(result: Result, path: FilePath) -> None:
    """Write one HTML page that opens offline, with a schedule's late orders, loads, Gantt chart and lists by machine.

    It opens on the schedule that `result.schedule()` gives, and a click on the front shows another.
    """
    check_kind("the result to write", result, Result, A_RESULT)
    check_path("the path", path)
    instance = instance_of(result, "a report")
    name = result.algorithm
    viewer = viewer_data(instance, {name: [result]}, colours_of([name]), name, result.bound)
    shortest, longest = result.front.ideal[0], result.front.nadir[0]
    viewer["deadline"] = min(max(result.details.get("max_makespan", longest), shortest), longest)
    viewer["proven"] = proven_ranges_in(result.details)
    context = {
        "instance": instance,
        "result": result,
        "parameters": parameters_text(result.parameters),
        "viewer": viewer,
    }
    write_text(path, render("single.html", assets=assets(), verdict=verdict(result), **context))
