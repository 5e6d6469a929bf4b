"""Estimates the change in one machine's value, in O(1), from the prices of its gaps.

Work that does not fit an opening *overlaps* the jobs beside it. The earlier ones give way by a share of the overlap and
the later ones by the rest, which costs the pressure plus a term for its rise. A job that moves is priced at its new
time. Most functions here take single numbers or vector lanes alike. Times are in grid steps from the window's origin.

Estimates only choose which moves are timed exactly. They are not bounds.
"""

from typing import Any, NamedTuple

from upmsp.compiled.jit import inline
from upmsp.compiled.lanes import larger, load, smaller, where
from upmsp.solvers.anneal.window.layout import Window
from upmsp.solvers.anneal.window.timing import rounded_setup, single

_TINY = single(1e-12)  # Keeps divisions by a curvature of 0 finite.


class Gap(NamedTuple):
    """The fields of `GapColumns` for one gap or for lanes of gaps, with the blocks of the jobs on both sides."""

    free: Any
    start: Any
    setup: Any
    pressure: Any
    left_curvature: Any
    right_curvature: Any
    most_share: Any
    least_share: Any
    left_block: Any
    right_block: Any


class Opening(NamedTuple):
    """A place on a machine that can take work, perhaps after other work has left that machine."""

    free: Any  # When the job before it ends.
    start: Any  # When the job after it starts.
    pressure: Any
    curvature: Any
    share: Any  # The part of an overlap that the earlier jobs take.
    least_overlap: Any  # Minus how far the jobs beside it would close in. Any more room is left idle.
    change: Any  # The change in cost that has been made already.
    work: Any  # The change in work that has been made already, with the present setup taken out.


class Removal(NamedTuple):
    """The jobs between gaps `left` and `right` taken off a machine, and the `hole` that they leave.

    No job is taken if the two gaps are the same.
    """

    machine: int
    left: int
    right: int
    before: Gap  # The gap `left`.
    after: Gap  # The gap `right`.
    work: float  # The work that is saved if the neighbours are joined.
    cost: float  # What the removed jobs cost.
    hole: Opening
    closing_cost: float  # The change in cost if nothing fills the hole.


class JobData(NamedTuple):
    """The fields of `SlotColumns` that price one job, or lanes of jobs."""

    processing: Any
    due_earliest: Any
    due_latest: Any
    earliness_weight: Any
    tardiness_weight: Any
    ready: Any


@inline
def gap_at(window: Window, index: int) -> Gap:
    """Return the times and prices of one gap of the window."""
    free, start, setup, pressure, left, right, most, least, block, _ = window.gaps
    return Gap(
        free[index],
        start[index],
        setup[index],
        pressure[index],
        left[index],
        right[index],
        most[index],
        least[index],
        block[index],
        block[index + 1],
    )


@inline
def gap_lanes(window: Window, index: int) -> Gap:
    """Return the times and prices of the WIDTH gaps from `index` on, in vector lanes."""
    free, start, setup, pressure, left, right, most, least, block, _ = window.gaps
    return Gap(
        load(free, index),
        load(start, index),
        load(setup, index),
        load(pressure, index),
        load(left, index),
        load(right, index),
        load(most, index),
        load(least, index),
        load(block, index),
        load(block, index + 1),
    )


@inline
def job_data_at(window: Window, slot: int) -> JobData:
    """Return the processing time, dates and weights of one slot."""
    processing, earliest, latest, early, late, ready, _, _ = window.columns
    return JobData(processing[slot], earliest[slot], latest[slot], early[slot], late[slot], ready[slot])


@inline
def job_data_lanes(window: Window, slot: int) -> JobData:
    """Return the processing times, dates and weights of the WIDTH slots from `slot` on, in vector lanes."""
    processing, earliest, latest, early, late, ready, _, _ = window.columns
    return JobData(
        load(processing, slot),
        load(earliest, slot),
        load(latest, slot),
        load(early, slot),
        load(late, slot),
        load(ready, slot),
    )


@inline
def opening_between(before: Gap, after: Gap, change: Any, work: Any) -> Opening:
    """Return the opening from the job before one gap to the job after another.

    An overlap is shared between the two sides so that the pressure rises least, within their limits. `change` and
    `work` are the changes in cost and in work that making the opening has brought already.
    """
    left, right = before.left_curvature, after.right_curvature
    share = smaller(larger((right + _TINY) / (left + right + _TINY + _TINY), after.least_share), before.most_share)
    rest = single(1) - share
    pressure, curvature = share * before.pressure + rest * after.pressure, share * share * left + rest * rest * right
    least_overlap = single(-0.5) * pressure / (curvature + _TINY)
    return Opening(before.free, after.start, pressure, curvature, share, least_overlap, change, work)


