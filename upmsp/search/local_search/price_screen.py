"""Step 1 of screening: a lower bound on a move's change in cost, in O(cells), for a lane of moves at once.

It is a Lagrangian relaxation of the changed gaps. The runs of jobs that stay together are replaced by tangents of their
costs, whose slopes are the gap prices, and each moved job takes its best completion against those prices.

`look_up_swaps` or `look_up_insertions` first gathers one job's times by target, so that they load in lanes. Each
`screen_` function is then given the gap before that job, the first of a lane of gaps as `targets`, and as `others` the
length of the longest machine that the move leaves alone. It returns, as bits, the targets that pass: those for which
the change might be below the slack in some cell. The same formulas serve single numbers and lanes.
"""

from typing import Any, NamedTuple

import numpy as np

from upmsp.compiled.jit import inline, routine
from upmsp.compiled.lanes import bits, larger, load, smaller, where
from upmsp.pareto.timing.kinks import setup_time
from upmsp.problem.packed.shop import Shop
from upmsp.search.local_search.profile import CELLS, PARTS, ROUNDING, Gaps, Jobs, Profile
from upmsp.search.moves import is_insertion, plan_size

# A bound takes up to this many times the operations that `ROUNDING` allows for, at the size of the largest cost.
_COST_ROUNDING = 16 * ROUNDING


class JobTimes(NamedTuple):
    """A job's setup, its processing and the setup after it, in a new place: arrays by the gap that is the target."""

    setup: Any
    processing: Any
    setup_after: Any


class Splice(NamedTuple):
    """A job placed between two gaps: after the jobs before the first, and before the jobs after the second.

    The two are the same gap for an insertion, and those on either side of the replaced job for a swap.
    """

    job: Jobs
    lead: Any  # The job's setup and processing.
    setup_after: Any
    earliest: Any  # Its earliest completion.
    latest: Any  # It has a best completion no later than this.
    tail: Any  # The machine's work after it.


@routine
def look_up_swaps(
    shop: Shop, links: Any, gap: int, quota: int, arriving: JobTimes, leaving: JobTimes, moves: Any
) -> int:
    """Fill `arriving` and `leaving` for the first `quota` swaps of the job after `gap`, and return how many there are.

    A later gap that gives no swap gets a `leaving.processing` of 0. `moves` is scratch. Setups are looked up only for
    the moves that exist, in loops of their own: a large table misses the cache, and a short loop lets those misses
    overlap.
    """
    machine, before, job, after = links[gap].machine, links[gap].before, links[gap].after, links[gap + 1].after
    count = 0
    for target in range(gap + 1, plan_size(shop) + shop.n_machines):
        is_job = links[target].after < shop.n_jobs
        here = shop.processing[machine][links[target].after * is_job]
        there = shop.processing[links[target].machine][job]
        is_move = is_job & (here > 0) & (there > 0) & (count < quota)
        arriving.processing[target], leaving.processing[target], moves[count] = here, there * is_move, target
        count += is_move
    for index in range(count):
        _look_up_setups(shop, machine, before, links[moves[index]].after, after, arriving, moves[index])
    for index in range(count):
        target = moves[index]
        _look_up_setups(
            shop, links[target].machine, links[target].before, job, links[target + 1].after, leaving, target
        )
    return count


@routine
def look_up_insertions(shop: Shop, links: Any, gap: int, quota: int, leaving: JobTimes, moves: Any) -> int:
    """Fill `leaving` for the first `quota` insertions of the job after `gap`, and return how many there are.

    A gap that gives no insertion gets a `leaving.processing` of 0. `moves` is scratch.
    """
    machine, job, count = links[gap].machine, links[gap].after, 0
    for target in range(shop.n_machines + 1, plan_size(shop) + shop.n_machines):
        there = shop.processing[links[target].machine][job]
        is_new = (links[target].machine != machine) | is_insertion(gap - machine, machine, target)
        is_move = is_new & (there > 0) & (count < quota)
        leaving.processing[target], moves[count] = there * is_move, target
        count += is_move
    for index in range(count):
        link = links[moves[index]]
        _look_up_setups(shop, link.machine, link.before, job, link.after, leaving, moves[index])
    return count


