"""Step 1 of screening: a bound in O(cells), on a lane of one job's moves at once.

The runs of jobs that stay together are replaced by tangents of their costs, whose slopes are the pressures, and each
moved job takes its best time against them. This is a Lagrangian relaxation of the changed gaps.

Each function that screens is given the job's gap and the first of its targets' gaps. It returns, as bits, the targets
for which the change might be below the slack. The same formulas serve single numbers and lanes.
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


class Fit(NamedTuple):
    """A job's times between two others: arrays by target, or their values."""

    setup: Any
    processing: Any
    trail: Any  # The setup after it


class Splice(NamedTuple):
    """A job placed between two gaps: after the jobs before the first, and before the jobs after the second."""

    job: Jobs
    lead: Any  # Its setup and processing.
    trail: Any  # The setup after it.
    earliest: Any  # Its earliest completion.
    latest: Any  # It has a best completion no later than this.
    tail: Any  # The work after it.


@routine
def fit_swaps(shop: Shop, links: Any, gap: int, quota: int, arriving: Fit, leaving: Fit, moves: Any) -> int:
    """Look up the times of a job's first `quota` swaps, and count those. `moves` is scratch."""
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
        _fit(shop, machine, before, links[moves[index]].after, after, arriving, moves[index])
    for index in range(count):
        target = moves[index]
        _fit(shop, links[target].machine, links[target].before, job, links[target + 1].after, leaving, target)
    return count


@routine
def fit_insertions(shop: Shop, links: Any, gap: int, quota: int, leaving: Fit, moves: Any) -> int:
    """The same for its insertions."""
    machine, job, count = links[gap].machine, links[gap].after, 0
    for target in range(shop.n_machines + 1, plan_size(shop) + shop.n_machines):
        there = shop.processing[links[target].machine][job]
        is_new = (links[target].machine != machine) | is_insertion(gap - machine, machine, target)
        is_move = is_new & (there > 0) & (count < quota)
        leaving.processing[target], moves[count] = there * is_move, target
        count += is_move
    for index in range(count):
        link = links[moves[index]]
        _fit(shop, link.machine, link.before, job, link.after, leaving, moves[index])
    return count


@inline
def _fit(shop: Shop, machine: int, before: int, job: int, after: int, fits: Fit, target: int) -> None:
    setup, trail = setup_time(shop, machine, before, job), setup_time(shop, machine, job, after)
    fits.setup[target], fits.trail[target] = setup, trail


@inline
def screen_swaps(profile: Profile, gap: int, targets: int, arriving: Fit, leaving: Fit, others: Any) -> int:
    """Swaps with the jobs after the targets, on other machines. The machines that do not change take `others`."""
    left, right = _gaps(_one, profile, gap), _gaps(_one, profile, gap + 1)
    before, after = _gaps(_lane, profile, targets), _gaps(_lane, profile, targets + 1)
    here = _splice(_jobs(_lane, profile, targets), arriving, targets, left, right)
    there = _splice(_jobs(_one, profile, gap), leaving, targets, before, after)
    return _screen_swapped(profile, here, gap, there, targets, others, np.float32(0))


@inline
def screen_exchanges(profile: Profile, gap: int, targets: int, arriving: Fit, leaving: Fit, others: Any) -> int:
    """Swaps with later jobs on the job's own machine, but not with the next."""
    left, right = _gaps(_one, profile, gap), _gaps(_one, profile, gap + 1)
    before, after = _gaps(_lane, profile, targets), _gaps(_lane, profile, targets + 1)
    here = _splice(_jobs(_lane, profile, targets), arriving, targets, left, right)
    there = _splice(_jobs(_one, profile, gap), leaving, targets, before, after)
    first, second = _in_series(here, left, right, there, before, after)
    return _screen_swapped(profile, first, gap, second, targets, others, np.float32(1))


@inline
def _screen_swapped(
    profile: Profile, here: Splice, gap: int, there: Splice, targets: int, others: Any, counted_twice: Any
) -> int:
    length, error, passed = _allow_for_rounding(profile, larger(others, larger(_end(here), _end(there))))
    for cell in range(CELLS):
        change = _replacement(_one, profile, here, gap, cell) + _replacement(_lane, profile, there, targets, cell)
        passed |= _open(profile, cell, change + counted_twice * profile.curvature[cell][gap] - error, length)
    return passed


@inline
def screen_insertions(profile: Profile, gap: int, targets: int, leaving: Fit, others: Any, removal: Any) -> int:
    """Insertions on other machines, given a bound by cell on what taking the job away changes."""
    target = _gaps(_lane, profile, targets)
    there = _splice(_jobs(_one, profile, gap), leaving, targets, target, target)
    length, error, passed = _allow_for_rounding(profile, larger(others, _end(there)))
    for cell in range(CELLS):
        change = removal[cell] + _addition(profile, there, targets, cell) - load(profile.curvature[cell], targets)
        passed |= _open(profile, cell, change - error, length)
    return passed


@inline
def screen_shifts(profile: Profile, gap: int, targets: int, leaving: Fit, others: Any, link: int) -> int:
    """Insertions on the job's own machine, which has the setup `link` where the job was."""
    left, right, target = _gaps(_one, profile, gap), _gaps(_one, profile, gap + 1), _gaps(_lane, profile, targets)
    hole, moved = _vacancy(link, left, right), _splice(_jobs(_one, profile, gap), leaving, targets, target, target)
    if targets > gap:
        hole_first, moved_second = _in_series(hole, left, right, moved, target, target)
        return _screen_shifted(profile, hole_first, gap, moved_second, targets, others)
    moved_first, hole_second = _in_series(moved, target, target, hole, left, right)
    return _screen_shifted(profile, hole_second, gap, moved_first, targets, others)


