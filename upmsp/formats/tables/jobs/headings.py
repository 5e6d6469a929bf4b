"""What one heading of a table of jobs stands for, taken by itself."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from upmsp.formats.tables.jobs.vocabulary import CANONICAL, UNITS_ALONE, USUAL, WITH_A_RATE, WITH_A_UNIT
from upmsp.formats.values import units
from upmsp.formats.values.amounts import ANY_WORD, Measure, measure_of
from upmsp.formats.values.numerals import CURRENCY
from upmsp.problem.inputs.spelling import LONGEST_HEADING, key_of

TIME_ROLES = ("time", "time_per_unit", "rate")
"""The ways to give processing times."""

GIVEN, OWN, FIRST_USUAL = -1, 0, 10
"""Ranks: named with `--column`; the first of the table's own headings; the first group of usual ones."""

_NO_PIECES = "|".join(("job", "order", "op", "run", "shift", "month", *units.UNIT_OF_WORD))
_PIECES = rf"{ANY_WORD}|(?<=/)(?!(?:{_NO_PIECES})\b)[a-z]+(?=[)\]])"
PER_PIECE = re.compile(
    rf"(?:/|(?<![a-z])(?:per|pro|je|par|por)(?=[\s_]|unit|piece)|(?-i:[Pp]er(?=[A-Z0-9])))[\s_]*"
    rf"(?P<unit>[1-9][0-9]{{0,2}}(?:[,. ']?000)?(?!\d| ?(?:h|min|s)\b)[\s_]*(?:{_PIECES})?|{_PIECES})"
    r"(?-i:(?![a-z0-9]))\.?"
    r"|(?<![a-z])each(?![a-z])",
    re.IGNORECASE,
)
_PER = re.compile(r"(?i)/|(?<![a-z])(?:per|pro|je|par|por)(?![a-z])")
_PER_SHIFT = re.compile(r"(?i)(/|per[ _])shift")
_PACK = re.compile(r"(?i)^(?!.*(price|cost|[$\u20ac\u00a3])).*(/|(?<![a-z])per(?![a-z]))")
_REMARK = re.compile(r"[(\[]([^(\[]*)[)\]]")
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
    is_unit_alone = not key and (
        PER_PIECE.search(heading) or UNITS_ALONE.intersection(words_of(heading)) or not key_of(heading)
    )
    if (is_rate or _PER_SHIFT.search(heading)) and (key.removesuffix("pershift") in WITH_A_RATE or measure_of(key)):
        role = "rate"
    elif is_length and (key in WITH_A_UNIT or is_unit_alone or role == "machine"):
        role = "time"
    elif role in ("", "quantity") and not is_length and _PACK.search(heading) and PER_PIECE.search(heading):
        role = "pack_size"
    elif not role and (counted := re.fullmatch("(?:qty|quantity|menge)(.+)|(cases|tonnes|kg)", key)):
        role = "quantity" if measure_of(counted[1] or counted[2]) else ""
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
    if units.unit_in(measure) is None and (units.per_unit_in(measure) or _PER_SHIFT.search(measure)):
        return "rate"
    if PER_PIECE.search(unicodedata.normalize("NFKC", measure)) or (otherwise == "rate" and units.unit_in(measure)):
        return "time_per_unit"
    return otherwise


def unit_of(column: Column) -> str | None:
    """Return the unit of time of a column of times or rates."""
    return units.per_unit_in(column.measure) if column.role == "rate" else units.unit_in(column.measure)


def counted_in(measure: str, role: str = "quantity") -> Measure | None:
    """Return what a quantity, a rate or a time per piece counts, if its heading says so.

    >>> counted_in("Qty (t)").kind, counted_in("Cases per hour", "rate").kind, counted_in("Rate (per h)", "rate")
    ('kg', 'case', None)
    """
    measure = unicodedata.normalize("NFKC", measure)
    if role == "time_per_unit":
        measure = measure.removeprefix(role)  # The table's own heading does not say what a unit is.
        unit = (match := PER_PIECE.search(measure)) and match["unit"]
        return measure_of(unit.replace("_", " "), is_unit=True) if unit else None
    for remark in reversed(_REMARK.findall(measure)):
        if (head := _PER.split(remark)[0].strip()) and head.lower() not in ("net", "gross", "total"):
            return measure_of(head, is_unit=True)
    words = words_of(_PER.split(_REMARK.sub("", measure))[0])
    return (measure_of(" ".join(words[-2:])) or measure_of(words[-1])) if words else None


def pack_in(measure: str) -> tuple[Measure | None, Measure | None]:
    """Return the unit of a pack size and the pack, as far as a heading such as `kg per case` names them."""
    measure = measure.removeprefix("pack_size")
    per, first = PER_PIECE.search(measure), [*words_of(_REMARK.sub("", measure)), ""][0]
    pack = counted_in(measure, "time_per_unit") if per else measure_of(first) if first != "pack" else None
    return counted_in(measure) or (measure_of("pcs") if re.match("(?i)(qty|quantity)", first) else None), pack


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