@inline
def _look_up_setups(shop: Shop, machine: int, before: int, job: int, after: int, times: JobTimes, target: int) -> None:
    """Store the setups into and out of a job between two others on a machine, as entry `target` of `times`."""
    setup, setup_after = setup_time(shop, machine, before, job), setup_time(shop, machine, job, after)
    times.setup[target], times.setup_after[target] = setup, setup_after


@inline
def screen_swaps(profile: Profile, gap: int, targets: int, arriving: JobTimes, leaving: JobTimes, others: Any) -> int:
    """Return, as bits, which swaps of the job after `gap` with jobs on other machines might add to the front.

    Those jobs follow the lane of gaps from `targets` on. `others` is the length of the longest unchanged machine.
    """
    left, right = _read_gaps(_read_one, profile, gap), _read_gaps(_read_one, profile, gap + 1)
    before, after = _read_gaps(_read_lane, profile, targets), _read_gaps(_read_lane, profile, targets + 1)
    here = _splice(_read_jobs(_read_lane, profile, targets), arriving, targets, left, right)
    there = _splice(_read_jobs(_read_one, profile, gap), leaving, targets, before, after)
    return _screen_swapped(profile, here, gap, there, targets, others, np.float32(0))


@inline
def screen_own_swaps(
    profile: Profile, gap: int, targets: int, arriving: JobTimes, leaving: JobTimes, others: Any
) -> int:
    """Return, as bits, which swaps of the job after `gap` with later jobs of its machine might add to the front.

    Those jobs follow the lane of gaps from `targets` on, and must not include the very next job, since the two places
    would share a gap. `others` is the length of the longest other machine.
    """
    left, right = _read_gaps(_read_one, profile, gap), _read_gaps(_read_one, profile, gap + 1)
    before, after = _read_gaps(_read_lane, profile, targets), _read_gaps(_read_lane, profile, targets + 1)
    here = _splice(_read_jobs(_read_lane, profile, targets), arriving, targets, left, right)
    there = _splice(_read_jobs(_read_one, profile, gap), leaving, targets, before, after)
    first, second = _in_series(here, left, right, there, before, after)
    return _screen_swapped(profile, first, gap, second, targets, others, np.float32(1))


@inline
def _screen_swapped(
    profile: Profile, here: Splice, gap: int, there: Splice, targets: int, others: Any, counted_twice: Any
) -> int:
    """Return, as bits, the swaps that might add to the front, given the splices at `gap` (`here`) and at `targets`.

    `others` is the length of the longest unchanged machine. Each splice's bound takes off its machine's curvature, so
    `counted_twice` is 1 if that is the same machine, and otherwise 0.
    """
    length, error, passed = _allow_for_rounding(
        profile, larger(others, larger(_earliest_end(here), _earliest_end(there)))
    )
    for cell in range(CELLS):
        change = _replacement_bound(_read_one, profile, here, gap, cell) + _replacement_bound(
            _read_lane, profile, there, targets, cell
        )
        passed |= _passing_lanes(profile, cell, change + counted_twice * profile.curvature[cell][gap] - error, length)
    return passed


@inline
def screen_insertions(profile: Profile, gap: int, targets: int, leaving: JobTimes, others: Any, removal: Any) -> int:
    """Return, as bits, which insertions of the job after `gap` on other machines might add to the front.

    They go into the lane of gaps from `targets` on. `removal[cell]` must be a lower bound on the change from taking the
    job away. `others` is the length of the longest machine but the target, once the job is gone.
    """
    target = _read_gaps(_read_lane, profile, targets)
    there = _splice(_read_jobs(_read_one, profile, gap), leaving, targets, target, target)
    length, error, passed = _allow_for_rounding(profile, larger(others, _earliest_end(there)))
    for cell in range(CELLS):
        change = removal[cell] + _addition_bound(profile, there, targets, cell) - load(profile.curvature[cell], targets)
        passed |= _passing_lanes(profile, cell, change - error, length)
    return passed


