"""Says what the headings of a table of jobs stand for, without looking at any cell.

`meaning_of` takes one heading by itself. `machine_columns` takes them together, to find those that name a machine, such
as `time_Saw (min)`. A rank says how sure a role is, the lowest the surest: options beat own headings, and those beat
usual ones. The words themselves are in `vocabulary`.
"""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from upmsp.formats.tables.jobs.vocabulary import (
    NEVER_A_MACHINE,
    NO_MACHINE,
    OWN_HEADINGS,
    PREPOSITIONS,
    TIME_ROLES,
    UNITS_ALONE,
    USUAL_HEADINGS,
    WINDOW,
    WITH_A_RATE,
    WITH_A_UNIT,
)
from upmsp.formats.values import units
from upmsp.formats.values.amounts import ANY_WORD, Measure, measure_of
from upmsp.formats.values.numerals import CURRENCY
from upmsp.problem.inputs.spelling import LONGEST_HEADING, key_of

GIVEN = -1
"""The rank of a column that an option names."""
OWN = 0
"""The rank of a role's first own heading. Its other own headings follow."""
FIRST_USUAL = 10
"""The rank of a role's first group of usual headings. Its other groups follow."""

_NO_PIECES = "|".join(("job", "order", "op", "run", "shift", "month", *units.UNIT_OF_WORD))
_PIECES = rf"{ANY_WORD}|(?<=/)(?!(?:{_NO_PIECES})\b)[a-z]+(?=[)\]])"
PER_PIECE = re.compile(
    rf"(?:/|(?<![a-z])(?:per|pro|je|par|por)(?=[\s_]|unit|piece)|(?-i:[Pp]er(?=[A-Z0-9])))[\s_]*"
    rf"(?P<unit>[1-9][0-9]{{0,2}}(?:[,. ']?000)?(?!\d| ?(?:h|min|s)\b)[\s_]*(?:{_PIECES})?|{_PIECES})"
    r"(?-i:(?![a-z0-9]))\.?"
    r"|(?<![a-z])each(?![a-z])",
    re.IGNORECASE,
)
"""The pattern of words such as `per piece`, `/1000 kg` or `each`. Its group `unit` has what is counted."""
_PER = re.compile(r"(?i)/|(?<![a-z])(?:per|pro|je|par|por)(?![a-z])")
_PER_SHIFT = re.compile(r"(?i)(/|per[ _])shift")
_PACK = re.compile(r"(?i)^(?!.*(price|cost|[$\u20ac\u00a3])).*(/|(?<![a-z])per(?![a-z]))")
_REMARK = re.compile(r"[(\[]([^(\[]*)[)\]]")
_MASS = re.compile(r"(?i)[(\[]\s*(in )?(k?gs?|grams?|t|tons?|tonnes?|lbs?|oz)\.?\s*[)\]]")
_FIRST_IS_HIGHEST = re.compile(r"(?i)\b1\s*(=|is|:|-)\s*(the )?(high|most|top|urgent|first|hoch|höchst)")
_MONEY = re.compile(CURRENCY, re.IGNORECASE)

# From here on, the patterns are for headings that name a machine.
_THEN_NAME = r"(?:\s*[_:.-]\s*|\s+|(?<=[a-z])(?=[A-Z]))(?:(?:on|at)[ _](?=\w))?(?P<name>.+)"
_OWN_PREFIXES = {
    "time_per_unit": re.compile(rf"(?i:time[ _]?per[ _]?(?:unit|piece)){_THEN_NAME}", re.DOTALL),
    "time": re.compile(rf"(?i:time){_THEN_NAME}", re.DOTALL),
    "rate": re.compile(rf"(?i:rate){_THEN_NAME}", re.DOTALL),
}
_USUAL_PREFIXES = (
    *_OWN_PREFIXES.items(),
    ("time_per_unit", re.compile(rf"(?i:cycle[ _]?time){_THEN_NAME}")),
    ("time", re.compile(rf"(?i:(?:proc(?:ess(?:ing)?)?|run)[ _]?time|duration|dauer|zeit|p(?=_)){_THEN_NAME}")),
    ("rate", re.compile(rf"(?i:speed){_THEN_NAME}")),
)
_NUMBERED = re.compile(r"(?i)((?:machine|maschine|line|linie|m)[ _-]?[0-9]+|machine[ _-][a-z])(?:[ _]time)?")
_FINAL_REMARK = re.compile(r"\s?[(\[\uff08\uff3b][^(\[\uff08\uff3b]*[)\]\uff09\uff3d]\**$")
_ATTACHED_UNIT = re.compile(r"(?:[/-]|(?<=[a-z])(?=[A-Z]))(?i:mins?|minutes|hrs|hours|secs|seconds)$")
_LEADING_UNIT = re.compile(r"(?P<measure>[(\[][^(\[]{1,30}[)\]])[\s_:-]*(?P<name>\w.*)")
_SUFFIX = re.compile(r"(?i)(?:^|[\s_,]+)(?:in[\s_])?(?:[^\W\d_]+[\s_]+per[\s_]\w+|per[\s_]\w+|[^\W\d_]+\.?)$")
_DOUBTFUL_UNIT = re.compile(r"\W*(?:\w|(?i:day|second|tag|std|week|hour)|Sec|Hr|Jour|Hora|Dia|Seg)\W*")
"""Units that may as well tell one machine from another, as in `Press (D)` or `Saw day`."""
_VAGUE_UNIT = re.compile(r"(?i)[(\[](?:shifts|(?:work(?:ing)?|business) ?days|\w+/shift)[)\]]")
_ENDS_IN_A_LETTER = re.compile(r"(?:^|[\s_(\[])[^\W\d_][)\]]?$")


