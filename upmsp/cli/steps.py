"""The hidden commands that the workflow's rules call. They are not a public interface.

`upmsp step ...` prepares and solves. Its argument JOB is JSON that describes the work, and is the rule's one param.
`--granted` is the threads that Snakemake gives the job, and `--machine` is the machine's cores if they limit those.
`upmsp measure ...` computes and reports from the stored runs. Its argument INSTANCE is an instance's key.
"""

import json
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from upmsp.errors import InputError
from upmsp.files import write_bytes, write_text

if TYPE_CHECKING:
    from upmsp.study.analysis.scope import Scope
    from upmsp.study.store.study import Study

step_app = typer.Typer(help="The steps of the Snakemake rules.")
measure_app = typer.Typer(help="The steps of the Snakemake rules that measure and report.")


@step_app.command()
def settings(latest: Path, output: Path) -> None:
    """Copy the config out of the store's record of the latest start."""
    write_text(output, json.dumps(json.loads(latest.read_bytes())["config"], ensure_ascii=False) + "\n")


@step_app.command()
def instance(job: str, output: Path) -> None:
    """Build an instance and write it, unless it has changed since the study started."""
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
    """Compile a solver's kernels, so that no run waits for them."""
    from upmsp.study.running.runs import compile_solver

    compile_solver(solver)
    write_text(output, f"{solver}\n")


@step_app.command()
def smoke_test(job: str, output: Path) -> None:
    """Try a user's algorithm briefly, and fail if it does not work."""
    from upmsp.study.running.jobs import SolveJob

    if objection := SolveJob.model_validate_json(job).smoke_test():
        raise InputError(objection)
    write_text(output, "passed\n")


@step_app.command()
def solve(job: str, seed: int, granted: int | None = None, machine: int | None = None) -> None:
    """Make one run, and store it."""
    from upmsp.study.running.jobs import SolveJob

    solving = SolveJob.model_validate_json(job)
    _check_granted(solving.runner.threads, granted, machine)
    solving.solve(seed)


@step_app.command()
def tune(job: str, granted: int | None = None, machine: int | None = None) -> None:
    """Tune an algorithm's parameters, and store the outcome."""
    from upmsp.study.running.jobs import TuneJob

    tuner = TuneJob.model_validate_json(job)
    _check_granted(tuner.runner.threads, granted, machine)
    tuner.tune()


@step_app.command()
def bound(job: str, granted: int | None = None, machine: int | None = None) -> None:
    """Compute a lower bound for an instance's front, and store it."""
    from upmsp.study.running.jobs import BoundJob

    bounding = BoundJob.model_validate_json(job)
    _check_granted(bounding.threads, granted, machine)
    bounding.bound()


@step_app.command()
def restore(job: str, output: Path) -> None:
    """Copy an entry out of the store, with the names that the study now uses."""
    from upmsp.study.store.labels import labelled

    request = json.loads(job)
    write_bytes(output, labelled(Path(request["entry"]).read_bytes(), request["labels"]))


@step_app.command()
def batch(job: str, output: Path, granted: int | None = None, machine: int | None = None) -> None:
    """Solve a batch of instances of a public set."""
    from upmsp.study.layout import Layout
    from upmsp.study.literature.batches import Batch
    from upmsp.study.store.entries import Store

    request = json.loads(job)
    cases = Batch(**request["batch"])
    _check_granted(cases.threads, granted, machine)
    cases.solve(Store(Layout(request["study"]).store), output)


@step_app.command()
def literature_report(job: str) -> None:
    """Write the report of a study on public sets."""
    from upmsp.report.literature import write_literature_report
    from upmsp.study.literature.plan import LiteraturePlan

    write_literature_report(LiteraturePlan.of(json.loads(job)["config"]))


@measure_app.command()
def reference_points(study: str, instance: str) -> None:
    """Write an instance's reference points for the hypervolume."""
    from upmsp.study.analysis.references import write_references

    write_references(_open_scope(study, instance))


@measure_app.command()
def hypervolume(study: str, instance: str) -> None:
    """Write the hypervolume and the other measures of each run on an instance."""
    from upmsp.study.analysis.measures import write_measures

    write_measures(_open_scope(study, instance))


@measure_app.command()
def front_plots(study: str, instance: str) -> None:
    """Draw an instance's figures."""
    from upmsp.report.figures.instance import write_instance_figures

    write_instance_figures(_open_scope(study, instance))


@measure_app.command()
def instance_page(study: str, instance: str) -> None:
    """Write an instance's page of the report."""
    from upmsp.report.study_pages import write_instance_page

    write_instance_page(_open_scope(study, instance))


@measure_app.command()
def tables(study: str) -> None:
    """Write the study's tables."""
    from upmsp.report.table_files import write_tables
    from upmsp.study.analysis.summary import Summary

    write_tables(Summary(_open_study(study)))


@measure_app.command()
def index(study: str) -> None:
    """Write the first page of the study's report."""
    from upmsp.report.study_pages import write_index
    from upmsp.study.analysis.summary import Summary

    write_index(Summary(_open_study(study)))


def _open_study(name: str) -> "Study":
    """Return the study of this name, as it was last started."""
    from upmsp.study.layout import Layout
    from upmsp.study.store.study import Study

    return Study.open(Layout(name))


def _open_scope(name: str, key: str) -> "Scope":
    """Return the part of a study that concerns the instance with this key."""
    from upmsp.study.analysis.scope import scopes

    return scopes(_open_study(name))[key]


def _check_granted(threads: int, granted: int | None, machine: int | None) -> None:
    """Refuse a job that is not `granted` the `threads` it needs, unless it has all the cores of the `machine`."""
    from upmsp.study.running.runs import check_threads

    check_threads(threads, None if granted == machine else granted)
