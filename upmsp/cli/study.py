"""The commands that people use on studies."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from upmsp.errors import InputError


def init(folder: Annotated[Path, typer.Argument(metavar="DIR", help="Made if missing. No file is replaced.")]) -> None:
    """Make a study folder in which snakemake runs."""
    from upmsp.study.folder import create_study_folder

    for path in create_study_folder(folder):
        typer.echo(f"Kept your {path}", err=True)
    typer.echo(f"Next: cd {shlex.quote(str(folder))} && snakemake --cores 2 --configfile config/quick.yaml", err=True)


def retry(study: Annotated[str, typer.Argument(help="The study's name, as in results/STUDY.")]) -> None:
    """Delete the records of a study's failed runs, so that snakemake tries them again."""
    from upmsp.study.layout import Layout

    layout = Layout(Path(study).name)
    if not study or not layout.results.is_dir():
        raise InputError(f"{layout.results}: no such study; run this in the folder that holds results/")
    failures = layout.failures()
    for path in failures:
        path.unlink()
    typer.echo(f"Failed runs that the next snakemake will repeat: {len(failures)}", err=True)
