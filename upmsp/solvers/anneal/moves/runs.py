"""Runs: jobs that follow one another, and stay together. How a move draws one, and a place for it."""

from typing import Any

from upmsp.compiled.jit import inline
from upmsp.compiled.native import int64
from upmsp.search.stream import below, uniform
from upmsp.solvers.anneal.moves.scans import best_cut
from upmsp.solvers.anneal.window.layout import Window

# A run is one job; up to four; a batch, which has only small setups inside; or a machine's jobs from one on. A trade
# of ALIKE runs takes up to eight jobs, and as many in return as take about the same time.
ONE, FEW, BATCH, REST, ALIKE = range(5)
_MOST_JOBS = (1, 4, 24, 0, 8)  # By those kinds.
_TIE_BREAK = 0.01  # Noise enough to choose among equal setups.


@inline
def run_end(window: Window, machine: int, gap: int, kind: int, direction: int) -> int:
    """The gap at the other end of a run of at least one job, if the machine has one on that side."""
    state = window.machines[machine]
    room = state.last - gap if direction > 0 else gap - state.first
    if kind == BATCH:
        size, room = 1, min(room, _MOST_JOBS[BATCH])
        while size < room and window.gaps.setup[gap + direction * size] <= window.facts.small_setup:
            size += 1
    else:
        size = room if kind == REST else 1 + below(window.stream, _MOST_JOBS[kind])
    return gap + direction * min(size, room)


@inline
def run_of(window: Window, tuning: Any, job: int, kind: int) -> tuple[int, int, int]:
    """A job's machine, and the gaps around a run that holds it. A batch is sometimes split at the job."""
    machine, position = int64(window.jobs[job].machine), int64(window.jobs[job].position)
    forward = kind == REST or below(window.stream, 2) == 1
    both = kind == BATCH and uniform(window.stream) >= tuning.split_batch
    left = run_end(window, machine, position, kind, int64(-1)) if both or not forward else position - 1
    right = run_end(window, machine, position - 1, kind, int64(1)) if both or forward else position
    return machine, left, right


@inline
def setup_noise(window: Window, small_setups: float) -> float:
    return small_setups * (window.facts.small_setup + _TIE_BREAK)


@inline
def cut_near(window: Window, tuning: Any, machine: int, centre: int, follower: int, leader: int) -> int:
    state, reach = window.machines[machine], below(window.stream, tuning.cut_reach)
    low, high = max(centre - reach, state.first), min(centre + 1 + reach, state.last)
    return best_cut(window, low, high, follower, leader, setup_noise(window, tuning.cut_noise))
