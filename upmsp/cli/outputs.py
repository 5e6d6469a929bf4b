"""Checks of output files, made before the work that they are to hold."""

import os
import tempfile
from collections.abc import Iterable
from pathlib import Path

from upmsp.errors import InputError
from upmsp.formats.names import suffix_of_file

NOT_JSON = (".csv", ".tsv", ".xls", ".xlsx", ".xlsm", ".xlsb", ".ods", ".fods", ".html", ".htm", ".pdf")
_LONGEST_NAME = 255  # In bytes, on the usual file systems.


def check_output(path: Path, keep: Iterable[Path | None] = ()) -> None:
    """Refuse a path that cannot be written, or that is one of the files to `keep`. Nothing is created."""
    try:
        target = path.resolve()
        for other in filter(None, keep):
            if target == other.resolve() or (target.exists() and other.exists() and target.samefile(other)):
                raise InputError(f"{path}: this would overwrite {other}, which the command also uses")
        if target.exists() and not target.is_file():
            raise InputError(f"{path}: cannot write: it is {'a folder' if target.is_dir() else 'not a regular file'}")
        folder = next(parent for parent in target.parents if parent.exists())
        if not folder.is_dir():
            raise InputError(f"{path}: cannot write: {folder} is not a folder")
        if any(len(os.fsencode(part)) > _LONGEST_NAME for part in target.parts):
            raise InputError(f"{path}: cannot write: the name is too long")
        tempfile.TemporaryFile(dir=folder).close()
    except (OSError, RuntimeError) as error:  # the second is how a loop of links is reported
        raise InputError(f"{path}: cannot write: {getattr(error, 'strerror', None) or error}") from None


def check_json_output(path: Path, keep: Iterable[Path | None] = ()) -> None:
    """As `check_output`, for a file that will hold JSON and so must not be named as a table or a page."""
    check_output(path, keep)
    if suffix_of_file(path) in NOT_JSON:
        raise InputError(f"{path}: this command writes JSON, so name the file .json")
