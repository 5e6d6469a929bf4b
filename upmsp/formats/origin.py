"""The kinds of source that can be read, and what is known of one without opening it: its path, name and suffix.

A source is a path, an open file, a pandas DataFrame, or a dict of DataFrames. `source.py` reads the files among them.
"""

import os
import re
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Protocol, TypeGuard

from upmsp.errors import InputError
from upmsp.phrases import shown
from upmsp.problem.inputs.spelling import NOT_TEXT

FilePath = str | os.PathLike[str]


class OpenFile(Protocol):
    """A file open for reading, as text or as bytes."""

    def read(self, size: int = ..., /) -> str | bytes: ...


class Frame(Protocol):
    """A pandas DataFrame, named without the cost of importing pandas."""

    columns: Any
    index: Any
    iloc: Any


Frames = Frame | Mapping[str, Frame]
"""A table, or the sheets of a workbook by their names."""

Source = FilePath | OpenFile | Frames
"""Anything that `upmsp.read` can read."""

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".fods")
"""The suffixes of files that hold tables, in order of preference where one table is there in several formats."""

_COLUMNS_SHOWN = 3


def holds_frames(source: object) -> TypeGuard[Frames]:
    """Return whether a source is a DataFrame, or a dict of one or more DataFrames and nothing else."""
    return _is_frame(source) or (isinstance(source, Mapping) and bool(source) and all(map(_is_frame, source.values())))


def path_of(source: object) -> str | None:
    """Return a source's path, or the name of an open file. Return None if it has neither."""
    name = (getattr(source, "name", None) or None) if _is_open_file(source) else source
    return os.fsdecode(name) if isinstance(name, str | os.PathLike) else None


def label_of(source: object) -> str:
    """Return what messages call a source, and refuse a value that is no source."""
    if (path := path_of(source)) is not None:
        if "\n" in path and not os.path.lexists(path):
            raise InputError(f"{shown(path)} is not a path: to read the text itself, put it in io.StringIO")
        return path
    if _is_open_file(source):
        return f"the {type(source).__name__}"
    if _is_frame(source):
        columns = list(map(shown, source.columns[:_COLUMNS_SHOWN]))
        if len(source.columns) > _COLUMNS_SHOWN:
            columns.append("...")
        return f"the DataFrame [{', '.join(columns)}]".replace("\n", " ")
    if holds_frames(source):
        return "the DataFrames"
    raise InputError(
        f"expected a path, an open file, a pandas DataFrame or a dict of DataFrames, found {_described(source)}"
    )


def name_of_file(source: Source) -> str:
    """Return the name that an instance takes from its file: `shop` for `shop.json.gz`."""
    name = os.fsencode(Path(path_of(source) or "").name).decode(errors="replace")
    return NOT_TEXT.sub("", Path(re.sub(r"(?i)\.gz$", "", name)).stem).strip() or "instance"


def suffix_of_file(path: FilePath) -> str:
    """Return the suffix that names a file's format, in lower case: `.csv` for `shop.CSV.gz`."""
    return Path(Path(path).name.lower().removesuffix(".gz")).suffix


def _is_frame(value: object) -> TypeGuard[Frame]:
    pandas = sys.modules.get("pandas")  # Whoever has a DataFrame has imported it.
    return pandas is not None and isinstance(value, pandas.DataFrame)


def _is_open_file(source: object) -> bool:
    return (
        not isinstance(source, str | os.PathLike) and not _is_frame(source) and callable(getattr(source, "read", None))
    )


def _described(value: object) -> str:
    """Return what a value that is no source is, with advice where it can be turned into one."""
    if isinstance(value, bytes | bytearray):
        return "bytes: put them in io.BytesIO"
    if isinstance(value, Mapping):
        others = (f"{type(entry).__name__} under {shown(key)}" for key, entry in value.items() if not _is_frame(entry))
        return f"a dict with {next(others, 'nothing in it')}"
    if hasattr(value, "to_pandas"):
        return "another library's table: convert it with .to_pandas()"
    return "None" if value is None else type(value).__name__
