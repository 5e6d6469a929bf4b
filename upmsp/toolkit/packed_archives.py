"""Several archives packed into flat arrays, so that a kernel can run many iterations of an algorithm over them.

With a local search, a kernel returns to Python whenever an archive gains, since the search takes far longer than that.
Without one it must not, so the archives are packed with room to grow, and the kernel adds to them by `add_plans`.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from upmsp.compiled.jit import inline, routine
from upmsp.compiled.native import unchecked
from upmsp.errors import InputError
from upmsp.options import check_kind
from upmsp.pareto.archive import PlanArchive
from upmsp.pareto.envelope import LINE, Lines, pruned_envelope
from upmsp.pareto.timing.curve import add_curves
from upmsp.problem.instance import Instance
from upmsp.problem.packed.shop import Shop
from upmsp.search.moves import copy_plan
from upmsp.toolkit.archive import Archive, packed_in

_ROOM = 3  # Without a local search, an archive may grow so many times over within one call of a kernel.
# That call runs this share of the iterations so far, and at least so many, which keeps the run's trace fine.
_SHARE_A_CALL, _FEWEST_A_CALL = 0.1, 20
_LINE_BYTES = np.dtype((np.void, LINE.itemsize))  # numpy is slow to join arrays of records, but not of these.


class PackedArchives(NamedTuple):
    """Archives in flat arrays. Archive i has `n_plans[i]` plans from `first_plan[i]` on, and its lines likewise.

    Up to the next archive's first, there may be room for more.
    """

    plans: np.ndarray
    first_plan: np.ndarray
    n_plans: np.ndarray
    lines: np.ndarray
    first_line: np.ndarray
    n_lines: np.ndarray
    unvisited: np.ndarray  # [archive]: whether any solution still has a neighbourhood to search.
    has_room: bool  # Whether kernels are to add to the archives themselves.
    was_added_to: np.ndarray  # [archive]


def pack(archives: Sequence[PlanArchive], kinds: int) -> PackedArchives:
    """Return a copy of some archives, none of them empty, for a local search by these kinds of move."""
    room = 1 if kinds else _ROOM
    plans, lines = [archive.plans for archive in archives], [archive.lines.view(_LINE_BYTES) for archive in archives]
    n_plans, n_lines = np.array(list(map(len, plans))), np.array(list(map(len, lines)))
    first_plan, first_line = (np.concatenate(([0], counts.cumsum())) for counts in (n_plans, n_lines))
    visited = np.bitwise_and.reduceat(np.concatenate([archive.visited for archive in archives]), first_plan[:-1])
    return PackedArchives(
        plans=np.concatenate([table for table in plans for _ in range(room)]),
        first_plan=room * first_plan,
        n_plans=n_plans,
        lines=np.concatenate([table for table in lines for _ in range(room)]).view(LINE),
        first_line=room * first_line,
        n_lines=n_lines,
        unvisited=visited & kinds != kinds,
        has_room=not kinds,
        was_added_to=np.zeros(len(archives), np.bool_),
    )


def iterations_a_call(most: int, so_far: int, kinds: int) -> int:
    """Return how many iterations the next call of a kernel may run, up to `most`, after those `so_far`."""
    return most if kinds else min(most, max(int(_SHARE_A_CALL * so_far), _FEWEST_A_CALL))


def unpack_gains(packed: PackedArchives) -> Iterator[tuple[int, PlanArchive]]:
    """Yield the index and a copy of each archive that a kernel has added to. No solution of it counts as visited."""
    for index in np.flatnonzero(packed.was_added_to).tolist():
        plans = packed.plans[packed.first_plan[index] :][: packed.n_plans[index]]
        lines = packed.lines[packed.first_line[index] :][: packed.n_lines[index]]
        yield index, PlanArchive(plans.copy(), lines.copy(), np.zeros(len(plans), np.uint8))


def checked_archives(instance: Instance, name: str, archives: Any) -> list[Archive]:
    """Return a new list of a user's archives, or raise an InputError unless there are some and none is empty."""
    check_kind(name, archives, list | tuple, "a list of Archives")
    if not archives:
        raise InputError(f"{name} must have at least one Archive")
    for index, archive in enumerate(archives):
        if not len(packed_in(instance, f"{name}[{index}]", archive)):
            raise InputError(f"{name}[{index}] is empty")
    return list(archives)


@routine
def add_plans(shop: Shop, packed: PackedArchives, archive: int, plans: np.ndarray) -> bool:
    """Add plans to one of the packed archives in place, and return True, unless it has no room for them."""
    first_plan, count, first_line = packed.first_plan[archive], packed.n_plans[archive], packed.first_line[archive]
    lines = add_curves(shop, packed.lines[first_line : first_line + packed.n_lines[archive]], plans, count)
    lines, owners = pruned_envelope(lines, False)
    if (
        first_plan + len(owners) > packed.first_plan[archive + 1]
        or first_line + len(lines) > packed.first_line[archive + 1]
    ):
        return False
    old = packed.plans[first_plan : first_plan + count].copy()
    for index, owner in enumerate(owners):
        source = old[owner] if owner < count else plans[owner - count]
        copy_plan(shop, unchecked(source), unchecked(packed).plans[first_plan + index])
    for index in range(len(lines)):
        packed.lines[first_line + index] = lines[index]
    packed.n_plans[archive], packed.n_lines[archive], packed.was_added_to[archive] = len(owners), len(lines), True
    return True


@inline
def lines_of(packed: PackedArchives, archive: int) -> Lines:
    """Return the envelope of one of the packed archives, whose owners count from that archive's first plan."""
    return Lines(unchecked(packed.lines[packed.first_line[archive] :]), packed.n_lines[archive])
