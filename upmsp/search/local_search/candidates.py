"""One job's moves, put through exact screening: bounds that prove that a neighbour adds nothing to the front.

A move changes f_k of at most two machines. Each of three steps, dearer and tighter than the last, passes the moves
whose change might still be below the slack. The first two work in single precision, and allow for its rounding.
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
    Fit,
    fit_insertions,
    fit_swaps,
    screen_exchanges,
    screen_insertions,
    screen_shifts,
    screen_swaps,
)
from upmsp.search.local_search.profile import Profile, new_profile
from upmsp.search.local_search.timing_screen import (
    CHANGE_SIZE,
    Changed,
    bound_change,
    least_by_cell,
    may_improve,
    open_parts,
)
from upmsp.search.moves import SWAP, machine_of, plan_size

_ALL_LANES = 2**WIDTH - 1
_NONE = -1
# Rows of working memory: a move's two machines, the job's own without it, and one that stays empty.
_FIRST, _SECOND, _VACATED, _UNCHANGED = _ROWS = range(4)


class Workspace(NamedTuple):
    """One thread's working memory."""

    profile: Profile
    space: CurveSpace
    plan: np.ndarray
    candidates: np.ndarray  # Gaps. A swap is with the job after the gap.
    leaving: Fit  # [target]: the job in each target's place. Its processing time is 0 where that is no move.
    arriving: Fit  # [target]: each target's job in the job's place
    removal: np.ndarray  # [cell]
    sequences: np.ndarray  # [row, position]
    changes: np.ndarray  # [row, edge of a part]
    kinks: np.ndarray  # [row, kink]


class Mover(NamedTuple):
    """The job whose moves are being screened, and the longest two of the other machines."""

    slot: int
    machine: int
    longest: int
    second_longest: int
    vacated: Changed  # Its machine without it; for swaps, with no jobs and no change


def new_workspace(shop: Shop) -> Workspace:
    profile = new_profile(shop)
    leaving, arriving = (Fit(*np.zeros((len(Fit._fields), len(profile.links)), np.float32)) for _ in range(2))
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
def take_job(shop: Shop, plan: Any, kind: int, slot: int, work: Workspace) -> Mover:
    source, longest, second = machine_of(plan, slot), 0, 0
    for machine in range(shop.n_machines):
        length = work.profile.lengths[machine] * (machine != source)
        longest, second = max(longest, length), max(second, min(longest, length))
    if kind == SWAP:
        return Mover(slot, source, longest, second, _unchanged(source, work))
    count = _rearrange(plan, source, slot, int64(_NONE), int64(_NONE), work.sequences[_VACATED])
    vacated = _bound(shop, source, int64(_VACATED), count, work)
    least_by_cell(vacated, work.removal)
    return Mover(slot, source, longest, second, vacated)


@inline
def list_candidates(
    shop: Shop, plan: Any, kind: int, mover: Mover, quota: int, screening: bool, work: Workspace
) -> tuple[int, int]:
    """List those of a job's first `quota` moves that pass step 1. Returns the numbers of moves and of candidates."""
    gap, first, end = mover.slot + mover.machine, int64(plan[0]), plan_size(shop) + shop.n_machines
    own, own_end = plan[mover.machine] + mover.machine, plan[mover.machine + 1] + mover.machine + 1
    if kind == SWAP:
        count = fit_swaps(shop, work.profile.links, gap, quota, work.arriving, work.leaving, work.candidates)
        # Step 1 has no bound on a swap with the next job.
        work.candidates[0], size = gap + 1, int64(work.leaving.processing[gap + 1] > 0)
        borders = (gap + 2, own_end, end, end, end)
    else:
        count, size = fit_insertions(shop, work.profile.links, gap, quota, work.leaving, work.candidates), 0
        borders = (first, own, gap + 1, own_end, end)
    for stretch in range(len(borders) - 1):
        for targets in range(borders[stretch], borders[stretch + 1], WIDTH):
            moves = bits(load(work.leaving.processing, targets) > 0)
            moves &= _ALL_LANES >> max(targets + WIDTH - borders[stretch + 1], 0)
            if screening and moves:
                moves &= _screen(shop, kind, mover, targets, own <= targets < own_end, work)
            while moves:
                work.candidates[size] = targets + lowest_bit(moves)
                size, moves = size + 1, moves & (moves - 1)
    return count, size


@inline
def _screen(shop: Shop, kind: int, mover: Mover, targets: int, same_machine: bool, work: Workspace) -> int:
    profile, gap = work.profile, mover.slot + mover.machine
    others = where(load(profile.gaps.length, targets) == mover.longest, mover.second_longest, mover.longest)
    if kind == SWAP and same_machine:
        return screen_exchanges(profile, gap, targets, work.arriving, work.leaving, mover.longest)
    if kind == SWAP:
        return screen_swaps(profile, gap, targets, work.arriving, work.leaving, others)
    if same_machine:
        link = setup_time(shop, mover.machine, profile.links[gap].before, profile.links[gap + 1].after)
        return screen_shifts(profile, gap, targets, work.leaving, mover.longest, link)
    return screen_insertions(profile, gap, targets, work.leaving, larger(others, mover.vacated.length), work.removal)


@inline
def target_of(kind: int, gap: int, work: Workspace) -> int:
    """A candidate as `apply_move` takes it."""
    return gap - work.profile.links[gap].machine if kind == SWAP else gap


@inline
def _rearrange(plan: Any, machine: int, out: int, job: int, before: int, jobs: Any) -> int:
    """Copy a machine's jobs without slot `out` and with `job` in front of slot `before`. Returns their number."""
    count = 0
    for slot in range(plan[machine], plan[machine + 1]):
        jobs[count] = job
        count += slot == before
        jobs[count] = plan[slot]
        count += slot != out
    jobs[count] = job
    return count + (before == plan[machine + 1])


@inline
def _bound(shop: Shop, machine: int, row: int, count: int, work: Workspace) -> Changed:
    return bound_change(shop, work.profile, machine, work.sequences[row], count, work.changes[row])


@inline
def _unchanged(machine: int, work: Workspace) -> Changed:
    return Changed(machine, work.sequences[_UNCHANGED], 0, 0, work.changes[_UNCHANGED])


@inline
def survives(shop: Shop, plan: Any, kind: int, mover: Mover, gap: int, front: Lines, work: Workspace) -> bool:
    """Whether a candidate passes steps 2 and 3."""
    profile, a, b = work.profile, mover.machine, work.profile.links[gap].machine
    slot, other, job, jobs = mover.slot, gap - b, int64(plan[mover.slot]), work.sequences[_SECOND]
    count = _rearrange(plan, b, other if kind == SWAP else slot, job, other, jobs)
    if kind == SWAP and a == b:
        jobs[slot - plan[a]] = plan[other]
    first, second = _unchanged(a, work) if a == b else mover.vacated, _bound(shop, b, int64(_SECOND), count, work)
    if kind == SWAP and a != b:
        count = _rearrange(plan, a, slot, int64(plan[other]), slot, work.sequences[_FIRST])
        first = _bound(shop, a, int64(_FIRST), count, work)
    others = mover.second_longest if a != b and profile.lengths[b] == mover.longest else mover.longest
    length = max(others, first.length, second.length)
    if length < profile.slack.known_from[0]:
        return True
    parts = open_parts(profile, first, second, length)
    return parts != 0 and may_improve(shop, profile, front, second, first, length, parts, work.kinks)
