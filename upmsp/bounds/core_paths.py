"""The cheapest relaxed sequences within a core, and the subgradient that they give."""

from typing import Any, NamedTuple

import numpy as np

from upmsp.bounds.core import PADDING, SOURCE, Core, hub_at
from upmsp.bounds.labels import (
    NO_JOB,
    Labels,
    everywhere,
    net_cost,
    new_labels,
    plus,
    put,
    replace,
    unreached,
    with_arc,
    with_waiting,
)
from upmsp.compiled.jit import inline, kernel
from upmsp.compiled.lanes import WIDTH, counting_from
from upmsp.compiled.native import int64, unchecked

_single: Any = np.float32


class Paths(NamedTuple):
    """A core, with what a pass over it reads and writes."""

    core: Core
    terms: np.ndarray
    prices: np.ndarray  # With two more that are 0, for the source and the hub.
    table: Labels
    hub: int  # Where its labels start.
    n_jobs: int
    deadlines: np.ndarray
    costs: np.ndarray  # By deadline: the machines' least costs, less prices,
    taken: np.ndarray  # and how often their paths take each job.
    visits: np.ndarray  # By node: the same, summed over all deadlines and passes.


def new_paths(core: Core, terms: np.ndarray, deadlines: np.ndarray) -> Paths:
    table, hub, n_jobs = new_labels(int(core.slots.max()) * WIDTH), hub_at(core), len(terms) - 2
    table.best[WIDTH : hub - WIDTH] = table.second[WIDTH : hub - WIDTH] = 0
    results = np.zeros(len(deadlines)), np.zeros((len(deadlines), n_jobs + 2)), np.zeros(len(core.nodes), np.float32)
    return Paths(core, terms, np.zeros(n_jobs + 2, np.float32), table, hub, n_jobs, deadlines, *results)


@kernel
def find_paths(whole: Paths) -> None:
    paths = unchecked(whole)
    core, table = paths.core, paths.table
    whole.costs[:], whole.taken[:] = 0, 0
    for machine in range(len(whole.core.slots)):
        for slot in range(core.slots[machine]):
            if core.owners[machine][slot] == PADDING:
                put(table, slot * WIDTH, unreached())
        for number in range(whole.core.blocks.shape[1]):
            _label_block(paths, core.blocks[machine][number])
        for index in range(len(whole.deadlines)):
            paths.costs[index] += core.copies[machine] * table.best[paths.hub + paths.deadlines[index]]
            _count(paths, machine, paths.hub + paths.deadlines[index], paths.taken[index])


@inline
def _label_block(paths: Paths, block: Any) -> None:
    nodes, table = paths.core.nodes, paths.table
    has_short = block.first_short < block.end - 1
    for index in range(block.begin, block.first_short if has_short else block.end):
        put(table, nodes[index].at, _labels_of(paths, nodes[index]))
    if has_short:
        for index in range(block.first_short, block.end):
            put(table, nodes[index].at, unreached())
        changes = 1
        while changes:
            changes = 0
            for index in range(block.first_short, block.end):
                changes |= replace(table, nodes[index].at, _labels_of(paths, nodes[index]))


@inline
def _labels_of(paths: Paths, node: Any) -> Labels:
    labels, own = unreached(), everywhere(node.job if node.job < paths.n_jobs else NO_JOB)
    for index in range(node.begin, node.end):
        arc = paths.core.arcs[index]
        labels = with_arc(labels, paths.table, arc.at, arc.before, own)
    net = net_cost(paths.terms[node.job], paths.prices[node.job], counting_from(node.time), node.ready)
    return with_waiting(plus(labels, net), paths.table, int64(node.at))


@inline
def _cost_at(table: Labels, at: int, following: float) -> float:
    return table.second[at] if table.before[at] == following else table.best[at]


@inline
def _count(paths: Paths, machine: int, at: int, taken: Any) -> None:
    """Follow a path back from the label at `at`."""
    core, table, following = paths.core, paths.table, _single(NO_JOB)
    while core.owners[machine][at // WIDTH] != SOURCE:
        cost = _cost_at(table, at, following)
        while _cost_at(table, at - 1, following) <= cost:
            at -= 1
        index, lane = core.owners[machine][at // WIDTH], at % WIDTH
        node = core.nodes[index]
        taken[node.job] += core.copies[machine]
        paths.visits[index] += 1
        own, least = _single(node.job if node.job < paths.n_jobs else NO_JOB), _single(np.inf)
        for each in range(node.begin, node.end):
            arc = core.arcs[each]
            cost = _single(np.inf) if arc.before == following else _cost_at(table, arc.at + lane, own)
            at = arc.at + lane if cost < least else at
            least = min(cost, least)
        following = own
