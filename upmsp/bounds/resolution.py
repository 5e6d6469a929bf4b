"""How fine a network fits in the time and memory allowed."""

import math
from typing import NamedTuple

from upmsp.bounds.network import MAX_BUCKETS
from upmsp.bounds.sweep import BYTES_A_STATE
from upmsp.compiled.lanes import WIDTH

MAX_JOBS = 4000
_FINEST, _USUAL, _COARSEST = 256, 16, 8  # Buckets to a typical job. Fewer than the usual save memory, but no time.
_MOST_ARCS, _FEWEST_ARCS = 512, 16  # Into a job.
_AMPLE_SWEEPS, _NEEDED_SWEEPS, _FEWEST_SWEEPS = 200, 50, 12  # Buckets are coarsened, arcs dropped, or all given up.
_MOST_SHARING = 4  # Threads among which the ample sweeps are shared. More would leave each too few to converge.
_SECONDS_A_NODE, _SECONDS_A_PAIR = 1.5e-7, 6e-8  # Rough: to sweep a job's block, and to round a setup.
_SECONDS_AN_ARC = 3.5e-9  # For a block, where none can be skipped.
_BUILDING = 0.3  # Of the time, at most.
_ARCS_SHARE, _BYTES_AN_ARC = 0.2, 8  # Of the memory; in both directions.
_BYTES_A_NODE, _BYTES_A_PAIR, _BYTES_A_JOB = 24, 4, 40_000  # A thread's: for scores, the ascent's space, and the core.


class Resolution(NamedTuple):
    width: int
    buckets: int
    most_arcs: int
    threads: int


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
    per_bucket = n_jobs * (BYTES_A_STATE + kinds * _BYTES_A_NODE / WIDTH)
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
