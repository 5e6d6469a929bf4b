"""The way of one job's moves through the three steps of screening, which the package's docstring describes.

For each job, `neighbourhood` calls `select_job`, then `list_candidates` for step 1, and then `passes_timing` on each
candidate for steps 2 and 3. All need the workspace's profile to be loaded with the plan, and its slack to be up to
date. The first two steps work in single precision, and allow for its rounding. A machine's length is the earliest that
its sequence can end.
"""

from typing import Any, NamedTuple

import numpy as np

from upmsp.compiled.jit import inline
from upmsp.compiled.lanes import WIDTH, bits, larger, load, lowest_bit, where
from upmsp.compiled.native import int64
from upmsp.pareto.envelope import Lines
from upmsp.pareto.timing.curve import CurveSpace, curve_space
from upmsp.pareto.timing.kinks import KINK, kink_buffer_size, setup_time
from upmsp.pareto.timing.plans import blank_plans
from upmsp.problem.packed.shop import Shop
from upmsp.search.local_search.price_screen import (
    JobTimes,
    look_up_insertions,
    look_up_swaps,
    screen_insertions,
    screen_own_insertions,
    screen_own_swaps,
    screen_swaps,
)
from upmsp.search.local_search.profile import Profile, new_profile
from upmsp.search.local_search.timing_screen import (
    CHANGE_SIZE,
    ChangedMachine,
    bound_change,
    least_by_cell,
    may_improve,
    passing_parts,
)
from upmsp.search.moves import SWAP, machine_of, plan_size

_ALL_LANES = 2**WIDTH - 1
_NONE = -1
# Rows of working memory: a move's two machines, the job's own without it, and one that stays empty.
_FIRST, _SECOND, _VACATED, _UNCHANGED = _ROWS = range(4)


class Workspace(NamedTuple):
    """One thread's working memory for the local search."""

    profile: Profile
    space: CurveSpace  # For a neighbour's full curve.
    plan: np.ndarray  # That neighbour.
    candidates: np.ndarray  # The gaps of the moves that passed step 1. A swap is with the job after the gap.
    leaving: JobTimes  # [gap]: the moving job's times there. Its processing time is 0 where that is no move.
    arriving: JobTimes  # [gap]: for swaps, the times of the job after that gap in the moving job's place.
    removal: np.ndarray  # [cell]: for insertions, a lower bound on the change in cost from taking the job away.
    sequences: np.ndarray  # [row, position]: the jobs of changed machines.
    changes: np.ndarray  # [row, edge of a part]: their `ChangedMachine.change`.
    kinks: np.ndarray  # [changed machine, kink]: scratch for step 3.


class MovingJob(NamedTuple):
    """The job whose moves are being screened, with what all those moves have in common."""

    slot: int
    machine: int
    longest: int  # The largest of the other machines' lengths.
    second_longest: int
    vacated: ChangedMachine  # Its machine without it. For swaps, this has no jobs and no change.


def new_workspace(shop: Shop) -> Workspace:
    """Allocate the working memory of one thread's local search."""
    profile = new_profile(shop)
    leaving, arriving = (JobTimes(*np.zeros((len(JobTimes._fields), len(profile.links)), np.float32)) for _ in range(2))
    return Workspace(
        profile=profile,
        space=curve_space(shop),
        plan=blank_plans(shop, 1)[0],
        candidates=np.zeros(len(profile.links), np.int64),
        leaving=leaving,
        arriving=arriving,
        removal=np.zeros(WIDTH, np.float32),
        sequences=np.zeros((len(_ROWS), shop.n_jobs + 2), np.int32),
        changes=np.zeros((len(_ROWS), CHANGE_SIZE), np.float32),
        kinks=np.zeros((2, kink_buffer_size(shop.n_jobs)), KINK),
    )


@inline
def select_job(shop: Shop, plan: Any, kind: int, slot: int, work: Workspace) -> MovingJob:
    """Return what the moves of the job in a slot have in common.

    For insertions, this also bounds the change from taking the job off its machine, and fills `work.removal`.
    """
    source, longest, second = machine_of(plan, slot), 0, 0
    for machine in range(shop.n_machines):
        length = work.profile.lengths[machine] * (machine != source)
        longest, second = max(longest, length), max(second, min(longest, length))
    if kind == SWAP:
        return MovingJob(slot, source, longest, second, _unchanged(source, work))
    count = _rearrange(plan, source, slot, int64(_NONE), int64(_NONE), work.sequences[_VACATED])
    vacated = _bound_row(shop, source, int64(_VACATED), count, work)
    least_by_cell(vacated, work.removal)
    return MovingJob(slot, source, longest, second, vacated)


