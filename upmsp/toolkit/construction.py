"""The randomised construction of section 4.1.

Each step appends one job to one machine. The pair is drawn from all eligible pairs in proportion to equation (15),
whose logarithm is `-k1 * due / mean due - k2 * (load + processing + setup) / mean duration`. Both means are over the
jobs not yet assigned.
"""

import math
from typing import NamedTuple

import numpy as np

from upmsp.compiled.jit import inline, kernel, routine
from upmsp.compiled.native import is_set
from upmsp.options import check_integer, check_number
from upmsp.pareto.timing.kinks import setup_time
from upmsp.pareto.timing.plans import plan_of
from upmsp.problem.packed.shop import Shop, mean_durations
from upmsp.search.run import SolverRun
from upmsp.search.stream import new_stream, uniform
from upmsp.toolkit.population import Population, population_of
from upmsp.toolkit.run import Run, plain_run

_REJECTIONS = 300  # After so many rejected draws, all pairs are weighed.


class _PartialSolution(NamedTuple):
    """A solution under construction."""

    waiting: np.ndarray  # The unassigned jobs, followed by the assigned ones in reverse order.
    last: np.ndarray  # [machine]: its last job, or n.
    load: np.ndarray  # [machine]: its processing time so far.
    candidates: np.ndarray  # [machine]: the number of unassigned jobs that it can do.
    duration_sum: np.ndarray  # [machine]: the sum of their mean durations on it.


def construct(run: Run, population: int = 20, k1: float = 2.0, k2: float = 1.0) -> Population:
    """Build random solutions by the paper's section 4.1, hand them to the run, and return them all.

    Each step appends a job to a machine. `k1` weighs the preference for early due dates, and `k2` that for machines
    that would be done soon. The solutions are built on the run's threads, each in time quadratic in the jobs, and each
    counts as an evaluation. There are fewer than `population` if the run is exhausted first, but at least one.

    >>> import upmsp
    >>> construct(Run(upmsp.generate(10, 2), evaluations=8), population=20)
    Population of 8
    """
    solver_run = plain_run(run, "construct")
    check_construction(population, k1, k2)
    is_in_time = not run.exhausted
    plans = _build_plans(solver_run, population, float(k1), float(k2))
    run._hand_in(plans, is_in_time=is_in_time)
    return population_of(run.instance, plans)


def check_construction(population: int, k1: float, k2: float) -> None:
    """Raise an InputError unless these are fit arguments of `construct`."""
    check_integer("population", population, 1, 10_000)
    check_number("k1", k1, 0, 1e6)
    check_number("k2", k2, 0, 1e6)


def _build_plans(run: SolverRun, size: int, k1: float, k2: float) -> np.ndarray:
    """Build up to `size` plans in parallel, as the budget allows but at least one, and count them as evaluations."""
    shop = run.shop
    durations = mean_durations(shop)
    seeds = [run.new_seed() for _ in range(max(1, min(size, run.budget.evaluations_left)))]

    def build(index: int) -> np.ndarray | None:
        """Return the population's plan of this index, or None if the budget has ended and it is not the first."""
        if index and run.budget.exhausted:
            return None
        partial = _PartialSolution(
            waiting=np.arange(shop.n_jobs),
            last=np.full(shop.n_machines, shop.n_jobs),
            load=np.zeros(shop.n_machines),
            candidates=(shop.processing > 0).sum(axis=1),
            duration_sum=durations.sum(axis=1),
        )
        machines = _construct(shop, durations, partial, k1, k2, new_stream(seeds[index]), run.budget.halt)[::-1]
        return plan_of(shop, partial.waiting[::-1], machines)

    plans = np.array([plan for plan in run.map(build, range(len(seeds))) if plan is not None])
    run.budget.spend(len(plans))
    return plans


