"""`upmsp best-known`, and what the rules after the solves call, as `upmsp measure ...`. Only the first is public."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from upmsp.errors import InputError

if TYPE_CHECKING:
    from upmsp.study.scope import Scope

app = typer.Typer(help="The steps of the Snakemake rules that measure and report.")


def best_known(
    study: Annotated[str, typer.Argument(help="The study's name, as in results/STUDY.")],
    output: Annotated[Path, typer.Option("--output", "-o", metavar="DIR", help="Made if missing.")],
) -> None:
    """Merge a finished study's fronts into a folder of best known fronts."""
    from upmsp.study.best_known import write_best_known
    from upmsp.study.layout import Layout, Study

    settings = Layout(Path(study).name).settings
    if not settings.is_file():
        raise InputError(f"{settings}: no such file; run this in the folder that holds results/, after the study")
    changed = write_best_known(Study.load(settings), output)
    typer.echo(f"{output}: {sum(changed.values())} of {len(changed)} fronts are new or improved", err=True)


@app.command()
def reference_points(job: str) -> None:
    from upmsp.study.references import write_references

    write_references(_scope(job))


@app.command()
def hypervolume(job: str) -> None:
    from upmsp.study.measures import write_measures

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
    from upmsp.study.layout import Study
    from upmsp.study.summary import Summary

    write_tables(Summary(Study.load(settings)))


@app.command()
def index(settings: Path) -> None:
    from upmsp.report.index import write_index
    from upmsp.study.layout import Study
    from upmsp.study.summary import Summary

    write_index(Summary(Study.load(settings)))


def _scope(job: str) -> "Scope":
    from upmsp.study.scope import Scope

    return Scope.model_validate(json.loads(job)["scope"])
