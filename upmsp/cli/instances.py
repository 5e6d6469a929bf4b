"""The commands that write instance files: `upmsp generate` and `upmsp convert`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from upmsp.cli.console import say
from upmsp.cli.outputs import check_json_output
from upmsp.cli.reading import Reading, with_reading_options
from upmsp.errors import InputError
from upmsp.phrases import counted

if TYPE_CHECKING:
    from upmsp.problem.instance import Instance

InstanceOutput = Annotated[
    Path, typer.Option("--output", "-o", metavar="FILE", help="The instance file: .json or .json.gz.")
]
InstanceName = Annotated[str | None, typer.Option("--name", metavar="NAME", help="A name for the instance.")]


def _number_option(help: str) -> Any:
    return typer.Option(metavar="X", help=help)


def generate(
    output: InstanceOutput,
    jobs: Annotated[int | None, typer.Option(metavar="N", help="The number of jobs.")] = None,
    machines: Annotated[int | None, typer.Option(metavar="M", help="The number of machines.")] = None,
    seed: Annotated[int | None, typer.Option(metavar="S", help="The random seed. [default: 1]")] = None,
    setup_severity: Annotated[
        float | None, _number_option("Mean setup over mean processing time. [default: 0.2]")
    ] = None,
    due_tightness: Annotated[float | None, _number_option("From 0 (loose) to 1 (tight). [default: 0.3]")] = None,
    due_range: Annotated[float | None, _number_option("The spread of due dates, from 0 to 1. [default: 0.25]")] = None,
    eligibility: Annotated[float | None, _number_option("The chance that a machine can do a job. [default: 1]")] = None,
    families: Annotated[
        int | None, typer.Option(metavar="N", help="Families of jobs, with setups only between them.")
    ] = None,
    machine_kind: Annotated[
        str | None, typer.Option(metavar="KIND", help="unrelated, correlated or identical. [default: unrelated]")
    ] = None,
    load: Annotated[float | None, _number_option("Spread the due dates evenly, at this load: 1 is about full.")] = None,
    lead_time: Annotated[
        float | None, _number_option("Release each job about this many jobs before it must start.")
    ] = None,
    earliness: Annotated[float | None, _number_option("Multiplies the earliness weights. [default: 1]")] = None,
    name: InstanceName = None,
    paper: Annotated[
        str | None, typer.Option(metavar="NAME", help="Instead, one of the 24 instances S_J20_M3 to L_J400_M30.")
    ] = None,
) -> None:
    """Write a random instance, made as in section 5.1 of the paper or in another shape."""
    from upmsp.problem import generator

    check_json_output(output)
    settings: dict[str, Any] = {
        "jobs": jobs,
        "machines": machines,
        "seed": seed,
        "setup_severity": setup_severity,
        "due_tightness": due_tightness,
        "due_range": due_range,
        "eligibility": eligibility,
        "families": families,
        "machine_kind": machine_kind,
        "load": load,
        "lead_time": lead_time,
        "earliness": earliness,
        "name": name,
    }
    given = {key: value for key, value in settings.items() if value is not None}
    if paper is not None and given:
        raise InputError(f"--paper fixes the whole instance: leave out --{next(iter(given)).replace('_', '-')}")
    if paper is None and (jobs is None or machines is None):
        raise InputError("give --jobs and --machines, or --paper with a name such as S_J20_M3")
    if name is not None:
        from upmsp.formats.file_limits import checked_name

        checked_name(name)
    _write(generator.generate(**given) if paper is None else generator.paper_instance(paper), output)


@with_reading_options
def convert(
    source: Annotated[Path, typer.Argument(metavar="SOURCE", help="A table, a benchmark file or an instance file.")],
    output: InstanceOutput,
    name: InstanceName = None,
    *,
    reading: Reading,
) -> None:
    """Check any readable input, and write it as an instance file."""
    check_json_output(output, keep=[source, *reading.files])
    _write(reading.read(source, name), output)


def _write(instance: "Instance", output: Path) -> None:
    """Write an instance file, and say what it holds."""
    from upmsp.formats.json.instance import write_instance

    write_instance(instance, output)
    size = f"{counted(instance.n_jobs, 'job')} on {counted(instance.n_machines, 'machine')}"
    features = f" It has {', '.join(instance.features)}." if instance.features else ""
    say(f"Wrote {output}: {size}, {'with' if instance.has_setups else 'no'} setups.{features}")
