"""What the workflow's rules call, as `upmsp step ...`. JOB is the rule's one param. Not a public interface."""

import json
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from upmsp.errors import InputError
from upmsp.files import write_bytes, write_text

step_app = typer.Typer(help="The steps of the Snakemake rules.")


@step_app.command()
def settings(latest: Path, output: Path) -> None:
    write_text(output, json.dumps(json.loads(latest.read_bytes())["config"], ensure_ascii=False) + "\n")


@step_app.command()
def instance(job: str, output: Path) -> None:
    from upmsp.formats.json.instance import write_instance
    from upmsp.study.config.instances import InstanceSpec
    from upmsp.study.running.instances import build_instance

    request = json.loads(job)
    built = build_instance(InstanceSpec.parse(request["instance"]))
    if built.checksum != request["checksum"]:
        raise InputError(f"instance {built.name}: it has changed since the study started; run the study again")
    write_instance(built, output)


@step_app.command()
def warm_up(solver: str, output: Path) -> None:
    from upmsp.study.running.runs import compile_solver

    compile_solver(solver)
    write_text(output, f"{solver}\n")


@step_app.command()
def smoke_test(job: str, output: Path) -> None:
    from upmsp.study.running.jobs import SolveJob

    if objection := SolveJob.model_validate_json(job).smoke_test():
        raise InputError(objection)
    write_text(output, "passed\n")


@step_app.command()
def solve(job: str, seed: int, granted: int | None = None, machine: int | None = None) -> None:
    """`--granted` is the threads that Snakemake gives the job; `--machine` is the cores, if they limit it."""
    from upmsp.study.running.jobs import SolveJob
    from upmsp.study.running.runs import check_threads

    solving = SolveJob.model_validate_json(job)
    check_threads(solving.runner.threads, None if granted == machine else granted)
    solving.solve(seed)


@step_app.command()
def tune(job: str, granted: int | None = None, machine: int | None = None) -> None:
    from upmsp.study.running.jobs import TuneJob
    from upmsp.study.running.runs import check_threads

    tuner = TuneJob.model_validate_json(job)
    check_threads(tuner.runner.threads, None if granted == machine else granted)
    tuner.tune()


@step_app.command()
def bound(job: str, granted: int | None = None, machine: int | None = None) -> None:
    from upmsp.study.running.jobs import BoundJob
    from upmsp.study.running.runs import check_threads

    bounding = BoundJob.model_validate_json(job)
    check_threads(bounding.threads, None if granted == machine else granted)
    bounding.bound()


@step_app.command()
def restore(job: str, output: Path) -> None:
    from upmsp.study.store.labels import labelled

    request = json.loads(job)
    write_bytes(output, labelled(Path(request["entry"]).read_bytes(), request["labels"]))


@step_app.command()
def batch(job: str, output: Path, granted: int | None = None, machine: int | None = None) -> None:
    from upmsp.study.layout import Layout
    from upmsp.study.literature.batches import Batch
    from upmsp.study.running.runs import check_threads
    from upmsp.study.store.entries import Store

    request = json.loads(job)
    cases = Batch(**request["batch"])
    check_threads(cases.threads, None if granted == machine else granted)
    cases.solve(Store(Layout(request["study"]).store), output)


@step_app.command()
def literature_report(job: str) -> None:
    from upmsp.report.literature import write_literature_report
    from upmsp.study.literature.plan import LiteraturePlan

    write_literature_report(LiteraturePlan.of(json.loads(job)["config"]))


if TYPE_CHECKING:
    from upmsp.study.analysis.scope import Scope
    from upmsp.study.store.study import Study

measure_app = typer.Typer(help="The steps of the Snakemake rules that measure and report.")


@measure_app.command()
def reference_points(study: str, instance: str) -> None:
    from upmsp.study.analysis.references import write_references

    write_references(_scope(study, instance))


@measure_app.command()
def hypervolume(study: str, instance: str) -> None:
    from upmsp.study.analysis.measures import write_measures

    write_measures(_scope(study, instance))


@measure_app.command()
def front_plots(study: str, instance: str) -> None:
    from upmsp.report.figures.instance import write_instance_figures

    write_instance_figures(_scope(study, instance))


@measure_app.command()
def instance_page(study: str, instance: str) -> None:
    from upmsp.report.study_pages import write_instance_page

    write_instance_page(_scope(study, instance))


@measure_app.command()
def tables(study: str) -> None:
    from upmsp.report.table_files import write_tables
    from upmsp.study.analysis.summary import Summary

    write_tables(Summary(_study(study)))


@measure_app.command()
def index(study: str) -> None:
    from upmsp.report.study_pages import write_index
    from upmsp.study.analysis.summary import Summary

    write_index(Summary(_study(study)))


def _study(name: str) -> "Study":
    from upmsp.study.layout import Layout
    from upmsp.study.store.study import Study

    return Study.open(Layout(name))


def _scope(name: str, key: str) -> "Scope":
    from upmsp.study.analysis.scope import scopes

    return scopes(_study(name))[key]
