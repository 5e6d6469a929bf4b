"""Questions about the columns of a table of jobs: those that may bear on the plan, but whose role is not certain."""

import difflib
import re
from collections.abc import Iterator

from upmsp.formats.account import ask, column_flag
from upmsp.formats.cells import DASHES
from upmsp.formats.read_options import IGNORE
from upmsp.formats.tables.header import key_of
from upmsp.formats.tables.jobs.headings import FIRST_USUAL, OWN, Column, bare_key, meaning_of, words_of
from upmsp.formats.tables.jobs.layout import DUES, Layout
from upmsp.formats.tables.jobs.machine_headings import given_machine, split_measure
from upmsp.formats.tables.jobs.vocabulary import CANONICAL
from upmsp.formats.tables.joining import holds_clock_times, holds_time_units
from upmsp.formats.tables.table import Table
from upmsp.formats.values import dates, numerals
from upmsp.formats.values.units import per_unit_in
from upmsp.phrases import listed

_NOT_PLANNED = {
    "a job is one operation, and the plan cannot keep an order between jobs": (
        r"\b(predecessors?|successors?|preceded|precedence|depends|dependenc(y|ies)|prerequisites?|vorg.nger|nachfolger)\b"
        r"|^(must )?(run |start )?(after|follows?)( job| order)?$|^(previous|next) (job|order|op|operation)$"
    ),
    "each job is planned in full, so give what is left as its time or quantity": (
        r"\b(remaining|progress|scrap|yield|ausschuss|restmenge)\b|^(percent |pct )?(complete|done)$"
        r"|\b(qty|quantity|cases|units|pieces|pcs|kg|hours|time) (left|done|made|packed|produced|completed?|finished)\b"
        r"|\b(done|packed|produced|completed|finished|confirmed|open) (qty|quantity)\b"
    ),
    "only the columns fixed_machine and fixed_start hold a job in place": r"^(is )?(locked|frozen|pinned|fixed)$",
}
"""By the reason, the headings of what the plan cannot take into account."""
_OF_SPEED = re.compile(r"\b(oee|performance|availability|utili[sz]ation|efficiency|factor)\b")
_OF_A_START = re.compile(r"\b(start|begin|beginn|starttermin|ready)\b")
_OF_A_DUE_DATE = re.compile(r"due|deadline|termin")
_NOTHING = frozenset((*DASHES, "0", "0%", "no", "false", "none", "n/a"))
_MISSPELT = 0.8  # How alike a heading must be to one of the table's own.
_OWN_KEYS = {key_of(role): role for role in CANONICAL if len(role) > len("time")}

_Question = tuple[str, dict[str, str]]
"""A cause, and by role the condition under which the column has it."""


def ask_about_unread(table: Table, layout: Layout) -> None:
    """Ask about each column that is not read, unless the plan has no use for it."""
    spare, may_be_due = {column.at: column for column in layout.spare}, list[str]()
    for at in table.unread([*(column.at for column in layout.used()), *layout.ignored]):
        heading = table.headings[at]
        found = _about_spare(table, layout, spare[at]) if at in spare else _about_unknown(table, layout, at)
        if heading and (question := next(found, None)):
            _ask(table, at, question)
        elif heading and at not in spare and (has_dates(table, at) or _OF_A_DUE_DATE.search(heading.lower())):
            may_be_due.append(heading)
    if may_be_due and not layout.at(*DUES):
        answers = {column_flag("due", heading): "" for heading in may_be_due}
        answers[" ".join(column_flag(IGNORE, heading) for heading in may_be_due)] = "to plan without due dates"
        ask(f"{table.place()}: no heading is that of a due date, but {listed(may_be_due)} may hold them", answers)


