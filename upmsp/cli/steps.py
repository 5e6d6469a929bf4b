"""What the workflow's rules call, as `upmsp step ...`. JOB is the rule's one param. Not a public interface."""

import json
from pathlib import Path

import typer

from upmsp.errors import InputError
from upmsp.files import write_bytes, write_text

app = typer.Typer(help="The steps of the Snakemake rules.")


@app.command()
def settings(latest: Path, output: Path) -> None:
    write_text(output, json.dumps(json.loads(latest.read_bytes())["config"], ensure_ascii=False) + "\n")


@app.command()
def instance(job: str, output: Path) -> None:
    from upmsp.formats.json.instance import write_instance
    from upmsp.study.config.settings import InstanceSpec
    from upmsp.study.running.instances import build_instance

    request = json.loads(job)
    built = build_instance(InstanceSpec.parse(request["instance"]))
    if built.checksum != request["checksum"]:
        raise InputError(f"instance {built.name}: it has changed since the study started; run the study again")
    write_instance(built, output)


@app.command()
def warm_up(solver: str, output: Path) -> None:
    from upmsp.study.running.runs import compile_solver

    compile_solver(solver)
    write_text(output, f"{solver}\n")


@app.command()
def smoke_test(job: str, output: Path) -> None:
    from upmsp.study.running.work import Solving

    if objection := Solving.model_validate_json(job).smoke_test():
        raise InputError(objection)
    write_text(output, "passed\n")


@app.command()
def solve(job: str, seed: int, granted: int | None = None, machine: int | None = None) -> None:
    """`--granted` is the threads that Snakemake gives the job; `--machine` is the cores, if they limit it."""
    from upmsp.study.running.runs import check_threads
    from upmsp.study.running.work import Solving

    solving = Solving.model_validate_json(job)
    check_threads(solving.runner.threads, None if granted == machine else granted)
    solving.solve(seed)


@app.command()
def tune(job: str, granted: int | None = None, machine: int | None = None) -> None:
    from upmsp.study.running.runs import check_threads
    from upmsp.study.running.work import Tuner

    tuner = Tuner.model_validate_json(job)
    check_threads(tuner.runner.threads, None if granted == machine else granted)
    tuner.tune()


@app.command()
def bound(job: str, granted: int | None = None, machine: int | None = None) -> None:
    from upmsp.study.running.runs import check_threads
    from upmsp.study.running.work import Bounding

    bounding = Bounding.model_validate_json(job)
    check_threads(bounding.threads, None if granted == machine else granted)
    bounding.bound()


@app.command()
def restore(job: str, output: Path) -> None:
    from upmsp.study.store.labels import labelled

    request = json.loads(job)
    write_bytes(output, labelled(Path(request["entry"]).read_bytes(), request["labels"]))


@app.command()
def batch(job: str, output: Path, granted: int | None = None, machine: int | None = None) -> None:
    from upmsp.study.layout import Layout
    from upmsp.study.literature.batches import Batch
    from upmsp.study.running.runs import check_threads
    from upmsp.study.store.entries import Store

    request = json.loads(job)
    cases = Batch(**request["batch"])
    check_threads(cases.threads, None if granted == machine else granted)
    cases.solve(Store(Layout(request["study"]).store), output)


@app.command()
def literature_report(job: str) -> None:
    from upmsp.report.literature import write_literature_report
    from upmsp.study.literature.plan import LiteraturePlan

    write_literature_report(LiteraturePlan.of(json.loads(job)["config"]))