@inline
def screen_own_insertions(profile: Profile, gap: int, targets: int, leaving: JobTimes, others: Any, link: int) -> int:
    """Return, as bits, which insertions of the job after `gap` on its own machine might add to the front.

    They go into the lane of gaps from `targets` on, which must all lie on one side of the job. `others` is the length
    of the longest other machine, and `link` the setup between the job's two neighbours once it is gone.
    """
    left, right, target = (
        _read_gaps(_read_one, profile, gap),
        _read_gaps(_read_one, profile, gap + 1),
        _read_gaps(_read_lane, profile, targets),
    )
    hole, moved = (
        _empty_splice(link, left, right),
        _splice(_read_jobs(_read_one, profile, gap), leaving, targets, target, target),
    )
    if targets > gap:
        hole_first, moved_second = _in_series(hole, left, right, moved, target, target)
        return _screen_shifted(profile, hole_first, gap, moved_second, targets, others)
    moved_first, hole_second = _in_series(moved, target, target, hole, left, right)
    return _screen_shifted(profile, hole_second, gap, moved_first, targets, others)


@inline
def _screen_shifted(profile: Profile, hole: Splice, gap: int, moved: Splice, targets: int, others: Any) -> int:
    """Return, as bits, the insertions within one machine that might add to the front.

    The splice `hole` removes the job after `gap`, and `moved` puts it into the lane of gaps from `targets` on. `others`
    is the length of the longest other machine.
    """
    length, error, passed = _allow_for_rounding(
        profile, larger(others, larger(_earliest_end(hole), _earliest_end(moved)))
    )
    for cell in range(CELLS):
        change = _replacement_bound(_read_one, profile, hole, gap, cell) + _addition_bound(
            profile, moved, targets, cell
        )
        passed |= _passing_lanes(profile, cell, change - error, length)
    return passed


@inline
def _splice(job: Jobs, times: JobTimes, targets: int, left: Gaps, right: Gaps) -> Splice:
    """Return the splice of a job between the gaps `left` and `right`, with the lane of its times from `targets` on."""
    processing, setup_after = load(times.processing, targets), load(times.setup_after, targets)
    lead = load(times.setup, targets) + processing
    earliest = larger(left.head + lead, job.release + processing)
    latest = larger(larger(earliest, job.due_earliest), left.best_head + lead)
    return Splice(job, lead, setup_after, earliest, latest, setup_after + right.tail)


@inline
def _empty_splice(link: int, left: Gaps, right: Gaps) -> Splice:
    """Return the splice that removes the job between two gaps: a job of no length or weight, then the setup `link`."""
    zero, setup_after = np.float32(0), np.float32(link)
    return Splice(
        Jobs(zero, zero, zero, zero, zero), zero, setup_after, left.head, left.best_head, setup_after + right.tail
    )


@inline
def _in_series(first: Splice, left: Gaps, right: Gaps, second: Splice, before: Gaps, after: Gaps) -> tuple[Any, Any]:
    """Return two splices on one machine, with their completions and tails corrected for each other's change in work.

    `first` lies between the gaps `left` and `right`, and `second` later, between `before` and `after`.
    """
    first_work = first.lead + first.setup_after - (right.work + right.setup - left.work)
    second_work = second.lead + second.setup_after - (after.work + after.setup - before.work)
    earliest = before.work + first_work + second.lead
    # No schedule on a curve holds more idle time than some job up to that place wants.
    idle = larger(before.wanted_idle - smaller(first_work, 0), first.latest - left.work - first.lead)
    return (
        Splice(first.job, first.lead, first.setup_after, first.earliest, first.latest, first.tail + second_work),
        Splice(
            second.job, second.lead, second.setup_after, earliest, larger(earliest + idle, second.latest), second.tail
        ),
    )


@inline
def _earliest_end(splice: Splice) -> Any:
    """Return a lower bound on the length of a splice's machine."""
    return splice.earliest + splice.tail


