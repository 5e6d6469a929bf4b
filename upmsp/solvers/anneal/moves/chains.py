"""Moves of single jobs: to another gap, to another machine, or in a chain in which each makes room for the next."""

from typing import Any

from upmsp.compiled.jit import inline, routine
from upmsp.compiled.native import int64
from upmsp.search.stream import below, uniform
from upmsp.solvers.anneal.moves.estimate import Removal, gap_at, left_empty, opening_after, remove
from upmsp.solvers.anneal.moves.scans import best_gap, best_slot, gap_by, other_machine
from upmsp.solvers.anneal.moves.trials import splice
from upmsp.solvers.anneal.window.layout import FAR, MOST_TRIALS, Window
from upmsp.solvers.anneal.window.timing import single

_TRADED_AMONG = 4  # The jobs around a gap, of which one is traded.


@inline
def _without(window: Window, job: int) -> Removal:
    place = window.jobs[job]
    return remove(window, int64(place.machine), int64(place.position - 1), int64(place.position))


@inline
def likely_gap(window: Window, tuning: Any, job: int, machine: int) -> int:
    """A gap of a machine near a job's present time, or near its due date, or anywhere."""
    position, draw, state = window.jobs[job].position, uniform(window.stream), window.machines[machine]
    if draw < tuning.anywhere:
        return state.first + below(window.stream, state.last - state.first + 1)
    time = window.gaps.free[position]
    if draw < tuning.anywhere + tuning.near_due:
        time = window.columns.due_latest[window.order[position]]
    return gap_by(window, machine, time - single(0.5) * window.columns.processing[window.order[position]])


@inline
def _place(window: Window, tuning: Any, removal: Removal, job: int) -> tuple[float, int]:
    """The estimate for a machine that takes a job from another, and the job's gap."""
    slot = int64(window.slot_in[job][window.machines[removal.machine].group])
    if slot < 0:
        return single(FAR), -1
    return best_gap(window, tuning, removal, slot, likely_gap(window, tuning, job, removal.machine), True)


@inline
def _note(window: Window, hop: int, removal: Removal, gap: int, job: int, estimate: float) -> None:
    """Add a machine to the route. It gains `job`, unless that is -1."""
    step = window.route[hop]
    step.machine, step.left, step.right = removal.machine, removal.left, removal.right
    step.gap, step.job, step.estimate = gap, job, estimate


@routine
def _write_route(window: Window, count: int) -> int:
    for hop in range(count):
        step = window.route[hop]
        last = int64(window.jobs[max(step.job, 0)].position)
        splice(window, hop, step.machine, step.left, step.right, step.gap, last - (step.job >= 0), last, step.estimate)
    return count


@routine
def shift_job(window: Window, tuning: Any, job: int, limit: float) -> int:
    """Move a job to another gap of its machine."""
    removal = _without(window, job)
    centre = likely_gap(window, tuning, job, removal.machine)
    estimate, gap = best_gap(window, tuning, removal, int64(window.order[removal.right]), centre, False)
    if estimate > limit:
        return 0
    _note(window, int64(0), removal, gap, job, estimate)
    return _write_route(window, int64(1))


@routine
def move_job(window: Window, tuning: Any, job: int, trade: bool, limit: float) -> int:
    """Move a job to another machine. In a `trade`, a job from near there takes its place."""
    target = other_machine(window, tuning, job)
    if target < 0:
        return 0
    state, gap, other = window.machines[target], likely_gap(window, tuning, job, target), -1
    if trade:
        position = gap + below(window.stream, _TRADED_AMONG) - 1
        if not state.first < position <= state.last:
            return 0
        other = int64(window.slots[window.order[position]].job)
    source = _without(window, job)
    there, refill = _place(window, tuning, source, other) if trade else (left_empty(window, source), source.left)
    if there >= FAR:
        return 0
    removal = _without(window, other) if trade else remove(window, target, gap, gap)
    here, gap = best_gap(window, tuning, removal, int64(window.slot_in[job][state.group]), gap, True)
    if here + there > limit:
        return 0
    _note(window, int64(0), removal, gap, job, here)
    _note(window, int64(1), source, refill, other, there)
    return _write_route(window, int64(2))


@inline
def _fill(window: Window, tuning: Any, removal: Removal, source: int) -> tuple[float, int, int]:
    """The estimate for a machine that gains the best job for its hole or for another gap; that gap; and the slot."""
    state, gap, opening, after = window.machines[removal.machine], removal.left, removal.hole, removal.right + 1
    if removal.left < removal.right and uniform(window.stream) < tuning.beside_hole:
        if uniform(window.stream) < tuning.anywhere:
            other = state.first + below(window.stream, state.last - state.first + 1)
        else:
            distance = below(window.stream, tuning.gap_reach)
            other = removal.right + 1 + distance if below(window.stream, 2) else removal.left - 1 - distance
        if state.first <= other <= state.last and not removal.left <= other <= removal.right:
            gap, opening, after = other, opening_after(window, removal, gap_at(window, other), single(other)), other + 1
    before, after = int64(window.order[gap]), int64(window.order[after])
    estimate, slot = best_slot(window, tuning, removal.machine, opening, before, after, source)
    return estimate, gap, slot


@routine
def eject(window: Window, tuning: Any, job: int, closed: bool, length: int, limit: float) -> int:
    """An ejection chain, drawn backwards: each machine takes the job that suits it best, whose machine does the same.

    A `closed` chain starts by removing `job`, and ends when a machine takes that. An open one starts at the gap after
    `job`, and ends when a machine takes nothing. With a `length`, the chain has that many machines, and the last is
    chosen to suit `job`.
    """
    place, stream = window.jobs[job], window.stream
    gap = int64(place.position) - (closed or below(stream, 2))
    removal = remove(window, int64(place.machine), gap, gap + closed)
    owed = window.columns.gain[window.order[place.position]] * single(closed)
    last = other_machine(window, tuning, job) if length else -1
    if length and last < 0:
        return 0
    total = single(0)
    for hop in range((length or MOST_TRIALS) - 1):
        estimate, gap, slot = _fill(window, tuning, removal, int64(last if hop + 2 == length else -1))
        if slot < 0:
            return 0
        total, moved = total + estimate, int64(window.slots[slot].job)
        # Every good chain has a starting point from which it is never far behind (Lin and Kernighan, 1973).
        if total + window.columns.gain[slot] - owed > limit + tuning.chain_slack * window.facts.temperature:
            return 0
        _note(window, hop, removal, gap, moved, estimate)
        for earlier in range(hop + 1):
            if window.route[earlier].machine == window.jobs[moved].machine:
                return 0
        removal = _without(window, moved)
        estimate, gap = _place(window, tuning, removal, job) if closed else (left_empty(window, removal), removal.left)
        if total + estimate <= limit:
            _note(window, hop + 1, removal, gap, job if closed else -1, estimate)
            return _write_route(window, hop + 2)
    return 0
