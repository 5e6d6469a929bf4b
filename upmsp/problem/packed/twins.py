"""Machines that are alike."""

import numpy as np

from upmsp.problem.packed.shop import Shop

_KEY_ROWS = 4  # The rows of setups by which machines are told apart before they are compared in full.
_ROWS_AT_A_TIME = 256


def machine_groups(shop: Shop, *, from_start: bool = False) -> np.ndarray:
    """For each machine, the first that has the same processing times and the same setups between jobs.

    With `from_start`, the initial setups must be the same too.
    """
    tables, groups = shop.setups.table()[:, : None if from_start else -1], np.arange(shop.n_machines)
    leaders: dict[bytes, list[int]] = {}
    for machine in range(shop.n_machines):
        rows = tables[machine, :: tables.shape[1] // _KEY_ROWS + 1]
        alike = leaders.setdefault(shop.processing[machine].tobytes() + rows.tobytes(), [])
        groups[machine] = next((other for other in alike if _equal(tables[machine], tables[other])), machine)
        if groups[machine] == machine:
            alike.append(machine)
    return groups


def _equal(a: np.ndarray, b: np.ndarray) -> bool:
    parts = (slice(first, first + _ROWS_AT_A_TIME) for first in range(0, len(a), _ROWS_AT_A_TIME))
    return all(np.array_equal(a[part], b[part]) for part in parts)
