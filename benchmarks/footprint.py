"""Start-up time, compile time and peak memory of `upmsp solve`, each in a process of its own."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.common import print_header, print_row

_FAMILIES = 100
# A process inherits its parent's peak memory, so a small one starts the command and reports the peak in kilobytes.
_LAUNCHER = (
    "import resource, subprocess, sys;"
    "subprocess.run([sys.executable, '-m', 'upmsp', *sys.argv[1:]], check=True, capture_output=True);"
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
)


def _upmsp(*arguments: object, **environment: str) -> tuple[float, float]:
    """The wall seconds and peak megabytes of a command."""
    started = time.perf_counter()
    peak = subprocess.check_output(
        [sys.executable, "-c", _LAUNCHER, *map(str, arguments)], env=os.environ | environment
    )
    return time.perf_counter() - started, int(peak) / (2**20 if sys.platform == "darwin" else 2**10)


def report() -> None:
    print_header("Size", "Algorithm", "Time limit", "Seconds beyond it", "Peak MB")
    with tempfile.TemporaryDirectory() as folder:
        instance, result = Path(folder, "instance.json.gz"), Path(folder, "result.json")

        def solve(size: str, algorithm: str, seconds: int, *reading: object, **environment: str) -> None:
            options = "--algorithm", algorithm, "--time-limit", seconds, "--threads", 2, *reading
            elapsed, peak = _upmsp("solve", instance, "-o", result, *options, **environment)
            print_row([size, algorithm, f"{seconds} s", f"{elapsed - seconds:.2f}", f"{peak:.0f}"])

        _upmsp("generate", "--jobs", 100, "--machines", 4, "-o", instance)
        solve("100x4, first compile", "anneal", 1, UPMSP_CACHE=str(Path(folder, "empty")))
        for algorithm in ("anneal", "pamocs-ls", "mopso-ls"):
            _upmsp("solve", instance, "-o", result, "--algorithm", algorithm, "--evaluations", 1)
            solve("100x4", algorithm, 1)
        _upmsp("generate", "--jobs", 400, "--machines", 30, "-o", instance)
        for algorithm in ("anneal", "pamocs-ls"):
            for seconds in (2, 15):
                solve("400x30", algorithm, seconds)
        _upmsp("generate", "--jobs", 4000, "--machines", 10, "-o", instance)
        for algorithm in ("anneal", "mopso-ls"):
            solve("4000x10, 153 MB of setups", algorithm, 5)
        _upmsp("generate", "--jobs", 4000, "--machines", 10, "--setup-severity", 0, "-o", instance)
        solve("4000x10, no setups", "anneal", 5)
        for jobs, machines in ((8000, 10), (20_000, 20)):
            instance, setups = _sheets(Path(folder), jobs, machines)
            solve(f"{jobs}x{machines}, {_FAMILIES} families, from CSV", "anneal", 2, "--setups", setups)


def _sheets(folder: Path, n_jobs: int, n_machines: int) -> tuple[Path, Path]:
    """A table of jobs and a matrix of changeovers, in quarter hours."""
    rng, paths = np.random.default_rng(1), (folder / "jobs.csv", folder / "setups.csv")
    families = [f"F{family}" for family in range(_FAMILIES)]
    columns = {
        "job": [f"J{job}" for job in range(n_jobs)],
        "family": rng.choice(families, n_jobs),
        "due": rng.integers(32, 12 * n_jobs // n_machines, n_jobs) / 4,
        "earliness_weight": rng.integers(5, size=n_jobs),
        "tardiness_weight": rng.integers(1, 20, n_jobs),
    }
    columns |= {f"time_M{machine}": rng.integers(2, 33, n_jobs) / 4 for machine in range(n_machines)}
    pd.DataFrame(columns).to_csv(paths[0], index=False)
    times = rng.integers(1, 9, (_FAMILIES, _FAMILIES)) / 4 * (1 - np.eye(_FAMILIES))
    pd.DataFrame(times, families, families).to_csv(paths[1])
    return paths
