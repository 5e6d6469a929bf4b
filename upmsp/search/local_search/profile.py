"""What screening needs to know about the solution whose neighbours are being searched.

Its range of makespans is cut into cells, and each cell into parts. For each cell the profile holds the dual
prices of every machine under a deadline in the middle of the cell. `profiling` fills it in,
and `slack` keeps its slack up to date as the front improves.
"""

import functools
from typing import Any, NamedTuple

import numpy as np

from upmsp.compiled.jit import inline
from upmsp.compiled.lanes import WIDTH
from upmsp.compiled.native import int64, record
from upmsp.pareto.timing.curve import CurveSpace, curve_space
from upmsp.pareto.timing.kinks import (
    Timing,
)
from upmsp.problem.packed.shop import TIME_FIELDS, WEIGHT_FIELDS, Shop

CELLS, PARTS = 8, 4  # In a profile, and in a cell
ALL_PARTS = CELLS * PARTS
# Eight times the relative error of one operation in single precision, which holds whole numbers up to 2^24.
ROUNDING = 2.0**-21
_EXACT_TIMES = 2**22
_EXACT_COSTS, _COST_MARGIN = 2**48, 2.0**-44  # In double precision.
OPTIMAL, BY_DEADLINE, PRESSURE = _TIMES = range(3)  # Completions without a deadline and under one, and pressures.
# The jobs on either side (n for none), the setup between them, and the work from the start of the job after.
_LINK = record("machine", "before", "after", "setup", "tail")
_TERMS = np.dtype([(field, np.float32) for field in TIME_FIELDS + WEIGHT_FIELDS], align=True)


class Gaps(NamedTuple):
    """Arrays by gap, or their values for one gap or for a lane of them."""

    setup: Any
    head: Any  # The earliest end of the jobs before,
    best_head: Any  # their cheapest end,
    work: Any  # their work,
    wanted_idle: Any  # and the most idle time that any of them could want.
    tail: Any  # The work from the start of the job after.
    length: Any  # The machine's


class Jobs(NamedTuple):
    """The same for the job after each gap."""

    due_earliest: Any
    due_latest: Any
    release: Any
    earliness_weight: Any
    tardiness_weight: Any


class Slack(NamedTuple):
    """For each part, a straight line above the slack."""

    left: np.ndarray  # [part]: the line's values at the two edges
    right: np.ndarray
    first_lines: np.ndarray  # [part]: the lines of the solution's curve and of the front at the left edge
    most: np.ndarray  # [cell]
    known_from: np.ndarray  # One makespan


class Profile(NamedTuple):
    """What is read in lanes is in single precision, and has room for a last lane."""

    margin: float  # Covers rounding in sums of costs in double precision; 0 where that holds them exactly.
    time_rounding: float  # Covers the relative error of a sum of times in single precision.
    scale: np.ndarray  # A `time` and a `weight` above those of any machine after a move, its length aside
    terms: np.ndarray  # [job]
    links: np.ndarray  # [gap]
    gaps: Gaps
    jobs: Jobs
    lengths: np.ndarray  # [machine]
    idle_range: np.ndarray  # [machine]: the idle time that it is likely to want at most after a move
    edges: np.ndarray  # [edge]; the last part runs to the horizon
    costs: np.ndarray  # [machine, edge]: f_k, continued convexly below the machine's length
    rounded_edges: np.ndarray  # Those two in single precision
    rounded_costs: np.ndarray
    pressure: np.ndarray  # [cell, gap]
    curvature: np.ndarray  # [cell, gap]: how far its machine's f_k rises above its tangent within the cell
    vacated: np.ndarray  # [cell, gap]: the terms of the bound on replacing the job after it, but for the new job's
    slack: Slack
    own: CurveSpace  # The solution's own curve, from the first edge on.
    times: np.ndarray  # Scratch: [one of `_TIMES`, slot]


def new_profile(shop: Shop) -> Profile:
    machines, gaps = shop.n_machines, shop.n_jobs + 2 * shop.n_machines + 2 + WIDTH
    largest_cost = shop.horizon * shop.total_weight
    singles = functools.partial(np.zeros, dtype=np.float32)
    return Profile(
        margin=0.0 if largest_cost < _EXACT_COSTS else largest_cost * _COST_MARGIN,
        time_rounding=0.0 if shop.horizon < _EXACT_TIMES else 4 * ROUNDING,
        scale=np.zeros(WIDTH, record("time", "weight")),
        terms=shop.jobs.astype(_TERMS),
        links=np.zeros(gaps, _LINK),
        gaps=Gaps(*singles((len(Gaps._fields), gaps))),
        jobs=Jobs(*singles((len(Jobs._fields), gaps))),
        lengths=np.zeros(machines, np.int64),
        idle_range=np.zeros(machines, np.int64),
        edges=np.zeros(ALL_PARTS + 1, np.int64),
        costs=np.zeros((machines, ALL_PARTS + 1), np.int64),
        rounded_edges=singles(ALL_PARTS + 1),
        rounded_costs=singles((machines, ALL_PARTS + 1)),
        pressure=singles((CELLS, gaps)),
        curvature=singles((CELLS, gaps)),
        vacated=singles((CELLS, gaps)),
        slack=Slack(
            singles(ALL_PARTS),
            singles(ALL_PARTS),
            np.zeros(ALL_PARTS, record("own", "front")),
            singles(WIDTH),
            np.zeros(WIDTH, np.int64),
        ),
        own=curve_space(shop),
        times=np.zeros((len(_TIMES), gaps), np.int64),
    )


class Tangent(NamedTuple):
    """One line of f_k: `intercept` - `slope` times the makespan. The next steeper one starts at `kink`."""

    kink: int
    intercept: int
    slope: int


@inline
def last_tangent(timing: Timing) -> Tangent:
    return Tangent(timing.top, timing.cost, int64(0))


@inline
def tangent(kinks: Any, timing: Timing, makespan: int, later: Tangent) -> Tangent:
    """The line of f_k at a makespan, from its line at a later one."""
    index, intercept, slope = later
    while index < timing.end and kinks[index].position + timing.work > makespan:
        intercept += kinks[index].weight * (kinks[index].position + timing.work)
        slope += kinks[index].weight
        index += 1
    return Tangent(index, intercept, slope)