class Meaning(NamedTuple):
    """The role that a heading stands for, and its rank. Of two columns with one role, the lower rank is read."""

    role: str
    rank: int


class Column(NamedTuple):
    """A column with a role: its index `at`, and the `unit_text` that names its unit, which as a rule is its heading."""

    at: int
    heading: str
    unit_text: str
    role: str
    rank: int


class GivenRole(NamedTuple):
    """What stands before the `=` of `--column`: a role, its unit if any, and the machine if it is for just one."""

    machine: str | None
    role: str
    unit_text: str


class _NameAndUnit(NamedTuple):
    """A heading in two parts. `unit_text` is empty if it names no unit."""

    name: str
    unit_text: str


_OWN_MEANINGS = {key: Meaning(role, OWN + rank) for role, keys in OWN_HEADINGS.items() for rank, key in enumerate(keys)}
_USUAL_MEANINGS = {
    key: Meaning(role, FIRST_USUAL + rank)
    for role, groups in reversed(USUAL_HEADINGS.items())
    for rank, keys in reversed(list(enumerate(groups)))
    for key in keys
}


@lru_cache(maxsize=2**12)
def meaning_of(heading: str) -> Meaning | None:
    """Return a heading's role and rank, or None if it is unknown or names one machine's times.

    >>> [meaning_of(text).role for text in ("Work Order #", "ShipBy", "Run time (min/pc)", "Pieces per hour")]
    ['job', 'due', 'time_per_unit', 'rate']
    """
    heading = unicodedata.normalize("NFKC", heading[:LONGEST_HEADING])
    if exact := _OWN_MEANINGS.get(key_of(heading)):
        return exact
    key = bare_key(heading)
    found = _USUAL_MEANINGS.get(key_of(_without_accents(heading))) or _OWN_MEANINGS.get(key) or _USUAL_MEANINGS.get(key)
    role, rank = found or ("", FIRST_USUAL + 1)
    rank = max(rank, FIRST_USUAL)
    is_length = units.unit_in(heading) is not None
    is_rate = units.per_unit_in(heading) is not None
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
        return None if _MONEY.search(heading) else Meaning(time_role_of(heading, role), rank)
    if role == "tardiness_weight" and _MASS.search(heading):
        return None
    if role == "priority" and _FIRST_IS_HIGHEST.search(heading):
        role = "rank"
    return Meaning(role, rank) if role else None


def time_role_of(unit_text: str, otherwise: str = "time") -> str:
    """Return which of `TIME_ROLES` a unit such as `min/piece` or `pieces/h` shows, or `otherwise` if it shows none."""
    if units.unit_in(unit_text) is None and (units.per_unit_in(unit_text) or _PER_SHIFT.search(unit_text)):
        return "rate"
    if PER_PIECE.search(unicodedata.normalize("NFKC", unit_text)) or (otherwise == "rate" and units.unit_in(unit_text)):
        return "time_per_unit"
    return otherwise


def time_unit_of(column: Column) -> str | None:
    """Return the unit of time that a column of times or rates names, or None."""
    return units.per_unit_in(column.unit_text) if column.role == "rate" else units.unit_in(column.unit_text)


