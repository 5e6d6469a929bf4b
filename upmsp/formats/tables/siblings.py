"""The rule by which `NAME.setups.csv` and `NAME.hours.csv` go with the table `NAME.csv` beside them.

Commands and studies use it to find those files. A `kind` is the middle of such a name, as `setups` is.
"""

from collections.abc import Iterable
from pathlib import Path

from upmsp.formats.origin import TABLE_SUFFIXES, FilePath, name_of_file, suffix_of_file


def owner_of(path: FilePath, kind: str) -> str | None:
    """Return NAME for a file called NAME.KIND.csv or the like, and None for any other."""
    name = name_of_file(path)
    ending = f".{kind}"
    return name[: -len(ending)] if name.lower().endswith(ending) else None


def choose_sibling(table: FilePath, kind: str, candidates: Iterable[Path]) -> Path | None:
    """Return the candidate that is a table's file of one kind, or None.

    It may have any format of tables, gzipped or not. Of several, the table's own format wins.
    """
    name = name_of_file(table)
    suffixes = (suffix_of_file(table), *TABLE_SUFFIXES)
    if suffixes[0] not in TABLE_SUFFIXES:
        return None
    named = sorted(path for path in candidates if owner_of(path, kind) == name)
    usable = [path for path in named if suffix_of_file(path) in suffixes and path.is_file()]
    return min(usable, key=lambda path: suffixes.index(suffix_of_file(path)), default=None)


def sibling_beside(table: FilePath, kind: str) -> Path | None:
    """Return the file of one kind that goes with a table and lies in its folder, or None."""
    try:
        return choose_sibling(table, kind, (path for path in Path(table).parent.iterdir() if kind in path.name.lower()))
    except OSError:  # Reading the table will say what is wrong.
        return None
