"""How far `exact` reaches. A proof uses one thread, so they run side by side, each as a command."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial

import upmsp
from benchmarks.common import OUTPUT, THREADS, measure_command, print_header, print_row
from upmsp.problem.generator import PAPER_INSTANCES, paper_instance
from upmsp.solvers.warming import warm_up

SIZES, SECONDS = ((10, 3), (15, 3), (20, 3), (20, 5), (25, 3), (30, 3), (30, 5), (20, 10)), 120
LONG_JOBS, LONG_SECONDS, LONG_MEMORY_MB = 40, 1500, 6000
KEPT = OUTPUT / "proofs"


def of_small_shops() -> None:
    """Print what `exact` proves of generated shops of 10 to 30 jobs."""
    _report([upmsp.generate(*size) for size in SIZES], "--time-limit", SECONDS)


def of_forty_jobs() -> None:
    """Print what `exact` proves of the paper's instances of 40 jobs."""
    instances = [paper_instance(name) for name, (jobs, _) in PAPER_INSTANCES.items() if jobs == LONG_JOBS]
    _report(instances, "--time-limit", LONG_SECONDS, "--param", f"memory_mb={LONG_MEMORY_MB}")


def _report(instances: list[upmsp.Instance], *options: object) -> None:
    """Print a row for each instance's cheapest end, and then one for each whole front."""
    warm_up("exact")
    print_header("Instance", "Focus", "CPU seconds", "Peak MB", "Proven", "Proven makespans", "Front")
    with ThreadPoolExecutor(THREADS) as pool:
        for focus in ("twet", None):
            for row in pool.map(partial(_prove, focus=focus, options=options), instances):
                print_row(row)


def _prove(instance: upmsp.Instance, focus: str | None, options: tuple[object, ...]) -> list[str]:
    """Run `exact` as a command, and return its row."""
    source, output = KEPT / f"{instance.name}.json", KEPT / f"{instance.name}-{focus or 'front'}.json"
    upmsp.write_instance(instance, source)
    chosen = "--algorithm", "exact", "--threads", 1, *(("--focus", focus) if focus else ())
    _, peak = measure_command("solve", source, "-o", output, *chosen, *options)
    result = upmsp.read_result(output, instance)
    facts = result.details["proven"], result.details["proven_ranges"], result.front
    return [instance.name, focus or "none", f"{result.cpu_seconds:.1f}", f"{peak:.0f}", *map(str, facts)]
