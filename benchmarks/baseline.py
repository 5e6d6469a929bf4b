"""The paper's Algorithms 1 and 2 in plain C: building the program, and measuring its speed."""

import json
import subprocess
import tempfile
from collections.abc import Iterable
from pathlib import Path

import numpy as np

import upmsp

SOURCE = Path(__file__).with_name("literal_curve.c")
BUILDS = {"-O0": ["-O0"], "-O3": ["-O3", "-march=native"]}


def baseline_rates(instance: upmsp.Instance, builds: Iterable[str], seconds: float) -> dict[str, float]:
    """By build, neighbours a second on one core, around a good solution, whose curve the program must get right."""
    solutions = upmsp.solve(instance, evaluations=100_000).solutions
    sequences = solutions[len(solutions) // 2]
    numbers = [
        [instance.n_jobs, instance.n_machines],
        [[job.due_earliest, job.due_latest, job.earliness_weight, job.tardiness_weight] for job in instance.jobs],
        np.nan_to_num(instance.processing),
        instance.setup,
        *([len(sequence), *sequence] for sequence in sequences),
    ]
    front, rates = upmsp.evaluate(instance, [sequences]).front, {}
    with tempfile.TemporaryDirectory() as folder:
        program, path = Path(folder, "baseline"), Path(folder, "instance.txt")
        np.concatenate(numbers, axis=None).astype(int).tofile(path, sep=" ")
        for build in builds:
            subprocess.run(["cc", *BUILDS[build], SOURCE, "-o", program], check=True)
            output = json.loads(subprocess.check_output([program, path, str(seconds)]))
            if any(abs(front.twet_at(makespan) - twet) > 1e-6 for makespan, twet in output["breakpoints"]):
                raise SystemExit(f"{instance.name}: the baseline's curve differs from ours")
            rates[build] = output["neighbours_per_second"]
    return rates
