"""How good the fronts of `anneal` are: against the best known, and against the other algorithms."""

import dataclasses
import multiprocessing
import statistics
from concurrent.futures import ProcessPoolExecutor

import numpy as np

import upmsp
from benchmarks.common import THREADS, Case, print_header, print_row
from upmsp.pareto.front import Point

SHORT_SECONDS, SECONDS, LONG_SECONDS = 2, 10, 60
SEEDS = (1, 2, 3)
RIVALS = ("pamocs-ls", "mopso-ls", "nsga2", "cp-sat")


def _reference(case: Case) -> upmsp.Front:
    """The stored front, or else that of a long run of `anneal`."""
    return case.reference or upmsp.solve(case.instance, time_limit=LONG_SECONDS, threads=THREADS, seed=99).front


def _yardstick(front: upmsp.Front) -> tuple[Point, float]:
    """A point 10% of a front's range past its nadir, and its hypervolume."""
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
    """Hypervolume ratios. Those of short runs are the mean of some seeds."""
    print_header("Size", f"{SHORT_SECONDS} s", f"{SECONDS} s", f"{SHORT_SECONDS} s, all times x 1,000")
    rows = []
    for case in cases:
        point, area = _yardstick(_reference(case))
        ratios = []
        for seconds, factor, seeds in (
            (SHORT_SECONDS, 1, SEEDS),
            (SECONDS, 1, SEEDS[:1]),
            (SHORT_SECONDS, 1000, SEEDS[:1]),
        ):
            instance = _stretched(case.instance, factor)
            fronts = (upmsp.solve(instance, time_limit=seconds, threads=THREADS, seed=seed).front for seed in seeds)
            mean = statistics.mean(front.hypervolume([factor * value for value in point]) for front in fronts)
            ratios.append(mean / (area * factor**2))
        rows.append(ratios)
        print_row([case.size, *(f"{ratio:.4f}" for ratio in ratios)])
    print_row(["Mean", *(f"{statistics.mean(column):.4f}" for column in zip(*rows, strict=True))])


def on_shapes(cases: list[Case]) -> None:
    """Hypervolume hides the cheap end, so that has its own column. Each cell has a run for each seed."""
    print_header("Shop", "Hypervolume ratio", "Least TWET against the reference's")
    rows = []
    for case in cases:
        reference = _reference(case)
        point, area = _yardstick(reference)
        fronts = [upmsp.solve(case.instance, time_limit=SECONDS, threads=THREADS, seed=seed).front for seed in SEEDS]
        rows.append(
            [(front.hypervolume(point) / area, front.ideal[1] / max(reference.ideal[1], 1) - 1) for front in fronts]
        )
        _print_shape(case.instance.name, np.array(rows[-1]))
    _print_shape("Mean", np.mean(rows, axis=0))


def _print_shape(name: str, runs: np.ndarray) -> None:
    print_row([name, ", ".join(f"{ratio:.4f}" for ratio in runs[:, 0]), ", ".join(f"{gap:+.1%}" for gap in runs[:, 1])])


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
        point, area = _yardstick(_reference(case))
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
