"""`anneal` on very large shops: against simple rules, and how its pace falls as machines get longer."""

from typing import Any

import numpy as np

import upmsp
from benchmarks.common import THREADS, print_header, print_row

JOBS, SECONDS = 20_000, 2
_SPREAD = {"load": 0.95, "earliness": 0.1}
SHOPS: dict[str, tuple[int, dict[str, Any]]] = {
    "30 families, 2 identical machines": (
        2,
        _SPREAD | {"families": 30, "setup_severity": 0.8, "machine_kind": "identical"},
    ),
    "30 families, 2 correlated machines": (
        2,
        _SPREAD | {"families": 30, "setup_severity": 0.8, "machine_kind": "correlated"},
    ),
    "No setups, 50 correlated machines": (50, _SPREAD | {"setup_severity": 0, "machine_kind": "correlated"}),
    "No setups, 10 machines, crowded due dates": (10, {"setup_severity": 0}),
}
DEPTHS = (25, 100, 400, 1600, 6400)


def report() -> None:
    """Print `anneal`'s ends against simple rules on 20,000 jobs, and the time of an evaluation by jobs a machine."""
    print_header("20,000 jobs", "TWET over due-date dispatch's", "Makespan over family batching's")
    for title, (machines, shape) in SHOPS.items():
        instance = upmsp.generate(JOBS, machines, **shape)
        makespan, twet = upmsp.solve(instance, time_limit=SECONDS, threads=THREADS).front.ideal
        by_date = _dispatched(instance, np.argsort([job.due_latest for job in instance.jobs], kind="stable"))
        families = instance.family_setups.families if instance.family_setups else np.zeros(JOBS)
        by_family = _dispatched(instance, np.argsort(families, kind="stable"))
        print_row([title, f"{twet / by_date[1]:.4f}", f"{makespan / by_family[0]:.4f}"])

    print()
    print_header("Jobs a machine", *(f"{depth:,}" for depth in DEPTHS))
    for title, shape in (("Spread due dates", _SPREAD), ("Crowded due dates", {})):
        shops = (upmsp.generate(3 * depth, 3, setup_severity=0, **shape) for depth in DEPTHS)
        results = (upmsp.solve(shop, time_limit=SECONDS, threads=1, focus="twet") for shop in shops)
        print_row(
            [f"{title}: microseconds an evaluation", *(f"{1e6 * r.seconds / r.evaluations:.1f}" for r in results)]
        )


def _dispatched(instance: upmsp.Instance, order: np.ndarray) -> tuple[float, float]:
    """Return the least makespan and TWET if each job in turn goes to the machine that ends it first."""
    sequences: list[list[int]] = [[] for _ in instance.machines]
    free, last = np.zeros(instance.n_machines), [-1] * instance.n_machines
    for job in order.tolist():
        setups = [instance.setup_between(machine, at, job) if at >= 0 else 0 for machine, at in enumerate(last)]
        ends = free + setups + instance.processing[:, job]
        machine = int(ends.argmin())
        free[machine], last[machine] = ends[machine], job
        sequences[machine].append(job)
    return upmsp.evaluate(instance, [sequences]).front.ideal