def ask_about_doubtful(table: Table, layout: Layout) -> None:
    """Ask about the columns that were taken by a heading which is also in use for something else."""
    is_of_goods = layout.has_quantities or any(meaning_of(table.headings[at]) is None for at in table.unread(()))
    for column in layout.used():
        key, doubt, answers = bare_key(column.heading), "", {column.role: "if it is"}
        if column.rank < FIRST_USUAL and not re.match(r"(?i)time +(?!on |at )\w", column.heading):
            continue
        if key in ("line", "linea", "ligne") and all(str(cell).isdigit() for cell in table.sample(column.at)):
            doubt, answers = "these may be machines, or the lines of an order", {"machine": "for machines"}
        elif key == "weight" and is_of_goods and not layout.machines and not per_unit_in(column.heading):
            doubt = "this may be the cost of being late, or a mass"
        elif (
            key in ("time", "zeit")
            and column.at
            and holds_clock_times(table, column.at)
            and has_dates(table, column.at - 1)
        ):
            doubt, answers = (
                "this may be a time of day",
                {"time": "for processing times", "time_of_day": "for due times"},
            )
        elif column.rank == OWN and any(each.heading.startswith("time_") for each in layout.machines.values()):
            name = next(name for name, own in layout.machines.items() if own == column)
            doubt, answers = "this may be a machine", {f"time_{name}": "if it is"}
        if doubt:
            _ask(table, column.at, (doubt, answers))


def _ask(table: Table, at: int, question: _Question) -> None:
    heading, (cause, roles) = table.headings[at], question
    answers = {column_flag(role, heading): when for role, when in (roles | {IGNORE: "to plan without it"}).items()}
    ask(f"{table.place(None, at)}: {cause}", answers)


def has_dates(table: Table, at: int) -> bool:
    """Whether a column begins with dates."""
    return any(map(dates.is_date, table.sample(at)))


def _about_spare(table: Table, layout: Layout, column: Column) -> Iterator[_Question]:
    """A known heading is asked about if no other column has taken its role."""
    role = column.role
    if bare_key(column.heading) == "deadline" and not layout.at("hard_deadline"):
        yield "this stands beside a due date", {"hard_deadline": "if no job may end later"}
    if role == "machine" and layout.machines and not layout.at("fixed_machine"):
        yield "this stands beside a column for each machine", {"fixed_machine": "if each job must run there"}
    if role in ("release", "fixed_machine", "earliness_weight") and layout.is_complete and not layout.at(role):
        yield "this is not one of the table's own headings", {role: "to use it"}
    if role == "rate" and not layout.has_quantities and not layout.at("efficiency"):
        yield "there are no quantities for this", {"efficiency": "if each time is to be divided by it"}
    yield from _about_cells(table, layout, column.at)


def _about_unknown(table: Table, layout: Layout, at: int) -> Iterator[_Question]:
    heading, sample = table.headings[at], table.sample(at)
    words, is_numeric = " ".join(words_of(split_measure(heading).name)), any(map(numerals.is_number, sample))
    for reason, pattern in _NOT_PLANNED.items():
        if re.search(pattern, words) and any(str(cell).lower() not in _NOTHING for cell in table.columns[at]):
            yield reason, {}
    if _OF_SPEED.search(words) and not layout.at("efficiency") and any(str(cell)[:1].isdigit() for cell in sample):
        yield "this may change the times", {"efficiency": "if each is to be divided by it"}
    if _OF_A_START.search(words) and has_dates(table, at) and not layout.at("release", "fixed_start"):
        yield (
            "these dates may bind the plan",
            {"release": "if no job may start sooner", "fixed_start": "if each must start then"},
        )
    for key in difflib.get_close_matches(key_of(heading), _OWN_KEYS, 1, _MISSPELT):
        if not layout.at(_OWN_KEYS[key]):
            yield "this heading may be misspelt", {_OWN_KEYS[key]: ""}
    prefix, _, name = heading.partition("_")
    machine = given_machine(f"time_{name}" if difflib.get_close_matches(prefix, ["time"], 1, 0.7) else heading)
    if layout.machines and machine and is_numeric:
        yield "this may be a machine", {f"{machine[1]}_{split_measure(machine[0]).name or machine[0]}": "if it is"}
    yield from _about_cells(table, layout, at)


def _about_cells(table: Table, layout: Layout, at: int) -> Iterator[_Question]:
    if holds_time_units(table, at):
        yield "this holds units of time", {"unit": "if they are those of the processing times"}
    if at - 1 in layout.at("due", "due_latest") and has_dates(table, at - 1) and holds_clock_times(table, at):
        yield "this holds times of day", {"time_of_day": "if they belong to the due dates"}
