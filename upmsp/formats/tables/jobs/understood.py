"""What is said of a table of jobs once it is read: the columns that were used and left out, units and due dates."""

import re
from collections.abc import Sequence

from upmsp.formats.account import column_flag, current_account, note, tell
from upmsp.formats.cells import DASHES
from upmsp.formats.tables.header import key_of
from upmsp.formats.tables.jobs.headings import FIRST_USUAL, GIVEN, OWN, Column
from upmsp.formats.tables.jobs.layout import DUES, WEIGHTS, Layout
from upmsp.formats.tables.jobs.machine_headings import given_machine, split_measure
from upmsp.formats.tables.jobs.needed_columns import has_dates
from upmsp.formats.tables.jobs.stacked import is_unit
from upmsp.formats.tables.jobs.vocabulary import CANONICAL
from upmsp.formats.tables.table import MOST_NOTES, Table
from upmsp.phrases import counted, listed, shown
from upmsp.problem.calendar import time_text
from upmsp.problem.job import Job

_PLAIN_HEADINGS = ("machine", "time", "quantity", "timeperunit", "rate", "priority", "rank")


def tell_columns(table: Table, layout: Layout) -> None:
    """Which column became what, and a warning for each of the others."""
    columns = sorted(layout.columns.values())
    if usual := [column for column in columns if column.rank >= FIRST_USUAL and not _is_plain(column)]:
        tell(f"took {_pairs(usual)}", is_default=True)
    if others := [column for column in columns if column not in usual]:
        tell(f"{'other ' * bool(usual)}columns: {_pairs(others)}")
    current_account().columns = {
        each.role: each.heading for each in columns if each.rank >= FIRST_USUAL and each.heading
    }
    _tell_machine_columns(list(layout.machines.values()))
    advised = _advice(table, layout)
    for at, advice in advised.items():
        note(f"ignored the column {shown(table.headings[at])}: {advice}")
    table.note_unused([*(column.at for column in layout.used()), *layout.ignored, *advised], CANONICAL)


def tell_shop(table: Table, layout: Layout, machines: Sequence[str], jobs: Sequence[Job], unit: str | None) -> None:
    """The size of the shop, its unit and the range of its due dates."""
    sheet = "" if table.header.sheet.name is None else f" in the sheet {shown(table.header.sheet.name)}"
    size = f"{counted(len(jobs), 'job')}{sheet}, on {counted(len(machines), 'machine')}"
    current_account().title = f"{size} ({listed(machines)})"
    calendar = table.options.calendar()
    text = (
        f"times are in {unit}"
        if unit
        else "the processing times name no unit, so all times are taken to be in the same"
    )
    tell(f"{text}, from {time_text(calendar, 0)}" if calendar else text)
    if layout.at(*DUES):
        ends = min(job.due_earliest for job in jobs), max(job.due_latest for job in jobs)
        first, last = (time_text(calendar, end) for end in ends)
        overdue = sum(job.due_latest < 0 for job in jobs)
        tell(f"due from {first} to {last}" + f"; {counted(overdue, 'job')} overdue at the start" * bool(overdue))


def doubts(layout: Layout) -> dict[int, str]:
    """By column, what to say if it was taken by a usual heading and none of its cells can be read."""
    return {
        column.at: f"{shown(column.heading)} was taken as {column.role}; if it is not, give "
        + column_flag("ignore", column.heading)
        for column in layout.used()
        if column.rank >= FIRST_USUAL and column.heading
    }


def _is_plain(column: Column) -> bool:
    return key_of(column.heading) == key_of(column.role) and key_of(column.role) in _PLAIN_HEADINGS


def _pairs(columns: list[Column]) -> str:
    return ", ".join(
        column.role
        if column.heading == column.role
        else f"{shown(column.heading) if column.heading else 'the first column'} as {column.role}"
        for column in columns
    )


def _tell_machine_columns(columns: list[Column]) -> None:
    """`Time booked` beside `time_Lathe` and `time_Mill` may be no machine."""
    if not columns:
        return
    headings = [column.heading for column in columns]
    is_usual = any(column.rank >= FIRST_USUAL for column in columns)
    tell(f"a job runs on one machine, with its time from {listed(headings)}", is_default=is_usual)
    odd = [column.heading for column in columns if column.rank == OWN and re.match(r"(?i)time +\w", column.heading)]
    if odd and any(heading.lower().startswith("time_") for heading in headings):
        note(f"took {listed(odd)} for a machine's times; if that is wrong, give {column_flag('ignore', odd[0])}")


def _advice(table: Table, layout: Layout) -> dict[int, str]:
    """For the unused columns that may matter, how to have them read."""
    has_due = bool(layout.at(*DUES))
    advice = {column.at: text for column in layout.spare if (text := _advice_on(column, layout, has_due))}
    passed = {column.at for column in (*layout.used(), *layout.spare)} | layout.ignored
    for at, heading in enumerate(table.headings):
        if at in passed or not heading or len(advice) >= MOST_NOTES:
            continue
        if _holds_units(table, at):
            advice[at] = 'if it gives the unit of the times, name that as in --column "time (min)=HEADING"'
        elif not has_due and (has_dates(table, at) or re.search(r"(?i)due|deadline|termin", heading)):
            advice[at] = f"if it holds the due dates, give {column_flag('due', heading)}"
        elif layout.machines and (machine := given_machine(heading)) and machine[1] == "time":
            role = f"time_{split_measure(machine[0]).name or machine[0]}"
            advice[at] = f"if it holds a machine's times, give {column_flag(role, heading)}"
    return {at: advice[at] for at in sorted(advice) if any(cell not in DASHES for cell in table.columns[at])}


def _holds_units(table: Table, at: int) -> bool:
    texts = {str(cell) for cell in table.sample(at) if cell != ""}
    return all(map(is_unit, texts)) and any(len(text) > 1 or text == "h" for text in texts)


def _advice_on(column: Column, layout: Layout, has_due: bool) -> str | None:
    role, heading = column.role, column.heading
    if key_of(heading) == "deadline":
        return "if it is a hard limit, call it hard_deadline"
    if role == "setup":
        return f"setups come from their own table; to add it to each job's time, give {column_flag(role, heading)}"
    if role == "machine" and layout.machines:
        return f"if each job must run there, give {column_flag('fixed_machine', heading)}"
    if role == "quantity" and len(times := layout.times()) == 1 and times[0].role == "time" and times[0].rank != GIVEN:
        return f"if {shown(times[0].heading)} is for one piece, give {column_flag('time_per_unit', times[0].heading)}"
    if role in (*WEIGHTS, "earliness_weight") and not has_due:
        return "weights count only with due dates"
    if role in ("operation", "quantity"):
        return None
    return f"to read it as {role}, give {column_flag(role, heading)}"
