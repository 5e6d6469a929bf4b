"""One listed sequence for each machine, with every job once: a dynamic programme over the jobs placed so far."""

from typing import NamedTuple

import numpy as np

from upmsp.jit import kernel, routine
from upmsp.native import is_set
from upmsp.problem.schedule import Sequences
from upmsp.solvers.exact.labels import NONE, Store, admit, cost_on, is_full, next_time, piece_at, put_point
from upmsp.solvers.exact.menu import Menu, net_costs, price_of, price_tables


class Stage(NamedTuple):
    """The addition of one machine to the labels `begin` to `end`."""

    number: int
    begin: int
    end: int
    limit: float  # on cost less prices, so far
    least: float  # the machine's own least net cost
    required: int  # the jobs that no later machine offers
    is_last: bool


class Offers(NamedTuple):
    """The sequences of a stage's machine and of all later ones, by how far each is above its machine's least."""

    jobs: np.ndarray
    excess: np.ndarray
    stage: np.ndarray


class Partition:
    """The solutions whose sequences' net costs exceed their machines' least by at most `gap` in all.

    Machines are added in stages, the one with the longest menu last.
    """

    def __init__(self, menus: list[Menu], prices: np.ndarray, gap: float) -> None:
        self._tables, self._gap, self._all_jobs = price_tables(prices), gap, (1 << len(prices)) - 1
        nets = [net_costs(menu.jobs, menu.cost, self._tables) for menu in menus]
        kept = [np.argsort(net, kind="stable")[: np.count_nonzero(net <= net.min() + gap)] for net in nets]
        self._machines = sorted(range(len(menus)), key=lambda machine: len(kept[machine]))
        self._menus = [menus[machine].select(kept[machine]) for machine in self._machines]
        self._least = [nets[machine].min() for machine in self._machines]
        excess = np.concatenate([nets[machine][kept[machine]] - nets[machine].min() for machine in self._machines])
        stage = np.repeat(np.arange(len(menus)), [len(menu.jobs) for menu in self._menus])
        jobs, order = np.concatenate([menu.jobs for menu in self._menus]), np.argsort(excess, kind="stable")
        self._offers = Offers(jobs[order], excess[order], stage[order])
        self._menus[-1] = self._menus[-1].select(np.argsort(self._menus[-1].jobs, kind="stable"))

    def fill(self, store: Store, halt: np.ndarray) -> int:
        """Returns the number of labels, or NONE if halted or out of room."""
        begin, end, limit, last = 0, 1, self._gap, len(self._menus) - 1
        for number, menu in enumerate(self._menus):
            limit += self._least[number]
            offers = Offers(*(column[self._offers.stage >= number] for column in self._offers))
            required = self._all_jobs & ~int(np.bitwise_or.reduce(offers.jobs[offers.stage > number]))
            stage = Stage(number, begin, end, limit, self._least[number], required, number == last)
            left_over = self._menus[last].jobs[: None if number == last - 1 else 0]
            begin, end = end, _add_machine(stage, menu, left_over, offers, self._tables, store, halt)
            if end == NONE:
                break
        return end

    def solutions(self, store: Store, count: int) -> list[Sequences]:
        labels, solutions = store.labels[:count], []
        for label in labels[labels["alive"] & (labels["place"] == len(self._menus) - 1)]:
            sequences: Sequences = [[] for _ in self._menus]
            for machine, menu in zip(self._machines[::-1], self._menus[::-1], strict=True):
                sequences[machine], label = menu.sequence(label["choice"]), labels[label["parent"]]
            solutions.append(sequences)
        return solutions


@kernel
def _add_machine(
    stage: Stage, menu: Menu, left_over: np.ndarray, offers: Offers, tables: np.ndarray, store: Store, halt: np.ndarray
) -> int:
    """Returns the new number of labels, or NONE if halted or out of room.

    The last machine's menu is sorted by jobs, as it has no choice of them; the others are sorted by net cost.
    `left_over` holds the last machine's job sets when that machine comes next, and otherwise empty.
    """
    labels, points, states = store
    offered, offered_points = menu.jobs, menu.points
    net = net_costs(offered, menu.cost, tables)
    all_jobs = (1 << menu.order.shape[1]) - 1
    count, stages = stage.end, offers.stage.max() + 1 - stage.number
    for parent in range(stage.begin, stage.end):
        label = labels[parent]
        if is_set(halt):
            return NONE
        if not label.alive:
            continue
        placed, missing = label.jobs, stage.required & ~label.jobs
        allowance = stage.limit - points[label.end - 1].cost + price_of(placed, tables)
        if stage.is_last:
            rows = range(np.searchsorted(offered, missing), np.searchsorted(offered, missing + 1))
        else:
            allowance -= _later_excess(offers, stage.number, stages, all_jobs ^ placed, allowance - stage.least)
            rows = range(0, np.searchsorted(net, allowance, side="right"))
        for row in rows:
            if offered[row] & (placed | missing) != missing or net[row] > allowance:
                continue
            jobs = placed | offered[row]
            if len(left_over):
                match = np.searchsorted(left_over, all_jobs ^ jobs)
                if match == len(left_over) or left_over[match] != all_jobs ^ jobs:
                    continue
            if is_full(labels, points, count):
                return NONE
            span = menu.begin[row], menu.end[row]
            end = _add_functions(points, (label.begin, label.end), offered_points, span, labels[count - 1].end)
            count = admit(labels, points, states, count, (jobs, stage.number), (parent, row), end)
    return count


@routine
def _later_excess(offers: Offers, number: int, stages: int, open_jobs: int, slack: float) -> float:
    """The least excess of the stages after this one if they take open jobs only.

    Infinite if some open job or some stage has no such offer within `slack`.
    """
    jobs, excess, stage = offers
    uncovered, served, total = open_jobs, 0, 0.0
    for row in range(len(jobs)):
        if excess[row] > slack:
            break
        if jobs[row] & ~open_jobs:
            continue
        uncovered &= ~jobs[row]
        if not served >> stage[row] & 1:
            served, stages = served | 1 << stage[row], stages - 1
            total += excess[row] * (stage[row] != number)
        if not uncovered and not stages:
            return total
    return np.inf


@routine
def _add_functions(
    points: np.ndarray, span: tuple[int, int], other_points: np.ndarray, other_span: tuple[int, int], draft: int
) -> int:
    """Draft the sum of two functions. Returns the end of its points."""
    (piece, end), (other, other_end) = span, other_span
    time = max(points[piece].time, other_points[other].time)
    while True:
        piece, other = piece_at(points, piece, end, time), piece_at(other_points, other, other_end, time)
        slope = points[piece].slope + other_points[other].slope
        put_point(points, draft, time, cost_on(points, piece, time) + cost_on(other_points, other, time), slope)
        draft += 1
        if slope == 0:
            return draft
        time = min(next_time(points, piece, end), next_time(other_points, other, other_end))
