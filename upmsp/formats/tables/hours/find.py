"""Finds the tables of hours among a file's sheets, and knows their headings and their words for open and closed.

The readers of jobs and setups use `hours_headers` to leave such sheets alone.
"""

import dataclasses
import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from upmsp.errors import InputError
from upmsp.formats.account import tell
from upmsp.formats.cells import Cell, Sheet
from upmsp.formats.origin import Source
from upmsp.formats.read_options import IGNORE, ReadOptions
from upmsp.formats.tables.lookup import MACHINE_HEADING
from upmsp.formats.tables.sheets import Header, read_sheets, top_rows
from upmsp.formats.values.clock import is_days, mentions_clock, time_ranges_in
from upmsp.phrases import shown
from upmsp.problem.inputs.spelling import key_of

OPEN, CLOSED, UNCLEAR = "open", "closed", "unclear"
"""What words say of a row's times."""
HOURS = "hours"
KINDS = {HOURS: "if machines work at these times", CLOSED: "if they stand still", IGNORE: "to leave the table out"}
"""The kinds that `--means` can give a table, each with when to give it."""
ROLES = ("machine", "days", "from", "to", "state", "valid_from", "valid_to")
"""The roles that `--column` can give in a table of hours."""

_LEAST_DAYS_ACROSS = 3
"""Fewer days side by side may be a row's beginning and end, and no headings."""
_TIME_PREFIX = (
    "(work(ing)?|shift|hour|time|planned|scheduled|down(time)?|stop|maintenance|outage|unavailable|closed|arbeits)?"
)
_FROM = "(from|starts?|beginn?s?|open(s|ing)?|von)((date)?time|at|hour|zeit)?"
_TO = "(to|ende?s?|until|finish|clos(es?|ing)|stop|bis)((date)?time|at|hour|zeit)?"
_ROLE_PATTERNS = {
    "machine": MACHINE_HEADING,
    "days": "(work(ing)?|week|holiday|shift)?(day|date)s?|dayof(the)?week|(wochen)?tage?|datum",
    "valid_from": "(valid|effective|date|season|gültig)(from|start|ab|von)|(start|from|effective)date|firstday",
    "valid_to": "(valid|effective|date|season|gültig)(to|until|end|bis)|(end|to)date|lastday",
    "state": "stat(e|us)|openclosed",
    "from": _TIME_PREFIX + _FROM,
    "to": _TIME_PREFIX + _TO,
    "text": "description|name|(stop)?reason|shift(name|no)?|period|holiday(name)?|type|notes?|comments?|schicht",
}
_HEADINGS_OF_OTHER_TABLES = re.compile("setup|changeover|job|order|product|sku|item")
_CLOSED = re.compile(
    r"(?i)\b((break|lunch|holiday|shut ?down|down ?time|breakdown|stop|stoppage|outage|repair|closure)s?|maintenance"
    r"|closed|clean(ing)?|off|non.?working|unavailable|meals?|breakfast|dinner|(lunch|tea|coffee)(break|time)"
    r"|^(tea|rest)$|\w*pausen?|feiertage?|wartung|stillstand|geschlossen)(?![^\W\d])"
)
_WORK = re.compile(r"(?i)\b(open(ing)?|overtime|shifts?|hours|working|roster|\w*schicht\w*|arbeitszeit\w*)\b")
_SHIFT = re.compile(r"(?i)(\w+day )?(early|late|night|day|morning|afternoon|evening|production|run|work)")
_HEDGE = re.compile(r"(?i)\b(no|not|with(out)?|incl\w*|excl\w*|except|before|after|pre|post|until|mins?|minutes)\b")
TOPIC = re.compile(rf"{_CLOSED.pattern}|{_WORK.pattern.removeprefix('(?i)')}|calendar|availability")
"""The words by which a title speaks of hours or of closed time."""

_OWN_HEADINGS = ({"days", "from", "to"}, {"days", "state"}, {"machine", "from", "to", "state"})
_OTHER_SUBJECTS = re.compile(r"(?i)order|job|staff|employee|person|worker|crew|customer|supplier|deliver|office")
_NOT_HOURS = (IGNORE, "setups", "rates")
_NO_HEADER = "found no header row with days and times: name the columns, as in --column days=HEADING"


class HoursSheet(NamedTuple):
    """A sheet of hours or closed time. `kind` is `HOURS` or `CLOSED` if an option says which.

    It has no `header` if it is not to be read: while it is asked about, or when `--hours` takes its place.
    """

    sheet: Sheet
    header: Header | None
    kind: str | None


def sheets_of_hours(sheets: list[Sheet], options: ReadOptions) -> list[HoursSheet]:
    """Return those of a workbook's sheets that may hold hours or closed time, and ask about the doubtful ones.

    One that is asked about, or whose hours `--hours` replaces, comes without its header.
    """
    found = []
    for sheet in sheets:
        name = sheet.name or ""
        header = _header_of(sheet, options)
        meaning = options.meaning(name)
        kind = meaning if meaning in (HOURS, CLOSED) else None
        if meaning in _NOT_HOURS or not (kind or _may_hold_hours(sheet, header, options)):
            continue
        if not meaning and not (header and _surely_holds_hours(header, options)):
            options.choice(name, f"sheet {shown(name)} may hold working hours or closed time", KINDS)
            header = None
        elif header is None:
            raise InputError(f"sheet {shown(name)}: {_NO_HEADER}")
        elif options.hours is not None and CLOSED not in (kind, state_said_by(name)):
            tell(f"{options.label('hours')} takes the place of the sheet {shown(name)}")
            header = None
        found.append(HoursSheet(sheet, header, kind))
    return found


