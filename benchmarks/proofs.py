"""How far `exact` reaches."""

from concurrent.futures import ProcessPoolExecutor, as_completed
from multiprocessing import get_context
from pathlib import Path

import upmsp
from benchmarks.common import THREADS, print_header, print_row
from upmsp.problem.generator import PAPER_INSTANCES, paper_instance

SIZES, SECONDS = ((10, 3), (15, 3), (20, 3), (20, 5), (25, 3), (30, 3)), 300
LONG_JOBS, LONG_SECONDS, LONG_MEMORY_MB = 40, 1500, 6000


def of_small_shops() -> None:
    print_header("Jobs x machines", *(f"{jobs} x {machines}" for jobs, machines in SIZES))
    results = (upmsp.solve(upmsp.generate(*size), "exact", time_limit=SECONDS, threads=1) for size in SIZES)
    cells = (f"{result.cpu_seconds:.1f}" if result.details["proven"] else "unfinished" for result in results)
    print_row(["CPU seconds to prove the whole front", *cells])


def of_forty_jobs(kept: Path) -> None:
    """On the paper's instances. A proof uses one thread, so they run side by side."""
    print_header("Instance", "Focus", "Seconds", "Proven", "Proven makespans", "Front")
    names = [name for name, (jobs, _) in PAPER_INSTANCES.items() if jobs == LONG_JOBS]
    with ProcessPoolExecutor(THREADS, get_context("spawn")) as pool:
        tasks = [pool.submit(_prove, name, focus, kept) for focus in ("twet", None) for name in names]
        for task in as_completed(tasks):
            print_row(task.result())


def _prove(name: str, focus: str | None, kept: Path) -> list[str]:
    instance, parameters = paper_instance(name), {"memory_mb": LONG_MEMORY_MB}
    result = upmsp.solve(instance, "exact", time_limit=LONG_SECONDS, threads=1, focus=focus, parameters=parameters)
    upmsp.write_result(result, kept / f"{name}-{focus or 'front'}.json")
    facts = result.details["proven"], result.details["proven_ranges"], result.front
    return [name, focus or "none", f"{result.seconds:.0f}", *map(str, facts)]
