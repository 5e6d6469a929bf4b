"""The paper's mixed-integer programme on HiGHS. Numbers in brackets are its equations.

The dummy job may follow itself, which leaves a machine unused. Equation (9) is summed over the machines, with the
least M that each pair's time windows allow. Releases and initial setups enter through (8).
"""

import time
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import optimize, sparse

from upmsp.solvers.peers.sweep.query import Query, Timing

_LARGEST = 1e4  # Times and weights past this are scaled down to it.
_COARSEST_PROOF = 1e3  # With costs scaled down further, one unit is lost in the tolerances.
# With presolve, HiGHS called beaten schedules optimal where large times differ in their last digit.
_OPTIONS = {"presolve": False, "mip_rel_gap": 0, "mip_feasibility_tolerance": 1e-7}
_OPTIMAL, _INFEASIBLE_OR_REFUSED = 0, 2
_INFEASIBLE_MESSAGE = "The problem is infeasible."  # Only scipy's message tells those two apart.


class _Rows:
    """Constraints, added a family at a time as (row, column, coefficient) triples that broadcast."""

    def __init__(self) -> None:
        self._triples: list[list[np.ndarray]] = []
        self._low: list[float] = []
        self._high: list[float] = []

    def add(self, count: int, terms: list[tuple[Any, Any, Any]], low: Any = -np.inf, high: Any = np.inf) -> None:
        """Add `count` constraints `low <= sum of terms <= high`, whose rows the terms number from 0."""
        for row, column, value in terms:
            self._triples.append(list(np.broadcast_arrays(np.atleast_1d(row) + len(self._low), column, value)))
        self._low.extend(np.broadcast_to(low, count))
        self._high.extend(np.broadcast_to(high, count))

    def constraint(self, columns: int) -> optimize.LinearConstraint:
        """Return all the rows as one sparse constraint on that many variables."""
        row, column, value = (np.concatenate(part) for part in zip(*self._triples, strict=True))
        matrix = sparse.csr_array((value.astype(float), (row, column)), shape=(len(self._low), columns))
        return optimize.LinearConstraint(matrix, self._low, self._high)


def answer(query: Query, found: Callable[[np.ndarray], None]) -> int | None:
    """Solve a query with HiGHS, and return the goal's least value if that is proven.

    Only solutions below `query.known_value` are sought, and the best one's arcs, if there is one, go to `found`.
    It returns None if not proven, and 0 if the costs are too large for a proof. A refused model raises a ValueError.
    """
    stop = time.monotonic() + query.seconds
    goal, jobs, count = query.goal, query.jobs, len(query.arcs.head)
    job_weights = np.concatenate((jobs["earliness_weight"], jobs["tardiness_weight"])).astype(float)
    heaviest = job_weights.max() * max(timing.weight for timing in query.timings)
    time_unit, weight_unit = max(1, goal.last / _LARGEST), max(1, heaviest / _LARGEST)
    cost_unit = time_unit * weight_unit

    # Columns: X and Cmax, then C, E and T of each timing.
    objective = [np.append(np.zeros(count), goal.slope)]
    low, high = [np.append(np.zeros(count), goal.first)], [np.append(np.full(count, time_unit), goal.last)]
    rows = _Rows()
    _add_routes(rows, query, time_unit)
    for index, timing in enumerate(query.timings):
        objective += [np.zeros(len(jobs)), timing.weight * job_weights]
        low += [timing.earliest, np.zeros_like(job_weights)]
        high += [timing.latest, np.full_like(job_weights, np.inf)]
        _add_timing(rows, query, timing, count + 1 + 3 * len(jobs) * index, time_unit)
    costs = np.concatenate(objective) / weight_unit
    # scipy takes no starting solution; asking for a better one prunes as much.
    rows.add(1, [(0, np.flatnonzero(costs), costs[costs != 0])], high=(query.known_value - 0.5) / cost_unit)
    options = _OPTIONS | {"random_seed": query.seed, "threads": query.threads}
    with warnings.catch_warnings(action="ignore"):  # scipy warns of options that it passes on unchecked.
        result = optimize.milp(
            costs,
            integrality=np.arange(len(costs)) < count,
            bounds=optimize.Bounds(np.concatenate(low) / time_unit, np.concatenate(high) / time_unit),
            constraints=rows.constraint(len(costs)),
            options=options | {"time_limit": max(0.01, stop - time.monotonic())},
        )
    if result.x is not None:
        found(np.flatnonzero(result.x[:count] > 0.5))
    if result.status not in (_OPTIMAL, _INFEASIBLE_OR_REFUSED):
        return None
    if result.status != _OPTIMAL and not result.message.startswith(_INFEASIBLE_MESSAGE):
        raise ValueError(f"HiGHS refused the model: {result.message}")
    if cost_unit > _COARSEST_PROOF:
        return 0  # The only bound that is sure.
    # "Optimal" means within a gap, so it is the dual bound that is proven and not the solution's value.
    return round(result.mip_dual_bound * cost_unit) if result.status == _OPTIMAL else query.known_value


