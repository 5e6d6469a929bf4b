"""From an instance's numbers to the kernels' integers."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from upmsp.errors import InputError, warn
from upmsp.problem.arrays import allowed
from upmsp.problem.families import FamilySetups
from upmsp.problem.hours import ALWAYS, Hours, Pattern
from upmsp.problem.job import Job
from upmsp.problem.packed_setups import pack_setups
from upmsp.problem.rules import NOTHING_FORBIDDEN, Rules, latest_end, rules_of
from upmsp.problem.scaling import Grid, fit, grid_of, on_grid
from upmsp.problem.shop import JOB, TIME_FIELDS, WEIGHT_FIELDS, Shop

_UNREMARKABLE_SCALE = 10**5  # Rounding to this many steps a unit, or more, gets no warning.


class Numbers(NamedTuple):
    """In the user's units. `processing` is 0 where the machine is not eligible, and a forbidden setup is NaN."""

    machines: Sequence[str]
    jobs: Sequence[Job]
    processing: np.ndarray
    setup: FamilySetups | None
    initial_setup: np.ndarray
    hours: Sequence[Hours | None]
    forbids: bool
    has_features: bool


class Gridded(NamedTuple):
    time: Grid
    weight: Grid
    shop: Shop
    rules: Rules | None


def gridded(numbers: Numbers) -> Gridded:
    jobs, eligible = numbers.jobs, numbers.processing > 0
    times, weights = (
        np.array([[getattr(job, field) for job in jobs] for field in fields], dtype=float)
        for fields in (TIME_FIELDS, WEIGHT_FIELDS)
    )
    longest_setups = np.maximum(allowed(numbers.initial_setup), numbers.setup.longest_into() if numbers.setup else 0)
    durations = numbers.processing + longest_setups
    patterns = list(map(Pattern.of, numbers.hours))
    horizon = float(times.max() + durations.max(axis=0).sum())
    if patterns:
        horizon = latest_end(patterns, jobs, float(times.max()), durations * eligible)
    time, weight = _grids(numbers, patterns, times, weights, horizon)

    terms, processing = _terms(jobs, times, weights, time, weight), _processing(numbers, time)
    steps = round(horizon * time.scale) + (0 if time.exact else len(jobs) + 1)
    patterns = [each.scaled(time.scale) for each in patterns]
    if patterns:
        longest = (on_grid(durations, time.scale) + (not time.exact)) * eligible
        steps = int(latest_end(patterns, jobs, int(on_grid(times, time.scale).max()), longest))
    setups = pack_setups(numbers.setup, numbers.initial_setup, time.scale, forbids=numbers.forbids)
    rules = None
    if numbers.has_features:
        forbidden = setups.mask if numbers.forbids else NOTHING_FORBIDDEN
        rules = rules_of(patterns or [ALWAYS] * len(processing), jobs, time.scale, steps, forbidden)
    total_weight = int(on_grid(weights, weight.scale).sum())
    shop = Shop(len(jobs), len(processing), terms, processing, setups, steps, total_weight)
    return Gridded(time, weight, shop, rules)


def _grids(
    numbers: Numbers, patterns: list[Pattern], times: np.ndarray, weights: np.ndarray, horizon: float
) -> tuple[Grid, Grid]:
    edges = [each.values() for each in patterns]
    setups = [allowed(numbers.initial_setup), *(allowed(numbers.setup.times) if numbers.setup else ())]
    deadlines = np.array([job.deadline or 0 for job in numbers.jobs], float)
    time, weight = fit(
        grid_of([*edges, times, numbers.processing, *setups, deadlines], of_sums=numbers.has_features),
        grid_of([weights]),
        horizon=horizon - min(float(times.min()), 0),
        shortest=float(numbers.processing[numbers.processing > 0].min()),
        total_weight=float(weights.sum()),
        heaviest=float(weights.max()),
    )
    for what, grid in (("times", time), ("weights", weight)):
        if not grid.exact and grid.scale < _UNREMARKABLE_SCALE:
            warn(f"{what} are rounded to the nearest {1 / grid.scale:g}")
    return time, weight


def _terms(jobs: Sequence[Job], times: np.ndarray, weights: np.ndarray, time: Grid, weight: Grid) -> np.ndarray:
    terms, scaled_weights = np.zeros(len(jobs), JOB), on_grid(weights, weight.scale)
    for field, column in zip(JOB.names or (), [*on_grid(times, time.scale), *scaled_weights], strict=True):
        terms[field] = column
    terms["due_latest"] = np.maximum(terms["due_latest"], terms["due_earliest"])
    for row, job in np.argwhere((weights > 0) & (scaled_weights == 0))[:1]:
        raise InputError(f"job {jobs[job].id!r}: {WEIGHT_FIELDS[row]} is too small: {weights[row, job]:g}")
    return terms


def _processing(numbers: Numbers, time: Grid) -> np.ndarray:
    scaled = np.ascontiguousarray(on_grid(numbers.processing, time.scale))
    for machine, job in np.argwhere((numbers.processing > 0) & (scaled == 0))[:1]:
        raise InputError(
            f"the time of job {numbers.jobs[job].id!r} on machine {numbers.machines[machine]!r} is too small: "
            f"{numbers.processing[machine, job]:g}"
        )
    return scaled
