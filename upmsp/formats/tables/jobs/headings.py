"""What one heading of a table of jobs stands for, taken by itself."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from upmsp.formats.cells import LONGEST_HEADING
from upmsp.formats.tables.header import key_of
from upmsp.formats.tables.jobs.vocabulary import CANONICAL, USUAL, WITH_A_RATE, WITH_A_UNIT
from upmsp.formats.values import units
from upmsp.formats.values.numerals import CURRENCY

TIME_ROLES = ("time", "time_per_unit", "rate")
"""The ways to give processing times."""

GIVEN, OWN, FIRST_USUAL = -1, 0, 10
"""Ranks: named with `--column`; the first of the table's own headings; the first group of usual ones."""

_PIECES = "units?|pieces?|pcs?|parts?|items?|each|ea|st[uü]e?ck|stk|teil|pi[eè]ce|pieza|unidad|kg|t|tons?|tonnes?|l|lb"
PER_PIECE = re.compile(
    rf"(?:/|(?<![a-z])(?:per|pro|je|par|por)(?=[\s_]|unit|piece)|(?-i:[Pp]er(?=[A-Z0-9])))[\s_]*"
    rf"(?:(?P<count>[1-9][0-9]{{0,2}}(?:[,. ']?000)?)[\s_]*(?:{_PIECES})?|{_PIECES})(?-i:(?![a-z0-9]))\.?"
    r"|(?<![a-z])each(?![a-z])",
    re.IGNORECASE,
)
_REMARK = re.compile(r"[(\[][^(\[]*[)\]]")
_MASS = re.compile(r"(?i)[(\[]\s*(in )?(k?gs?|grams?|t|tons?|tonnes?|lbs?|oz)\.?\s*[)\]]")
_FIRST_IS_HIGHEST = re.compile(r"(?i)\b1\s*(=|is|:|-)\s*(the )?(high|most|top|urgent|first|hoch|höchst)")
_MONEY = re.compile(CURRENCY, re.IGNORECASE)


class Meaning(NamedTuple):
    """Of two columns with one role, that of the lower rank is read."""

    role: str
    rank: int


class Column(NamedTuple):
    """`measure` is the text that gives its unit: as a rule, the heading."""

    at: int
    heading: str
    measure: str
    role: str
    rank: int


_OWN = {key: Meaning(role, OWN + rank) for role, keys in CANONICAL.items() for rank, key in enumerate(keys)}
_USUAL = {
    key: Meaning(role, FIRST_USUAL + rank)
    for role, groups in reversed(USUAL.items())
    for rank, keys in reversed(list(enumerate(groups)))
    for key in keys
}


@lru_cache(maxsize=2**12)
def meaning_of(heading: str) -> Meaning | None:
    """None if the heading is not known, or is that of one machine's times.

    >>> [meaning_of(text).role for text in ("Work Order #", "ShipBy", "Run time (min/pc)", "Pieces per hour")]
    ['job', 'due', 'time_per_unit', 'rate']
    """
    heading = unicodedata.normalize("NFKC", heading[:LONGEST_HEADING])
    if own := _OWN.get(key_of(heading)):
        return own
    key = bare_key(heading)
    found = _USUAL.get(key_of(_folded(heading))) or _OWN.get(key) or _USUAL.get(key)
    role, rank = found or ("", FIRST_USUAL + 1)
    rank = max(rank, FIRST_USUAL)
    is_length, is_rate = units.unit_in(heading) is not None, units.per_unit_in(heading) is not None
    if is_rate and key in WITH_A_RATE:
        role = "rate"
    elif is_length and (key in WITH_A_UNIT or role == "machine"):
        role = "time"
    elif is_length and role in ("job", "family", "quantity", "operation"):
        return None
    if role in TIME_ROLES:
        return None if _MONEY.search(heading) else Meaning(way_of(heading, role), rank)
    if role == "tardiness_weight" and _MASS.search(heading):
        return None
    if role == "priority" and _FIRST_IS_HIGHEST.search(heading):
        role = "rank"
    return Meaning(role, rank) if role else None


def way_of(measure: str, otherwise: str = "time") -> str:
    """Which of `TIME_ROLES` a unit such as `min/piece` or `pieces/h` shows."""
    if units.unit_in(measure) is None and units.per_unit_in(measure):
        return "rate"
    if PER_PIECE.search(unicodedata.normalize("NFKC", measure)) or (otherwise == "rate" and units.unit_in(measure)):
        return "time_per_unit"
    return otherwise


def pieces_in(measure: str) -> int:
    """The 100 of `minutes per 100 pieces`."""
    match = PER_PIECE.search(unicodedata.normalize("NFKC", measure))
    return int(re.sub(r"\D", "", match["count"])) if match and match["count"] else 1


def bare_key(heading: str) -> str:
    """As `key_of`, and also without units, currencies and accents."""
    text = _REMARK.sub("", heading).strip()
    text = units.without_unit(PER_PIECE.sub("", text).strip(" _"))
    return key_of(_folded(_MONEY.sub("", units.without_per_unit(text))))


def words_of(text: str) -> list[str]:
    """In lower case, also from CamelCase."""
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).casefold())


def _folded(text: str) -> str:
    return "".join(letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter))
