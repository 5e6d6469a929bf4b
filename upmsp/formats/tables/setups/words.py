"""What the headings and titles of a table of setups say. Words are written as `key_of` gives them."""

import re
from collections.abc import Iterable, Sequence

from upmsp.formats.cells import Cell
from upmsp.formats.read_options import IGNORE, ReadOptions
from upmsp.formats.tables.header import key_of
from upmsp.formats.tables.scope import MACHINE_HEADING, PRODUCT
from upmsp.formats.values.units import unit_in, without_unit

NEVER = "never"
FORBIDDING = frozenset((NEVER, "forbidden", "notallowed", "impossible"))

_SETUP = r"set[\s_-]?ups?|change[\s_-]?overs?|clean(?:ing|[\s_-]?down)|transitions?|(?:um)?r(?:ü|ue)st(?:ung|en)?"
_WHAT = f"(?:{PRODUCT}){{1,2}}"
_END = rf"(?:{_WHAT}|setup)?(?:id|name|no|code)?"
_ROLES = {
    "machine": MACHINE_HEADING,
    "from": rf"(?:from|previous|prev|preceding|predecessor|von){_END}|{_WHAT}(?:from|before)",
    "to": rf"(?:to|next|following|successor|nach){_END}|{_WHAT}(?:to|after)",
    "setup": rf"(?:{_SETUP})(?:times?|durations?|zeit(?:en)?)?",
    "time": "(?:wash)?time|duration|dauer|zeit",
    "subject": rf"{_WHAT}(?:id|name|no|code)?",
}
SETUP_WORD = re.compile(rf"(?i)(?:{_SETUP})(?:[\s_-]?(?:times?|zeit(?:en)?))?")
_OF_MONEY = re.compile(r"(?i)cost|kosten|price|[$€£¥]|^\W*(?:waste|scrap)|(?:waste|scrap)\W*(?:matrix|kg|$)")
_MARKS = {
    **dict.fromkeys(("from", "previous", "preceding", "before", "old", "von"), "from"),
    **dict.fromkeys(("to", "next", "following", "after", "new", "nach"), "to"),
    **dict.fromkeys(("row", "rows", "\u2193"), "rows"),
    **dict.fromkeys(("column", "columns", "col", "cols", "\u2192"), "columns"),
}
_TURNED = ({"to", "rows"}, {"from", "columns"})


def given_heading(role: str) -> str | None:
    """Return the heading that a role of `--column` stands for, if it is one for the setups. It may have a unit."""
    return {"from": "from", "to": "to", "changeover": "setup"}.get(without_unit(role).strip())


def role_of(heading: Cell, options: ReadOptions | None = None) -> str | None:
    """Return a key of `_ROLES`: `time` is a length that does not say of what, and `subject` neither from nor to."""
    given = (options and options.role_of(heading)) or ""
    if given in ("machine", IGNORE) or given_heading(given):
        return "machine" if given == "machine" else given_heading(given)
    if not (key := key_of(without_unit(heading))):
        return "time" if unit_in(heading) else None
    return next((role for role, pattern in _ROLES.items() if re.fullmatch(pattern, key)), None)


def speaks_of_setups(text: str) -> bool:
    return SETUP_WORD.search(text) is not None and not speaks_of_money(text)


def speaks_of_money(text: str) -> bool:
    return _OF_MONEY.search(text) is not None


def without_setup_words(text: str) -> str:
    """Return what is left of a heading such as `Changeover times for Mill (min)`."""
    return SETUP_WORD.sub(" ", without_unit(text)).strip(" _-:.,/\\")


def has_to_in_rows(corner: str, beside: Iterable[str], over: Sequence[str]) -> bool:
    """Say whether a matrix runs from its columns to its rows, by its corner or the texts beside and over it.

    >>> [has_to_in_rows(text, [], []) for text in ("to / from", "From (columns), to (rows)", "From ↓ To →")]
    [True, True, False]
    """
    for text in (corner, *over):
        marks = _marks(text)
        if len(marks) in (2, 4) and len(set(marks[:2]) & {"from", "to"}) == 1 == len(set(marks[:2]) - {"from", "to"}):
            return set(marks[:2]) in _TURNED
    roles = set(map(role_of, over))
    says_to_first = _marks(corner) == ["to", "from"] or _marks(corner.partition("\\")[2]) == ["from"]
    return says_to_first or "to" in map(role_of, (corner, *beside)) or ("from" in roles and "to" not in roles)


def _marks(text: str) -> list[str]:
    """Return the directions that a text names. The arrow in `From \u2192 To` says nothing of columns."""
    marks = [_MARKS[word] for word in re.findall(r"[^\W_]+|[\u2192\u2193]", text.lower()) if word in _MARKS]
    return marks[::2] if len(marks) == 3 and marks[1] == "columns" else marks
