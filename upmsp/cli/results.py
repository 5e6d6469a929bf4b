"""The commands that work on existing solutions: `upmsp evaluate`, `hypervolume`, `front` and `schedule`."""

import dataclasses
import sys
from pathlib import Path
from typing import Annotated

import typer

from upmsp.cli.console import say
from upmsp.cli.outputs import OutputPaths, ReportPath, check_output, checked_outputs, deliver
from upmsp.cli.reading import InstancePath, Reading, with_reading_options
from upmsp.cli.summary import say_moves
from upmsp.errors import InputError
from upmsp.phrases import all_digits, counted

TablePath = Annotated[
    Path | None,
    typer.Option("--output", "-o", metavar="FILE", help="A .csv, .tsv or .xlsx file. [default: standard output]"),
]
ResultPath = Annotated[Path, typer.Argument(metavar="RESULT", help="A result file.")]


@with_reading_options
def evaluate(
    path: InstancePath,
    solutions: Annotated[Path, typer.Argument(metavar="SOLUTIONS", help="A JSON file with a `solutions` list.")],
    output: OutputPaths,
    report: ReportPath = None,
    *,
    reading: Reading,
) -> None:
    """Write the exact joint front of given job sequences. Those of a replan keep its pinned jobs."""
    from upmsp.formats.json.result import read_pinned_solutions

    outputs = checked_outputs(output, report, [path, solutions, *reading.files])
    sequences, instance, replan = read_pinned_solutions(solutions, reading.read(path))

    from upmsp.solvers.results import evaluate as joint_front

    result = dataclasses.replace(joint_front(instance, sequences), replan=replan)
    kept = f"{instance.name}: {len(result.solutions):,} of {counted(len(sequences), 'solution')} on the front."
    deliver(result, outputs, lambda _: say(kept))


def hypervolume(
    result: Annotated[
        Path, typer.Argument(metavar="FRONT", help="A result, or a table or JSON list of (makespan, TWET) points.")
    ],
    reference: Annotated[
        tuple[str, float], typer.Option(metavar="MAKESPAN TWET", help="The point that bounds the area.")
    ],
) -> None:
    """Print the area that a front dominates."""
    from upmsp.formats.points import read_front
    from upmsp.formats.values.dates import is_date, time_of

    front = read_front(result)
    makespan, twet = reference
    if front.calendar is None and is_date(makespan):
        raise InputError(f"--reference: {result} has no calendar, so give the makespan as a number")
    print(all_digits(front.hypervolume((time_of(makespan, front.calendar, None, "--reference"), twet))))


def front(result: ResultPath, output: TablePath = None) -> None:
    """Write a result's front as a table, with a row for each corner."""
    from upmsp.formats.export.write import front_text, write_front
    from upmsp.formats.json.result import read_result

    if output:
        check_output(output, keep=[result])
        write_front(read_result(result), output)
        say(f"Wrote {output}.")
    else:
        _print_utf8(front_text(read_result(result)))


@with_reading_options
def schedule(
    path: InstancePath,
    result: ResultPath,
    makespan: Annotated[
        str | None,
        typer.Option(metavar="T", help="The time or date to end by. [default: the run's --max-makespan, or none]"),
    ] = None,
    output: TablePath = None,
    *,
    reading: Reading,
) -> None:
    """Write a result's cheapest schedule that ends by a given time.

    A workbook also has the late orders, the machines' loads and the front.
    """
    from upmsp.formats.account import about
    from upmsp.formats.export.write import schedule_text, separator_of, write_chosen_plan, write_schedule
    from upmsp.formats.json.result import read_result
    from upmsp.problem.schedule import schedule_in_words

    if output:
        check_output(output, keep=[path, result, *reading.files])
    instance = reading.read(path)
    solved = read_result(result, instance)
    limit = reading.time(makespan, instance, "--makespan")
    with about(result):
        chosen = solved.schedule(limit)
    if output is None:
        _print_utf8(schedule_text(chosen))
    elif separator_of(output, "a schedule"):
        write_schedule(chosen, output)
    else:
        write_chosen_plan(solved, chosen, output)
    say(schedule_in_words(chosen))
    say_moves(chosen)
    if chosen.replan:
        for note in chosen.replan.notes:
            say(f"  Note: {note}")
    if output:
        say(f"Wrote {output}.")


def _print_utf8(table: str) -> None:
    """Write text to standard output as UTF-8 with its own line ends, whatever the locale."""
    sys.stdout.buffer.write(table.encode())
    sys.stdout.flush()
