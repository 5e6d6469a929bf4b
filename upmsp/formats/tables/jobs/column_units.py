"""Finds the unit of each column of a table of jobs, and the instance's unit of time.

A column's unit comes from its heading or, failing that, from a column of units, from `--means`, or from a note beside
the table such as `All times in minutes`. `durations` then converts the cells.
"""

import dataclasses
import re

from upmsp.formats.account import ask, column_flag, means_flag, tell
from upmsp.formats.tables.durations import UNIT_ANSWERS, UnitConverter, seconds_in, unit_of_cells
from upmsp.formats.tables.jobs.columns import ColumnLayout
from upmsp.formats.tables.jobs.headings import GIVEN, PER_PIECE, Column, counted_in, time_role_of, time_unit_of
from upmsp.formats.tables.jobs.vocabulary import LENGTHS, MOMENTS, TIME_ROLES
from upmsp.formats.tables.paired_columns import add_units, kind_of_units
from upmsp.formats.tables.table import Table
from upmsp.formats.values import units
from upmsp.formats.values.numerals import CURRENCY, values_of
from upmsp.formats.values.units import unit_named_in
from upmsp.phrases import shown
from upmsp.problem.inputs.spelling import key_of

_LARGEST_PLAIN_DUE = 9999
"""A larger number may be a date written as a number, to which no note applies."""
_OF_WHOLE_JOBS = re.compile(r"duration|total|dauer|dur.e|duraci|load|^(est\w*\W*|planned )?(hours|minutes)|\bjob|order")

_SUBJECTS = {
    r"set[ -]?ups?|change[ -]?overs?|rüst\w*": ("setup",),
    r"due|deadlines?|releases?": MOMENTS,
    r"processing|process|run|cycle|durations?|dauer|bearbeitung\w*": ("time", "time_per_unit"),
    r"times?|values|figures|units?|zeit(?:en)?|angaben|einheit|temps|tiempos?": (*LENGTHS, *MOMENTS),
}
"""By what a note speaks of, the roles to which its unit applies. The first that fits counts."""
_CLAUSES = re.compile(r"[,;]|\. | and (?=\w+ \w)")
_RATE = re.compile(r"(?i)(?:[0-9][0-9,.]* )?(\w+ ?)?(?:/| ?\bper )\s*\w+")
_QUANTITIES_IN = re.compile(r"(?i)\b(?:quantit\w+|qty|mengen)\b.{0,12}\bin (\w+)")
_MOST_WORDS_OF_A_HEADING = 3


def merge_unit_columns(table: Table, layout: ColumnLayout) -> None:
    """Merge each column of units into its numbers. One that fits no column stays unread, and is asked about later."""
    used = [column for column in layout.used() if column.role in (*TIME_ROLES, "setup", "quantity")]
    kinds = {}
    for at in table.unread(column.at for column in used):
        if kind := kind_of_units(table, at):
            kinds[at] = kind
    for at, kind in (dict.fromkeys(layout.unit_columns, "amount") | kinds).items():
        owners = _columns_served_by(table, at, kinds)
        source = table.source_of(at)
        near = [other for other in used if table.source_of(other.at) is source and (not owners or other.at in owners)]
        lacking = _lacking_units(near, kind)
        for column in lacking:
            is_of_rate = kind == "amount" and column.role == "rate"
            add_units(table, [column.at], at, f" per {time_unit_of(column)}" if is_of_rate else "")
        is_needless = source is not table and all(counted_in(other.unit_text, other.role) for other in near)
        if lacking or (owners and not near) or is_needless or _repeats_heading(table, layout, at):
            layout.ignored.add(at)


