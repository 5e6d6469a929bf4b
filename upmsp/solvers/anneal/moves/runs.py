"""Moves of runs, along their machine or between machines, and how a run and a place for it are drawn.

A *run* is some jobs that follow one another and stay together. It is named by the gaps around it. To *cut* a gap is to
break the link between its two jobs, which saves their setup.
"""

from typing import Any

from upmsp.compiled.jit import inline, routine
from upmsp.compiled.lanes import WIDTH
from upmsp.compiled.native import int64
from upmsp.search.stream import below, uniform
from upmsp.solvers.anneal.moves.chains import draw_gap
from upmsp.solvers.anneal.moves.estimate import removal_estimate, removal_of
from upmsp.solvers.anneal.moves.run_estimate import join_estimate, run_insertion_estimate, run_swap_estimate
from upmsp.solvers.anneal.moves.scans import best_cut, gap_by_time, other_machine, other_twin
from upmsp.solvers.anneal.moves.trials import begin_trial, finish_trial, write_splice, write_swap
from upmsp.solvers.anneal.window.layout import FAR, Window

# A run is one job; up to four; a batch, which has only small setups inside; or a machine's jobs from one on. A trade
# of ALIKE runs takes up to eight jobs, and as many in return as take about the same time.
ONE, FEW, BATCH, REST, ALIKE = range(5)
_MOST_JOBS = (1, 4, 24, 0, 8)  # The most jobs in a run of each kind. REST has no limit.
_TIE_BREAK = 0.01  # Noise enough to choose among equal setups.


