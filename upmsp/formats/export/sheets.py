"""What the sheets of a written workbook hold, as plain tables by their titles. `workbook.py` lays them out."""

import math
from collections.abc import Sequence

from upmsp.display.frames import Table
from upmsp.pareto.front import rounded_for_display
from upmsp.pareto.result import Result, front_table, missed_limit_in_words, verdict
from upmsp.phrases import figure
from upmsp.problem.operations import closure_table, finished_off, late_table, machine_table
from upmsp.problem.plan_columns import with_job_columns
from upmsp.problem.schedule import Schedule, job_table
from upmsp.problem.time.calendar import Calendar, time_text, to_the_second, zone_of

SCHEDULE, FRONT, LATE_ORDERS = "Schedule", "Front", "Late orders"
SUMMARY, TIME_ZONE = "Summary", "Time zone of all dates"
"""A cell cannot hold a UTC offset, so this sheet and this row of it say which clock the dates are on."""

_LENGTH_COLUMNS = ("tardiness", "processing", "setup", "idle", "closed")


def plan_sheets(schedule: Schedule, result: Result | None = None) -> dict[str, Table]:
    """Return the sheets of a plan by their titles. The front is among them if the schedule's result is given.

    The schedule comes first and starts with the headings of its CSV, which `read_previous` looks for.
    """
    instance, calendar = schedule.instance, schedule.instance.calendar
    late = late_table(instance, schedule.operations)
    machines = machine_table(instance, schedule.operations, schedule.makespan, schedule.replan)
    closures = closure_table(instance, schedule.makespan, schedule.replan)
    facts = {
        "Shop": instance.name,
        "Orders": len(schedule.operations),
        "Late orders": len(late.rows),
        "Makespan": float(figure(schedule.makespan, math.ceil)),
        "Last order ends": to_the_second(calendar, schedule.makespan, math.ceil) if calendar else None,
        "Weighted earliness and tardiness (TWET)": schedule.twet,
        **_clock_facts(calendar),
        "Warning": missed_limit_in_words(result) if result else None,
        "Front": verdict(result) if result else None,
    }
    return {
        SCHEDULE: with_job_columns(_with_notes(schedule), instance),
        LATE_ORDERS: with_job_columns(_with_units(late, calendar), instance),
        "Machines": _with_units(machines, calendar),
        **({"Closures": _with_units(closures, calendar)} if closures.rows else {}),
        **({FRONT: rounded_for_display(front_table(result), calendar)} if result else {}),
        SUMMARY: _summary(facts, schedule.replan.notes if schedule.replan else ()),
    }


def front_sheets(front: Table, calendar: Calendar | None) -> dict[str, Table]:
    """Return the sheets of a front's workbook by their titles: the front and, if it has dates, a summary."""
    return {FRONT: front} | ({SUMMARY: _summary(_clock_facts(calendar))} if calendar else {})


def _with_notes(schedule: Schedule) -> Table:
    """Return the jobs' table, with a column of notes if a job's work ends at a closing but it completes on opening."""
    table, calendar = job_table(schedule), schedule.instance.calendar
    notes = {
        job: "Only finished off at the opening"
        if closing is None
        else f"Worked on until {time_text(calendar, closing)}, and finished off at the opening"
        for job, closing in finished_off(schedule.instance, schedule.operations, schedule.replan).items()
    }
    if not notes:
        return table
    return Table([*table.columns, "note"], [row | {"note": notes.get(row["job"], "")} for row in table.rows])


def _clock_facts(calendar: Calendar | None) -> dict[str, object]:
    """Return the summary's items that say what the times mean, of which there are none without a calendar."""
    if calendar is None:
        return {}
    zone = zone_of(calendar)
    return {"Unit of time": calendar.unit, "Time 0": calendar.start, TIME_ZONE: str(zone) if zone else None}


def _summary(facts: dict[str, object], notes: Sequence[str] = ()) -> Table:
    """Return the summary sheet: a row for each fact that is not None, and then for each note on a replan."""
    items = [*facts.items(), *(("Note on the replan", note) for note in notes)]
    return Table(("item", "value"), [{"item": item, "value": value} for item, value in items if value is not None])


def _with_units(table: Table, calendar: Calendar | None) -> Table:
    """Return a table with the calendar's unit in the headings of its lengths of time."""
    names = {
        name: f"{name} ({calendar.unit})" if calendar and name in _LENGTH_COLUMNS else name for name in table.columns
    }
    return Table(list(names.values()), [{names[name]: value for name, value in row.items()} for row in table.rows])
