"""Estimates of the changes that move several jobs as one. See `estimate` for the terms."""

from typing import NamedTuple

from upmsp.compiled.jit import inline, routine
from upmsp.compiled.lanes import larger, smaller
from upmsp.compiled.native import int64
from upmsp.solvers.anneal.moves.estimate import (
    Opening,
    Removal,
    bent,
    between,
    gap_at,
    job_cost_within,
    opening_after,
    overlap_cost,
    remove,
    terms_at,
    work_cost,
)
from upmsp.solvers.anneal.window.layout import FAR, Window
from upmsp.solvers.anneal.window.timing import rough_setup, single


class _Laid(NamedTuple):
    """A run that is timed from the start of an opening, in a row of `window.laid`."""

    row: int
    size: int  # -1 if one of its jobs has no slot there.
    overlap: float
    work: float
    spare: float  # How much later it could be with no job late.


@inline
def _lay(
    window: Window, row: int, machine: int, first: int, last: int, left: int, right: int, opening: Opening
) -> _Laid:
    """Time the jobs between gaps `first` and `last` in the opening from gap `left` to `right`."""
    group, previous, laid = window.machines[machine].group, int64(window.order[left]), window.laid[row]
    time, work, spare = opening.free, opening.work, single(FAR)
    for index in range(last - first):
        slot = int64(window.slot_in[window.slots[window.order[first + 1 + index]].job][group])
        if slot < 0:
            return _Laid(row, -1, time, work, spare)
        lead = rough_setup(window, previous, slot) + window.columns.processing[slot]
        time, work, previous = larger(time + lead, window.columns.ready[slot]), work + lead, slot
        laid[index].slot, laid[index].end, spare = slot, time, smaller(spare, window.columns.due_latest[slot] - time)
    trail = rough_setup(window, previous, window.order[right + 1])
    return _Laid(row, last - first, time + trail - opening.start, work + trail, spare)


@inline
def _cost_at(window: Window, laid: _Laid, shift: float) -> float:
    cost = single(0)
    for index in range(laid.size):
        item = window.laid[laid.row][index]
        job = terms_at(window, item.slot)
        end = larger(item.end + shift, job.ready)
        cost += job_cost_within(job, end, end)
    return cost


@inline
def _settled(window: Window, opening: Opening, laid: _Laid) -> float:
    """The change in cost for an opening that takes a laid run."""
    overlap = larger(laid.overlap, opening.least_overlap)
    earliest = -opening.share * overlap
    shift = smaller(larger(laid.spare, earliest), earliest + overlap - laid.overlap)
    return overlap_cost(window, opening, overlap) + _cost_at(window, laid, shift)


@routine
def run_insertion(window: Window, removal: Removal, gap: int, first: int, last: int) -> float:
    """The estimate for a removal, and the jobs between `first` and `last` at a gap. The hole is gap `removal.left`."""
    opening, right = removal.hole, removal.right
    if gap != removal.left:
        opening, right = opening_after(window, removal, gap_at(window, gap), single(gap)), gap
    laid = _lay(window, int64(0), removal.machine, first, last, gap, right, opening)
    if laid.size < 0:
        return single(FAR)
    return _settled(window, opening, laid) + work_cost(window, removal.machine, laid.work)


@inline
def run_swap(window: Window, machine: int, left: int, right: int, first: int, last: int) -> float:
    """The estimate for the jobs between `left` and `right` trading places with those between `first` and `last`."""
    one, two = remove(window, machine, left, right), remove(window, machine, first, last)
    early = _lay(window, int64(0), machine, first, last, left, right, one.hole)
    late = _lay(window, int64(1), machine, left, right, first, last, two.hole)
    if one.after.right_block == two.before.left_block:
        both = between(one.before, two.after, -one.cost - two.cost, single(0))
        overlap = larger(early.overlap + late.overlap, both.least_overlap)
        ahead = -both.share * overlap
        shift = ahead + early.overlap
        rise = one.after.right_curvature - two.before.right_curvature
        fall = two.before.left_curvature - one.after.left_curvature
        passed = one.after.pressure - two.before.pressure + bent(window, larger(rise if shift > 0 else fall, 0), shift)
        estimate = overlap_cost(window, both, overlap) + shift * passed
        estimate += _cost_at(window, early, ahead) + _cost_at(window, late, shift)
    else:
        estimate = _settled(window, one.hole, early) + _settled(window, two.hole, late)
    return estimate + work_cost(window, machine, early.work + late.work)


@inline
def joining(window: Window, left: int, machine: int, right: int) -> float:
    """The estimate for the jobs before one gap and those after a gap of another machine, in one order."""
    before, after = gap_at(window, left), gap_at(window, right)
    opening = between(before, after, single(0), single(0))
    overlap = before.free + rough_setup(window, window.order[left], window.order[right + 1]) - after.start
    return overlap_cost(window, opening, larger(overlap, opening.least_overlap)) + work_cost(window, machine, overlap)
