"""The paper's Algorithms 1 and 2 in plain C: building the program, and measuring its speed."""

import json
import subprocess
import tempfile
from pathlib import Path

import numpy as np

import upmsp

BUILDS = {"-O0": ["-O0"], "-O3": ["-O3", "-march=native"]}


def baseline_rate(instance: upmsp.Instance, build: str, seconds: float) -> float:
    """Neighbours a second on one core, around a good solution, whose curve the program must get right."""
    solutions = upmsp.solve(instance, evaluations=100_000).solutions
    sequences = solutions[len(solutions) // 2]
    numbers = [
        [instance.n_jobs, instance.n_machines],
        [[job.due_earliest, job.due_latest, job.earliness_weight, job.tardiness_weight] for job in instance.jobs],
        np.nan_to_num(instance.processing),
        instance.setup,
        *([len(sequence), *sequence] for sequence in sequences),
    ]
    with tempfile.TemporaryDirectory() as folder:
        program, path = Path(folder, "baseline"), Path(folder, "instance.txt")
        subprocess.run(["cc", *BUILDS[build], Path(__file__).with_name("literal_curve.c"), "-o", program], check=True)
        np.concatenate(numbers, axis=None).astype(int).tofile(path, sep=" ")
        output = json.loads(subprocess.check_output([program, path, str(seconds)]))
    front = upmsp.evaluate(instance, [sequences]).front
    if any(abs(front.twet_at(makespan) - twet) > 1e-6 for makespan, twet in output["breakpoints"]):
        raise SystemExit(f"{instance.name}: the baseline's curve differs from ours")
    return output["neighbours_per_second"]
