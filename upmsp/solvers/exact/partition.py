"""The choice of one listed sequence for each machine, with every job once: a dynamic programme over machines.

Each stage adds one machine's column to the labels of the stage before. A label's state is its stage and the jobs placed
so far, and its function is the sum of its columns'. A column's excess is how far its net cost is above the least on its
machine, and a solution's excesses must add up to no more than the gap. A candidate is a column with its stage and its
excess. Candidates are kept in order of excess, so every scan stops at the first that is too dear.
"""

from typing import NamedTuple

import numpy as np

from upmsp.compiled.jit import kernel, routine
from upmsp.compiled.native import is_set
from upmsp.problem.schedule import Sequences
from upmsp.solvers.exact.labels import NONE, LabelStore, admit, cost_on, is_full, next_time, piece_at, put_point
from upmsp.solvers.exact.sequences import Columns, net_costs, price_of, price_tables

_CANDIDATE = np.dtype([("jobs", np.int64), ("excess", float), ("stage", np.int32), ("row", np.int32)], align=True)
_GENERATIONS = 3  # The compatible candidates are kept for a label and its nearest ancestors, so many in all.


class _Stage(NamedTuple):
    """The addition of one machine's columns to the labels from `begin` up to `end`."""

    number: int
    begin: int
    end: int
    limits: np.ndarray  # [stages done]: the highest net cost that a label may have.
    columns: Columns
    last_jobs: np.ndarray  # The job sets of the last stage's columns, which are sorted by them.
    all_jobs: int
    tables: np.ndarray  # From `price_tables`.


class Partition:
    """The search for all ways to pick one listed sequence (a column) for each machine so that each job is done once.

    A column's excess is how far its cost less its jobs' prices is above the least on its machine, and the excesses may
    add up to at most `gap`. Call `fill`, and then `solutions`. The machine with the most columns is added last, when
    its jobs are a mere look-up.
    """

    def __init__(self, lists: list[Columns], prices: np.ndarray, gap: float) -> None:
        self._tables = price_tables(prices)
        self._all_jobs = (1 << len(prices)) - 1
        nets = [net_costs(columns.jobs, columns.cost, self._tables) for columns in lists]
        kept = [np.flatnonzero(net <= net.min() + gap) for net in nets]
        kept = [rows[np.argsort(columns.jobs[rows], kind="stable")] for columns, rows in zip(lists, kept, strict=True)]
        self._machines = sorted(range(len(lists)), key=lambda machine: len(kept[machine]))
        self._lists = [lists[machine].select(kept[machine]) for machine in self._machines]
        self._limits = gap + np.cumsum([0, *(nets[machine].min() for machine in self._machines)])
        parts = [np.empty(len(columns.jobs), _CANDIDATE) for columns in self._lists]
        for number, (part, machine) in enumerate(zip(parts, self._machines, strict=True)):
            part["jobs"] = self._lists[number].jobs
            part["excess"] = nets[machine][kept[machine]] - nets[machine].min()
            part["stage"], part["row"] = number, np.arange(len(part))
        candidates = np.concatenate(parts, dtype=_CANDIDATE)
        self._candidates = candidates[np.argsort(candidates["excess"], kind="stable")]

    def fill(self, store: LabelStore, halt: np.ndarray) -> int:
        """Run all stages in a new store. Return the number of labels, or NONE if halted or out of room."""
        begin, end = 0, 1
        for number, columns in enumerate(self._lists):
            stage = _Stage(
                number, begin, end, self._limits, columns, self._lists[-1].jobs, self._all_jobs, self._tables
            )
            if number == len(self._lists) - 1:
                return _add_last_machine(stage, store, halt)
            candidates = self._candidates[self._candidates["stage"] >= number]
            begin, end = (
                end,
                _add_machine(stage, candidates, np.empty((_GENERATIONS, len(candidates)), _CANDIDATE), store, halt),
            )
            if end == NONE:
                break
        return NONE

    def solutions(self, store: LabelStore, count: int) -> list[Sequences]:
        """Return the undominated complete solutions among the `count` labels of a filled store."""
        labels = store.labels[:count]
        solutions = []
        for label in labels[labels["alive"] & (labels["place"] == len(self._lists) - 1)]:
            sequences: Sequences = [[] for _ in self._lists]
            for machine, columns in zip(self._machines[::-1], self._lists[::-1], strict=True):
                sequences[machine] = columns.sequence(label["choice"])
                label = labels[label["parent"]]
            solutions.append(sequences)
        return solutions


