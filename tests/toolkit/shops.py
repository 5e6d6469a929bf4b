"""Small shops and partial solutions for the toolkit's tests, and their costs by brute force."""

import dataclasses
import math

import numpy as np

import upmsp
from tests.instances import random_instance, random_sequences, rescaled
from upmsp.toolkit import Solution


def any_shop(seed, jobs=None):
    """A shop in whole or decimal units. Every third has working hours, and some of those hard limits too."""
    shop, rng = random_instance(seed, jobs), np.random.default_rng(seed)
    if seed % 3 == 1:
        return rescaled(shop, 0.1, 0.25)
    if seed % 3 == 2:
        shop = shop.replace(hours=upmsp.Hours(period=40, open=[(0, 13), (17, 31)]))
    if seed % 6 == 5:
        limited = [
            dataclasses.replace(
                job, pausable=rng.random() < 0.5, deadline=job.release + 70 if rng.random() < 0.4 else None
            )
            for job in shop.jobs
        ]
        setup = np.where(rng.random((shop.n_machines, shop.n_jobs, shop.n_jobs)) < 0.1, np.nan, 1)
        try:
            shop = shop.replace(jobs=limited, setup=setup)
        except upmsp.InputError:  # Its limits contradict each other.
            return shop
    return shop


def random_solution(shop, rng, lacking=()):
    return Solution(shop, [[job for job in jobs if job not in lacking] for jobs in random_sequences(shop, rng)])


def some_jobs(shop, rng):
    return rng.choice(shop.n_jobs, rng.integers(min(shop.n_jobs, 4)), replace=False).tolist()


def front_of(shop, solutions):
    """The joint front of solutions that have the same jobs, by `upmsp.evaluate` on a shop of those jobs alone."""
    kept = sorted(job for jobs in solutions[0] for job in jobs)
    tables = {"processing": shop.processing[:, kept], "jobs": [shop.jobs[job] for job in kept]}
    if shop.setup is not None:
        tables["setup"] = shop.setup[:, kept][:, :, kept]
    if shop.initial_setup is not None:
        tables["initial_setup"] = shop.initial_setup[:, kept]
    fronts = []
    for sequences in solutions:
        try:
            part = shop.replace(**tables)
            fronts.append(upmsp.evaluate(part, [[[kept.index(job) for job in jobs] for jobs in sequences]]).front)
        except upmsp.InputError:  # It breaks a hard limit.
            continue
    return upmsp.Front.pooled(fronts)


def all_insertions(solution, job):
    """Every solution with a job in an eligible place, by machine and then by position."""
    rest = [[other for other in jobs if other != job] for jobs in solution.sequences]
    return [
        Solution(solution.instance, [*rest[:machine], [*jobs[:position], job, *jobs[position:]], *rest[machine + 1 :]])
        for machine, jobs in enumerate(rest)
        if solution.instance.eligible[machine, job]
        for position in range(len(jobs) + 1)
    ]


def least_twet(solutions, makespan):
    return min((solution.twet_at(makespan) for solution in solutions), default=math.inf)
