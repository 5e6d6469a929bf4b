"""Asks about the columns of a table of jobs that may bear on the plan, but whose role is not certain.

Each helper yields the doubts about one kind of column, and only a column's first doubt is asked about. The answers are
always options of the form `--column ROLE=HEADING`.
"""

import re
from collections.abc import Iterator

from upmsp.formats.account import ask, column_flag
from upmsp.formats.cells import DASHES
from upmsp.formats.read_options import IGNORE
from upmsp.formats.tables.durations import is_duration
from upmsp.formats.tables.jobs.columns import ColumnLayout
from upmsp.formats.tables.jobs.headings import (
    FIRST_USUAL,
    OWN,
    Column,
    bare_key,
    meaning_of,
    parse_machine_role,
    split_name_and_unit,
    words_of,
)
from upmsp.formats.tables.jobs.vocabulary import ASKED_BESIDE_OWN, CLUES, DUES, OWN_HEADINGS, TIME_ROLES, WEIGHTS
from upmsp.formats.tables.paired_columns import holds_clock_times, kind_of_units
from upmsp.formats.tables.table import Table
from upmsp.formats.values import dates
from upmsp.formats.values.units import per_unit_in
from upmsp.phrases import closest_match, listed
from upmsp.problem.inputs.spelling import key_of

_NOTHING = frozenset((*DASHES, "0", "0%", "no", "false", "none", "n/a"))
_MONEY_HEADING = re.compile("(?i)cost|price|amount|value")
_MISSPELT = 0.8
"""The least share of its letters that a misspelt heading has in common with an own one."""
_OWN_KEYS = {key_of(role): role for role in OWN_HEADINGS if len(role) > len("time")}
_WHEN_TO_GIVE = {
    "rank": "if 1 is the most urgent",
    "tardiness_weight": "if a higher number makes being late dearer",
    "release": "if no job may start sooner",
    "fixed_start": "if each job must start then",
    "hard_deadline": "if no job may end later",
    "fixed_machine": "if each job must run there",
    "efficiency": "to divide each time by it",
    "setup": "to add it to each time",
    "time_of_day": "if it belongs to the due dates",
    IGNORE: "to plan without it",
}
"""By role, when to give it. For the others, their name says enough."""

_Doubt = tuple[str, tuple[str, ...]]
"""What is unclear about a column, and the roles that it may have."""


def ask_about_read(table: Table, layout: ColumnLayout) -> None:
    """Ask about each column that is read but may mean something else, such as a `Weight` that may be a mass."""
    for column in layout.used():
        if doubt := next(_doubts_about_read(table, layout, column), None):
            ask_about_column(table, column.at, *doubt)


def ask_about_unread(table: Table, layout: ColumnLayout) -> None:
    """Ask about each unread column whose heading or cells suggest that it bears on the plan.

    If no column gives due dates, also ask about those that may hold them.
    """
    spare = {column.at: column for column in layout.spare}
    may_be_due = []
    for at in table.unread([*(column.at for column in layout.used()), *layout.ignored]):
        heading = table.headings[at]
        if not heading:
            continue
        doubts = _doubts_about_spare(layout, spare[at]) if at in spare else _doubts_about_unknown(table, layout, at)
        if doubt := next(doubts, None) or next(_doubts_about_cells(table, layout, at), None):
            ask_about_column(table, at, *doubt)
        elif at not in spare and (has_dates(table, at) or re.search("(?i)due|deadline|termin", heading)):
            may_be_due.append(heading)
    if may_be_due and not layout.has(*DUES):
        answers = {column_flag("due", heading): "" for heading in may_be_due}
        answers[" ".join(column_flag(IGNORE, heading) for heading in may_be_due)] = "to plan without due dates"
        ask(f"{table.place()}: no heading is that of a due date, but {listed(may_be_due)} may hold them", answers)


def ask_about_column(table: Table, at: int, doubt: str, roles: tuple[str, ...]) -> None:
    """Ask which of some roles a column has, or whether to set it aside."""
    answers = {column_flag(role, table.headings[at]): _WHEN_TO_GIVE.get(role, "") for role in (*roles, IGNORE)}
    ask(f"{table.place(None, at)}: {doubt}", answers)


def has_dates(table: Table, at: int) -> bool:
    """Return whether any of a column's first cells is a date."""
    return any(map(dates.is_date, table.sample(at)))


def _has_dates_alone(table: Table, at: int) -> bool:
    """Return whether any of a column's first cells is a date without a time of day."""
    return any(dates.is_date(cell) and dates.date_alone(cell) for cell in table.sample(at))


