"""Sweeps: passes over one machine's whole network that find its cheapest paths, forwards or backwards in time.

A forward sweep gives the machine's term of the bound at every deadline. A backward sweep gives the least net cost of
what can follow each completion. `fitting` adds the two to choose a core, and `exact` prunes with the second. Both go
through time in blocks of sixteen buckets.
"""

from typing import Any, NamedTuple

import numpy as np

from upmsp.bounds.labels import (
    Labels,
    broadcast,
    net_cost,
    new_labels,
    store_labels,
    unreached,
    update_labels,
    with_arc,
    with_cost,
    with_path,
    with_waiting,
)
from upmsp.bounds.network import NEVER, Arcs, MachineGroup
from upmsp.compiled.jit import inline, kernel
from upmsp.compiled.lanes import WIDTH, bits, counting_from, least, load, pick, store, where
from upmsp.compiled.native import int64, is_set, unchecked
from upmsp.search.budget import check_halt

_ARCS_A_TEST = 8  # So many arcs are followed between two tests of whether the rest can help.


class _Pass(NamedTuple):
    """What one sweep reads and writes.

    The tables have a row of `stride` items for each job, then one for the source and one for the hub. Each row starts
    with a block of padding.
    """

    arcs: Arcs
    terms: np.ndarray
    prices: np.ndarray
    table: Labels
    onward: np.ndarray  # A mirrored pass writes the least net cost of what follows each completion here.
    stride: int
    source: int  # The source's row. The hub's is the next.
    last: int  # The last bucket.
    is_mirrored: bool
    long_setup: int


