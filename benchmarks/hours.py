"""`anneal` under two shifts and weekends, against solving in working time and retiming the result."""

import dataclasses
from collections.abc import Callable

import numpy as np

import upmsp
from benchmarks.cases import Case
from benchmarks.common import THREADS, print_header, print_row
from upmsp.pareto.reference import reference_beyond
from upmsp.problem.shop import TIME_FIELDS
from upmsp.problem.timetable import Timetable

SECONDS, SEEDS = 10, (1, 2)
DAY, SHIFTS, WORKDAYS, WEEK = 1440, 960, 5, 7 * 1440  # Minutes, from the start of Monday's first shift.
HOURS = upmsp.Hours(period=WEEK, open=[(day * DAY, day * DAY + SHIFTS) for day in range(WORKDAYS)])
# From a time of a shop that never closes to one that leaves it about as busy.
DATES: dict[str, Callable[[float], float]] = {
    "in open hours": lambda time: Timetable(HOURS).completion(0, time),
    "at any hour": lambda time: round(time * WEEK / (WORKDAYS * SHIFTS)),
}


def with_times(
    instance: upmsp.Instance, convert: Callable[[float], float], hours: upmsp.Hours | None
) -> upmsp.Instance:
    jobs = [
        dataclasses.replace(job, **{field: convert(getattr(job, field)) for field in TIME_FIELDS})  # type: ignore[arg-type]
        for job in instance.jobs
    ]
    return instance.replace(jobs=jobs, hours=hours)


def retimed(instance: upmsp.Instance, seed: int) -> upmsp.Front:
    """The retiming is off the clock."""
    plain = with_times(instance, lambda time: Timetable(HOURS).worked(0, time), None)
    return upmsp.evaluate(instance, upmsp.solve(plain, time_limit=SECONDS, threads=THREADS, seed=seed).solutions).front


def against_retiming(cases: list[Case]) -> None:
    """Each cell has a pair of runs for each seed."""
    print_header("Shop", "Due dates", "Least TWET against retiming's", "Hypervolume ratio")
    rows = []
    for case in cases:
        for title, convert in DATES.items():
            instance, row = with_times(case.instance, convert, HOURS), []
            for seed in SEEDS:
                ours = upmsp.solve(instance, time_limit=SECONDS, threads=THREADS, seed=seed).front
                theirs = retimed(instance, seed)
                point = reference_beyond([ours, theirs])
                ratio = ours.hypervolume(point) / theirs.hypervolume(point)
                row.append((ours.ideal[1] / max(theirs.ideal[1], 1) - 1, ratio))
            _print_runs(case.title, title, np.array(row))
            rows.append(row)
    _print_runs("Mean", "", np.mean(rows, axis=0))


def _print_runs(name: str, dates: str, runs: np.ndarray) -> None:
    gaps, ratios = runs.T
    print_row([name, dates, ", ".join(f"{gap:+.1%}" for gap in gaps), ", ".join(f"{ratio:.4f}" for ratio in ratios)])
