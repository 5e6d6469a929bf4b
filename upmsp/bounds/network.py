"""The moves open to each machine's relaxed sequence, in buckets of time that are rounded in the bound's favour.

Every real sequence is a path here, at no higher cost, once its brief jobs and those past the last bucket are left out.
Besides jobs there are two nodes. The source starts a sequence. The hub follows any node at once, so its labels are the
machine's least costs by each deadline. Where there are too many arcs, those with long setups go by way of the hub.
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
_ROWS_AT_A_TIME = 128
_LONG_SETUP = 0.75  # A quantile.
_EPSILON, _ROUNDINGS_A_COST = 2.0**-23, 4
MAX_JOBS = 4000
_FINEST, _USUAL, _COARSEST = 256, 16, 8  # Buckets to a typical job. Fewer than the usual save memory, but no time.
_MOST_ARCS, _FEWEST_ARCS = 512, 16  # Into a job.
_AMPLE_SWEEPS, _NEEDED_SWEEPS, _FEWEST_SWEEPS = 200, 50, 12  # Buckets are coarsened, arcs dropped, or all given up.
_MOST_SHARING = 4  # Threads among which the ample sweeps are shared. More would leave each too few to converge.
_SECONDS_A_NODE, _SECONDS_A_PAIR = 1.5e-7, 6e-8  # Rough: to sweep a job's block, and to round a setup.
_SECONDS_AN_ARC = 3.5e-9  # For a block, where none can be skipped.
_BUILDING = 0.3  # Of the time, at most.
_ARCS_SHARE, _BYTES_AN_ARC = 0.2, 8  # Of the memory; in both directions.
_BYTES_A_STATE = 20  # In a thread's tables for sweeps, for one job in one bucket.
_BYTES_A_NODE, _BYTES_A_PAIR, _BYTES_A_JOB = 24, 4, 40_000  # A thread's: for scores, the ascent's space, and the core.


class Resolution(NamedTuple):
    width: int
    buckets: int
    most_arcs: int
    threads: int


class Arcs(NamedTuple):
    """The ways into each job on one machine. A step is the buckets from one completion to the next.

    In the mirror image, time runs backwards from the deadline, and a job ends where it really starts.
    """

    jobs: np.ndarray  # Those that it can take, the short ones last:
    first_short: int  # these can follow one another within a block of lanes.
    begin: np.ndarray  # By job, of its arcs from other jobs, which are in order of step.
    before: np.ndarray
    step: np.ndarray
    from_source: np.ndarray
    from_hub: np.ndarray
    length: np.ndarray  # The least step.
    ready: np.ndarray  # The first bucket in which it can complete.


class Machine(NamedTuple):
    """Machines that are alike."""

    numbers: np.ndarray
    forwards: Arcs
    mirrored: Arcs


class Network:
    """Bucket b holds the times from `b * width` up to the next bucket's.

    `outside` is what each job costs at least if it is too brief for a bucket on some machine, and so is on no path.
    `beyond` is the same if it may also complete after the last bucket.

    Paths are summed in single precision, with two roundings for each job. For a real schedule's, the errors add up to
    less than `rounding` times the sum of its cost and the sizes of all prices.
    """

    def __init__(
        self, coarse: CoarseShop, groups: np.ndarray, width: int, buckets: int, most_arcs: int, halt: np.ndarray
    ) -> None:
        self.width, self.buckets, self.n_jobs = width, buckets, len(coarse.jobs)
        self.terms = _terms(coarse.jobs, width)
        self.machines: list[Machine] = []
        earliest = np.full(self.n_jobs, np.inf)
        for machine in np.unique(groups).tolist():
            length, setups, opening = _rounded(coarse, machine, width, halt)
            ready = coarse.jobs["release"] + coarse.processing[machine]
            earliest = np.where(length == 0, np.minimum(earliest, ready), earliest)
            arcs = _arcs(length, setups, opening, np.minimum(ready // width, NEVER), buckets, most_arcs)
            self.machines.append(Machine(np.flatnonzero(groups == machine), *arcs))
        self.outside = _least_cost_from(coarse.jobs, earliest)
        self.beyond = _least_cost_from(coarse.jobs, np.minimum(earliest, buckets * width))
        self.has_arcs = any(len(machine.forwards.before) for machine in self.machines)
        self.leeway = max(_leeway(machine.forwards, buckets) for machine in self.machines)
        shortest = min(int(machine.forwards.length.min()) for machine in self.machines)
        self.rounding = _EPSILON * (min(self.n_jobs, buckets // shortest) + _ROUNDINGS_A_COST)

    def safe(self, value: Any, prices: np.ndarray) -> Any:
        """A true lower bound, from the sum of the prices and the machines' least costs as they were computed."""
        return (value - self.rounding * np.abs(prices).sum(dtype=float)) / (1 + self.rounding)