@inline
def list_candidates(
    shop: Shop, plan: Any, kind: int, moving: MovingJob, quota: int, screening: bool, work: Workspace
) -> tuple[int, int]:
    """Screen a job's first `quota` moves by prices, and write the gaps that pass to `work.candidates`, in rising order.

    Returns the number of moves and the number of candidates. Without `screening`, every move is a candidate. The gaps
    are taken in sections, so that a lane never mixes the job's own machine with others, nor earlier gaps with later.
    """
    gap, first, end = moving.slot + moving.machine, int64(plan[0]), plan_size(shop) + shop.n_machines
    own, own_end = plan[moving.machine] + moving.machine, plan[moving.machine + 1] + moving.machine + 1
    if kind == SWAP:
        count = look_up_swaps(shop, work.profile.links, gap, quota, work.arriving, work.leaving, work.candidates)
        # Step 1 has no bound on a swap with the next job.
        work.candidates[0], size = gap + 1, int64(work.leaving.processing[gap + 1] > 0)
        borders = (gap + 2, own_end, end, end, end)
    else:
        count, size = look_up_insertions(shop, work.profile.links, gap, quota, work.leaving, work.candidates), 0
        borders = (first, own, gap + 1, own_end, end)
    for section in range(len(borders) - 1):
        for targets in range(borders[section], borders[section + 1], WIDTH):
            moves = bits(load(work.leaving.processing, targets) > 0)
            moves &= _ALL_LANES >> max(targets + WIDTH - borders[section + 1], 0)
            if screening and moves:
                moves &= _screen(shop, kind, moving, targets, own <= targets < own_end, work)
            while moves:
                work.candidates[size] = targets + lowest_bit(moves)
                size, moves = size + 1, moves & (moves - 1)
    return count, size


@inline
def _screen(shop: Shop, kind: int, moving: MovingJob, targets: int, same_machine: bool, work: Workspace) -> int:
    """Return, as bits, the moves to the lane of gaps from `targets` on that the bound by prices cannot rule out."""
    profile, gap = work.profile, moving.slot + moving.machine
    others = where(load(profile.gaps.length, targets) == moving.longest, moving.second_longest, moving.longest)
    if kind == SWAP and same_machine:
        return screen_own_swaps(profile, gap, targets, work.arriving, work.leaving, moving.longest)
    if kind == SWAP:
        return screen_swaps(profile, gap, targets, work.arriving, work.leaving, others)
    if same_machine:
        link = setup_time(shop, moving.machine, profile.links[gap].before, profile.links[gap + 1].after)
        return screen_own_insertions(profile, gap, targets, work.leaving, moving.longest, link)
    return screen_insertions(profile, gap, targets, work.leaving, larger(others, moving.vacated.length), work.removal)


@inline
def passes_timing(shop: Shop, plan: Any, kind: int, moving: MovingJob, gap: int, front: Lines, work: Workspace) -> bool:
    """Return whether the move to a gap might add to the front, by timing its machines roughly and then exactly.

    A neighbour that may be shorter than the makespans that the profile covers always passes.
    """
    profile, a, b = work.profile, moving.machine, work.profile.links[gap].machine
    slot, other, job, jobs = moving.slot, gap - b, int64(plan[moving.slot]), work.sequences[_SECOND]
    count = _rearrange(plan, b, other if kind == SWAP else slot, job, other, jobs)
    if kind == SWAP and a == b:
        jobs[slot - plan[a]] = plan[other]
    first, second = _unchanged(a, work) if a == b else moving.vacated, _bound_row(shop, b, int64(_SECOND), count, work)
    if kind == SWAP and a != b:
        count = _rearrange(plan, a, slot, int64(plan[other]), slot, work.sequences[_FIRST])
        first = _bound_row(shop, a, int64(_FIRST), count, work)
    others = moving.second_longest if a != b and profile.lengths[b] == moving.longest else moving.longest
    length = max(others, first.length, second.length)
    if length < profile.slack.known_from[0]:
        return True
    parts = passing_parts(profile, first, second, length)
    return parts != 0 and may_improve(shop, profile, front, second, first, length, parts, work.kinks)


@inline
def target_of(kind: int, gap: int, work: Workspace) -> int:
    """Return a candidate gap as the target that `apply_move` takes: for a swap, the slot after the gap."""
    return gap - work.profile.links[gap].machine if kind == SWAP else gap


@inline
def _rearrange(plan: Any, machine: int, out: int, job: int, before: int, jobs: Any) -> int:
    """Copy a machine's sequence to `jobs`, without slot `out` and with `job` in front of slot `before`.

    Returns the number of jobs copied. A slot that is not on the machine, such as `_NONE`, has no effect, except that
    the machine's end as `before` appends the job.
    """
    count = 0
    for slot in range(plan[machine], plan[machine + 1]):
        jobs[count] = job
        count += slot == before
        jobs[count] = plan[slot]
        count += slot != out
    jobs[count] = job
    return count + (before == plan[machine + 1])


@inline
def _bound_row(shop: Shop, machine: int, row: int, count: int, work: Workspace) -> ChangedMachine:
    """Bound a machine's change in cost if its sequence becomes the first `count` jobs in a row of `work.sequences`.

    Returns the changed machine, whose bound lies in the same row of `work.changes`.
    """
    return bound_change(shop, work.profile, machine, work.sequences[row], count, work.changes[row])


@inline
def _unchanged(machine: int, work: Workspace) -> ChangedMachine:
    """Return a change of zero with no jobs, which stands in for the second machine of a move that changes only one."""
    return ChangedMachine(machine, work.sequences[_UNCHANGED], 0, 0, work.changes[_UNCHANGED])