def _add_routes(rows: _Rows, query: Query, unit: float) -> None:
    """Add equations (3) to (7), which make the chosen arcs one route for each machine, and bound each one's load.

    Times are divided by `unit`.
    """
    machines, n = query.processing.shape
    machine, tail, head = query.arcs.machine, query.arcs.tail, query.arcs.head
    first, last, leaving, entering = (np.flatnonzero(test) for test in (tail == n, head == n, tail < n, head < n))
    rows.add(machines, [(machine[first], first, 1)], 1, 1)  # (3)
    rows.add(machines, [(machine[last], last, 1)], 1, 1)  # (4)
    rows.add(n, [(tail[leaving], leaving, 1)], 1, 1)  # (5)
    rows.add(n, [(head[entering], entering, 1)], 1, 1)  # (6)
    nodes, node = np.unique(
        np.append((machine * n + head)[entering], (machine * n + tail)[leaving]), return_inverse=True
    )
    rows.add(len(nodes), [(node[: len(entering)], entering, 1), (node[len(entering) :], leaving, -1)], 0, 0)  # (7)
    # Implied by (12) in integers, and much tighter in the relaxation: no machine is busy for longer than Cmax.
    busy = (machine[entering], entering, -query.arcs.duration[entering] / unit)
    rows.add(machines, [(np.arange(machines), len(head), 1), busy], 0)


def _add_timing(rows: _Rows, query: Query, timing: Timing, first_column: int, unit: float) -> None:
    """Add the constraints (8) to (12) on one set of completion times, their earliness, tardiness and makespan.

    Their variables begin at `first_column`, and times are divided by `unit`.
    """
    machine, tail, head, n = query.arcs.machine, query.arcs.tail, query.arcs.head, len(query.jobs)
    duration, earliest, latest = query.arcs.duration / unit, timing.earliest / unit, timing.latest / unit
    job, makespan = np.arange(n), len(head)
    completion, earliness, tardiness = (first_column + block * n + job for block in range(3))
    entering, between = np.flatnonzero(head < n), np.flatnonzero((tail < n) & (head < n))

    ready = (query.jobs["release"] + query.processing)[machine[entering], head[entering]] / unit
    soonest = np.maximum(ready, np.append(earliest, 0)[tail[entering]] + duration[entering])
    rows.add(n, [(job, completion, 1), (head[entering], entering, -soonest)], 0)  # (8)

    pairs, pair = np.unique((tail * n + head)[between], return_inverse=True)
    before, after = np.divmod(pairs, n)
    big_m, row = latest[before] - earliest[after], np.arange(len(pairs))
    terms = [
        (row, completion[after], 1),
        (row, completion[before], -1),
        (pair, between, -duration[between] - big_m[pair]),
    ]
    rows.add(len(pairs), terms, -big_m)  # (9)

    rows.add(n, [(job, tardiness, 1), (job, completion, -1)], -query.jobs["due_latest"] / unit)  # (10)
    rows.add(n, [(job, earliness, 1), (job, completion, 1)], query.jobs["due_earliest"] / unit)  # (11)
    rows.add(n, [(job, makespan, 1), (job, completion, -1)], -timing.delay / unit)  # (12)
