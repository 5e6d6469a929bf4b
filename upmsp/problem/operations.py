"""The operations of a schedule, and what a planner asks of them: which jobs are late, and what each machine does.

An operation is one job with its machine and times. `Schedule` and the plan's workbook take their tables from here.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from upmsp.display.frames import Row, Table
from upmsp.problem.instance import Instance
from upmsp.problem.replanning.replan import Replan
from upmsp.problem.time.calendar import Calendar, has_date
from upmsp.problem.time.closures import closures_by_machine

if TYPE_CHECKING:
    from upmsp.display.gantt import Lane

_DECIMALS = 9  # Sums are rounded to these, so that their floating-point errors do not show.
_STEP_DECIMALS = 6  # Times in grid steps are rounded to these, so that one at a closing does not slip past it.
_NOISE = 1e-13  # The share of a time that floating-point arithmetic may have added or lost.


@dataclass(frozen=True)
class Operation:
    """One job on its machine, in the user's names and units.

    Processing runs from `start` to `completion`, after a setup that lasts `setup`. Both pause while the machine is
    closed, so `setup` is working time. `earliness` and `tardiness` are the times by which the completion misses the due
    window, and `penalty` is their weighted sum. A job without a due date has no tardiness.
    """

    job: str
    machine: str
    setup: float
    start: float
    completion: float
    earliness: float
    tardiness: float
    penalty: float


class Punctuality(NamedTuple):
    """The names of the jobs that have a due date, that count as late, and that count as early."""

    due: set[str]
    late: set[str]
    early: set[str]


def punctuality(instance: Instance, operations: Sequence[Operation]) -> Punctuality:
    """Return which jobs have a due date, and which of those count as late and as early.

    In an instance without weights no job has a due date, and where no job has an earliness weight none counts as early.
    report/static/due.js has the same rule.
    """
    minds_earliness = any(job.earliness_weight for job in instance.jobs)
    has_dues = minds_earliness or any(job.tardiness_weight for job in instance.jobs)
    due = {job.id for job in instance.jobs if has_dues and job.has_due_date}
    late = {operation.job for operation in operations if operation.tardiness > 0}
    early = {operation.job for operation in operations if operation.earliness > 0 and minds_earliness}
    return Punctuality(due, late & due, early & due)


def late_table(instance: Instance, operations: Sequence[Operation]) -> Table:
    """Return a row for each late job, the most tardy first. `due` is the end of its due window."""
    columns = ("job", "machine", "tardiness", "penalty", "due", "completion")
    due = {job.id: float(job.due_latest) for job in instance.jobs}
    names = punctuality(instance, operations).late
    late = sorted(
        (operation for operation in operations if operation.job in names), key=lambda operation: -operation.tardiness
    )
    rows = [
        {key: due[operation.job] if key == "due" else getattr(operation, key) for key in columns} for operation in late
    ]
    return table_with_dates(columns, rows, instance.calendar, ("due", "completion"))


def machine_table(instance: Instance, operations: Sequence[Operation], makespan: float, replan: Replan | None) -> Table:
    """Return how each machine spends its working time until `makespan`.

    If one-off closures take any of that time, `closed` says how much. It counts towards the whole of which
    `utilisation` is a share, so that a machine that is mostly broken down does not seem busy.
    """
    closures = closures_by_machine(instance, replan)
    lost = [
        _sum([of_machine.time_lost(closure, makespan) for closure in of_machine.before(makespan)])
        for of_machine in closures
    ]
    numbers = {job.id: number for number, job in enumerate(instance.jobs)}
    late = punctuality(instance, operations).late
    rows = []
    for machine, on_machine in _by_machine(instance, operations):
        processing = _sum(instance.processing[machine, [numbers[operation.job] for operation in on_machine]].tolist())
        setup = _sum([operation.setup for operation in on_machine])
        available = _sum(np.diff(_open_times(instance, machine).clip(max=makespan))[:, 0].tolist())
        rows.append(
            {
                "machine": instance.machines[machine],
                "jobs": len(on_machine),
                "late_jobs": sum(operation.job in late for operation in on_machine),
                "processing": processing,
                "setup": setup,
                "idle": max(_sum([available, -processing, -setup]), 0.0),
                "utilisation": min((processing + setup) / (available + lost[machine]), 1.0) if available else 0.0,
                "end": max((operation.completion for operation in on_machine), default=None),
            }
        )
    table = table_with_dates(list(rows[0]), rows, instance.calendar, ["end"])
    if not any(lost):
        return table
    return Table([*table.columns, "closed"], [row | {"closed": time} for row, time in zip(rows, lost, strict=True)])


def closure_table(instance: Instance, makespan: float, replan: Replan | None) -> Table:
    """Return each machine's one-off closures before `makespan`, and the working time that they take until then."""
    calendar = instance.calendar
    rows = []

    def shown(time: float) -> float | None:
        """Leave out a time that is past the last date, as that of a machine that is closed for good may be."""
        return time if calendar is None or has_date(calendar, time) else None

    for machine, closures in zip(instance.machines, closures_by_machine(instance, replan), strict=True):
        for closure in closures.before(makespan):
            lost = _sum([closures.time_lost(closure, makespan)])
            rows.append({"machine": machine, "closed": lost, "from": shown(closure.begin), "to": shown(closure.end)})
    return table_with_dates(("machine", "closed", "from", "to"), rows, calendar, ("from", "to"))


