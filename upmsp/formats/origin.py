"""What can be read: a path, an open file, or pandas's DataFrames."""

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

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".fods")
"""The suffixes of files that hold tables, in order of preference where one table is there in several formats."""

_COLUMNS_SHOWN = 3


def is_frame(value: object) -> TypeGuard[Frame]:
    pandas = sys.modules.get("pandas")  # whoever has a DataFrame has imported it
    return pandas is not None and isinstance(value, pandas.DataFrame)


def holds_frames(source: object) -> TypeGuard[Frames]:
    return is_frame(source) or (isinstance(source, Mapping) and bool(source) and all(map(is_frame, source.values())))


def path_of(source: object) -> str | None:
    """The path, or the name of an open file that has one."""
    name = getattr(source, "name", None) if _is_open_file(source) else source
    return os.fsdecode(name) if isinstance(name, str | os.PathLike) and (name or name is source) else None


def label_of(source: object) -> str:
    """What messages call a source. Anything that is none is refused."""
    if (path := path_of(source)) is not None:
        if "\n" in path and not os.path.lexists(path):
            raise InputError(f"{shown(path)} is not a path: to read the text itself, put it in io.StringIO")
        return path
    if _is_open_file(source):
        return f"the {type(source).__name__}"
    if is_frame(source):
        columns = [*map(shown, source.columns[:_COLUMNS_SHOWN]), *["..."] * (len(source.columns) > _COLUMNS_SHOWN)]
        return f"the DataFrame [{', '.join(columns)}]".replace("\n", " ")
    if holds_frames(source):
        return "the DataFrames"
    raise InputError(
        f"expected a path, an open file, a pandas DataFrame or a dict of DataFrames, found {_kind(source)}"
    )


def _is_open_file(source: object) -> bool:
    return not isinstance(source, str | os.PathLike) and not is_frame(source) and callable(getattr(source, "read", 0))


def _kind(value: object) -> str:
    if isinstance(value, bytes | bytearray):
        return "bytes: put them in io.BytesIO"
    if isinstance(value, Mapping):
        others = (f"{type(entry).__name__} under {shown(key)}" for key, entry in value.items() if not is_frame(entry))
        return f"a dict with {next(others, 'nothing in it')}"
    if hasattr(value, "to_pandas"):
        return "another library's table: convert it with .to_pandas()"
    return "None" if value is None else type(value).__name__


def name_of_file(source: Source) -> str:
    """The name that an instance takes from its file: `shop` for `shop.json.gz`."""
    name = os.fsencode(Path(path_of(source) or "").name).decode(errors="replace")
    return NOT_TEXT.sub("", Path(re.sub(r"(?i)\.gz$", "", name)).stem).strip() or "instance"


def suffix_of_file(path: FilePath) -> str:
    """The suffix that names a file's format: `.csv` for `shop.CSV.gz`."""
    return Path(Path(path).name.lower().removesuffix(".gz")).suffix
