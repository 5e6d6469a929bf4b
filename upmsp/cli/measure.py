"""What the rules after the solves call, as `upmsp measure ...`. Not a public interface."""

import json
from pathlib import Path
from typing import TYPE_CHECKING

import typer

if TYPE_CHECKING:
    from upmsp.study.analysis.scope import Scope

app = typer.Typer(help="The steps of the Snakemake rules that measure and report.")


@app.command()
def reference_points(job: str) -> None:
    from upmsp.study.analysis.references import write_references

    write_references(_scope(job))


@app.command()
def hypervolume(job: str) -> None:
    from upmsp.study.analysis.measures import write_measures

    write_measures(_scope(job))


@app.command()
def front_plots(job: str) -> None:
    from upmsp.report.instance_figures import write_instance_figures

    write_instance_figures(_scope(job))


@app.command()
def instance_page(job: str) -> None:
    from upmsp.report.instance_page import write_instance_page

    write_instance_page(_scope(job))


@app.command()
def tables(settings: Path) -> None:
    from upmsp.report.tables import write_tables
    from upmsp.study.analysis.summary import Summary
    from upmsp.study.layout import Study

    write_tables(Summary(Study.load(settings)))


@app.command()
def index(settings: Path) -> None:
    from upmsp.report.index import write_index
    from upmsp.study.analysis.summary import Summary
    from upmsp.study.layout import Study

    write_index(Summary(Study.load(settings)))


def _scope(job: str) -> "Scope":
    from upmsp.study.analysis.scope import Scope

    return Scope.model_validate(json.loads(job)["scope"])
