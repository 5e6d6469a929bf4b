"""Which sheets hold setups, as lists or as matrices, by what their headings and titles say."""

import dataclasses
import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from upmsp.errors import InputError
from upmsp.formats.account import means_flag
from upmsp.formats.cells import Cell, Row, Sheet, cell_text
from upmsp.formats.origin import Source
from upmsp.formats.read_options import IGNORE, ReadOptions
from upmsp.formats.tables.hours.find import TOPIC, hours_headers
from upmsp.formats.tables.lookup import MACHINE_HEADING, PRODUCT, says_more_than_topic
from upmsp.formats.tables.setups.ends import START
from upmsp.formats.tables.sheets import Header, find_headers, read_sheets, top_rows
from upmsp.formats.values.numerals import is_number
from upmsp.formats.values.units import unit_in, without_unit
from upmsp.phrases import listed, shown
from upmsp.problem.inputs.spelling import key_of, loosely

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
SETUPS = "setups"
"""The meaning of a title or a sheet's name that makes it a table of setups."""
_NO_LIST, FAULTY, DOUBTFUL, FROM_TO, CALLED_SO, OWN_LAYOUT = range(6)
"""The evidence for setups in a table: none, a few headings, its shape, `from` and `to`, a title, or all headings."""
_HEADINGS = frozenset(("machine", "from", "to", "setup"))
_MOST_COLUMNS_BEFORE = 6
_FROM_AND_TO = re.compile(r"(?i)^\W*(?:from\W+to|to\W+from)\b")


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


class SetupsSheet(NamedTuple):
    """A list on a `sheet`, or one of its matrices, which has the names of its rows in the column `side`.

    `remarks` are the texts above the sheet's first matrix and below its last, which may be about all of them.
    """

    sheet: Sheet
    header: Header
    certainty: int
    titles: list[str]
    remarks: Sequence[str] = ()
    side: int | None = None


def holds_setups(sheets: list[Sheet]) -> bool:
    """Say whether a file that has no jobs looks like a table of setups."""
    return any(_setups_in(sheet, ReadOptions(), is_expected=False) for sheet in sheets)


def sheets_of_setups(sheets: list[Sheet], options: ReadOptions) -> list[SetupsSheet]:
    """Return the tables of a workbook that may hold setups. If there are none, no sheet may be named for setups."""
    of_hours = {header.sheet.name for header in hours_headers(sheets)}  # they too have machine, from and to
    found, missed = [], []
    for sheet in sheets:
        meaning = options.meaning(name := sheet.name or "")
        if meaning == SETUPS or (meaning != IGNORE and name not in of_hours):
            found += (own := _setups_in(sheet, options, is_expected=meaning == SETUPS or speaks_of_setups(name)))
            if not own and (
                meaning == SETUPS or (key_of(name).startswith(("setup", "changeover")) and not speaks_of_money(name))
            ):
                missed.append(f"sheet {shown(name)}: {_not_found(sheet)}; {means_flag(name, IGNORE)} sets it aside")
    if missed and not found:
        raise InputError(missed[0])
    return [own for own in found if own.certainty != FAULTY] or found


def headers_of_setups_file(path: Source, options: ReadOptions) -> list[SetupsSheet]:
    """Return the tables of a file that is known to hold setups."""
    sheets = [sheet for sheet in read_sheets(path, options.encoding) if options.meaning(sheet.name or "") != IGNORE]
    if found := sheets_of_setups([sheet for sheet in sheets if sheet.name is not None], options):
        return found
    if candidates := [own for sheet in sheets if (own := _setups_in(sheet, options, is_expected=True))]:
        return max(candidates, key=lambda own: (own[0].certainty, own[0].header.n_known))
    raise InputError(_not_found(*sheets))


def _setups_in(sheet: Sheet, options: ReadOptions, is_expected: bool) -> list[SetupsSheet]:
    """Return a sheet's list or matrices. If setups are expected, a column of times need not say what they are."""
    name = [] if sheet.name is None else [sheet.name]
    headers = find_headers([sheet], lambda cell: role_of(cell, options) is not None)
    lists = [SetupsSheet(sheet, own, _certainty(own, options, is_expected), [*own.titles(), *name]) for own in headers]
    if all(own.certainty < CALLED_SO for own in lists) and (is_expected or not any(map(speaks_of_money, name))):
        rows = top_rows(sheet)
        for at, side in itertools.product(range(len(rows)), range(_MOST_COLUMNS_BEFORE)):
            if _is_top(rows[at][1], rows[at + 1 :], side):
                return list(_matrices(sheet, name, rows[at], side))
    return [own for own in lists if own.certainty != _NO_LIST]


