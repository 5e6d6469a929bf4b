"""The kernels that search whole neighbourhoods, on as many threads as call them.

A batch is the neighbourhoods of several plans. It has one row for each job of each plan, holding that job's moves.
Threads claim rows from a shared counter and keep an envelope each. A neighbour's owner number follows from its row and
target, so the merged envelope does not depend on who searched which row, and its plan can be rebuilt from that number.
"""

from typing import NamedTuple

import numpy as np

from upmsp.compiled.jit import inline, kernel
from upmsp.compiled.native import fetch_and_add, int64, is_set, unchecked
from upmsp.pareto.envelope import Lines, lower_envelope, pruned_envelope, undercuts
from upmsp.pareto.timing.curve import trace_curve
from upmsp.problem.packed.shop import Shop
from upmsp.search.local_search.candidates import Workspace, list_candidates, passes_timing, select_job, target_of
from upmsp.search.local_search.profile import load_profile
from upmsp.search.local_search.slack import update_slack
from upmsp.search.moves import apply_move, copy_plan, count_moves, plan_size


class Batch(NamedTuple):
    """The neighbourhoods of `plans[sources]`, cut off after `rows` rows and `last_moves` moves of the last row."""

    kind: int  # SWAP or INSERTION.
    plans: np.ndarray
    sources: np.ndarray
    rows: int
    last_moves: int
    screening: bool


@kernel
def search_batch(
    shop: Shop,
    batch: Batch,
    lines: np.ndarray,
    claimed: np.ndarray,
    threads: int,
    halt: np.ndarray,
    workspace: Workspace,
) -> tuple[np.ndarray, int]:
    """Search rows until all are claimed or the run is halted. Return the new envelope and the moves searched.

    `lines` is the envelope of `batch.plans`, and is left as it is. `claimed[0]` counts the rows claimed: it starts at
    0, and the `threads` callers share it. Each caller needs a workspace of its own.
    """
    bare_shop, plans, work = unchecked(shop), unchecked(batch).plans, unchecked(workspace)
    evaluations, loaded, row, stop = 0, -1, 0, 0
    front = Lines(unchecked(lines), len(lines))
    while not is_set(halt):
        if row == stop:
            # Long runs of rows go first: a thread that keeps to one part of the front repeats few of the others' finds.
            share = max((batch.rows - fetch_and_add(claimed, 0)) // (2 * threads), 1)
            row = fetch_and_add(claimed, share)
            stop = row + share
        if row >= batch.rows:
            break
        source, slot = batch.sources[row // shop.n_jobs], shop.n_machines + 1 + row % shop.n_jobs
        plan = plans[source]
        if source != loaded:
            loaded = source
            load_profile(bare_shop, plan, front, work.profile)
            update_slack(work.profile, front)
        quota = batch.last_moves if row == batch.rows - 1 else _targets_a_row(shop)
        moving = select_job(bare_shop, plan, batch.kind, slot, work)
        count, size = list_candidates(bare_shop, plan, batch.kind, moving, quota, batch.screening, work)
        for index in range(size):
            if is_set(halt):
                count -= size - index
                break
            if not batch.screening or passes_timing(
                bare_shop, plan, batch.kind, moving, work.candidates[index], front, work
            ):
                target = target_of(batch.kind, work.candidates[index], work)
                copy_plan(bare_shop, plan, work.plan)
                apply_move(work.plan, batch.kind, slot, target)
                owner = len(batch.plans) + row * _targets_a_row(shop) + target
                n_lines = trace_curve(bare_shop, work.plan, owner, work.space)
                if undercuts(work.space.lines, n_lines, front):
                    lines = lower_envelope(lines, workspace.space.lines[:n_lines])
                    front = Lines(unchecked(lines), len(lines))
                    update_slack(work.profile, front)
        evaluations += count
        row += 1
    return lines, evaluations


@kernel
def finish_batch(
    shop: Shop, batch: Batch, lines: np.ndarray, was_visited: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the plans, lines and visited flags of the archive that a searched batch's envelope stands for.

    Old plans that still own a line become visited for this kind of move. Neighbours are rebuilt from their owner
    numbers, and are unvisited.
    """
    lines, owners = pruned_envelope(lines, False)
    plans, visited = np.empty((len(owners), plan_size(shop)), np.int32), np.zeros(len(owners), np.uint8)
    for index, owner in enumerate(owners):
        row, target = divmod(owner - len(batch.plans), _targets_a_row(shop))
        if row < 0:
            copy_plan(shop, batch.plans[owner], plans[index])
            visited[index] = was_visited[owner] | batch.kind
        else:
            copy_plan(shop, batch.plans[batch.sources[row // shop.n_jobs]], plans[index])
            apply_move(plans[index], batch.kind, shop.n_machines + 1 + row % shop.n_jobs, target)
    return plans, lines, visited


@kernel
def search_small_batches(
    shop: Shop,
    batch: Batch,
    lines: np.ndarray,
    visited: np.ndarray,
    largest_batch: int,
    most_moves: int,
    halt: np.ndarray,
    workspace: Workspace,
) -> tuple[np.ndarray, np.ndarray, np.ndarray, int]:
    """Search a batch on one thread, and then the new solutions' batches while those are small.

    A further batch may have up to `largest_batch` moves, and all batches together `most_moves`. Returns the archive's
    plans, lines and visited flags, and the number of moves searched.
    """
    evaluations = 0
    while True:
        lines, count = search_batch(shop, batch, lines, np.zeros(1, np.int64), int64(1), halt, workspace)
        plans, lines, visited = finish_batch(shop, batch, lines, visited)
        sources, size = np.empty(len(plans), np.int64), 0
        for index in range(len(plans)):
            sources[size] = index
            size += not visited[index] & batch.kind
        evaluations, rows = evaluations + count, size * shop.n_jobs
        if not 0 < rows * (shop.n_jobs + shop.n_machines) <= min(largest_batch, most_moves - evaluations) or is_set(
            halt
        ):
            return plans, lines, visited, evaluations
        batch = Batch(batch.kind, plans, sources[:size], rows, shop.n_jobs + shop.n_machines, batch.screening)


@kernel
def cut_batch(shop: Shop, batch: Batch, evaluations: int) -> tuple[int, int]:
    """Return the `rows` and `last_moves` at which a batch has `evaluations` moves, or its own if it has fewer."""
    for row in range(batch.rows):
        plan = unchecked(batch).plans[batch.sources[row // shop.n_jobs]]
        count = count_moves(unchecked(shop), plan, batch.kind, shop.n_machines + 1 + row % shop.n_jobs)
        if count >= evaluations:
            return row + 1, evaluations
        evaluations -= count
    return batch.rows, batch.last_moves


@inline
def _targets_a_row(shop: Shop) -> int:
    """Return a number above every slot and gap, which is how many owner numbers each row has."""
    return plan_size(shop) + shop.n_machines
