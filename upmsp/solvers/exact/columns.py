"""The listed sequences of a machine, and their costs at given prices."""

from typing import NamedTuple

import numpy as np

from upmsp.compiled.jit import inline, kernel
from upmsp.solvers.exact.labels import NONE, Store
from upmsp.solvers.exact.sequences import CLOSED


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
