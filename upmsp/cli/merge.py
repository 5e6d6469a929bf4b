"""The command that brings together the parts of a study."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from upmsp.cli.console import say
from upmsp.cli.study import StudyName
from upmsp.errors import InputError

if TYPE_CHECKING:
    from upmsp.study.layout import Layout


def merge(
    study: StudyName,
    folders: Annotated[list[Path], typer.Argument(metavar="FOLDER...", help="A copy of results/STUDY, or its store.")],
    theirs: Annotated[bool, typer.Option("--theirs", help="Where both have a run, let the folder's count.")] = False,
    same_code: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Take this algorithm's runs although its files or command differ there."),
    ] = None,
) -> None:
    """Take into a study's store the runs, tunings and bounds that were made elsewhere.

    Nothing is solved or overwritten, and the folders are only read.
    """
    from upmsp.study.merging.account import account
    from upmsp.study.merging.merge import merge_folders

    layout = _new_or_old_layout(study)
    say("\n".join(account(merge_folders(layout, folders, same_code or (), theirs), layout.study)))


def _new_or_old_layout(study: str) -> "Layout":
    """A path to anywhere else is a folder to merge, given in the study's place."""
    from upmsp.study.config.schema import PLAIN_NAME
    from upmsp.study.layout import Layout

    layout = Layout(Path(study).name)
    is_its_path = Path(study).resolve() == layout.results.resolve()
    if not re.fullmatch(PLAIN_NAME, layout.study) or (study != layout.study and not is_its_path):
        raise InputError(f"{study}: not the name of a study; that comes first, and then the folders")
    return layout
