"""One job's moves, put through the two steps of screening."""

from typing import Any, NamedTuple

import numpy as np

from upmsp.jit import inline
from upmsp.native import int64, record
from upmsp.pareto.curve import CurveSpace, curve_space
from upmsp.pareto.envelope import Lines
from upmsp.pareto.kinks import KINK, empty_timing, kink_buffer_size, shortest_length, time_jobs
from upmsp.pareto.plans import blank_plans
from upmsp.problem.shop import Shop
from upmsp.search.local_search.profile import Profile, new_profile
from upmsp.search.local_search.screen import (
    Retimed,
    bound_change,
    in_series,
    may_improve,
    screen_insertion,
    screen_shift,
    screen_swap,
    splice,
    vacancy,
)
from upmsp.search.moves import SWAP, is_insertion, machine_of

_CANDIDATE = record("target", "machine", "cells")
_ALL_CELLS = -1


class Workspace(NamedTuple):
    """One thread's working memory."""

    profile: Profile
    space: CurveSpace
    candidates: np.ndarray
    plan: np.ndarray
    kinks: np.ndarray  # [the two changed machines, and the job's own without it; kink]
    removal: np.ndarray  # [cell]
    others: np.ndarray  # [machine]: the longest length apart from this machine's and that of the row's job


def new_workspace(shop: Shop) -> Workspace:
    profile, plan = new_profile(shop), blank_plans(shop, 1)[0]
    return Workspace(
        profile=profile,
        space=curve_space(shop),
        candidates=np.zeros(len(plan), _CANDIDATE),
        plan=plan,
        kinks=np.zeros((3, kink_buffer_size(shop.n_jobs)), KINK),
        removal=np.zeros(profile.n_cells + 8),
        others=np.zeros(shop.n_machines + 8, np.int64),
    )


@inline
def list_candidates(
    shop: Shop, plan: Any, kind: int, slot: int, quota: int, screening: bool, work: Workspace
) -> tuple[int, int, Retimed]:
    """List those of a job's first `quota` moves that pass step 1, in `work.candidates`.

    Returns the numbers of moves and of candidates, and the job's machine: for insertions, retimed without the job.
    """
    machine = machine_of(plan, slot)
    _find_other_lengths(shop, machine, work)
    if kind == SWAP:
        count, size = _list_swaps(shop, plan, slot, machine, quota, screening, work)
        return count, size, Retimed(machine, empty_timing(0), work.kinks[2])
    removed = _retime(shop, plan, machine, slot, int64(-1), int64(-1), work.plan, work.kinks[2])
    count, size = _list_insertions(shop, plan, slot, removed, quota, screening, work)
    return count, size, removed


@inline
def _find_other_lengths(shop: Shop, source: int, work: Workspace) -> None:
    longest = second = 0
    for machine in range(shop.n_machines):
        length = work.profile.lengths[machine] * (machine != source)
        longest, second = max(longest, length), max(second, min(longest, length))
    for machine in range(shop.n_machines):
        work.others[machine] = second if machine != source and work.profile.lengths[machine] == longest else longest


@inline
def _keep(candidates: Any, size: int, target: int, machine: int, cells: int) -> int:
    candidates[size].target, candidates[size].machine, candidates[size].cells = target, machine, cells
    return size + (cells != 0)


@inline
def _list_swaps(
    shop: Shop, plan: Any, slot: int, a: int, quota: int, screening: bool, work: Workspace
) -> tuple[int, int]:
    """Count a job's swaps, and list those that pass the first step of screening."""
    profile, gaps, job, count, size = work.profile, work.profile.gaps, int64(plan[slot]), 0, 0
    for b in range(a, shop.n_machines):
        if shop.processing[b][job] == 0:
            continue
        for other in range(max(int64(plan[b]), slot + 1), plan[b + 1]):
            if shop.processing[a][plan[other]] == 0 or count == quota:
                continue
            cells = _ALL_CELLS
            if screening and (a != b or other > slot + 1):
                left, right, before, after = gaps[slot + a], gaps[slot + a + 1], gaps[other + b], gaps[other + b + 1]
                into_a, into_b = splice(shop, a, int64(plan[other]), left, right), splice(shop, b, job, before, after)
                if a == b:
                    into_a, into_b = in_series(into_a, left, right, into_b, before, after)
                length = max(float(work.others[b]), into_a.earliest + into_a.tail, into_b.earliest + into_b.tail)
                if length >= profile.shortest[0]:
                    cells = screen_swap(profile, into_a, slot, a, into_b, other, b, length)
            count, size = count + 1, _keep(work.candidates, size, other, b, cells)
    return count, size


