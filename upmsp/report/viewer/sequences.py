"""Machine sequences as a page holds them: enough for its script to time them under any deadline within a range.

For each distinct sequence the page gets the timing under the range's last deadline. Under an earlier deadline its
script walks from the last job to the first, as `pareto.timing.job_times` does. A job completes at its stored time or,
if that is sooner, when the jobs after it need the machine. If that time lies in a *flat*, a level part of the cost of
the jobs so far, the job goes back to the flat's start. In the paper's model no flat lies before a stored time.

Under shifts each job of a long sequence has thousands of flats, and few of them can be reached: the jobs after it have
already gone back to the starts of their own flats, which leaves it few deadlines. So the possible deadlines are
followed from the last job to the first, and only the flats that hold one are stored. The deadlines are kept as *spans*:
sorted rows of a first and a last grid step, which may hold more times than can occur but never fewer.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from upmsp.pareto.timing.job_times import SequenceFlats, TimedJob, rounding_gap, timed_jobs
from upmsp.pareto.timing.timer import grid_deadline, schedule_of
from upmsp.problem.instance import Instance
from upmsp.problem.replanning.replan import Replan
from upmsp.problem.schedule import Sequences
from upmsp.problem.time.intervals import union_of_rows
from upmsp.problem.time.working_time import Steps

_Key = tuple[int, ...]  # A machine, and then its jobs in order.


class MakespanRange(NamedTuple):
    """The least and the greatest makespan at which a page shows a solution, in the instance's units."""

    first: float
    last: float

    def joined(self, other: "MakespanRange") -> "MakespanRange":
        """Return the smallest range that holds both."""
        return MakespanRange(min(self.first, other.first), max(self.last, other.last))


def sequences_data(
    instance: Instance, solutions: Sequence[Sequences], ranges: Sequence[MakespanRange], replan: Replan | None
) -> dict[str, Any]:
    """Return what a page's script needs to time each solution at any makespan within its range.

    - `lines` holds each distinct machine sequence once, as `_encoded` writes it.
    - `solutions` gives, for each solution and machine, the index into `lines`.
    - `flats`, with rules or in a replan, has the `_reachable_flats` of each entry of `lines`.
    - `rounding_gap` is there if a shop with working hours was rounded.

    Neighbours on a front share most of their sequences. Sorted, the rest lie beside similar ones and compress well.
    """
    keys = [[(machine, *sequence) for machine, sequence in enumerate(sequences)] for sequences in solutions]
    range_of: dict[_Key, MakespanRange] = {}
    for own_keys, shown in zip(keys, ranges, strict=True):
        range_of.update({key: shown.joined(range_of.get(key, shown)) for key in own_keys})
    index_of = {key: index for index, key in enumerate(sorted(range_of))}
    data: dict[str, Any] = {"solutions": [[index_of[key] for key in own_keys] for own_keys in keys]}
    if instance.hours and instance.rounding:
        data["rounding_gap"] = rounding_gap(instance)
    if instance.rules or replan:
        pairs = [_encoded_with_flats(instance, key, range_of[key], replan) for key in index_of]
        return data | {"lines": [sequence for sequence, _ in pairs], "flats": [flats for _, flats in pairs]}
    encoded: dict[_Key, list[int]] = {}
    for sequences, own_keys in zip(solutions, keys, strict=True):
        encoded.update(zip(own_keys, _encoded_plain(instance, sequences), strict=True))
    return data | {"lines": [encoded[key] for key in index_of]}


def _encoded_plain(instance: Instance, sequences: Sequences) -> list[list[int]]:
    """Return each machine's sequence as job, setup, wait, job, ..., timed without a deadline in a plain shop."""
    operations = {operation.job: operation for operation in schedule_of(instance, sequences).operations}
    scale = instance.time_scale

    def in_steps(job: int) -> tuple[int, int, Steps]:
        operation = operations[instance.jobs[job].id]
        return job, round(operation.setup * scale), round(operation.completion * scale)

    return [_encoded(instance, machine, map(in_steps, sequence)) for machine, sequence in enumerate(sequences)]


