"""The commands that people use on studies."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from upmsp.cli.console import say
from upmsp.errors import InputError

StudyName = Annotated[str, typer.Argument(help="The study's name, as in results/STUDY.")]


def init(folder: Annotated[Path, typer.Argument(metavar="DIR", help="Made if missing. No file is replaced.")]) -> None:
    """Make a study folder in which snakemake runs."""
    from upmsp.study.folder import create_study_folder

    for path in create_study_folder(folder):
        say(f"Kept your {path}")
    say(f"Next: cd {shlex.quote(str(folder))} && snakemake --cores 2 --configfile config/quick.yaml")


def retry(study: StudyName) -> None:
    """Delete the records of a study's failed runs, so that snakemake tries them again."""
    from upmsp.study.layout import Layout

    layout = Layout(Path(study).name)
    if not study or not layout.results.is_dir():
        raise InputError(f"{layout.results}: no such study; run this in the folder that holds results/")
    failures = layout.failures()
    for path in failures:
        path.unlink()
    say(f"Failed runs that the next snakemake will repeat: {len(failures)}")


def best_known(
    study: StudyName,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="DIR", help="Made if missing.")],
) -> None:
    """Merge a finished study's fronts into a folder of best known fronts."""
    from upmsp.study.analysis.best_known import write_best_known
    from upmsp.study.layout import Layout, Study

    settings = Layout(Path(study).name).settings
    if not settings.is_file():
        raise InputError(f"{settings}: no such file; run this in the folder that holds results/, after the study")
    changed = write_best_known(Study.load(settings), output)
    say(f"{output}: {sum(changed.values())} of {len(changed)} fronts are new or improved")
