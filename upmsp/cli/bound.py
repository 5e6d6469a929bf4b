"""`upmsp bound`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from upmsp.cli.console import INTERRUPTED, progress_bar, say
from upmsp.cli.delivery import OutputPaths, ReportPath, checked_outputs, deliver
from upmsp.cli.reading import InstancePath, Reading, with_reading_options
from upmsp.cli.summary import say_trust

if TYPE_CHECKING:
    from upmsp.pareto.result import Result


@with_reading_options
def bound(
    path: InstancePath,
    result: Annotated[Path, typer.Argument(metavar="RESULT", help="A result, or a JSON file with a `solutions` list.")],
    output: OutputPaths = None,
    time_limit: Annotated[float, typer.Option(metavar="SECONDS", help="The time to spend.")] = 10,
    threads: Annotated[int | None, typer.Option(metavar="N", help="Threads to work on. [default: all cores]")] = None,
    seed: Annotated[int, typer.Option(metavar="S", help="The random seed.")] = 1,
    report: ReportPath = None,
    *,
    reading: Reading,
) -> None:
    """Find a lower bound for a result's front, which says how far it can be from optimal.

    Better schedules that are met on the way join the front. Ctrl-C stops the work and writes the bound found so far.
    The result that is written may replace RESULT.
    """
    outputs = checked_outputs(output, report, [path, *reading.files], renewed=result)
    instance = reading.read(path)

    from upmsp.formats.account import about
    from upmsp.formats.json.documents import read_document
    from upmsp.formats.json.result import read_result
    from upmsp.formats.source import rereadable
    from upmsp.study.analysis.best_known import read_best_known

    with about(result):
        is_result = "format" in read_document(source := rereadable(result))
    given = read_result(source, instance) if is_result else read_best_known(source, instance)
    bounded = with_bound(given, time_limit, threads, seed)
    deliver(bounded, outputs, say_trust)
    if bounded.bound and bounded.bound.interrupted:
        raise typer.Exit(INTERRUPTED)


def with_bound(result: "Result", time_limit: float, threads: int | None, seed: int) -> "Result":
    from upmsp.solvers.certify import bound as certify

    with progress_bar("bound") as progress:
        return certify(result, time_limit=time_limit, threads=threads, seed=seed, progress=progress, notify=say)