def _encoded_with_flats(
    instance: Instance, key: _Key, shown: MakespanRange, replan: Replan | None
) -> tuple[list[int], list[list[int]]]:
    """Return a sequence as job, setup, wait, job, ..., timed for the last makespan `shown`, and its jobs' flats.

    `key` is a machine and then its jobs. Only the flats that the other makespans can reach are listed.
    """
    machine, *jobs = key
    sequence = SequenceFlats(instance, machine, jobs, replan)
    latest = list(timed_jobs(instance, machine, sequence, math.ceil(grid_deadline(instance, shown.last))))
    first_deadline = math.floor(grid_deadline(instance, shown.first))
    flats = list(_reachable_flats(instance, machine, sequence, latest, first_deadline))
    times = ((timed.job, timed.setup, timed.completion) for timed in reversed(latest))
    return _encoded(instance, machine, times), flats if any(flats) else []


def _encoded(instance: Instance, machine: int, times: Iterable[tuple[int, int, Steps]]) -> list[int]:
    """Return a sequence's (job, setup, completion) triples as one list of job, setup, wait, job, ..., in grid steps.

    A wait is all the time since the job before that is neither setup nor processing: idle, or closed.
    """
    processing = instance.shop.processing[machine].tolist()
    numbers: list[int] = []
    free_from = 0
    for job, setup, completion in times:
        numbers += [job, setup, int(completion) - free_from - setup - processing[job]]
        free_from = int(completion)
    return numbers


def _reachable_flats(
    instance: Instance, machine: int, sequence: SequenceFlats, latest: Sequence[TimedJob], first_deadline: int
) -> Iterator[list[int]]:
    """Yield, from the last job back, the flats in which a job can fall under deadlines from `first_deadline` on.

    `latest` has the jobs' times under the last deadline, last job first. It stops at the first job that never moves.
    A job's flats are listed from the latest to the earliest, as four small numbers each, which compress well:

    - `gap`: the steps from the flat's end, rounded down, to the flat listed before it or to the job's time in `latest`;
    - `whole`, `rest` and `denominator`: the flat's length is `whole + rest / denominator`.
    """
    clock = instance.any_rules.clock_of(machine)
    closings, openings = clock.stretches["end"][:-1], clock.stretches["begin"][1:]
    spans = np.array([[first_deadline, max(first_deadline, instance.shop.horizon)]], np.int64)
    for (job, setup, flats), timed in zip(reversed(sequence), latest, strict=True):
        last = int(timed.completion)
        if spans[0, 0] >= last:
            return  # This job never moves, and so neither do those before it.
        spans = union_of_rows(np.minimum(spans, last))
        starts, numerators, denominators = flats[: flats[:, 0].searchsorted(last)].T
        ends, rests = np.divmod(numerators, denominators)
        reached = _is_reached(spans, starts, ends + (rests > 0))
        starts, ends, rests, denominators = starts[reached], ends[reached], rests[reached], denominators[reached]
        gaps = np.append(starts[1:], last) - ends
        yield np.column_stack([gaps, ends - starts, rests, denominators])[::-1].ravel().tolist()

        work = int(instance.shop.processing[machine, job]) + setup
        spans = clock.earlier(_moved_to_starts(spans, starts, ends), work)
        closed = _is_reached(spans, closings, openings)
        spans = _moved_to_starts(spans, closings[closed], openings[closed])


def _is_reached(spans: np.ndarray, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """Return for each interval whether any of the sorted (first, last) `spans` holds a time strictly inside it."""
    return spans[:, 1].searchsorted(starts, "right") < spans[:, 0].searchsorted(ends, "left")


def _moved_to_starts(spans: np.ndarray, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """Return the spans with the times inside each of these sorted intervals replaced by that interval's start."""
    # Each gap between the intervals is cut with each span that meets it, which are those from `low` to before `high`.
    firsts, lasts = np.append(spans[0, 0], ends), np.append(starts, spans[-1, 1])
    low, high = spans[:, 1].searchsorted(firsts, "left"), spans[:, 0].searchsorted(lasts, "right")
    counts = np.maximum(high - low, 0)
    gap = np.repeat(np.arange(len(counts)), counts)
    span = np.arange(len(gap)) + (low + counts - counts.cumsum())[gap]
    kept = np.column_stack([np.maximum(spans[span, 0], firsts[gap]), np.minimum(spans[span, 1], lasts[gap])])
    return union_of_rows(np.concatenate([kept[kept[:, 0] <= kept[:, 1]], np.column_stack([starts, starts])]))
