"""One listed sequence for each machine, with every job once: a dynamic programme over the jobs placed so far."""

from typing import NamedTuple

import numpy as np

from upmsp.compiled.jit import kernel, routine
from upmsp.compiled.native import is_set
from upmsp.problem.schedule import Sequences
from upmsp.solvers.exact.labels import NONE, Store, admit, cost_on, is_full, next_time, piece_at, put_point
from upmsp.solvers.exact.sequences import Columns, net_costs, price_of, price_tables

# A row of a stage's columns, and how far its net cost is above their least. Offers are kept in order of that.
OFFER = np.dtype([("jobs", np.int64), ("excess", float), ("stage", np.int32), ("row", np.int32)], align=True)
_GENERATIONS = 3  # For a label and so many of its ancestors less one, the offers that suit them are kept.


class Stage(NamedTuple):
    """The addition of one machine to the labels `begin` to `end`."""

    number: int
    begin: int
    end: int
    limits: np.ndarray  # On cost less prices, by the number of stages done.
    columns: Columns
    last_jobs: np.ndarray  # The job sets of the last stage's columns, which are sorted by them.
    all_jobs: int
    tables: np.ndarray


class Partition:
    """The solutions whose sequences' net costs exceed their machines' least by at most `gap` in all.

    Machines are added in stages, the one with the most columns last.
    """

    def __init__(self, lists: list[Columns], prices: np.ndarray, gap: float) -> None:
        self._tables, self._all_jobs = price_tables(prices), (1 << len(prices)) - 1
        nets = [net_costs(columns.jobs, columns.cost, self._tables) for columns in lists]
        kept = [np.flatnonzero(net <= net.min() + gap) for net in nets]
        kept = [rows[np.argsort(columns.jobs[rows], kind="stable")] for columns, rows in zip(lists, kept, strict=True)]
        self._machines = sorted(range(len(lists)), key=lambda machine: len(kept[machine]))
        self._lists = [lists[machine].select(kept[machine]) for machine in self._machines]
        self._limits = gap + np.cumsum([0, *(nets[machine].min() for machine in self._machines)])
        parts = [np.empty(len(columns.jobs), OFFER) for columns in self._lists]
        for number, (part, machine) in enumerate(zip(parts, self._machines, strict=True)):
            part["jobs"], part["excess"] = self._lists[number].jobs, nets[machine][kept[machine]] - nets[machine].min()
            part["stage"], part["row"] = number, np.arange(len(part))
        offers = np.concatenate(parts, dtype=OFFER)
        self._offers = offers[np.argsort(offers["excess"], kind="stable")]

    def fill(self, store: Store, halt: np.ndarray) -> int:
        """Returns the number of labels, or NONE if halted or out of room."""
        begin, end = 0, 1
        for number, columns in enumerate(self._lists):
            stage = Stage(number, begin, end, self._limits, columns, self._lists[-1].jobs, self._all_jobs, self._tables)
            if number == len(self._lists) - 1:
                return _add_last_machine(stage, store, halt)
            offers = self._offers[self._offers["stage"] >= number]
            begin, end = end, _add_machine(stage, offers, np.empty((_GENERATIONS, len(offers)), OFFER), store, halt)
            if end == NONE:
                break
        return NONE

    def solutions(self, store: Store, count: int) -> list[Sequences]:
        labels, solutions = store.labels[:count], []
        for label in labels[labels["alive"] & (labels["place"] == len(self._lists) - 1)]:
            sequences: Sequences = [[] for _ in self._lists]
            for machine, columns in zip(self._machines[::-1], self._lists[::-1], strict=True):
                sequences[machine], label = columns.sequence(label["choice"]), labels[label["parent"]]
            solutions.append(sequences)
        return solutions