@inline
def pressure_rise(window: Window, curvature: Any, shift: Any) -> Any:
    """Return the mean rise in a gap's price of work, at the rate `curvature`, as jobs shift by `shift` grid steps.

    The rise is known for about one typical duration, and the price is taken as steady from there on.
    """
    duration = single(window.scalars.duration)
    return curvature * smaller(larger(shift, -duration), duration)


@inline
def overlap_cost(window: Window, opening: Opening, overlap: Any) -> Any:
    """Return the change in cost if the jobs beside an opening give way by `overlap`, with its `change` so far."""
    return opening.change + overlap * (opening.pressure + pressure_rise(window, opening.curvature, overlap))


@inline
def deadline_correction(window: Window, index: int, work: Any) -> Any:
    """Return the cost that the gaps' prices miss if a change of `work` takes machine `index` across the deadline.

    Past the machine's `room`, each unit of work also costs the `unpriced` rest of the penalty. Once its `excess` over
    the deadline is gone, each further unit that is saved leaves `unearned` what the prices promised.
    """
    machine = window.machines[index]
    return machine.unpriced * larger(work - machine.room, 0) - machine.unearned * smaller(work + machine.excess, 0)


@inline
def job_cost_within(job: JobData, earliest: Any, latest: Any) -> Any:
    """Return a job's least weighted earliness or tardiness if it may complete from `earliest` to `latest`."""
    early, late = larger(job.due_earliest - latest, 0), larger(earliest - job.due_latest, 0)
    return job.earliness_weight * early + job.tardiness_weight * late


@inline
def insertion_estimate(
    window: Window, machine: int, opening: Opening, job: JobData, setup_in: Any, setup_out: Any
) -> Any:
    """Return the estimated change in a machine's value if an opening takes one job, with these two setups."""
    lead = setup_in + job.processing
    pushing, pulling = larger(opening.free + lead, job.ready), opening.start - setup_out
    overlap = larger(pushing - pulling, opening.least_overlap)
    taken = opening.share * overlap
    earliest = larger(pushing - taken, job.ready)
    own = job_cost_within(job, earliest, larger(pulling + overlap - taken, earliest))
    return (
        own
        + overlap_cost(window, opening, overlap)
        + deadline_correction(window, machine, opening.work + lead + setup_out)
    )


@inline
def removal_of(window: Window, machine: int, left: int, right: int) -> Removal:
    """Return what taking the jobs between gaps `left` and `right` off a machine would save, and leave open."""
    gaps, order, before, after = window.gaps, window.order, gap_at(window, left), gap_at(window, right)
    work, cost = before.setup, single(0)
    for position in range(left + 1, right + 1):
        work += window.columns.processing[order[position]] + gaps.setup[position]
        cost += gaps.cost[position]
    link = rounded_setup(window, order[left], order[right + 1]) if left < right else work
    hole = opening_between(before, after, -cost, -work)
    closing_cost = overlap_cost(window, hole, larger(hole.free + link - hole.start, hole.least_overlap))
    return Removal(machine, left, right, before, after, work - link, cost, hole, closing_cost)


@inline
def removal_estimate(window: Window, removal: Removal) -> float:
    """Return the estimated change in a machine's value if it loses the jobs of a removal and gains none."""
    return removal.closing_cost + deadline_correction(window, removal.machine, -removal.work)


@inline
def opening_after(window: Window, removal: Removal, gap: Gap, index: Any) -> Opening:
    """Return the opening at another gap of a machine, numbered `index`, once a removal has been made.

    If the gap and the hole are in one block, the jobs between the two shift into the hole. Otherwise the hole closes on
    its own.
    """
    before, after, later, none = removal.before, removal.after, single(removal.right) < index, single(0)
    own = opening_between(gap, gap, none, none)
    joined = where(later, gap.left_block - after.right_block, gap.right_block - before.left_block) == none
    shift = where(joined, removal.work, none)
    slope = where(joined, before.pressure - after.pressure, none) * where(later, own.share, own.share - single(1))
    curvature = where(later, gap.left_curvature - after.left_curvature, gap.right_curvature - before.right_curvature)
    passed = (
        gap.pressure
        - where(later, after.pressure, before.pressure)
        + pressure_rise(window, larger(curvature, 0), shift)
    )
    return Opening(
        gap.free - where(later, shift, none),
        gap.start + where(later, none, shift),
        larger(gap.pressure + slope, 0),
        own.curvature,
        own.share,
        own.least_overlap,
        where(joined, shift * passed - removal.cost, removal.closing_cost),
        none - removal.work - gap.setup,
    )