@inline
def _screen_shifted(profile: Profile, hole: Splice, gap: int, moved: Splice, targets: int, others: Any) -> int:
    length, error, passed = _allow_for_rounding(profile, larger(others, larger(_end(hole), _end(moved))))
    for cell in range(CELLS):
        change = _replacement(_one, profile, hole, gap, cell) + _addition(profile, moved, targets, cell)
        passed |= _open(profile, cell, change - error, length)
    return passed


@inline
def _splice(job: Jobs, fits: Fit, targets: int, left: Gaps, right: Gaps) -> Splice:
    processing, trail = load(fits.processing, targets), load(fits.trail, targets)
    lead = load(fits.setup, targets) + processing
    earliest = larger(left.head + lead, job.release + processing)
    latest = larger(larger(earliest, job.due_earliest), left.best_head + lead)
    return Splice(job, lead, trail, earliest, latest, trail + right.tail)


@inline
def _vacancy(link: int, left: Gaps, right: Gaps) -> Splice:
    """A job taken out from between two gaps, as a job of no length and no weight put in."""
    zero, trail = np.float32(0), np.float32(link)
    return Splice(Jobs(zero, zero, zero, zero, zero), zero, trail, left.head, left.best_head, trail + right.tail)


@inline
def _in_series(first: Splice, left: Gaps, right: Gaps, second: Splice, before: Gaps, after: Gaps) -> tuple[Any, Any]:
    """Two splices on one machine, each given with its gaps, with their time ranges corrected for each other."""
    first_work = first.lead + first.trail - (right.work + right.setup - left.work)
    second_work = second.lead + second.trail - (after.work + after.setup - before.work)
    earliest = before.work + first_work + second.lead
    # No schedule on a curve holds more idle time than some job up to that place wants.
    idle = larger(before.wanted_idle - smaller(first_work, 0), first.latest - left.work - first.lead)
    return (
        Splice(first.job, first.lead, first.trail, first.earliest, first.latest, first.tail + second_work),
        Splice(second.job, second.lead, second.trail, earliest, larger(earliest + idle, second.latest), second.tail),
    )


@inline
def _end(splice: Splice) -> Any:
    return splice.earliest + splice.tail


@inline
def _replacement(read: Any, profile: Profile, splice: Splice, gap: int, cell: int) -> Any:
    """A lower bound on the change in f_k over a cell, when a job replaces the one after a gap."""
    job, before, after = splice.job, read(profile.pressure[cell], gap), read(profile.pressure[cell], gap + 1)
    price = after - before
    wanted = where(price < 0, job.due_latest, job.due_earliest)
    wanted = where(job.earliness_weight < price, splice.earliest, wanted)
    wanted = where(price + job.tardiness_weight < 0, splice.latest, wanted)
    own = _cost_near(profile, splice, wanted, cell, price)
    return read(profile.vacated[cell], gap) + before * splice.lead + after * splice.trail + own


@inline
def _addition(profile: Profile, splice: Splice, targets: int, cell: int) -> Any:
    """The same, but for the machine's curvature, when a job goes into a gap."""
    extra_work = splice.lead + splice.trail - load(profile.gaps.setup, targets)
    own = _cost_near(profile, splice, splice.job.due_earliest, cell, np.float32(0))
    return load(profile.pressure[cell], targets) * extra_work + own


@inline
def _cost_near(profile: Profile, splice: Splice, wanted: Any, cell: int, price: Any) -> Any:
    """The job's cost plus `price` times its completion, at the feasible time nearest to the one wanted."""
    job, cell_end = splice.job, profile.rounded_edges[(cell + 1) * PARTS]
    time = larger(smaller(wanted, smaller(splice.latest, cell_end - splice.tail)), splice.earliest)
    early, late = job.earliness_weight * (job.due_earliest - time), job.tardiness_weight * (time - job.due_latest)
    return price * time + larger(larger(early, late), 0)


@inline
def _allow_for_rounding(profile: Profile, length: Any) -> tuple[Any, Any, int]:
    """A lower bound on the moves' makespans, the error of their costs, and those too short for the known slack."""
    span = larger(length, profile.scale[0].time)
    length = length - span * profile.time_rounding
    return length, span * (_COST_ROUNDING * profile.scale[0].weight), bits(length < profile.slack.known_from[0])


@inline
def _open(profile: Profile, cell: int, change: Any, length: Any) -> int:
    return bits(change < profile.slack.most[cell]) & bits(length < profile.rounded_edges[(cell + 1) * PARTS])


@inline
def _gaps(read: Any, profile: Profile, gap: int) -> Gaps:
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
def _jobs(read: Any, profile: Profile, gap: int) -> Jobs:
    due_earliest, due_latest, release, early, late = profile.jobs
    return Jobs(read(due_earliest, gap), read(due_latest, gap), read(release, gap), read(early, gap), read(late, gap))


@inline
def _one(array: Any, index: int) -> Any:
    return array[index]


@inline
def _lane(array: Any, index: int) -> Any:
    return load(array, index)