@kernel
def _add_machine(stage: Stage, offers: np.ndarray, suited: np.ndarray, store: Store, halt: np.ndarray) -> int:
    """Returns the new number of labels, or NONE if halted or out of room.

    Labels lie in the order of their parents, so an ancestor's offers are sifted once for all its descendants.
    """
    labels, count, later = store.labels, stage.end, len(stage.limits) - 2 - stage.number
    owners, sizes = np.full(_GENERATIONS, NONE), np.zeros(_GENERATIONS, np.int64)
    for parent in range(stage.begin, stage.end):
        if is_set(halt):
            return NONE
        if not labels[parent].alive:
            continue
        own = offers
        for generation in range(min(stage.number, _GENERATIONS) - 1, -1, -1):
            ancestor = parent
            for _ in range(generation):
                ancestor = labels[ancestor].parent
            if owners[generation] != ancestor:
                owners[generation] = ancestor
                slack = _slack(stage, store, ancestor)
                sizes[generation] = _sift(own, labels[ancestor].jobs, slack, suited[generation])
            own = suited[generation, : sizes[generation]]

        open_jobs, slack = stage.all_jobs ^ labels[parent].jobs, _slack(stage, store, parent)
        needed, offered = _later_stages(own, stage.number)
        for offer in own:
            if offer.excess + needed > slack:
                break
            left = open_jobs ^ offer.jobs
            if offer.stage != stage.number or left & ~offered:
                continue
            if later == 1:
                match = np.searchsorted(stage.last_jobs, left)
                if match == len(stage.last_jobs) or stage.last_jobs[match] != left:
                    continue
            elif not _can_cover(own, stage.number, later, left, slack - offer.excess):
                continue
            count = _extend(stage, store, count, parent, offer.row)
            if count == NONE:
                return NONE
    return count


@kernel
def _add_last_machine(stage: Stage, store: Store, halt: np.ndarray) -> int:
    """The same for the machine that has no choice of jobs."""
    count, columns = stage.end, stage.columns
    for parent in range(stage.begin, stage.end):
        if not store.labels[parent].alive:
            continue
        left = stage.all_jobs ^ store.labels[parent].jobs
        allowance = _slack(stage, store, parent) + stage.limits[-1] - stage.limits[-2] + price_of(left, stage.tables)
        for row in range(np.searchsorted(columns.jobs, left), np.searchsorted(columns.jobs, left + 1)):
            count = _extend(stage, store, count, parent, row) if columns.cost[row] <= allowance else count
            if count == NONE or is_set(halt):
                return NONE
    return count


@routine
def _slack(stage: Stage, store: Store, index: int) -> float:
    """The excess that is left to the stages after a label's."""
    label = store.labels[index]
    return stage.limits[label.place + 1] - store.points[label.end - 1].cost + price_of(label.jobs, stage.tables)


@routine
def _sift(offers: np.ndarray, placed: int, slack: float, kept: np.ndarray) -> int:
    """Copy the offers within `slack` that have none of the placed jobs. Returns their number."""
    count = 0
    for index in range(len(offers)):
        if offers[index].excess > slack:
            break
        if not offers[index].jobs & placed:
            kept[count] = offers[index]
            count += 1
    return count


@routine
def _later_stages(offers: np.ndarray, number: int) -> tuple[float, int]:
    """The least excess of the stages after this one, and the jobs that they offer."""
    total, served, jobs = 0.0, 1 << number, 0
    for index in range(len(offers)):
        offer = offers[index]
        total += offer.excess * (1 - (served >> offer.stage & 1))
        served |= 1 << offer.stage
        jobs |= offer.jobs * (offer.stage != number)
    return total, jobs


@routine
def _can_cover(offers: np.ndarray, number: int, stages: int, open_jobs: int, slack: float) -> bool:
    """Whether the so many later stages each have an offer of open jobs only, and each such job has one, in `slack`."""
    uncovered, served, spent = open_jobs, 0, 0.0
    for index in range(len(offers)):
        offer = offers[index]
        # Each stage that has had no offer yet will cost at least as much as this one.
        if spent + offer.excess * stages > slack or offer.excess > slack:
            break
        if offer.jobs & ~open_jobs or offer.stage == number:
            continue
        uncovered &= ~offer.jobs
        if not served >> offer.stage & 1:
            served, stages, spent = served | 1 << offer.stage, stages - 1, spent + offer.excess
        if not uncovered and not stages:
            return True
    return False


@routine
def _extend(stage: Stage, store: Store, count: int, parent: int, row: int) -> int:
    """Admit a label with one more column. Returns the new number of labels, or NONE if out of room."""
    (labels, points, states), columns = store, stage.columns
    if is_full(labels, points, count):
        return NONE
    label, span = labels[parent], (columns.begin[row], columns.end[row])
    end = _add_functions(points, (label.begin, label.end), columns.points, span, labels[count - 1].end)
    return admit(labels, points, states, count, (label.jobs | columns.jobs[row], stage.number), (parent, row), end)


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
