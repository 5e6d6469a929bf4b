"""What one heading of a table of jobs stands for, taken by itself."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from upmsp.formats.tables.jobs.vocabulary import (
    CANONICAL,
    NEVER_A_MACHINE,
    NO_MACHINE,
    PREPOSITIONS,
    TIME_ROLES,
    UNITS_ALONE,
    USUAL,
    WINDOW,
    WITH_A_RATE,
    WITH_A_UNIT,
)
from upmsp.formats.values import units
from upmsp.formats.values.amounts import ANY_WORD, Measure, measure_of
from upmsp.formats.values.numerals import CURRENCY
from upmsp.problem.inputs.spelling import LONGEST_HEADING, key_of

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


_THEN = r"(?:\s*[_:.-]\s*|\s+|(?<=[a-z])(?=[A-Z]))(?:(?:on|at)[ _](?=\w))?(?P<name>.+)"
_OWN_PREFIXES = {
    "time_per_unit": re.compile(rf"(?i:time[ _]?per[ _]?(?:unit|piece)){_THEN}", re.DOTALL),
    "time": re.compile(rf"(?i:time){_THEN}", re.DOTALL),
    "rate": re.compile(rf"(?i:rate){_THEN}", re.DOTALL),
}
_USUAL_PREFIXES = (
    *_OWN_PREFIXES.items(),
    ("time_per_unit", re.compile(rf"(?i:cycle[ _]?time){_THEN}")),
    ("time", re.compile(rf"(?i:(?:proc(?:ess(?:ing)?)?|run)[ _]?time|duration|dauer|zeit|p(?=_)){_THEN}")),
    ("rate", re.compile(rf"(?i:speed){_THEN}")),
)
_NUMBERED = re.compile(r"(?i)((?:machine|maschine|line|linie|m)[ _-]?[0-9]+|machine[ _-][a-z])(?:[ _]time)?")
_FINAL_REMARK = re.compile(r"\s?[(\[\uff08\uff3b][^(\[\uff08\uff3b]*[)\]\uff09\uff3d]\**$")
_JOINED = re.compile(r"(?:[/-]|(?<=[a-z])(?=[A-Z]))(?i:mins?|minutes|hrs|hours|secs|seconds)$")
_LEADING = re.compile(r"(?P<measure>[(\[][^(\[]{1,30}[)\]])[\s_:-]*(?P<name>\w.*)")
_SUFFIX = re.compile(r"(?i)(?:^|[\s_,]+)(?:in[\s_])?(?:[^\W\d_]+[\s_]+per[\s_]\w+|per[\s_]\w+|[^\W\d_]+\.?)$")
_DOUBTFUL = re.compile(r"\W*(?:\w|(?i:day|second|tag|std|week|hour)|Sec|Hr|Jour|Hora|Dia|Seg)\W*")
"""Units that may as well tell one machine from another, as in `Press (D)` or `Saw day`."""
_VAGUE = re.compile(r"(?i)[(\[](?:shifts|(?:work(?:ing)?|business) ?days|\w+/shift)[)\]]")
_ENDS_IN_A_LETTER = re.compile(r"(?:^|[\s_(\[])[^\W\d_][)\]]?$")


class _Split(NamedTuple):
    name: str
    measure: str


def machine_columns(headings: Sequence[str]) -> list[tuple[str, Column]]:
    """Return those headed `time_<machine>` or, if there are none, at least two that are headed alike in another way."""
    for role, pattern, rank in (
        ("time", _OWN_PREFIXES["time"], OWN),
        *((*each, FIRST_USUAL) for each in _USUAL_PREFIXES),
    ):
        names = {at: match["name"] for at, text in enumerate(headings) if (match := pattern.fullmatch(text))}
        splits = {at: split for at, split in _named(names).items() if _is_machine(headings[at], split.name, names)}
        splits = {at: split for at, split in splits.items() if rank == OWN or meaning_of(headings[at]) is None}
        if len(splits) >= (1 if rank == OWN else 2):
            return _columns(headings, splits, role, rank)
    splits = {at: split_measure(text) for at, text in enumerate(headings) if meaning_of(text) is None}
    numbered = {at: _Split(match[1], own) for at, (name, own) in splits.items() if (match := _NUMBERED.fullmatch(name))}
    rated = {at: split for at, split in splits.items() if split.name and _is_of_pieces(split.measure)}
    has_times = any(meaning and meaning.role in _OWN_PREFIXES for meaning in map(meaning_of, headings))
    found = numbered if len(numbered) > 1 or has_times else rated
    return _columns(headings, found, "time", FIRST_USUAL) if len(found) > 1 else []


def given_machine(role: str) -> tuple[str, str, str] | None:
    """Return the machine, its role and the unit in a role of `--column`, such as `time_Lathe (min)` or `rate_Mill`."""
    for way, pattern in _OWN_PREFIXES.items():
        if match := pattern.fullmatch(role):
            name, measure = split_measure(match["name"])
            is_unit = measure.startswith(("(", "[")) and not measure.isupper()
            return (name, way, measure) if is_unit else (match["name"], way, "")
    return None


def split_measure(text: str) -> _Split:
    """Return a name, and the unit at its end, if there is one."""
    if (match := _LEADING.fullmatch(text)) and units.unit_in(match["measure"]):
        return _Split(match["name"], match["measure"])
    if len(text) <= LONGEST_HEADING and (
        match := _FINAL_REMARK.search(text) or _JOINED.search(text) or _SUFFIX.search(text)
    ):
        measure = unicodedata.normalize("NFKC", match[0]).strip(" _,*/-")
        is_per = way_of(measure) != "time" and re.search(r"(?i)/|per|pro|par|por|je|each", measure)  # not `Daily`
        if units.unit_in(measure.lower()) or is_per or _VAGUE.fullmatch(measure):
            return _Split(text[: match.start()], measure)
    return _Split(text, "")


def is_no_machine(name: str) -> bool:
    """Whether `Time <name>` is rather a kind of time, as in `Time zone` or `Time to ship`."""
    words = words_of(_FINAL_REMARK.sub("", name))
    if len(words) > 1 and words[0] in PREPOSITIONS and not words[1].isdigit():
        return True
    return not re.match(r"\w", name) or all(word in NO_MACHINE or word in PREPOSITIONS for word in words)


def _columns(headings: Sequence[str], splits: dict[int, _Split], role: str, rank: int) -> list[tuple[str, Column]]:
    return [(name, Column(at, headings[at], own, way_of(own, role), rank)) for at, (name, own) in splits.items()]


def _named(texts: dict[int, str]) -> dict[int, _Split]:
    """Split each text. A doubtful unit counts if all end in it, or if it is plain and no name ends in a letter."""
    splits = {at: split_measure(text) for at, text in texts.items()}
    is_alike = len(splits) > 1 and len({split.measure for split in splits.values()}) == 1
    has_letters = any(_ENDS_IN_A_LETTER.search(split.name) for split in splits.values() if not split.measure)
    for at, (name, measure) in splits.items():
        if _DOUBTFUL.fullmatch(measure):
            is_plain = measure in ("h", "(H)") or (measure[0] in "([" and measure.islower())
            is_unit = (is_alike and not measure.isupper()) or (is_plain and not has_letters)
            splits[at] = (
                _Split(name, measure.lower()) if is_unit and (name or len(splits) == 1) else _Split(texts[at], "")
            )
    return splits


def _is_machine(heading: str, name: str, others: dict[int, str]) -> bool:
    """`time_Zone` and `time_Max` are machines, although `Time zone` and `time_max` are not."""
    if re.match("time_[A-Z]", heading) and name and NEVER_A_MACHINE.isdisjoint(words_of(name)):
        return True
    return not is_no_machine(name) or (name.lower() == "left" and "right" in map(str.lower, others.values()))


def _is_of_pieces(measure: str) -> bool:
    """Whether a unit is that of a rate or of a time per piece, as in `Lathe (pcs/h)`."""
    is_timed = bool(units.unit_in(measure) or units.per_unit_in(measure))
    return is_timed and way_of(measure) != "time" and counted_in(measure, way_of(measure)) is not None


def is_complete(headings: list[str]) -> bool:
    """Whether the table's own headings give all that is needed."""
    roles = {meaning.role for meaning in map(meaning_of, headings) if meaning and meaning.rank < FIRST_USUAL}
    if not roles >= {"job", "earliness_weight", "tardiness_weight"} or not ("due" in roles or roles >= set(WINDOW)):
        return False
    return any(column.rank < FIRST_USUAL and column.role == "time" for _, column in machine_columns(headings))
