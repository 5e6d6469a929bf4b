"""Moves of runs: jobs that follow one another, and stay together.

Most give up if their runs turn out to be single jobs, so that their tallies show what moving several is worth.
"""

from typing import Any, NamedTuple

from upmsp.jit import inline, routine
from upmsp.lanes import WIDTH, larger, smaller
from upmsp.native import int64
from upmsp.search.stream import below, uniform
from upmsp.solvers.anneal.moves.chains import likely_gap
from upmsp.solvers.anneal.moves.estimate import (
    Opening,
    Removal,
    bent,
    between,
    gap_at,
    job_cost_within,
    left_empty,
    opening_after,
    overlap_cost,
    remove,
    terms_at,
    work_cost,
)
from upmsp.solvers.anneal.moves.scans import best_cut, gap_by, other_machine, twin
from upmsp.solvers.anneal.moves.trials import begin, finish, splice, swap
from upmsp.solvers.anneal.window.layout import FAR, Window
from upmsp.solvers.anneal.window.timing import rough_setup, single

# A run is one job; up to four; a batch, which has only small setups inside; or a machine's jobs from one on. A trade
# of ALIKE runs takes up to eight jobs, and as many in return as take about the same time.
ONE, FEW, BATCH, REST, ALIKE = range(5)
_TIE_BREAK = 0.01  # Noise enough to choose among equal setups.
_MOST_JOBS = (1, 4, 24, 0, 8)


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
def _insertion(window: Window, removal: Removal, gap: int, first: int, last: int) -> float:
    """The estimate for a removal, and the jobs between `first` and `last` at a gap. The hole is gap `removal.left`."""
    opening, right = removal.hole, removal.right
    if gap != removal.left:
        opening, right = opening_after(window, removal, gap_at(window, gap), single(gap)), gap
    laid = _lay(window, int64(0), removal.machine, first, last, gap, right, opening)
    if laid.size < 0:
        return single(FAR)
    return _settled(window, opening, laid) + work_cost(window, removal.machine, laid.work)


@inline
def _run_end(window: Window, machine: int, gap: int, kind: int, direction: int) -> int:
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
def _run_of(window: Window, tuning: Any, job: int, kind: int) -> tuple[int, int, int]:
    """A job's machine, and the gaps around a run that holds it. A batch is sometimes split at the job."""
    machine, position = int64(window.jobs[job].machine), int64(window.jobs[job].position)
    forward = kind == REST or below(window.stream, 2) == 1
    both = kind == BATCH and uniform(window.stream) >= tuning.split_batch
    left = _run_end(window, machine, position, kind, int64(-1)) if both or not forward else position - 1
    right = _run_end(window, machine, position - 1, kind, int64(1)) if both or forward else position
    return machine, left, right


@inline
def _cut_near(window: Window, tuning: Any, machine: int, centre: int, follower: int, leader: int) -> int:
    state, reach = window.machines[machine], below(window.stream, tuning.cut_reach)
    low, high = max(centre - reach, state.first), min(centre + 1 + reach, state.last)
    return best_cut(window, low, high, follower, leader, tuning.cut_noise * (window.facts.small_setup + _TIE_BREAK))


@inline
def _slot_for(window: Window, position: int, machine: int) -> int:
    return int64(window.slot_in[window.slots[window.order[position]].job][window.machines[machine].group])


@routine
def _shift(window: Window, machine: int, left: int, right: int, gap: int, limit: float) -> int:
    # Passing other jobs is the same as their passing the run, and the estimate is better for the shorter of the two.
    if right < gap < 2 * right - left:
        left, right, gap = right, gap, left
    elif 2 * left - right < gap < left:
        left, right, gap = gap, left, right
    estimate = _insertion(window, remove(window, machine, left, right), gap, left, right)
    if estimate > limit:
        return 0
    splice(window, int64(0), machine, left, right, gap, left, right, estimate)
    return 1


