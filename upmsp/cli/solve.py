"""The commands that search: `upmsp solve` for a front, and `upmsp bound` for a lower bound on one."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from upmsp.cli.console import INTERRUPTED, say, showing_progress
from upmsp.cli.outputs import OutputPaths, ReportPath, checked_outputs, deliver, save_early
from upmsp.cli.reading import InstancePath, Reading, pairs_as_dict, split_pairs, with_reading_options
from upmsp.cli.summary import say_run, say_trust
from upmsp.errors import InputError
from upmsp.options import check_seconds
from upmsp.solvers.own.contract import is_function, late_in_words
from upmsp.solvers.registry import ALGORITHMS

if TYPE_CHECKING:
    from upmsp.pareto.result import Result

_ALGORITHM_HELP = f"{', '.join(ALGORITHMS)}; or your own, as FILE.py:FUNCTION or MODULE:FUNCTION."


@with_reading_options
def solve(
    path: InstancePath,
    output: OutputPaths = None,
    algorithm: Annotated[str, typer.Option(metavar="NAME", help=_ALGORITHM_HELP)] = "anneal",
    time_limit: Annotated[float | None, typer.Option(metavar="SECONDS", help="The search time. [default: 10]")] = None,
    evaluations: Annotated[
        int | None,
        typer.Option(
            metavar="N", help="A budget that, without a time limit, gives the same front on any number of threads."
        ),
    ] = None,
    threads: Annotated[int | None, typer.Option(metavar="N", help="Threads to search on. [default: all cores]")] = None,
    seed: Annotated[int, typer.Option(metavar="S", help="The random seed.")] = 1,
    param: Annotated[
        list[str] | None, typer.Option(metavar="KEY=VALUE", help="A parameter of the algorithm; repeatable.")
    ] = None,
    focus: Annotated[
        str | None, typer.Option(metavar="makespan|twet", help="Spend the budget on one end of the front.")
    ] = None,
    max_makespan: Annotated[
        str | None, typer.Option(metavar="T", help="Spend the budget on schedules that end by this time or date.")
    ] = None,
    previous: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="An earlier schedule or result, to start from and stay near."),
    ] = None,
    freeze_until: Annotated[
        str | None, typer.Option(metavar="T", help="Keep the jobs that --previous starts before this time or date.")
    ] = None,
    report: ReportPath = None,
    bound: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="Then spend this long on a lower bound for the front.")
    ] = None,
    *,
    reading: Reading,
) -> None:
    """Search for the front of makespan against TWET.

    TWET is total weighted earliness and tardiness. Ctrl-C stops the search and writes the front found so far.
    """
    module = algorithm.rpartition(":")[0]
    source = Path(module) if module.endswith(".py") else None
    outputs = checked_outputs(output, report, [path, previous, source, *reading.files])
    if freeze_until is not None and previous is None:
        raise InputError("--freeze-until needs --previous, the schedule whose start is to be kept")
    if bound is not None:
        check_seconds("--bound", bound)
    parameters = pairs_as_dict(split_pairs(param or [], "--param: expected KEY=VALUE, found {}"), "--param")
    instance = reading.read(path)
    limit = reading.time(max_makespan, instance, "--max-makespan")
    frozen = reading.time(freeze_until, instance, "--freeze-until")

    from upmsp.formats.previous import read_previous
    from upmsp.solvers.solve import solve as search

    earlier = None
    if previous:
        options = reading.options
        earlier = read_previous(previous, instance, date_order=options.date_order, encoding=options.encoding)
    with showing_progress(algorithm) as progress:
        result = search(
            instance,
            algorithm,
            time_limit=time_limit,
            evaluations=evaluations,
            threads=threads,
            seed=seed,
            parameters=_typed_parameters(parameters) if is_function(algorithm) else parameters,
            focus=focus,
            max_makespan=limit,
            previous=earlier,
            freeze_until=frozen,
            progress=progress,
            notify=say,
        )
    try:
        if bound is not None and not result.interrupted:
            save_early(result, outputs)
            result = _with_bound(result, bound, threads, seed)
    finally:
        deliver(result, outputs, _say_search)
    if result.interrupted or (result.bound and result.bound.interrupted):
        raise typer.Exit(INTERRUPTED)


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
    outputs = checked_outputs(output, report, [path, *reading.files], replaceable=result)
    instance = reading.read(path)

    from upmsp.formats.account import about
    from upmsp.formats.json.documents import read_document
    from upmsp.formats.json.result import read_result
    from upmsp.formats.source import rereadable
    from upmsp.study.analysis.best_known import read_best_known

    with about(result):
        source = rereadable(result)
        is_result = "format" in read_document(source)
    given = read_result(source, instance) if is_result else read_best_known(source, instance)
    bounded = _with_bound(given, time_limit, threads, seed)
    deliver(bounded, outputs, say_trust)
    if bounded.bound and bounded.bound.interrupted:
        raise typer.Exit(INTERRUPTED)


def _with_bound(result: "Result", time_limit: float, threads: int | None, seed: int) -> "Result":
    """Return the result with a lower bound for its front, and show progress while that is computed."""
    from upmsp.solvers.certify import bound as certify

    with showing_progress("bound") as progress:
        return certify(result, time_limit=time_limit, threads=threads, seed=seed, progress=progress, notify=say)


def _say_search(result: "Result") -> None:
    """Print what the search did, and whether a user's algorithm handed in solutions too late to count."""
    say_run(result)
    if late := late_in_words(result.details):
        say(late)


def _typed_parameters(parameters: dict[str, str]) -> dict[str, Any]:
    """Return `--param` values as numbers or booleans where they read as such. One in quotes is the text within."""
    from upmsp.study.config.scalars import value_of

    return {
        key: text[1:-1] if len(text) > 1 and text[0] == text[-1] in "'\"" else value_of(text)
        for key, text in parameters.items()
    }
