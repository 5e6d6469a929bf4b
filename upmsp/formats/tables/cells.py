"""Cells, rows and sheets, whether they come from text or from a workbook."""

import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from functools import lru_cache

Cell = str | int | float | datetime | time | timedelta
"""A blank cell is the empty text."""

Row = tuple[int, Sequence[Cell]]
"""The number that a spreadsheet shows beside a row, and its cells."""

UNCALCULATED = "\0formula"
"""Stands for a formula that was saved without its value."""

_INVISIBLE = "\0\ufeff\u200b\u200e\u200f"


@dataclass(frozen=True)
class Sheet:
    """A workbook's sheet, which has a name, or a text as split at one separator."""

    rows: Callable[[], Iterable[Row]]
    name: str | None = None
    separator: str | None = None


@lru_cache(maxsize=2**16)  # also makes the many equal cells of a long table share one string
def tidy(text: str) -> str:
    """Text without the space around it, and with accents stored in one way."""
    return unicodedata.normalize("NFC", text.strip().strip(_INVISIBLE).strip())
