"""Which columns hold the times of one machine each, and where in a heading the machine's name ends."""

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from upmsp.formats.tables.jobs.headings import FIRST_USUAL, OWN, Column, counted_in, meaning_of, way_of, words_of
from upmsp.formats.tables.jobs.vocabulary import NEVER_A_MACHINE, NO_MACHINE, PREPOSITIONS
from upmsp.formats.values import units
from upmsp.problem.inputs.spelling import LONGEST_HEADING

_THEN = r"(?:\s*[_:.-]\s*|\s+|(?<=[a-z])(?=[A-Z]))(?:(?:on|at)[ _](?=\w))?(?P<name>.+)"
_OWN = {
    "time_per_unit": re.compile(rf"(?i:time[ _]?per[ _]?(?:unit|piece)){_THEN}", re.DOTALL),
    "time": re.compile(rf"(?i:time){_THEN}", re.DOTALL),
    "rate": re.compile(rf"(?i:rate){_THEN}", re.DOTALL),
}
_USUAL = (
    *_OWN.items(),
    ("time_per_unit", re.compile(rf"(?i:cycle[ _]?time){_THEN}")),
    ("time", re.compile(rf"(?i:(?:proc(?:ess(?:ing)?)?|run)[ _]?time|duration|dauer|zeit|p(?=_)){_THEN}")),
    ("rate", re.compile(rf"(?i:speed){_THEN}")),
)
_NUMBERED = re.compile(r"(?i)((?:machine|maschine|line|linie|m)[ _-]?[0-9]+|machine[ _-][a-z])(?:[ _]time)?")
_REMARK = re.compile(r"\s?[(\[\uff08\uff3b][^(\[\uff08\uff3b]*[)\]\uff09\uff3d]\**$")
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
    for role, pattern, rank in (("time", _OWN["time"], OWN), *((*each, FIRST_USUAL) for each in _USUAL)):
        names = {at: match["name"] for at, text in enumerate(headings) if (match := pattern.fullmatch(text))}
        splits = {at: split for at, split in _named(names).items() if _is_machine(headings[at], split.name, names)}
        splits = {at: split for at, split in splits.items() if rank == OWN or meaning_of(headings[at]) is None}
        if len(splits) >= (1 if rank == OWN else 2):
            return _columns(headings, splits, role, rank)
    splits = {at: split_measure(text) for at, text in enumerate(headings) if meaning_of(text) is None}
    numbered = {at: _Split(match[1], own) for at, (name, own) in splits.items() if (match := _NUMBERED.fullmatch(name))}
    rated = {at: split for at, split in splits.items() if split.name and _is_of_pieces(split.measure)}
    has_times = any(meaning and meaning.role in _OWN for meaning in map(meaning_of, headings))
    found = numbered if len(numbered) > 1 or has_times else rated
    return _columns(headings, found, "time", FIRST_USUAL) if len(found) > 1 else []


def given_machine(role: str) -> tuple[str, str, str] | None:
    """Return the machine, its role and the unit in a role of `--column`, such as `time_Lathe (min)` or `rate_Mill`."""
    for way, pattern in _OWN.items():
        if match := pattern.fullmatch(role):
            name, measure = split_measure(match["name"])
            is_unit = measure.startswith(("(", "[")) and not measure.isupper()
            return (name, way, measure) if is_unit else (match["name"], way, "")
    return None


def split_measure(text: str) -> _Split:
    """Return a name, and the unit at its end, if there is one."""
    if (match := _LEADING.fullmatch(text)) and units.unit_in(match["measure"]):
        return _Split(match["name"], match["measure"])
    if len(text) <= LONGEST_HEADING and (match := _REMARK.search(text) or _JOINED.search(text) or _SUFFIX.search(text)):
        measure = unicodedata.normalize("NFKC", match[0]).strip(" _,*/-")
        is_per = way_of(measure) != "time" and re.search(r"(?i)/|per|pro|par|por|je|each", measure)  # not `Daily`
        if units.unit_in(measure.lower()) or is_per or _VAGUE.fullmatch(measure):
            return _Split(text[: match.start()], measure)
    return _Split(text, "")


def is_no_machine(name: str) -> bool:
    """Whether `Time <name>` is rather a kind of time, as in `Time zone` or `Time to ship`."""
    words = words_of(_REMARK.sub("", name))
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
