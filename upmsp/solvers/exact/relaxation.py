"""Lower bounds by Lagrangian relaxation: each job has a price, and each machine takes whatever pays.

A machine's relaxed sequence may repeat a job, though not within two steps. Time is cut into a fixed number of
buckets and rounded in the bound's favour, so a long horizon costs no more than a short one.
"""

from typing import NamedTuple

import numpy as np

from upmsp.jit import kernel
from upmsp.solvers.exact.question import BARRED, Question

STOP = -1


class Paths(NamedTuple):
    """By job and bucket: the least cost from there on, the next job that gives it, and the least by any other."""

    best: np.ndarray
    successor: np.ndarray
    second: np.ndarray


class Relaxation:
    """The relaxed problem of one question."""

    def __init__(self, question: Question, buckets: int) -> None:
        machines, _, jobs = question.duration.shape
        self.width = (question.deadline + 1) // buckets + 1
        starts = np.arange((question.deadline + 1) // self.width + 1) * self.width

        # A job shorter than a bucket would not advance time. It leaves the paths and is taken wherever it is
        # cheapest; as it could stand before any other job, every setup on its machine counts as the least one.
        allowed = question.duration != BARRED
        shortest = np.where(allowed, question.duration, np.iinfo(np.int64).max).min(axis=1)
        is_brief = shortest < self.width
        duration = np.where(is_brief.any(axis=1)[:, None, None], shortest[:, None, :], question.duration)
        self._steps = np.where(allowed & ~is_brief[:, None, :], duration // self.width, BARRED)
        self._tolls = question.toll * duration.astype(float)

        first = np.maximum(starts, question.ready[:, :, None])
        last = np.minimum(starts + self.width - 1, question.deadline)
        earliness = np.maximum(question.due_earliest[:, None] - last, 0).astype(float)
        tardiness = np.maximum(first - question.due_latest[:, None], 0).astype(float)
        penalty = question.earliness_weight[:, None] * earliness + question.tardiness_weight[:, None] * tardiness
        self._penalty = np.where(first <= last, penalty, np.inf)
        self._brief_cost = np.where(is_brief, self._penalty.min(axis=2) + self._tolls[:, jobs], np.inf)

        shape = (jobs + 1, len(starts))
        self._after, self._into = (Paths(np.empty(shape), np.empty(shape, np.int64), np.empty(shape)) for _ in range(2))
        self._machines = range(machines)

    def bound(self, prices: np.ndarray) -> tuple[float, np.ndarray]:
        """The lower bound at these prices, and how often each job is taken."""
        taken = (self._brief_cost < prices).sum(axis=0)
        total = prices.sum() + np.minimum(self._brief_cost - prices, 0).sum()
        for machine in self._machines:
            fares = self._solve(machine, prices)
            total += self._after.best[-1, 0]
            _count_taken(self._steps[machine], fares, self._penalty[machine], self._after, self._into, taken)
        return float(total), taken

    def completions(self, machine: int, prices: np.ndarray) -> np.ndarray:
        """[last job, bucket of its completion]: a bound on the cost, less prices, of whatever may follow it."""
        self._solve(machine, prices)
        return self._after.best + np.minimum(self._brief_cost[machine] - prices, 0).sum()

    def _solve(self, machine: int, prices: np.ndarray) -> np.ndarray:
        """Fill the paths of a machine. Returns what each step costs, less the price of its job."""
        fares = self._tolls[machine] - prices
        _fill_paths(self._steps[machine], fares, self._penalty[machine], self._after, self._into)
        return fares


@kernel
def _fill_paths(steps: np.ndarray, fares: np.ndarray, penalty: np.ndarray, after: Paths, into: Paths) -> None:
    """`after`: what follows a job that completes in a bucket. `into`: the job too, completing there or later."""
    jobs, buckets = penalty.shape
    best, successor, second = after
    into_best, into_successor, into_second = into
    best[:], successor[:], second[:] = 0.0, STOP, 0.0
    block = buckets  # no step is shorter, so the buckets of a block do not depend on one another
    for step in steps.flat:
        if step != BARRED:
            block = min(block, step)
    for high in range(buckets, 0, -block):
        low = max(0, high - block)
        for last in range(jobs + 1 if low == 0 else jobs):
            for job in range(jobs):
                step, fare = steps[last, job], fares[last, job]
                if step == BARRED:
                    continue
                for offset in range(min(high, buckets - step) - low):
                    here, there = np.uint64(low + offset), np.uint64(low + offset + step)  # unsigned: vectorises
                    usual, other = into_best[job, there], into_second[job, there]
                    value = fare + (other if into_successor[job, there] == last else usual)
                    least, chosen = best[last, here], successor[last, here]
                    second[last, here] = min(second[last, here], max(value, least))
                    successor[last, here] = job if value < least else chosen
                    best[last, here] = min(value, least)
        for job in range(jobs):
            least, chosen, other = np.inf, STOP, np.inf
            if high < buckets:
                least, chosen, other = into_best[job, high], into_successor[job, high], into_second[job, high]
            for bucket in range(high - 1, low - 1, -1):
                value = penalty[job, bucket] + best[job, bucket]
                if successor[job, bucket] != chosen:
                    other = least if value < least else min(other, value)
                other = min(other, penalty[job, bucket] + second[job, bucket])
                if value < least:
                    least, chosen = value, successor[job, bucket]
                into_best[job, bucket], into_successor[job, bucket], into_second[job, bucket] = least, chosen, other


@kernel
def _count_taken(
    steps: np.ndarray, fares: np.ndarray, penalty: np.ndarray, after: Paths, into: Paths, taken: np.ndarray
) -> None:
    """Add the jobs of the best relaxed sequence to `taken`."""
    jobs, buckets = penalty.shape
    before_last, last, bucket = STOP, jobs, 0
    while True:
        least, chosen, onward = 0.0, STOP, 0.0
        for job in range(jobs):
            there = bucket + steps[last, job]
            if job != before_last and steps[last, job] != BARRED and there < buckets:
                value = into.second[job, there] if into.successor[job, there] == last else into.best[job, there]
                if fares[last, job] + value < least:
                    least, chosen, onward = fares[last, job] + value, job, value
        if chosen == STOP:
            return
        taken[chosen] += 1
        bucket += steps[last, chosen]
        while bucket < buckets - 1:
            rest = after.second if after.successor[chosen, bucket] == last else after.best
            if penalty[chosen, bucket] + rest[chosen, bucket] <= onward:
                break
            bucket += 1
        before_last, last = last, chosen
