"""How names and headings are compared, written into tables, and recognised when such a table is read again.

A guard is an apostrophe that keeps a spreadsheet from taking a name for a formula. This module needs no numpy, since
the commands import it when they start.
"""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable

LONGEST_HEADING = 200
"""The characters of a heading or title that are kept or searched, which bounds the time that patterns take."""
NOT_TEXT = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f\ud800-\udfff\ufffe\uffff]")
"""The characters that some output format cannot hold."""

_INVISIBLE = "\0\ufeff\u200b\u200e\u200f"

# A spreadsheet may split a line at another separator than ours. It then ignores our quotation marks too.
_CELL_START = r"(?:\A|(?<=[,;\t\n])|(?<=\r)(?!\n))"
# East Asian spreadsheets also take the full-width signs. Apostrophes that are there already get one more, so that
# the guard can be undone.
_FORMULA_START = r"""'*(?:[^\S\t\r\n]|")*[-=+@\t\r\n\uff0d\uff1d\uff0b\uff20]"""
_SPACE_START = r"'*\s"
_UNGUARDED = re.compile(rf"{_CELL_START}(?={_FORMULA_START})|\A(?={_SPACE_START})")
_GUARD = re.compile(rf"{_CELL_START}'(?={_FORMULA_START})|\A'(?={_SPACE_START})")
_GUARDS = re.compile(rf"{_CELL_START}'++(?={_FORMULA_START})|\A'++(?={_SPACE_START})")


def tidied(text: str) -> str:
    """Return text without the space around it, and with its line ends and accents stored in one way."""
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    return unicodedata.normalize("NFC", text.strip().strip(_INVISIBLE).strip())


def loosely(name: str) -> str:
    """Return a name in lower case, with one space for each run of spaces and underscores, for comparing names."""
    return re.sub(r"[\s_]+", " ", name).casefold()


def key_of(heading: object) -> str:
    """Return a heading without case, spacing, punctuation or a remark in brackets at its end, for looking it up.

    >>> key_of("Due date (h)")
    'duedate'
    """
    text = re.sub(r"[(\[][^(\[]*[)\]]$", "", unicodedata.normalize("NFKC", str(heading)[:LONGEST_HEADING]))
    return re.sub(r"[\W_]", "", text.casefold())


def guarded(name: str) -> str:
    """Return a name for a CSV or TSV file, with an apostrophe wherever a spreadsheet could begin a formula.

    A leading space gets one too, since readers skip it.

    >>> print(guarded("=A1"), guarded("x;=1+1;"), guarded("A-1"))
    '=A1 x;'=1+1; A-1
    """
    return _UNGUARDED.sub("'", name)


def unguarded(text: str) -> str:
    """Return a name without the apostrophes that `guarded` adds against spreadsheets' formulas."""
    return _GUARD.sub("", text)


def respellings(written: Iterable[str], known: Iterable[str]) -> dict[str, str]:
    """Map each written name that is not known to the known name that it stands for, where that is beyond doubt.

    Editing a table may add or drop the spaces around a name, and saving it in another format keeps its guards.
    """
    written_names, known_names = set(written), set(known)
    alike: dict[str, tuple[list[str], list[str]]] = defaultdict(lambda: ([], []))
    for side, names in enumerate((written_names - known_names, known_names - written_names)):
        for name in names:
            alike[_bare(name)][side].append(name)
    return {old[0]: new[0] for old, new in alike.values() if len(old) == len(new) == 1}


def _bare(name: str) -> str:
    """Return a name tidied, and without any apostrophe that could be a guard."""
    return tidied(_GUARDS.sub("", name))