@kernel
def _construct(
    shop: Shop,
    durations: np.ndarray,
    partial: _PartialSolution,
    k1: float,
    k2: float,
    stream: np.ndarray,
    halt: np.ndarray,
) -> np.ndarray:
    """Assign all jobs at random. Leave them in `partial.waiting`, last assigned first, and return their machines.

    `k1` weighs the preference for early due dates, and `k2` that for machines that would be done soon. `partial` must
    start empty, and `durations[machine, job]` are the mean durations. Once the run is halted, each remaining job goes
    to the least loaded machine that can take it.
    """
    waiting = partial.waiting
    machines, job_terms = np.empty(shop.n_jobs, np.int64), np.empty(shop.n_jobs)
    for count in range(shop.n_jobs, 0, -1):
        if is_set(halt):
            machine, index = _least_loaded(shop, partial, waiting[count - 1]), count - 1
        else:
            due_sum = 0.0
            for index in range(count):
                due_sum += shop.jobs[waiting[index]].due_earliest
            for index in range(count):
                job_terms[index] = -k1 * count * shop.jobs[waiting[index]].due_earliest / max(due_sum, 1.0)
            machine, index = _draw_pair(shop, partial, job_terms[:count], k2, stream)
        job = waiting[index]
        waiting[index], waiting[count - 1], machines[count - 1] = waiting[count - 1], job, machine
        partial.last[machine] = job
        partial.load[machine] += shop.processing[machine, job]
        for other in range(shop.n_machines):
            partial.candidates[other] -= shop.processing[other, job] > 0
            partial.duration_sum[other] -= durations[other, job]
    return machines


@inline
def _least_loaded(shop: Shop, partial: _PartialSolution, job: int) -> int:
    """Return the machine with the least load among those that can do a job."""
    best = -1
    for machine in range(shop.n_machines):
        if shop.processing[machine, job] > 0 and (best < 0 or partial.load[machine] < partial.load[best]):
            best = machine
    return best


@routine
def _draw_pair(
    shop: Shop, partial: _PartialSolution, job_terms: np.ndarray, k2: float, stream: np.ndarray
) -> tuple[int, int]:
    """Draw a machine and an index into the waiting jobs, favouring early due dates and, by `k2`, early completions.

    The chances are exactly equation (16) over all pairs, and `job_terms` has each waiting job's own term of their
    logarithm. The job and the machine are drawn apart, each by its own term, and the pair's term gives the chance of
    accepting them. That costs O(n + m) instead of O(nm). If it keeps failing, all pairs are weighed.
    """
    rate, machine_terms = np.empty(shop.n_machines), np.empty(shop.n_machines)
    for machine in range(shop.n_machines):
        rate[machine] = k2 * partial.candidates[machine] / max(partial.duration_sum[machine], 1.0)
        machine_terms[machine] = -rate[machine] * partial.load[machine] if partial.candidates[machine] else -math.inf
    job_weights, machine_weights = _cumulative_weights(job_terms), _cumulative_weights(machine_terms)
    for _ in range(_REJECTIONS):
        machine, index = _draw_index(machine_weights, stream), _draw_index(job_weights, stream)
        if uniform(stream) < math.exp(-_pair_term(shop, partial, machine, index, rate[machine])):
            return machine, index
    count = len(job_terms)
    desirability = np.empty(shop.n_machines * count)
    for machine in range(shop.n_machines):
        for index in range(count):
            pair_term = _pair_term(shop, partial, machine, index, rate[machine])
            desirability[machine * count + index] = machine_terms[machine] + job_terms[index] - pair_term
    pair = _draw_index(_cumulative_weights(desirability), stream)
    return pair // count, pair % count


@inline
def _pair_term(shop: Shop, partial: _PartialSolution, machine: int, index: int, rate: float) -> float:
    """Return `rate` times the setup and processing of a waiting job on a machine, or infinity if it is not eligible."""
    job = partial.waiting[index]
    processing = shop.processing[machine, job]
    return rate * (processing + setup_time(shop, machine, partial.last[machine], job)) if processing else math.inf


@routine
def _cumulative_weights(logarithms: np.ndarray) -> np.ndarray:
    """Return the running sums of weights given by their logarithms, scaled so that the largest weight is 1."""
    highest = -math.inf
    for logarithm in logarithms:
        highest = max(highest, logarithm)
    sums, total = np.empty(len(logarithms)), 0.0
    for index in range(len(logarithms)):
        total += math.exp(logarithms[index] - highest)
        sums[index] = total
    return sums


@routine
def _draw_index(sums: np.ndarray, stream: np.ndarray) -> int:
    """Draw an index with a chance in proportion to its weight, given the running sums of the weights."""
    target, low, high = uniform(stream) * sums[-1], 0, len(sums) - 1
    while low < high:
        middle = (low + high) >> 1
        if sums[middle] > target:
            high = middle
        else:
            low = middle + 1
    return low
