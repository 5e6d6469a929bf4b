"""Lines 10 to 16 of Algorithm 3: a cuckoo lays eggs in a nest.

A nest is an archive. The cuckoo is a random solution of a random nest, and each egg is the cuckoo after one random
insertion. Most iterations change no nest, so the kernels run through those without returning to Python.
"""

import threading
from typing import Any, NamedTuple

import numpy as np

from upmsp.compiled.jit import inline, kernel
from upmsp.compiled.native import int64, is_set, record, unchecked
from upmsp.options import check_integer
from upmsp.pareto.envelope import pruned_envelope, undercuts
from upmsp.pareto.timing.curve import CurveSpace, add_curves, curve_space, trace_curve
from upmsp.pareto.timing.plans import blank_plans
from upmsp.problem.packed.shop import Shop
from upmsp.search.moves import INSERTION, apply_move, copy_plan, draw_insertion, plan_size
from upmsp.search.stream import below, new_stream
from upmsp.toolkit.archive import Archive
from upmsp.toolkit.neighbourhoods import kinds_of
from upmsp.toolkit.packed_archives import PackedArchives, checked_archives, lines_of, pack, unpack
from upmsp.toolkit.run import Run, plain_run

# An entry of the cache: an egg's hash, and a bit for each nest of one group that has rejected it.
_REJECTION = np.dtype([("key", np.uint64), ("nests", np.uint64)], align=True)
_CACHE_BITS = 17  # The cache has 2 to this power entries.
_GROUP_TERM, _SLOT_TERM, _GAP_TERM = _FURTHER_TERMS = range(3)  # A hash has these terms after those of the plan.
_GROUP = 64  # So many nests form a group, which shares an entry of the cache.
_ITERATIONS_A_CALL = 50_000  # Progress is reported between calls of a kernel.
# Without a local search, a call runs this share of the iterations so far, and at least so many, to keep the trace fine.
_SHARE_A_CALL, _FEWEST_A_CALL = 0.1, 100
_ROOM = 3  # Without a local search, a nest may grow so many times over within a call.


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
        """The number of iterations begun so far."""
        return self._iterations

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
            nest, laid, earlier = self._lay_until_gain() if self._kinds else self._lay_and_keep()
            run.budget.spend(earlier * len(batch.eggs) + laid)
            self._iterations += earlier + 1
            self._nests[nest]._packed = self._nests[nest]._packed.with_plans(run.timer, batch.eggs[:laid])
        return self._nests[nest]

    def _lay_until_gain(self) -> tuple[int, int, int]:
        """Call the kernel `lay_eggs` on the nests, and return what it does."""
        run, nests = self._run._run, pack([nest._packed for nest in self._nests], self._kinds)
        most = min(run.budget.evaluations_left, _ITERATIONS_A_CALL * len(self._batch.eggs))
        return lay_eggs(run.shop, nests, self._batch, most, run.budget.halt)

    def _lay_and_keep(self) -> tuple[int, int, int]:
        """Call the kernel `lay_and_keep`, bring the nests and the run up to date, and return what `lay_eggs` would."""
        run, nests = self._run._run, pack([nest._packed for nest in self._nests], self._kinds, _ROOM)
        iterations = min(max(int(_SHARE_A_CALL * self._iterations), _FEWEST_A_CALL), _ITERATIONS_A_CALL)
        most, gained = (
            min(run.budget.evaluations_left, iterations * len(self._batch.eggs)),
            np.zeros_like(nests.unvisited),
        )
        outcome = lay_and_keep(run.shop, nests, self._batch, most, run.budget.halt, gained)
        for nest in np.flatnonzero(gained).tolist():
            self._nests[nest]._packed = found = unpack(nests, nest)
            self._run._hand_in(found, is_in_time=True)
        return outcome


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


@kernel
def lay_and_keep(
    shop: Shop, nests: PackedArchives, batch: EggBatch, most: int, halt: np.ndarray, gained: np.ndarray
) -> tuple[int, int, int]:
    """Lay eggs and add them to the packed nests, until one has no room for them, `most` eggs are laid, or a halt.

    It marks the nests that have `gained`. Returns the last iteration's nest, the number of its eggs, which are in
    `batch.eggs` and not yet added, and the number of iterations before it.
    """
    iterations = 0
    while True:
        nest, laid, fruitless = lay_eggs(shop, nests, batch, most - iterations * len(batch.eggs), halt)
        iterations += fruitless
        if is_set(halt) or (iterations + 1) * len(batch.eggs) >= most or not _keep_eggs(shop, nests, nest, batch.eggs):
            return nest, laid, iterations
        gained[nest] = True
        iterations += 1


@inline
def _keep_eggs(shop: Shop, nests: PackedArchives, nest: int, eggs: np.ndarray) -> bool:
    """Add eggs to one of the packed nests in place, and return True, unless it has no room for them."""
    first_plan, count, first_line = nests.first_plan[nest], nests.n_plans[nest], nests.first_line[nest]
    lines = add_curves(shop, nests.lines[first_line : first_line + nests.n_lines[nest]], eggs, count)
    lines, owners = pruned_envelope(lines, False)
    if first_plan + len(owners) > nests.first_plan[nest + 1] or first_line + len(lines) > nests.first_line[nest + 1]:
        return False
    old = nests.plans[first_plan : first_plan + count].copy()
    for index, owner in enumerate(owners):
        source = old[owner] if owner < count else eggs[owner - count]
        copy_plan(shop, unchecked(source), unchecked(nests).plans[first_plan + index])
    for index in range(len(lines)):
        nests.lines[first_line + index] = lines[index]
    nests.n_plans[nest], nests.n_lines[nest] = len(owners), len(lines)
    return True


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
