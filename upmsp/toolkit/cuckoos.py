"""Lines 10 to 16 of Algorithm 3: a cuckoo lays eggs in a nest.

A nest is an archive. The cuckoo is a random solution of a random nest, and each egg is the cuckoo after one random
insertion. Most iterations change no nest, so the kernels run through those without returning to Python.
"""

import threading
from typing import Any, NamedTuple

import numpy as np

from upmsp.compiled.jit import inline, kernel, routine
from upmsp.compiled.native import int64, is_set, record, unchecked
from upmsp.options import check_integer
from upmsp.pareto.envelope import undercuts
from upmsp.pareto.timing.curve import CurveSpace, curve_space, trace_curve
from upmsp.pareto.timing.plans import blank_plans
from upmsp.problem.packed.shop import Shop
from upmsp.search.moves import INSERTION, apply_move, copy_plan, draw_insertion, plan_size
from upmsp.search.stream import below, new_stream
from upmsp.toolkit.archive import Archive
from upmsp.toolkit.neighbourhoods import kinds_of
from upmsp.toolkit.packed_archives import (
    PackedArchives,
    add_plans,
    checked_archives,
    iterations_a_call,
    lines_of,
    pack,
    unpack_gains,
)
from upmsp.toolkit.run import Run, plain_run

# An entry of the cache: an egg's hash, and a bit for each nest of one group that has rejected it.
_REJECTION = np.dtype([("key", np.uint64), ("nests", np.uint64)], align=True)
_CACHE_BITS = 17  # The cache has 2 to this power entries.
_GROUP_TERM, _SLOT_TERM, _GAP_TERM = _FURTHER_TERMS = range(3)  # A hash has these terms after those of the plan.
_GROUP = 64  # So many nests form a group, which shares an entry of the cache.
_ITERATIONS_A_CALL = 50_000  # Progress is reported between calls of a kernel.


class Cuckoos:
    """Lines 10 to 16 of PAMOCS-LS, the paper's Algorithm 3, on `nests`: a list of archives, none of them empty.

    An iteration takes a random solution of a random nest, and makes `eggs` copies with one random insertion each. It
    adds them to another random nest. Each egg counts as an evaluation. Give the `neighbourhoods` that you give to
    `local_search`, so that the cuckoos know when that has work to do.

    >>> import upmsp
    >>> from upmsp.toolkit import construct, local_search
    >>> run = Run(upmsp.generate(10, 2), evaluations=10_000)
    >>> cuckoos = Cuckoos(run, [Archive(run.instance, solution) for solution in construct(run, 5)])
    >>> while not run.exhausted:
    ...     neighbours = local_search(run, cuckoos.lay_eggs())
    >>> run.spent, cuckoos.iterations > 5
    (10000, True)
    """

    def __init__(self, run: Run, nests: list[Archive], eggs: int = 4, neighbourhoods: str = "both") -> None:
        solver_run = plain_run(run, "Cuckoos")
        check_eggs(eggs)
        self._run, self._kinds = run, kinds_of(neighbourhoods)
        self._nests = checked_archives(run.instance, "nests", nests)
        self._batch = new_egg_batch(solver_run.shop, eggs, solver_run.new_seed())
        self._iterations = 0
        self._lock = threading.Lock()

    @property
    def iterations(self) -> int:
        """The number of iterations that are finished, which leaves out the latest."""
        return max(0, self._iterations - 1)

    def lay_eggs(self) -> Archive:
        """Run iterations until a nest needs a local search, and return that nest. It is the caller's to hand in.

        A nest needs one if it has gained an egg, or has a solution that is not yet visited. When the run is exhausted,
        and now and then to let it keep its trace, the last iteration's nest is returned without that need. With
        `neighbourhoods="none"` no nest ever needs one, and the other nests that gain are handed to the run here.
        """
        run, batch = self._run._run, self._batch
        with self._lock:
            if run.budget.exhausted:
                return self._nests[0]
            before = [nest._packed for nest in self._nests]
            nests = pack(before, self._kinds)
            iterations = iterations_a_call(_ITERATIONS_A_CALL, self._iterations, self._kinds)
            most = min(run.budget.evaluations_left, iterations * len(batch.eggs))
            nest, laid, earlier = lay_eggs(run.shop, nests, batch, most, run.budget.halt)
            run.budget.spend(earlier * len(batch.eggs) + laid)
            self._iterations += earlier + 1
            for index, gained in unpack_gains(nests):
                self._nests[index]._update(before[index], gained)
                self._run._hand_in(gained, is_in_time=True)
            self._nests[nest]._add_plans(batch.eggs[:laid])
        return self._nests[nest]


def check_eggs(eggs: int) -> None:
    """Raise an InputError unless this is a fit number of eggs for one iteration."""
    check_integer("eggs", eggs, 1, 10_000)


class EggBatch(NamedTuple):
    """One iteration's eggs, and a cache of which nests rejected earlier ones.

    A nest only improves, so it would reject the same egg again. On small instances nearly all eggs are repeats. Eggs
    are recognised by a 64-bit hash, the sum of each entry of the cuckoo's plan and of its move times a random
    multiplier, so a repeat is never built.
    """

    eggs: np.ndarray
    moves: np.ndarray
    rejections: np.ndarray
    multipliers: np.ndarray
    stream: np.ndarray
    space: CurveSpace


