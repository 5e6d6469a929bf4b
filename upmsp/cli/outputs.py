"""The files that commands write: checks of their paths before the work, and the writing of a result after it.

`solve`, `bound` and `evaluate` call `checked_outputs` first, so that no search is lost to a bad path, and `deliver`
last.
"""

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
from upmsp.formats.origin import TABLE_SUFFIXES, suffix_of_file

if TYPE_CHECKING:
    from upmsp.pareto.result import Result
    from upmsp.problem.schedule import Schedule

_NOT_JSON = {*TABLE_SUFFIXES, ".html", ".htm", ".pdf"} - {".txt"}
"""The suffixes under which JSON is never written, since they promise a table or a page."""
_LONGEST_NAME_BYTES = 255  # This is the limit of the usual file systems.

_OUTPUT_HELP = (
    "A file to write; repeatable. .xlsx: the plan, with its schedule, late orders and loads. "
    ".csv or .tsv: the front, as a table. .json or .json.gz: the result, for the other commands."
)
OutputPaths = Annotated[list[Path] | None, typer.Option("--output", "-o", metavar="FILE", help=_OUTPUT_HELP)]
ReportPath = Annotated[
    Path | None, typer.Option(metavar="FILE.html", help="Also write a page with the front and its schedules.")
]


class OutputKind(IntEnum):
    """What an output file holds, in the order of writing. The result is first, since all else can be made from it."""

    RESULT, FRONT, PLAN, PAGE = range(4)


class Output(NamedTuple):
    """A file that a command is to write."""

    kind: OutputKind
    path: Path


def checked_outputs(
    paths: Sequence[Path] | None, report: Path | None, inputs: Sequence[Path | None], replaceable: Path | None = None
) -> list[Output]:
    """Return the files that `-o` and `--report` name, in the order of writing, and refuse any that cannot be written.

    There must be at least one. No output may overwrite another or one of the `inputs`. Only a new result may overwrite
    the `replaceable` result.
    """
    outputs = [Output(_kind_of(path), path) for path in paths or ()]
    if report:
        outputs.append(Output(OutputKind.PAGE, report))
    if not outputs:
        raise InputError("give -o PLAN.xlsx, -o RESULT.json or --report FILE.html, so that the work is not lost")
    for index, (kind, path) in enumerate(outputs):
        check_output(path, keep=[*inputs, None if kind is OutputKind.RESULT else replaceable])
        for other in outputs[:index]:
            check_output(path, keep=[other.path])
            if {path.resolve(), other.path.resolve()} & {*path.resolve().parents, *other.path.resolve().parents}:
                raise InputError(f"{path}: cannot write both this and {other.path}: one would be the other's folder")
    return sorted(outputs, key=lambda output: output.kind)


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
        if any(len(os.fsencode(part)) > _LONGEST_NAME_BYTES for part in target.parts):
            raise InputError(f"{path}: cannot write: the name is too long")
        tempfile.TemporaryFile(dir=folder).close()
    except (OSError, RuntimeError) as error:  # A loop of links raises the second.
        raise InputError(f"{path}: cannot write: {getattr(error, 'strerror', None) or error}") from None


def check_json_output(path: Path, keep: Iterable[Path | None] = ()) -> None:
    """Refuse a path that `check_output` refuses, or whose suffix promises a table or a page instead of JSON."""
    check_output(path, keep)
    if suffix_of_file(path) in _NOT_JSON:
        raise InputError(f"{path}: this command writes JSON, so name the file .json")


def deliver(result: "Result", outputs: Sequence[Output], say_origin: Callable[["Result"], None]) -> None:
    """Write every output that can be written, print a summary of the result, and only then fail if one could not be.

    `say_origin` prints the summary's first lines, which say how the command came by the result.
    """
    from upmsp.pareto.result import kept_schedule

    kept = functools.cache(lambda: kept_schedule(result))
    written, failures = [], []
    with _ignoring_ctrl_c():
        for output in outputs:
            try:
                written.append(f"Wrote {output.path}{_write(result, kept, output)}")
            except InputError as error:
                failures.append(str(error) if str(output.path) in str(error) else f"{output.path}: {error}")
            except MemoryError:
                failures.append(f"{output.path}: cannot write: there is not enough memory")
    say_origin(result)
    say_front(result)
    if result.replan:
        say_moves(kept())
    for line in written:
        say(line)
    if failures:
        raise InputError("\n  ".join(failures))


def save_early(result: "Result", outputs: Sequence[Output]) -> None:
    """Write the result files now, lest further work lose them. A failure is left for `deliver` to meet and report."""
    from upmsp.formats.json.result import write_result

    for output in outputs:
        if output.kind is OutputKind.RESULT:
            with suppress(InputError), _ignoring_ctrl_c():
                write_result(result, output.path)


def _kind_of(path: Path) -> OutputKind:
    """Return what a file given to `-o` is to hold, by its suffix. Refuse a kind of table or page that `-o` lacks."""
    if (suffix := suffix_of_file(path)) in (".csv", ".tsv"):
        return OutputKind.FRONT
    if path.suffix.lower() == ".xlsx":
        return OutputKind.PLAN
    if suffix in _NOT_JSON:
        raise InputError(
            f"{path}: -o writes a plan as .xlsx, the front as .csv or .tsv, and the result as .json; "
            "--report writes a page"
        )
    return OutputKind.RESULT


def _write(result: "Result", kept: Callable[[], "Schedule"], output: Output) -> str:
    """Write one output, and return the end of a sentence that says what it holds.

    `kept` returns the schedule that the result stands for, which is timed only once.
    """
    from upmsp.formats.export.write import write_chosen_plan, write_front
    from upmsp.formats.json.result import write_result_with
    from upmsp.problem.schedule import schedule_in_words

    if output.kind is OutputKind.RESULT:
        write_result_with(result, kept, output.path)
        return ": the result, from which `upmsp schedule` takes any schedule of the front."
    if output.kind is OutputKind.FRONT:
        write_front(result, output.path)
        return ": the front, a row for each corner. It lists no jobs: for those, use -o PLAN.xlsx or `upmsp schedule`."
    if output.kind is OutputKind.PLAN:
        write_chosen_plan(result, kept(), output.path)
        sheets = "its late orders, the machines' loads and the front"
        return f": {_kept_in_words(result)}, {sheets}.\n  {schedule_in_words(kept())}"
    from upmsp.report.run_page import write_report

    write_report(result, output.path)
    return ": a page with the front and its schedules."


def _kept_in_words(result: "Result") -> str:
    """Return a phrase that says which schedule of the front a plan holds."""
    is_met = result.details.get("max_makespan_met")
    if is_met is False:
        return "the shortest schedule"
    return "the cheapest schedule that ends in time" if is_met else "the cheapest schedule"


@contextmanager
def _ignoring_ctrl_c() -> Iterator[None]:
    """Keep an impatient second Ctrl-C from losing the result while it is written."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    previous = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)
