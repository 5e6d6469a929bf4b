"""The headings and words of tables of hours, and finding the header of such a table."""

import re
from collections.abc import Sequence
from functools import lru_cache

from upmsp.formats.cells import Cell, Sheet
from upmsp.formats.read_options import IGNORE, ReadOptions
from upmsp.formats.tables.header import Header, key_of, top_rows
from upmsp.formats.values.clock import times_in
from upmsp.formats.values.days import is_days

OPEN, CLOSED, UNCLEAR, HOURS = "open", "closed", "unclear", "hours"
STATES = {OPEN: "if machines work then", CLOSED: "if they stand still"}
KINDS = {HOURS: "if machines work at these times", CLOSED: "if they stand still", IGNORE: "to leave the table out"}
ROLES = ("machine", "days", "from", "to", "state", "valid_from", "valid_to")
"""Those that `--column` can give."""

_LEAST_DAYS_ACROSS = 3
"""Fewer days side by side may be a row's beginning and end, and no headings."""
_HEADINGS = {
    "machine": "(machine|line|resource|workcent(er|re)|workstation|equipment|asset|maschine|linie)s?(id|name|no|code)?",
    "days": "(work(ing)?|week|holiday|shift)?(day|date)s?|dayof(the)?week|(wochen)?tage?|datum",
    "valid_from": "(valid|effective|date|gültig)(from|ab|von)|(start|from|effective)date",
    "valid_to": "(valid|effective|date|gültig)(to|until|bis)|(end|to)date",
    "state": "stat(e|us)|openclosed",
    "duration": "(duration|length|downtime|hours|minutes|dauer)(in)?(h|hrs|hours|mins?|minutes)?",
    "text": "description|name|(stop)?reason|shift(name|no)?|period|holiday(name)?|type|notes?|comments?|schicht",
}
_EDGES = {"from": "from|starts?|beginn?s?|open(?:s|ing)?|von", "to": "to|ende?s?|until|finish|clos(?:es?|ing)|stop|bis"}
_FILLER = re.compile("(work(ing)?|open(ing)?|planned|shift|arbeits)?(hours?|times?|zeit(en)?)?")
_OF_OTHERS = re.compile("setup|changeover|job|order|product|sku|item")
_CLOSED = re.compile(
    r"(?i)\b((break|lunch|holiday|shut ?down|down ?time|breakdown|stop|stoppage|outage|repair|closure)s?|maintenance"
    r"|closed|clean(ing)?|off|non.?working|unavailable|pausen?|feiertage?|wartung|stillstand|geschlossen)(?![^\W\d])"
)
_WORK = re.compile(r"(?i)\b(open(ing)?|overtime|shifts?|hours|working|roster|schicht\w*|arbeitszeit\w*)(?![^\W\d])")
_HEDGE = re.compile(r"(?i)\b(no|not|with(out)?|incl\w*|excl\w*|except|before|after|pre|post|until|mins?|minutes)\b")


@lru_cache(maxsize=2**12)
def state_said_by(text: str) -> str | None:
    """Return `OPEN` for words such as Overtime, `CLOSED` for Lunch, `UNCLEAR` for Holiday shift, or else None."""
    rest, n_closed = _CLOSED.subn("", text.replace("_", " "))
    if n_closed:
        return UNCLEAR if _WORK.search(rest) or _HEDGE.search(rest) else CLOSED
    return OPEN if _WORK.search(rest) else None


@lru_cache(maxsize=2**12)
def usual_role(heading: Cell) -> tuple[str, str]:
    """Return a heading's role, and what else it says: `from` and `break` for Break start. Both may be empty."""
    key = key_of(heading)
    if role := next((role for role, pattern in _HEADINGS.items() if re.fullmatch(pattern, key)), None):
        return role, ""
    for role, words in _EDGES.items():
        match = re.fullmatch(rf"(.*?)(?:{words})(?:(?:date)?time|at|hour|zeit)?(\d*)", key)
        if match and not is_days(heading):
            return role, str(label_in(match[1] + match[2]))
    return "", ""


def label_in(heading: Cell) -> Cell:
    """Return the heading of a column of times, or nothing if it only says that they are times."""
    return "" if _FILLER.fullmatch(key_of(heading)) else heading


def header_of(sheet: Sheet, options: ReadOptions) -> tuple[Header, bool] | None:
    """Return the likeliest header, and whether it has days with times or a state, as no other kind of table does."""
    rows, found = top_rows(sheet), []
    last_range = max((number for number, cells in rows if _has_range(cells)), default=0)
    for index, (number, cells) in enumerate(rows):
        texts = {at: cell for at, cell in enumerate(cells) if not isinstance(cell, int | float)}
        named = ((options.role_of(cell) or usual_role(cell)[0], at) for at, cell in texts.items())
        roles = {role: at for role, at in named if role in (*ROLES, *_HEADINGS)}
        when = [roles[role] for role in ("days", "from", "to", "valid_from") if role in roles]
        has_ranges = number < last_range
        has_days_across = sum(map(is_days, texts.values())) >= (2 if has_ranges else _LEAST_DAYS_ACROSS)
        if (when or has_days_across or has_ranges) and not _has_range(cells):
            below = [row[at] for _, row in rows[index + 1 :] for at in when or [0] if at < len(row)]
            has_days = has_days_across or any(is_days(cell) and key_of(cell) != "all" for cell in below)
            has_times = has_ranges or "from" in roles or "state" in roles or {"valid_from", "valid_to"} <= set(roles)
            is_empty = not below and {"days", "from", "to"} <= set(roles)
            header = Header(len(roles) + 2 * has_days_across, sheet, number, cells)
            found.append((header, (has_days and has_times) or is_empty))
    return max(found, key=lambda each: likelihood(each[0]), default=None)


def likelihood(header: Header) -> tuple[int, int]:
    """Return a key by which the likeliest header is the greatest."""
    return header.n_known, len(set(header.cells) - {""})


def hours_headers(sheets: list[Sheet], options: ReadOptions | None = None) -> list[Header]:
    """Return the headers of the sheets that have the shape of a table of hours."""
    found = filter(None, (header_of(sheet, options or ReadOptions()) for sheet in sheets))
    return [each for each, is_timed in found if is_timed and not any(map(_OF_OTHERS.match, map(key_of, each.cells)))]


def _has_range(cells: Sequence[Cell]) -> bool:
    return any(isinstance(cell, str) and times_in(cell) for cell in cells)
