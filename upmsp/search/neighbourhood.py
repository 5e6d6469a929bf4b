"""The kernel that searches whole neighbourhoods, on as many threads as call it.

A wave is the neighbourhoods of several plans. It has one row for each job of each plan, holding that job's moves.
Threads claim rows from a shared counter and keep an envelope each. A neighbour's owner number follows from its row and
target, so the merged envelope does not depend on who searched which row.
"""

from typing import Any, NamedTuple

import numpy as np

from upmsp.jit import inline, kernel
from upmsp.native import fetch_and_add, int64, is_set, unchecked
from upmsp.pareto.curve import CurveSpace, curve_space, trace_curve
from upmsp.pareto.envelope import Lines, lower_envelope, settle, undercuts
from upmsp.pareto.kinks import KINK, empty_timing, kink_buffer_size, shortest_length, time_jobs
from upmsp.problem.shop import Shop
from upmsp.search.moves import SWAP, apply_move, copy_plan, count_moves, is_insertion, machine_of, plan_size
from upmsp.search.profile import Profile, load_profile, new_profile
from upmsp.search.screen import (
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
from upmsp.search.slack import update_slack

_CANDIDATE = np.dtype([("target", np.int64), ("machine", np.int64), ("cells", np.int64)], align=True)
_ALL_CELLS = -1


class Wave(NamedTuple):
    """The neighbourhoods of `plans[sources]`, cut after `rows` rows and `last_moves` moves of the last row."""

    kind: int
    plans: np.ndarray
    sources: np.ndarray
    rows: int
    last_moves: int
    screening: bool


class Workspace(NamedTuple):
    """One thread's working memory."""

    profile: Profile
    space: CurveSpace
    candidates: np.ndarray
    plan: np.ndarray
    kinks: np.ndarray  # [changed machine, kink]
    removal: np.ndarray  # [cell]
    others: np.ndarray  # [machine]: the longest length apart from this machine's and that of the row's job


def new_workspace(shop: Shop) -> Workspace:
    profile, size = new_profile(shop), shop.n_jobs + shop.n_machines + 1
    return Workspace(
        profile=profile,
        space=curve_space(shop),
        candidates=np.zeros(size, _CANDIDATE),
        plan=np.zeros(size, np.int32),
        kinks=np.zeros((3, kink_buffer_size(shop.n_jobs)), KINK),
        removal=np.zeros(profile.n_cells + 8),
        others=np.zeros(shop.n_machines + 8, np.int64),
    )


@inline
def _targets(shop: Shop) -> int:
    return plan_size(shop) + shop.n_machines


@kernel
def cut_wave(shop: Shop, wave: Wave, evaluations: int) -> tuple[int, int]:
    """The rows, and the moves of the last row, that hold a wave's first `evaluations` moves."""
    for row in range(wave.rows):
        plan = unchecked(wave).plans[wave.sources[row // shop.n_jobs]]
        count = count_moves(unchecked(shop), plan, wave.kind, shop.n_machines + 1 + row % shop.n_jobs)
        if count >= evaluations:
            return row + 1, evaluations
        evaluations -= count
    return wave.rows, wave.last_moves


@kernel
def finish_wave(
    shop: Shop, wave: Wave, lines: np.ndarray, was_visited: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The plans, lines and visited flags of the archive after a wave, from the wave's envelope."""
    lines, owners = settle(lines)
    plans, visited = np.empty((len(owners), plan_size(shop)), np.int32), np.zeros(len(owners), np.uint8)
    for index, owner in enumerate(owners):
        row, target = divmod(owner - len(wave.plans), _targets(shop))
        if row < 0:
            copy_plan(shop, wave.plans[owner], plans[index])
            visited[index] = was_visited[owner] | wave.kind
        else:
            copy_plan(shop, wave.plans[wave.sources[row // shop.n_jobs]], plans[index])
            apply_move(plans[index], wave.kind, shop.n_machines + 1 + row % shop.n_jobs, target)
    return plans, lines, visited


@kernel
def search_wave(
    shop: Shop, wave: Wave, lines: np.ndarray, claimed: np.ndarray, threads: int, halt: np.ndarray, memory: Workspace
) -> tuple[np.ndarray, int]:
    """Search rows until none is left unclaimed. Returns the envelope with their neighbours added, and their number."""
    data, plans, work = unchecked(shop), unchecked(wave).plans, unchecked(memory)
    evaluations, loaded, row, stop = 0, -1, 0, 0
    front = Lines(unchecked(lines), len(lines))
    while not is_set(halt):
        if row == stop:
            # Whole plans while many rows remain, since each thread must profile a plan before it searches it.
            share = min(max((wave.rows - stop) // (4 * threads), 1), shop.n_jobs)
            row = fetch_and_add(claimed, share)
            stop = row + share
        if row >= wave.rows:
            break
        source, slot = wave.sources[row // shop.n_jobs], shop.n_machines + 1 + row % shop.n_jobs
        plan = plans[source]
        if source != loaded:
            loaded = source
            load_profile(data, plan, front, work.profile)
            update_slack(work.profile, front)
        machine, quota = machine_of(plan, slot), wave.last_moves if row == wave.rows - 1 else _targets(shop)
        _find_other_lengths(data, machine, work)
        removed = (
            _retime(data, plan, machine, slot, int64(-1), int64(-1), work.plan, work.kinks[2])
            if wave.kind != SWAP
            else Retimed(machine, empty_timing(0), work.kinks[2])
        )
        if wave.kind == SWAP:
            count, size = _list_swaps(data, plan, slot, machine, quota, wave.screening, work)
        else:
            count, size = _list_insertions(data, plan, slot, removed, quota, wave.screening, work)
        for index in range(size):
            if is_set(halt):
                count -= size - index
                break
            candidate = work.candidates[index]
            if not wave.screening or _survives(data, plan, wave.kind, slot, removed, candidate, front, work):
                copy_plan(data, plan, work.plan)
                apply_move(work.plan, wave.kind, slot, candidate.target)
                owner = len(wave.plans) + row * _targets(shop) + candidate.target
                n_lines = trace_curve(data, work.plan, owner, work.space)
                if undercuts(work.space.lines, n_lines, front):
                    lines = lower_envelope(lines, memory.space.lines[:n_lines])
                    front = Lines(unchecked(lines), len(lines))
                    update_slack(work.profile, front)
        evaluations += count
        row += 1
    return lines, evaluations


@kernel
def search_small_waves(
    shop: Shop,
    wave: Wave,
    lines: np.ndarray,
    visited: np.ndarray,
    limits: tuple[int, int],
    halt: np.ndarray,
    memory: Workspace,
) -> tuple[np.ndarray, np.ndarray, np.ndarray, int]:
    """Search a wave, and those that follow while they are small, without returning to Python in between.

    `limits` bound the moves of one wave and of all. Returns the archive's arrays and the number of moves.
    """
    evaluations = 0
    while True:
        lines, count = search_wave(shop, wave, lines, np.zeros(1, np.int64), int64(1), halt, memory)
        plans, lines, visited = finish_wave(shop, wave, lines, visited)
        sources, size = np.empty(len(plans), np.int64), 0
        for index in range(len(plans)):
            sources[size] = index
            size += not visited[index] & wave.kind
        evaluations, rows = evaluations + count, size * shop.n_jobs
        if not 0 < rows * (shop.n_jobs + shop.n_machines) <= min(limits[0], limits[1] - evaluations) or is_set(halt):
            return plans, lines, visited, evaluations
        wave = Wave(wave.kind, plans, sources[:size], rows, shop.n_jobs + shop.n_machines, wave.screening)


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
def _survives(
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
