"""How good the fronts of `anneal` are: against the best known, and against the other algorithms."""

import multiprocessing
import statistics
from concurrent.futures import ProcessPoolExecutor

import numpy as np

import upmsp
from benchmarks.cases import Case, stretched
from benchmarks.common import SEEDS, THREADS, joined, print_header, print_row
from upmsp.pareto.front import Point
from upmsp.pareto.hypervolume import reference_beyond

SHORT_SECONDS, SECONDS, LONG_SECONDS = 2, 10, 60
FINER_UNIT = 1000
RIVALS = ("pamocs-ls", "mopso-ls", "nsga2", "cp-sat")


def _yardstick(front: upmsp.Front) -> tuple[Point, float]:
    """Return the usual reference point of a front, and its hypervolume there."""
    point = reference_beyond([front])
    return point, front.hypervolume(point)


def against_reference(cases: list[Case]) -> None:
    """Print `anneal`'s hypervolume over the reference front's. That of the short runs is the mean of some seeds."""
    print_header("Size", f"{SHORT_SECONDS} s", f"{SECONDS} s", f"{SHORT_SECONDS} s, all times x {FINER_UNIT:,}")
    rows = []
    for case in cases:
        point, area = _yardstick(case.reference())
        ratios = []
        for seconds, factor, seeds in (
            (SHORT_SECONDS, 1, SEEDS),
            (SECONDS, 1, SEEDS[:1]),
            (SHORT_SECONDS, FINER_UNIT, SEEDS[:1]),
        ):
            instance = stretched(case.instance, factor)
            fronts = (upmsp.solve(instance, time_limit=seconds, threads=THREADS, seed=seed).front for seed in seeds)
            mean = statistics.mean(front.hypervolume([factor * value for value in point]) for front in fronts)
            ratios.append(mean / (area * factor**2))
        rows.append(ratios)
        print_row([case.size, *(f"{ratio:.4f}" for ratio in ratios)])
    print_row(["Mean", *(f"{statistics.mean(column):.4f}" for column in zip(*rows, strict=True))])


def on_shapes(cases: list[Case]) -> None:
    """Print each seed's hypervolume ratio and, since hypervolume hides the cheap end, its least TWET."""
    print_header("Shop", "Hypervolume ratio", "Least TWET against the reference's")
    rows = []
    for case in cases:
        reference = case.reference()
        point, area = _yardstick(reference)
        fronts = [upmsp.solve(case.instance, time_limit=SECONDS, threads=THREADS, seed=seed).front for seed in SEEDS]
        rows.append(
            [(front.hypervolume(point) / area, front.ideal[1] / max(reference.ideal[1], 1) - 1) for front in fronts]
        )
        _print_shape(case.title, np.array(rows[-1]))
    _print_shape("Mean", np.mean(rows, axis=0))


def _print_shape(name: str, runs: np.ndarray) -> None:
    print_row([name, joined(runs[:, 0], ".4f"), joined(runs[:, 1], "+.1%")])


def against_rivals(cases: list[Case], limits: tuple[int, ...] = (SECONDS, LONG_SECONDS)) -> None:
    """Print each algorithm's hypervolume for each time limit, and its ends at the last, over the reference's."""
    # NSGA-II uses one thread, so its runs go side by side, each on a core of its own.
    with ProcessPoolExecutor(THREADS, multiprocessing.get_context("spawn")) as pool:
        nsga2 = {
            (case, seconds): pool.submit(_front, case.instance, "nsga2", seconds, 1)
            for seconds in reversed(limits)
            for case in cases
        }
    header = "Shop", f"`anneal`, {SECONDS} s", *(f"`{rival}`" for rival in RIVALS)
    print_header(*header)
    ends = []
    for case in cases:
        fronts = [[_front(case.instance, "anneal", SECONDS)]] + [
            [
                nsga2[case, limit].result() if rival == "nsga2" else _front(case.instance, rival, limit)
                for limit in limits
            ]
            for rival in RIVALS
        ]
        reference = case.reference()
        point, area = _yardstick(reference)
        print_row([case.title, *(joined((f.hypervolume(point) / area for f in each), ".3f") for each in fronts)])
        ends.append([case.title, *(_ends(each[-1], reference) for each in fronts)])
    print("\nLeast makespan, least TWET\n")
    print_header(*header)
    for row in ends:
        print_row(row)


def _front(instance: upmsp.Instance, algorithm: str, seconds: float, threads: int = THREADS) -> upmsp.Front:
    return upmsp.solve(instance, algorithm, time_limit=seconds, threads=threads).front


def _ends(front: upmsp.Front, reference: upmsp.Front) -> str:
    return ", ".join(f"{ours / max(best, 1):.2f}" for ours, best in zip(front.ideal, reference.ideal, strict=True))
