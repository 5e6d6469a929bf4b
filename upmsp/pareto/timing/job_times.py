"""When each job of a sequence runs under a deadline, in a shop with rules or in a replan.

`timing.recurrence` gives, for each job, the least cost of the sequence up to that job as a function of the time by
which the job must complete. This module reads the times off those functions, from the last job to the first:

1. The last job must complete by the deadline.
2. If its function is falling at that time, every step earlier costs more, so the job completes exactly then.
3. Otherwise the time lies in a *flat*, a level part of the function. The job completes at the start of that flat, which
   is the earliest time that costs as little.
4. The job before it must complete by the time at which this job's setup begins. Repeat from 2 for that job.

So only the flats of each function are kept. They are sorted rows of (start, numerator of the end, denominator of the
end), and the last flat ends at 1 / 0. All times are in grid steps. The callers are `timing.timer` and, for the
schedules that a page times itself, `report.viewer.sequences`.
"""

import bisect
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from upmsp.compiled.jit import kernel
from upmsp.pareto.timing.recurrence import idle_machine_lines, lines_with_job
from upmsp.problem.instance import Instance
from upmsp.problem.replanning.replan import SAME_TIME, Replan
from upmsp.problem.time.working_time import Steps

_BLOCK_BYTES = 2**27  # The flats held at once. About 1,000 jobs with crowded due dates still take a single pass.
_MOST_ROUNDINGS = 80  # This is fewer than a replan overlooks in the times of an earlier schedule.


class TimedJob(NamedTuple):
    """A job's index, the length of the setup before it, and the start and end of its processing, in grid steps."""

    job: int
    setup: int
    start: Steps
    completion: Steps


class TimedSequence(NamedTuple):
    """One machine's sequence, ready to be timed under any deadline.

    `length` is the earliest time at which it can end. Given a deadline of at least that, `jobs_by` yields the cheapest
    times of its jobs, from the last job to the first.
    """

    length: int
    jobs_by: Callable[[Steps], Iterator[TimedJob]]


class JobFlats(NamedTuple):
    """A job's index, the length of the setup before it, and the flats of the cost of the sequence up to it."""

    job: int
    setup: int
    flats: np.ndarray


class _Checkpoint(NamedTuple):
    """The state of the recurrence before the job at `place` in a sequence, from which it can be resumed.

    `lines` is the cost function of the jobs before. `kept` is the `_PreviousStarts.kept_completion` of the last of
    them.
    """

    place: int
    lines: np.ndarray
    kept: int | None


class SequenceFlats:
    """The `JobFlats` of a sequence that keeps the hard limits, to be read with `reversed`.

    `length` is the earliest time at which the sequence can end. In a replan a flat is split where that lets a job keep
    its previous start at no cost, so that the job does not go back to the earliest of its equally cheap times.

    Under shifts the flats grow with the square of the number of jobs. So only the last block of jobs is held, and the
    other blocks are worked out again from checkpoints.
    """

    def __init__(self, instance: Instance, machine: int, sequence: Sequence[int], replan: Replan | None = None) -> None:
        self._instance, self._machine = instance, machine
        self._jobs = list(map(int, sequence))
        self._previous_starts = _PreviousStarts(instance, machine, replan) if replan else None
        self._checkpoints: list[_Checkpoint] = []
        self._last_block: list[JobFlats] = []
        following = _Checkpoint(0, idle_machine_lines(), None)
        while following.place < len(self._jobs):
            self._checkpoints.append(following)
            self._last_block.clear()  # Otherwise two blocks would be in memory at once.
            self._last_block, following = self._block_from(following)
        self.length = int(following.lines[0]["numerator"])

    def __reversed__(self) -> Iterator[JobFlats]:
        yield from reversed(self._last_block)
        for checkpoint in reversed(self._checkpoints[:-1]):
            yield from reversed(self._block_from(checkpoint)[0])

    def _block_from(self, checkpoint: _Checkpoint) -> tuple[list[JobFlats], _Checkpoint]:
        """Return the flats of the jobs from a checkpoint on, until they fill a block, and the checkpoint after them."""
        shop, rules, machine = self._instance.shop, self._instance.any_rules, self._machine
        place, lines, kept = checkpoint
        block: list[JobFlats] = []
        n_bytes = 0
        while place < len(self._jobs) and n_bytes < _BLOCK_BYTES:
            previous = self._jobs[place - 1] if place else shop.n_jobs
            job = self._jobs[place]
            before = lines
            lines = lines_with_job(shop, rules, machine, previous, job, before)
            flats = _flats_of(lines)
            if self._previous_starts:
                kept = self._previous_starts.kept_completion(previous, job, kept, before, lines)
            if kept is not None:
                flats = _split_at(flats, kept)
            block.append(JobFlats(job, int(shop.setups.between(machine, previous, job)), flats))
            place += 1
            n_bytes += flats.nbytes
        return block, _Checkpoint(place, lines, kept)


def timed_by_recurrence(
    instance: Instance, sequences: Sequence[Sequence[int]], replan: Replan | None
) -> Iterator[TimedSequence]:
    """Yield each machine's `TimedSequence` in turn, so that the flats of all machines are never held at once."""
    for machine, sequence in enumerate(sequences):
        flats = SequenceFlats(instance, machine, sequence, replan)
        yield TimedSequence(flats.length, partial(timed_jobs, instance, machine, flats))


