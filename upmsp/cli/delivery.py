"""What a command does with the result that it has searched for: the file, the summary and the page."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from upmsp.cli.console import say
from upmsp.cli.moves import say_moves
from upmsp.cli.outputs import check_json_output, check_output
from upmsp.cli.summary import say_front
from upmsp.errors import InputError

if TYPE_CHECKING:
    from upmsp.pareto.result import Result

ReportPath = Annotated[
    Path | None, typer.Option(metavar="FILE.html", help="Also write a page with the front and its schedules.")
]


def check_outputs(output: Path | None, report: Path | None, inputs: list[Path | None]) -> None:
    if output is None and report is None:
        raise InputError("give -o RESULT.json, --report FILE.html or both, so that the search is not lost")
    if output:
        check_json_output(output, keep=inputs)
    if report:
        check_output(report, keep=[*inputs, output])


def save(result: "Result", output: Path | None) -> None:
    from upmsp.formats.json.result import write_result

    if output:
        with _deaf_to_ctrl_c():
            write_result(result, output)


def present(result: "Result", output: Path | None, report: Path | None) -> None:
    say_front(result)
    if result.replan:
        say_moves(result.schedule(None if result.details.get("max_makespan_met", True) else result.front.ideal[0]))
    if output:
        say(f"Wrote {output}.")
    if report and result.instance:
        from upmsp.report.single import write_report

        write_report(result.instance, result, report)
        say(f"Wrote {report}.")


@contextmanager
def _deaf_to_ctrl_c() -> Iterator[None]:
    """Keep an impatient second Ctrl-C from losing the result while it is written."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    previous = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)
