"""Jobs and hours from dates to the times of an instance's calendar, and jobs back to dates for display."""

import dataclasses
from collections.abc import Sequence

from upmsp.display.frames import Table
from upmsp.errors import InputError
from upmsp.problem.inputs.values import is_dated
from upmsp.problem.job import TIMES, Job
from upmsp.problem.time.calendar import Calendar, time_in, time_text
from upmsp.problem.time.hours import LISTS, Hours


def timed_job(job: Job, calendar: Calendar | None) -> Job:
    """As in a table, a release before the start is 0."""
    times: dict[str, float] = {
        field: time_in(calendar, value, f"job {job.id!r}: {field}")
        for field in TIMES
        if is_dated(value := getattr(job, field))
    }
    if times.get("deadline", 0) < 0:
        raise InputError(f"job {job.id!r}: the deadline, {job.deadline}, is before the start")
    if "release" in times:
        times["release"] = max(times["release"], 0)
    return dataclasses.replace(job, **times) if times else job  # type: ignore[arg-type]


def timed_hours(hours: Hours | None, calendar: Calendar | None) -> Hours | None:
    if hours is None or not any(is_dated(time) for name in LISTS for pair in getattr(hours, name) for time in pair):
        return hours
    lists = {
        name: [
            (time_in(calendar, begin, f"a time in {name}"), time_in(calendar, end, f"a time in {name}"))
            for begin, end in getattr(hours, name)
        ]
        for name in LISTS
    }
    return Hours(period=hours.period, **lists)


def jobs_table(jobs: Sequence[Job], calendar: Calendar | None) -> Table:
    """Without the columns in which every job has the default."""
    fields = dataclasses.fields(Job)
    columns = [field.name for field in fields if any(getattr(job, field.name) != field.default for job in jobs)]
    rows = [{column: getattr(job, column) for column in columns} for job in jobs]
    for job, row in zip(jobs, rows, strict=True):
        row |= {key: time_text(calendar, row[key]) for key in TIMES if row.get(key) is not None}
        if not job.has_due_date:
            row |= {"due_earliest": "", "due_latest": ""}
    return Table(columns, rows)
