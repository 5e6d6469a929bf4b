"""The unit of each column of the jobs: from its heading, an option, a note beside the table, or a column of units."""

import dataclasses
import re
from collections.abc import Iterator

from upmsp.formats.account import ask, column_flag, means_flag, tell
from upmsp.formats.tables.header import key_of
from upmsp.formats.tables.jobs.headings import (
    FIRST_USUAL,
    GIVEN,
    PER_PIECE,
    TIME_ROLES,
    Column,
    counted_in,
    unit_of,
    way_of,
)
from upmsp.formats.tables.jobs.layout import MOMENTS, Layout
from upmsp.formats.tables.joining import add_units, holds_units
from upmsp.formats.tables.lengths import Units, seconds_in, unit_of_cells
from upmsp.formats.tables.table import Table
from upmsp.formats.values import units
from upmsp.formats.values.numerals import CURRENCY, is_number
from upmsp.phrases import listed, shown

_LENGTHS = ("time", "time_per_unit", "setup")
_SUBJECTS = {
    r"set[ -]?ups?|change[ -]?overs?|rüst\w*": ("setup",),
    r"due|deadlines?|releases?": MOMENTS,
    r"processing|process|run|cycle|durations?|dauer|bearbeitung\w*": ("time", "time_per_unit"),
    r"times?|values|figures|units?|zeit(?:en)?|angaben|einheit|temps|tiempos?": (*_LENGTHS, *MOMENTS),
}
"""By what a note speaks of, the roles to which its unit applies. The first that fits counts."""
_CLAUSES = re.compile(r"[,;]|\. | and (?=\w+ \w)")
_RATE = re.compile(r"(?i)(?:[0-9][0-9,.]* )?(\w+ ?)?(?:/| ?\bper )\s*\w+")
_QUANTITIES_IN = re.compile(r"(?i)\b(?:quantit\w+|qty|mengen)\b.{0,12}\bin (\w+)")
_OF_WHOLE_JOBS = re.compile(r"duration|total|dauer|dur.e|duraci|load|^(est\w*\W*|planned )?(hours|minutes)|\bjob|order")


def add_units_of_rows(table: Table, layout: Layout) -> None:
    """Join each column of units to the numbers whose heading it repeats, that come just before, or of its kind."""
    used = [column for column in layout.used() if column.role in (*TIME_ROLES, "setup", "quantity")]
    kinds = {at: kind for at in table.unread(column.at for column in used) if (kind := holds_units(table, at))}
    kinds = dict.fromkeys(layout.unit_columns, "amount") | kinds
    for at, kind in kinds.items():
        key, source = key_of(table.headings[at]), table.source_of(at)
        owners = [
            own for own, text in enumerate(table.headings) if own not in kinds and text and key.startswith(key_of(text))
        ]
        if not owners and [*kinds.values()].count(kind) > 1 and kind == "time":
            owners = [at - 1]
        near = [
            column for column in used if table.source_of(column.at) is source and (not owners or column.at in owners)
        ]
        if kind == "time":
            bare = [each for each in near if each.role != "quantity" and not unit_of(each)]
        else:
            rates = [
                each for each in near if each.role == "rate" and unit_of(each) and not counted_in(each.measure, "rate")
            ]
            bare = [each for each in near if each.role == "quantity"] or rates
        for column in (each for each in bare if any(map(is_number, table.columns[each.at]))):
            add_units(table, [column.at], at, f" per {unit_of(column)}" * (kind == "amount" and column.role == "rate"))
        is_said = source is not table and all(counted_in(each.measure, each.role) for each in near)
        if bare or (owners and not near) or is_said or _repeats_heading(table, layout, at):
            layout.ignored.add(at)


def _repeats_heading(table: Table, layout: Layout, at: int) -> bool:
    named = {units.unit_in(f"({cell})".lower()) for cell in set(table.columns[at]) if cell != ""}
    return named == {unit_of(column) for column in layout.times()}


def settle_units(table: Table, layout: Layout) -> Units:
    """Return the shop's unit, which is that of the options or else of the processing times, and put it in the table."""
    layout.change(lambda column: _measured(table, layout, column))
    options, times = table.options, layout.times()
    of_times = list(map(unit_of, times))
    cells = (cell for column in times for cell in set(table.columns[column.at]))
    unit = options.time_unit or next(filter(None, of_times), None) or unit_of_cells(cells)
    if unit is None and any(options.meaning(units.vague_unit_in(column.measure)) for column in times):
        unit = "hours"
    if unit is None and options.start is not None:
        answers = {"--time-unit hours": "", "--time-unit minutes": "(or seconds or days)"}
        ask(f"{table.place(None, times[0].at)}: the heading names no unit of time, which dates need", answers)
        unit = "hours"
    unit = "days" if unit == "weeks" and options.start is not None else unit
    if unit != "weeks":
        table.options = dataclasses.replace(options, time_unit=unit)
    named = {units.unit_in(column.measure) for column in layout.used() if column.role in (*_LENGTHS, *MOMENTS)}
    if options.time_unit:  # It says what the other columns count, unless the processing times all count something else.
        named = set(of_times) if all(of_times) and unit not in of_times else set()
    return Units(options, unit, filter(None, named - {unit}))


