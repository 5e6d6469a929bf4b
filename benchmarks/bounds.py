"""What lower bounds certify, and how they compare with published values."""

import csv
import math
import statistics
from pathlib import Path

import upmsp
from benchmarks.cases import Case
from benchmarks.common import THREADS, print_header, print_row
from benchmarks.converters import CONVERTERS
from upmsp.pareto.bound import gap
from upmsp.problem.generator import PAPER_INSTANCES, paper_instance
from upmsp.study.analysis.best_known import merge_into, read_best_known

SECONDS = {50: 20, 100: 30, 200: 60, 400: 120}  # For up to so many jobs.
SEARCH_SECONDS, SHAPE_SECONDS, PESSOA_SECONDS = 10, 30, 5
BEST_KNOWN = Path("best-known")
_COLUMNS = ("Seconds", "Certified share", "Gap in makespan", "Gap in TWET: middle", "Cheapest end")


def on_paper_instances(kept: Path) -> None:
    """From the best known fronts. Those and their bounds are merged into the folder `kept`."""
    print_header("Instance", *_COLUMNS)
    for name in PAPER_INSTANCES:
        instance = paper_instance(name)
        solutions = read_best_known(BEST_KNOWN / f"{name}.json", instance).solutions
        result = _row(name, upmsp.evaluate(instance, solutions), _seconds(instance))
        merge_into(kept / f"{name}.json", instance, [result])


def after_a_search(cases: list[Case], seconds: float | None = None) -> None:
    print_header("Shop", *_COLUMNS)
    for case in cases:
        result = upmsp.solve(case.instance, time_limit=SEARCH_SECONDS, threads=THREADS)
        _row(case.title, result, seconds or _seconds(case.instance))


def against_pessoa(folder: Path | None) -> None:
    """Gaps at the cheapest end, as shares of the best published values, where the linear programme's is published."""
    if folder is None:
        raise SystemExit("this part needs --sets: docs/literature.md says what that folder holds")
    with (folder / "pessoa/values.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["lp_bound_pessoa"] and float(row["best_value"])]
    gaps: dict[str, list[tuple[float, float]]] = {}
    for row in rows:
        instance, best = CONVERTERS["pessoa"](folder / f"pessoa/{row['instance']}.txt"), float(row["best_value"])
        result = upmsp.solve(instance, time_limit=PESSOA_SECONDS / 5, threads=THREADS, focus="twet")
        bound = upmsp.bound(result, time_limit=PESSOA_SECONDS, threads=THREADS).bound
        assert bound is not None
        if bound.twet_at(math.inf) > best:
            raise SystemExit(f"{row['instance']}: the bound is above the published value")
        for group in (f"{instance.n_jobs} jobs", "All"):
            gaps.setdefault(group, []).append(
                (1 - bound.twet_at(math.inf) / best, 1 - float(row["lp_bound_pessoa"]) / best)
            )
    print_header("Pessoa", "Instances", "Mean gap", "Of the published bound", "Worst gap", "Of the published bound")
    for group, pairs in sorted(gaps.items(), key=lambda item: (item[0] == "All", len(item[0]), item[0])):
        figures = [f"{summary(each):.2%}" for summary in (statistics.mean, max) for each in zip(*pairs, strict=True)]
        print_row([group, str(len(pairs)), *figures])


def _seconds(instance: upmsp.Instance) -> float:
    return next((seconds for jobs, seconds in SECONDS.items() if instance.n_jobs <= jobs), max(SECONDS.values()))


def _row(name: str, given: upmsp.Result, seconds: float) -> upmsp.Result:
    result = upmsp.bound(given, time_limit=seconds, threads=THREADS)
    front, bound = result.front, result.bound
    assert bound is not None
    middle = (front.ideal[0] + front.nadir[0]) / 2
    gaps = 1 - bound.least_makespan / front.ideal[0], gap(bound, front, middle), gap(bound, front, math.inf)
    print_row([name, f"{bound.seconds:.0f}", f"{bound.share:.4f}", *(f"{each:.2%}" for each in gaps)])
    return result
