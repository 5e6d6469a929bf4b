"""What the rules after the solves call, as `upmsp measure ...`. Not a public interface."""

from typing import TYPE_CHECKING

import typer

if TYPE_CHECKING:
    from upmsp.study.analysis.scope import Scope
    from upmsp.study.running.study import Study

app = typer.Typer(help="The steps of the Snakemake rules that measure and report.")


@app.command()
def reference_points(study: str, instance: str) -> None:
    from upmsp.study.analysis.references import write_references

    write_references(_scope(study, instance))


@app.command()
def hypervolume(study: str, instance: str) -> None:
    from upmsp.study.analysis.measures import write_measures

    write_measures(_scope(study, instance))


@app.command()
def front_plots(study: str, instance: str) -> None:
    from upmsp.report.instance_figures import write_instance_figures

    write_instance_figures(_scope(study, instance))


@app.command()
def instance_page(study: str, instance: str) -> None:
    from upmsp.report.instance_page import write_instance_page

    write_instance_page(_scope(study, instance))


@app.command()
def tables(study: str) -> None:
    from upmsp.report.table_files import write_tables
    from upmsp.study.analysis.summary import Summary

    write_tables(Summary(_study(study)))


@app.command()
def index(study: str) -> None:
    from upmsp.report.index import write_index
    from upmsp.study.analysis.summary import Summary

    write_index(Summary(_study(study)))


def _study(name: str) -> "Study":
    from upmsp.study.layout import Layout
    from upmsp.study.running.study import Study

    return Study.open(Layout(name))


def _scope(name: str, key: str) -> "Scope":
    from upmsp.study.analysis.scope import scopes

    return scopes(_study(name))[key]
