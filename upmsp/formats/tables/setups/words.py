"""What the headings and titles of a table of setups say. Words are written as `key_of` gives them."""

import difflib
import re
from collections.abc import Iterable, Sequence

from upmsp.formats.cells import Cell
from upmsp.formats.read_options import IGNORE, ReadOptions
from upmsp.formats.tables.header import key_of
from upmsp.formats.values.units import UNIT_OF_WORD, unit_in, without_unit
from upmsp.problem.values import loosely

NEVER = "never"
FORBIDDING = frozenset((NEVER, "forbidden", "notallowed", "impossible"))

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
_FILLING = rf"matrix|matrices|table|time|shift|for|of|on|in|all|each|machine|line|from|to|von|nach|{_WHAT}"
_FILLER = re.compile(rf"(?i)(?<![^\W_])(?:{_FILLING}|(?:sheet|tabelle|feuil|hoja) ?\d+)s?(?![^\W_])")
_OF_MONEY = re.compile(r"(?i)cost|kosten|price|[$€£¥]|^\W*(?:waste|scrap)|(?:waste|scrap)\W*(?:matrix|kg|$)")
_MARKS = {
    **dict.fromkeys(("from", "previous", "preceding", "before", "old", "von"), "from"),
    **dict.fromkeys(("to", "next", "following", "after", "new", "nach"), "to"),
    **dict.fromkeys(("row", "rows", "\u2193"), "rows"),
    **dict.fromkeys(("column", "columns", "col", "cols", "\u2192"), "columns"),
}
_TURNED = ({"to", "rows"}, {"from", "columns"})
_EXCEPT = re.compile(r"\b(?:except|but|au\u00dfer|ausser)\b")
_SHORTHAND = re.compile(r"\|\s*(?:and|und|to|[&,/+-])\s*\w{1,2}(?![\w.-])(?! ?\|)")  # What is left of `Line 1 and 2`.
_ADDRESS = re.compile(rf"{_SETUP_WORD.pattern}|\b{_MACHINE}\b")  # What follows it may name machines.
_ASIDE = re.compile(r"(?i)\b(?:by|per|between|valid|stand|week|as of|incl|version|rev)\b")
_NUMBERED = re.compile(r"(?<![\d./-])\d{1,2}(?!\d|[./-]\d+[./-])")  # A small number that is no part of a date.
_SHORT_NAME = 2
_SPELT_ALIKE = 0.7  # The least share of their letters that `Coaters` and `Coat` have in common.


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
    return _SETUP_WORD.search(text) is not None and not speaks_of_money(text)


def speaks_of_money(text: str) -> bool:
    return _OF_MONEY.search(text) is not None


def without_setup_words(text: str) -> str:
    """Return what is left of a heading such as `Changeover times for Mill (min)`."""
    return _SETUP_WORD.sub(" ", without_unit(text)).strip(" _-:.,/\\")


def says_more(text: str) -> bool:
    """Say whether a title has words beyond those of any table of setups, or of any new sheet."""
    rest = _FILLER.sub(" ", without_setup_words(text))
    return any(word not in UNIT_OF_WORD for word in re.findall(r"[^\W\d_]+", rest.lower()))


def machines_named_in(titles: Iterable[str], machines: Sequence[str]) -> list[int]:
    """Return the machines of the first title that names any. `Mill 2` does not name `Mill`, nor `Sheet 1` `1`."""
    longest_first = sorted(range(len(machines)), key=lambda machine: -len(machines[machine]))
    for title in titles:
        text, found = loosely(without_setup_words(title)), []
        for machine in longest_first:
            name = loosely(machines[machine])
            if len(name) <= _SHORT_NAME or name.isdigit():
                found += [machine] * (key_of(name) in (key_of(text), key_of(_FILLER.sub(" ", text))))
            elif (rest := re.sub(rf"(?<!\w){re.escape(name)}(?!\w)", "|", text)) != text:
                text, found = rest, [*found, machine]
        if found and not _SHORTHAND.search(text):
            return sorted(set(longest_first) - set(found) if _EXCEPT.search(text) else found)
    return []


def may_name_machines(title: str, machines: Sequence[str]) -> bool:
    """Say whether a title seems to be for certain machines, as `Changeovers for Hall 2` and `Setups Coaters` do."""
    words, known = (re.findall(r"[^\W\d_]{3,}", text.lower()) for text in (title, " ".join(machines)))
    if not any(difflib.get_close_matches(word, known, 1, _SPELT_ALIKE) for word in words):
        title = _ASIDE.split(" ".join(_ADDRESS.split(title)[1:]))[0] if len(machines) > 1 else ""
    return says_more(title) or _NUMBERED.search(title) is not None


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
