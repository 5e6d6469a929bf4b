"""The arcs and time windows of a query, and the sequences that chosen arcs spell."""

import itertools

import numpy as np

from upmsp.problem.packed.shop import WEIGHT_FIELDS
from upmsp.problem.schedule import Sequences
from upmsp.solvers.lattice import Lattice
from upmsp.solvers.peers.sweep.query import Arcs, Goal, Timing

_CANDIDATES = 600_000  # At most this many arcs are compared when choosing among them.


def count_arcs(lattice: Lattice) -> int:
    """Return the number of arcs between jobs in the whole model."""
    eligible = (lattice.processing > 0).sum(axis=1)
    return int((eligible * (eligible - 1)).sum())


def arcs_around(lattice: Lattice, hint: Sequences, completions: np.ndarray, max_arcs: int) -> Arcs:
    """Return the arcs of a model, each of which lets one job follow another on a machine.

    That is all of them if at most `max_arcs` are between jobs. Otherwise it is those of the solution `hint`, and about
    `max_arcs` quick ones between jobs whose `completions` in it are close.
    """
    machines, jobs = lattice.processing.shape
    shape = (machines, jobs + 1, jobs + 1)
    steps = [(k, *pair) for k, sequence in enumerate(hint) for pair in itertools.pairwise([jobs, *sequence, jobs])]
    hinted = np.ravel_multi_index(tuple(np.array(steps).T), shape)
    if count_arcs(lattice) <= max_arcs:
        nodes = [np.flatnonzero([*row, True]) for row in lattice.processing]
        codes = [np.ravel_multi_index((k, *np.ix_(each, each)), shape).ravel() for k, each in enumerate(nodes)]
    else:
        machine, tail, head = _promising(lattice, completions, max_arcs)
        idle = (np.arange(machines), jobs, jobs)
        groups = [(machine, tail, head), (machine, jobs, tail), (machine, head, jobs), idle]
        codes = [np.ravel_multi_index(group, shape) for group in groups]
    every = np.unique(np.concatenate([hinted, *codes]))
    machine, tail, head = np.unravel_index(every, shape)
    duration = np.where(head < jobs, lattice.durations(machine, tail, np.minimum(head, jobs - 1)), 0)
    return Arcs(machine, tail, head, duration, np.isin(every, hinted)).select((tail != head) | (head == jobs))


def _promising(lattice: Lattice, completions: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the machine, tail and head of about `count` arcs.

    They are the quickest into each job, from the jobs that the hint completes at about the same time.
    """
    machines, jobs = lattice.processing.shape
    order = np.argsort(completions, kind="stable")
    reach = max(1, min(max(2 * machines, count // (machines * jobs)), _CANDIDATES // (2 * machines * jobs)))
    places = np.arange(jobs)[:, None] + np.delete(np.arange(-reach, reach + 1), reach)
    machine, tail, head = np.arange(machines)[:, None], order[places.clip(0, jobs - 1)][:, None], order[:, None, None]
    allowed = (lattice.processing[machine, tail] > 0) & (lattice.processing[machine, head] > 0)
    allowed &= ((places >= 0) & (places < jobs))[:, None]
    time = np.where(allowed, lattice.durations(machine, tail, head) + lattice.processing[machine, tail], np.inf)
    time = time.reshape(jobs, -1)
    per_job = min(max(1, count // jobs), time.shape[1])
    columns = np.argpartition(time, per_job - 1, axis=1)[:, :per_job]
    row, rank = np.nonzero(np.isfinite(np.take_along_axis(time, columns, axis=1)))
    chosen, neighbour = np.divmod(columns[row, rank], 2 * reach)
    return chosen, tail[row, 0, neighbour], order[row]


def timings_of(lattice: Lattice, arcs: Arcs, goal: Goal, known_value: int, hint: Sequences, end: int) -> list[Timing]:
    """Return the one or two sets of completion times that a goal needs, each with a window for every job.

    The windows hold all schedules whose value is at most `known_value`. The hinted times are those of the solution
    `hint` when it must end by `end`, or a step later in the second set.
    """
    jobs, into = lattice.jobs, arcs.select(arcs.head < len(lattice.jobs))
    ready = jobs["release"][into.head] + lattice.processing[into.machine, into.head]
    timings = []
    for delay, weight in enumerate([goal.twet_weight, goal.next_weight][: 2 if goal.next_weight else 1]):
        earliest, latest = np.full((2, len(jobs)), goal.last + delay)
        np.minimum.at(earliest, into.head, np.maximum(ready, into.duration))
        if weight:
            most = (known_value - goal.slope * goal.first) // weight
            early, late = (
                np.where(jobs[field] > 0, most // np.maximum(jobs[field], 1), lattice.horizon)
                for field in WEIGHT_FIELDS
            )
            earliest = np.maximum(earliest, jobs["due_earliest"] - early)
            latest = np.minimum(latest, jobs["due_latest"] + late)
        timings.append(Timing(weight, delay, lattice.completions(hint, end + delay), earliest, latest))
    return timings


def within_windows(arcs: Arcs, timings: list[Timing]) -> Arcs:
    """Return the arcs whose head can still complete in time if their tail completes at its earliest."""
    for *_, earliest, latest in timings:
        soonest = np.append(earliest, 0)[arcs.tail] + arcs.duration
        arcs = arcs.select(soonest <= np.append(latest, latest.max())[arcs.head])
    return arcs


def sequences_of(chosen: Arcs, machines: int, jobs: int) -> Sequences | None:
    """Return the sequences that chosen arcs spell, or None if a cycle within a library's tolerances leaves jobs out."""
    successor = {
        (k, tail): head for k, tail, head in np.column_stack((chosen.machine, chosen.tail, chosen.head)).tolist()
    }
    sequences: Sequences = [[] for _ in range(machines)]
    for machine, sequence in enumerate(sequences):
        job = jobs
        while (job := successor.pop((machine, job), jobs)) != jobs:
            sequence.append(job)
    return sequences if sorted(itertools.chain(*sequences)) == list(range(jobs)) else None
