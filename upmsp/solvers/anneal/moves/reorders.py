"""Moves of runs along their machine."""

from typing import Any

from upmsp.compiled.jit import inline, routine
from upmsp.compiled.lanes import WIDTH
from upmsp.compiled.native import int64
from upmsp.search.stream import below, uniform
from upmsp.solvers.anneal.moves.chains import likely_gap
from upmsp.solvers.anneal.moves.estimate import (
    remove,
)
from upmsp.solvers.anneal.moves.run_estimate import run_insertion, run_swap
from upmsp.solvers.anneal.moves.runs import ONE, run_of, setup_noise
from upmsp.solvers.anneal.moves.scans import best_cut
from upmsp.solvers.anneal.moves.trials import splice, swap
from upmsp.solvers.anneal.window.layout import Window


@routine
def _shift(window: Window, machine: int, left: int, right: int, gap: int, limit: float) -> int:
    # Passing other jobs is the same as their passing the run, and the estimate is better for the shorter of the two.
    if right < gap < 2 * right - left:
        left, right, gap = right, gap, left
    elif 2 * left - right < gap < left:
        left, right, gap = gap, left, right
    estimate = run_insertion(window, remove(window, machine, left, right), gap, left, right)
    if estimate > limit:
        return 0
    splice(window, int64(0), machine, left, right, gap, left, right, estimate)
    return 1


@routine
def shift_run(window: Window, tuning: Any, job: int, kind: int, limit: float) -> int:
    """Move a run along its machine, to a place that saves setup time."""
    machine, left, right = run_of(window, tuning, job, kind)
    if right - left == 1:
        return 0
    centre, state = likely_gap(window, tuning, job, machine), window.machines[machine]
    head, tail, reach = int64(window.order[left + 1]), int64(window.order[right]), below(window.stream, WIDTH)
    later = below(window.stream, 2) == 1 if left <= centre <= right else centre > right
    low = max(centre - reach // 2, right + 1) if later else min(centre + reach // 2, left - 1) - reach
    noise = setup_noise(window, tuning.cut_noise)
    gap = best_cut(window, max(low, state.first), min(low + reach, state.last), head, tail, noise)
    return _shift(window, machine, left, right, gap, limit) if gap >= 0 else 0


@inline
def _beside(window: Window, tuning: Any, machine: int, gap: int, later: bool, reach: int) -> tuple[int, int]:
    """A random range of gaps on one side of a gap, mostly starting next to it."""
    state, skip, size = window.machines[machine], 0, below(window.stream, reach)
    if uniform(window.stream) < tuning.far_link:
        skip = int64(uniform(window.stream) ** 2 * (state.last - gap if later else gap - state.first))
    low = gap + 1 + skip if later else gap - 1 - skip - size
    return max(low, state.first), min(low + size, state.last)


@routine
def relink(window: Window, tuning: Any, job: int, limit: float) -> int:
    """Move a run along its machine. Its other end, and then its new place, are chosen to save setup time."""
    machine, order = int64(window.jobs[job].machine), window.order
    forward, later = below(window.stream, 2) == 1, below(window.stream, 2) == 1
    cut, noise = int64(window.jobs[job].position) - forward, setup_noise(window, tuning.link_noise)
    reach = tuning.link_reach if uniform(window.stream) < tuning.wide_link else WIDTH
    low, high = _beside(window, tuning, machine, cut, forward, reach)
    follower, leader = (-1, int64(order[cut])) if forward else (int64(order[cut + 1]), -1)
    other = best_cut(window, low, high, follower, leader, noise)
    if other < 0:
        return 0
    left, right = min(cut, other), max(cut, other)
    low, high = _beside(window, tuning, machine, right if later else left, later, reach)
    gap = best_cut(window, low, high, int64(order[left + 1]), int64(order[right]), noise)
    return _shift(window, machine, left, right, gap, limit) if gap >= 0 else 0


@routine
def swap_runs(window: Window, tuning: Any, job: int, kind: int, limit: float) -> int:
    """Swap two runs of one machine that are not neighbours."""
    machine, left, right = run_of(window, tuning, job, kind)
    state = window.machines[machine]
    centre = likely_gap(window, tuning, job, machine)
    position = centre + below(window.stream, 2 * tuning.swap_reach) - tuning.swap_reach + 1
    if not state.first < position <= state.last:
        return 0
    _, first, last = run_of(window, tuning, int64(window.slots[window.order[position]].job), kind)
    if first < left:
        left, right, first, last = first, last, left, right
    if first <= right or (kind != ONE and right - left + last - first == 2):
        return 0
    estimate = run_swap(window, machine, left, right, first, last)
    if estimate > limit:
        return 0
    swap(window, machine, left, right, first, last, estimate)
    return 1
