"""The public way to the page of one run."""

from upmsp.formats.messages import FilePath
from upmsp.options import A_RESULT, check_kind, check_path
from upmsp.pareto.result import Result, instance_of
from upmsp.report import single


def write_report(result: Result, path: FilePath) -> None:
    """Write the front and its schedules as one HTML page that opens offline."""
    check_kind("the result to write", result, Result, A_RESULT)
    check_path("the path", path)
    single.write_report(instance_of(result, "a report"), result, path)
