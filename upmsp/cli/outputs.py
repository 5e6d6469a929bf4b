"""Checks of output files, made before the work that they are to hold."""

import functools
import os
import signal
import tempfile
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from enum import IntEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NamedTuple

import typer

from upmsp.cli.console import say
from upmsp.cli.summary import say_front, say_moves
from upmsp.errors import InputError
from upmsp.formats.origin import suffix_of_file

NOT_JSON = (".csv", ".tsv", ".xls", ".xlsx", ".xlsm", ".xlsb", ".ods", ".fods", ".html", ".htm", ".pdf")
_LONGEST_NAME = 255  # In bytes, on the usual file systems.


def check_output(path: Path, keep: Iterable[Path | None] = ()) -> None:
    """Refuse a path that cannot be written, or that is one of the files to `keep`. Nothing is created."""
    try:
        target = path.resolve()
        for other in filter(None, keep):
            if target == other.resolve() or (target.exists() and other.exists() and target.samefile(other)):
                raise InputError(f"{path}: this would overwrite {other}, which the command also uses")
        if target.exists() and not target.is_file():
            raise InputError(f"{path}: cannot write: it is {'a folder' if target.is_dir() else 'not a regular file'}")
        folder = next(parent for parent in target.parents if parent.exists())
        if not folder.is_dir():
            raise InputError(f"{path}: cannot write: {folder} is not a folder")
        if any(len(os.fsencode(part)) > _LONGEST_NAME for part in target.parts):
            raise InputError(f"{path}: cannot write: the name is too long")
        tempfile.TemporaryFile(dir=folder).close()
    except (OSError, RuntimeError) as error:  # the second is how a loop of links is reported
        raise InputError(f"{path}: cannot write: {getattr(error, 'strerror', None) or error}") from None


def check_json_output(path: Path, keep: Iterable[Path | None] = ()) -> None:
    """As `check_output`, for a file that will hold JSON and so must not be named as a table or a page."""
    check_output(path, keep)
    if suffix_of_file(path) in NOT_JSON:
        raise InputError(f"{path}: this command writes JSON, so name the file .json")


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
    from upmsp.formats.export.write import write_chosen_plan, write_front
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
    from upmsp.report.run_page import write_report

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
