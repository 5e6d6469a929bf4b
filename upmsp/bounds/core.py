"""The core: a small part of the network on which prices are improved, and the cheapest paths within it.

A pass over the core is far quicker than a sweep, and its paths give a subgradient. But its bounds prove nothing, since
it leaves paths out, so `fitting` checks the prices with a full sweep.

A node is a job in a block of sixteen buckets. Its labels lie in a slot of sixteen entries of one table. A job's
neighbouring blocks have neighbouring slots, with a slot of padding after each run of them, so that an arc reads sixteen
labels at any offset. All machines use the same table in turn, and a machine here is a group of like ones.
"""

from typing import Any, NamedTuple

import numpy as np

from upmsp.bounds.labels import (
    NO_JOB,
    Labels,
    broadcast,
    net_cost,
    new_labels,
    store_labels,
    unreached,
    update_labels,
    with_arc,
    with_cost,
    with_waiting,
)
from upmsp.bounds.network import Arcs, Network
from upmsp.compiled.jit import inline, kernel
from upmsp.compiled.lanes import WIDTH, counting_from
from upmsp.compiled.native import int64, unchecked

_PADDING, _SOURCE = -1, -2  # These own the slots that are no node's.
# A node's job, the index of its labels, its first bucket, the job's first possible bucket, and the range of its arcs.
_NODE = np.dtype([(name, np.int32) for name in ("job", "at", "time", "ready", "begin", "end")], align=True)
# The index of the sixteen labels that an arc reads, and whose they are.
_ARC = np.dtype([("at", np.int32), ("before", np.float32)], align=True)
_BLOCK = np.dtype([(name, np.int32) for name in ("begin", "first_short", "end")], align=True)
_MOST_TIES = 4  # Arcs of equal step are kept together, up to this many times the number wanted.
_single: Any = np.float32


class Core(NamedTuple):
    """The nodes and arcs of a core, in order of machine and then of time."""

    nodes: np.ndarray
    arcs: np.ndarray
    blocks: np.ndarray  # [machine, block]: the range of its nodes, of which the last is the hub.
    owners: np.ndarray  # [machine, slot]: the node whose labels are there.
    slots: np.ndarray  # [machine]: how many slots it uses.
    copies: np.ndarray  # [machine]: how many real machines it stands for.


class Paths(NamedTuple):
    """A core, with what `find_paths` reads and writes. Set `prices`, and then read `costs` and `taken`."""

    core: Core
    terms: np.ndarray
    prices: np.ndarray  # [job], with two more that are 0, for the source and the hub.
    table: Labels
    hub: int  # The index of the hub's label for bucket 0.
    n_jobs: int
    deadlines: np.ndarray  # The buckets by which paths must end.
    costs: np.ndarray  # [deadline]: the sum of the machines' least net costs.
    taken: np.ndarray  # [deadline, job]: how often those cheapest paths take it.
    visits: np.ndarray  # [node]: how often they took it, over all deadlines and passes.


def core_of(network: Network, chosen: np.ndarray, nearest: int) -> Core:
    """Return the core of the nodes `chosen[machine, job, block]`, each with its `nearest` shortest arcs from others."""
    machines, _, blocks = chosen.shape
    counts = np.count_nonzero(chosen, axis=(1, 2))
    nodes = np.empty(counts.sum() + machines * blocks, _NODE)
    core = Core(
        nodes,
        np.empty(len(nodes) * (_MOST_TIES * nearest + 3), _ARC),
        np.empty((machines, blocks), _BLOCK),
        np.full((machines, 2 * (counts.max() + blocks) + 3), _PADDING, np.int32),
        np.empty(machines, np.int64),
        np.array([len(machine.numbers) for machine in network.machines], float),
    )
    slot_of = np.empty((network.n_jobs + 2, blocks + 1), np.int64)
    for number, machine in enumerate(network.machines):
        core.slots[number] = _assign_slots(chosen[number], slot_of)
        core.owners[number, 1 : blocks + 1] = _SOURCE
        _connect(core, number, machine.forwards, slot_of, nearest)
    return core


@kernel
def _assign_slots(chosen: np.ndarray, slot_of: np.ndarray) -> int:
    """Give each of a machine's nodes `chosen[job, block]` a slot, and return the number of slots used.

    Fills `slot_of[row, block + 1]`, with 0 for no node. The source and the hub have the last two rows, the first slots,
    and a node in every block. Slot 0 is padding.
    """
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
    """Append one machine's nodes and arcs to a core, and fill in its `blocks` and `owners`.

    The machines before it must be there already, and `slot_of` must come from `_assign_slots`.
    """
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
    """Append an arc that reads the labels of `before` from bucket `time` on, if the core holds any of them.

    `count` is the number of arcs so far. Returns the new number.
    """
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
    """Write node `index` from (job, slot, time, ready, first arc, end of arcs), and make it the owner of its slot."""
    node = core.nodes[index]
    node.job, slot, node.time, node.ready, node.begin, node.end = values
    node.at, core.owners[machine, slot] = slot * WIDTH, index


