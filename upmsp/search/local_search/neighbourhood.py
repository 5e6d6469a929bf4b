"""The kernel that searches whole neighbourhoods, on as many threads as call it.

A wave is the neighbourhoods of several plans. It has one row for each job of each plan, holding that job's moves.
Threads claim rows from a shared counter and keep an envelope each. A neighbour's owner number follows from its row and
target, so the merged envelope does not depend on who searched which row.
"""

from typing import NamedTuple

import numpy as np

from upmsp.compiled.jit import inline, kernel
from upmsp.compiled.native import fetch_and_add, int64, is_set, unchecked
from upmsp.pareto.envelope import Lines, lower_envelope, pruned_envelope, undercuts
from upmsp.pareto.timing.curve import trace_curve
from upmsp.problem.packed.shop import Shop
from upmsp.search.local_search.candidates import Workspace, list_candidates, survives, take_job, target_of
from upmsp.search.local_search.profile import load_profile
from upmsp.search.local_search.slack import update_slack
from upmsp.search.moves import apply_move, copy_plan, count_moves, plan_size


class Wave(NamedTuple):
    """The neighbourhoods of `plans[sources]`, cut after `rows` rows and `last_moves` moves of the last row."""

    kind: int
    plans: np.ndarray
    sources: np.ndarray
    rows: int
    last_moves: int
    screening: bool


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
    lines, owners = pruned_envelope(lines, False)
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
            # Long stretches first: a thread that keeps to one part of the front repeats few of the others' finds.
            share = max((wave.rows - fetch_and_add(claimed, 0)) // (2 * threads), 1)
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
        quota = wave.last_moves if row == wave.rows - 1 else _targets(shop)
        mover = take_job(data, plan, wave.kind, slot, work)
        count, size = list_candidates(data, plan, wave.kind, mover, quota, wave.screening, work)
        for index in range(size):
            if is_set(halt):
                count -= size - index
                break
            if not wave.screening or survives(data, plan, wave.kind, mover, work.candidates[index], front, work):
                target = target_of(wave.kind, work.candidates[index], work)
                copy_plan(data, plan, work.plan)
                apply_move(work.plan, wave.kind, slot, target)
                owner = len(wave.plans) + row * _targets(shop) + target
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
    largest_wave: int,
    most: int,
    halt: np.ndarray,
    memory: Workspace,
) -> tuple[np.ndarray, np.ndarray, np.ndarray, int]:
    """Search a wave, and those that follow while they are small, without returning to Python in between.

    A further wave may have `largest_wave` moves, and all of them `most`. Returns the archive's arrays and the moves.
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
        if not 0 < rows * (shop.n_jobs + shop.n_machines) <= min(largest_wave, most - evaluations) or is_set(halt):
            return plans, lines, visited, evaluations
        wave = Wave(wave.kind, plans, sources[:size], rows, shop.n_jobs + shop.n_machines, wave.screening)