@routine
def shift_run(window: Window, parameters: Any, job: int, kind: int, limit: float) -> int:
    """Propose moving a run of several jobs around `job` along its machine, to a gap that adds little setup time.

    `kind` is the kind of run. Returns 1 if it wrote a trial, whose estimate is within `limit`, and otherwise 0.
    """
    machine, left, right = draw_run(window, parameters, job, kind)
    if right - left == 1:
        return 0
    centre, slice_ = draw_gap(window, parameters, job, machine), window.machines[machine]
    head, tail, reach = int64(window.order[left + 1]), int64(window.order[right]), below(window.stream, WIDTH)
    later = below(window.stream, 2) == 1 if left <= centre <= right else centre > right
    low = max(centre - reach // 2, right + 1) if later else min(centre + reach // 2, left - 1) - reach
    noise = setup_noise(window, parameters.cut_noise)
    gap = best_cut(window, max(low, slice_.first), min(low + reach, slice_.last), head, tail, noise)
    return _try_shift(window, machine, left, right, gap, limit) if gap >= 0 else 0


@routine
def relink(window: Window, parameters: Any, job: int, limit: float) -> int:
    """Propose moving a run of jobs that starts or ends at `job` along its machine, so as to add little setup time.

    The run's other end is chosen first, and then its new place. Returns 1 if it wrote a trial, whose estimate is within
    `limit`, and otherwise 0.
    """
    machine, order = int64(window.jobs[job].machine), window.order
    forward, later = below(window.stream, 2) == 1, below(window.stream, 2) == 1
    cut, noise = int64(window.jobs[job].position) - forward, setup_noise(window, parameters.link_noise)
    reach = parameters.link_reach if uniform(window.stream) < parameters.wide_link else WIDTH
    low, high = _gaps_beside(window, parameters, machine, cut, forward, reach)
    follower, leader = (-1, int64(order[cut])) if forward else (int64(order[cut + 1]), -1)
    other = best_cut(window, low, high, follower, leader, noise)
    if other < 0:
        return 0
    left, right = min(cut, other), max(cut, other)
    low, high = _gaps_beside(window, parameters, machine, right if later else left, later, reach)
    gap = best_cut(window, low, high, int64(order[left + 1]), int64(order[right]), noise)
    return _try_shift(window, machine, left, right, gap, limit) if gap >= 0 else 0


@routine
def swap_runs(window: Window, parameters: Any, job: int, kind: int, limit: float) -> int:
    """Propose swapping a run around `job` with another run of its machine that is not next to it.

    `kind` is the kind of both runs. Returns 1 if it wrote a trial, whose estimate is within `limit`, and otherwise 0.
    """
    machine, left, right = draw_run(window, parameters, job, kind)
    slice_ = window.machines[machine]
    centre = draw_gap(window, parameters, job, machine)
    position = centre + below(window.stream, 2 * parameters.swap_reach) - parameters.swap_reach + 1
    if not slice_.first < position <= slice_.last:
        return 0
    _, first, last = draw_run(window, parameters, int64(window.slots[window.order[position]].job), kind)
    if first < left:
        left, right, first, last = first, last, left, right
    if first <= right or (kind != ONE and right - left + last - first == 2):
        return 0
    estimate = run_swap_estimate(window, machine, left, right, first, last)
    if estimate > limit:
        return 0
    write_swap(window, machine, left, right, first, last, estimate)
    return 1


@routine
def move_run(window: Window, parameters: Any, job: int, kind: int, trade: bool, limit: float) -> int:
    """Propose moving a run around `job` to another machine. In a `trade`, the run after its new place comes back.

    `kind` is the kind of run. Returns 2 if it wrote two trials, whose estimates sum to within `limit`, and otherwise 0.
    """
    target = other_machine(window, job)
    if target < 0:
        return 0
    machine, left, right = draw_run(window, parameters, job, kind)
    head, tail = _slot_for(window, left + 1, target), _slot_for(window, right, target)
    if head < 0 or tail < 0 or (head == tail and not trade):
        return 0
    centre = draw_gap(window, parameters, int64(window.slots[head].job), target)
    if trade:
        alike = window.machines[machine].group == window.machines[target].group
        tail = int64(window.order[left]) if alike else -1
    first = cut_near(window, parameters, target, centre, head, tail)
    last = draw_run_end(window, target, first, kind, int64(1)) if trade and kind != ALIKE else first
    if kind == ALIKE:
        free = window.gaps.free
        end = free[first] + free[right] - free[left]
        last = max(gap_by_time(window, target, end), first)
        last += last < window.machines[target].last and free[last + 1] - end < end - free[last]
    if right - left == 1 and last - first <= 1:
        return 0
    source = removal_of(window, machine, left, right)
    there = (
        run_insertion_estimate(window, source, left, first, last) if first < last else removal_estimate(window, source)
    )
    if there >= FAR:
        return 0
    here = run_insertion_estimate(window, removal_of(window, target, first, last), first, left, right)
    if here + there > limit:
        return 0
    write_splice(window, int64(0), target, first, last, first, left, right, here)
    write_splice(window, int64(1), machine, left, right, left, first, last, there)
    return 2


@routine
def trade_tails(window: Window, parameters: Any, job: int, limit: float) -> int:
    """Propose that two machines of a group trade all their jobs from about the time of `job` on.

    Their jobs beyond the window go too. Returns 2 if it wrote two trials, whose estimates sum to within `limit`, and
    otherwise 0.
    """
    machine, gap = int64(window.jobs[job].machine), int64(window.jobs[job].position) - below(window.stream, 2)
    target = other_twin(window, machine)
    if target < 0:
        return 0
    centre = gap_by_time(window, target, window.gaps.free[gap]) + below(window.stream, 2)
    if uniform(window.stream) < parameters.guided_tails:
        centre = cut_near(
            window, parameters, target, centre - 1, int64(window.order[gap + 1]), int64(window.order[gap])
        )
    source_slice, target_slice, cut = (
        window.machines[machine],
        window.machines[target],
        min(centre, window.machines[target].last),
    )
    if (
        cut < 0
        or (gap == source_slice.first and cut == target_slice.first)
        or (gap == source_slice.last and cut == target_slice.last)
    ):
        return 0
    here, there = join_estimate(window, gap, target, cut), join_estimate(window, cut, machine, gap)
    if here + there > limit:
        return 0
    for index, (head, left, tail, right) in enumerate(((machine, gap, target, cut), (target, cut, machine, gap))):
        begin_trial(window, index, head, left, there if index else here)
        finish_trial(window, index, tail, right)
    return 2


@inline
def draw_run(window: Window, parameters: Any, job: int, kind: int) -> tuple[int, int, int]:
    """Return a job's machine, and the left and right gaps of a random run of this `kind` that holds the job.

    The job is at one end of the run, except in a batch that is taken whole.
    """
    machine, position = int64(window.jobs[job].machine), int64(window.jobs[job].position)
    forward = kind == REST or below(window.stream, 2) == 1
    both = kind == BATCH and uniform(window.stream) >= parameters.split_batch
    left = draw_run_end(window, machine, position, kind, int64(-1)) if both or not forward else position - 1
    right = draw_run_end(window, machine, position - 1, kind, int64(1)) if both or forward else position
    return machine, left, right


@inline
def draw_run_end(window: Window, machine: int, gap: int, kind: int, direction: int) -> int:
    """Return the far gap of a run of this `kind` that goes from `gap` in a `direction`, which is 1 or -1.

    The run has at least one job, unless the slice has none on that side.
    """
    slice_ = window.machines[machine]
    room = slice_.last - gap if direction > 0 else gap - slice_.first
    if kind == BATCH:
        size, room = 1, min(room, _MOST_JOBS[BATCH])
        while size < room and window.gaps.setup[gap + direction * size] <= window.scalars.small_setup:
            size += 1
    else:
        size = room if kind == REST else 1 + below(window.stream, _MOST_JOBS[kind])
    return gap + direction * min(size, room)


@inline
def setup_noise(window: Window, small_setups: float) -> float:
    """Return the scale of noise, in grid steps, that is this many small setups. It breaks ties even if those are 0."""
    return small_setups * (window.scalars.small_setup + _TIE_BREAK)


@inline
def cut_near(window: Window, parameters: Any, machine: int, centre: int, follower: int, leader: int) -> int:
    """Return the machine's gap near `centre` where a cut adds least setup time, with some noise; or -1 if none is near.

    The job before the gap is then followed by slot `follower`, and the job after it follows slot `leader`. Either may
    be -1, and then adds no setup.
    """
    slice_, reach = window.machines[machine], below(window.stream, parameters.cut_reach)
    low, high = max(centre - reach, slice_.first), min(centre + 1 + reach, slice_.last)
    return best_cut(window, low, high, follower, leader, setup_noise(window, parameters.cut_noise))


@routine
def _try_shift(window: Window, machine: int, left: int, right: int, gap: int, limit: float) -> int:
    """Write the trial that moves the run between gaps `left` and `right` to another gap of its machine.

    Returns 1, or 0 without a trial if the estimate is above `limit`.
    """
    # Passing other jobs is the same as their passing the run, and the estimate is better for the shorter of the two.
    if right < gap < 2 * right - left:
        left, right, gap = right, gap, left
    elif 2 * left - right < gap < left:
        left, right, gap = gap, left, right
    estimate = run_insertion_estimate(window, removal_of(window, machine, left, right), gap, left, right)
    if estimate > limit:
        return 0
    write_splice(window, int64(0), machine, left, right, gap, left, right, estimate)
    return 1


@inline
def _gaps_beside(window: Window, parameters: Any, machine: int, gap: int, later: bool, reach: int) -> tuple[int, int]:
    """Return the lowest and highest of up to `reach` gaps before or after a gap, which mostly start next to it.

    The range is kept within the slice, so it may be empty.
    """
    slice_, skip, size = window.machines[machine], 0, below(window.stream, reach)
    if uniform(window.stream) < parameters.far_link:
        skip = int64(uniform(window.stream) ** 2 * (slice_.last - gap if later else gap - slice_.first))
    low = gap + 1 + skip if later else gap - 1 - skip - size
    return max(low, slice_.first), min(low + size, slice_.last)


@inline
def _slot_for(window: Window, position: int, machine: int) -> int:
    """Return the slot that the job at a position of the window's order has on a machine, or -1 if it has none."""
    return int64(window.slot_in[window.slots[window.order[position]].job][window.machines[machine].group])