def _doubts_about_read(table: Table, layout: ColumnLayout, column: Column) -> Iterator[_Doubt]:
    """Yield the doubts about a column that is read, such as a `Weight` that may be a mass."""
    at = column.at
    key = bare_key(column.heading)
    names = {times: name for name, times in layout.machines.items()}
    has_space = re.match(r"(?i)time +(?!on |at )\w", column.heading)  # It is like `Time logged` beside `time_Saw`.
    if has_space and column.rank == OWN and any(times.heading.startswith("time_") for times in names):
        yield "this may be a machine", (f"time_{names[column]}",)
    if column.rank < FIRST_USUAL:
        return
    is_called_line = column.role == "machine" and key.startswith(("line", "ligne"))
    if is_called_line and all(str(cell).isdigit() for cell in table.sample(at)):
        yield "these may be machines, or the lines of an order", ("machine",)
    has_unknown = key == "weight" and any(meaning_of(table.headings[other]) is None for other in table.unread(()))
    has_goods = layout.has_quantities or has_unknown or layout.has("family")
    is_of_goods = has_goods and not layout.machines and not column.heading.islower()
    if key == "weight" and is_of_goods and not per_unit_in(column.heading):
        yield "this may be the cost of being late, or a mass", ("tardiness_weight",)
    if key in ("time", "zeit") and at > 0 and holds_clock_times(table, at) and has_dates(table, at - 1):
        yield "this may be a time of day", ("time", "time_of_day")
    has_prices = "hourly" in column.heading.lower() or any(map(_MONEY_HEADING.search, table.headings))
    if column.role == "rate" and re.fullmatch("(?i)(hourly )?rate", column.heading) and has_prices:
        yield "this may be a price", ("rate",)
    has_parts = any(other.role in TIME_ROLES for other in layout.spare)
    is_total = any(
        other.role == "time" and (has_parts or re.search("(?i)total|gesamt", other.heading)) for other in layout.times()
    )
    if column.role in ("setup", "efficiency") and (is_total or column.rank > FIRST_USUAL):
        yield "the processing times may allow for this already", (column.role,)


def _doubts_about_spare(layout: ColumnLayout, column: Column) -> Iterator[_Doubt]:
    """Yield the doubts about a spare column that may bear on the plan, such as a `Deadline` beside a due date."""
    role = column.role
    if bare_key(column.heading) == "deadline" and not layout.has("hard_deadline"):
        yield "this stands beside a due date", ("hard_deadline",)
    if role == "machine" and layout.machines and not layout.has("fixed_machine"):
        yield "this stands beside a column for each machine", ("fixed_machine",)
    if role == "time" and any(times.rank >= FIRST_USUAL for times in layout.machines.values()):
        yield "this stands beside what look like times for each machine", ("time",)
    if role in ASKED_BESIDE_OWN and layout.own_headings_suffice and not layout.has(role):
        yield "this is not one of the table's own headings", (role,)
    if role == "rate" and not layout.has_quantities and not layout.has("efficiency"):
        yield "there are no quantities for this", ("efficiency",)
    if bare_key(column.heading) == "duetime" and not layout.clocks:
        yield "this stands beside a due date", ("time_of_day",)


def _doubts_about_unknown(table: Table, layout: ColumnLayout, at: int) -> Iterator[_Doubt]:
    """Yield the doubts about a column with an unknown heading: any clue in it, and what it may be a misspelling of."""
    heading = table.headings[at]
    cells = [cell for cell in table.sample(at) if str(cell).lower() not in _NOTHING]
    is_numeric = any(str(cell)[0].isdigit() or is_duration(cell) for cell in cells)
    kind = "dates" if has_dates(table, at) else "numbers" if is_numeric else "words"
    words = " ".join(words_of(split_name_and_unit(heading).name))
    is_wanted_for = {
        "quantity": layout.has("quantity"),
        "machine": not layout.machines and not layout.has("machine"),
        "rank": layout.has(*DUES) and not layout.has(*WEIGHTS),
        "due": layout.has(*DUES),
        "hard_deadline": layout.has(*DUES) and not layout.has("hard_deadline"),
    }
    if cells and not _MONEY_HEADING.search(heading):
        for clue in CLUES:
            role = clue.roles[0] if clue.roles else ""
            is_wanted = is_wanted_for.get(role, not layout.has(*clue.roles))
            if is_wanted and kind in clue.kinds and re.search(clue.pattern, words):
                yield clue.doubt, clue.roles
    key = closest_match(key_of(heading), _OWN_KEYS, _MISSPELT)
    # `Release no` holds the number of a release, and is no misspelling.
    if key and not layout.has(_OWN_KEYS[key]) and not key_of(heading).startswith(f"{key}n"):
        yield "this heading may be misspelt", (_OWN_KEYS[key],)
    prefix, _, name = heading.partition("_")
    given = parse_machine_role(f"time_{name}" if closest_match(prefix, ["time"], _MISSPELT) else heading)
    if layout.machines and given and given.machine is not None and kind == "numbers":
        yield "this may be a machine", (f"{given.role}_{split_name_and_unit(given.machine).name or given.machine}",)


def _doubts_about_cells(table: Table, layout: ColumnLayout, at: int) -> Iterator[_Doubt]:
    """Yield the doubts about an unread column whose cells are units or times of day."""
    if (kind := kind_of_units(table, at)) == "time" or (kind and layout.has("quantity")):
        yield "it is not clear which numbers have these units", () if at in layout.unit_columns else ("unit",)
    if (
        at - 1 in layout.indexes("due", "due_latest")
        and holds_clock_times(table, at)
        and _has_dates_alone(table, at - 1)
    ):
        yield "this holds times of day", ("time_of_day",)
