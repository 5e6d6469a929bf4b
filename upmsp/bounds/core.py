"""A small part of the network, on which prices are fitted. Its bounds prove nothing: a full sweep checks them.

A node is a job in a block of sixteen buckets. A job's labels in neighbouring blocks lie side by side in slots, with a
slot of padding after each run, so that an arc reads sixteen of them at any offset. All machines use the same slots in
turn.
"""

from typing import NamedTuple

import numpy as np

from upmsp.bounds.network import Arcs, Network
from upmsp.compiled.jit import inline, kernel
from upmsp.compiled.lanes import WIDTH
from upmsp.compiled.native import int64

PADDING, SOURCE = -1, -2  # The owners of slots that are no node's.
NODE = np.dtype([(name, np.int32) for name in ("job", "at", "time", "ready", "begin", "end")], align=True)
ARC = np.dtype([("at", np.int32), ("before", np.float32)], align=True)
BLOCK = np.dtype([(name, np.int32) for name in ("begin", "first_short", "end")], align=True)
_MOST_TIES = 4  # Arcs of equal step are kept together, up to this many times the number wanted.


class Core(NamedTuple):
    nodes: np.ndarray
    arcs: np.ndarray
    blocks: np.ndarray  # [machine, block]: its nodes, of which the last is the hub.
    owners: np.ndarray  # [machine, slot]
    slots: np.ndarray  # By machine: how many it uses,
    copies: np.ndarray  # and for how many machines it stands.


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


def hub_at(core: Core) -> int:
    """Where the hub's label of bucket 0 is."""
    return (core.blocks.shape[1] + 2) * WIDTH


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
