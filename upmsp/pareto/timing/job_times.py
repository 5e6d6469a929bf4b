"""When each job of a plan runs under a deadline, and how that follows from the functions of `timing.clock`."""

import bisect
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np

from upmsp.compiled.jit import kernel
from upmsp.pareto.timing.recurrence import no_jobs, with_job
from upmsp.problem.instance import Instance
from upmsp.problem.replanning.replan import SAME_TIME, Replan

Steps = Fraction | int

_BLOCK_BYTES = 2**27  # Of flats. About 1,000 jobs with crowded due dates still take a single pass.
_MOST_ROUNDINGS = 80  # Fewer than a replan overlooks in the times of an earlier schedule.


class TimedJob(NamedTuple):
    """In grid steps."""

    job: int
    setup: int
    start: Steps
    completion: Steps


class TimedSequence(NamedTuple):
    """A makespan that a machine needs, and its cheapest slots under a deadline, from its last job to its first."""

    length: int
    slots_by: Callable[[Steps], Iterator[TimedJob]]


class JobFlats(NamedTuple):
    """A job of a sequence. A job that may complete by a time within one of its `flats` does so at that flat's start.

    Those are sorted rows of the start, and the end as a fraction; the last ends at 1 / 0. Elsewhere the cost of the
    jobs so far falls, so the job completes as late as it may.
    """

    job: int
    setup: int
    flats: np.ndarray


class _Checkpoint(NamedTuple):
    """What the jobs before `place` leave to it: their function, and in a replan `_Keeper.staying` of the last."""

    place: int
    lines: np.ndarray
    free: int | None


class SequenceFlats:
    """The stops of a sequence that keeps the hard limits, to be read from the last to the first.

    Of equally cheap times, a job takes the earliest, unless a later one lets it or a job before it stay put.
    Under shifts the flats grow with the square of the jobs. So only the last block of stops is held, and the others are
    worked out again from checkpoints.
    """

    def __init__(self, instance: Instance, machine: int, sequence: Sequence[int], replan: Replan | None = None) -> None:
        self._instance, self._machine, self._jobs = instance, machine, list(map(int, sequence))
        self._keeper = replan and _Keeper(instance, machine, replan)
        self._checkpoints: list[_Checkpoint] = []
        self._last_block: list[JobFlats] = []
        following = _Checkpoint(0, no_jobs(), None)
        while following.place < len(self._jobs):
            self._checkpoints.append(following)
            self._last_block.clear()
            self._last_block, following = self._block_from(following)
        self.length = int(following.lines[0]["numerator"])

    def __reversed__(self) -> Iterator[JobFlats]:
        yield from reversed(self._last_block)
        for checkpoint in reversed(self._checkpoints[:-1]):
            yield from reversed(self._block_from(checkpoint)[0])

    def _block_from(self, checkpoint: _Checkpoint) -> tuple[list[JobFlats], _Checkpoint]:
        shop, rules, machine, keeper = self._instance.shop, self._instance.any_rules, self._machine, self._keeper
        (place, lines, free), stops, size = checkpoint, [], 0
        while place < len(self._jobs) and size < _BLOCK_BYTES:
            previous, job = self._jobs[place - 1] if place else shop.n_jobs, self._jobs[place]
            before, lines = lines, with_job(shop, rules, machine, previous, job, lines)
            flats = _flats(lines)
            if keeper:
                free = keeper.staying(previous, job, free, before, lines)
                flats = flats if free is None else _split(flats, free)
            stops.append(JobFlats(job, int(shop.setups.between(machine, previous, job)), flats))
            place, size = place + 1, size + flats.nbytes
        return stops, _Checkpoint(place, lines, free)


def timed_by_recurrence(
    instance: Instance, sequences: Sequence[Sequence[int]], replan: Replan | None
) -> Iterator[TimedSequence]:
    """Each machine when it is asked for, so that their flats are not all held at once."""
    for machine, sequence in enumerate(sequences):
        stops = SequenceFlats(instance, machine, sequence, replan)
        yield TimedSequence(stops.length, partial(timed_jobs, instance, machine, stops))


