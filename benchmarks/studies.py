"""What whole studies take beside their forecasts, and what planning a large one takes."""

import resource
import subprocess
import sys
import tempfile
import time
from contextlib import chdir, suppress
from pathlib import Path
from typing import Any

import psutil
import yaml

from benchmarks.common import PROJECT, THREADS, measure_command, print_header, print_row
from upmsp.study.folder import create_study_folder
from upmsp.study.running.forecast import peak_memory_mb, wall_seconds
from upmsp.study.running.plan import StudyPlan
from upmsp.study.running.runs import compile_solver

_POLL_SECONDS = 0.5
_MINE = {"name": "mine", "function": "examples/my_algorithm.py:search"}
# The forecast's constants were set on the first two.
STUDIES = {
    "200 runs of 0.2 s": {
        "instances": ["S_J20_M3", "S_J30_M3", "M_J50_M4", "M_J75_M6"],
        "algorithms": ["anneal", "pamocs-ls"],
        "runs": 25,
        "threads": 1,
        "budget": {"seconds": 0.2},
    },
    "27 runs of 0.4 to 3 s on two threads, with a tuning, bounds and a function": {
        "instances": ["S_J40_M5", "M_J100_M8", "L_J300_M20"],
        "algorithms": ["anneal", "mopso-ls", _MINE],
        "runs": 3,
        "budget": {"seconds_per_job": 0.01},
        "bound": {"seconds": 3},
        "tuning": {
            "instances": [{"name": "train", "jobs": 60, "machines": 5}],
            "budget": {"seconds": 0.5},
            "trials": 10,
            "spaces": {"mopso-ls": {"population": {"low": 4, "high": 60}}},
        },
    },
    "config/quick.yaml": yaml.safe_load((PROJECT / "config/quick.yaml").read_text()),
    "90 runs of 1 s on 200 and 400 jobs": {
        "instances": ["L_J200_M10", "L_J400_M10", "L_J400_M30"],
        "algorithms": ["anneal", "pamocs-ls", "mopso-ls"],
        "runs": 10,
        "threads": 1,
        "budget": {"seconds": 1},
    },
}
LARGE = {
    "instances": [{"name": "J{jobs}", "machines": 5, "grid": {"jobs": [20, 50, 100, 200, 400], "seed": [*range(20)]}}],
    "algorithms": [{"name": "p", "solver": "pamocs-ls", "grid": {"population": [*range(10, 20)]}}],
    "runs": 30,
    "threads": 1,
    "budget": {"seconds": 1},
}


def report() -> None:
    """Print each study's forecast beside what it took, and then the cost of a dry run and a forecast of 30,000 runs."""
    for solver in ("anneal", "pamocs-ls", "mopso-ls", "bound"):
        compile_solver(solver)
    print_header("Study", "Forecast s", "Taken s", "Forecast MB", "Peak MB")
    for title, settings in STUDIES.items():
        with tempfile.TemporaryDirectory() as folder, chdir(folder):
            plan = _new_study(settings)
            stages = plan.stages() + plan.other_stages()
            seconds, peak = _snakemake()
        figures = wall_seconds(stages, THREADS), seconds, peak_memory_mb(stages, THREADS), peak
        print_row([title, *(f"{figure:.0f}" for figure in figures)])
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        _new_study(LARGE)
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        _, peak = _snakemake("--dry-run")
        cpu_seconds = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before
        seconds, _ = measure_command("forecast", "--cores", 32, "--configfile", "study.yaml")
    print(f"\n30,000 runs: a dry run takes {cpu_seconds:.0f} CPU seconds and {peak:.0f} MB, a forecast {seconds:.1f} s")


def _new_study(settings: dict[str, Any]) -> StudyPlan:
    """Make the working folder a study with these settings, and return its plan."""
    create_study_folder(Path())
    Path("study.yaml").write_text(yaml.safe_dump({"study": "s", **settings}))
    return StudyPlan.of({"study": "s", **settings})


def _snakemake(*options: str) -> tuple[float, float]:
    """Run the study in the working folder. Return its wall seconds, and the most MB that its processes held at once."""
    command = [sys.executable, "-m", "snakemake", "--cores", str(THREADS), "--configfile", "study.yaml", *options]
    started, peak = time.perf_counter(), 0
    with psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as study:
        while study.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, sum(each.memory_info().rss for each in (study, *study.children(recursive=True))))
            time.sleep(_POLL_SECONDS)
    if study.returncode:
        raise subprocess.CalledProcessError(study.returncode, command)
    return time.perf_counter() - started, peak / 10**6
