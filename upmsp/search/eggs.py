"""Lines 10 to 16 of Algorithm 3: a cuckoo lays eggs in a nest."""

import numpy as np

from upmsp.jit import kernel
from upmsp.native import int64, is_set, unchecked
from upmsp.pareto.curve import CurveSpace, improves, trace_curve
from upmsp.problem.shop import Shop
from upmsp.search.moves import copy_plan, insert_at_random
from upmsp.search.shelf import Shelf, lines_of
from upmsp.search.stream import below


@kernel
def lay_eggs(
    shop: Shop, nests: Shelf, eggs: np.ndarray, most: int, stream: np.ndarray, halt: np.ndarray, space: CurveSpace
) -> tuple[int, int, int]:
    """Repeat until a nest gains an egg or has something left to search, or `most` eggs have been laid.

    Any other iteration of Algorithm 3 changes nothing. Returns the last nest, whose eggs are in `eggs`, the number
    of those, and the number of earlier iterations.
    """
    data, clutch, curve, n_nests = unchecked(shop), unchecked(eggs), unchecked(space), len(nests.unvisited)
    iterations = 0
    while True:
        home = below(stream, n_nests)
        cuckoo = nests.first_plan[home] + below(stream, nests.first_plan[home + 1] - nests.first_plan[home])
        nest = below(stream, n_nests)
        wanted, count = nests.unvisited[nest], min(len(eggs), most - iterations * len(eggs))
        lines = lines_of(nests, nest)
        for egg in range(count):
            copy_plan(data, unchecked(nests).plans[cuckoo], clutch[egg])
            insert_at_random(data, clutch[egg], unchecked(stream))
            if not wanted:
                size = trace_curve(data, clutch[egg], int64(0), curve)
                wanted = improves(curve, size, lines, shop.horizon)
        if wanted or is_set(halt) or (iterations + 1) * len(eggs) >= most:
            return nest, count, iterations
        iterations += 1
