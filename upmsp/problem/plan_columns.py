"""The columns that a written schedule has besides its times.

Some let tomorrow's replan work out the state of the floor from the file alone: each job's family and whole processing
time, the times at which its machine is closed, and each machine's state at time 0. `formats/previous.py` reads those
back. The others are the planner's own `job_columns`.
"""

import itertools
import json
from collections.abc import Sequence
from dataclasses import fields
from typing import NamedTuple

import numpy as np

from upmsp.display.frames import Table
from upmsp.problem.inputs.job_columns import columns_for
from upmsp.problem.inputs.spelling import key_of
from upmsp.problem.instance import Instance
from upmsp.problem.operations import Operation
from upmsp.problem.replanning.replan import Floor
from upmsp.problem.time.intervals import Span

FOR_REPLANS = CLOSED, MACHINE_STATES = "closed", "machine_states"
"""The columns that hold JSON, and are not meant for people."""

_LONGEST_CELL = 32_767  # The characters that a spreadsheet's cell holds.
_PREFIX = "your "
_PLAN_HEADINGS = (
    *(field.name for field in fields(Operation)),
    *("start_date", "completion_date", "due", "due_date"),
    *("moved", "done", "family", "processing", "note", *FOR_REPLANS),
)


class ReplanFacts(NamedTuple):
    """What a later replan needs to know of an operation, besides its times.

    `processing` is the job's whole time, even if part was done before time 0. `closed` has the times at which its
    machine is closed between the completion of the job before and its own.
    """

    family: str | None
    processing: float | None
    closed: tuple[Span, ...]


def replan_facts(instance: Instance, operations: Sequence[Operation], floor: Floor) -> list[ReplanFacts]:
    """Return the `ReplanFacts` of each operation. The operations must be machine by machine, in processing order."""
    numbers = {job.id: number for number, job in enumerate(instance.jobs)}
    families = families_of(instance)
    facts = []
    for name, group in itertools.groupby(operations, key=lambda operation: operation.machine):
        machine = instance.machines.index(name)
        on_machine = list(group)
        gaps = _closed_times(instance, machine)
        cuts = np.searchsorted(
            gaps[:, 1], [0, *(operation.completion for operation in on_machine)], side="right"
        ).tolist()
        for operation, (first, last) in zip(on_machine, itertools.pairwise(cuts), strict=True):
            number = numbers[operation.job]
            running = floor.running.get(operation.job)
            whole = (running.whole or None) if running else float(instance.processing[machine, number])
            closed = tuple((begin, end) for begin, end in gaps[first:last].tolist())
            facts.append(ReplanFacts(families[number] if families else None, whole, closed))
    return facts


def families_of(instance: Instance) -> Sequence[str] | None:
    """Return each job's family by name, if the instance has setups by named families."""
    standing = instance.standing_setups
    return standing.families if standing and any(standing.families) else None


def closed_text(closed: Sequence[Span]) -> str:
    """Return closed times as JSON for a cell, or the empty text if there are none or too many for a cell.

    In the last case, a replan finds that the row's times do not add up, and says so.
    """
    text = f"[{','.join(f'[{begin:.15g},{end:.15g}]' for begin, end in closed)}]"
    return text if closed and len(text) <= _LONGEST_CELL else ""


def state_members(floor: Floor) -> dict[str, str]:
    """Return, by machine, its state at time 0 as a member of a JSON object: `"name": {...}`."""
    return {name: json.dumps({name: state.record()})[1:-1] for name, state in floor.machines.items()}


def state_texts(operations: Sequence[Operation], floor: Floor) -> list[str]:
    """Return each operation's cell of the column `machine_states`, which is JSON or empty.

    A machine's state is in its first row, or in another machine's row if it has no job.
    """
    firsts = {operation.machine: row for row, operation in reversed(list(enumerate(operations)))}
    members: list[list[str]] = [[] for _ in operations]
    for place, (machine, member) in enumerate(state_members(floor).items()):
        members[firsts.get(machine, place % len(operations))].append(member)
    return [f"{{{', '.join(in_row)}}}" if in_row else "" for in_row in members]


def with_job_columns(table: Table, instance: Instance) -> Table:
    """Return a table that has a row for some of an instance's jobs, with the `job_columns` after its last column."""
    columns = columns_for(instance.job_columns, [job.id for job in instance.jobs], [row["job"] for row in table.rows])
    headings = headings_in_plan(list(columns))
    rows = [
        row | dict(zip(headings, texts, strict=True)) for row, *texts in zip(table.rows, *columns.values(), strict=True)
    ]
    return Table([*table.columns, *headings], rows, texts=headings)


def headings_in_plan(headings: list[str]) -> list[str]:
    """Return the headings, with a prefix on each that a reader could take for one of a plan's own.

    >>> headings_in_plan(["Customer", "Start date", "Setup (h)"])
    ['Customer', 'your Start date', 'your Setup (h)']
    """
    reserved = set(map(key_of, _PLAN_HEADINGS))
    taken = set(headings)
    written = []
    for heading in headings:
        if key_of(heading) in reserved:
            while heading in taken:
                heading = _PREFIX + heading
            taken.add(heading)
        written.append(heading)
    return written


def _closed_times(instance: Instance, machine: int) -> np.ndarray:
    """Return the gaps before a machine's open stretches as [from, to] rows, of which the first may be empty."""
    if not instance.hours:
        return np.empty((0, 2))
    stretches = instance.any_rules.stretches_of(machine)
    return np.column_stack([np.append(0, stretches["end"])[:-1], stretches["begin"]]) / instance.time_scale
