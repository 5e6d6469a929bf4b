"""One colour for each algorithm, the same in every figure and page."""

from collections.abc import Iterable
from itertools import cycle

# Okabe and Ito's palette without its yellow, then some of Tol's muted one. Both suit colour-blind readers.
PALETTE = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#882255", "#999933", "#332288")


def colours_of(names: Iterable[str]) -> dict[str, str]:
    return dict(zip(names, cycle(PALETTE), strict=False))
