"""What a command does with the result that it has searched for: the files, and the summary."""

import functools
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from enum import IntEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NamedTuple

import typer

from upmsp.cli.console import say
from upmsp.cli.moves import say_moves
from upmsp.cli.outputs import NOT_JSON, check_output
from upmsp.cli.summary import say_front
from upmsp.errors import InputError
from upmsp.formats.names import suffix_of_file

if TYPE_CHECKING:
    from upmsp.pareto.result import Result
    from upmsp.problem.schedule import Schedule

_OUTPUT_HELP = (
    "A file to write; repeatable. .xlsx: the plan, with its schedule, late orders and loads. "
    ".csv or .tsv: the front, as a table. .json or .json.gz: the result, for the other commands."
)
OutputPaths = Annotated[list[Path] | None, typer.Option("--output", "-o", metavar="FILE", help=_OUTPUT_HELP)]
ReportPath = Annotated[
    Path | None, typer.Option(metavar="FILE.html", help="Also write a page with the front and its schedules.")
]


class Kind(IntEnum):
    """In the order of writing. The result comes first, since all else can be made from it."""

    RESULT, FRONT, PLAN, PAGE = range(4)


class Output(NamedTuple):
    kind: Kind
    path: Path


def checked_outputs(
    paths: Sequence[Path] | None, report: Path | None, inputs: Sequence[Path | None], renewed: Path | None = None
) -> list[Output]:
    """None may overwrite another or an input, except that a result may replace the one that is `renewed`."""
    outputs = [Output(_kind_of(path), path) for path in paths or ()] + ([Output(Kind.PAGE, report)] if report else [])
    if not outputs:
        raise InputError("give -o PLAN.xlsx, -o RESULT.json or --report FILE.html, so that the work is not lost")
    for index, (kind, path) in enumerate(outputs):
        check_output(path, keep=[*inputs, None if kind is Kind.RESULT else renewed])
        for other in outputs[:index]:
            check_output(path, keep=[other.path])
            if {path.resolve(), other.path.resolve()} & {*path.resolve().parents, *other.path.resolve().parents}:
                raise InputError(f"{path}: cannot write both this and {other.path}: one would be the other's folder")
    return sorted(outputs, key=lambda output: output.kind)


def _kind_of(path: Path) -> Kind:
    if (suffix := suffix_of_file(path)) in (".csv", ".tsv"):
        return Kind.FRONT
    if path.suffix.lower() == ".xlsx":
        return Kind.PLAN
    if suffix in NOT_JSON:
        raise InputError(
            f"{path}: -o writes a plan as .xlsx, the front as .csv or .tsv, and the result as .json; "
            "--report writes a page"
        )
    return Kind.RESULT


def save_early(result: "Result", outputs: Sequence[Output]) -> None:
    """Before more work on a result. A failure is left for `deliver` to meet again."""
    from upmsp.formats.json.result import write_result

    for output in outputs:
        if output.kind is Kind.RESULT:
            with suppress(InputError), _deaf_to_ctrl_c():
                write_result(result, output.path)


def deliver(result: "Result", outputs: Sequence[Output], say_how: Callable[["Result"], None]) -> None:
    """Write every file that can be written, sum up the result, and only then fail if one could not."""
    from upmsp.pareto.result import kept_schedule

    kept = functools.cache(lambda: kept_schedule(result))
    written, failures = [], []
    with _deaf_to_ctrl_c():
        for output in outputs:
            try:
                written.append(f"Wrote {output.path}{_write(result, kept, output)}")
            except InputError as error:
                failures.append(str(error) if str(output.path) in str(error) else f"{output.path}: {error}")
            except MemoryError:
                failures.append(f"{output.path}: cannot write: there is not enough memory")
    say_how(result)
    say_front(result)
    if result.replan:
        say_moves(kept())
    for line in written:
        say(line)
    if failures:
        raise InputError("\n  ".join(failures))


def _write(result: "Result", kept: Callable[[], "Schedule"], output: Output) -> str:
    """Returns the end of a sentence that says what the file holds."""
    from upmsp.formats.export.tables import write_chosen_plan, write_front
    from upmsp.formats.json.result import write_result_with
    from upmsp.problem.schedule import schedule_in_words

    if output.kind is Kind.RESULT:
        write_result_with(result, kept, output.path)
        return ": the result, from which `upmsp schedule` takes any schedule of the front."
    if output.kind is Kind.FRONT:
        write_front(result, output.path)
        return ": the front, a row for each corner. It lists no jobs: for those, use -o PLAN.xlsx or `upmsp schedule`."
    if output.kind is Kind.PLAN:
        write_chosen_plan(result, kept(), output.path)
        sheets = "its late orders, the machines' loads and the front"
        return f": {_choice(result)}, {sheets}.\n  {schedule_in_words(kept())}"
    from upmsp.report.writer import write_report

    write_report(result, output.path)
    return ": a page with the front and its schedules."


def _choice(result: "Result") -> str:
    is_met = result.details.get("max_makespan_met")
    return "the shortest schedule" if is_met is False else f"the cheapest schedule{' that ends in time' * bool(is_met)}"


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