def settle_units(table: Table, layout: ColumnLayout) -> UnitConverter:
    """Give each column its unit, and return the converter to the instance's unit of time.

    That is the unit of the options, or else of the processing times. It is also put into `table.options`. If there is a
    start but no unit, ask for one.
    """
    layout.replace_columns(lambda column: _with_stated_unit(table, layout, column))
    options = table.options
    times = layout.times()
    of_times = list(map(time_unit_of, times))
    cells = (cell for column in times for cell in set(table.columns[column.at]))
    unit = options.time_unit or next(filter(None, of_times), None) or unit_of_cells(cells)
    if unit is None and any(options.meaning(units.vague_unit_in(column.unit_text)) for column in times):
        unit = "hours"
    if unit is None and options.start is not None:
        ask(f"{table.place(None, times[0].at)}: the heading names no unit of time, which dates need", UNIT_ANSWERS)
        unit = "hours"
    if unit == "weeks" and options.start is not None:
        unit = "days"
    if unit != "weeks":
        table.options = dataclasses.replace(options, time_unit=unit)
    named = {units.unit_in(column.unit_text) for column in layout.used() if column.role in (*LENGTHS, *MOMENTS)}
    if options.time_unit:  # It says what the other columns count, unless the processing times all count something else.
        named = set(of_times) if all(of_times) and unit not in of_times else set()
    return UnitConverter(options, unit, filter(None, named - {unit}))


def ask_if_per_piece(table: Table, layout: ColumnLayout) -> None:
    """Beside quantities, ask whether a time that does not say so is that of the whole job."""
    times = layout.times()
    if not layout.has_quantities or any(column.role != "time" for column in times):
        return
    first = times[0]
    is_joined = table.is_joined(first.at)
    question = f"{table.place(None, first.at)}: beside quantities, this may be for a job or for a piece"
    if layout.machines:
        is_unnamed = not time_unit_of(first) and not re.search(r"time|duration|dauer|zeit", first.heading.lower())
        if (is_joined or is_unnamed) and table.options.meaning("times") is None:
            meanings = {"per job": "", "min/piece": "(or another unit)", "pieces/h": "for rates"}
            ask(question, {means_flag("times", meaning): when for meaning, when in meanings.items()})
    elif first.rank != GIVEN and first.heading != "time" and (is_joined or not _is_of_whole_jobs(first.heading)):
        answers = {"time": "for the whole job", "time_per_unit": "for one piece"}
        ask(question, {column_flag(role, first.heading): when for role, when in answers.items()})


def _columns_served_by(table: Table, at: int, kinds: dict[int, str]) -> list[int]:
    """Return the columns that the column of units `at` is for, or none if that is not clear.

    They are those whose heading it repeats. Failing that, one of several is for the column before it. `kinds` has
    `time` or `amount` for each column of units.
    """
    key = key_of(table.headings[at])
    stems = {other: key_of(heading) for other, heading in enumerate(table.headings) if other not in kinds}
    named = [other for other, stem in stems.items() if stem and key.startswith(stem)]
    is_one_of_several = kinds.get(at) == "time" and [*kinds.values()].count("time") > 1
    return named or ([at - 1] if is_one_of_several else [])


def _lacking_units(columns: list[Column], kind: str) -> list[Column]:
    """Return the columns whose headings lack a unit of time or, for the kind `amount`, what they count."""
    if kind == "time":
        return [column for column in columns if column.role != "quantity" and not time_unit_of(column)]
    rates = [
        column
        for column in columns
        if column.role == "rate" and time_unit_of(column) and not counted_in(column.unit_text, "rate")
    ]
    return [column for column in columns if column.role == "quantity"] or rates


def _repeats_heading(table: Table, layout: ColumnLayout, at: int) -> bool:
    """Return whether a column of units only says what the headings of the processing times say."""
    named = {units.unit_in(f"({cell})".lower()) for cell in set(table.columns[at]) if cell != ""}
    return named == {time_unit_of(column) for column in layout.times()}


