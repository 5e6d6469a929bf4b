"""The unit of each column of the jobs: from its heading, an option, a note beside the table, or a column of units."""

import dataclasses
import re

from upmsp.formats.account import ask, column_flag, means_flag, tell
from upmsp.formats.tables.durations import UNIT_ANSWERS, UnitConverter, seconds_in, unit_of_cells
from upmsp.formats.tables.jobs.columns import Layout
from upmsp.formats.tables.jobs.headings import GIVEN, PER_PIECE, Column, counted_in, unit_of, way_of
from upmsp.formats.tables.jobs.vocabulary import LENGTHS, MOMENTS, TIME_ROLES
from upmsp.formats.tables.paired_columns import add_units, kind_of_units
from upmsp.formats.tables.table import Table
from upmsp.formats.values import units
from upmsp.formats.values.numerals import CURRENCY, values_of
from upmsp.formats.values.units import unit_named_in
from upmsp.phrases import shown
from upmsp.problem.inputs.spelling import key_of

_LARGEST_PLAIN_DUE = 9999  # A larger number may be a date in disguise, to which no note applies.
_OF_WHOLE_JOBS = re.compile(r"duration|total|dauer|dur.e|duraci|load|^(est\w*\W*|planned )?(hours|minutes)|\bjob|order")


def add_units_of_rows(table: Table, layout: Layout) -> None:
    """Join each column of units to its numbers. One that fits none stays unread, and is asked about."""
    used = [column for column in layout.used() if column.role in (*TIME_ROLES, "setup", "quantity")]
    kinds = {at: kind for at in table.unread(column.at for column in used) if (kind := kind_of_units(table, at))}
    for at, kind in (dict.fromkeys(layout.unit_columns, "amount") | kinds).items():
        owners, source = _owners(table, at, kinds), table.source_of(at)
        near = [each for each in used if table.source_of(each.at) is source and each.at in (owners or [each.at])]
        lacking = _lacking(near, kind)
        for column in lacking:
            is_of_rate = kind == "amount" and column.role == "rate"
            add_units(table, [column.at], at, f" per {unit_of(column)}" if is_of_rate else "")
        is_needless = source is not table and all(counted_in(each.measure, each.role) for each in near)
        if lacking or (owners and not near) or is_needless or _repeats_heading(table, layout, at):
            layout.ignored.add(at)


def _owners(table: Table, at: int, kinds: dict[int, str]) -> list[int]:
    """Return the columns whose heading a column of units repeats. One of several belongs to the column before it."""
    key, others = key_of(table.headings[at]), (own for own in range(len(table.headings)) if own not in kinds)
    named = [own for own in others if (stem := key_of(table.headings[own])) and key.startswith(stem)]
    is_one_of_several = kinds.get(at) == "time" and [*kinds.values()].count("time") > 1
    return named or ([at - 1] if is_one_of_several else [])


def _lacking(columns: list[Column], kind: str) -> list[Column]:
    """Return the columns whose headings lack a unit of time or, for the kind `amount`, what they count."""
    if kind == "time":
        return [each for each in columns if each.role != "quantity" and not unit_of(each)]
    rates = [each for each in columns if each.role == "rate" and unit_of(each) and not counted_in(each.measure, "rate")]
    return [each for each in columns if each.role == "quantity"] or rates


def _repeats_heading(table: Table, layout: Layout, at: int) -> bool:
    named = {units.unit_in(f"({cell})".lower()) for cell in set(table.columns[at]) if cell != ""}
    return named == {unit_of(column) for column in layout.times()}


def settle_units(table: Table, layout: Layout) -> UnitConverter:
    """Return the shop's unit, which is that of the options or else of the processing times, and put it in the table."""
    layout.change(lambda column: _measured(table, layout, column))
    options, times = table.options, layout.times()
    of_times = list(map(unit_of, times))
    cells = (cell for column in times for cell in set(table.columns[column.at]))
    unit = options.time_unit or next(filter(None, of_times), None) or unit_of_cells(cells)
    if unit is None and any(options.meaning(units.vague_unit_in(column.measure)) for column in times):
        unit = "hours"
    if unit is None and options.start is not None:
        ask(f"{table.place(None, times[0].at)}: the heading names no unit of time, which dates need", UNIT_ANSWERS)
        unit = "hours"
    unit = "days" if unit == "weeks" and options.start is not None else unit
    if unit != "weeks":
        table.options = dataclasses.replace(options, time_unit=unit)
    named = {units.unit_in(column.measure) for column in layout.used() if column.role in (*LENGTHS, *MOMENTS)}
    if options.time_unit:  # It says what the other columns count, unless the processing times all count something else.
        named = set(of_times) if all(of_times) and unit not in of_times else set()
    return UnitConverter(options, unit, filter(None, named - {unit}))


