"""The rule by which `NAME.setups.csv` goes with the table `NAME.csv` beside it."""

from collections.abc import Iterable
from pathlib import Path

from upmsp.formats.messages import FilePath
from upmsp.formats.names import name_of_file, suffix_of_file

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm")

_SETUPS = ".setups"


def owner_of_setups(path: FilePath) -> str | None:
    """NAME, for a file called NAME.setups.csv or the like."""
    name = name_of_file(path)
    return name[: -len(_SETUPS)] if name.lower().endswith(_SETUPS) else None


def choose_setups(table: FilePath, candidates: Iterable[Path]) -> Path | None:
    """The setups of a table, in any format of tables, gzipped or not. Of several, the table's own format wins."""
    name, suffixes = name_of_file(table), (suffix_of_file(table), *TABLE_SUFFIXES)
    if suffixes[0] not in TABLE_SUFFIXES:
        return None
    named = sorted(path for path in candidates if owner_of_setups(path) == name)
    usable = [path for path in named if suffix_of_file(path) in suffixes and path.is_file()]
    return min(usable, key=lambda path: suffixes.index(suffix_of_file(path)), default=None)


def setups_beside(table: FilePath) -> Path | None:
    """The same, among the files of the table's folder."""
    try:
        return choose_setups(table, (path for path in Path(table).parent.iterdir() if _SETUPS in path.name.lower()))
    except OSError:  # reading the table says what is wrong
        return None
