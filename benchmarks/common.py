"""What all parts share: the threads and seeds of runs, where files go, and tables in Markdown."""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from types import ModuleType
from typing import Any
from unittest import mock

THREADS, PAPER_CORES = 2, 32
SEEDS = (1, 2, 3)
PROJECT = Path(__file__).parent.parent
BEST_KNOWN, TABLES = PROJECT / "best-known", PROJECT / "docs/results"
OUTPUT = PROJECT / "results/benchmarks"
# A process inherits its parent's peak memory, so a small one starts the command and reports the peak in kilobytes.
_LAUNCHER = (
    "import resource, subprocess, sys;"
    "done = subprocess.run([sys.executable, '-m', 'upmsp', *sys.argv[1:]], capture_output=True, text=True);"
    "done.returncode and sys.exit(done.stderr);"
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
)


def measure_command(*arguments: object, **environment: str) -> tuple[float, float]:
    """Run `upmsp` with these arguments, and return its wall seconds and peak megabytes."""
    started = time.perf_counter()
    peak = subprocess.check_output(
        [sys.executable, "-c", _LAUNCHER, *map(str, arguments)], env=os.environ | environment
    )
    return time.perf_counter() - started, int(peak) / (2**20 if sys.platform == "darwin" else 2**10)


@contextmanager
def timed_calls(functions: Iterable[tuple[ModuleType, str]]) -> Iterator[list[float]]:
    """Yield a list that gets the CPU seconds of each call, within the block, of the functions with these names."""
    seconds: list[float] = []

    def timed(function: Callable[..., Any]) -> Callable[..., Any]:
        def call(*arguments: Any) -> Any:
            started = time.thread_time()
            outcome = function(*arguments)
            seconds.append(time.thread_time() - started)
            return outcome

        return call

    with ExitStack() as stack:
        for module, name in functions:
            stack.enter_context(mock.patch.object(module, name, timed(getattr(module, name))))
        yield seconds


def print_header(*cells: str) -> None:
    """Print the head of a table in Markdown."""
    print_row(cells)
    print_row(["---"] * len(cells))


def print_row(cells: Iterable[str]) -> None:
    """Print a row of a table in Markdown."""
    print(f"| {' | '.join(cells)} |", flush=True)


def joined(values: Iterable[float], form: str) -> str:
    """Return a cell that lists a value for each run in this format."""
    return ", ".join(format(value, form) for value in values)