@kernel
def _add_machine(
    stage: _Stage, candidates: np.ndarray, compatible: np.ndarray, store: LabelStore, halt: np.ndarray
) -> int:
    """Extend a stage's labels by each sequence of its machine after which later machines might place all other jobs.

    `candidates` has the sequences of this and all later stages, and `compatible` is scratch. Labels lie in the order of
    their parents, so an ancestor's candidates are filtered once for all its descendants. Returns the new number of
    labels, or NONE if halted or out of room.
    """
    labels, count, later = store.labels, stage.end, len(stage.limits) - 2 - stage.number
    owners, sizes = np.full(_GENERATIONS, NONE), np.zeros(_GENERATIONS, np.int64)
    for parent in range(stage.begin, stage.end):
        if is_set(halt):
            return NONE
        if not labels[parent].alive:
            continue
        own = candidates
        for generation in range(min(stage.number, _GENERATIONS) - 1, -1, -1):
            ancestor = parent
            for _ in range(generation):
                ancestor = labels[ancestor].parent
            if owners[generation] != ancestor:
                owners[generation] = ancestor
                slack = _slack(stage, store, ancestor)
                sizes[generation] = _keep_compatible(own, labels[ancestor].jobs, slack, compatible[generation])
            own = compatible[generation, : sizes[generation]]

        open_jobs, slack = stage.all_jobs ^ labels[parent].jobs, _slack(stage, store, parent)
        needed, coverable = _later_stages(own, stage.number)
        for candidate in own:
            if candidate.excess + needed > slack:
                break
            left = open_jobs ^ candidate.jobs
            if candidate.stage != stage.number or left & ~coverable:
                continue
            if later == 1:
                match = np.searchsorted(stage.last_jobs, left)
                if match == len(stage.last_jobs) or stage.last_jobs[match] != left:
                    continue
            elif not _can_cover(own, stage.number, later, left, slack - candidate.excess):
                continue
            count = _extend(stage, store, count, parent, candidate.row)
            if count == NONE:
                return NONE
    return count


@kernel
def _add_last_machine(stage: _Stage, store: LabelStore, halt: np.ndarray) -> int:
    """Complete each label with the last machine's sequences that have just the jobs left and cost little enough.

    Returns the new number of labels, or NONE if halted or out of room.
    """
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
def _slack(stage: _Stage, store: LabelStore, index: int) -> float:
    """Return by how much in all the later machines may exceed their least cost net of prices, after label `index`."""
    label = store.labels[index]
    return stage.limits[label.place + 1] - store.points[label.end - 1].cost + price_of(label.jobs, stage.tables)


@routine
def _keep_compatible(candidates: np.ndarray, placed: int, slack: float, kept: np.ndarray) -> int:
    """Copy to `kept` the candidates with an excess up to `slack` and none of the `placed` jobs. Return how many."""
    count = 0
    for index in range(len(candidates)):
        if candidates[index].excess > slack:
            break
        if not candidates[index].jobs & placed:
            kept[count] = candidates[index]
            count += 1
    return count


@routine
def _later_stages(candidates: np.ndarray, number: int) -> tuple[float, int]:
    """Return the sum of the least excesses of the stages after `number`, and the bit set of their candidates' jobs."""
    total, served, jobs = 0.0, 1 << number, 0
    for index in range(len(candidates)):
        candidate = candidates[index]
        total += candidate.excess * (1 - (served >> candidate.stage & 1))
        served |= 1 << candidate.stage
        jobs |= candidate.jobs * (candidate.stage != number)
    return total, jobs


@routine
def _can_cover(candidates: np.ndarray, number: int, stages: int, open_jobs: int, slack: float) -> bool:
    """Return whether the `stages` stages after `number` might place exactly `open_jobs` within `slack`.

    The test is necessary but not sufficient: each stage needs a candidate of open jobs only, and each open job must be
    in such a candidate.
    """
    uncovered, served, spent = open_jobs, 0, 0.0
    for index in range(len(candidates)):
        candidate = candidates[index]
        # Each stage that has had no offer yet will cost at least as much as this one.
        if spent + candidate.excess * stages > slack or candidate.excess > slack:
            break
        if candidate.jobs & ~open_jobs or candidate.stage == number:
            continue
        uncovered &= ~candidate.jobs
        if not served >> candidate.stage & 1:
            served, stages, spent = served | 1 << candidate.stage, stages - 1, spent + candidate.excess
        if not uncovered and not stages:
            return True
    return False


@routine
def _extend(stage: _Stage, store: LabelStore, count: int, parent: int, row: int) -> int:
    """Add to a store of `count` labels the one that extends `parent` by the stage's sequence `row`, unless dominated.

    Returns the new number of labels, or NONE if out of room.
    """
    (labels, points, states), columns = store, stage.columns
    if is_full(labels, points, count):
        return NONE
    label, span = labels[parent], (columns.begin[row], columns.end[row])
    end = _add_functions(points, (label.begin, label.end), columns.points, span, labels[count - 1].end)
    return admit(labels, points, states, count, (label.jobs | columns.jobs[row], stage.number), (parent, row), end)


@routine
def _add_functions(
    points: np.ndarray, span: tuple[int, int], other_points: np.ndarray, other_span: tuple[int, int], write_at: int
) -> int:
    """Write the sum of two functions to `points` from index `write_at`, and return the end of its points.

    Each span is the range of one function's points. The sum starts where both are defined.
    """
    (piece, end), (other, other_end) = span, other_span
    time = max(points[piece].time, other_points[other].time)
    while True:
        piece, other = piece_at(points, piece, end, time), piece_at(other_points, other, other_end, time)
        slope = points[piece].slope + other_points[other].slope
        put_point(points, write_at, time, cost_on(points, piece, time) + cost_on(other_points, other, time), slope)
        write_at += 1
        if slope == 0:
            return write_at
        time = min(next_time(points, piece, end), next_time(other_points, other, other_end))