@inline
def _replacement_bound(read: Any, profile: Profile, splice: Splice, gap: int, cell: int) -> Any:
    """Return a lower bound on the change in a machine's cost when the splice's job replaces the one after `gap`.

    It holds for one cell, which is a range of makespans (see `profile`). `read` is `_read_one` for a single gap, or
    `_read_lane` for a lane of them.
    """
    job, before, after = splice.job, read(profile.gap_prices[cell], gap), read(profile.gap_prices[cell], gap + 1)
    price = after - before
    wanted = where(price < 0, job.due_latest, job.due_earliest)
    wanted = where(job.earliness_weight < price, splice.earliest, wanted)
    wanted = where(price + job.tardiness_weight < 0, splice.latest, wanted)
    own = _cost_near(profile, splice, wanted, cell, price)
    return read(profile.replacement_base[cell], gap) + before * splice.lead + after * splice.setup_after + own


@inline
def _addition_bound(profile: Profile, splice: Splice, targets: int, cell: int) -> Any:
    """Return the priced work plus the job's own least cost, when a splice goes into each of a lane of gaps.

    Less the machine's curvature, that is a lower bound on the change in the machine's cost over the cell.
    """
    extra_work = splice.lead + splice.setup_after - load(profile.gaps.setup, targets)
    own = _cost_near(profile, splice, splice.job.due_earliest, cell, np.float32(0))
    return load(profile.gap_prices[cell], targets) * extra_work + own


@inline
def _cost_near(profile: Profile, splice: Splice, wanted: Any, cell: int, price: Any) -> Any:
    """Return a spliced job's cost plus `price` times its completion, at the feasible completion nearest to `wanted`.

    Feasible means within the splice's range, and early enough for the machine to end within the cell.
    """
    job, cell_end = splice.job, profile.rounded_edges[(cell + 1) * PARTS]
    time = larger(smaller(wanted, smaller(splice.latest, cell_end - splice.tail)), splice.earliest)
    early, late = job.earliness_weight * (job.due_earliest - time), job.tardiness_weight * (time - job.due_latest)
    return price * time + larger(larger(early, late), 0)


@inline
def _allow_for_rounding(profile: Profile, length: Any) -> tuple[Any, Any, int]:
    """Return what single precision allows to be said about moves whose shortest makespans were computed as `length`.

    That is a safe lower bound on those makespans, the largest error of a bound on cost, and as bits the moves that may
    be too short for the known slack, which must pass.
    """
    span = larger(length, profile.scale[0].time)
    length = length - span * profile.time_rounding
    return length, span * (_COST_ROUNDING * profile.scale[0].weight), bits(length < profile.slack.known_from[0])


@inline
def _passing_lanes(profile: Profile, cell: int, change: Any, length: Any) -> int:
    """Return, as bits, the moves that might add to the front within a cell.

    Their `change` in cost could take the solution below the front there, and their least makespan, `length`, is before
    the cell's end.
    """
    return bits(change < profile.slack.most[cell]) & bits(length < profile.rounded_edges[(cell + 1) * PARTS])


@inline
def _read_gaps(read: Any, profile: Profile, gap: int) -> Gaps:
    """Return the profile's `Gaps` at one gap, or at the lane from it on, as `read` chooses."""
    setup, head, best_head, work, wanted_idle, tail, length = profile.gaps
    return Gaps(
        read(setup, gap),
        read(head, gap),
        read(best_head, gap),
        read(work, gap),
        read(wanted_idle, gap),
        read(tail, gap),
        read(length, gap),
    )


@inline
def _read_jobs(read: Any, profile: Profile, gap: int) -> Jobs:
    """Return the profile's `Jobs` after one gap, or after the lane from it on, as `read` chooses."""
    due_earliest, due_latest, release, early, late = profile.jobs
    return Jobs(read(due_earliest, gap), read(due_latest, gap), read(release, gap), read(early, gap), read(late, gap))


@inline
def _read_one(array: Any, index: int) -> Any:
    """Return one entry of an array, where a formula takes either this or `_read_lane`."""
    return array[index]


@inline
def _read_lane(array: Any, index: int) -> Any:
    """Return the lane of an array's entries from `index` on, where a formula takes either this or `_read_one`."""
    return load(array, index)