def counted_in(unit_text: str, role: str = "quantity") -> Measure | None:
    """Return what a quantity, a rate or a time per piece counts, if its heading says so.

    >>> counted_in("Qty (t)").kind, counted_in("Cases per hour", "rate").kind, counted_in("Rate (per h)", "rate")
    ('kg', 'case', None)
    """
    unit_text = unicodedata.normalize("NFKC", unit_text)
    if role == "time_per_unit":
        unit_text = unit_text.removeprefix(role)  # The table's own heading does not say what a unit is.
        match = PER_PIECE.search(unit_text)
        return measure_of(match["unit"].replace("_", " "), is_unit=True) if match and match["unit"] else None
    for remark in reversed(_REMARK.findall(unit_text)):
        head = _PER.split(remark)[0].strip()
        if head and head.lower() not in ("net", "gross", "total"):
            return measure_of(head, is_unit=True)
    words = words_of(_PER.split(_REMARK.sub("", unit_text))[0])
    return (measure_of(" ".join(words[-2:])) or measure_of(words[-1])) if words else None


def pack_in(unit_text: str) -> tuple[Measure | None, Measure | None]:
    """Return the units of a pack's content and of the pack, as far as a heading such as `kg per case` names them."""
    unit_text = unit_text.removeprefix("pack_size")
    first = next(iter(words_of(_REMARK.sub("", unit_text))), "")
    if PER_PIECE.search(unit_text):
        pack = counted_in(unit_text, "time_per_unit")
    else:
        pack = None if first == "pack" else measure_of(first)
    content = counted_in(unit_text)
    if content is None and re.match("(?i)(qty|quantity)", first):
        content = measure_of("pcs")
    return content, pack


def bare_key(heading: str) -> str:
    """Return a heading for looking up: without case, spacing, punctuation, remarks, units, currencies and accents."""
    text = _REMARK.sub("", heading).strip()
    text = units.without_unit(PER_PIECE.sub("", text).strip(" _"))
    return key_of(_without_accents(_MONEY.sub("", units.without_per_unit(text))))


def words_of(text: str) -> list[str]:
    """Return the words and numbers of a text in lower case. CamelCase counts as several words."""
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).casefold())


def machine_columns(headings: Sequence[str]) -> list[tuple[str, Column]]:
    """Return each machine's name with the column of its times.

    Those are the columns headed `time_<machine>` or, if there are none, at least two that are headed alike in another
    way, such as `Speed Saw`, `Machine 1` or `Lathe (pcs/h)`.
    """
    usual = ((role, pattern, FIRST_USUAL) for role, pattern in _USUAL_PREFIXES)
    for role, pattern, rank in (("time", _OWN_PREFIXES["time"], OWN), *usual):
        names = {at: match["name"] for at, match in enumerate(map(pattern.fullmatch, headings)) if match}
        splits = {
            at: split for at, split in _split_together(names).items() if _names_machine(headings[at], split.name, names)
        }
        splits = {at: split for at, split in splits.items() if rank == OWN or meaning_of(headings[at]) is None}
        if len(splits) >= (1 if rank == OWN else 2):
            return _as_columns(headings, splits, role, rank)
    splits = {at: split_name_and_unit(text) for at, text in enumerate(headings) if meaning_of(text) is None}
    numbered = {}
    for at, (name, unit_text) in splits.items():
        if match := _NUMBERED.fullmatch(name):
            numbered[at] = _NameAndUnit(match[1], unit_text)
    rated = {at: split for at, split in splits.items() if split.name and _counts_pieces(split.unit_text)}
    has_times = any(meaning and meaning.role in _OWN_PREFIXES for meaning in map(meaning_of, headings))
    found = numbered if len(numbered) > 1 or has_times else rated
    return _as_columns(headings, found, "time", FIRST_USUAL) if len(found) > 1 else []


def parse_machine_role(role: str) -> GivenRole | None:
    """Return the parts of a role of `--column` that names a machine, such as `time_Lathe (min)`, or else None."""
    for time_role, pattern in _OWN_PREFIXES.items():
        if match := pattern.fullmatch(role):
            name, unit_text = split_name_and_unit(match["name"])
            is_unit = unit_text.startswith(("(", "[")) and not unit_text.isupper()
            return GivenRole(name, time_role, unit_text) if is_unit else GivenRole(match["name"], time_role, "")
    return None