def _with_stated_unit(table: Table, layout: ColumnLayout, column: Column) -> Column:
    """Return a column with the unit that an option or a note gives it, if its heading names none. Ask if unclear."""
    if len(column.unit_text) == 1 and column.role not in TIME_ROLES:  # `d` is a symbol, and counts no days.
        column = column._replace(unit_text="")
    if not _needs_unit(table, column):
        return column
    said = table.options.meaning(column.heading)
    if not said and column.role in TIME_ROLES:
        said = table.options.meaning("times")
    if said and (units.unit_in(f"({said})") or units.per_unit_in(said)):
        return _with_unit(column, said)
    if said and seconds_in(said):  # `UnitConverter` converts by such a length.
        return column
    found = _noted_units(table.source_of(column.at), column.role)
    if not found and column.role == "setup" and column.rank != GIVEN and column.heading != column.role:
        named = {unit: "" for unit in map(time_unit_of, layout.times()) if unit}
        if named.keys() - {"minutes"}:  # Setups often count minutes, whatever the processing times count.
            found = {"minutes": ""} | named
    if len({units.unit_in(f"({unit})") or units.per_unit_in(unit) for unit in found}) > 1:
        answers = {means_flag(column.heading, unit): "" for unit in found}
        ask(f"{table.place(None, column.at)}: the unit of this is not clear", answers)
    if not found:
        return column
    unit, text = next(iter(found.items()))
    tell(f"{shown(column.heading or column.role)} takes its unit from {shown(text)}")
    return _with_unit(column, unit)


def _needs_unit(table: Table, column: Column) -> bool:
    """Return whether a column holds plain numbers under a heading that names no unit."""
    if column.role == "quantity":
        return not counted_in(column.unit_text)
    if time_unit_of(column) or units.vague_unit_in(column.unit_text):
        return False
    values = [values_of(cell, None) for cell in table.sample(column.at)]
    if column.role in MOMENTS:
        return all(numbers and abs(numbers[0]) <= _LARGEST_PLAIN_DUE for numbers in values)
    return column.role in TIME_ROLES or (column.role == "setup" and any(values))


def _with_unit(column: Column, unit: str) -> Column:
    """Return a column with a unit, and with the role that this shows, such as `rate` for `pieces/h`."""
    unit_text = f"{column.unit_text} ({unit})" if PER_PIECE.search(column.unit_text) else f"({unit})"
    role = time_role_of(unit_text, column.role) if column.role in TIME_ROLES else column.role
    return column._replace(unit_text=unit_text, role=role)


def _is_of_whole_jobs(heading: str) -> bool:
    """Return whether a heading such as `Duration` or `Estimated hours` is never that of a time per piece."""
    return _OF_WHOLE_JOBS.search(heading.partition("(")[0].lower()) is not None


def _noted_units(table: Table, role: str) -> dict[str, str]:
    """Return each unit that a note gives the columns of a role, with that note. Several mean that it is in doubt."""
    found: dict[str, str] = {}
    for text in _notes(table):
        clauses = [clause for clause in _CLAUSES.split(text) if not re.search(CURRENCY, clause)]
        found |= {unit: text for clause in clauses for unit in _units_in_clause(clause, role, table.options.time_unit)}
    return found


def _notes(table: Table) -> list[str]:
    """Return the texts above, beside and below a table, and the name of its sheet."""
    sheet = table.header.sheet
    beside = []
    for at, heading in enumerate(table.headings):
        if not heading:
            beside += [str(cell) for cell in table.sample(at)[:1]]
        elif not table.sample(at) and (sheet.is_turned or len(heading.split()) > _MOST_WORDS_OF_A_HEADING):
            beside.append(heading)
    return [*table.header.titles(), *beside, *table.notes, sheet.name or ""]


def _units_in_clause(clause: str, role: str, instance_unit: str | None) -> list[str]:
    """Return the units that a clause of a note gives a role's columns.

    If the clause may speak of something else, the instance's unit is added, so that the two are asked about.
    """
    if role == "quantity":
        return _QUANTITIES_IN.findall(clause)
    if (rate := _RATE.search(clause)) and time_role_of(clause) == "rate":
        return [rate[0]] if role in TIME_ROLES else []
    word = unit_named_in(clause)
    if not word or re.search(rf"(?i){word}\W+\d", clause):  # `Weeks 10 to 12` names no unit.
        return []
    if piece := PER_PIECE.search(clause):
        return [f"{word} {piece[0]}"] if role in ("time", "time_per_unit") else []
    for words, roles in _SUBJECTS.items():
        if re.search(rf"(?i)\b(?:{words})\b", clause):
            return [word] if role in roles else []
    if role not in LENGTHS:
        return []
    if re.fullmatch(rf"(?i)(.*\(|\W*(all )?in )?{word}\W*", clause):  # It is a title such as `Week 11 (min)`.
        return [word]
    return [word, instance_unit] if instance_unit else []
