"""The sequences of one machine that could be part of a cheap enough solution: a dynamic programme over subsets.

A label's state is a set of jobs and the last of them. It is kept only for the completion times at which it passes the
pruning test, and one unit to either side. That unit keeps the front exact between whole makespans: a solution's best
schedules at two neighbouring ones differ by at most one unit on any job.

The finished sequences become the machine's columns, as in a set partitioning problem, which `partition` solves.
"""

from typing import NamedTuple

import numpy as np

from upmsp.compiled.jit import inline, kernel, routine
from upmsp.compiled.native import is_set
from upmsp.solvers.exact.labels import (
    FOREVER,
    NONE,
    LabelStore,
    admit,
    cost_on,
    is_full,
    next_time,
    piece_at,
    put_point,
)
from upmsp.solvers.exact.subproblem import BARRED, Subproblem

_CLOSED = 255  # This is the place of a finished sequence's label, to which no job will be added.


class PruningTest(NamedTuple):
    """The Lagrangian test of whether a partial sequence can still be part of a cheap enough solution.

    It passes at a completion time if its net cost, plus the bound on whatever can follow, is at most `limit`.
    """

    prices: np.ndarray
    completions: np.ndarray  # [last job, bucket]: a lower bound on the net cost of what can follow.
    width: int  # The steps in a bucket.
    limit: float


class Columns(NamedTuple):
    """The listed sequences of one machine. All arrays but `points` have one row for each."""

    jobs: np.ndarray  # A bit for each job.
    cost: np.ndarray  # The least cost, as a float.
    begin: np.ndarray  # The range of `points` that holds its cost function.
    end: np.ndarray
    order: np.ndarray  # [sequence, position]: its jobs, after a padding of NONE.
    points: np.ndarray

    def select(self, rows: np.ndarray) -> "Columns":
        """Return the columns in these rows, in that order."""
        return Columns(
            self.jobs[rows], self.cost[rows], self.begin[rows], self.end[rows], self.order[rows], self.points
        )

    def sequence(self, row: int) -> list[int]:
        """Return the jobs of one column, in the order of processing."""
        return [job for job in self.order[row].tolist() if job != NONE]


