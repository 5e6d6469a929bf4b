"""Schedules from the relaxation's paths."""

import numpy as np

from upmsp.bounds.core_paths import Paths
from upmsp.bounds.network import Network
from upmsp.pareto.timing.plans import plan_of
from upmsp.problem.packed.coarse import CoarseShop


def draft(coarse: CoarseShop, network: Network, paths: Paths, deadline: int) -> np.ndarray:
    """A plan with each job on the kind of machine whose paths took it most often, in the order of its median times."""
    nodes, n_jobs = paths.core.nodes, network.n_jobs
    kinds = np.repeat(np.arange(len(network.machines)), np.diff(paths.core.blocks["end"][:, -1], prepend=0))
    taken = np.flatnonzero((paths.visits > 0) & (nodes["job"] < n_jobs))
    kinds, jobs, times, visits = kinds[taken], nodes["job"][taken], nodes["time"][taken], paths.visits[taken]
    processing = coarse.processing[[machine.numbers[0] for machine in network.machines]]
    votes = np.where(processing > 0, 1 / (1 + processing), -np.inf)  # A job on no path goes where it is quickest.
    np.add.at(votes, (kinds, jobs), visits)
    chosen = votes.argmax(axis=0)

    ends = np.minimum(coarse.jobs["due_latest"], deadline)
    order = np.lexsort((times, jobs))
    order = order[kinds[order] == chosen[jobs[order]]]
    seen, totals = np.cumsum(visits[order], dtype=float), np.bincount(jobs[order], visits[order], n_jobs)
    medians = np.searchsorted(seen, (np.cumsum(totals) - totals / 2)[totals > 0])
    ends[totals > 0] = times[order[medians]].astype(np.int64) * network.width

    lengths = processing[chosen, np.arange(n_jobs)]
    order, machines, free_at = np.argsort(ends - lengths, kind="stable"), [], np.zeros(len(coarse.processing))
    for job in order:
        numbers = network.machines[chosen[job]].numbers
        machines.append(machine := numbers[free_at[numbers].argmin()])
        free_at[machine] = max(free_at[machine] + lengths[job], ends[job])
    return plan_of(coarse.shop, order, np.array(machines))