def _measured(table: Table, layout: Layout, column: Column) -> Column:
    """Return a column with the unit that an option or a note gives it, if its heading names none."""
    if len(column.measure) == 1 and column.role not in TIME_ROLES:  # `d` is a symbol, and counts no days.
        column = column._replace(measure="")
    if column.role == "quantity" and not counted_in(column.measure):
        said_in = (match[1] for text in _notes(table.source_of(column.at)) if (match := _QUANTITIES_IN.search(text)))
        return column._replace(measure=f"({word})") if (word := next(said_in, None)) else column
    if unit_of(column) or column.role not in (*TIME_ROLES, "setup", *MOMENTS):
        return column
    said = table.options.meaning(column.heading) or (column.role in TIME_ROLES and table.options.meaning("times"))
    if said and (units.unit_in(f"({said})") or units.per_unit_in(said)):
        return _with_measure(column, f"({said})")
    if (said and seconds_in(said)) or units.vague_unit_in(column.measure):
        return column
    if column.role in MOMENTS and not all(map(_is_small, table.sample(column.at))):
        return column
    found = dict(_noted(table.source_of(column.at), column))
    if len({units.unit_in(measure) or units.per_unit_in(measure) for measure in found}) > 1:
        answers = {means_flag(column.heading, measure.strip("()")): "" for measure in found}
        ask(f"{table.place(None, column.at)}: {listed(dict.fromkeys(found.values()))} leaves its unit open", answers)
    for measure, text in found.items():
        tell(f"{shown(column.heading or column.role)} takes its unit from {shown(text)}")
        return _with_measure(column, measure)
    units_of_times = set(map(unit_of, layout.times())) - {None, "minutes"}
    is_bare = any(map(is_number, table.sample(column.at))) and column.heading != "setup"
    if (
        column.role == "setup" and column.rank >= FIRST_USUAL and units_of_times and is_bare
    ):  # Setups often count minutes.
        answers = {means_flag(column.heading, str(unit)): "" for unit in ("minutes", *units_of_times)}
        ask(f"the unit of {shown(column.heading)} is not clear", answers)
        return _with_measure(column, "(minutes)")
    return column


def _with_measure(column: Column, measure: str) -> Column:
    measure = f"{column.measure} {measure}" if PER_PIECE.search(column.measure) else measure
    return column._replace(
        measure=measure, role=way_of(measure, column.role) if column.role in TIME_ROLES else column.role
    )


def _is_small(cell: object) -> bool:
    """Whether a cell is blank, or a number too small to be a date in disguise."""
    return cell == "" or (is_number(cell) and len(str(cell).partition(".")[0]) < len("46000"))


def _notes(table: Table) -> list[str]:
    """Return a table's titles and footnotes, and the name of its sheet."""
    sheet = table.header.sheet
    above = [text for at, text in enumerate(table.headings) if not table.sample(at)]
    above = [text for text in above if sheet.is_turned or len(text.split()) > 3]  # Shorter ones head empty columns.
    above += [str(cell) for at, text in enumerate(table.headings) if not text for cell in table.sample(at)[:1]]
    return [*table.header.titles(), *above, *table.notes, sheet.name or ""]


def _noted(table: Table, column: Column) -> Iterator[tuple[str, str]]:
    """Yield each measure that a note gives a column, with that note."""
    for text in _notes(table):
        for clause in (clause for clause in _CLAUSES.split(text) if not re.search(CURRENCY, clause)):
            yield from (
                (f"({measure})", text) for measure in _measures_in(clause, column.role, table.options.time_unit)
            )


def _measures_in(clause: str, role: str, shop_unit: str | None) -> list[str]:
    """Return what a part of a note says of a role's unit. If it may speak of something else, the shop's is added."""
    word, rate, piece = units.unit_named_in(clause), _RATE.search(clause), PER_PIECE.search(clause)
    if rate and way_of(clause) == "rate":
        return [rate[0]] * (role in TIME_ROLES)
    if word and piece:
        return [f"{word} {piece[0]}"] * (role in ("time", "time_per_unit"))
    if not word or re.search(rf"(?i){word}\W+\d", clause):  # as in `weeks 10 to 12`
        return []
    if roles := next((roles for words, roles in _SUBJECTS.items() if re.search(rf"(?i)\b(?:{words})\b", clause)), ()):
        return [word] * (role in roles)
    is_plain = re.fullmatch(rf"(?i)(.*\(|\W*(all )?in )?{word}\W*", clause)
    return [] if role not in _LENGTHS else [word] if is_plain else [word, shop_unit] if shop_unit else []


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
