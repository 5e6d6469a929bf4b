"""Moves of single jobs: to another gap, to another machine, or in a chain in which each makes room for the next.

Each move records a *hop* for every machine that it changes in `window.route`, and writes trials only once the whole
route has a good estimate.
"""

from typing import Any

from upmsp.compiled.jit import inline, routine
from upmsp.compiled.native import int64
from upmsp.search.stream import below, uniform
from upmsp.solvers.anneal.moves.estimate import Removal, gap_at, opening_after, removal_estimate, removal_of
from upmsp.solvers.anneal.moves.scans import best_gap, best_slot, gap_by_time, other_machine
from upmsp.solvers.anneal.moves.trials import write_splice
from upmsp.solvers.anneal.window.layout import FAR, MOST_TRIALS, Window
from upmsp.solvers.anneal.window.timing import single

_TRADED_AMONG = 4  # The job that is given in return is one of this many around the gap.


@inline
def _job_removal(window: Window, job: int) -> Removal:
    """Return the removal of one of the window's jobs from the machine that has it."""
    place = window.jobs[job]
    return removal_of(window, int64(place.machine), int64(place.position - 1), int64(place.position))


@inline
def draw_gap(window: Window, parameters: Any, job: int, machine: int) -> int:
    """Return a gap of a machine to try a job at: near the job's present time, near its due date, or anywhere."""
    position, draw, slice_ = window.jobs[job].position, uniform(window.stream), window.machines[machine]
    if draw < parameters.anywhere:
        return slice_.first + below(window.stream, slice_.last - slice_.first + 1)
    time = window.gaps.free[position]
    if draw < parameters.anywhere + parameters.near_due:
        time = window.columns.due_latest[window.order[position]]
    return gap_by_time(window, machine, time - single(0.5) * window.columns.processing[window.order[position]])


@inline
def _best_placement(window: Window, parameters: Any, removal: Removal, job: int) -> tuple[float, int]:
    """Return the estimate for a machine that makes a removal and takes another machine's `job`, and the job's gap.

    Returns FAR and -1 if the job has no slot on this machine.
    """
    slot = int64(window.slot_in[job][window.machines[removal.machine].group])
    if slot < 0:
        return single(FAR), -1
    return best_gap(window, parameters, removal, slot, draw_gap(window, parameters, job, removal.machine), True)


@inline
def _record_hop(window: Window, hop: int, removal: Removal, gap: int, job: int, estimate: float) -> None:
    """Record as hop number `hop` that a machine makes a removal and takes `job` at a gap, or no job if that is -1."""
    step = window.route[hop]
    step.machine, step.left, step.right = removal.machine, removal.left, removal.right
    step.gap, step.job, step.estimate = gap, job, estimate


@routine
def _write_route(window: Window, count: int) -> int:
    """Write a trial for each of the route's first `count` hops, and return `count`."""
    for hop in range(count):
        step = window.route[hop]
        last = int64(window.jobs[max(step.job, 0)].position)
        write_splice(
            window, hop, step.machine, step.left, step.right, step.gap, last - (step.job >= 0), last, step.estimate
        )
    return count


@routine
def shift_job(window: Window, parameters: Any, job: int, limit: float) -> int:
    """Propose moving a job to another gap of its machine.

    Returns 1 if it wrote a trial, whose estimate is within `limit`, and otherwise 0.
    """
    removal = _job_removal(window, job)
    centre = draw_gap(window, parameters, job, removal.machine)
    estimate, gap = best_gap(window, parameters, removal, int64(window.order[removal.right]), centre, False)
    if estimate > limit:
        return 0
    _record_hop(window, int64(0), removal, gap, job, estimate)
    return _write_route(window, int64(1))


