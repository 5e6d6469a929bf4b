"""The network on which each machine's cheapest path is sought, and how fine a one fits in the time and memory allowed.

Time is cut into buckets, and all rounding is in the bound's favour. A job that can take less than a bucket on a machine
is called brief, and is on none of that machine's paths. Every real sequence is a path, at no higher cost, once its
brief jobs and those past the last bucket are left out.

Besides jobs there are two nodes. The source starts a path. The hub follows any node at once, so its labels are the
machine's least net costs by each deadline. Where there are too many arcs, those with long setups go by way of the hub.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from upmsp.bounds.labels import TERMS
from upmsp.compiled.lanes import WIDTH
from upmsp.problem.packed.shop import CoarseShop
from upmsp.search.budget import check_halt

MAX_BUCKETS = 2**15
NEVER = MAX_BUCKETS + WIDTH  # A step that no path can take.
# Due dates are multiples of this fraction of a bucket, so that their differences with times are exact.
_FRACTION = 64
_ROWS_AT_A_TIME = 128  # Setups are rounded in slices of this many rows, which bounds the memory and lets a halt in.
_LONG_SETUP_QUANTILE = 0.75
_EPSILON = 2.0**-23  # The relative error of two operations in single precision.
_ROUNDINGS_A_COST = 4  # So many more of those are allowed for working out the jobs' own costs.

# The rest serve `resolution_for`.
_MAX_JOBS = 4000
# These are buckets to a typical job. Fewer than the usual number save memory, but no time.
_FINEST, _USUAL, _COARSEST = 256, 16, 8
_MOST_ARCS, _FEWEST_ARCS = 512, 16  # These are arcs into a job.
# With time for fewer sweeps than these, buckets are coarsened, then arcs are dropped, and then the network is given up.
_AMPLE_SWEEPS, _NEEDED_SWEEPS, _FEWEST_SWEEPS = 200, 50, 12
_MOST_SHARING = 4  # The sweeps are shared among this many threads at most. More would leave each too few to converge.
_SECONDS_A_NODE = 1.5e-7  # The rough time to sweep one job's block of buckets.
_SECONDS_AN_ARC = 3.5e-9  # The rough time to follow one arc for a block, where none can be skipped.
_SECONDS_A_PAIR = 6e-8  # The rough time to round one setup.
_BUILDING_SHARE = 0.3  # Building the network may take this share of the time.
_ARCS_SHARE = 0.2  # The arcs may take this share of the memory.
_BYTES_AN_ARC = 8  # This counts both directions.
# Each thread needs these: for its sweeps' tables, for scores of nodes, for the ascent's matrix, and for the core.
_BYTES_A_STATE, _BYTES_A_NODE, _BYTES_A_PAIR, _BYTES_A_JOB = 20, 24, 4, 40_000


class Resolution(NamedTuple):
    """The size of a network, and how many threads can work on it."""

    width: int  # The steps of time in a bucket.
    buckets: int
    most_arcs: int  # The most arcs into a job, on average.
    threads: int  # The number of threads whose tables fit in memory.


class Arcs(NamedTuple):
    """The ways into each job on one machine. An arc's step is the number of buckets from one completion to the next.

    In the mirror image, time runs backwards from the deadline, and a job ends where it really starts.
    """

    jobs: np.ndarray  # The jobs that the machine can take, with the short ones last.
    first_short: int  # Where those begin. They can follow one another within a block of buckets.
    begin: np.ndarray  # [job]: the first of its arcs from other jobs, which are in order of step.
    before: np.ndarray  # [arc]: the job that it comes from.
    step: np.ndarray  # [arc]
    from_source: np.ndarray  # [job]: the step from the source.
    from_hub: np.ndarray  # [job]: the step from the hub.
    length: np.ndarray  # [job]: its least step.
    ready: np.ndarray  # [job]: the first bucket in which it can complete.


class MachineGroup(NamedTuple):
    """The `numbers` of machines that are alike and so share their paths, with their arcs in both directions of time."""

    numbers: np.ndarray
    forwards: Arcs
    mirrored: Arcs


class Network:
    """A shop's arcs and costs in buckets of time. Bucket b holds the times from `b * width` up to the next bucket's.

    `groups[machine]` is the first machine that is like it, and `most_arcs` limits the mean number of arcs into a job.
    Building raises a HaltedError if `halt` is set.

    Attributes:
        terms: Each job's least cost by bucket, as `labels.TERMS`, with two more entries for the source and the hub.
        machines: One entry for each group of like machines.
        off_path_cost: Each job's least cost on a machine where it is brief, or infinity. No price may be higher.
        off_path_or_late_cost: Each job's least cost if it is brief or completes after the last bucket.
        has_arcs: Whether any job is reached from another directly, and not only by way of the hub.
        long_setup: About the most buckets that a setup can save.
        rounding: Paths are summed in single precision, with two roundings for each job. For a real schedule's paths
            the errors add up to less than this times the sum of its cost and the sizes of all prices.
    """

    def __init__(
        self, coarse: CoarseShop, groups: np.ndarray, width: int, buckets: int, most_arcs: int, halt: np.ndarray
    ) -> None:
        self.width = width
        self.buckets = buckets
        self.n_jobs = len(coarse.jobs)
        self.terms = _terms(coarse.jobs, width)
        self.machines: list[MachineGroup] = []
        earliest = np.full(self.n_jobs, np.inf)
        for machine in np.unique(groups).tolist():
            length, setups, opening = _steps_in_buckets(coarse, machine, width, halt)
            ready = coarse.jobs["release"] + coarse.processing[machine]
            earliest = np.where(length == 0, np.minimum(earliest, ready), earliest)
            arcs = _arcs(length, setups, opening, np.minimum(ready // width, NEVER), buckets, most_arcs)
            self.machines.append(MachineGroup(np.flatnonzero(groups == machine), *arcs))
        self.off_path_cost = _least_cost_from(coarse.jobs, earliest)
        self.off_path_or_late_cost = _least_cost_from(coarse.jobs, np.minimum(earliest, buckets * width))
        self.has_arcs = any(len(machine.forwards.before) for machine in self.machines)
        self.long_setup = max(_long_setup(machine.forwards, buckets) for machine in self.machines)
        shortest = min(int(machine.forwards.length.min()) for machine in self.machines)
        self.rounding = _EPSILON * (min(self.n_jobs, buckets // shortest) + _ROUNDINGS_A_COST)

    def safe_bound(self, value: Any, prices: np.ndarray) -> Any:
        """Return a true lower bound, from the computed sum of the prices and the machines' least net costs."""
        return (value - self.rounding * np.abs(prices).sum(dtype=float)) / (1 + self.rounding)


