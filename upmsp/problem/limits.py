"""The largest instances that are accepted, and the memory that bounding one may take.

Readers check these sizes early, so that a huge file is refused before it fills the memory.
"""

from upmsp.errors import InputError

MAX_JOBS = 20_000
MAX_MACHINES = 500
MAX_SETUPS = 1_000_000_000
"""The most entries in a table of setups, over all machines."""
MAX_VALUE = 1e12
"""The largest time or weight, in the user's units."""
MAX_STRETCHES = 1_000_000
"""The most open stretches that a machine's shifts may have up to the latest end of a schedule."""
BOUND_MEMORY_MB = 1000
"""What the tables of a lower bound may take, on all threads together."""


def check_size(n_jobs: int, n_machines: int, has_setups: bool = False) -> None:
    """Refuse too few or too many jobs or machines or, if it `has_setups`, too large a full table of those."""
    if not 1 <= n_jobs <= MAX_JOBS:
        raise InputError(f"an instance needs between 1 and {MAX_JOBS:,} jobs, not {n_jobs:,}")
    if not 1 <= n_machines <= MAX_MACHINES:
        raise InputError(f"an instance needs between 1 and {MAX_MACHINES:,} machines, not {n_machines:,}")
    if has_setups:
        check_setups(n_machines, n_jobs, n_jobs)


def check_setups(n_machines: int, n_from: int, n_to: int) -> None:
    """Refuse a table of setups with more than `MAX_SETUPS` entries. Its rows and columns are jobs or families."""
    if (entries := n_machines * n_from * n_to) > MAX_SETUPS:
        raise InputError(
            f"setups from {n_from:,} to {n_to:,} jobs or families on {n_machines:,} machines make {entries:,} "
            f"setup times; the limit is {MAX_SETUPS:,}. Jobs that share a family count as one"
        )
