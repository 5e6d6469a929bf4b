"""A machine's sequence as a page holds it: enough to time it under any deadline within a range.

A line is the timing under the range's last deadline. Under an earlier one, the page walks from the last job to the
first as `timing.slots` does: a job completes at the lesser of its time in the line and what the jobs after it
leave, and goes back to the start of any flat in which that falls. The paper's model has no such flats.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from upmsp.pareto.timing.job_times import SequenceFlats, Steps, TimedJob, rounding_gap, timed_jobs
from upmsp.pareto.timing.timer import grid_deadline, schedule_of
from upmsp.problem.instance import Instance
from upmsp.problem.replanning.replan import Replan
from upmsp.problem.schedule import Sequences

Key = tuple[int, ...]  # A machine, and then its jobs.


class MakespanRange(NamedTuple):
    """The least and the greatest makespan at which something is shown."""

    first: float
    last: float

    def joined(self, other: "MakespanRange") -> "MakespanRange":
        return MakespanRange(min(self.first, other.first), max(self.last, other.last))


def sequences_data(
    instance: Instance, solutions: Sequence[Sequences], reaches: Sequence[MakespanRange], replan: Replan | None
) -> dict[str, Any]:
    """`lines` holds each distinct machine sequence once, as job, setup, wait, job, ...; solutions point to them.

    Neighbours on a front share most of their sequences. Sorted, the rest lie beside similar ones and compress well.
    """
    keys = [[(machine, *sequence) for machine, sequence in enumerate(sequences)] for sequences in solutions]
    shared: dict[Key, MakespanRange] = {}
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

    def slot(job: int) -> tuple[int, int, Steps]:
        one, scale = timed[instance.jobs[job].id], instance.time_scale
        return job, round(one.setup * scale), round(one.completion * scale)

    return [_line(instance, machine, map(slot, sequence)) for machine, sequence in enumerate(sequences)]


def _by_clock(
    instance: Instance, key: Key, reach: MakespanRange, replan: Replan | None
) -> tuple[list[int], list[list[int]]]:
    """The line, and the flats that each job can fall in, from the last job back."""
    machine, *sequence = key
    stops = SequenceFlats(instance, machine, sequence, replan)
    latest = list(timed_jobs(instance, machine, stops, math.ceil(grid_deadline(instance, reach.last))))
    flats = list(needed_flats(instance, machine, stops, latest, math.floor(grid_deadline(instance, reach.first))))
    times = ((slot.job, slot.setup, slot.completion) for slot in reversed(latest))
    return _line(instance, machine, times), flats if any(flats) else []


def _line(instance: Instance, machine: int, slots: Iterable[tuple[int, int, Steps]]) -> list[int]:
    """A wait is all the time since the job before that is neither setup nor processing: idle, or closed."""
    line, free, processing = [], 0, instance.shop.processing[machine].tolist()
    for job, setup, completion in slots:
        line += [job, setup, int(completion) - free - setup - processing[job]]
        free = int(completion)
    return line


def needed_flats(
    instance: Instance, machine: int, stops: SequenceFlats, latest: Sequence[TimedJob], first: int
) -> Iterator[list[int]]:
    """By job from the last one back, for deadlines from step `first` to the one under which the slots are `latest`.

    Flats run backwards from the job's time in `latest`. Each is four numbers: the steps from its last whole one to the
    flat before it in this list, and its length as a + b / c. Small numbers compress well.
    """
    stretches = instance.any_rules.stretches_of(machine)
    closings, openings = stretches["end"][:-1], stretches["begin"][1:]
    spans = np.array([[first, max(first, instance.shop.horizon)]], np.int64)
    for stop, slot in zip(reversed(stops), latest, strict=True):
        last = int(slot.completion)
        if spans[0, 0] >= last:
            return  # Then so it is for every job before this one.
        spans = _joined(np.minimum(spans, last))
        flats = stop.flats[: stop.flats[:, 0].searchsorted(last)]
        starts, (ends, rests), parts = flats[:, 0], np.divmod(flats[:, 1], flats[:, 2]), flats[:, 2]
        entered = _entered(spans, starts, ends + (rests > 0))
        starts, ends, rests, parts = starts[entered], ends[entered], rests[entered], parts[entered]
        gaps = np.append(starts[1:], last) - ends
        yield np.column_stack([gaps, ends - starts, rests, parts])[::-1].ravel().tolist()
        work = int(instance.shop.processing[machine, stop.job]) + stop.setup
        spans = _earlier(stretches, _gone_back(spans, starts, ends), work)
        closed = _entered(spans, closings, openings)
        spans = _gone_back(spans, closings[closed], openings[closed])


def _entered(spans: np.ndarray, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """For each flat, whether a span holds a time after its start and before its end."""
    return spans[:, 1].searchsorted(starts, "right") < spans[:, 0].searchsorted(ends, "left")


def _gone_back(spans: np.ndarray, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """The spans, with the times within each of these flats or closed times replaced by its start."""
    firsts, lasts = np.append(spans[0, 0], ends), np.append(starts, spans[-1, 1])  # Of the times between flats.
    low, high = spans[:, 1].searchsorted(firsts, "left"), spans[:, 0].searchsorted(lasts, "right")
    counts = np.maximum(high - low, 0)
    gap = np.repeat(np.arange(len(counts)), counts)
    span = np.arange(len(gap)) + (low + counts - counts.cumsum())[gap]
    kept = np.column_stack([np.maximum(spans[span, 0], firsts[gap]), np.minimum(spans[span, 1], lasts[gap])])
    return _joined(np.concatenate([kept[kept[:, 0] <= kept[:, 1]], np.column_stack([starts, starts])]))


def _joined(spans: np.ndarray) -> np.ndarray:
    """In order, and with those that meet made one."""
    firsts, lasts = np.sort(spans, axis=0, kind="stable").T
    apart = firsts[1:] > lasts[:-1]
    return np.column_stack([firsts[np.append(True, apart)], lasts[np.append(apart, True)]])


def _earlier(stretches: np.ndarray, times: np.ndarray, work: int) -> np.ndarray:
    """The latest times that leave so much working time before these, and at which the machine is open."""
    own = stretches[(stretches["begin"].searchsorted(times, "right") - 1).clip(0)]
    targets = own["worked"] + np.minimum(times, own["end"]) - own["begin"] - work
    own = stretches[(stretches["worked"].searchsorted(targets, "right") - 1).clip(0)]
    return own["begin"] + targets - own["worked"]
