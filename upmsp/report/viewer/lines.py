"""A machine's sequence as a page holds it: enough to time it under any deadline within a range.

A line is the timing under the range's last deadline. Under an earlier one, the page walks from the last job to the
first as `timing.slots` does: a job completes at the lesser of its time in the line and what the jobs after it
leave, and goes back to the start of any flat in which that falls. The paper's model has no such flats.
"""

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from upmsp.pareto.timing.slots import Stops, Time, rounding_gap, slots_of
from upmsp.pareto.timing.timer import grid_deadline, schedule_of
from upmsp.problem.instance import Instance
from upmsp.problem.replanning.replan import Replan
from upmsp.problem.schedule import Sequences
from upmsp.report.viewer.flats import needed_flats

Key = tuple[int, ...]  # A machine, and then its jobs.


class Reach(NamedTuple):
    """The least and the greatest makespan at which something is shown."""

    first: float
    last: float

    def joined(self, other: "Reach") -> "Reach":
        return Reach(min(self.first, other.first), max(self.last, other.last))


def lines_data(
    instance: Instance, solutions: Sequence[Sequences], reaches: Sequence[Reach], replan: Replan | None
) -> dict[str, Any]:
    """`lines` holds each distinct machine sequence once, as job, setup, wait, job, ...; solutions point to them.

    Neighbours on a front share most of their sequences. Sorted, the rest lie beside similar ones and compress well.
    """
    keys = [[(machine, *sequence) for machine, sequence in enumerate(sequences)] for sequences in solutions]
    shared: dict[Key, Reach] = {}
    for own, reach in zip(keys, reaches, strict=True):
        shared.update({key: reach.joined(shared.get(key, reach)) for key in own})
    places = {key: place for place, key in enumerate(sorted(shared))}
    data: dict[str, Any] = {"solutions": [[places[key] for key in own] for own in keys]}
    if instance.hours and instance.rounding:
        data["rounding_gap"] = rounding_gap(instance)
    if instance.rules or replan:
        timed = [_by_clock(instance, key, shared[key], replan) for key in places]
        return data | {"lines": [line for line, _ in timed], "flats": [flats for _, flats in timed]}
    lines: dict[Key, list[int]] = {}
    for sequences, own in zip(solutions, keys, strict=True):
        lines.update(zip(own, _freely(instance, sequences), strict=True))
    return data | {"lines": [lines[key] for key in places]}


def _freely(instance: Instance, sequences: Sequences) -> Iterable[list[int]]:
    timed = {operation.job: operation for operation in schedule_of(instance, sequences).operations}

    def slot(job: int) -> tuple[int, int, Time]:
        one, scale = timed[instance.jobs[job].id], instance.time_scale
        return job, round(one.setup * scale), round(one.completion * scale)

    return [_line(instance, machine, map(slot, sequence)) for machine, sequence in enumerate(sequences)]


def _by_clock(instance: Instance, key: Key, reach: Reach, replan: Replan | None) -> tuple[list[int], list[list[int]]]:
    """The line, and the flats that each job can fall in, from the last job back."""
    machine, *sequence = key
    stops = Stops(instance, machine, sequence, replan)
    latest = list(slots_of(instance, machine, stops, math.ceil(grid_deadline(instance, reach.last))))
    flats = list(needed_flats(instance, machine, stops, latest, math.floor(grid_deadline(instance, reach.first))))
    times = ((slot.job, slot.setup, slot.completion) for slot in reversed(latest))
    return _line(instance, machine, times), flats if any(flats) else []


def _line(instance: Instance, machine: int, slots: Iterable[tuple[int, int, Time]]) -> list[int]:
    """A wait is all the time since the job before that is neither setup nor processing: idle, or closed."""
    line, free, processing = [], 0, instance.shop.processing[machine].tolist()
    for job, setup, completion in slots:
        line += [job, setup, int(completion) - free - setup - processing[job]]
        free = int(completion)
    return line
