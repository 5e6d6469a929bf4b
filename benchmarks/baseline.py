"""The paper's Algorithms 1 and 2 in plain C: building the program, and measuring its speed."""

import json
import statistics
import subprocess
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple
from unittest import mock

import numpy as np

import upmsp
from upmsp.pareto.archive import PlanArchive
from upmsp.pareto.timing.plans import to_sequences
from upmsp.problem.schedule import Sequences
from upmsp.search.local_search import LocalSearch
from upmsp.solvers.warming import warm_up

SOURCE = Path(__file__).with_name("literal_curve.c")
BUILDS = {"-O0": ["-O0"], "-O3": ["-O3", "-march=native"]}
SAMPLE_SIZE = 12
TOLERANCE = 1e-6


class Searched(NamedTuple):
    """A run, a sample of the solutions whose neighbours it searched, and the local search's share of its count."""

    result: upmsp.Result
    solutions: list[Sequences]
    share: float


def searched(instance: upmsp.Instance, algorithm: str, **options: Any) -> Searched:
    """Solve, and sample the solutions whose neighbours are searched, evenly over the run's evaluations.

    The baseline's time grows with a curve's breakpoints, so it must be timed around the same solutions as the run.
    Small searches that one kernel call chains together count for their first.
    """
    batches, counts, expand = [], [], LocalSearch.expand

    def watched(search: LocalSearch, archive: PlanArchive, kind: int, onward: bool = False) -> PlanArchive:
        sources, before = archive.plans[(~archive.visited & kind) > 0], search._run.budget.spent
        expanded = expand(search, archive, kind, onward)
        if search._run.budget.spent > before:
            batches.append(sources)
            counts.append(search._run.budget.spent - before)
        return expanded

    warm_up(algorithm)
    with mock.patch.object(LocalSearch, "expand", watched):
        result = upmsp.solve(instance, algorithm, **options)
    rng, marks = np.random.default_rng(0), (np.arange(SAMPLE_SIZE) + 0.5) / SAMPLE_SIZE * sum(counts)
    plans = [rng.choice(batches[batch]) for batch in np.searchsorted(np.cumsum(counts), marks)]
    return Searched(result, list(map(to_sequences, plans)), sum(counts) / result.evaluations)


def baseline_rates(run: Searched, builds: Iterable[str], seconds: float) -> dict[str, float]:
    """Return, for each build of the C program, its neighbours a second around the sampled solutions, on one core."""
    rates = {}
    with tempfile.TemporaryDirectory() as folder:
        program = Path(folder, "baseline")
        for build in builds:
            subprocess.run(["cc", *BUILDS[build], SOURCE, "-o", program], check=True)
            each = [
                _rate(program, run.result.instance, sequences, seconds / SAMPLE_SIZE) for sequences in run.solutions
            ]
            rates[build] = statistics.harmonic_mean(each)
    return rates


def _rate(program: Path, instance: upmsp.Instance, sequences: Sequences, seconds: float) -> float:
    """Return the C program's neighbours a second around one solution, whose curve it must get right."""
    numbers = [
        [instance.n_jobs, instance.n_machines],
        [[job.due_earliest, job.due_latest, job.earliness_weight, job.tardiness_weight] for job in instance.jobs],
        np.nan_to_num(instance.processing),
        instance.setup,
        *([len(sequence), *sequence] for sequence in sequences),
    ]
    path, front = program.with_name("instance.txt"), upmsp.evaluate(instance, [sequences]).front
    np.concatenate(numbers, axis=None).astype(int).tofile(path, sep=" ")
    output = json.loads(subprocess.check_output([program, path, str(seconds)]))
    if any(abs(front.twet_at(makespan) - twet) > TOLERANCE for makespan, twet in output["breakpoints"]):
        raise SystemExit(f"{instance.name}: the baseline's curve differs from ours")
    return output["neighbours_per_second"]
