"""What the workflow's rules call, as `upmsp step ...`. JOB is the rule's one param. Not a public interface."""

import json
from pathlib import Path

import typer

from upmsp.cli.console import say
from upmsp.files import write_text

app = typer.Typer(help="The steps of the Snakemake rules.")


@app.command()
def instance(job: str, output: Path) -> None:
    from upmsp.formats.json.instance import write_instance
    from upmsp.study.config.settings import InstanceSpec
    from upmsp.study.running.instances import build_instance

    write_instance(build_instance(InstanceSpec.parse(json.loads(job)["instance"])), output)


@app.command()
def warm_up(solver: str, output: Path) -> None:
    from upmsp.study.running.runs import compile_solver

    compile_solver(solver)
    write_text(output, f"{solver}\n")


@app.command()
def solve(job: str, seed: int, threads: int, journal: Path, output: Path, inputs: list[Path]) -> None:
    """INPUTS are the solver's warm-up marker, the instance and, for a tuned algorithm, the outcome of its tuning."""
    from upmsp.study.running.journal import Journal
    from upmsp.study.running.runs import Runner, check_threads, record_run

    runner, tuning = Runner(**json.loads(job)["runner"]), inputs[2] if len(inputs) > 2 else None
    check_threads(runner.threads, threads)
    notes = Journal(journal, f"{job} {seed}", inputs)
    notes.produce(output, lambda path: record_run(runner, seed, inputs[1], tuning, path))


@app.command()
def tune(job: str, threads: int, journal: Path, output: Path, instances: list[Path]) -> None:
    from upmsp.study.config.settings import Tuning
    from upmsp.study.running import tuning
    from upmsp.study.running.journal import Journal
    from upmsp.study.running.runs import Runner, check_threads

    request, notes = json.loads(job), Journal(journal, job, instances)
    runner, settings = Runner(**request["runner"]), Tuning.parse(request["tuning"])
    check_threads(runner.threads, threads)
    notes.produce(
        output, lambda path: write_text(path, tuning.tune(runner, settings, instances, notes).model_dump_json(indent=1))
    )


@app.command()
def batch(job: str, threads: int, journal: Path, output: Path) -> None:
    from upmsp.study.literature.batches import Batch, solve_batch
    from upmsp.study.running.journal import Journal
    from upmsp.study.running.runs import check_threads

    cases, notes = Batch(**json.loads(job)["batch"]), Journal(journal, job, [])
    check_threads(cases.threads, threads)
    notes.produce(output, lambda path: write_text(path, json.dumps(solve_batch(cases, notes))))


@app.command()
def literature_report(job: str) -> None:
    from upmsp.report.literature import write_literature_report
    from upmsp.study.literature.batches import LiteraturePlan

    for line in write_literature_report(LiteraturePlan.of(json.loads(job)["config"])):
        say(line)