@routine
def shift_run(window: Window, tuning: Any, job: int, kind: int, limit: float) -> int:
    """Move a run along its machine, to a place that saves setup time."""
    machine, left, right = _run_of(window, tuning, job, kind)
    if right - left == 1:
        return 0
    centre, state = likely_gap(window, tuning, job, machine), window.machines[machine]
    head, tail, reach = int64(window.order[left + 1]), int64(window.order[right]), below(window.stream, WIDTH)
    later = below(window.stream, 2) == 1 if left <= centre <= right else centre > right
    low = max(centre - reach // 2, right + 1) if later else min(centre + reach // 2, left - 1) - reach
    noise = tuning.cut_noise * (window.facts.small_setup + _TIE_BREAK)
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
    cut, noise = int64(window.jobs[job].position) - forward, tuning.link_noise * (window.facts.small_setup + _TIE_BREAK)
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
    machine, left, right = _run_of(window, tuning, job, kind)
    state = window.machines[machine]
    position = (
        likely_gap(window, tuning, job, machine) + below(window.stream, 2 * tuning.swap_reach) - tuning.swap_reach + 1
    )
    if not state.first < position <= state.last:
        return 0
    _, first, last = _run_of(window, tuning, int64(window.slots[window.order[position]].job), kind)
    if first < left:
        left, right, first, last = first, last, left, right
    if first <= right or (kind != ONE and right - left + last - first == 2):
        return 0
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
    estimate += work_cost(window, machine, early.work + late.work)
    if estimate > limit:
        return 0
    swap(window, machine, left, right, first, last, estimate)
    return 1


@routine
def move_run(window: Window, tuning: Any, job: int, kind: int, trade: bool, limit: float) -> int:
    """Move a run to another machine. In a `trade`, the run that follows its new place goes the other way."""
    target = other_machine(window, tuning, job)
    if target < 0:
        return 0
    machine, left, right = _run_of(window, tuning, job, kind)
    head, tail = _slot_for(window, left + 1, target), _slot_for(window, right, target)
    if head < 0 or tail < 0 or (head == tail and not trade):
        return 0
    centre = likely_gap(window, tuning, int64(window.slots[head].job), target)
    if trade:
        alike = window.machines[machine].group == window.machines[target].group
        tail = int64(window.order[left]) if alike else -1
    first = _cut_near(window, tuning, target, centre, head, tail)
    last = _run_end(window, target, first, kind, int64(1)) if trade and kind != ALIKE else first
    if kind == ALIKE:
        free = window.gaps.free
        end = free[first] + free[right] - free[left]
        last = max(gap_by(window, target, end), first)
        last += last < window.machines[target].last and free[last + 1] - end < end - free[last]
    if right - left == 1 and last - first <= 1:
        return 0
    source = remove(window, machine, left, right)
    there = _insertion(window, source, left, first, last) if first < last else left_empty(window, source)
    if there >= FAR:
        return 0
    here = _insertion(window, remove(window, target, first, last), first, left, right)
    if here + there > limit:
        return 0
    splice(window, int64(0), target, first, last, first, left, right, here)
    splice(window, int64(1), machine, left, right, left, first, last, there)
    return 2


@inline
def _joining(window: Window, left: int, machine: int, right: int) -> float:
    """The estimate for the jobs before one gap and those after a gap of another machine, in one order."""
    before, after = gap_at(window, left), gap_at(window, right)
    opening = between(before, after, single(0), single(0))
    overlap = before.free + rough_setup(window, window.order[left], window.order[right + 1]) - after.start
    return overlap_cost(window, opening, larger(overlap, opening.least_overlap)) + work_cost(window, machine, overlap)


@routine
def trade_tails(window: Window, tuning: Any, job: int, limit: float) -> int:
    """Two machines of a group trade all their jobs from about the same time on, those beyond the window too."""
    machine, gap = int64(window.jobs[job].machine), int64(window.jobs[job].position) - below(window.stream, 2)
    target = twin(window, machine)
    if target < 0:
        return 0
    centre = gap_by(window, target, window.gaps.free[gap]) + below(window.stream, 2)
    if uniform(window.stream) < tuning.guided_tails:
        centre = _cut_near(window, tuning, target, centre - 1, int64(window.order[gap + 1]), int64(window.order[gap]))
    mine, theirs, cut = window.machines[machine], window.machines[target], min(centre, window.machines[target].last)
    if cut < 0 or (gap == mine.first and cut == theirs.first) or (gap == mine.last and cut == theirs.last):
        return 0
    here, there = _joining(window, gap, target, cut), _joining(window, cut, machine, gap)
    if here + there > limit:
        return 0
    for index, (head, left, tail, right) in enumerate(((machine, gap, target, cut), (target, cut, machine, gap))):
        begin(window, index, head, left, there if index else here)
        finish(window, index, tail, right)
    return 2