def _certainty(header: Header, options: ReadOptions, is_expected: bool) -> int:
    headings, name = [str(cell) for cell in header.cells], header.sheet.name or ""
    roles, own = {role_of(each, options) for each in headings}, set(map(key_of, headings)) & _HEADINGS
    has_times = "setup" in roles or (is_expected and "time" in roles)
    if roles >= {"from", "to"} and (has_times or any(map(speaks_of_setups, headings))):
        return OWN_LAYOUT if own >= {"from", "to", "setup"} else CALLED_SO
    if is_expected and has_times and roles & {"to", "subject"}:
        return (
            DOUBTFUL
            if says_more_than_topic(name, SETUP_WORD) or ("clean" in name.lower() and "setup" not in roles)
            else CALLED_SO
        )
    if roles >= {"from", "to", "time"}:
        return FROM_TO
    return FAULTY if len(own) >= 2 and (is_expected or not TOPIC.search(name)) else _NO_LIST


def _not_found(*sheets: Sheet) -> str:
    first_rows = (cells for sheet in sheets for _, cells in top_rows(sheet)[:1])
    widest = [cell for cell in max(first_rows, key=len, default=()) if cell != ""]
    return (
        "found no header row with the columns from, to and setup, nor a matrix with the same names along its top and "
        f"its side; the first row has {listed(widest) or 'nothing'}. "
        "For a list, give --column from=HEADING --column to=HEADING --column changeover=HEADING"
    )


def _is_top(cells: Sequence[Cell], below: list[Row], side: int) -> bool:
    names = _names(cells[side + 1 :])
    has_corner = names and _FROM_AND_TO.search(corner := str(cells[side])) and loosely(corner) not in names
    if has_corner and any(is_number(cell) for _, row in below[:1] for cell in row[side + 1 :]):
        return True
    if len(names) < 2 or (is_number(cells[side]) and any(map(is_number, names))):
        return False
    beside = set(_names([row[side] for _, row in below if len(row) > side + 1]))
    shared = len(beside.intersection(names))
    return shared >= 2 and 2 * shared >= min(len(names), len(beside))


def _matrices(sheet: Sheet, name: list[str], top: Row, side: int) -> Iterator[SetupsSheet]:
    """Yield the matrices that stand one below the other from a row on, unless they hold costs."""
    names, titles = dict.fromkeys(_names(top[1][side + 1 :])), list[str]()
    blocks: list[tuple[Row, list[str], list[Row]]] = []
    for number, cells in sheet.rows():
        if number == top[0] or (blocks and _repeats(cells, names, side)):
            blocks.append(((number, cells), titles, []))
            titles = []
        elif not blocks or _is_title(cells, names, side):
            titles += [str(cell) for cell in dict.fromkeys(cells) if cell != ""]
        else:
            blocks[-1][2].append((number, cells))
    for (number, cells), above, rows in blocks:
        own = [*(str(cell) for cell in dict.fromkeys(cells[: side + 1]) if cell != ""), *reversed(above)]
        remarks, beside = [*blocks[0][1], *titles], {str(cell) for _, row in rows for cell in row[:side]}
        words = set(re.findall(r"[a-z]+", " ".join([*own, *beside]).lower()))
        certainty = FROM_TO if {"from", "to"} <= words else DOUBTFUL
        certainty = CALLED_SO if any(map(speaks_of_setups, [*own, *name, *remarks])) else certainty
        header = Header(0, dataclasses.replace(sheet, rows=rows.__iter__, least_rows=0), number, cells)
        if not any(speaks_of_money(title) and "time" not in title.lower() for title in own):
            yield SetupsSheet(sheet, header, certainty, [*own, *name], remarks, side)


def _repeats(cells: Sequence[Cell], names: dict[str, None], side: int) -> bool:
    if len(cells) <= side + 1 or loosely(str(cells[side])) in names or is_number(cells[side]):
        return False
    own = _names(cells[side + 1 :])
    if any(map(is_number, own)):  # times may happen to be the numbers of jobs
        return own == list(names) and key_of(cells[side]) not in START
    return 2 * len(names.keys() & own) > len(own)


def _is_title(cells: Sequence[Cell], names: dict[str, None], side: int) -> bool:
    """Say whether a row is a title. A merged one stands in all its cells."""
    if (len(cells) > side and loosely(str(cells[side])) in names) or FORBIDDING.intersection(map(key_of, cells)):
        return False
    filled = {cell for cell in cells if cell != ""}
    return all(isinstance(cell, str) and not any(map(str.isdigit, cell[:1])) for cell in filled) and len(filled) <= 2


def _names(cells: Sequence[Cell]) -> list[str]:
    return [loosely(cell_text(cell)) for cell in cells if cell != ""]