def resolution_for(
    n_jobs: int, kinds: int, duration: float, horizon: int, seconds: float, threads: int, memory_mb: float
) -> Resolution | None:
    """For so many `kinds` of machine, and jobs of a typical `duration`. None if none would be of use.

    If the horizon is too long, as it is with one due date far past the rest, the buckets stop short of it.
    """
    if n_jobs > MAX_JOBS or kinds * n_jobs**2 * _SECONDS_A_PAIR > _BUILDING * seconds:
        return None
    memory = memory_mb * 1e6
    most_arcs = min(_MOST_ARCS, int(_ARCS_SHARE * memory / (_BYTES_AN_ARC * kinds * n_jobs)))
    spare = (1 - _ARCS_SHARE) * memory
    fixed = n_jobs * (_BYTES_A_PAIR * n_jobs + _BYTES_A_JOB)
    per_bucket = n_jobs * (_BYTES_A_STATE + kinds * _BYTES_A_NODE / WIDTH)
    sweeps = seconds / (kinds * n_jobs / WIDTH * _SECONDS_A_NODE)  # Of one bucket, on one thread.

    def width_for(buckets: float) -> int:
        return max(1, math.ceil(horizon / max(buckets, 1)))

    finest, usual, coarsest = (max(1, int(duration / each)) for each in (_FINEST, _USUAL, _COARSEST))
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


def _leeway(arcs: Arcs, buckets: int) -> int:
    """About the most that a setup can save."""
    setups = arcs.step - np.repeat(arcs.length, np.diff(arcs.begin))
    return int(np.quantile(setups, _LONG_SETUP)) if len(setups) else buckets


def _least_cost_from(jobs: np.ndarray, time: np.ndarray) -> np.ndarray:
    late = np.maximum(np.where(np.isfinite(time), time, 0) - jobs["due_latest"], 0)
    return np.where(np.isfinite(time), jobs["tardiness_weight"] * late, np.inf)


def _terms(jobs: np.ndarray, width: int) -> np.ndarray:
    """Each job's least cost in a bucket, with two more items that are free, for the source and the hub."""
    terms = np.zeros(len(jobs) + 2, TERMS)
    terms["early_until"][:-2] = (jobs["due_earliest"] - width + 1) * _FRACTION // width / _FRACTION
    terms["late_from"][:-2] = -(-jobs["due_latest"] * _FRACTION // width) / _FRACTION
    terms["earliness"][:-2] = jobs["earliness_weight"] * float(width)
    terms["tardiness"][:-2] = jobs["tardiness_weight"] * float(width)
    return terms


def _rounded(
    coarse: CoarseShop, machine: int, width: int, halt: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """In buckets: each job's least step, 0 if it is brief; what each predecessor adds; and the step from the start."""
    eligible, n_jobs = coarse.processing[machine] > 0, len(coarse.jobs)
    jobs, never = np.arange(n_jobs), NEVER * width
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
    """Both directions of a machine, with at most `most_arcs` arcs a job."""
    length = np.where((length == 0) | (length >= buckets), NEVER, length)
    jobs = np.flatnonzero(length < NEVER)
    jobs = jobs[np.argsort(length[jobs] < WIDTH, kind="stable")]
    setups[length == NEVER] = setups[:, length == NEVER] = NEVER
    counts = np.cumsum(np.bincount(setups[setups < buckets], minlength=buckets))
    by_hub = int(np.searchsorted(counts, most_arcs * len(jobs), side="right"))
    from_hub = np.minimum(length + by_hub, NEVER)

    def arcs(into: np.ndarray, from_source: np.ndarray) -> Arcs:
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