def sheets_of_hours_file(path: Source, kind: str | None, options: ReadOptions) -> list[HoursSheet]:
    """Return the tables in a file of hours or, if `kind` says so, of closed time. Refuse a file that has none."""
    sheets = read_sheets(path, options.encoding)
    found = list(filter(None, (_header_of(sheet, options) for sheet in sheets)))
    is_workbook = len(found) > 1 and sheets[0].name is not None
    if is_workbook and (tables := sheets_of_hours(sheets, dataclasses.replace(options, hours=None))):
        return [table._replace(kind=table.kind or kind) for table in tables]
    if not found:
        raise InputError(_NO_HEADER)
    header = max(found, key=_likelihood)
    if "setup" in map(key_of, header.cells):
        raise InputError("this is a table of setups: give it with --setups")
    return [HoursSheet(header.sheet, header, kind)]


def hours_headers(sheets: list[Sheet]) -> list[Header]:
    """Return the headers of the sheets that have the shape of a table of hours."""
    options = ReadOptions()
    headers = (_header_of(sheet, options) for sheet in sheets)
    return [header for header in headers if header and _has_shape_of_hours(header, options)]


@lru_cache(maxsize=2**12)
def state_said_by(text: str) -> str | None:
    """Return `OPEN` for words such as Overtime, `CLOSED` for Lunch, `UNCLEAR` for Holiday shift, or else None."""
    rest, n_closed = _CLOSED.subn("", text.replace("_", " "))
    if n_closed:
        return UNCLEAR if _WORK.search(rest) or _HEDGE.search(rest) else CLOSED
    return OPEN if _WORK.search(rest) or _SHIFT.fullmatch(rest) else None


@lru_cache(maxsize=2**12)
def usual_role(heading: Cell) -> str | None:
    """Return the role that a heading usually has, or None. The role `text` is that of a description."""
    return next((role for role, pattern in _ROLE_PATTERNS.items() if re.fullmatch(pattern, key_of(heading))), None)


def _header_of(sheet: Sheet, options: ReadOptions) -> Header | None:
    """Return the row above any days or times that has most of the usual headings, or None. Days across count as two."""
    rows = top_rows(sheet)
    found = []
    last_range = max((number for number, cells in rows if _has_time_range(cells)), default=0)
    for number, cells in rows:
        roles = _roles_in(cells, options)
        is_grid = _has_days_across(cells)
        if (roles & {"days", "from", "to", "valid_from"} or is_grid or number < last_range) and not _has_time_range(
            cells
        ):
            found.append(Header(len(roles) + (2 if is_grid else 0), sheet, number, cells))
    return max(found, key=_likelihood, default=None)


def _likelihood(header: Header) -> tuple[int, int]:
    """Return a key by which the likeliest header is the greatest."""
    return header.n_known, len(set(header.cells) - {""})


def _roles_in(cells: Sequence[Cell], options: ReadOptions) -> set[str]:
    """Return the roles that a row would have as a header."""
    roles = {options.role_of(cell) or usual_role(cell) for cell in cells if isinstance(cell, str)}
    return {role for role in _ROLE_PATTERNS if role in roles}


def _has_shape_of_hours(header: Header, options: ReadOptions) -> bool:
    """Return whether a table has days with times or a state, as no other kind of table does."""
    roles = _roles_in(header.cells, options)
    below = {cell for number, cells in top_rows(header.sheet) if number > header.row for cell in cells}
    has_days = any(is_days(cell) and key_of(cell) != "all" for cell in (*header.cells, *below))
    has_times = _has_time_range(list(below)) or bool(roles & {"from", "state"}) or roles >= {"valid_from", "valid_to"}
    is_of_others = any(_HEADINGS_OF_OTHER_TABLES.match(key_of(cell)) for cell in header.cells)
    if is_of_others:
        return False
    return (has_days and has_times) if below else roles >= {"days", "from", "to"}


def _has_days_across(cells: Sequence[Cell]) -> bool:
    """Return whether a row has days side by side, as the header of a grid does."""
    return sum(is_days(cell) for cell in cells if not isinstance(cell, int | float)) >= _LEAST_DAYS_ACROSS


def _has_time_range(cells: Sequence[Cell]) -> bool:
    return any(isinstance(cell, str) and time_ranges_in(cell) for cell in cells)


def _may_hold_hours(sheet: Sheet, header: Header | None, options: ReadOptions) -> bool:
    """Return whether a sheet has the shape of hours, or has times or days and words that go with them."""
    if header and _has_shape_of_hours(header, options):
        return True
    cells = {cell for _, row in top_rows(sheet) for cell in row}
    keys = set(map(key_of, header.cells)) if header else set()
    has_stops = "date" in keys and ("machine" in keys or CLOSED in {state_said_by(str(cell)) for cell in cells})
    has_times = any(is_days(cell) or mentions_clock(cell) for cell in cells if key_of(cell) != "all")
    is_called_so = TOPIC.search((sheet.name or "").replace("_", " ")) is not None
    return (is_called_so or has_stops) and has_times and keys.isdisjoint(("order", "job", "product", "setup"))


def _surely_holds_hours(header: Header, options: ReadOptions) -> bool:
    """Return whether a sheet has the own headings, or a name such as Shifts and is not about people or orders."""
    name = header.sheet.name or ""
    keys = set(map(key_of, header.cells))
    is_of_others = _OTHER_SUBJECTS.search(" ".join([name, *keys]))
    if state_said_by(name) == CLOSED and not is_of_others:
        return True
    is_called_so = any(headings <= keys for headings in _OWN_HEADINGS) or (TOPIC.search(name) and not is_of_others)
    return bool(is_called_so) and ("state" in keys or "name" not in keys)
