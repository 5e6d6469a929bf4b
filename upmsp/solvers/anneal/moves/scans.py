"""Chooses machines, gaps and jobs for moves, comparing many at once in vector lanes.

Random noise is added to what is compared, so that a scan does not make the same choice every time.
"""

from typing import Any

from upmsp.compiled.jit import inline, routine
from upmsp.compiled.lanes import WIDTH, counting_from, gather, lane_of, larger, least, load, smaller, where
from upmsp.compiled.native import int64
from upmsp.search.stream import below, uniform
from upmsp.solvers.anneal.moves.estimate import (
    Opening,
    Removal,
    gap_lanes,
    insertion_estimate,
    job_data_at,
    job_data_lanes,
    opening_after,
)
from upmsp.solvers.anneal.window.layout import FAR, NOISE_SIZE, Window
from upmsp.solvers.anneal.window.timing import rounded_setup, single

_MOST_SCANNED = 12 * WIDTH  # Of a larger group's slots, a random range is scanned.


@inline
def gap_by_time(window: Window, machine: int, time: float) -> int:
    """Return a machine's last gap that opens by a time, counted from the window's origin; or else its first gap."""
    low, size = window.machines[machine].first, window.machines[machine].last - window.machines[machine].first + 1
    while size > 1:
        half = size >> 1
        low += half * (window.gaps.free[low + half] <= time)
        size -= half
    return low


@inline
def other_machine(window: Window, job: int) -> int:
    """Return another machine that could take a job, more likely one that suits it; or -1 if the draw fails."""
    place, slots, draw = window.jobs[job], window.slots_of[job], uniform(window.stream)
    own = window.machines[place.machine].group
    alone = window.groups[own].n_members == 1
    rank = int64(draw * draw * (place.n_slots - alone))
    for better in range(rank + 1):
        if alone and window.slots[slots[better]].group == own:
            rank += 1
    if rank >= place.n_slots:
        return -1
    group = window.groups[window.slots[slots[rank]].group]
    return _other_member(window, group, int64(place.machine), window.slots[slots[rank]].group == own)


@inline
def other_twin(window: Window, machine: int) -> int:
    """Return a random other machine of the same group, or -1 if the window has none."""
    group = window.groups[window.machines[machine].group]
    return _other_member(window, group, machine, True) if group.n_members > 1 else -1


@inline
def _other_member(window: Window, group: Any, machine: int, is_member: bool) -> int:
    """Return a random machine of a group other than `machine`. `is_member` says whether that one is in the group."""
    chosen = window.members[group.first_member + below(window.stream, group.n_members - is_member)]
    return window.members[group.first_member + group.n_members - 1] if chosen == machine else chosen


@inline
def _noise(window: Window, scale: float) -> Any:
    """Return vector lanes of random Gumbel noise, multiplied by `scale`."""
    return load(window.noise, below(window.stream, NOISE_SIZE)) * scale


@routine
def best_gap(
    window: Window, parameters: Any, removal: Removal, slot: int, centre: int, refill: bool
) -> tuple[float, int]:
    """Return the estimate for a machine that makes a removal and takes `slot`, and the gap chosen for the slot.

    That is the best, with some noise, of the WIDTH gaps around `centre`. The hole counts as gap `removal.left`, and is
    a candidate only with `refill`. The estimate is FAR if there is no candidate.
    """
    machine, order, job = removal.machine, window.order, job_data_at(window, slot)
    slice_, row, step = window.machines[machine], window.slots[slot].row, single(window.scalars.step)
    low = max(min(centre - WIDTH // 2, slice_.last + 1 - WIDTH), slice_.first)
    indices = counting_from(low)
    opening = opening_after(window, removal, gap_lanes(window, low), indices)
    setups_in, setups_out = gather(window.setups_into, row, order, low), gather(window.setups_from, row, order, low + 1)
    estimates = insertion_estimate(window, machine, opening, job, setups_in * step, setups_out * step)
    estimates = where(larger(removal.left - indices, indices - removal.right) < 1, FAR, estimates)
    estimates = where(indices < slice_.last + 1, estimates, FAR)
    _, lane = least(estimates + _noise(window, parameters.gap_noise * window.scalars.temperature))
    estimate = lane_of(estimates, lane)
    if refill:
        setup_in = single(window.setups_into[row + order[removal.left]]) * step
        setup_out = rounded_setup(window, slot, order[removal.right + 1])
        in_hole = insertion_estimate(window, machine, removal.hole, job, setup_in, setup_out)
        if in_hole <= estimate:
            return in_hole, removal.left
    return estimate, low + lane


@routine
def best_slot(
    window: Window, parameters: Any, machine: int, opening: Opening, before: int, after: int, source: int
) -> tuple[float, int]:
    """Return the estimate for a machine whose opening takes a job from elsewhere, and that job's slot.

    The opening is between the slots `before` and `after`. The job is the one that gains most by coming, with some
    noise, from machine `source`, or with -1 from any other machine. The estimate leaves out the change to the job's own
    machine. Returns FAR and -1 if there is no such job.
    """
    group, columns, step = window.groups[window.machines[machine].group], window.columns, single(window.scalars.step)
    first, last = group.first_slot, group.last_slot
    if last - first > _MOST_SCANNED:
        drawn = first + below(window.stream, last - first + _MOST_SCANNED) - _MOST_SCANNED
        first = min(max(drawn, first), last - _MOST_SCANNED)
        last = first + _MOST_SCANNED
    out_of, into = window.slots[before].row, window.slots[after].row
    scale = single(parameters.slot_noise * window.scalars.temperature)
    noise = below(window.stream, NOISE_SIZE - _MOST_SCANNED)
    marked, if_marked, otherwise = (machine, FAR, 0.0) if source < 0 else (source, 0.0, FAR)
    scores = starts = counting_from(FAR)
    for slot in range(first, last, WIDTH):
        setups_in, setups_out = load(window.setups_from, out_of + slot), load(window.setups_into, into + slot)
        score = insertion_estimate(
            window, machine, opening, job_data_lanes(window, slot), setups_in * step, setups_out * step
        )
        score += load(columns.gain, slot) + load(window.noise, noise + slot - first) * scale
        score += where(load(columns.holder, slot) == marked, if_marked, otherwise)
        starts, scores = where(score < scores, slot, starts), where(score < scores, score, scores)
    score, lane = least(scores)
    if score > FAR / 2:
        return single(FAR), -1
    slot = int64(lane_of(starts, lane)) + lane
    return score - columns.gain[slot] - window.noise[noise + slot - first] * scale, slot


@routine
def best_cut(window: Window, low: int, high: int, follower: int, leader: int, scale: float) -> int:
    """Return the gap from `low` to `high` inclusive whose cut adds least setup time, or -1 if the range is empty.

    The job before the gap is then followed by slot `follower`, and the job after it follows slot `leader`. Either may
    be -1, and then adds no setup. `scale` is that of the noise, in grid steps.
    """
    best, chosen, step = single(FAR), -1, window.scalars.step
    for first in range(low, high + 1, WIDTH):
        added = _noise(window, scale) - load(window.gaps.setup, first)
        if follower >= 0:
            added += gather(window.setups_into, window.slots[follower].row, window.order, first) * step
        if leader >= 0:
            added += gather(window.setups_from, window.slots[leader].row, window.order, first + 1) * step
        score, lane = least(where(counting_from(first) < high + 1, added, FAR))
        best, chosen = smaller(score, best), first + lane if score < best else chosen
    return chosen