def _measured(table: Table, layout: Layout, column: Column) -> Column:
    """Return a column with the unit that an option or a note gives it, if its heading names none."""
    if len(column.measure) == 1 and column.role not in TIME_ROLES:  # `d` is a symbol, and counts no days.
        column = column._replace(measure="")
    said = table.options.meaning(column.heading) or (column.role in TIME_ROLES and table.options.meaning("times"))
    if not _needs_unit(table, column):
        return column
    if said and (units.unit_in(f"({said})") or units.per_unit_in(said)):
        return _with_unit(column, said)
    if said and seconds_in(said):  # `Units` converts by such a length.
        return column
    found = noted_units(table.source_of(column.at), column.role)
    if not found and column.role == "setup" and column.rank != GIVEN and column.heading != column.role:
        named = {unit: "" for unit in map(unit_of, layout.times()) if unit}  # Setups often count minutes all the same.
        found = {"minutes": ""} | named if named.keys() - {"minutes"} else {}
    if len({units.unit_in(f"({unit})") or units.per_unit_in(unit) for unit in found}) > 1:
        answers = {means_flag(column.heading, unit): "" for unit in found}
        ask(f"{table.place(None, column.at)}: the unit of this is not clear", answers)
    for unit, text in found.items():
        tell(f"{shown(column.heading or column.role)} takes its unit from {shown(text)}")
        return _with_unit(column, unit)
    return column


def _needs_unit(table: Table, column: Column) -> bool:
    """Whether a column holds plain numbers under a heading that names no unit."""
    if column.role == "quantity":
        return not counted_in(column.measure)
    if unit_of(column) or units.vague_unit_in(column.measure):
        return False
    values = [values_of(cell, None) for cell in table.sample(column.at)]
    if column.role in MOMENTS:
        return all(each and abs(each[0]) <= _LARGEST_PLAIN_DUE for each in values)
    return column.role in TIME_ROLES or (column.role == "setup" and any(values))


def _with_unit(column: Column, unit: str) -> Column:
    measure = f"{column.measure} ({unit})" if PER_PIECE.search(column.measure) else f"({unit})"
    role = way_of(measure, column.role) if column.role in TIME_ROLES else column.role
    return column._replace(measure=measure, role=role)


def ask_if_per_piece(table: Table, layout: Layout) -> None:
    """Beside quantities, ask whether a time that does not say so is that of the whole job."""
    times = layout.times()
    if not layout.has_quantities or any(column.role != "time" for column in times):
        return
    first, is_joined = times[0], table.is_joined(times[0].at)
    question = f"{table.place(None, first.at)}: beside quantities, this may be for a job or for a piece"
    if layout.machines:
        is_unnamed = not unit_of(first) and not re.search(r"time|duration|dauer|zeit", first.heading.lower())
        if (is_joined or is_unnamed) and table.options.meaning("times") is None:
            meanings = {"per job": "", "min/piece": "(or another unit)", "pieces/h": "for rates"}
            ask(question, {means_flag("times", meaning): when for meaning, when in meanings.items()})
    elif first.rank != GIVEN and first.heading != "time" and (is_joined or not _is_of_whole_jobs(first.heading)):
        answers = {"time": "for the whole job", "time_per_unit": "for one piece"}
        ask(question, {column_flag(role, first.heading): when for role, when in answers.items()})


def _is_of_whole_jobs(heading: str) -> bool:
    """Whether a heading such as `Duration` or `Estimated hours` is never that of a time per piece."""
    return _OF_WHOLE_JOBS.search(heading.partition("(")[0].lower()) is not None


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


def noted_units(table: Table, role: str) -> dict[str, str]:
    """Return each unit that a note gives the columns of a role, with that note. Several mean that it is in doubt."""
    found: dict[str, str] = {}
    for text in _notes(table):
        clauses = [clause for clause in _CLAUSES.split(text) if not re.search(CURRENCY, clause)]
        found |= {unit: text for clause in clauses for unit in _units_in(clause, role, table.options.time_unit)}
    return found


def _notes(table: Table) -> list[str]:
    """Return the texts above, beside and below a table, and the name of its sheet."""
    sheet, beside = table.header.sheet, []
    for at, heading in enumerate(table.headings):
        if not heading:
            beside += [str(cell) for cell in table.sample(at)[:1]]
        elif not table.sample(at) and (sheet.is_turned or len(heading.split()) > _MOST_WORDS_OF_A_HEADING):
            beside.append(heading)
    return [*table.header.titles(), *beside, *table.notes, sheet.name or ""]


def _units_in(clause: str, role: str, shop_unit: str | None) -> list[str]:
    """Return what a part of a note says of a role's unit. If it may speak of something else, the shop's is added."""
    if role == "quantity":
        return _QUANTITIES_IN.findall(clause)
    if (rate := _RATE.search(clause)) and way_of(clause) == "rate":
        return [rate[0]] if role in TIME_ROLES else []
    word = unit_named_in(clause)
    if not word or re.search(rf"(?i){word}\W+\d", clause):  # as in `weeks 10 to 12`
        return []
    if piece := PER_PIECE.search(clause):
        return [f"{word} {piece[0]}"] if role in ("time", "time_per_unit") else []
    for words, roles in _SUBJECTS.items():
        if re.search(rf"(?i)\b(?:{words})\b", clause):
            return [word] if role in roles else []
    if role not in LENGTHS:
        return []
    if re.fullmatch(rf"(?i)(.*\(|\W*(all )?in )?{word}\W*", clause):  # as in `Week 11 (min)`
        return [word]
    return [word, shop_unit] if shop_unit else []