def timed_jobs(instance: Instance, machine: int, sequence: SequenceFlats, deadline: Steps) -> Iterator[TimedJob]:
    """Yield the cheapest times of a sequence's jobs under a deadline that it can meet, from the last job back."""
    clock = instance.any_rules.clock_of(machine)
    gap = rounding_gap(instance)
    for job, setup, flats in reversed(sequence):
        completion = _cheapest_completion(flats, deadline)
        processing = int(instance.shop.processing[machine, job])
        start = clock.earlier_exactly(completion, processing)
        if gap:
            start = _past_gap(clock.stretches, start, completion, gap)
        yield TimedJob(job, setup, start, completion)
        deadline = clock.earlier_exactly(completion, processing + setup)


def rounding_gap(instance: Instance) -> int:
    """Return the most steps that rounding is taken to leave over at the end of a shift which the true work fills.

    Rounded jobs are slightly short, so the next job would seem to start in those steps. It is 0 on an exact grid.
    """
    return round(min(2 * (instance.n_jobs + 1), _MOST_ROUNDINGS) * instance.rounding * instance.time_scale)


def _past_gap(stretches: np.ndarray, start: Steps, completion: Steps, gap: int) -> Steps:
    """Return the next opening if a job starts within `gap` of a closing and ends after it, and otherwise its start."""
    index = bisect.bisect_right(stretches["begin"], start // 1)
    closing = int(stretches["end"][index - 1])
    return int(stretches["begin"][index]) if closing - gap <= start and closing < completion else start


@kernel
def _flats_of(lines: np.ndarray) -> np.ndarray:
    """Return the flats of a cost function, as rows of (start, numerator of the end, denominator of the end).

    The recurrence starts every level line on a whole step, so a start needs no denominator.
    """
    flats, size = np.empty((len(lines), 3), np.int64), 0
    for index in range(len(lines)):
        if lines[index].slope == 0:
            is_last = index + 1 == len(lines)
            flats[size, 0] = lines[index].numerator
            flats[size, 1] = 1 if is_last else lines[index + 1].numerator
            flats[size, 2] = 0 if is_last else lines[index + 1].denominator
            size += 1
    return flats[:size].copy()


def _cheapest_completion(flats: np.ndarray, deadline: Steps) -> Steps:
    """Return when a job completes under a deadline: at the start of the flat that holds it, or else at the deadline."""
    index = bisect.bisect_right(flats[:, 0], deadline // 1) - 1
    start, numerator, denominator = flats[index].tolist()
    return start if index >= 0 and deadline * denominator < numerator else deadline


class _PreviousStarts:
    """The starts that a replan's previous schedule gave to a machine's jobs, where those lie on the grid."""

    def __init__(self, instance: Instance, machine: int, replan: Replan) -> None:
        self._machine, self._shop, self._rules = machine, instance.shop, instance.any_rules
        self._clock = self._rules.clock_of(machine)
        self._trial_shop = self._shop._replace(jobs=self._shop.jobs.copy())  # Its release dates are overwritten.
        steps = {job: start * instance.time_scale for job, start in replan.starts_on(instance, machine).items()}
        self._starts = {job: round(at) for job, at in steps.items() if abs(at - round(at)) <= SAME_TIME * max(at, 1)}

    def kept_completion(
        self, previous: int, job: int, previous_kept: int | None, before: np.ndarray, lines: np.ndarray
    ) -> int | None:
        """Return a completion of `job` that lets it, or a job before it, keep its previous start at no cost, or None.

        `previous_kept` is what this returned for the job before. `before` and `lines` are the cost functions of the
        sequence without and with the job. Two starts are tried, each by making it the job's release date: the job's own
        previous start, and the end of a setup that begins at `previous_kept`.
        """
        shop, clock = self._shop, self._clock
        setup = int(shop.setups.between(self._machine, previous, job))
        processing = int(shop.processing[self._machine, job])
        after_setup = None if previous_kept is None else clock.earlier_exactly(previous_kept, -setup)
        for start in (self._starts.get(job), after_setup):
            if start is None or not shop.jobs[job]["release"] <= start <= shop.horizon:
                continue
            self._trial_shop.jobs[job]["release"] = start
            trial = lines_with_job(self._trial_shop, self._rules, self._machine, previous, job, before)
            # Work that ends at a closing may complete then, or at the next opening, where the second line starts.
            ends = trial["numerator"][:2][trial["denominator"][:2] == 1].tolist()
            for end in reversed(ends):
                if clock.earlier_exactly(end, processing) == start and _cost_at(trial, end) == _cost_at(lines, end):
                    return end
        return None


def _cost_at(lines: np.ndarray, time: int) -> int:
    """Return the value of a cost function at a whole step that is not before its start."""
    index = bisect.bisect_right(lines, 0, key=lambda line: int(line["numerator"]) - time * int(line["denominator"]))
    return int(lines[index - 1]["intercept"]) - int(lines[index - 1]["slope"]) * time


def _split_at(flats: np.ndarray, time: int) -> np.ndarray:
    """Return the flats with the one that holds `time`, if any, cut in two there."""
    if _cheapest_completion(flats, time) == time:
        return flats
    index = bisect.bisect_right(flats[:, 0], time)
    flats = np.insert(flats, index, [time, *flats[index - 1, 1:]], axis=0)
    flats[index - 1, 1:] = time, 1
    return flats
