"""Which columns hold the times of one machine each, and where in a heading the machine's name ends."""

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from upmsp.formats.cells import LONGEST_HEADING
from upmsp.formats.tables.jobs.headings import (
    FIRST_USUAL,
    OWN,
    PER_PIECE,
    TIME_ROLES,
    Column,
    meaning_of,
    way_of,
    words_of,
)
from upmsp.formats.tables.jobs.vocabulary import NEVER_A_MACHINE, NO_MACHINE, PREPOSITIONS
from upmsp.formats.values import units

_THEN = r"(?:\s*[_:.-]\s*|\s+|(?<=[a-z])(?=[A-Z]))(?:(?:on|at)[ _](?=\w))?(?P<name>.+)"
_OWN = {
    "time_per_unit": re.compile(rf"(?i:time[ _]?per[ _]?(?:unit|piece)){_THEN}", re.DOTALL),
    "time": re.compile(rf"(?i:time){_THEN}", re.DOTALL),
    "rate": re.compile(rf"(?i:rate){_THEN}", re.DOTALL),
}
_USUAL = {
    "time_per_unit": re.compile(rf"(?i:cycle[ _]?time){_THEN}"),
    "time": re.compile(rf"(?i:(?:proc(?:ess(?:ing)?)?|run)[ _]?time|duration|dauer|zeit|p(?=_)){_THEN}"),
    "rate": re.compile(rf"(?i:speed){_THEN}"),
}
_NUMBERED = re.compile(r"(?i)(?P<name>(?:machine|maschine|m)[ _-]?[0-9]+|machine[ _-][a-z])(?:[ _]time)?(?P<rest>.*)")
_REMARK = re.compile(r"\s?[(\[\uff08\uff3b][^(\[\uff08\uff3b]*[)\]\uff09\uff3d]\**$")
_JOINED = re.compile(r"(?:[/-]|(?<=[a-z])(?=[A-Z]))(?i:mins?|minutes|hrs|hours|secs|seconds)$")
_LEADING = re.compile(r"(?P<measure>[(\[][^(\[]{1,30}[)\]])[\s_:-]*(?P<name>\w.*)")
_SUFFIX = re.compile(r"(?i)(?:^|[\s_,]+)(?:in[\s_])?(?:[^\W\d_]+[\s_]+per[\s_]\w+|per[\s_]\w+|[^\W\d_]+\.?)$")
_PHRASE = re.compile(r"Time +(?!on |at )[a-z]{3}")
"""Beside headings of another shape, `Time painting` is words and no name."""
_LETTER = re.compile(r"[\s_(\[]([^\W\d_])[)\]]?$")
_DOUBTFUL = ("day", "second", "tag", "std", "week", "hour")
"""Like single letters, these may as well tell one machine from another."""
_ALSO_MACHINES = ("Standard", "In-house", "In house")
_ALSO_NAMES = ("Sec", "Hr", "Jour", "Hora", "Dia", "Seg")
"""Units that are likelier to be names in this spelling."""
_ALONE = (*_DOUBTFUL, *"dhms")


class _Split(NamedTuple):
    name: str
    measure: str


def machine_columns(headings: Sequence[str], time_unit: str | None = None) -> list[tuple[str, Column]]:
    """Those headed `time_<machine>` or, if there are none, at least two that are headed alike in another way."""
    families = [(_OWN["time"], "time", OWN)]
    families += [(pattern, role, FIRST_USUAL) for each in (_OWN, _USUAL) for role, pattern in each.items()]
    for pattern, role, rank in families:
        names = {at: match["name"] for at, text in enumerate(headings) if (match := pattern.fullmatch(text))}
        found = _named(headings, names, role, rank, time_unit)
        if len(found) >= (1 if rank == OWN else 2):
            return found
    matches = {at: match for at, text in enumerate(headings) if (match := _NUMBERED.fullmatch(text))}
    found = [
        (match["name"], Column(at, headings[at], match["rest"], way_of(match["rest"]), FIRST_USUAL))
        for at, match in matches.items()
        if not split_measure(match["rest"]).name.strip()
    ]
    return found if len(found) > 1 else []


def given_machine(role: str) -> tuple[str, str, str] | None:
    """The machine, its role and the unit in a role of `--column`, such as `time_Lathe (min)` or `rate_Mill`."""
    for way, pattern in _OWN.items():
        if match := pattern.fullmatch(role):
            name, measure = split_measure(match["name"])
            if measure.strip().startswith(("(", "[")) and not measure.isupper():
                return name, way, measure
            return match["name"], way, ""
    return None


