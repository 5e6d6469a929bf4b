"""Neighbours per second, beside the paper's algorithms in plain C, and on more threads."""

import itertools
import statistics

import upmsp
from benchmarks.baseline import BUILDS, baseline_rates, searched
from benchmarks.cases import Case
from benchmarks.common import PAPER_CORES, SEEDS, THREADS, print_header, print_row, timed_calls
from upmsp.search import local_search
from upmsp.solvers.anneal import tasks
from upmsp.solvers.warming import warm_up
from upmsp.study.published import PAPER_ALGORITHMS
from upmsp.toolkit import construction

SECONDS = 5
WORK_SECONDS = 3  # The evaluation budget of equal work is what one thread does in this time.
# The kernels that threads run side by side. Everything else counts as serial.
PARALLEL_KERNELS = ((local_search, "search_batch"), (construction, "_construct"), (tasks, "anneal"))


def rate(instance: upmsp.Instance, algorithm: str, threads: int, seed: int = 1) -> float:
    """Return the evaluations a second of a whole run."""
    result = upmsp.solve(instance, algorithm, time_limit=SECONDS, threads=threads, seed=seed)
    return result.evaluations / result.seconds


def against_baseline(cases: list[Case]) -> None:
    """Print the rates of the paper's two algorithms on one thread, beside those of the C program."""
    print_header(
        "Size", "Algorithm", "Rate", "Local search's share", *(f"C {build}" for build in BUILDS), "Ratio to -O3"
    )
    ratios: dict[str, list[float]] = {algorithm: [] for algorithm in PAPER_ALGORITHMS}
    for case, algorithm in itertools.product(cases, PAPER_ALGORITHMS):
        run = searched(case.instance, algorithm, time_limit=SECONDS, threads=1)
        ours, baselines = run.result.evaluations / run.result.seconds, baseline_rates(run, BUILDS, SECONDS)
        ratios[algorithm].append(ours / baselines["-O3"])
        theirs = (f"{value:,.0f}" for value in baselines.values())
        print_row([case.size, algorithm, f"{ours:,.0f}", f"{run.share:.0%}", *theirs, f"{ratios[algorithm][-1]:,.1f}"])
    for algorithm, each in ratios.items():
        print_row(["Geometric mean", algorithm, *[""] * (2 + len(BUILDS)), f"{statistics.geometric_mean(each):,.0f}"])


def thread_scaling() -> None:
    """Print the gain from a second thread on 200 jobs and 10 machines, and Amdahl's bound from the serial share.

    A search's rate changes as it goes on, so beside the rates in equal time this gives the times for equal work.
    """
    instance = upmsp.generate(200, 10)
    print_header("Algorithm", "Equal work", "Equal time", "Serial share", f"Bound at {PAPER_CORES} threads")
    for algorithm in (*PAPER_ALGORITHMS, "anneal"):
        by_work, by_time = [], []
        for seed in SEEDS:
            alone = rate(instance, algorithm, 1, seed)
            by_time.append(rate(instance, algorithm, THREADS, seed) / alone)
            work = round(WORK_SECONDS * alone)
            one, two = (
                upmsp.solve(instance, algorithm, evaluations=work, threads=threads, seed=seed).seconds
                for threads in (1, THREADS)
            )
            by_work.append(one / two)
        gains = ("{1:.2f} ({0:.2f} to {2:.2f})".format(*sorted(each)) for each in (by_work, by_time))
        serial = _serial_share(instance, algorithm)
        print_row([algorithm, *gains, f"{serial:.1%}", f"{1 / (serial + (1 - serial) / PAPER_CORES):.0f}"])


def _serial_share(instance: upmsp.Instance, algorithm: str) -> float:
    """Return the share of a two-thread run's CPU time that is spent outside the parallel kernels."""
    warm_up(algorithm)
    with timed_calls(PARALLEL_KERNELS) as parallel:
        result = upmsp.solve(instance, algorithm, time_limit=SECONDS, threads=THREADS)
    return 1 - sum(parallel) / result.cpu_seconds