class Sweeper:
    """The tables in which one thread sweeps. Every sweep raises a HaltedError if `halt` is set.

    Its methods take `terms` as in `Network`, and single-precision `prices` with two zeros appended. A job's arcs are
    skipped in a block where standing idle for `long_setup` buckets would be cheaper than the job. That can only lower a
    cost, so bounds stay true.
    """

    def __init__(self, n_jobs: int, buckets: int, halt: np.ndarray, long_setup: int = NEVER) -> None:
        self.halt = halt
        self._n_jobs = n_jobs
        self._long_setup = max(long_setup, WIDTH)
        self._stride = (buckets // WIDTH + 3 | 1) * WIDTH  # A row is an odd number of cache lines.
        self._table = new_labels((n_jobs + 2) * self._stride)
        self._mirrored = self._table._replace(best=self._table.best.copy())
        self._onward = self._table.best.copy()

    def forwards(self, machine: MachineGroup, terms: np.ndarray, prices: np.ndarray, last: int) -> np.ndarray:
        """Return the machine's least net cost by each deadline from bucket 0 to bucket `last`."""
        self._run(machine.forwards, self._table, terms, prices, np.zeros(last + 1), is_mirrored=False)
        return self._rows(self._table.best)[-1, : last + 1].astype(float)

    def backwards(
        self, machine: MachineGroup, terms: np.ndarray, prices: np.ndarray, endings: np.ndarray
    ) -> np.ndarray:
        """Return the least net cost of what can follow a job, by job and by the bucket of its completion.

        Ending in bucket b costs `endings[b]`, which must not fall with time. The table lasts until the next call, and
        only the rows of jobs on the machine's paths are meaningful.
        """
        self._run(machine.mirrored, self._mirrored, terms, prices, endings[::-1], is_mirrored=True)
        return self._rows(self._onward)[: self._n_jobs, : len(endings)]

    def completions(self, machine: MachineGroup, terms: np.ndarray, prices: np.ndarray, last: int) -> np.ndarray:
        """Return a lower bound on the net cost of what can follow a job by the deadline `last`, by job and by bucket.

        Every job has a row, brief ones too. One more bucket at the end is 0, since nothing can follow there.
        """
        onward, jobs = self.backwards(machine, terms, prices, np.zeros(last + 1)), machine.mirrored.jobs
        table = np.zeros((self._n_jobs, last + 2))
        table[:, :-1] = self._rows(self._mirrored.best)[-1, last::-1]
        table[jobs, :-1] = onward[jobs]
        return table

    def costs_through(self, machine: MachineGroup, last: int, costs: np.ndarray) -> None:
        """Fill `costs[job, block]` with the least net cost of a path on which the job completes in that block.

        `forwards` and `backwards` must just have swept this machine at the same prices, at least up to bucket `last`.
        """
        _costs_through(machine.forwards.jobs, self._table.best, self._onward, self._stride, last, costs)

    def _run(
        self, arcs: Arcs, table: Labels, terms: np.ndarray, prices: np.ndarray, start: np.ndarray, *, is_mirrored: bool
    ) -> None:
        """Sweep one direction into `table`, where starting in bucket b costs `start[b]`."""
        for part in (table.best, table.second):
            self._rows(part)[self._n_jobs] = np.pad(start, (0, self._stride - WIDTH - len(start)), mode="edge")
        parts = (arcs, terms, prices, table, self._onward, self._stride, self._n_jobs, len(start) - 1, is_mirrored)
        _sweep(_Pass(*parts, self._long_setup), self.halt)
        check_halt(self.halt)

    def _rows(self, table: np.ndarray) -> np.ndarray:
        """Return a view of a flat table by row and bucket, without the padding."""
        return table.reshape(-1, self._stride)[:, WIDTH:]


@kernel
def _sweep(checked: _Pass, halt: np.ndarray) -> None:
    """Fill in the labels of the machine's jobs and of the hub, block by block, up to the last bucket or a halt.

    The source's row must hold the cost of starting in each bucket. A job that is not short reads only earlier blocks.
    """
    task, count = unchecked(checked), len(checked.arcs.jobs)
    arcs, table = task.arcs, task.table
    for time in range(0, task.last + 1, WIDTH):
        if is_set(halt):
            return
        at_hub = _index_of(task, task.source + 1, time)
        by_long = with_path(unreached(), load(table.best, _index_of(task, task.source, time)), task.source)
        for index in range(arcs.first_short):
            job = arcs.jobs[index]
            labels = _labels_of(task, job, time)
            store_labels(table, _index_of(task, job, time), labels)
            by_long = with_path(by_long, labels.best, job)
        store_labels(table, at_hub, by_long)

        # A short job may follow another in the same block, so they are labelled until nothing changes.
        for index in range(arcs.first_short, count):
            store_labels(table, _index_of(task, arcs.jobs[index], time), unreached())
        changes = count - arcs.first_short
        while changes:
            hub, changes = by_long, 0
            for index in range(arcs.first_short, count):
                job = arcs.jobs[index]
                labels = _labels_of(task, job, time)
                changes |= update_labels(table, _index_of(task, job, time), labels)
                hub = with_path(hub, labels.best, job)
            store_labels(table, at_hub, hub)


@inline
def _labels_of(task: _Pass, job: int, time: int) -> Labels:
    """Return a job's labels for the block that starts at bucket `time`. A mirrored pass also fills in `onward`.

    No arc is cheaper than the hub's label at the job's least step. That label stands in for the arcs where, even with
    it, the job is no better than standing idle for `long_setup` buckets.
    """
    arcs, table, hub, latest = task.arcs, task.table, task.source + 1, task.last + task.arcs.length[job] - time
    clock = latest - counting_from(0) if task.is_mirrored else counting_from(time)
    net = net_cost(task.terms[job], task.prices[job], clock, arcs.ready[job])
    at_best = load(table.best, _index_of(task, hub, max(time - arcs.length[job], -WIDTH)))
    labels = Labels(at_best, broadcast(hub), at_best)
    is_exempt = time < task.long_setup or arcs.length[job] < WIDTH  # The hub is not final yet for a short job.
    if is_exempt or bits(at_best + net < load(table.second, _index_of(task, hub, time - task.long_setup))):
        labels = _arrivals(task, job, time)
    if task.is_mirrored and latest < task.last + WIDTH:
        store(task.onward, _index_of(task, job, latest - WIDTH + 1), pick(labels.best, 0 - counting_from(1 - WIDTH)))
    return with_waiting(with_cost(labels, net), table, _index_of(task, job, time))


@inline
def _arrivals(task: _Pass, job: int, time: int) -> Labels:
    """Return a job's labels for the block at `time`, over all its arcs, but without its own net cost.

    Arcs come in order of step, and no row is below the hub's, so the hub's row tells when the rest cannot help.
    """
    arcs, table, hub = task.arcs, task.table, task.source + 1
    labels, own, reach = unreached(), broadcast(job), time + WIDTH
    if arcs.from_source[job] < reach:
        labels = with_path(
            labels, load(table.best, _index_of(task, task.source, time - arcs.from_source[job])), task.source
        )
    arc, end = arcs.begin[job], arcs.begin[job + 1]
    while arc < end and arcs.step[arc] < reach:
        if not bits(load(table.best, _index_of(task, hub, time - int64(arcs.step[arc]))) < labels.second):
            return labels
        for arc_index in range(arc, min(arc + _ARCS_A_TEST, end)):
            before, start = int64(arcs.before[arc_index]), max(time - int64(arcs.step[arc_index]), -WIDTH)
            labels = with_arc(labels, table, _index_of(task, before, start), before, own)
        arc += _ARCS_A_TEST
    if arcs.from_hub[job] < reach:
        labels = with_arc(labels, table, _index_of(task, hub, time - arcs.from_hub[job]), hub, own)
    return labels


@inline
def _index_of(task: _Pass, row: int, time: int) -> int:
    """Return the index in a flat table of a row's label for a bucket, which may be as low as -16."""
    return row * task.stride + WIDTH + time


@kernel
def _costs_through(jobs: np.ndarray, best: Any, onward: Any, stride: int, last: int, costs: np.ndarray) -> None:
    """Fill `costs[job, block]` with the least sum of a forward label and its onward cost, up to bucket `last`.

    A job that is not among `jobs` gets infinity.
    """
    costs[:] = np.inf
    for job in jobs:
        for time in range(0, last + 1, WIDTH):
            at = job * stride + WIDTH + time
            totals = where(counting_from(time) > last, np.inf, load(best, at) + load(onward, at))
            costs[job, time // WIDTH] = least(totals)[0]