@kernel
def list_sequences(
    subproblem: Subproblem,
    machine: int,
    cost_test: PruningTest,
    length_test: PruningTest,
    store: LabelStore,
    halt: np.ndarray,
) -> int:
    """Fill a new store with a machine's sequences that meet the deadline and pass both tests, fewest jobs first.

    `length_test` asks only whether the other jobs can still meet the deadline. Each sequence that may end where it is
    gets a second label, whose place is `_CLOSED`. Returns the number of labels, or NONE if halted or out of room.
    """
    labels, points, states = store
    duration, ready = subproblem.duration[machine], subproblem.ready[machine]
    prices, completions, width, limit = cost_test
    length_prices, length_completions = length_test.prices, length_test.completions
    jobs, deadline = len(prices), subproblem.deadline
    nothing_follows = np.zeros((1, completions.shape[1]))
    count, parent = 1, -1
    while parent + 1 < count:
        parent += 1
        label = labels[parent]
        if not label.alive or label.place == _CLOSED:
            continue
        last, allowance, length_allowance = label.place if parent else jobs, limit, length_test.limit
        ancestor = parent
        while ancestor:
            job, ancestor = labels[ancestor].choice, labels[ancestor].parent
            allowance += prices[job]
            length_allowance += length_prices[job]
        soonest, cheapest = points[label.begin].time, points[label.end - 1].cost

        for job in range(jobs):
            step = duration[last, job]
            start = max(soonest + step, ready[job])
            if label.jobs >> job & 1 or step == BARRED or start > deadline:
                continue
            if length_completions[job, start // width] > length_allowance + length_prices[job]:
                continue
            late = subproblem.tardiness_weight[job] * max(0, start - subproblem.due_latest[job])
            if cheapest + late + completions[job, start // width] > allowance + prices[job]:
                continue
            if is_set(halt) or is_full(labels, points, count):
                return NONE
            window = subproblem.due_earliest[job], subproblem.due_latest[job]
            weights = subproblem.earliness_weight[job], subproblem.tardiness_weight[job]
            write_at = labels[count - 1].end
            end = _append_job(points, (label.begin, label.end), write_at, step, (start, deadline + 1), window, weights)
            end = _trim(points, write_at, end, completions, job, width, allowance + prices[job])
            if end != NONE:
                count = admit(labels, points, states, count, (label.jobs | 1 << job, job), (parent, job), end)

        if cheapest <= allowance and length_allowance >= 0:
            if is_full(labels, points, count):
                return NONE
            write_at = labels[count - 1].end
            end = write_at + label.end - label.begin
            for point in range(label.begin, label.end):
                points[write_at + point - label.begin] = points[point]
            end = _trim(points, write_at, end, nothing_follows, 0, width, allowance)
            if end != NONE:
                count = admit(labels, points, states, count, (label.jobs, _CLOSED), (parent, NONE), end)
    return count


@routine
def _append_job(
    points: np.ndarray,
    before: tuple[int, int],
    write_at: int,
    duration: int,
    span: tuple[int, int],
    window: tuple[int, int],
    weights: tuple[int, int],
) -> int:
    """Write the cost function of a sequence with one more job from index `write_at`, and return the end of its points.

    `before` is the range of the old function's points, and `duration` the job's setup plus processing. `span` has the
    job's first and last completion to cover, `window` its due dates, and `weights` its earliness and tardiness weights.
    """
    (piece, end), (time, latest) = before, span
    (opens, closes), (earliness, tardiness) = window, weights
    while True:
        piece = piece_at(points, piece, end, time - duration)
        cost, slope = cost_on(points, piece, time - duration), points[piece].slope
        if time < opens:
            cost, slope, edge = cost + earliness * (opens - time), slope - earliness, opens
        elif time < closes:
            edge = closes
        else:
            cost, slope, edge = cost + tardiness * (time - closes), slope + tardiness, FOREVER
        if slope >= 0 or time == latest:
            put_point(points, write_at, time, cost, 0)
            return write_at + 1
        put_point(points, write_at, time, cost, slope)
        write_at += 1
        time = min(next_time(points, piece, end) + duration, edge, latest)


@routine
def _trim(points: np.ndarray, begin: int, end: int, bounds: np.ndarray, row: int, width: int, limit: float) -> int:
    """Cut a function down, in place, to the times that pass a test and one unit to either side.

    A time passes if the cost plus `bounds[row, time // width]` is at most `limit`. The cost falls with time and the
    bound rises, so each says how far to skip for the other. Returns the new end of the points, or NONE if no time
    passes.
    """
    piece, low = begin, points[begin].time
    while True:
        affordable = limit - bounds[row, low // width]
        if points[end - 1].cost > affordable:
            return NONE
        if cost_on(points, piece, low) <= affordable:
            break
        while points[piece + 1].cost > affordable:
            piece += 1
        reached = points[piece].time + int((affordable - points[piece].cost) / points[piece].slope)
        low = min(max(low + 1, reached), points[piece + 1].time)
        piece = piece_at(points, piece, end, low)

    high = points[end - 1].time
    while True:
        affordable = limit - cost_on(points, piece_at(points, begin, end, high), high)
        bucket = high // width
        if bounds[row, bucket] <= affordable or high <= low:
            break
        while bucket > low // width and bounds[row, bucket - 1] > affordable:
            bucket -= 1
        high = max(low, bucket * width - 1)

    time, high = max(low - 1, points[begin].time), min(high + 1, points[end - 1].time)
    piece, kept = piece_at(points, begin, end, time), begin
    final_cost = cost_on(points, piece_at(points, piece, end, high), high)
    while time < high:
        put_point(points, kept, time, cost_on(points, piece, time), points[piece].slope)
        piece, kept = piece + 1, kept + 1
        time = points[piece].time
    put_point(points, kept, high, final_cost, 0)
    return kept + 1


def columns_of(store: LabelStore, count: int, jobs: int) -> Columns:
    """Return copies of the undominated finished sequences among a store's `count` labels, for a shop of `jobs` jobs."""
    labels = store.labels[:count]
    rows = np.flatnonzero(labels["alive"] & (labels["place"] == _CLOSED))
    closed = labels[rows]
    sizes = (closed["end"] - closed["begin"]).astype(np.int64)
    end = np.cumsum(sizes)
    points = store.points[np.arange(sizes.sum()) + np.repeat(closed["end"] - end, sizes)]
    order = np.full((len(rows), jobs), NONE, np.int8)
    _write_sequences(labels, rows, order)
    return Columns(closed["jobs"].copy(), points["cost"][end - 1].astype(float), end - sizes, end, order, points)


@kernel
def _write_sequences(labels: np.ndarray, rows: np.ndarray, order: np.ndarray) -> None:
    """Write the jobs of the finished label `rows[i]` to the end of `order[i]`, by following its parents."""
    for row in range(len(rows)):
        label = labels[rows[row]].parent
        for position in range(order.shape[1] - 1, -1, -1):
            if label == 0:
                break
            order[row, position] = labels[label].choice
            label = labels[label].parent


@kernel
def price_tables(prices: np.ndarray) -> np.ndarray:
    """Return the tables by which `price_of` prices a bit set: [byte of the set, its value] is those jobs' total."""
    tables = np.zeros(((len(prices) + 7) // 8, 256))
    for job in range(len(prices)):
        for value in range(256):
            tables[job // 8, value] += prices[job] * (value >> job % 8 & 1)
    return tables


@inline
def price_of(jobs: int, tables: np.ndarray) -> float:
    """Return the total price of a bit set of jobs, from the tables of `price_tables`."""
    total = 0.0
    for byte in range(len(tables)):
        total += tables[byte, jobs >> 8 * byte & 255]
    return total


@kernel
def net_costs(jobs: np.ndarray, cost: np.ndarray, tables: np.ndarray) -> np.ndarray:
    """Return each column's cost less the prices of its bit set of jobs, from the tables of `price_tables`."""
    net = np.empty(len(jobs))
    for row in range(len(jobs)):
        net[row] = cost[row] - price_of(jobs[row], tables)
    return net
