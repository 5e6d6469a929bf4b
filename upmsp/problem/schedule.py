"""`Schedule`, a timed solution in the user's names and units.

`pareto/timing/` builds schedules from sequences. Their tables come from `operations.py` and `plan_columns.py`.
"""

import math
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any

from upmsp.display.frames import Table
from upmsp.options import AN_INSTANCE, check_kind
from upmsp.phrases import counted, figure
from upmsp.problem.instance import Instance
from upmsp.problem.operations import Operation, gantt_lanes, late_table, machine_table, punctuality, table_with_dates
from upmsp.problem.plan_columns import (
    CLOSED,
    MACHINE_STATES,
    closed_text,
    families_of,
    replan_facts,
    state_texts,
    with_job_columns,
)
from upmsp.problem.replanning.replan import Floor, Replan
from upmsp.problem.time.calendar import dating_of, time_and_date, zone_of

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

Sequences = list[list[int]]
"""For each machine, the numbers of its jobs in processing order."""

_COLUMNS = [field.name for field in fields(Operation)]


@dataclass(frozen=True)
class Schedule:
    """The machine, start and completion of every job, as `result.schedule()` returns them.

    - `operations`: a record for each job, machine by machine in processing order. It has the `job` and `machine` by
      name, its `setup`, its `start` and `completion`, and its `earliness`, `tardiness` and weighted `penalty`.
    - `makespan`: the last completion.
    - `twet`: the total weighted earliness and tardiness, which is the sum of the penalties.
    - `sequences`: for each machine, the numbers of its jobs in order, as `upmsp.evaluate` takes them in a list.
    - `instance`: the instance that was timed. After a replan, it has the pinned jobs held in place.
    - `replan`: how it relates to the `previous` schedule that `upmsp.solve` was given, or None.

    Times are in the instance's unit. Look at a schedule with `to_frame`, `late_jobs`, `machine_loads` and `plot`, save
    it with `upmsp.write_schedule`, and verify it with `upmsp.check_schedule`.
    """

    instance: Instance
    sequences: Sequences
    operations: list[Operation]
    makespan: float
    twet: float
    replan: Replan | None = None

    def __post_init__(self) -> None:
        check_kind("a schedule's instance", self.instance, Instance, AN_INSTANCE)
        check_kind("a schedule's operations", self.operations, list | tuple, "a list")

    def __repr__(self) -> str:
        jobs = counted(len(self.operations), "job")
        late = len(punctuality(self.instance, self.operations).late)
        return f"Schedule({jobs}, makespan {figure(self.makespan, math.ceil)}, TWET {figure(self.twet)}, {late:,} late)"

    def _repr_html_(self) -> str:
        """Return the summary and the table of jobs that a notebook shows."""
        from upmsp.display.frames import summary_html

        return summary_html(f"Schedule of {self.instance.name}", [schedule_in_words(self)], job_table(self))

    @property
    def floor(self) -> Floor:
        """What is running at time 0 and what each machine is set up for, which is empty unless this is a replan."""
        return self.replan.floor if self.replan else Floor()

    def rows(self) -> list[dict[str, Any]]:
        """Return a dict for each job with the fields of its operation, in the order of `operations`.

        With a calendar, `start_date` and `completion_date` are added. After a replan, `moved` is "new", "machine",
        "start", or empty for a job that is as it was, and `done` is the share of a running job's work that was over by
        time 0.

        A later replan needs the next keys: `family`, if the setups name families; `processing`, the job's whole time on
        its machine; and, where they apply, `closed` and `machine_states`, which hold JSON. The instance's `job_columns`
        come last.
        """
        return with_job_columns(job_table(self), self.instance).rows

    def to_frame(self) -> "pd.DataFrame":
        """Return a pandas DataFrame with a row for each job, and the columns that `rows` describes."""
        return with_job_columns(job_table(self), self.instance).to_frame(zone_of(self.instance.calendar))

    def late_jobs(self) -> "pd.DataFrame":
        """Return a DataFrame with a row for each late job, the most tardy first. `due` is the end of its due window."""
        late = with_job_columns(late_table(self.instance, self.operations), self.instance)
        return late.to_frame(zone_of(self.instance.calendar))

    def machine_loads(self) -> "pd.DataFrame":
        """Return a DataFrame with a row for each machine: its jobs, how it spends its time, and its last completion.

        `processing`, `setup` and `idle` add up to the time that it is open until the makespan. If breakdowns or
        holidays take any working time, `closed` says how much. `utilisation` is the share of both that goes to
        processing and setups.
        """
        loads = machine_table(self.instance, self.operations, self.makespan, self.replan)
        return loads.to_frame(zone_of(self.instance.calendar))

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw a Gantt chart on the given matplotlib axes, or on new ones, and return the axes."""
        from upmsp.display.gantt import plot_gantt

        dating = dating_of(self.instance.calendar, self.makespan)
        lanes = list(gantt_lanes(self.instance, self.operations, self.replan))
        return plot_gantt(ax, lanes, dating, schedule_in_words(self))


def job_table(schedule: Schedule) -> Table:
    """Return a schedule's table with a row for each job: what `Schedule.rows` has, but for the `job_columns`."""
    instance, operations, floor = schedule.instance, schedule.operations, schedule.floor
    rows = [dict(vars(operation)) for operation in operations]
    table = table_with_dates(_COLUMNS, rows, instance.calendar, ("start", "completion"))
    added: dict[str, list[Any]] = {}
    if replan := schedule.replan:
        done = replan.done
        added["moved"] = [
            replan.change_of(operation.job, operation.machine, operation.start) for operation in operations
        ]
        added["done"] = [done.get(operation.job) for operation in operations]
    facts = replan_facts(instance, operations, floor)
    if families_of(instance):
        added["family"] = [fact.family for fact in facts]
    added["processing"] = [fact.processing for fact in facts]
    if instance.hours:
        added[CLOSED] = [closed_text(fact.closed) for fact in facts]
    if floor.machines:
        added[MACHINE_STATES] = state_texts(operations, floor)
    for column, values in added.items():
        for row, value in zip(rows, values, strict=True):
            row[column] = value
    return Table([*table.columns, *added], rows)


def schedule_in_words(schedule: Schedule) -> str:
    """Return a sentence with a schedule's makespan, its TWET and its numbers of early and late jobs."""
    _, late, early = map(len, punctuality(schedule.instance, schedule.operations))
    makespan = time_and_date(schedule.instance.calendar, schedule.makespan)
    return f"Makespan {makespan}, TWET {figure(schedule.twet)}, with {counted(early, 'job')} early and {late:,} late."
