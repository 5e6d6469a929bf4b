"""An algorithm of your own, for `upmsp solve` and examples/my_study.yaml: dispatching by due date, with noise."""

import random
from collections.abc import Iterator

from upmsp import Instance


def dispatch(instance: Instance, rng: random.Random, noise: float) -> list[list[int]]:
    """Take the jobs roughly by due date, and put each on the machine that would finish it first."""
    spread = noise * max(job.due_latest for job in instance.jobs)
    order = sorted(range(instance.n_jobs), key=lambda job: rng.gauss(instance.jobs[job].due_latest, spread))
    sequences = [[] for _ in instance.machines]
    loads = [0.0] * instance.n_machines
    for job in order:
        eligible = [machine for machine in range(instance.n_machines) if instance.eligible[machine, job]]
        machine = min(eligible, key=lambda machine: loads[machine] + instance.processing[machine, job])
        sequences[machine].append(job)
        loads[machine] += instance.processing[machine, job]
    return sequences


def search(instance: Instance, seed: int, noise: float = 0.1) -> Iterator[list[list[int]]]:
    """Yield solutions until the budget stops it. They are stamped now, and checked and timed afterwards."""
    rng = random.Random(seed)
    while True:
        yield dispatch(instance, rng, noise)
