"""When each job of a plan runs under a deadline, and how that follows from the functions of `upmsp.pareto.clock`."""

import bisect
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from upmsp.pareto.clock import no_jobs, with_job
from upmsp.problem.rules import Rules
from upmsp.problem.shop import Shop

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


def timed_by_clock(shop: Shop, rules: Rules, plan: np.ndarray) -> Timed:
    """For a plan that keeps the hard limits."""
    flats, setups, length, table = {}, {}, 0, shop.setups.table()
    for machine in range(shop.n_machines):
        lines, previous = no_jobs(), shop.n_jobs
        for job in plan[plan[machine] : plan[machine + 1]].tolist():
            lines = with_job(shop, rules, machine, previous, job, lines)
            flats[job], setups[job] = _flats(lines), int(table[machine, max(previous - shop.setups.first_row, 0), job])
            previous = job
        length = max(length, int(lines[0]["numerator"]))

    def slots_by(machine: int, latest: Time) -> Iterator[Slot]:
        stretches = rules.stretches_of(machine)
        for job in reversed(plan[plan[machine] : plan[machine + 1]].tolist()):
            completion, processing = _cheapest_by(flats[job], latest), int(shop.processing[machine, job])
            yield Slot(job, setups[job], _earlier(stretches, completion, processing), completion)
            latest = _earlier(stretches, completion, processing + setups[job])

    return Timed(length, slots_by)


def _flats(lines: np.ndarray) -> np.ndarray:
    """Where a function is level: rows of the start, and the end as a fraction. The last ends at 1 / 0."""
    ends = [np.append(lines[part][1:], last) for part, last in (("numerator", 1), ("denominator", 0))]
    return np.stack([lines["numerator"], *ends], axis=1)[lines["slope"] == 0]


def _cheapest_by(flats: np.ndarray, latest: Time) -> Time:
    """Where a function falls, its job completes as late as it may. Where it is level, waiting gains nothing."""
    index = bisect.bisect_right(flats[:, 0], latest // 1) - 1
    start, numerator, denominator = flats[index].tolist()
    return start if index >= 0 and latest * denominator < numerator else latest


def _earlier(stretches: np.ndarray, time: Time, work: int) -> Time:
    """The latest clock time that leaves so much working time before `time`, at which the machine is open."""
    begin, _, worked = stretches[bisect.bisect_right(stretches["begin"], time // 1) - 1].item()
    target = worked + time - begin - work
    begin, _, worked = stretches[bisect.bisect_right(stretches["worked"], target // 1) - 1].item()
    return begin + target - worked
