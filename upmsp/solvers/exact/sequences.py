"""The sequences of one machine that could be part of a cheap enough solution: a dynamic programme over subsets.

A state is a set of jobs and the last of them. A label is kept only for the completion times at which the relaxation
leaves it hope, and one unit to either side. That unit keeps the front exact between whole makespans: a solution's
best schedules at two neighbouring ones differ by at most one unit on any job.
"""

from typing import NamedTuple

import numpy as np

from upmsp.compiled.jit import inline, kernel, routine
from upmsp.compiled.native import is_set
from upmsp.solvers.exact.labels import (
    FOREVER,
    NONE,
    Store,
    admit,
    cost_on,
    is_full,
    next_time,
    piece_at,
    put_point,
)
from upmsp.solvers.exact.subproblem import BARRED, Subproblem

CLOSED = 255  # the place of a label to which no job will be added


class Hope(NamedTuple):
    """A label has hope at a time if its cost, less its jobs' prices, plus its completion bound is within `limit`."""

    prices: np.ndarray
    completions: np.ndarray  # [last job, bucket]
    width: int  # of a bucket
    limit: float


class Columns(NamedTuple):
    """The listed sequences of one machine."""

    jobs: np.ndarray  # bit sets
    cost: np.ndarray  # the least, as floats
    begin: np.ndarray  # of each one's points
    end: np.ndarray
    order: np.ndarray  # [sequence, position], filled up with NONE
    points: np.ndarray

    def select(self, rows: np.ndarray) -> "Columns":
        return Columns(
            self.jobs[rows], self.cost[rows], self.begin[rows], self.end[rows], self.order[rows], self.points
        )

    def sequence(self, row: int) -> list[int]:
        return [job for job in self.order[row].tolist() if job != NONE]


@kernel
def list_sequences(subproblem: Subproblem, machine: int, hope: Hope, fit: Hope, store: Store, halt: np.ndarray) -> int:
    """Fill the store, in order of length. Returns the number of labels, or NONE if halted or out of room.

    `fit` is a second test, on length alone: whether the other jobs can still meet the deadline.
    """
    labels, points, states = store
    duration, ready = subproblem.duration[machine], subproblem.ready[machine]
    prices, completions, width, limit = hope
    fit_prices, fit_completions = fit.prices, fit.completions
    jobs, deadline = len(prices), subproblem.deadline
    nothing_follows = np.zeros((1, completions.shape[1]))
    count, parent = 1, -1
    while parent + 1 < count:
        parent += 1
        label = labels[parent]
        if not label.alive or label.place == CLOSED:
            continue
        last, allowance, room = label.place if parent else jobs, limit, fit.limit
        ancestor = parent
        while ancestor:
            job, ancestor = labels[ancestor].choice, labels[ancestor].parent
            allowance += prices[job]
            room += fit_prices[job]
        soonest, cheapest = points[label.begin].time, points[label.end - 1].cost

        for job in range(jobs):
            step = duration[last, job]
            start = max(soonest + step, ready[job])
            if label.jobs >> job & 1 or step == BARRED or start > deadline:
                continue
            if fit_completions[job, start // width] > room + fit_prices[job]:
                continue
            late = subproblem.tardiness_weight[job] * max(0, start - subproblem.due_latest[job])
            if cheapest + late + completions[job, start // width] > allowance + prices[job]:
                continue
            if is_set(halt) or is_full(labels, points, count):
                return NONE
            window = subproblem.due_earliest[job], subproblem.due_latest[job]
            weights = subproblem.earliness_weight[job], subproblem.tardiness_weight[job]
            draft = labels[count - 1].end
            end = _append_job(points, (label.begin, label.end), draft, step, (start, deadline + 1), window, weights)
            end = _trim(points, draft, end, completions, job, width, allowance + prices[job])
            if end != NONE:
                count = admit(labels, points, states, count, (label.jobs | 1 << job, job), (parent, job), end)

        if cheapest <= allowance and room >= 0:
            if is_full(labels, points, count):
                return NONE
            draft = labels[count - 1].end
            end = draft + label.end - label.begin
            for point in range(label.begin, label.end):
                points[draft + point - label.begin] = points[point]
            end = _trim(points, draft, end, nothing_follows, 0, width, allowance)
            if end != NONE:
                count = admit(labels, points, states, count, (label.jobs, CLOSED), (parent, NONE), end)
    return count


@routine
def _append_job(
    points: np.ndarray,
    before: tuple[int, int],
    draft: int,
    duration: int,
    span: tuple[int, int],
    window: tuple[int, int],
    weights: tuple[int, int],
) -> int:
    """Draft the function of a sequence with one more job, over `span`. Returns the end of its points."""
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
            put_point(points, draft, time, cost, 0)
            return draft + 1
        put_point(points, draft, time, cost, slope)
        draft += 1
        time = min(next_time(points, piece, end) + duration, edge, latest)


@routine
def _trim(points: np.ndarray, begin: int, end: int, bounds: np.ndarray, row: int, width: int, limit: float) -> int:
    """Cut a function down to the times with hope, in place. Returns the new end of its points, or NONE.

    The cost falls with time and the bound rises, so each says how far to skip for the other.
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


def columns_of(store: Store, count: int, jobs: int) -> Columns:
    """Copy the undominated finished sequences out of a store."""
    labels = store.labels[:count]
    rows = np.flatnonzero(labels["alive"] & (labels["place"] == CLOSED))
    closed = labels[rows]
    sizes = (closed["end"] - closed["begin"]).astype(np.int64)
    end = np.cumsum(sizes)
    points = store.points[np.arange(sizes.sum()) + np.repeat(closed["end"] - end, sizes)]
    order = np.full((len(rows), jobs), NONE, np.int8)
    _spell_out(labels, rows, order)
    return Columns(closed["jobs"].copy(), points["cost"][end - 1].astype(float), end - sizes, end, order, points)


@kernel
def _spell_out(labels: np.ndarray, rows: np.ndarray, order: np.ndarray) -> None:
    for row in range(len(rows)):
        label = labels[rows[row]].parent
        for position in range(order.shape[1] - 1, -1, -1):
            if label == 0:
                break
            order[row, position] = labels[label].choice
            label = labels[label].parent


@kernel
def price_tables(prices: np.ndarray) -> np.ndarray:
    """[byte of a bit set, its value]: the price of those jobs."""
    tables = np.zeros(((len(prices) + 7) // 8, 256))
    for job in range(len(prices)):
        for value in range(256):
            tables[job // 8, value] += prices[job] * (value >> job % 8 & 1)
    return tables


@inline
def price_of(jobs: int, tables: np.ndarray) -> float:
    total = 0.0
    for byte in range(len(tables)):
        total += tables[byte, jobs >> 8 * byte & 255]
    return total


@kernel
def net_costs(jobs: np.ndarray, cost: np.ndarray, tables: np.ndarray) -> np.ndarray:
    """Each sequence's cost less the prices of its jobs."""
    net = np.empty(len(jobs))
    for row in range(len(jobs)):
        net[row] = cost[row] - price_of(jobs[row], tables)
    return net
