"""What lower bounds certify, and how they compare with published values."""

import math
from pathlib import Path

import pandas as pd

import upmsp
from benchmarks.cases import Case
from benchmarks.common import BEST_KNOWN, TABLES, THREADS, print_header, print_row
from benchmarks.converters import CONVERTERS
from upmsp.pareto.bound import gap
from upmsp.phrases import gap_text, share_text
from upmsp.problem.generator import PAPER_INSTANCES, paper_instance
from upmsp.report.table_files import write_csv
from upmsp.study.analysis.best_known import merge_into, read_best_known

SECONDS = {50: 20, 100: 30, 200: 60, 400: 120}  # For up to so many jobs.
SEARCH_SECONDS, SHAPE_SECONDS = 10, 30
PESSOA_SEARCH_SECONDS, PESSOA_SECONDS = 1, 5
_COLUMNS = ("Seconds", "Certified share", "Gap in makespan", "Gap in TWET: middle", "Cheapest end")


def on_paper_instances() -> None:
    """Print what bounds certify of the best known fronts, and merge what they find into that folder."""
    print_header("Instance", *_COLUMNS)
    for name in PAPER_INSTANCES:
        instance = paper_instance(name)
        solutions = read_best_known(BEST_KNOWN / f"{name}.json", instance).solutions
        result = _row(name, upmsp.evaluate(instance, solutions), _seconds(instance))
        merge_into(BEST_KNOWN / f"{name}.json", instance, [result])


def after_a_search(cases: list[Case], seconds: float | None = None) -> None:
    """Print what bounds certify of the front of a short search on each case."""
    print_header("Shop", *_COLUMNS)
    for case in cases:
        result = upmsp.solve(case.instance, time_limit=SEARCH_SECONDS, threads=THREADS)
        _row(case.title, result, seconds or _seconds(case.instance))


def against_pessoa(folder: Path) -> None:
    """Print the gaps in least TWET of our bound and of the published linear programme's, on Pessoa's instances."""
    table = pd.read_csv(folder / "pessoa/values.csv", usecols=["instance", "best_value", "lp_bound_pessoa"]).dropna()
    if len(wrong := table.query("lp_bound_pessoa > best_value")):
        print(f"Left out, as the published bound is above the published value: {', '.join(wrong['instance'])}\n")
    table = table.query("0 < best_value >= lp_bound_pessoa").copy()
    table["bound"] = [_least_twet(CONVERTERS["pessoa"](folder / f"pessoa/{name}.txt")) for name in table["instance"]]
    write_csv(table, TABLES / "pessoa-bounds.csv")
    if len(wrong := table.query("bound > best_value")):
        raise SystemExit(f"{', '.join(wrong['instance'])}: the bound is above the published value")
    gaps = 1 - table[["bound", "lp_bound_pessoa"]].div(table["best_value"], axis=0)
    print_header("Pessoa", "Instances", "Mean gap", "Of the published bound", "Worst gap", "Of the published bound")
    for size, group in (*gaps.groupby(table["instance"].str.partition("-")[0], sort=False), ("All", gaps)):
        print_row([str(size), str(len(group)), *(f"{each:.2%}" for each in (*group.mean(), *group.max()))])


def _least_twet(instance: upmsp.Instance) -> float:
    """Return a lower bound on an instance's least TWET."""
    result = upmsp.solve(instance, time_limit=PESSOA_SEARCH_SECONDS, threads=THREADS, focus="twet")
    bound = upmsp.bound(result, time_limit=PESSOA_SECONDS, threads=THREADS).bound
    assert bound is not None
    return bound.twet_at(math.inf)


def _seconds(instance: upmsp.Instance) -> float:
    return next((seconds for jobs, seconds in SECONDS.items() if instance.n_jobs <= jobs), max(SECONDS.values()))


def _row(name: str, given: upmsp.Result, seconds: float) -> upmsp.Result:
    """Bound a result, print its row, and return it with the bound."""
    result = upmsp.bound(given, time_limit=seconds, threads=THREADS)
    front, bound = result.front, result.bound
    assert bound is not None
    middle = (front.ideal[0] + front.nadir[0]) / 2
    gaps = 1 - bound.least_makespan / front.ideal[0], gap(bound, front, middle), gap(bound, front, math.inf)
    share = "proven" if result.details.get("proven") else share_text(bound.share)
    print_row([name, f"{bound.seconds:.0f}", share, *(gap_text(each) if each > 0 else "0" for each in gaps)])
    return result