@routine
def move_job(window: Window, parameters: Any, job: int, trade: bool, limit: float) -> int:
    """Propose moving a job to another machine. In a `trade`, a job from near its new place comes back.

    Returns 2 if it wrote two trials, whose estimates sum to within `limit`, and otherwise 0.
    """
    target = other_machine(window, job)
    if target < 0:
        return 0
    slice_, gap, other = window.machines[target], draw_gap(window, parameters, job, target), -1
    if trade:
        position = gap + below(window.stream, _TRADED_AMONG) - 1
        if not slice_.first < position <= slice_.last:
            return 0
        other = int64(window.slots[window.order[position]].job)
    source = _job_removal(window, job)
    there, refill = (
        _best_placement(window, parameters, source, other) if trade else (removal_estimate(window, source), source.left)
    )
    if there >= FAR:
        return 0
    removal = _job_removal(window, other) if trade else removal_of(window, target, gap, gap)
    here, gap = best_gap(window, parameters, removal, int64(window.slot_in[job][slice_.group]), gap, True)
    if here + there > limit:
        return 0
    _record_hop(window, int64(0), removal, gap, job, here)
    _record_hop(window, int64(1), source, refill, other, there)
    return _write_route(window, int64(2))


@inline
def _best_filling(window: Window, parameters: Any, removal: Removal, source: int) -> tuple[float, int, int]:
    """Choose the best job for a removal's hole, or sometimes for another gap of that machine.

    The job comes from machine `source`, or with -1 from any other. Returns the machine's estimate, the gap, and the
    job's slot, which is -1 if there is none.
    """
    slice_, gap, opening, after = window.machines[removal.machine], removal.left, removal.hole, removal.right + 1
    if removal.left < removal.right and uniform(window.stream) < parameters.beside_hole:
        if uniform(window.stream) < parameters.anywhere:
            other = slice_.first + below(window.stream, slice_.last - slice_.first + 1)
        else:
            distance = below(window.stream, parameters.gap_reach)
            other = removal.right + 1 + distance if below(window.stream, 2) else removal.left - 1 - distance
        if slice_.first <= other <= slice_.last and not removal.left <= other <= removal.right:
            gap, opening, after = other, opening_after(window, removal, gap_at(window, other), single(other)), other + 1
    before, after = int64(window.order[gap]), int64(window.order[after])
    estimate, slot = best_slot(window, parameters, removal.machine, opening, before, after, source)
    return estimate, gap, slot


@routine
def ejection_chain(window: Window, parameters: Any, job: int, closed: bool, length: int, limit: float) -> int:
    """Propose a chain in which each machine takes the job that suits it best, whose machine then does the same.

    A `closed` chain starts by removing `job`, and ends when a machine takes that. An open one starts at a gap beside
    `job`, and ends when a machine takes nothing. With a `length`, the chain has at most that many machines, and the
    last of them is chosen to suit `job`. No machine takes part twice.

    Returns the number of trials written, one for each machine, or 0 if no chain's estimate came within `limit`.
    """
    place, stream = window.jobs[job], window.stream
    gap = int64(place.position) - (closed or below(stream, 2))
    removal = removal_of(window, int64(place.machine), gap, gap + closed)
    first_gain = window.columns.gain[window.order[place.position]] * single(closed)
    last = other_machine(window, job) if length else -1
    if length and last < 0:
        return 0
    total = single(0)
    for hop in range((length or MOST_TRIALS) - 1):
        estimate, gap, slot = _best_filling(window, parameters, removal, int64(last if hop + 2 == length else -1))
        if slot < 0:
            return 0
        total, moved = total + estimate, int64(window.slots[slot].job)
        # Every good chain has a starting point from which it is never far behind (Lin and Kernighan, 1973).
        if total + window.columns.gain[slot] - first_gain > limit + parameters.chain_slack * window.scalars.temperature:
            return 0
        _record_hop(window, hop, removal, gap, moved, estimate)
        for earlier in range(hop + 1):
            if window.route[earlier].machine == window.jobs[moved].machine:
                return 0
        removal = _job_removal(window, moved)
        estimate, gap = (
            _best_placement(window, parameters, removal, job)
            if closed
            else (removal_estimate(window, removal), removal.left)
        )
        if total + estimate <= limit:
            _record_hop(window, hop + 1, removal, gap, job if closed else -1, estimate)
            return _write_route(window, hop + 2)
    return 0
