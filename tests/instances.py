"""Small awkward instances for property tests, each fixed by a seed."""

import dataclasses

import numpy as np

from upmsp.problem.instance import Instance
from upmsp.problem.job import Job

# Factors of times and weights for `rescaled`. With the huge ones, comparing two crossings passes 64 bits.
UNITS = {"whole": (1, 1), "decimal": (0.037, 0.25), "huge": (10**9 + 7, 997)}


def random_instance(seed, jobs=None, machines=None):
    """Whole numbers, small enough to tie often.

    The seed also decides which features appear: zero weights, due dates instead of windows, releases, ineligible
    machines, identical machines, twin jobs, initial setups, and setups that break the triangle inequality.
    """
    rng = np.random.default_rng(seed)
    n = jobs or int(rng.integers(1, 9))
    m = machines or int(rng.integers(1, 5))

    def sometimes(values, chance=0.5):
        return values if rng.random() < chance else np.zeros_like(values)

    span = int(rng.choice([2, 8, 16]) * n / m) + 2
    due = rng.integers(0, span, n)
    columns = [
        due,
        due + sometimes(rng.integers(0, 8, n), 0.7),
        sometimes(rng.choice([0, 1, 2, 3, 7], n), 0.9),
        sometimes(rng.choice([0, 1, 2, 3, 7], n), 0.9),
        sometimes(rng.integers(0, span, n) * rng.integers(0, 2, n)),
    ]
    rows = np.column_stack(columns)
    processing = rng.integers(1, 12, (m, n)).astype(float)
    setup = rng.choice([0, 0, 1, 2, 15], (m, n, n))
    initial_setup = rng.choice([0, 1, 4, 9], (m, n))
    if rng.random() < 0.2:
        processing[:], setup[:], initial_setup[:] = processing[0], setup[0], initial_setup[0]
    if rng.random() < 0.2:
        rows[-1], processing[:, -1] = rows[0], processing[:, 0]
    if rng.random() < 0.5:
        barred = rng.random((m, n)) < 0.35
        barred[rng.integers(0, m, n), np.arange(n)] = False
        processing[barred] = np.nan
    return Instance(
        name=f"random_{seed}",
        machines=[f"M{k + 1}" for k in range(m)],
        jobs=[Job(f"J{j + 1}", *row) for j, row in enumerate(rows.tolist())],
        processing=processing,
        setup=setup if rng.random() < 0.75 else None,
        initial_setup=initial_setup if rng.random() < 0.5 else None,
    )


def random_sequences(instance, rng):
    """A random solution. Machines may stay empty."""
    sequences = [[] for _ in instance.machines]
    for job in rng.permutation(instance.n_jobs).tolist():
        sequences[rng.choice(np.flatnonzero(instance.eligible[:, job]))].append(job)
    return sequences


def rescaled(instance, times=1, weights=1):
    """The same instance in other units."""

    def scale(value, factor=times):
        if value is None:
            return None
        product = np.asarray(value, dtype=float) * factor
        return product if isinstance(factor, int) else product.round(9)

    jobs = [
        dataclasses.replace(
            job,
            **{name: float(scale(getattr(job, name))) for name in ("due_earliest", "due_latest", "release")},
            **{name: float(scale(getattr(job, name), weights)) for name in ("earliness_weight", "tardiness_weight")},
        )
        for job in instance.jobs
    ]
    return Instance(
        name=instance.name,
        machines=instance.machines,
        jobs=jobs,
        processing=scale(instance.processing),
        setup=scale(instance.setup),
        initial_setup=scale(instance.initial_setup),
    )


def with_long_waits(instance, rng):
    """Times without a common divisor, and due dates so far apart that a job is shorter than a bucket of the bound."""
    jobs = []
    for job in instance.jobs:
        due = job.due_earliest // 4 * 10**6 + int(rng.integers(300))
        jobs.append(Job(job.id, due, due + 17, job.earliness_weight, job.tardiness_weight, job.release * 7))
    processing = instance.processing * rng.choice([13, 50_021], instance.processing.shape)
    setup = None if instance.setup is None else instance.setup * rng.choice([11, 30_011], instance.setup.shape)
    return Instance(machines=instance.machines, jobs=jobs, processing=processing, setup=setup)
