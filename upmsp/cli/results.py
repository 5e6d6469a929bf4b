"""`upmsp evaluate`, `upmsp hypervolume` and `upmsp schedule`, which work on solutions that exist."""

import dataclasses
import sys
from pathlib import Path
from typing import Annotated

import typer

from upmsp.cli.console import say
from upmsp.cli.moves import say_moves
from upmsp.cli.outputs import check_json_output, check_output
from upmsp.cli.reading import InstancePath, Reading, with_reading_options
from upmsp.cli.summary import say_front
from upmsp.phrases import counted, figure

ResultPath = Annotated[Path, typer.Argument(metavar="RESULT", help="A result file.")]


@with_reading_options
def evaluate(
    path: InstancePath,
    solutions: Annotated[Path, typer.Argument(metavar="SOLUTIONS", help="A JSON file with a `solutions` list.")],
    output: Annotated[Path, typer.Option("--output", "-o", metavar="RESULT", help="The result file to write.")],
    *,
    reading: Reading,
) -> None:
    """Write the exact joint front of given job sequences. Those of a replan keep its pinned jobs."""
    from upmsp.formats.json.result import read_replan, read_solutions, write_result
    from upmsp.formats.messages import about

    check_json_output(output, keep=[path, solutions, *reading.files])
    instance, replan = reading.read(path), read_replan(solutions)
    with about(solutions):
        instance = replan.applied_to(instance) if replan else instance
    sequences = read_solutions(solutions, instance)

    from upmsp.solvers.solve import evaluate as joint_front

    result = dataclasses.replace(joint_front(instance, sequences), replan=replan)
    write_result(result, output)
    say(f"{instance.name}: {len(result.solutions):,} of {counted(len(sequences), 'solution')} on the front.")
    say_front(result)
    say(f"Wrote {output}.")


def hypervolume(
    result: ResultPath,
    reference: Annotated[
        tuple[float, float], typer.Option(metavar="MAKESPAN TWET", help="The point that bounds the area.")
    ],
) -> None:
    """Print the area that a result's front dominates."""
    from upmsp.formats.json.result import read_front

    print(f"{read_front(result).hypervolume(reference):.15g}")


@with_reading_options
def schedule(
    path: InstancePath,
    result: ResultPath,
    makespan: Annotated[
        str | None,
        typer.Option(metavar="T", help="The time or date to end by. [default: the run's --max-makespan, or none]"),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="A .csv, .tsv or .xlsx file. [default: standard output]"),
    ] = None,
    *,
    reading: Reading,
) -> None:
    """Write a result's cheapest schedule that ends by a given time."""
    from upmsp.formats.json.result import read_result
    from upmsp.formats.messages import about
    from upmsp.formats.tables.export import schedule_text, write_schedule

    if output:
        check_output(output, keep=[path, result, *reading.files])
    instance = reading.read(path)
    solved, limit = read_result(result, instance), reading.time(makespan, instance, "--makespan")
    with about(result):
        chosen = solved.schedule(limit)
    if output:
        write_schedule(chosen, output)
    else:
        sys.stdout.buffer.write(schedule_text(chosen).encode())
        sys.stdout.flush()
    late = sum(operation.tardiness > 0 for operation in chosen.operations)
    early = sum(operation.earliness > 0 for operation in chosen.operations)
    jobs = f"{counted(early, 'job')} early and {late:,} late"
    say(f"Makespan {figure(chosen.makespan)}, TWET {figure(chosen.twet)}, with {jobs}.")
    say_moves(chosen)
    if output:
        say(f"Wrote {output}.")
