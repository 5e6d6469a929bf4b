"""How good the fronts of `anneal` are: against the best known, and against the other algorithms."""

import dataclasses
import multiprocessing
import statistics
from concurrent.futures import ProcessPoolExecutor

import numpy as np

import upmsp
from benchmarks.common import Case, print_header, print_row
from upmsp.pareto.front import Point

SECONDS, LONG_SECONDS, THREADS = 10, 60, 2
RIVALS = ("pamocs-ls", "mopso-ls", "nsga2", "cp-sat")


def _yardstick(case: Case) -> tuple[Point, float]:
    """A point 10% of the reference front's range past its nadir, and that front's hypervolume.

    Without a stored front, the reference is a long run of `anneal`.
    """
    front = case.reference or upmsp.solve(case.instance, time_limit=LONG_SECONDS, threads=THREADS, seed=99).front
    makespan, twet = (worst + 0.1 * (worst - best) + 1 for best, worst in zip(front.ideal, front.nadir, strict=True))
    return (makespan, twet), front.hypervolume((makespan, twet))


def _stretched(instance: upmsp.Instance, factor: int) -> upmsp.Instance:
    """The same shop in a finer unit of time."""
    times = ("due_earliest", "due_latest", "release")
    return upmsp.Instance(
        machines=instance.machines,
        jobs=[
            dataclasses.replace(job, **{time: getattr(job, time) * factor for time in times}) for job in instance.jobs
        ],
        processing=instance.processing * factor,
        setup=None if instance.setup is None else instance.setup * np.float64(factor),
        initial_setup=None if instance.initial_setup is None else instance.initial_setup * factor,
    )


def against_reference(cases: list[Case]) -> None:
    print_header("Size", "Hypervolume ratio", "With all times x 1,000")
    rows = []
    for case in cases:
        point, area = _yardstick(case)
        ratios = []
        for factor in (1, 1000):
            front = upmsp.solve(_stretched(case.instance, factor), time_limit=SECONDS, threads=THREADS).front
            ratios.append(front.hypervolume([factor * value for value in point]) / (area * factor**2))
        rows.append(ratios)
        print_row([case.size, *(f"{ratio:.4f}" for ratio in ratios)])
    print_row(["Mean", *(f"{statistics.mean(column):.4f}" for column in zip(*rows, strict=True))])


def _rival_front(instance: upmsp.Instance, rival: str, seconds: float) -> upmsp.Front:
    return upmsp.solve(instance, rival, time_limit=seconds, threads=1 if rival == "nsga2" else THREADS).front


def against_rivals(cases: list[Case]) -> None:
    """Each rival's ratio in 10 s and in 60 s, and when a 10 s run of `anneal` reached the latter."""
    # NSGA-II uses one thread, so its runs go side by side, each on a core of its own.
    with ProcessPoolExecutor(THREADS, multiprocessing.get_context("spawn")) as pool:
        nsga2 = {
            (case.instance, seconds): pool.submit(_rival_front, case.instance, "nsga2", seconds)
            for seconds in (LONG_SECONDS, SECONDS)
            for case in cases
        }
    print_header("Size", "anneal 10 s", *(f"{rival} 10 s, 60 s, reached in" for rival in RIVALS))
    for case in cases:
        point, area = _yardstick(case)
        ours = upmsp.solve(case.instance, time_limit=SECONDS, threads=THREADS)
        progress = [(snapshot.seconds, snapshot.hypervolume(point)) for snapshot in ours.trace[:-1]]
        progress.append((ours.seconds, ours.front.hypervolume(point)))
        cells = []
        for rival in RIVALS:
            short, long = (
                (
                    nsga2[case.instance, seconds].result()
                    if rival == "nsga2"
                    else _rival_front(case.instance, rival, seconds)
                ).hypervolume(point)
                for seconds in (SECONDS, LONG_SECONDS)
            )
            reached = next((f"{seconds:.2f} s" for seconds, value in progress if value >= long * (1 - 1e-9)), "never")
            cells.append(f"{short / area:.5f}, {long / area:.5f}, {reached}")
        print_row([case.size, f"{progress[-1][1] / area:.5f}", *cells])
