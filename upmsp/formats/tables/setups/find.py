"""Finds the lists and matrices of setups among a file's sheets, by their headings, titles and shape.

A list has a row for each changeover. A matrix has the same names along its top and down its side, and several may stand
below one another in one sheet.
"""

import dataclasses
import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from enum import IntEnum
from typing import NamedTuple

from upmsp.errors import InputError
from upmsp.formats.account import means_flag
from upmsp.formats.cells import Cell, Row, Sheet, cell_text
from upmsp.formats.origin import Source
from upmsp.formats.read_options import IGNORE, ReadOptions
from upmsp.formats.tables.hours.find import TOPIC, hours_headers
from upmsp.formats.tables.lookup import MACHINE_HEADING, PRODUCT, says_more_than_topic
from upmsp.formats.tables.setups.ends import START
from upmsp.formats.tables.sheets import Header, find_headers, read_sheets, texts_in, top_rows
from upmsp.formats.values.numerals import is_number
from upmsp.formats.values.units import unit_in, without_unit
from upmsp.phrases import listed, shown
from upmsp.problem.inputs.spelling import key_of, loosely

NEVER = "never"
FORBIDDING = frozenset((NEVER, "forbidden", "notallowed", "impossible"))
"""The keys of the words by which a cell forbids a changeover."""

_SETUP = r"set[\s_-]?ups?|change[\s_-]?overs?|clean(?:ing|[\s_-]?down)|transitions?|(?:um)?r(?:ü|ue)st(?:ung|en)?"
_SUBJECT = f"(?:{PRODUCT}){{1,2}}"
_END = rf"(?:{_SUBJECT}|setup)?(?:id|name|no|code)?"
_ROLES = {
    "machine": MACHINE_HEADING,
    "from": rf"(?:from|previous|prev|preceding|predecessor|von){_END}|{_SUBJECT}(?:from|before)",
    "to": rf"(?:to|next|following|successor|nach){_END}|{_SUBJECT}(?:to|after)",
    "setup": rf"(?:{_SETUP})(?:times?|durations?|zeit(?:en)?)?",
    "time": "(?:wash)?time|duration|dauer|zeit",
    "subject": rf"{_SUBJECT}(?:id|name|no|code)?",
}
_GIVEN_ROLES = {"from": "from", "to": "to", "changeover": "setup"}
"""For each role of `--column` that is for setups, its key in `_ROLES`."""
SETUP_WORD = re.compile(rf"(?i)(?:{_SETUP})(?:[\s_-]?(?:times?|zeit(?:en)?))?")
_COST_WORD = re.compile(r"(?i)cost|kosten|price|[$€£¥]|^\W*(?:waste|scrap)|(?:waste|scrap)\W*(?:matrix|kg|$)")
_DIRECTIONS = {
    **dict.fromkeys(("from", "previous", "preceding", "before", "old", "von"), "from"),
    **dict.fromkeys(("to", "next", "following", "after", "new", "nach"), "to"),
    **dict.fromkeys(("row", "rows", "\u2193"), "rows"),
    **dict.fromkeys(("column", "columns", "col", "cols", "\u2192"), "columns"),
}
_TURNED = ({"to", "rows"}, {"from", "columns"})
SETUPS = "setups"
"""The meaning of a title or a sheet's name that makes it a table of setups."""
_OWN_HEADINGS = frozenset(("machine", "from", "to", "setup"))
_MOST_COLUMNS_BEFORE = 6
_FROM_AND_TO = re.compile(r"(?i)^\W*(?:from\W+to|to\W+from)\b")


class Evidence(IntEnum):
    """How strongly a table shows that it holds setups, from the weakest sign to the strongest."""

    NONE = 0
    SOME_HEADINGS = 1  # It has a few of the own headings, so it is probably a list with a fault.
    SHAPE = 2
    FROM_AND_TO = 3
    CALLED_SO = 4  # A title or a heading speaks of setups.
    OWN_HEADINGS = 5


class SetupsSheet(NamedTuple):
    """A list or a matrix of setups that was found on a sheet, and is not yet read.

    Attributes:
        titles: The texts that are about this table. The last is the name of the sheet, if it has one.
        remarks: The texts above the sheet's first matrix and below its last, which may be about all of them.
        side: The column that has the names of a matrix's rows, or None for a list.
    """

    sheet: Sheet
    header: Header
    evidence: Evidence
    titles: list[str]
    remarks: Sequence[str] = ()
    side: int | None = None


def sheets_of_setups(sheets: list[Sheet], options: ReadOptions) -> list[SetupsSheet]:
    """Return the tables of a workbook that may hold setups. If there are none, refuse a sheet named for setups."""
    of_hours = {header.sheet.name for header in hours_headers(sheets)}  # They too have machine, from and to.
    found, missed = [], []
    for sheet in sheets:
        name = sheet.name or ""
        meaning = options.meaning(name)
        if meaning == IGNORE or (name in of_hours and meaning != SETUPS):
            continue
        tables = _setups_in(sheet, options, is_expected=meaning == SETUPS or speaks_of_setups(name))
        found += tables
        is_named_so = key_of(name).startswith(("setup", "changeover")) and not speaks_of_costs(name)
        if not tables and (meaning == SETUPS or is_named_so):
            missed.append(f"sheet {shown(name)}: {_not_found_message(sheet)}; {means_flag(name, IGNORE)} sets it aside")
    if missed and not found:
        raise InputError(missed[0])
    return [table for table in found if table.evidence != Evidence.SOME_HEADINGS] or found


