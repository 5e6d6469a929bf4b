"""The rule by which `NAME.setups.csv` goes with the table `NAME.csv` beside it."""

from pathlib import Path

from upmsp.formats.messages import FilePath
from upmsp.formats.names import name_of_file, suffix_of_file

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm")

_SETUPS = ".setups"


def owner_of_setups(path: FilePath) -> str | None:
    """NAME, for a file called NAME.setups.csv or the like."""
    name = name_of_file(path)
    return name[: -len(_SETUPS)] if name.lower().endswith(_SETUPS) else None


def setups_beside(path: FilePath) -> Path | None:
    """The setups of a table, in any format of tables, gzipped or not. Of several, the table's own format wins."""
    name, suffixes = name_of_file(path), (suffix_of_file(path), *TABLE_SUFFIXES)
    if suffixes[0] not in TABLE_SUFFIXES:
        return None
    try:
        named = sorted(other for other in Path(path).parent.iterdir() if owner_of_setups(other) == name)
    except OSError:  # reading the table says what is wrong
        return None
    tables = [other for other in named if suffix_of_file(other) in suffixes and other.is_file()]
    return min(tables, key=lambda other: suffixes.index(suffix_of_file(other)), default=None)