def split_name_and_unit(text: str) -> _NameAndUnit:
    """Split a heading such as `Lathe (min)` into its name and the text of its unit, which may be empty."""
    if (match := _LEADING_UNIT.fullmatch(text)) and units.unit_in(match["measure"]):
        return _NameAndUnit(match["name"], match["measure"])
    if len(text) > LONGEST_HEADING:
        return _NameAndUnit(text, "")
    if match := _FINAL_REMARK.search(text) or _ATTACHED_UNIT.search(text) or _SUFFIX.search(text):
        unit_text = unicodedata.normalize("NFKC", match[0]).strip(" _,*/-")
        is_per = time_role_of(unit_text) != "time" and re.search(
            r"(?i)/|per|pro|par|por|je|each", unit_text
        )  # `Daily` alone is no unit.
        if units.unit_in(unit_text.lower()) or is_per or _VAGUE_UNIT.fullmatch(unit_text):
            return _NameAndUnit(text[: match.start()], unit_text)
    return _NameAndUnit(text, "")


def is_no_machine(name: str) -> bool:
    """Return whether `Time <name>` is a kind of time and no machine's, as `Time zone` and `Time to ship` are."""
    words = words_of(_FINAL_REMARK.sub("", name))
    if len(words) > 1 and words[0] in PREPOSITIONS and not words[1].isdigit():
        return True
    return not re.match(r"\w", name) or all(word in NO_MACHINE or word in PREPOSITIONS for word in words)


def own_headings_suffice(headings: list[str]) -> bool:
    """Return whether own headings give all that is needed: names, due dates, both weights, and times by machine."""
    roles = {meaning.role for meaning in map(meaning_of, headings) if meaning and meaning.rank < FIRST_USUAL}
    if not roles >= {"job", "earliness_weight", "tardiness_weight"} or not ("due" in roles or roles >= set(WINDOW)):
        return False
    return any(column.rank < FIRST_USUAL and column.role == "time" for _, column in machine_columns(headings))


def _without_accents(text: str) -> str:
    return "".join(letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter))


def _as_columns(
    headings: Sequence[str], splits: dict[int, _NameAndUnit], role: str, rank: int
) -> list[tuple[str, Column]]:
    """Return each machine's name with its column, which has `role` unless its unit shows another."""
    return [
        (name, Column(at, headings[at], unit_text, time_role_of(unit_text, role), rank))
        for at, (name, unit_text) in splits.items()
    ]


def _split_together(texts: dict[int, str]) -> dict[int, _NameAndUnit]:
    """Split the names of machines, by column, from their units, which may be doubtful like the `D` of `Press (D)`.

    A doubtful unit counts if all names end in it, or if it is plainly written and no other name ends in a lone letter.
    """
    splits = {at: split_name_and_unit(text) for at, text in texts.items()}
    is_alike = len(splits) > 1 and len({split.unit_text for split in splits.values()}) == 1
    has_letters = any(_ENDS_IN_A_LETTER.search(split.name) for split in splits.values() if not split.unit_text)
    for at, (name, unit_text) in splits.items():
        if _DOUBTFUL_UNIT.fullmatch(unit_text):
            is_plain = unit_text in ("h", "(H)") or (unit_text[0] in "([" and unit_text.islower())
            is_unit = (is_alike and not unit_text.isupper()) or (is_plain and not has_letters)
            if is_unit and (name or len(splits) == 1):
                splits[at] = _NameAndUnit(name, unit_text.lower())
            else:
                splits[at] = _NameAndUnit(texts[at], "")
    return splits


def _names_machine(heading: str, name: str, others: dict[int, str]) -> bool:
    """Return whether the `name` in a heading is a machine's. `others` are the names in all the like headings.

    `time_Zone` and `time_Max` are machines, although `Time zone` and `time_max` are not.
    """
    if re.match("time_[A-Z]", heading) and name and NEVER_A_MACHINE.isdisjoint(words_of(name)):
        return True
    return not is_no_machine(name) or (name.lower() == "left" and "right" in map(str.lower, others.values()))


def _counts_pieces(unit_text: str) -> bool:
    """Return whether a unit is that of a rate or of a time per piece, as in `Lathe (pcs/h)`."""
    is_timed = bool(units.unit_in(unit_text) or units.per_unit_in(unit_text))
    return is_timed and time_role_of(unit_text) != "time" and counted_in(unit_text, time_role_of(unit_text)) is not None
