"""Questions about the columns of a table of jobs that may bear on the plan, but whose role is not certain."""

import difflib
import re
from collections.abc import Iterator

from upmsp.formats.account import ask, column_flag
from upmsp.formats.cells import DASHES
from upmsp.formats.read_options import IGNORE
from upmsp.formats.tables.durations import is_duration
from upmsp.formats.tables.jobs.columns import Layout
from upmsp.formats.tables.jobs.headings import (
    FIRST_USUAL,
    OWN,
    Column,
    bare_key,
    given_machine,
    meaning_of,
    split_measure,
    words_of,
)
from upmsp.formats.tables.jobs.vocabulary import CANONICAL, CLUES, DUES, TIME_ROLES, WEIGHTS
from upmsp.formats.tables.paired_columns import holds_clock_times, kind_of_units
from upmsp.formats.tables.table import Table
from upmsp.formats.values import dates
from upmsp.formats.values.units import per_unit_in
from upmsp.phrases import listed
from upmsp.problem.inputs.spelling import key_of

_NOTHING = frozenset((*DASHES, "0", "0%", "no", "false", "none", "n/a"))
_OF_MONEY = re.compile("(?i)cost|price|amount|value")
_MISSPELT = 0.8  # How alike a word must be to one of the table's own headings.
_OWN_KEYS = {key_of(role): role for role in CANONICAL if len(role) > len("time")}
_WHEN = {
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


def ask_about_column(table: Table, at: int, doubt: str, roles: tuple[str, ...]) -> None:
    """Ask which of some roles a column has, or whether to set it aside."""
    answers = {column_flag(role, table.headings[at]): _WHEN.get(role, "") for role in (*roles, IGNORE)}
    ask(f"{table.place(None, at)}: {doubt}", answers)


def ask_about_read(table: Table, layout: Layout) -> None:
    """Ask about the columns that were taken by a heading which is also in use for something else."""
    for column in layout.used():
        for doubt in [*_about_read(table, layout, column)][:1]:
            ask_about_column(table, column.at, *doubt)


def ask_about_unread(table: Table, layout: Layout) -> None:
    """Ask about each column that is not read, unless the plan has no use for it."""
    spare, may_be_due = {column.at: column for column in layout.spare}, list[str]()
    for at in table.unread([*(column.at for column in layout.used()), *layout.ignored]):
        heading = table.headings[at]
        doubts = [*(_about_spare(layout, spare[at]) if at in spare else _about_unknown(table, layout, at))]
        if heading and (doubts := doubts or [*_about_cells(table, layout, at)]):
            ask_about_column(table, at, *doubts[0])
        elif heading and at not in spare and (has_dates(table, at) or re.search("(?i)due|deadline|termin", heading)):
            may_be_due.append(heading)
    if may_be_due and not layout.at(*DUES):
        answers = {column_flag("due", heading): "" for heading in may_be_due}
        answers[" ".join(column_flag(IGNORE, heading) for heading in may_be_due)] = "to plan without due dates"
        ask(f"{table.place()}: no heading is that of a due date, but {listed(may_be_due)} may hold them", answers)


def has_dates(table: Table, at: int) -> bool:
    """Whether a column begins with dates."""
    return any(map(dates.is_date, table.sample(at)))


def _has_days(table: Table, at: int) -> bool:
    return any(dates.is_date(cell) and dates.date_alone(cell) for cell in table.sample(at))


def _about_read(table: Table, layout: Layout, column: Column) -> Iterator[_Doubt]:
    at, key = column.at, bare_key(column.heading)
    names = {own: name for name, own in layout.machines.items()}
    is_odd = re.match(r"(?i)time +(?!on |at )\w", column.heading) and any(
        own.heading.startswith("time_") for own in names
    )
    if is_odd and column.rank == OWN:
        yield "this may be a machine", (f"time_{names[column]}",)
    if column.rank < FIRST_USUAL:
        return
    if (
        key.startswith(("line", "ligne"))
        and column.role == "machine"
        and all(str(cell).isdigit() for cell in table.sample(at))
    ):
        yield "these may be machines, or the lines of an order", ("machine",)
    is_of_goods = layout.has_quantities or any(meaning_of(table.headings[own]) is None for own in table.unread(()))
    is_of_goods = (is_of_goods or bool(layout.at("family"))) and not layout.machines and not column.heading.islower()
    if key == "weight" and is_of_goods and not per_unit_in(column.heading):
        yield "this may be the cost of being late, or a mass", ("tardiness_weight",)
    if key in ("time", "zeit") and at and holds_clock_times(table, at) and has_dates(table, at - 1):
        yield "this may be a time of day", ("time", "time_of_day")
    has_prices = "hourly" in column.heading.lower() or any(map(_OF_MONEY.search, table.headings))
    if column.role == "rate" and re.fullmatch("(?i)(hourly )?rate", column.heading) and has_prices:
        yield "this may be a price", ("rate",)
    has_parts = any(each.role in TIME_ROLES for each in layout.spare)
    is_total = any(
        each.role == "time" and (has_parts or re.search("(?i)total|gesamt", each.heading)) for each in layout.times()
    )
    if column.role in ("setup", "efficiency") and (is_total or column.rank > FIRST_USUAL):
        yield "the processing times may allow for this already", (column.role,)


def _about_spare(layout: Layout, column: Column) -> Iterator[_Doubt]:
    """A known heading is asked about if no other column has taken its role."""
    role = column.role
    if bare_key(column.heading) == "deadline" and not layout.at("hard_deadline"):
        yield "this stands beside a due date", ("hard_deadline",)
    if role == "machine" and layout.machines and not layout.at("fixed_machine"):
        yield "this stands beside a column for each machine", ("fixed_machine",)
    if role == "time" and any(each.rank >= FIRST_USUAL for each in layout.machines.values()):
        yield "this stands beside what look like times for each machine", ("time",)
    if role in ("release", "fixed_machine", "earliness_weight") and layout.is_complete and not layout.at(role):
        yield "this is not one of the table's own headings", (role,)
    if role == "rate" and not layout.has_quantities and not layout.at("efficiency"):
        yield "there are no quantities for this", ("efficiency",)
    if bare_key(column.heading) == "duetime" and not layout.clocks:
        yield "this stands beside a due date", ("time_of_day",)


def _about_unknown(table: Table, layout: Layout, at: int) -> Iterator[_Doubt]:
    heading, cells = table.headings[at], [cell for cell in table.sample(at) if str(cell).lower() not in _NOTHING]
    is_numeric = any(str(cell)[0].isdigit() or is_duration(cell) for cell in cells)
    kind = "dates" if has_dates(table, at) else "numbers" if is_numeric else "words"
    words = " ".join(words_of(split_measure(heading).name))
    is_open = {
        "quantity": bool(layout.at("quantity")),
        "machine": not layout.machines and not layout.at("machine"),
        "rank": bool(layout.at(*DUES)) and not layout.at(*WEIGHTS),
        "due": bool(layout.at(*DUES)),
        "hard_deadline": bool(layout.at(*DUES)) and not layout.at("hard_deadline"),
    }
    for clue in CLUES if cells and not _OF_MONEY.search(heading) else ():
        role = next(iter(clue.roles), "")
        if kind in clue.kinds and re.search(clue.pattern, words) and is_open.get(role, not layout.at(*clue.roles)):
            yield clue.doubt, clue.roles
    for key in difflib.get_close_matches(key_of(heading), _OWN_KEYS, 1, _MISSPELT):
        if not layout.at(_OWN_KEYS[key]) and not key_of(heading).startswith(f"{key}n"):  # as in `Release no`
            yield "this heading may be misspelt", (_OWN_KEYS[key],)
    prefix, _, name = heading.partition("_")
    machine = given_machine(f"time_{name}" if difflib.get_close_matches(prefix, ["time"], 1, _MISSPELT) else heading)
    if layout.machines and machine and kind == "numbers":
        yield "this may be a machine", (f"{machine[1]}_{split_measure(machine[0]).name or machine[0]}",)


def _about_cells(table: Table, layout: Layout, at: int) -> Iterator[_Doubt]:
    if (kind := kind_of_units(table, at)) == "time" or (kind and layout.at("quantity")):
        yield "it is not clear which numbers have these units", ("unit",) * (at not in layout.unit_columns)
    if at - 1 in layout.at("due", "due_latest") and holds_clock_times(table, at) and _has_days(table, at - 1):
        yield "this holds times of day", ("time_of_day",)
