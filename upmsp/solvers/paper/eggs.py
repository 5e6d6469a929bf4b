"""Lines 10 to 16 of Algorithm 3: a cuckoo lays eggs in a nest."""

from typing import Any, NamedTuple

import numpy as np

from upmsp.compiled.jit import inline, kernel
from upmsp.compiled.native import int64, is_set, record, unchecked
from upmsp.pareto.envelope import undercuts
from upmsp.pareto.timing.curve import CurveSpace, curve_space, trace_curve
from upmsp.pareto.timing.plans import blank_plans
from upmsp.problem.packed.shop import Shop
from upmsp.search.moves import INSERTION, apply_move, copy_plan, draw_insertion, plan_size
from upmsp.search.stream import below, new_stream
from upmsp.solvers.paper.packed_archives import PackedArchives, lines_of

_REJECTION = np.dtype([("key", np.uint64), ("nests", np.uint64)], align=True)
_MEMORY_BITS = 17
_GROUP_TERM, _SLOT_TERM, _GAP_TERM = _FURTHER_TERMS = range(3)  # Of a hash, after those of the plan.
_GROUP = 64  # The nests that have a bit each in one entry of the cache.


class Clutch(NamedTuple):
    """One iteration's eggs, and a cache of which nests rejected earlier ones.

    A nest only improves, so it would reject the same egg again. On small instances nearly all eggs are repeats.
    Eggs are recognised by a 64-bit hash, the sum of each entry of the cuckoo's plan and of its move times a random
    multiplier, so a repeat is never built.
    """

    eggs: np.ndarray
    moves: np.ndarray
    rejections: np.ndarray
    multipliers: np.ndarray
    stream: np.ndarray
    space: CurveSpace


def new_clutch(shop: Shop, size: int, seed: int) -> Clutch:
    eggs = blank_plans(shop, size)
    multipliers = np.random.default_rng(0).integers(2**64, size=eggs.shape[1] + len(_FURTHER_TERMS), dtype=np.uint64)
    moves, rejections = np.zeros(size, record("slot", "gap")), np.zeros(2**_MEMORY_BITS, _REJECTION)
    return Clutch(eggs, moves, rejections, multipliers, new_stream(seed), curve_space(shop))


@kernel
def lay_eggs(shop: Shop, nests: PackedArchives, clutch: Clutch, most: int, halt: np.ndarray) -> tuple[int, int, int]:
    """Repeat until a nest gains an egg or has something left to search, or `most` eggs have been laid.

    Any other iteration of Algorithm 3 changes nothing. Returns the last nest, whose eggs are in `clutch.eggs`, the
    number of those, and the number of earlier iterations.
    """
    data, packed, work = unchecked(shop), unchecked(nests), unchecked(clutch)
    n_nests, n_eggs, iterations = len(nests.unvisited), len(clutch.eggs), 0
    while True:
        home = below(work.stream, n_nests)
        member = packed.first_plan[home] + below(work.stream, packed.first_plan[home + 1] - packed.first_plan[home])
        cuckoo, nest = packed.plans[member], below(work.stream, n_nests)
        wanted, count = packed.unvisited[nest], min(n_eggs, most - iterations * n_eggs)
        key, bit = _key_of(data, work, cuckoo, nest), np.uint64(1) << np.uint64(nest % _GROUP)
        for index in range(count):
            move = work.moves[index]
            move.slot, move.gap = draw_insertion(data, cuckoo, work.stream)
            rejection = _recall(data, work, key, move)
            if not wanted and not rejection.nests & bit:
                size = trace_curve(data, _build(data, work, cuckoo, index), int64(0), work.space)
                wanted = undercuts(work.space.lines, size, lines_of(nests, nest))
                rejection.nests |= bit  # If the nest takes the egg now, a copy of it will add nothing either.
        if wanted or is_set(halt) or (iterations + 1) * n_eggs >= most:
            for index in range(count):
                _build(data, work, cuckoo, index)
            return nest, count, iterations
        iterations += 1


@inline
def _build(shop: Shop, clutch: Clutch, cuckoo: Any, index: int) -> Any:
    copy_plan(shop, cuckoo, clutch.eggs[index])
    apply_move(clutch.eggs[index], int64(INSERTION), clutch.moves[index].slot, clutch.moves[index].gap)
    return clutch.eggs[index]


@inline
def _key_of(shop: Shop, clutch: Clutch, cuckoo: Any, nest: int) -> Any:
    """The hash of a cuckoo and a group of nests."""
    key = clutch.multipliers[plan_size(shop) + _GROUP_TERM] * np.uint64(nest // _GROUP)
    for index in range(plan_size(shop)):
        key += clutch.multipliers[index] * np.uint64(cuckoo[index])
    return key


@inline
def _recall(shop: Shop, clutch: Clutch, key: Any, move: Any) -> Any:
    """The cache entry of an egg. It replaces any other egg's."""
    key += clutch.multipliers[plan_size(shop) + _SLOT_TERM] * np.uint64(move.slot)
    key += clutch.multipliers[plan_size(shop) + _GAP_TERM] * np.uint64(move.gap)
    rejection = clutch.rejections[int64(key >> np.uint64(64 - _MEMORY_BITS))]
    if rejection.key != key:
        rejection.key, rejection.nests = key, 0
    return rejection
