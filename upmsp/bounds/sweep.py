"""The cheapest relaxed sequences of one machine over its whole network, forwards or backwards in time."""

from typing import Any, NamedTuple

import numpy as np

from upmsp.bounds.labels import (
    Labels,
    everywhere,
    net_cost,
    new_labels,
    plus,
    put,
    replace,
    unreached,
    with_arc,
    with_path,
    with_waiting,
)
from upmsp.bounds.network import NEVER, Arcs, Machine
from upmsp.compiled.jit import inline, kernel
from upmsp.compiled.lanes import WIDTH, bits, counting_from, least, load, pick, store, where
from upmsp.compiled.native import int64, is_set, unchecked
from upmsp.search.budget import check_halt

_ARCS_A_TEST = 8


class _Pass(NamedTuple):
    """The tables have a row of `stride` items for each job, then the source and the hub, after a block of padding."""

    arcs: Arcs
    terms: np.ndarray
    prices: np.ndarray
    table: Labels
    onward: np.ndarray
    stride: int
    source: int
    last: int  # The last bucket.
    is_mirrored: bool
    leeway: int


class Sweeper:
    """The tables for one thread. A node is hopeless if standing idle for `leeway` buckets would be cheaper."""

    def __init__(self, n_jobs: int, buckets: int, halt: np.ndarray, leeway: int = NEVER) -> None:
        self._n_jobs, self.halt, self._leeway = n_jobs, halt, max(leeway, WIDTH)
        self._stride = (buckets // WIDTH + 3 | 1) * WIDTH  # An odd number of cache lines.
        self._table = new_labels((n_jobs + 2) * self._stride)
        self._mirrored = self._table._replace(best=self._table.best.copy())
        self._onward = self._table.best.copy()

    def forwards(self, machine: Machine, terms: np.ndarray, prices: np.ndarray, last: int) -> np.ndarray:
        """The least cost, less prices, by each deadline up to bucket `last`."""
        self._run(machine.forwards, self._table, terms, prices, np.zeros(last + 1), is_mirrored=False)
        return self._rows(self._table.best)[-1, : last + 1].astype(float)

    def backwards(self, machine: Machine, terms: np.ndarray, prices: np.ndarray, endings: np.ndarray) -> np.ndarray:
        """[job, bucket of its completion]: the least cost of what follows it, where ending in b costs `endings[b]`.

        Endings must not fall with time. The table lasts until the next call.
        """
        self._run(machine.mirrored, self._mirrored, terms, prices, endings[::-1], is_mirrored=True)
        return self._rows(self._onward)[: self._n_jobs, : len(endings)]

    def completions(self, machine: Machine, terms: np.ndarray, prices: np.ndarray, last: int) -> np.ndarray:
        """The same by a deadline in bucket `last`, for every job, and with one more bucket where nothing follows."""
        onward, jobs = self.backwards(machine, terms, prices, np.zeros(last + 1)), machine.mirrored.jobs
        table = np.zeros((self._n_jobs, last + 2))
        table[:, :-1] = self._rows(self._mirrored.best)[-1, last::-1]
        table[jobs, :-1] = onward[jobs]
        return table

    def through(self, machine: Machine, last: int, costs: np.ndarray) -> None:
        """After both directions, fill [job, block]: the least cost of a path on which the job completes then."""
        _through(machine.forwards.jobs, self._table.best, self._onward, self._stride, last, costs)

    def _run(
        self, arcs: Arcs, table: Labels, terms: np.ndarray, prices: np.ndarray, start: np.ndarray, *, is_mirrored: bool
    ) -> None:
        for part in (table.best, table.second):
            self._rows(part)[self._n_jobs] = np.pad(start, (0, self._stride - WIDTH - len(start)), mode="edge")
        parts = (arcs, terms, prices, table, self._onward, self._stride, self._n_jobs, len(start) - 1, is_mirrored)
        _sweep(_Pass(*parts, self._leeway), self.halt)
        check_halt(self.halt)

    def _rows(self, table: np.ndarray) -> np.ndarray:
        return table.reshape(-1, self._stride)[:, WIDTH:]


@kernel
def _sweep(whole: _Pass, halt: np.ndarray) -> None:
    task, count = unchecked(whole), len(whole.arcs.jobs)
    arcs, table = task.arcs, task.table
    for time in range(0, task.last + 1, WIDTH):
        if is_set(halt):
            return
        at_hub = _at(task, task.source + 1, time)
        by_long = with_path(unreached(), load(table.best, _at(task, task.source, time)), task.source)
        for index in range(arcs.first_short):
            job = arcs.jobs[index]
            labels = _labels_of(task, job, time)
            put(table, _at(task, job, time), labels)
            by_long = with_path(by_long, labels.best, job)
        put(table, at_hub, by_long)

        # A short job may follow another in the same block, so they are labelled until nothing changes.
        for index in range(arcs.first_short, count):
            put(table, _at(task, arcs.jobs[index], time), unreached())
        changes = count - arcs.first_short
        while changes:
            hub, changes = by_long, 0
            for index in range(arcs.first_short, count):
                job = arcs.jobs[index]
                labels = _labels_of(task, job, time)
                changes |= replace(table, _at(task, job, time), labels)
                hub = with_path(hub, labels.best, job)
            put(table, at_hub, hub)


@inline
def _at(task: _Pass, row: int, time: int) -> int:
    return row * task.stride + WIDTH + time


@inline
def _labels_of(task: _Pass, job: int, time: int) -> Labels:
    """No arc is below the hub's label at the least step. That stands in for them where the job is hopeless even so."""
    arcs, table, hub, latest = task.arcs, task.table, task.source + 1, task.last + task.arcs.length[job] - time
    clock = latest - counting_from(0) if task.is_mirrored else counting_from(time)
    net = net_cost(task.terms[job], task.prices[job], clock, arcs.ready[job])
    at_best = load(table.best, _at(task, hub, max(time - arcs.length[job], -WIDTH)))
    labels = Labels(at_best, everywhere(hub), at_best)
    is_exempt = time < task.leeway or arcs.length[job] < WIDTH  # The hub is not final yet for a short job.
    if is_exempt or bits(at_best + net < load(table.second, _at(task, hub, time - task.leeway))):
        labels = _arrivals(task, job, time)
    if task.is_mirrored and latest < task.last + WIDTH:
        store(task.onward, _at(task, job, latest - WIDTH + 1), pick(labels.best, 0 - counting_from(1 - WIDTH)))
    return with_waiting(plus(labels, net), table, _at(task, job, time))


@inline
def _arrivals(task: _Pass, job: int, time: int) -> Labels:
    """The labels of a job before its own cost. No row is below the hub's, which tells when longer steps cannot help."""
    arcs, table, hub = task.arcs, task.table, task.source + 1
    labels, own, reach = unreached(), everywhere(job), time + WIDTH
    if arcs.from_source[job] < reach:
        labels = with_path(labels, load(table.best, _at(task, task.source, time - arcs.from_source[job])), task.source)
    arc, end = arcs.begin[job], arcs.begin[job + 1]
    while arc < end and arcs.step[arc] < reach:
        if not bits(load(table.best, _at(task, hub, time - int64(arcs.step[arc]))) < labels.second):
            return labels
        for each in range(arc, min(arc + _ARCS_A_TEST, end)):
            before, start = int64(arcs.before[each]), max(time - int64(arcs.step[each]), -WIDTH)
            labels = with_arc(labels, table, _at(task, before, start), before, own)
        arc += _ARCS_A_TEST
    if arcs.from_hub[job] < reach:
        labels = with_arc(labels, table, _at(task, hub, time - arcs.from_hub[job]), hub, own)
    return labels


@kernel
def _through(jobs: np.ndarray, best: Any, onward: Any, stride: int, last: int, costs: np.ndarray) -> None:
    costs[:] = np.inf
    for job in jobs:
        for time in range(0, last + 1, WIDTH):
            at = job * stride + WIDTH + time
            totals = where(counting_from(time) > last, np.inf, load(best, at) + load(onward, at))
            costs[job, time // WIDTH] = least(totals)[0]