def split_measure(text: str) -> _Split:
    """A name, and the unit at its end, if there is one."""
    if (match := _LEADING.fullmatch(text)) and units.unit_in(match["measure"]):
        return _Split(match["name"], match["measure"])
    if len(text) <= LONGEST_HEADING and (match := _REMARK.search(text) or _JOINED.search(text) or _SUFFIX.search(text)):
        measure = unicodedata.normalize("NFKC", match[0]).strip(" _,*/-")
        is_rate = units.per_unit_in(measure) and re.search(r"(?i)/|per|pro|par|por|je", measure)  # not `Daily`
        if units.unit_in(measure.lower()) or PER_PIECE.search(measure) or is_rate:
            return _Split(text[: match.start()], measure)
    return _Split(text, "")


def is_no_machine(name: str) -> bool:
    """Whether `Time <name>` is rather a kind of time, as in `Time zone` or `Time to ship`."""
    words = words_of(_REMARK.sub("", name))
    if len(words) > 1 and words[0] in PREPOSITIONS and not words[1].isdigit():
        return True
    return bool(words) and all(word in NO_MACHINE or word in PREPOSITIONS for word in words)


def _named(
    headings: Sequence[str], names: dict[int, str], role: str, rank: int, time_unit: str | None
) -> list[tuple[str, Column]]:
    every = {at: split_measure(name) for at, name in names.items()}
    sides = ("left", "right") if any(split.name.lower() == "right" for split in every.values()) else ()
    splits = {
        at: split
        for at, split in every.items()
        if (
            _is_machine(names[at], split, is_alone=len(every) == 1)
            or _is_spelled_as_one(headings[at], split)
            or split.name.lower() in sides
        )
        and (rank == OWN or not split.name or meaning_of(headings[at]) is None)
    }
    if not splits and rank == OWN and not any(map(_holds_times, headings)):  # nothing else could give the times
        splits = {at: split for at, split in every.items() if re.match("time_[A-Z]", headings[at]) and split.name}
    if not all(_PHRASE.match(headings[at]) for at in splits):
        splits = {at: split for at, split in splits.items() if rank != OWN or not _PHRASE.match(headings[at])}
    found = []
    for at, split in splits.items():
        if _is_doubtful(split.measure) and not _is_unit(split, list(splits.values()), time_unit):
            split = _Split(names[at], "")
        elif _is_doubtful(split.measure):
            split = _Split(split.name, split.measure.lower())
        found.append((split.name, Column(at, headings[at], split.measure, way_of(split.measure, role), rank)))
    return found


def _is_machine(name: str, split: _Split, is_alone: bool) -> bool:
    """`time_M` is a machine's, and so is `time_h` beside `time_g`. Alone, that is in hours."""
    if name in _ALSO_MACHINES:
        return True
    if split.name:
        return not is_no_machine(split.name)
    return name.lower() in _ALONE and not (is_alone and name in ("h", "s"))


def _is_spelled_as_one(heading: str, split: _Split) -> bool:
    """`time_Zone` and `time_Max` are machines, although `Time zone` and `time_max` are not."""
    if not split.name:
        return heading.removeprefix("time_") in _ALSO_NAMES
    words = words_of(_REMARK.sub("", split.name))
    return (
        bool(words and re.match("time_[A-Z]", heading))
        and words[0] not in PREPOSITIONS
        and NEVER_A_MACHINE.isdisjoint(words)
    )


def _holds_times(heading: str) -> bool:
    return (meaning := meaning_of(heading)) is not None and meaning.role in TIME_ROLES


def _is_doubtful(measure: str) -> bool:
    word = measure.strip("()[]. ")
    return len(word) == 1 or word.lower() in _DOUBTFUL or measure in _ALSO_NAMES


def _is_unit(split: _Split, splits: list[_Split], time_unit: str | None) -> bool:
    """`Press (D)` beside `Press (C)` is a machine, and so is `Saw day` beside `Saw night`."""
    name, measure = split
    is_alike = all(other.measure == measure for other in splits)
    if not name or (measure.isupper() and "M" in measure):
        return False
    if measure[0] not in "([":
        others = (f"{other.name} {other.measure}".strip() for other in splits if other.measure != measure)
        is_lettered = any(re.search(r"[\s_][a-z]$", other) for other in others)
        return (measure == "h" and not is_lettered) or (is_alike and len(splits) > 1 and not measure.isupper())
    tags = [match for other in splits if not other.measure and (match := _LETTER.search(other.name))]
    if any(tag[0][0] in "([" for tag in tags) or sum(_REMARK.sub("", other.name) == name for other in splits) > 1:
        return False
    unit = units.unit_in(measure.lower())
    if not measure.isupper() or unit in ("hours", time_unit):
        return True
    return is_alike and (len(splits) > 1 or time_unit is None)
