"""`anneal` under two shifts and weekends, against solving in working time and retiming the result."""

import numpy as np

import upmsp
from benchmarks.cases import Case, redated
from benchmarks.common import THREADS, joined, print_header, print_row
from upmsp.pareto.hypervolume import reference_beyond
from upmsp.problem.time.working_time import Timetable

SECONDS, SEEDS = 10, (1, 2)
DAY, SHIFTS, WORKDAYS, WEEK = 1440, 960, 5, 7 * 1440  # Minutes, from the start of Monday's first shift.
HOURS = upmsp.Hours(period=WEEK, open=[(day * DAY, day * DAY + SHIFTS) for day in range(WORKDAYS)])
_CLOCK = Timetable(HOURS)


def in_open_hours(shop: upmsp.Instance) -> upmsp.Instance:
    """Return the shop with shifts, and each date moved so that it keeps the working time before it."""
    return shop.replace(jobs=redated(shop, lambda time: _CLOCK.completion(0, time)), hours=HOURS)


def at_any_hour(shop: upmsp.Instance) -> upmsp.Instance:
    """Return the shop with shifts, and dates stretched evenly so that the last keeps the working time before it."""
    last = max(job.due_latest for job in shop.jobs)
    factor = _CLOCK.completion(0, last) / last
    return shop.replace(jobs=redated(shop, lambda time: round(time * factor)), hours=HOURS)


DATES = {"in open hours": in_open_hours, "at any hour": at_any_hour}


def retimed(instance: upmsp.Instance, seed: int) -> upmsp.Front:
    """Return the front from solving in working time and then timing those sequences by the clock, which is free."""
    plain = instance.replace(jobs=redated(instance, lambda time: _CLOCK.worked(0, time)), hours=None)
    return upmsp.evaluate(instance, upmsp.solve(plain, time_limit=SECONDS, threads=THREADS, seed=seed).solutions).front


def against_retiming(cases: list[Case]) -> None:
    """Print how `anneal` under shifts compares with retiming, with a pair of runs for each seed in each cell."""
    print_header("Shop", "Due dates", "Least TWET against retiming's", "Hypervolume ratio")
    rows = []
    for case in cases:
        for title, with_hours in DATES.items():
            instance, row = with_hours(case.instance), []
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
    print_row([name, dates, joined(gaps, "+.1%"), joined(ratios, ".4f")])