def sheets_of_setups_file(path: Source, options: ReadOptions) -> list[SetupsSheet]:
    """Return the tables of a file that is known to hold setups, and refuse it if it has none."""
    sheets = [sheet for sheet in read_sheets(path, options.encoding) if options.meaning(sheet.name or "") != IGNORE]
    if found := sheets_of_setups([sheet for sheet in sheets if sheet.name is not None], options):
        return found
    if candidates := list(filter(None, (_setups_in(sheet, options, is_expected=True) for sheet in sheets))):
        return max(candidates, key=lambda tables: (tables[0].evidence, tables[0].header.n_known))
    raise InputError(_not_found_message(*sheets))


def holds_setups(sheets: list[Sheet]) -> bool:
    """Return whether a file that has no jobs looks like a table of setups."""
    return any(_setups_in(sheet, ReadOptions(), is_expected=False) for sheet in sheets)


def role_of(heading: Cell, options: ReadOptions | None = None) -> str | None:
    """Return a heading's role in a list of setups: `machine`, `from`, `to`, `setup`, `time`, `subject`, or None.

    The role `time` is a length that does not say of what, and `subject` a product that is neither from nor to.
    """
    given = (options.role_of(heading) or "") if options else ""
    if given == IGNORE:
        return None
    if given == "machine":
        return given
    if role := _GIVEN_ROLES.get(without_unit(given).strip()):
        return role
    if not (key := key_of(without_unit(heading))):
        return "time" if unit_in(heading) else None
    return next((role for role, pattern in _ROLES.items() if re.fullmatch(pattern, key)), None)


def speaks_of_setups(text: str) -> bool:
    """Return whether a heading or title has a word for setups, and none for their cost."""
    return SETUP_WORD.search(text) is not None and not speaks_of_costs(text)


def speaks_of_costs(text: str) -> bool:
    """Return whether a heading or title has a word for money or for waste."""
    return _COST_WORD.search(text) is not None


def without_setup_words(text: str) -> str:
    """Return what is left of a heading such as `Changeover times for Mill (min)`."""
    return SETUP_WORD.sub(" ", without_unit(text)).strip(" _-:.,/\\")


def has_to_in_rows(corner: str, beside: Iterable[str], over: Sequence[str]) -> bool:
    """Return whether a matrix runs from its columns to its rows, by its corner or the texts beside and over it.

    >>> [has_to_in_rows(text, [], []) for text in ("to / from", "From (columns), to (rows)", "From ↓ To →")]
    [True, True, False]
    """
    for text in (corner, *over):
        directions = _directions_in(text)
        pair = set(directions[:2])
        if len(directions) in (2, 4) and pair & {"from", "to"} and pair & {"rows", "columns"}:
            return pair in _TURNED
    roles = set(map(role_of, over))
    says_to_first = _directions_in(corner) == ["to", "from"] or _directions_in(corner.partition("\\")[2]) == ["from"]
    return says_to_first or "to" in map(role_of, (corner, *beside)) or ("from" in roles and "to" not in roles)


def _directions_in(text: str) -> list[str]:
    """Return the words `from`, `to`, `rows` and `columns` that a text stands for, in its order.

    The arrow in `From → To` says nothing of columns.
    """
    directions = [
        _DIRECTIONS[word] for word in re.findall(r"[^\W_]+|[\u2192\u2193]", text.lower()) if word in _DIRECTIONS
    ]
    return directions[::2] if len(directions) == 3 and directions[1] == "columns" else directions


def _setups_in(sheet: Sheet, options: ReadOptions, is_expected: bool) -> list[SetupsSheet]:
    """Return a sheet's list or matrices. If setups are expected, a column of times need not say what they are."""
    name = [] if sheet.name is None else [sheet.name]
    headers = find_headers([sheet], lambda cell: role_of(cell, options) is not None)
    lists = [
        SetupsSheet(sheet, header, _evidence_of_list(header, options, is_expected), [*header.titles(), *name])
        for header in headers
    ]
    if all(table.evidence < Evidence.CALLED_SO for table in lists) and (
        is_expected or not any(map(speaks_of_costs, name))
    ):
        rows = top_rows(sheet)
        for at, side in itertools.product(range(len(rows)), range(_MOST_COLUMNS_BEFORE)):
            if _is_top_of_matrix(rows[at][1], rows[at + 1 :], side):
                return list(_matrices(sheet, name, rows[at], side))
    return [table for table in lists if table.evidence != Evidence.NONE]


