"""Start-up time, compile time and peak memory of `upmsp solve`, each in a process of its own."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import upmsp
from benchmarks.cases import shape_cases
from benchmarks.common import THREADS, measure_command, print_header, print_row
from benchmarks.hours import HOURS, in_open_hours
from upmsp.solvers.warming import warm_up

_FAMILIES = 100


def report() -> None:
    """Print the seconds beyond the time limit and the peak memory of solves on shops of many sizes."""
    print_header("Size", "Algorithm", "Time limit", "Seconds beyond it", "Peak MB", "Page MB")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        shop = _generated(folder, 100, 4)
        _solve("100x4, first compile", shop, "anneal", 1, UPMSP_CACHE=str(folder / "empty"))
        for algorithm in ("anneal", "pamocs-ls", "mopso-ls"):
            warm_up(algorithm, rules=True)
            _solve("100x4", shop, algorithm, 1)
        shop = _generated(folder, 400, 30)
        for algorithm in ("anneal", "pamocs-ls"):
            for seconds in (2, 15):
                _solve("400x30", shop, algorithm, seconds)
        shop = _generated(folder, 4000, 10)
        for algorithm in ("anneal", "mopso-ls"):
            _solve("4000x10, 153 MB of setups", shop, algorithm, 5)
        _solve("4000x10, no setups", _generated(folder, 4000, 10, "--setup-severity", 0), "anneal", 5)
        month = shape_cases()[-1]
        upmsp.write_instance(in_open_hours(month.instance), shop)
        _solve(f"{month.title}, with shifts", shop, "anneal", 10, with_page=True)
        largest = upmsp.generate(20_000, 20, setup_severity=0)
        for title, instance, seconds in (("no setups", largest, 2), ("with shifts", largest.replace(hours=HOURS), 8)):
            upmsp.write_instance(instance, shop)
            _solve(f"20000x20, {title}", shop, "anneal", seconds, with_page=True)
        for jobs, machines in ((8000, 10), (20_000, 20)):
            shop, setups = _sheets(folder, jobs, machines)
            _solve(f"{jobs}x{machines}, {_FAMILIES} families, from CSV", shop, "anneal", 2, "--setups", setups)


def _generated(folder: Path, jobs: int, machines: int, *factors: object) -> Path:
    """Write a generated instance to the folder, and return its path."""
    path = folder / "instance.json.gz"
    measure_command("generate", "--jobs", jobs, "--machines", machines, *factors, "-o", path)
    return path


def _solve(
    title: str, shop: Path, algorithm: str, seconds: int, *more: object, with_page: bool = False, **environment: str
) -> None:
    """Measure one `upmsp solve`, and print its row."""
    page = shop.with_name("report.html")
    options = ["--algorithm", algorithm, "--time-limit", seconds, "--threads", THREADS, *more]
    if with_page:
        options += ["--report", page]
    elapsed, peak = measure_command("solve", shop, "-o", shop.with_name("result.json"), *options, **environment)
    size = f"{page.stat().st_size / 2**20:.1f}" if with_page else ""
    print_row([title, algorithm, f"{seconds} s", f"{elapsed - seconds:.2f}", f"{peak:.0f}", size])


def _sheets(folder: Path, n_jobs: int, n_machines: int) -> tuple[Path, Path]:
    """Write a table of jobs and a matrix of changeovers, in quarter hours, and return their paths."""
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