def resolution_for(
    n_jobs: int, kinds: int, duration: float, horizon: int, seconds: float, threads: int, memory_mb: float
) -> Resolution | None:
    """Return the finest useful network that fits in the seconds and memory allowed, or None if none would be of use.

    `kinds` is the number of groups of like machines, `duration` that of a typical job, and `horizon` the time to cover.
    If that is too long, as it is with one due date far past the rest, the buckets stop short of it.
    """
    if n_jobs > _MAX_JOBS or kinds * n_jobs**2 * _SECONDS_A_PAIR > _BUILDING_SHARE * seconds:
        return None
    memory = memory_mb * 1e6
    most_arcs = min(_MOST_ARCS, int(_ARCS_SHARE * memory / (_BYTES_AN_ARC * kinds * n_jobs)))
    spare = (1 - _ARCS_SHARE) * memory
    fixed = n_jobs * (_BYTES_A_PAIR * n_jobs + _BYTES_A_JOB)
    per_bucket = n_jobs * (_BYTES_A_STATE + kinds * _BYTES_A_NODE / WIDTH)
    # There is time for this many sweeps of a single bucket, on one thread.
    sweeps = seconds / (kinds * n_jobs / WIDTH * _SECONDS_A_NODE)

    def width_for(buckets: float) -> int:
        return max(1, math.ceil(horizon / max(buckets, 1)))

    finest, usual, coarsest = (max(1, int(duration / buckets_a_job)) for buckets_a_job in (_FINEST, _USUAL, _COARSEST))
    most = min(MAX_BUCKETS, (spare - fixed) / per_bucket)
    wanted = min(sweeps * min(threads, _MOST_SHARING) / _AMPLE_SWEEPS, (spare / threads - fixed) / per_bucket)
    width = min(max(width_for(wanted), finest), usual)
    width = max(width, min(width_for(most), coarsest))
    buckets = int(min(horizon // width + 1, most))
    if most_arcs < _FEWEST_ARCS or buckets < 1 or sweeps < _FEWEST_SWEEPS * buckets:
        return None
    threads = max(1, min(threads, int(spare / (fixed + per_bucket * buckets))))
    nodes = kinds * n_jobs / WIDTH * min(buckets, horizon / usual + 1)
    affordable = seconds * min(threads, _MOST_SHARING) / (_NEEDED_SWEEPS * nodes * _SECONDS_AN_ARC)
    return Resolution(width, buckets, int(min(most_arcs, max(affordable, _FEWEST_ARCS))), threads)


def _long_setup(arcs: Arcs, buckets: int) -> int:
    """Return the upper quartile of the buckets that setups add to a machine's arcs, or `buckets` if it has no arcs."""
    setups = arcs.step - np.repeat(arcs.length, np.diff(arcs.begin))
    return int(np.quantile(setups, _LONG_SETUP_QUANTILE)) if len(setups) else buckets


def _least_cost_from(jobs: np.ndarray, time: np.ndarray) -> np.ndarray:
    """Return each job's least cost if it completes at its `time` or later, and infinity where that time is infinite."""
    late = np.maximum(np.where(np.isfinite(time), time, 0) - jobs["due_latest"], 0)
    return np.where(np.isfinite(time), jobs["tardiness_weight"] * late, np.inf)


def _terms(jobs: np.ndarray, width: int) -> np.ndarray:
    """Return each job's least cost by bucket as `TERMS`, with two more entries of no cost: the source and the hub."""
    terms = np.zeros(len(jobs) + 2, TERMS)
    terms["early_until"][:-2] = (jobs["due_earliest"] - width + 1) * _FRACTION // width / _FRACTION
    terms["late_from"][:-2] = -(-jobs["due_latest"] * _FRACTION // width) / _FRACTION
    terms["earliness"][:-2] = jobs["earliness_weight"] * float(width)
    terms["tardiness"][:-2] = jobs["tardiness_weight"] * float(width)
    return terms


def _steps_in_buckets(
    coarse: CoarseShop, machine: int, width: int, halt: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return three tables of one machine's durations, rounded down to buckets, with NEVER for what it cannot do.

    The first is each job's least step, which is 0 if it is brief. The second, by predecessor and job, is what the setup
    adds to that. The third is each job's step from the start of the machine. A halt raises a HaltedError.
    """
    eligible = coarse.processing[machine] > 0
    n_jobs = len(coarse.jobs)
    jobs = np.arange(n_jobs)
    never = NEVER * width
    parts = np.array_split(np.arange(n_jobs + 1), n_jobs // _ROWS_AT_A_TIME + 1)

    def durations(rows: np.ndarray) -> np.ndarray:
        check_halt(halt)
        allowed = np.append(eligible, True)[rows, None] & eligible & (rows[:, None] != jobs)
        return np.where(allowed, np.minimum(coarse.durations(machine, rows[:, None], jobs), never), never)

    length = np.min([durations(rows).min(axis=0) for rows in parts], axis=0) // width
    brief = np.flatnonzero(length == 0)
    # Brief jobs are on no path, but could stand between any two others and spare them their setup.
    from_brief = np.min([durations(np.intersect1d(rows, brief)).min(axis=0, initial=never) for rows in parts], axis=0)
    steps = np.empty((n_jobs + 1, n_jobs), np.uint16)
    for rows in parts:
        direct = durations(rows)
        steps[rows] = np.minimum(direct, direct[:, brief].min(axis=1, initial=never)[:, None] + from_brief) // width
    steps[jobs, jobs] = steps[brief] = steps[:, brief] = NEVER
    setups = np.where(steps[:-1] < NEVER, steps[:-1] - length.astype(np.uint16), np.uint16(NEVER))
    return length, setups, steps[-1].astype(np.int64)


def _arcs(
    length: np.ndarray, setups: np.ndarray, opening: np.ndarray, ready: np.ndarray, buckets: int, most_arcs: int
) -> tuple[Arcs, Arcs]:
    """Return a machine's arcs forwards and mirrored, from the tables of `_steps_in_buckets`. It changes `setups`.

    The arcs with the shortest setups are kept, `most_arcs` a job on average. The others go by way of the hub, and count
    as having the shortest setup that was not kept.
    """
    length = np.where((length == 0) | (length >= buckets), NEVER, length)
    jobs = np.flatnonzero(length < NEVER)
    jobs = jobs[np.argsort(length[jobs] < WIDTH, kind="stable")]
    setups[length == NEVER] = setups[:, length == NEVER] = NEVER
    counts = np.cumsum(np.bincount(setups[setups < buckets], minlength=buckets))
    by_hub = int(np.searchsorted(counts, most_arcs * len(jobs), side="right"))
    from_hub = np.minimum(length + by_hub, NEVER)

    def arcs(into: np.ndarray, from_source: np.ndarray) -> Arcs:
        """Return the arcs of one direction, where `into[job, before]` is what the setup adds to the step."""
        job, before = np.nonzero(into < by_hub)
        setup = into[job, before]
        order = np.lexsort((setup, job.astype(np.uint16)))
        begin = np.searchsorted(job, np.arange(len(length) + 1))
        step = np.minimum(setup[order] + length[job], NEVER).astype(np.uint16)
        first_short = np.count_nonzero(length[jobs] >= WIDTH)
        return Arcs(
            jobs, int(first_short), begin, before[order].astype(np.uint16), step, from_source, from_hub, length, ready
        )

    return arcs(setups.T, opening), arcs(setups, length)