def _evidence_of_list(header: Header, options: ReadOptions, is_expected: bool) -> Evidence:
    """Return how strongly the headings of a list, and the name of its sheet, show that it holds setups."""
    headings = [str(cell) for cell in header.cells]
    name = header.sheet.name or ""
    roles = {role_of(heading, options) for heading in headings}
    own = set(map(key_of, headings)) & _OWN_HEADINGS
    has_times = "setup" in roles or (is_expected and "time" in roles)
    if roles >= {"from", "to"} and (has_times or any(map(speaks_of_setups, headings))):
        return Evidence.OWN_HEADINGS if own >= {"from", "to", "setup"} else Evidence.CALLED_SO
    if is_expected and has_times and roles & {"to", "subject"}:
        is_vague = says_more_than_topic(name, SETUP_WORD) or ("clean" in name.lower() and "setup" not in roles)
        return Evidence.SHAPE if is_vague else Evidence.CALLED_SO
    if roles >= {"from", "to", "time"}:
        return Evidence.FROM_AND_TO
    return Evidence.SOME_HEADINGS if len(own) >= 2 and (is_expected or not TOPIC.search(name)) else Evidence.NONE


def _not_found_message(*sheets: Sheet) -> str:
    """Return the refusal of sheets that hold no setups, with what their first row has."""
    first_rows = (cells for sheet in sheets for _, cells in top_rows(sheet)[:1])
    widest = [cell for cell in max(first_rows, key=len, default=()) if cell != ""]
    return (
        "found no header row with the columns from, to and setup, nor a matrix with the same names along its top and "
        f"its side; the first row has {listed(widest) or 'nothing'}. "
        "For a list, give --column from=HEADING --column to=HEADING --column changeover=HEADING"
    )


def _is_top_of_matrix(cells: Sequence[Cell], below: list[Row], side: int) -> bool:
    """Return whether a row heads a matrix that has the names of its rows in the column `side`."""
    names = _name_keys(cells[side + 1 :])
    if not names:
        return False
    corner = str(cells[side])
    has_corner = _FROM_AND_TO.search(corner) and loosely(corner) not in names
    if has_corner and any(is_number(cell) for _, row in below[:1] for cell in row[side + 1 :]):
        return True
    if len(names) < 2 or (is_number(cells[side]) and any(map(is_number, names))):
        return False
    beside = set(_name_keys([row[side] for _, row in below if len(row) > side + 1]))
    shared = len(beside.intersection(names))
    return shared >= 2 and 2 * shared >= min(len(names), len(beside))


def _matrices(sheet: Sheet, name: list[str], top: Row, side: int) -> Iterator[SetupsSheet]:
    """Yield the matrices that stand one below the other from the row `top` on, unless they hold costs."""
    top_number, top_cells = top
    names = dict.fromkeys(_name_keys(top_cells[side + 1 :]))
    titles: list[str] = []
    blocks: list[tuple[Row, list[str], list[Row]]] = []  # Each has a top row, the titles above it, and the rows below.
    for number, cells in sheet.rows():
        if number == top_number or (blocks and _is_next_top(cells, names, side)):
            blocks.append(((number, cells), titles, []))
            titles = []
        elif not blocks or _is_title(cells, names, side):
            titles += texts_in(cells)
        else:
            blocks[-1][2].append((number, cells))
    for (number, cells), above, rows in blocks:
        own_titles = [*texts_in(cells[: side + 1]), *reversed(above)]
        remarks = [*blocks[0][1], *titles]  # By now, `titles` has the texts below the last matrix.
        beside = {str(cell) for _, row in rows for cell in row[:side]}
        words = set(re.findall(r"[a-z]+", " ".join([*own_titles, *beside]).lower()))
        if any(map(speaks_of_setups, [*own_titles, *name, *remarks])):
            evidence = Evidence.CALLED_SO
        else:
            evidence = Evidence.FROM_AND_TO if {"from", "to"} <= words else Evidence.SHAPE
        header = Header(0, dataclasses.replace(sheet, rows=rows.__iter__, least_rows=0), number, cells)
        if not any(speaks_of_costs(title) and "time" not in title.lower() for title in own_titles):
            yield SetupsSheet(sheet, header, evidence, [*own_titles, *name], remarks, side)


def _is_next_top(cells: Sequence[Cell], names: dict[str, None], side: int) -> bool:
    """Return whether a row heads a further matrix, by repeating most of the first one's `names`."""
    if len(cells) <= side + 1 or loosely(str(cells[side])) in names or is_number(cells[side]):
        return False
    along = _name_keys(cells[side + 1 :])
    if any(map(is_number, along)):  # Times may happen to be the numbers of jobs.
        return along == list(names) and key_of(cells[side]) not in START
    return 2 * len(names.keys() & along) > len(along)


def _is_title(cells: Sequence[Cell], names: dict[str, None], side: int) -> bool:
    """Return whether a row between matrices is a title. A merged one stands in all its cells."""
    if (len(cells) > side and loosely(str(cells[side])) in names) or FORBIDDING.intersection(map(key_of, cells)):
        return False
    filled = {cell for cell in cells if cell != ""}
    return all(isinstance(cell, str) and not cell[:1].isdigit() for cell in filled) and len(filled) <= 2


def _name_keys(cells: Sequence[Cell]) -> list[str]:
    return [loosely(cell_text(cell)) for cell in cells if cell != ""]
