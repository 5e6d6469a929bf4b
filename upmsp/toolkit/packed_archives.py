"""Several archives packed into flat arrays, so that a kernel can run many iterations of an algorithm over them."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from upmsp.compiled.jit import inline
from upmsp.compiled.native import unchecked
from upmsp.errors import InputError
from upmsp.options import check_kind
from upmsp.pareto.archive import PlanArchive
from upmsp.pareto.envelope import LINE, Lines
from upmsp.problem.instance import Instance
from upmsp.toolkit.archive import Archive, packed_in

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


def pack(archives: Sequence[PlanArchive], kinds: int, room: int = 1) -> PackedArchives:
    """Return a copy of some archives, none of them empty, for a search by these kinds of move.

    Each gets `room` times the space that it needs.
    """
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
    )


def unpack(packed: PackedArchives, archive: int) -> PlanArchive:
    """Return a copy of one of the packed archives, in which no solution counts as visited."""
    plans = packed.plans[packed.first_plan[archive] :][: packed.n_plans[archive]]
    lines = packed.lines[packed.first_line[archive] :][: packed.n_lines[archive]]
    return PlanArchive(plans.copy(), lines.copy(), np.zeros(len(plans), np.uint8))


def checked_archives(instance: Instance, name: str, archives: Any) -> list[Archive]:
    """Return a new list of a user's archives, or raise an InputError unless there are some and none is empty."""
    check_kind(name, archives, list | tuple, "a list of Archives")
    if not archives:
        raise InputError(f"{name} must have at least one Archive")
    for index, archive in enumerate(archives):
        if not len(packed_in(instance, f"{name}[{index}]", archive)):
            raise InputError(f"{name}[{index}] is empty")
    return list(archives)


@inline
def lines_of(packed: PackedArchives, archive: int) -> Lines:
    """Return the envelope of one of the packed archives, whose owners count from that archive's first plan."""
    return Lines(unchecked(packed.lines[packed.first_line[archive] :]), packed.n_lines[archive])
