"""A small part of the network, on which prices are fitted. Its bounds prove nothing: a full sweep checks them.

A node is a job in a block of sixteen buckets. A job's labels in neighbouring blocks lie side by side in slots, with a
slot of padding after each run, so that an arc reads sixteen of them at any offset. All machines use the same slots in
turn.
"""

from typing import Any, NamedTuple

import numpy as np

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
from upmsp.bounds.network import Arcs, Network
from upmsp.compiled.jit import inline, kernel
from upmsp.compiled.lanes import WIDTH, counting_from
from upmsp.compiled.native import int64, unchecked

PADDING, SOURCE = -1, -2  # The owners of slots that are no node's.
NODE = np.dtype([(name, np.int32) for name in ("job", "at", "time", "ready", "begin", "end")], align=True)
ARC = np.dtype([("at", np.int32), ("before", np.float32)], align=True)
BLOCK = np.dtype([(name, np.int32) for name in ("begin", "first_short", "end")], align=True)
_MOST_TIES = 4  # Arcs of equal step are kept together, up to this many times the number wanted.
_single: Any = np.float32


class Core(NamedTuple):
    nodes: np.ndarray
    arcs: np.ndarray
    blocks: np.ndarray  # [machine, block]: its nodes, of which the last is the hub.
    owners: np.ndarray  # [machine, slot]
    slots: np.ndarray  # By machine: how many it uses,
    copies: np.ndarray  # and for how many machines it stands.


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


def core_of(network: Network, chosen: np.ndarray, nearest: int) -> Core:
    """The nodes `chosen[machine, job, block]`, each with its `nearest` shortest arcs from the others."""
    machines, _, blocks = chosen.shape
    counts = np.count_nonzero(chosen, axis=(1, 2))
    nodes = np.empty(counts.sum() + machines * blocks, NODE)
    core = Core(
        nodes,
        np.empty(len(nodes) * (_MOST_TIES * nearest + 3), ARC),
        np.empty((machines, blocks), BLOCK),
        np.full((machines, 2 * (counts.max() + blocks) + 3), PADDING, np.int32),
        np.empty(machines, np.int64),
        np.array([len(machine.numbers) for machine in network.machines], float),
    )
    slot_of = np.empty((network.n_jobs + 2, blocks + 1), np.int64)
    for number, machine in enumerate(network.machines):
        core.slots[number] = _place(chosen[number], slot_of)
        core.owners[number, 1 : blocks + 1] = SOURCE
        _connect(core, number, machine.forwards, slot_of, nearest)
    return core


@kernel
def _place(chosen: np.ndarray, slot_of: np.ndarray) -> int:
    """Fill [node's row, block + 1] with slots, or 0: first the source's and the hub's. Returns the number used."""
    n_jobs, blocks = chosen.shape
    slot_of[:], slot = 0, 1
    for turn in range(n_jobs + 2):
        row = (n_jobs + turn) % (n_jobs + 2)
        for block in range(blocks):
            if row >= n_jobs or chosen[row, block]:
                slot_of[row, block + 1] = slot
                slot += 2 if block + 1 == blocks or (row < n_jobs and not chosen[row, block + 1]) else 1
    return slot


@kernel
def _connect(core: Core, machine: int, arcs: Arcs, slot_of: np.ndarray, nearest: int) -> None:
    source, hub = len(slot_of) - 2, len(slot_of) - 1
    node = core.blocks[machine - 1, -1].end if machine else 0
    count = core.nodes[node - 1].end if node else 0
    for number in range(core.blocks.shape[1]):
        block, time = core.blocks[machine, number], number * WIDTH
        block.begin = block.first_short = node
        for index in range(len(arcs.jobs)):
            job = arcs.jobs[index]
            if not slot_of[job, number + 1]:
                continue
            begin = count
            for arc in range(arcs.begin[job], arcs.begin[job + 1]):
                is_tie = arcs.step[arc] == arcs.step[arc - 1]
                if count - begin >= nearest * (_MOST_TIES if is_tie else 1):
                    break
                count = _add_arc(core.arcs, count, slot_of, int64(arcs.before[arc]), time - int64(arcs.step[arc]))
            count = _add_arc(core.arcs, count, slot_of, source, time - arcs.from_source[job])
            count = _add_arc(core.arcs, count, slot_of, hub, time - arcs.from_hub[job])
            _add_node(core, machine, node, (job, slot_of[job, number + 1], time, arcs.ready[job], begin, count))
            node += 1
            block.first_short = node if index < arcs.first_short else block.first_short
        begin = count
        count = _add_arc(core.arcs, count, slot_of, source, time)
        for other in range(block.begin, node):
            count = _add_arc(core.arcs, count, slot_of, int64(core.nodes[other].job), time)
        _add_node(core, machine, node, (hub, slot_of[hub, number + 1], time, 0, begin, count))
        node += 1
        block.end = node


@inline
def _add_arc(arcs: np.ndarray, count: int, slot_of: np.ndarray, before: int, time: int) -> int:
    """Add an arc that reads `before`'s labels from `time` on, if the core holds any of them."""
    if time <= -WIDTH:
        return count
    block, lane = time // WIDTH + 1, time % WIDTH
    slot = slot_of[before, block]
    if not slot and lane and block + 1 < slot_of.shape[1] and slot_of[before, block + 1]:
        slot = slot_of[before, block + 1] - 1
    elif not slot:
        return count
    arcs[count].at, arcs[count].before = slot * WIDTH + lane, before
    return count + 1


@inline
def _add_node(core: Core, machine: int, index: int, values: tuple[int, int, int, int, int, int]) -> None:
    node = core.nodes[index]
    node.job, slot, node.time, node.ready, node.begin, node.end = values
    node.at, core.owners[machine, slot] = slot * WIDTH, index


def new_paths(core: Core, terms: np.ndarray, deadlines: np.ndarray) -> Paths:
    table, hub, n_jobs = new_labels(int(core.slots.max()) * WIDTH), hub_at(core), len(terms) - 2
    table.best[WIDTH : hub - WIDTH] = table.second[WIDTH : hub - WIDTH] = 0
    results = np.zeros(len(deadlines)), np.zeros((len(deadlines), n_jobs + 2)), np.zeros(len(core.nodes), np.float32)
    return Paths(core, terms, np.zeros(n_jobs + 2, np.float32), table, hub, n_jobs, deadlines, *results)


def hub_at(core: Core) -> int:
    """Where the hub's label of bucket 0 is."""
    return (core.blocks.shape[1] + 2) * WIDTH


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


@inline
def _cost_at(table: Labels, at: int, following: float) -> float:
    return table.second[at] if table.before[at] == following else table.best[at]