def new_egg_batch(shop: Shop, size: int, seed: int) -> EggBatch:
    """Return room for `size` eggs, with an empty cache and a random stream from `seed`."""
    eggs = blank_plans(shop, size)
    multipliers = np.random.default_rng(0).integers(2**64, size=eggs.shape[1] + len(_FURTHER_TERMS), dtype=np.uint64)
    moves = np.zeros(size, record("slot", "gap"))
    rejections = np.zeros(2**_CACHE_BITS, _REJECTION)
    return EggBatch(eggs, moves, rejections, multipliers, new_stream(seed), curve_space(shop))


@kernel
def lay_eggs(shop: Shop, nests: PackedArchives, batch: EggBatch, most: int, halt: np.ndarray) -> tuple[int, int, int]:
    """Lay eggs until Python has to attend to a nest, `most` eggs are laid, or a halt.

    That is a nest with something to search, or one that would gain an egg and has no room for it. Returns the last
    iteration's nest, the number of its eggs, which are in `batch.eggs` and not yet added, and the iterations before it.
    """
    iterations = 0
    while True:
        nest, laid, fruitless = _lay_until_needed(shop, nests, batch, most - iterations * len(batch.eggs), halt)
        iterations += fruitless
        is_over = is_set(halt) or (iterations + 1) * len(batch.eggs) >= most
        if is_over or not (nests.has_room and add_plans(shop, nests, nest, batch.eggs)):
            return nest, laid, iterations
        iterations += 1


@routine
def _lay_until_needed(
    shop: Shop, nests: PackedArchives, batch: EggBatch, most: int, halt: np.ndarray
) -> tuple[int, int, int]:
    """Lay eggs until a nest would gain one or has something left to search, `most` eggs are laid, or a halt.

    A nest is an archive. Each iteration tries random insertions into one random plan, the eggs, against one random
    nest. Returns the last iteration's nest, the number of its eggs, which are in `batch.eggs`, and the number of
    iterations before it, which would have changed nothing. The nests are left as they are.
    """
    bare_shop, packed, work = unchecked(shop), unchecked(nests), unchecked(batch)
    n_nests, n_eggs, iterations = len(nests.unvisited), len(batch.eggs), 0
    while True:
        home = below(work.stream, n_nests)
        member = packed.first_plan[home] + below(work.stream, packed.n_plans[home])
        cuckoo, nest = packed.plans[member], below(work.stream, n_nests)
        wanted, count = packed.unvisited[nest], min(n_eggs, most - iterations * n_eggs)
        key, bit = _cuckoo_hash(bare_shop, work, cuckoo, nest), np.uint64(1) << np.uint64(nest % _GROUP)
        for index in range(count):
            move = work.moves[index]
            move.slot, move.gap = draw_insertion(bare_shop, cuckoo, work.stream)
            rejection = _cache_entry(bare_shop, work, key, move)
            if not wanted and not rejection.nests & bit:
                size = trace_curve(bare_shop, _build_egg(bare_shop, work, cuckoo, index), int64(0), work.space)
                wanted = undercuts(work.space.lines, size, lines_of(nests, nest))
                rejection.nests |= bit  # If the nest takes the egg now, a copy of it will add nothing either.
        if wanted or is_set(halt) or (iterations + 1) * n_eggs >= most:
            for index in range(count):
                _build_egg(bare_shop, work, cuckoo, index)
            return nest, count, iterations
        iterations += 1


@inline
def _build_egg(shop: Shop, batch: EggBatch, cuckoo: Any, index: int) -> Any:
    """Write the cuckoo's plan after the insertion `batch.moves[index]` to `batch.eggs[index]`, and return that plan."""
    copy_plan(shop, cuckoo, batch.eggs[index])
    apply_move(batch.eggs[index], int64(INSERTION), batch.moves[index].slot, batch.moves[index].gap)
    return batch.eggs[index]


@inline
def _cuckoo_hash(shop: Shop, batch: EggBatch, cuckoo: Any, nest: int) -> Any:
    """Return the hash of a cuckoo's plan and of the group to which a nest belongs."""
    key = batch.multipliers[plan_size(shop) + _GROUP_TERM] * np.uint64(nest // _GROUP)
    for index in range(plan_size(shop)):
        key += batch.multipliers[index] * np.uint64(cuckoo[index])
    return key


@inline
def _cache_entry(shop: Shop, batch: EggBatch, key: Any, move: Any) -> Any:
    """Return the cache's entry for an egg, given its cuckoo's hash and its move. Any other egg's there is cleared."""
    key += batch.multipliers[plan_size(shop) + _SLOT_TERM] * np.uint64(move.slot)
    key += batch.multipliers[plan_size(shop) + _GAP_TERM] * np.uint64(move.gap)
    rejection = batch.rejections[int64(key >> np.uint64(64 - _CACHE_BITS))]
    if rejection.key != key:
        rejection.key, rejection.nests = key, 0
    return rejection