def new_paths(core: Core, terms: np.ndarray, deadlines: np.ndarray) -> Paths:
    """Return the memory for passes over a core, with all prices 0. `deadlines` are buckets."""
    table = new_labels(int(core.slots.max()) * WIDTH)
    hub = (core.blocks.shape[1] + 2) * WIDTH  # The source's slots come first, between two of padding.
    n_jobs = len(terms) - 2
    table.best[WIDTH : hub - WIDTH] = table.second[WIDTH : hub - WIDTH] = 0
    results = np.zeros(len(deadlines)), np.zeros((len(deadlines), n_jobs + 2)), np.zeros(len(core.nodes), np.float32)
    return Paths(core, terms, np.zeros(n_jobs + 2, np.float32), table, hub, n_jobs, deadlines, *results)


@kernel
def find_paths(checked: Paths) -> None:
    """Find each machine's cheapest path in the core for each deadline, at the present `prices`.

    Overwrites `costs` and `taken`, and adds to `visits`. One minus `taken` is a subgradient of the core's bound.
    """
    paths = unchecked(checked)
    core, table = paths.core, paths.table
    checked.costs[:], checked.taken[:] = 0, 0
    for machine in range(len(checked.core.slots)):
        for slot in range(core.slots[machine]):
            if core.owners[machine][slot] == _PADDING:
                store_labels(table, slot * WIDTH, unreached())
        for number in range(checked.core.blocks.shape[1]):
            _label_block(paths, core.blocks[machine][number])
        for index in range(len(checked.deadlines)):
            paths.costs[index] += core.copies[machine] * table.best[paths.hub + paths.deadlines[index]]
            _trace_back(paths, machine, paths.hub + paths.deadlines[index], paths.taken[index])


@inline
def _label_block(paths: Paths, block: Any) -> None:
    """Label the nodes of one block, given the labels of all earlier ones.

    Short jobs may follow one another within the block, so they and the hub are labelled until nothing changes.
    """
    nodes, table = paths.core.nodes, paths.table
    has_short = block.first_short < block.end - 1
    for index in range(block.begin, block.first_short if has_short else block.end):
        store_labels(table, nodes[index].at, _labels_of(paths, nodes[index]))
    if has_short:
        for index in range(block.first_short, block.end):
            store_labels(table, nodes[index].at, unreached())
        changes = 1
        while changes:
            changes = 0
            for index in range(block.first_short, block.end):
                changes |= update_labels(table, nodes[index].at, _labels_of(paths, nodes[index]))


@inline
def _labels_of(paths: Paths, node: Any) -> Labels:
    """Return a node's labels, from the labels that its arcs read and its own net cost."""
    labels, own = unreached(), broadcast(node.job if node.job < paths.n_jobs else NO_JOB)
    for index in range(node.begin, node.end):
        arc = paths.core.arcs[index]
        labels = with_arc(labels, paths.table, arc.at, arc.before, own)
    net = net_cost(paths.terms[node.job], paths.prices[node.job], counting_from(node.time), node.ready)
    return with_waiting(with_cost(labels, net), paths.table, int64(node.at))


@inline
def _trace_back(paths: Paths, machine: int, at: int, taken: Any) -> None:
    """Follow the cheapest path back from the label at `at` to the source, and count its nodes in `taken` and `visits`.

    Labels keep no pointers, so each step goes back over the idle time and then finds the cheapest arc again.
    """
    core, table, following = paths.core, paths.table, _single(NO_JOB)
    while core.owners[machine][at // WIDTH] != _SOURCE:
        cost = _cost_at(table, at, following)
        while _cost_at(table, at - 1, following) <= cost:
            at -= 1
        index, lane = core.owners[machine][at // WIDTH], at % WIDTH
        node = core.nodes[index]
        taken[node.job] += core.copies[machine]
        paths.visits[index] += 1
        own, least = _single(node.job if node.job < paths.n_jobs else NO_JOB), _single(np.inf)
        for arc_index in range(node.begin, node.end):
            arc = core.arcs[arc_index]
            cost = _single(np.inf) if arc.before == following else _cost_at(table, arc.at + lane, own)
            at = arc.at + lane if cost < least else at
            least = min(cost, least)
        following = own


@inline
def _cost_at(table: Labels, at: int, following: float) -> float:
    """Return the least net cost of one label over the paths to which the job `following` may be appended."""
    return table.second[at] if table.before[at] == following else table.best[at]
