"""The step from an instance's numbers to the kernels' integers.

`Instance` calls `gridded` when it is built. That finds a horizon, chooses a grid for times and one for weights on which
no cost can overflow, and packs the `Shop` and its `Rules`.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from upmsp.errors import InputError, warn
from upmsp.problem.families import FamilySetups
from upmsp.problem.inputs.values import forbidden_as_zero
from upmsp.problem.job import Job
from upmsp.problem.packed.rules import NOTHING_FORBIDDEN, Rules, latest_end, rules_of
from upmsp.problem.packed.scaling import Grid, coarsened_to_fit, divisible_grid, grid_of, holds_cut_values, on_grid
from upmsp.problem.packed.setups import Setups, pack_setups
from upmsp.problem.packed.shop import JOB, TIME_FIELDS, WEIGHT_FIELDS, Shop
from upmsp.problem.time.hours import ALWAYS, Hours, Pattern

_UNREMARKABLE_SCALE = 50_000  # Rounding to this many steps a unit, or more, gets no warning.


class Numbers(NamedTuple):
    """An instance's checked numbers, in the user's units.

    `processing[machine, job]` is 0 where the machine is not eligible. A forbidden setup is NaN, and `forbids` says
    whether there is one. `has_features` says whether the instance has anything that the paper's model lacks.
    """

    machines: Sequence[str]
    jobs: Sequence[Job]
    processing: np.ndarray
    setup: FamilySetups | None
    initial_setup: np.ndarray
    hours: Sequence[Hours | None]
    forbids: bool
    has_features: bool


class Gridded(NamedTuple):
    """A shop on its grids. Each field becomes an attribute of its `Instance`, which says what they are."""

    time_scale: int
    weight_scale: int
    rounding: float
    distortion: float
    checksum_grids: tuple[Grid, Grid]
    shop: Shop
    rules: Rules | None


def gridded(numbers: Numbers, time_scale: int | None = None) -> Gridded:
    """Return the shop on the coarsest grids that hold its numbers, or rounded where no grid of usable size does.

    It warns of coarse rounding, and raises an InputError if the numbers are too large or too small to compute with. A
    `time_scale` forces the times to be rounded to that many steps a unit, without a warning.
    """
    jobs = numbers.jobs
    eligible = numbers.processing > 0
    times, weights = _columns(jobs, TIME_FIELDS), _columns(jobs, WEIGHT_FIELDS)
    initial = forbidden_as_zero(numbers.initial_setup)
    longest_setups = np.maximum(initial, numbers.setup.longest_into() if numbers.setup else 0)
    durations = numbers.processing + longest_setups
    patterns = list(map(Pattern.of, numbers.hours))
    horizon = float(times.max() + durations.max(axis=0).sum())
    if patterns:
        horizon = latest_end(patterns, jobs, float(times.max()), durations * eligible)

    setup_tables = [initial, *(forbidden_as_zero(numbers.setup.times) if numbers.setup else ())]
    deadlines = np.array([job.deadline or 0 for job in jobs], float)
    all_times = [*(pattern.values() for pattern in patterns), times, numbers.processing, *setup_tables, deadlines]
    span = horizon - min(float(times.min()), 0)  # An overdue job's due date lies before time 0.
    shortest = float(numbers.processing[eligible].min())
    checksum_grids = time, weight = coarsened_to_fit(
        grid_of(all_times, of_sums=numbers.has_features),
        grid_of([weights]),
        horizon=span,
        shortest=shortest,
        total_weight=float(weights.sum()),
        heaviest=float(weights.max()),
    )
    _check_none_vanishes(numbers, weights, time, weight)
    if time_scale:
        time = Grid(time_scale, exact=False)
    elif not time.exact or holds_cut_values(time, all_times, has_features=numbers.has_features):
        time = divisible_grid(time, horizon=span, weight_steps=float(weights.sum()) * weight.scale)
    for what, grid in (("times", time), ("weights", weight)):
        if not grid.exact and not time_scale and grid.scale < _UNREMARKABLE_SCALE:
            warn(f"{what} are rounded to the nearest {1 / grid.scale:.2g} on the side that favours a schedule")
    rounding = time.error(all_times)
    weight_steps = weight.down(weights)
    lost_weight = 0.0 if weight.exact else 1 - (weight_steps[weights > 0] / weight.scale / weights[weights > 0]).min()

    horizon_steps = round(horizon * time.scale) + (0 if time.exact else len(jobs) + 1)
    if patterns:
        longest = (on_grid(durations, time.scale) + (0 if time.exact else 1)) * eligible
        in_steps = [pattern.scaled(time.scale) for pattern in patterns]
        horizon_steps = int(latest_end(in_steps, jobs, int(on_grid(times, time.scale).max()), longest))
    horizon_steps += math.ceil(rounding * time.scale)
    job_table, processing, setups = tables_of(numbers, time, weight)
    rules = None
    if numbers.has_features:
        forbidden = setups.mask if numbers.forbids else NOTHING_FORBIDDEN
        rules = rules_of(patterns or [ALWAYS] * len(processing), jobs, time, horizon_steps, forbidden)
    shop = Shop(len(jobs), len(processing), job_table, processing, setups, horizon_steps, int(weight_steps.sum()))
    distortion = max(rounding / shortest, float(lost_weight))
    return Gridded(time.scale, weight.scale, rounding, distortion, checksum_grids, shop, rules)


def tables_of(numbers: Numbers, time: Grid, weight: Grid) -> tuple[np.ndarray, np.ndarray, Setups]:
    """Return a shop's `jobs`, `processing` and `setups`. Only the end of a due window is rounded up."""
    job_table = np.zeros(len(numbers.jobs), JOB)
    roundings = time.down, time.up, time.down, weight.down, weight.down
    fields = TIME_FIELDS + WEIGHT_FIELDS
    for field, rounded, column in zip(fields, roundings, _columns(numbers.jobs, fields), strict=True):
        job_table[field] = rounded(column)
    job_table["due_latest"] = np.maximum(job_table["due_latest"], job_table["due_earliest"])
    processing = np.ascontiguousarray(np.maximum(time.down(numbers.processing), numbers.processing > 0))
    return job_table, processing, pack_setups(numbers.setup, numbers.initial_setup, time, forbids=numbers.forbids)


def _columns(jobs: Sequence[Job], fields: Sequence[str]) -> np.ndarray:
    """Return these fields of the jobs as a [field, job] array of floats."""
    return np.array([[getattr(job, field) for job in jobs] for field in fields], dtype=float)


def _check_none_vanishes(numbers: Numbers, weights: np.ndarray, time: Grid, weight: Grid) -> None:
    """Refuse a weight or a processing time of less than half a step."""
    if len(lost := np.argwhere((weights > 0) & (on_grid(weights, weight.scale) == 0))):
        row, job = lost[0]
        raise InputError(f"job {numbers.jobs[job].id!r}: {WEIGHT_FIELDS[row]} is too small: {weights[row, job]:g}")
    if len(lost := np.argwhere((numbers.processing > 0) & (on_grid(numbers.processing, time.scale) == 0))):
        machine, job = lost[0]
        raise InputError(
            f"the time of job {numbers.jobs[job].id!r} on machine {numbers.machines[machine]!r} is too small: "
            f"{numbers.processing[machine, job]:g}"
        )
