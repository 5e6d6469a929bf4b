"""Several archives packed into flat arrays, so that a kernel can run many iterations of an algorithm over them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from upmsp.compiled.jit import inline
from upmsp.compiled.native import unchecked
from upmsp.pareto.archive import PlanArchive
from upmsp.pareto.envelope import Lines
from upmsp.search.moves import INSERTION, SWAP


class PackedArchives(NamedTuple):
    """Archives in flat arrays. Archive i's plans start at `first_plan[i]`, and its lines at `first_line[i]`."""

    plans: np.ndarray
    first_plan: np.ndarray
    lines: np.ndarray
    first_line: np.ndarray
    unvisited: np.ndarray  # [archive]: whether any solution still has a neighbourhood to search.


def pack(archives: Sequence[PlanArchive]) -> PackedArchives:
    """Return a copy of some archives, none of them empty, in flat arrays."""
    return PackedArchives(
        plans=np.concatenate([archive.plans for archive in archives]),
        first_plan=np.cumsum([0, *map(len, archives)]),
        # The lines are joined as bytes, since numpy is slow to join arrays of records.
        lines=np.concatenate([archive.lines.view(np.uint8) for archive in archives]).view(archives[0].lines.dtype),
        first_line=np.cumsum([0, *(len(archive.lines) for archive in archives)]),
        unvisited=np.array([archive.visited.min() != SWAP | INSERTION for archive in archives]),
    )


@inline
def lines_of(packed: PackedArchives, archive: int) -> Lines:
    """Return the envelope of one of the packed archives, whose owners count from that archive's first plan."""
    lines = packed.lines[packed.first_line[archive] : packed.first_line[archive + 1]]
    return Lines(unchecked(lines), len(lines))
