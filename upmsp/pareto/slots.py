"""When each job of a plan runs under a deadline, and how that follows from the functions of `upmsp.pareto.clock`."""

import bisect
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from upmsp.jit import kernel
from upmsp.pareto.clock import no_jobs, with_job
from upmsp.problem.instance import Instance
from upmsp.problem.replan import SAME_TIME, Replan

Time = Fraction | int


class Slot(NamedTuple):
    """In grid steps."""

    job: int
    setup: int
    start: Time
    completion: Time


class Timed(NamedTuple):
    """A plan's least makespan, and a machine's cheapest slots under a deadline, from its last job to its first."""

    length: int
    slots_by: Callable[[int, Time], Iterator[Slot]]


class Stop(NamedTuple):
    """A job of a sequence. A job that may complete by a time within one of its `flats` does so at that flat's start.

    Those are sorted rows of the start, and the end as a fraction; the last ends at 1 / 0. Elsewhere the cost of the
    jobs so far falls, so the job completes as late as it may. The first time at which it can complete is `soonest`.
    """

    job: int
    setup: int
    soonest: int
    flats: np.ndarray


def timed_by_clock(instance: Instance, sequences: Sequence[Sequence[int]], replan: Replan | None = None) -> Timed:
    """For sequences that keep the hard limits."""
    lines = [stops_of(instance, machine, sequence, replan) for machine, sequence in enumerate(sequences)]
    length = max(stops[-1].soonest for stops in lines if stops)
    return Timed(length, lambda machine, latest: slots_of(instance, machine, lines[machine], latest))


def stops_of(instance: Instance, machine: int, sequence: Sequence[int], replan: Replan | None = None) -> list[Stop]:
    """Of equally cheap times, a job takes the earliest, unless a later one lets it or a job before it stay put."""
    shop, rules = instance.shop, instance.any_rules
    keeper = replan and _Keeper(instance, machine, replan)
    stops, lines, previous = [], no_jobs(), shop.n_jobs
    for job in map(int, sequence):
        setup, before = int(shop.setups.between(machine, previous, job)), lines
        lines = with_job(shop, rules, machine, previous, job, before)
        flats = keeper.split(_flats(lines), previous, job, before, lines) if keeper else _flats(lines)
        stops.append(Stop(job, setup, int(lines[0]["numerator"]), flats))
        previous = job
    return stops


def slots_of(instance: Instance, machine: int, stops: Sequence[Stop], latest: Time) -> Iterator[Slot]:
    """From the last job to the first."""
    stretches = instance.any_rules.stretches_of(machine)
    for job, setup, _, flats in reversed(stops):
        completion, processing = _cheapest_by(flats, latest), int(instance.shop.processing[machine, job])
        yield Slot(job, setup, _earlier(stretches, completion, processing), completion)
        latest = _earlier(stretches, completion, processing + setup)


class _Keeper:
    """Goes along a sequence, and starts a new flat where a job costs as little as at the start of its present one."""

    def __init__(self, instance: Instance, machine: int, replan: Replan) -> None:
        self._machine, self._shop = machine, instance.shop
        self._rules, self._held = instance.any_rules, self._shop._replace(jobs=self._shop.jobs.copy())
        steps = {job: start * instance.time_scale for job, start in replan.starts_on(instance, machine).items()}
        self._starts = {job: round(at) for job, at in steps.items() if abs(at - round(at)) <= SAME_TIME * max(at, 1)}
        self._free: int | None = None  # When the job before completes, if it or one before it is to stay.

    def split(self, flats: np.ndarray, previous: int, job: int, before: np.ndarray, lines: np.ndarray) -> np.ndarray:
        stretches, shop = self._rules.stretches_of(self._machine), self._shop
        setup, processing = int(shop.setups.between(self._machine, previous, job)), shop.processing[self._machine, job]
        pushed = None if self._free is None else _earlier(stretches, self._free, -setup)
        self._free = None
        for start in (self._starts.get(job), pushed):
            if start is None or not shop.jobs[job]["release"] <= start <= shop.horizon:
                continue
            self._held.jobs[job]["release"] = start
            held = with_job(self._held, self._rules, self._machine, previous, job, before)
            for end in held["numerator"][:2][held["denominator"][:2] == 1].tolist():  # At a closing, or the opening.
                if _earlier(stretches, end, int(processing)) == start and _cost(held, end) == _cost(lines, end):
                    self._free = end
            if self._free is not None:
                return _split(flats, self._free)
        return flats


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
    return flats[:size]


def _cheapest_by(flats: np.ndarray, latest: Time) -> Time:
    index = bisect.bisect_right(flats[:, 0], latest // 1) - 1
    start, numerator, denominator = flats[index].tolist()
    return start if index >= 0 and latest * denominator < numerator else latest


def _earlier(stretches: np.ndarray, time: Time, work: int) -> Time:
    """The latest clock time that leaves so much working time before `time`, at which the machine is open."""
    begin, _, worked = stretches[bisect.bisect_right(stretches["begin"], time // 1) - 1].item()
    target = worked + time - begin - work
    begin, _, worked = stretches[bisect.bisect_right(stretches["worked"], target // 1) - 1].item()
    return begin + target - worked
