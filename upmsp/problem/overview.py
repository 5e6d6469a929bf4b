"""What a planner asks of a schedule: which jobs are late, and what each machine does."""

import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from upmsp.display.frames import Row, Table
from upmsp.problem.calendar import Calendar
from upmsp.problem.instance import Instance
from upmsp.problem.operation import Operation
from upmsp.problem.working_time import Clock

if TYPE_CHECKING:
    from upmsp.display.gantt import Lane

_DECIMALS = 9  # Of sums, so that their rounding errors do not show.


class Punctuality(NamedTuple):
    """The names of the jobs that count as late, and as early."""

    late: set[str]
    early: set[str]


def dated(columns: Sequence[str], rows: list[Row], calendar: Calendar | None, times: Sequence[str]) -> Table:
    """With a calendar, each of the columns of `times` gets one of dates."""
    if calendar is None:
        return Table(columns, rows)
    for row in rows:
        row |= {f"{column}_date": None if row[column] is None else calendar.moment(row[column]) for column in times}
    return Table([*columns, *(f"{column}_date" for column in times)], rows)


def punctuality(instance: Instance, operations: Sequence[Operation]) -> Punctuality:
    """By the same rule as report/static/due.js.

    Without weights there are no due dates, nor has a weightless job at 0 one. Where being early is free, it is on time.
    """
    minds_earliness = any(job.earliness_weight for job in instance.jobs)
    has_dues = minds_earliness or any(job.tardiness_weight for job in instance.jobs)
    due = {job.id for job in instance.jobs if has_dues and (job.tardiness_weight or job.due_latest)}
    late = {each.job for each in operations if each.tardiness > 0}
    early = {each.job for each in operations if each.earliness > 0 and minds_earliness}
    return Punctuality(late & due, early & due)


def late_table(instance: Instance, operations: Sequence[Operation]) -> Table:
    """The latest first. `due` is the end of a job's due window."""
    columns = ("job", "machine", "tardiness", "penalty", "due", "completion")
    due = {job.id: float(job.due_latest) for job in instance.jobs}
    names = punctuality(instance, operations).late
    late = sorted((each for each in operations if each.job in names), key=lambda each: -each.tardiness)
    rows = [{key: due[each.job] if key == "due" else getattr(each, key) for key in columns} for each in late]
    return dated(columns, rows, instance.calendar, ("due", "completion"))


def machine_table(instance: Instance, operations: Sequence[Operation], makespan: float) -> Table:
    """Lengths are working time. `idle` and `utilisation` are of the time that the machine is open until `makespan`."""
    numbers, rows = {job.id: number for number, job in enumerate(instance.jobs)}, []
    late = punctuality(instance, operations).late
    for machine, own in _by_machine(instance, operations):
        processing = _sum(instance.processing[machine, [numbers[each.job] for each in own]].tolist())
        setup = _sum([each.setup for each in own])
        available = _sum(np.diff(_open_times(instance, machine).clip(max=makespan))[:, 0].tolist())
        rows.append(
            {
                "machine": instance.machines[machine],
                "jobs": len(own),
                "late_jobs": sum(each.job in late for each in own),
                "processing": processing,
                "setup": setup,
                "idle": max(_sum([available, -processing, -setup]), 0.0),
                "utilisation": min((processing + setup) / available, 1.0) if available else 0.0,
                "end": max((each.completion for each in own), default=None),
            }
        )
    return dated(list(rows[0]), rows, instance.calendar, ["end"])


def lanes(instance: Instance, operations: Sequence[Operation]) -> Iterator["Lane"]:
    """For a Gantt chart, on which a setup takes the last working time before its job."""
    from upmsp.display.gantt import Lane

    scale, kinds = instance.time_scale, punctuality(instance, operations)
    for machine, own in _by_machine(instance, operations):
        values = [(each.setup, each.start, each.completion) for each in own]
        setups, starts, completions = np.array(values, float).reshape(-1, 3).T
        begins = starts - setups
        if instance.hours:
            clock = Clock(instance.any_rules.stretches_of(machine))
            worked = (clock.worked(starts * scale) - setups * scale).round(6).clip(0)
            begins = np.where(setups > 0, clock.latest(worked) / scale, starts)
        times, jobs = np.column_stack([begins, starts, completions]), [each.job for each in own]
        is_late, is_early = (np.array([job in names for job in jobs], bool) for names in kinds)
        yield Lane(instance.machines[machine], jobs, is_late, is_early, times, _open_times(instance, machine))


def _by_machine(instance: Instance, operations: Sequence[Operation]) -> Iterator[tuple[int, list[Operation]]]:
    found: dict[str, list[Operation]] = {machine: [] for machine in instance.machines}
    for each in operations:
        found[each.machine].append(each)
    return enumerate(found.values())


def _open_times(instance: Instance, machine: int) -> np.ndarray:
    """[from, to] rows. The stretch that the horizon cuts short has no end."""
    if not instance.hours:
        return np.array([[0, math.inf]])
    stretches = instance.any_rules.stretches_of(machine)
    ends = np.where(stretches["end"] < instance.shop.horizon, stretches["end"], math.inf)
    return np.column_stack([stretches["begin"], ends]) / instance.time_scale


def _sum(values: list[float]) -> float:
    return round(math.fsum(values), _DECIMALS)
