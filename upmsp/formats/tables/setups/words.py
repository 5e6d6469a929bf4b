"""The words of tables of setups, as `key_of` gives them."""

import re
from collections.abc import Iterable, Sequence

from upmsp.formats.cells import Cell
from upmsp.formats.tables.header import key_of
from upmsp.formats.values.units import UNIT_OF_WORD, unit_in, without_unit
from upmsp.problem.values import loosely

HEADINGS = ("machine", "from", "to", "setup")
GIVEN_ROLES = {"from": "from", "to": "to", "changeover": "setup"}
"""The roles of `--column` that are for the setups, each with the heading that it stands for."""
NEVER = "never"
FORBIDDING = frozenset((NEVER, "forbidden", "notallowed", "impossible"))
ANY = frozenset(("*", "any", "all", "other", "others", "default"))
START = frozenset(("start", "initial", "idle", "empty", "none"))

_SETUP = r"set[\s_-]?ups?|change[\s_-]?overs?|clean(?:ing|[\s_-]?down)|transitions?|(?:um)?r(?:ü|ue)st(?:ung|en)?"
_WHAT = (
    "(?:product|family|job|order|task|item|sku|colou?r|material|type|group|class|category|part|grade|recipe|flavou?r"
    "|state|produkt|artikel){1,2}"
)
_MACHINE = "(?:machine|line|resource|workcent(?:er|re)|workstation|equipment|maschine|linie)"
_END = rf"(?:{_WHAT})?(?:id|name|no|code)?"
_ROLES = {
    "machine": rf"{_MACHINE}(?:id|name|no|code|group)?",
    "from": rf"(?:from|previous|prev|preceding|predecessor|von){_END}|{_WHAT}(?:from|before)",
    "to": rf"(?:to|next|following|successor|nach){_END}|{_WHAT}(?:to|after)",
    "setup": rf"(?:{_SETUP})(?:times?|durations?|zeit(?:en)?)?",
    "time": "time|duration|dauer|zeit",
    "subject": rf"{_WHAT}(?:id|name|no|code)?",
}
_SETUP_WORD = re.compile(rf"(?i)(?:{_SETUP})(?:[\s_-]?(?:times?|zeit(?:en)?))?")
_FILLER = re.compile(
    r"(?i)(?<![^\W_])(?:matrix|matrices|table|times?|for|of|on|in|all|machines?|line|from|to|von|nach)(?![^\W_])"
)
_OF_MONEY = re.compile(r"(?i)cost|kosten|price|[$€£¥]|^\W*(?:waste|scrap)|(?:waste|scrap)\W*(?:matrix|kg|$)")
_NEW_SHEET = re.compile(r"(?i)^\s*(?:sheet|tabelle|feuil|hoja) ?\d+")


def given_heading(role: str) -> str | None:
    """The heading that a role of `--column` stands for, if it is one for the setups. It may have a unit."""
    return GIVEN_ROLES.get(without_unit(role).strip())


def role_of(heading: Cell) -> str | None:
    """One of `HEADINGS`; `time` for a length that does not say of what; or `subject`, which is neither from nor to."""
    key = key_of(without_unit(heading))
    if not key:
        return "time" if unit_in(heading) else None
    return next((role for role, pattern in _ROLES.items() if re.fullmatch(pattern, key)), None)


def speaks_of_setups(text: str) -> bool:
    return _SETUP_WORD.search(text) is not None and not speaks_of_money(text)


def speaks_of_money(text: str) -> bool:
    return _OF_MONEY.search(text) is not None


def without_setup_words(text: str) -> str:
    """What is left of a heading such as `Changeover times for Mill (min)`."""
    return _SETUP_WORD.sub(" ", without_unit(text)).strip(" _-:.,/\\")


def without_filler(text: str) -> str:
    return _FILLER.sub(" ", text)


def says_more(text: str) -> bool:
    """Whether a title has words beyond those of any table of setups, or of any new sheet."""
    rest = without_filler(without_setup_words(text))
    return any(word not in UNIT_OF_WORD for word in re.findall(r"[^\W\d_]+", _NEW_SHEET.sub("", rest).lower()))


_MARKS = {
    **dict.fromkeys(("from", "previous", "preceding", "before", "old", "von"), "from"),
    **dict.fromkeys(("to", "next", "following", "after", "new", "nach"), "to"),
    **dict.fromkeys(("row", "rows", "\u2193"), "rows"),
    **dict.fromkeys(("column", "columns", "col", "cols", "\u2192"), "columns"),
}
_TURNED = ({"to", "rows"}, {"from", "columns"})
_EXCEPT = re.compile(r"\b(?:except|but|au\u00dfer|ausser)\b")
_SHORT_NAME = 2


def machines_named_in(titles: Iterable[str], machines: Sequence[str]) -> list[int]:
    """Those of the first title that names any. `Mill 2` does not also name `Mill`, nor `Sheet 1` the machine `1`."""
    longest_first = sorted(range(len(machines)), key=lambda machine: -len(machines[machine]))
    for title in titles:
        text, found = loosely(without_setup_words(title)), []
        for machine in longest_first:
            name = loosely(machines[machine])
            if len(name) <= _SHORT_NAME or name.isdigit():
                found += [machine] * (key_of(name) in (key_of(text), key_of(without_filler(text))))
            elif (rest := re.sub(rf"(?<!\w){re.escape(name)}(?!\w)", "|", text)) != text:
                text, found = rest, [*found, machine]
        if found:
            return sorted(set(longest_first) - set(found) if _EXCEPT.search(text) else found)
    return []


def has_to_in_rows(corner: str, beside: Iterable[object], over: Sequence[str]) -> bool:
    """Whether a matrix says so in its corner, with `to` beside its rows, or with `from` over its columns.

    >>> [has_to_in_rows(text, [], []) for text in ("to / from", "From (columns), to (rows)", "From ↓ To →")]
    [True, True, False]
    """
    for text in (corner, *over):
        marks = _marks(text)
        if len(marks) in (2, 4) and len(set(marks[:2]) & {"from", "to"}) == 1 == len(set(marks[:2]) - {"from", "to"}):
            return set(marks[:2]) in _TURNED
    roles = set(map(role_of, over))
    is_first = (
        role_of(corner) == "to" or _marks(corner) == ["to", "from"] or _marks(corner.partition("\\")[2]) == ["from"]
    )
    return is_first or "to" in map(role_of, map(str, beside)) or ("from" in roles and "to" not in roles)


def _marks(text: str) -> list[str]:
    """`From \u2192 To` is an arrow between the two, and says nothing of columns."""
    marks = [_MARKS[word] for word in re.findall(r"[^\W_]+|[\u2192\u2193]", text.lower()) if word in _MARKS]
    return marks[::2] if len(marks) == 3 and marks[1] == "columns" else marks