@inline
def _list_insertions(
    shop: Shop, plan: Any, slot: int, removed: Retimed, quota: int, screening: bool, work: Workspace
) -> tuple[int, int]:
    """Count a job's insertions, and list those that pass the first step of screening."""
    profile, a, job, count, size = work.profile, removed.machine, int64(plan[slot]), 0, 0
    bound_change(profile, a, removed.timing, removed.kinks, work.removal)
    for b in range(shop.n_machines):
        if shop.processing[b][job] == 0:
            continue
        least_length = float(max(work.others[b], shortest_length(removed.timing)))
        for gap in range(plan[b] + b, plan[b + 1] + b + 1):
            if count == quota or (a == b and not is_insertion(slot, a, gap)):
                continue
            cells = _ALL_CELLS
            if screening and a == b:
                cells = _screen_shift(shop, job, slot, a, gap, work)
            elif screening:
                into_b = splice(shop, b, job, profile.gaps[gap], profile.gaps[gap])
                length = max(least_length, into_b.earliest + into_b.tail)
                if length >= profile.shortest[0]:
                    cells = screen_insertion(profile, work.removal, into_b, gap, b, length)
            count, size = count + 1, _keep(work.candidates, size, gap, b, cells)
    return count, size


@inline
def _screen_shift(shop: Shop, job: int, slot: int, machine: int, gap: int, work: Workspace) -> int:
    profile = work.profile
    left, right, target = profile.gaps[slot + machine], profile.gaps[slot + machine + 1], profile.gaps[gap]
    hole, moved = vacancy(shop, machine, left, right), splice(shop, machine, job, target, target)
    if gap > slot + machine:
        hole, moved = in_series(hole, left, right, moved, target, target)
    else:
        moved, hole = in_series(moved, target, target, hole, left, right)
    length = max(float(work.others[machine]), hole.earliest + hole.tail, moved.earliest + moved.tail)
    if length < profile.shortest[0]:
        return _ALL_CELLS
    return screen_shift(profile, hole, slot, moved, gap, machine, length)


@inline
def _retime(shop: Shop, plan: Any, machine: int, out: int, job: int, before: int, jobs: Any, kinks: Any) -> Retimed:
    """Time a machine without slot `out` and with `job` in front of slot `before`; -1 leaves either out."""
    count = 0
    for slot in range(plan[machine], plan[machine + 1]):
        jobs[count] = job
        count += slot == before
        jobs[count] = plan[slot]
        count += slot != out
    jobs[count] = job
    count += before == plan[machine + 1]
    return Retimed(machine, time_jobs(shop, machine, jobs, 0, count, kinks), kinks)


@inline
def survives(
    shop: Shop, plan: Any, kind: int, slot: int, removed: Retimed, move: Any, front: Lines, work: Workspace
) -> bool:
    """Retime the machines that a move changes, and apply the second step of screening."""
    job, a, b, nothing = int64(plan[slot]), removed.machine, move.machine, int64(-1)
    second = Retimed(a, empty_timing(0), work.kinks[1])
    if kind == SWAP and a == b:
        for index in range(plan[a], plan[a + 1]):
            work.plan[index] = plan[index]
        work.plan[slot], work.plan[move.target] = plan[move.target], job
        timing = time_jobs(shop, a, work.plan, int64(plan[a]), int64(plan[a + 1]), work.kinks[0])
        first = Retimed(a, timing, work.kinks[0])
    elif kind == SWAP:
        first = _retime(shop, plan, a, slot, int64(plan[move.target]), slot, work.plan, work.kinks[0])
        second = _retime(shop, plan, b, move.target, job, move.target, work.plan, work.kinks[1])
    elif a == b:
        first = _retime(shop, plan, a, slot, job, move.target - a, work.plan, work.kinks[0])
    else:
        first = removed
        second = _retime(shop, plan, b, nothing, job, move.target - b, work.plan, work.kinks[1])
    length = max(work.others[b], shortest_length(first.timing), shortest_length(second.timing))
    return may_improve(work.profile, front, first, second, length, move.cells)