def finished_off(instance: Instance, operations: Sequence[Operation], replan: Replan | None) -> dict[str, float | None]:
    """Return, for each job that completes just as its machine opens, the closing at which its work stopped.

    Such a job has no work left, and is only "finished off" then, as that is cheaper than being early. The closing is
    None if it came before a replan. report/static/words.js has the same rule.
    """
    found: dict[str, float | None] = {}
    for machine, on_machine in _by_machine(instance, operations):
        stretches = _open_times(instance, machine)
        for operation in on_machine:
            number = np.searchsorted(stretches[:, 0], operation.completion * (1 + _NOISE), side="right") - 1
            if replan and replan.work_left.get(operation.job) == 0:
                found[operation.job] = None
            elif number > 0 and stretches[number, 0] >= operation.completion * (1 - _NOISE):
                found[operation.job] = float(stretches[number - 1, 1])
    return found


def gantt_lanes(instance: Instance, operations: Sequence[Operation], replan: Replan | None) -> Iterator["Lane"]:
    """Yield each machine's row of a Gantt chart, on which a setup takes the last working time before its job."""
    from upmsp.display.gantt import Lane

    scale = instance.time_scale
    kinds = punctuality(instance, operations)
    closures = closures_by_machine(instance, replan)
    for machine, on_machine in _by_machine(instance, operations):
        values = [(operation.setup, operation.start, operation.completion) for operation in on_machine]
        setups, starts, completions = np.array(values, float).reshape(-1, 3).T
        begins = starts - setups
        if instance.hours:
            clock = instance.any_rules.clock_of(machine)
            worked = (clock.worked(starts * scale) - setups * scale).round(_STEP_DECIMALS).clip(0)
            begins = np.where(setups > 0, clock.latest(worked) / scale, starts)
        times = np.column_stack([begins, starts, completions])
        jobs = [operation.job for operation in on_machine]
        due, late, early = (np.array([job in names for job in jobs], bool) for names in kinds)
        closed = np.array([(closure.begin, closure.end) for closure in closures[machine].all], float).reshape(-1, 2)
        yield Lane(instance.machines[machine], jobs, due, late, early, times, _open_times(instance, machine), closed)


def table_with_dates(columns: Sequence[str], rows: list[Row], calendar: Calendar | None, times: Sequence[str]) -> Table:
    """Return the rows as a table. With a calendar, each column of `times` gains a `_date` column, added in place."""
    if calendar is None:
        return Table(columns, rows)
    for row in rows:
        row |= {f"{column}_date": None if row[column] is None else calendar.moment(row[column]) for column in times}
    return Table([*columns, *(f"{column}_date" for column in times)], rows)


def _by_machine(instance: Instance, operations: Sequence[Operation]) -> Iterator[tuple[int, list[Operation]]]:
    """Return each machine's number with its operations, even if it has none."""
    found: dict[str, list[Operation]] = {machine: [] for machine in instance.machines}
    for operation in operations:
        found[operation.machine].append(operation)
    return enumerate(found.values())


def _open_times(instance: Instance, machine: int) -> np.ndarray:
    """Return a machine's open stretches as [from, to] rows. The one that the horizon cuts short ends at infinity."""
    if not instance.hours:
        return np.array([[0, math.inf]])
    stretches = instance.any_rules.stretches_of(machine)
    ends = np.where(stretches["end"] < instance.shop.horizon, stretches["end"], math.inf)
    return np.column_stack([stretches["begin"], ends]) / instance.time_scale


def _sum(values: list[float]) -> float:
    """Return the sum, rounded so that floating-point errors do not show."""
    return round(math.fsum(values), _DECIMALS)
