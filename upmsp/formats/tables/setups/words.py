"""The words of tables of setups, as `key_of` gives them."""

import re

from upmsp.formats.cells import Cell
from upmsp.formats.tables.header import key_of
from upmsp.formats.values.units import UNIT_OF_WORD, unit_in, without_unit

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