def timed_jobs(instance: Instance, machine: int, stops: SequenceFlats, latest: Steps) -> Iterator[TimedJob]:
    """From the last job to the first."""
    stretches, gap = instance.any_rules.stretches_of(machine), rounding_gap(instance)
    for job, setup, flats in reversed(stops):
        completion, processing = _cheapest_by(flats, latest), int(instance.shop.processing[machine, job])
        start = _earlier(stretches, completion, processing)
        yield TimedJob(job, setup, _past_gap(stretches, start, completion, gap) if gap else start, completion)
        latest = _earlier(stretches, completion, processing + setup)


def rounding_gap(instance: Instance) -> int:
    """Return the most steps that rounding is taken to leave over at the end of a shift which the true work fills."""
    return round(min(2 * (instance.n_jobs + 1), _MOST_ROUNDINGS) * instance.rounding * instance.time_scale)


def _past_gap(stretches: np.ndarray, start: Steps, completion: Steps, gap: int) -> Steps:
    """Return the next opening if a job would start within the gap before a closing, and otherwise its start."""
    index = bisect.bisect_right(stretches["begin"], start // 1)
    closing = int(stretches["end"][index - 1])
    return int(stretches["begin"][index]) if closing - gap <= start and closing < completion else start


class _Keeper:
    """Finds where a new flat should start, since a job costs as little there as at the start of its present one."""

    def __init__(self, instance: Instance, machine: int, replan: Replan) -> None:
        self._machine, self._shop = machine, instance.shop
        self._rules, self._held = instance.any_rules, self._shop._replace(jobs=self._shop.jobs.copy())
        steps = {job: start * instance.time_scale for job, start in replan.starts_on(instance, machine).items()}
        self._starts = {job: round(at) for job, at in steps.items() if abs(at - round(at)) <= SAME_TIME * max(at, 1)}

    def staying(self, previous: int, job: int, free: int | None, before: np.ndarray, lines: np.ndarray) -> int | None:
        """When the job completes, if it or one before it is to stay. `free` is the same for the job before."""
        stretches, shop = self._rules.stretches_of(self._machine), self._shop
        setup, processing = int(shop.setups.between(self._machine, previous, job)), shop.processing[self._machine, job]
        pushed = None if free is None else _earlier(stretches, free, -setup)
        for start in (self._starts.get(job), pushed):
            if start is None or not shop.jobs[job]["release"] <= start <= shop.horizon:
                continue
            self._held.jobs[job]["release"] = start
            held = with_job(self._held, self._rules, self._machine, previous, job, before)
            ends = held["numerator"][:2][held["denominator"][:2] == 1].tolist()  # At a closing, or the opening.
            for end in reversed(ends):
                if _earlier(stretches, end, int(processing)) == start and _cost(held, end) == _cost(lines, end):
                    return end
        return None


def _cost(lines: np.ndarray, time: int) -> int:
    index = bisect.bisect_right(lines, 0, key=lambda line: int(line["numerator"]) - time * int(line["denominator"]))
    return int(lines[index - 1]["intercept"]) - int(lines[index - 1]["slope"]) * time


def _split(flats: np.ndarray, time: int) -> np.ndarray:
    if _cheapest_by(flats, time) == time:
        return flats
    index = bisect.bisect_right(flats[:, 0], time)
    flats = np.insert(flats, index, [time, *flats[index - 1, 1:]], axis=0)
    flats[index - 1, 1:] = time, 1
    return flats


@kernel
def _flats(lines: np.ndarray) -> np.ndarray:
    flats, size = np.empty((len(lines), 3), np.int64), 0
    for index in range(len(lines)):
        if lines[index].slope == 0:
            is_last = index + 1 == len(lines)
            flats[size, 0] = lines[index].numerator
            flats[size, 1] = 1 if is_last else lines[index + 1].numerator
            flats[size, 2] = 0 if is_last else lines[index + 1].denominator
            size += 1
    return flats[:size].copy()


def _cheapest_by(flats: np.ndarray, latest: Steps) -> Steps:
    index = bisect.bisect_right(flats[:, 0], latest // 1) - 1
    start, numerator, denominator = flats[index].tolist()
    return start if index >= 0 and latest * denominator < numerator else latest


def _earlier(stretches: np.ndarray, time: Steps, work: int) -> Steps:
    """The latest clock time that leaves so much working time before `time`, at which the machine is open."""
    begin, _, worked = stretches[bisect.bisect_right(stretches["begin"], time // 1) - 1].item()
    target = worked + time - begin - work
    begin, _, worked = stretches[bisect.bisect_right(stretches["worked"], target // 1) - 1].item()
    return begin + target - worked
