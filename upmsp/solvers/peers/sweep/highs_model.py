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

from upmsp.solvers.peers.sweep.query import Query

_LARGEST = 1e4  # times and weights past this are scaled down to it
_COARSEST_PROOF = 1e3  # with costs scaled down further, one unit is lost in the tolerances
_OPTIMAL, _INFEASIBLE = 0, 2


class _Rows:
    """Constraints, added a family at a time as (row, column, coefficient) triples that broadcast."""

    def __init__(self) -> None:
        self._triples: list[list[np.ndarray]] = []
        self._low: list[float] = []
        self._high: list[float] = []

    def add(self, count: int, terms: list[tuple[Any, Any, Any]], low: Any = -np.inf, high: Any = np.inf) -> None:
        for row, column, value in terms:
            self._triples.append(list(np.broadcast_arrays(np.atleast_1d(row) + len(self._low), column, value)))
        self._low.extend(np.broadcast_to(low, count))
        self._high.extend(np.broadcast_to(high, count))

    def constraint(self, columns: int) -> optimize.LinearConstraint:
        row, column, value = (np.concatenate(part) for part in zip(*self._triples, strict=True))
        matrix = sparse.csr_array((value.astype(float), (row, column)), shape=(len(self._low), columns))
        return optimize.LinearConstraint(matrix, self._low, self._high)


def answer(query: Query, found: Callable[[np.ndarray], None]) -> int | None:
    started = time.monotonic()
    goal, jobs, count = query.goal, query.jobs, len(query.arcs.head)
    weights = goal.twet_weight * np.concatenate((jobs["earliness_weight"], jobs["tardiness_weight"]))
    time_unit, weight_unit = max(1, goal.last / _LARGEST), max(1, weights.max() / _LARGEST)
    cost_unit = time_unit * weight_unit

    # Columns: X, C, E, T, Cmax.
    objective = np.concatenate((np.zeros(count + len(jobs)), weights, [goal.slope])) / weight_unit
    low = np.concatenate((np.zeros(count), query.earliest, np.zeros(len(weights)), [goal.first])) / time_unit
    high = np.concatenate((np.full(count, time_unit), query.latest, np.full(len(weights), np.inf), [goal.last]))
    rows = _constraints(query, time_unit)
    # scipy takes no starting solution; asking for a better one prunes as much.
    rows.add(1, [(0, np.flatnonzero(objective), objective[objective != 0])], high=(query.known_value - 0.5) / cost_unit)
    options = {"mip_rel_gap": 0, "mip_feasibility_tolerance": 1e-7, "random_seed": query.seed, "threads": query.threads}
    with warnings.catch_warnings(action="ignore"):  # scipy warns of options that it passes on unchecked.
        result = optimize.milp(
            objective,
            integrality=np.arange(len(objective)) < count,
            bounds=optimize.Bounds(low, high / time_unit),
            constraints=rows.constraint(len(objective)),
            options=options | {"time_limit": max(0.01, query.seconds - (time.monotonic() - started))},
        )
    if result.x is not None:
        found(np.flatnonzero(result.x[:count] > 0.5))
    if result.status not in (_OPTIMAL, _INFEASIBLE):
        return None
    if cost_unit > _COARSEST_PROOF:
        return 0  # The only bound that is sure.
    return query.known_value if result.status == _INFEASIBLE else round(result.fun * cost_unit)


def _constraints(query: Query, unit: float) -> _Rows:
    machines, n = query.processing.shape
    machine, tail, head = query.arcs.machine, query.arcs.tail, query.arcs.head
    duration, earliest, latest = query.arcs.duration / unit, query.earliest / unit, query.latest / unit
    job = np.arange(n)
    completion, earliness, tardiness = (len(head) + block * n + job for block in range(3))
    makespan = len(head) + 3 * n
    first, last, leaving, entering = (np.flatnonzero(test) for test in (tail == n, head == n, tail < n, head < n))
    between = np.intersect1d(leaving, entering)

    rows = _Rows()
    rows.add(machines, [(machine[first], first, 1)], 1, 1)  # (3)
    rows.add(machines, [(machine[last], last, 1)], 1, 1)  # (4)
    rows.add(n, [(tail[leaving], leaving, 1)], 1, 1)  # (5)
    rows.add(n, [(head[entering], entering, 1)], 1, 1)  # (6)
    nodes, node = np.unique(
        np.append((machine * n + head)[entering], (machine * n + tail)[leaving]), return_inverse=True
    )
    rows.add(len(nodes), [(node[: len(entering)], entering, 1), (node[len(entering) :], leaving, -1)], 0, 0)  # (7)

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
    rows.add(n, [(job, makespan, 1), (job, completion, -1)], 0)  # (12)
    # Implied by the above in integers, and much tighter in the relaxation: no machine is busy for longer than Cmax.
    rows.add(machines, [(np.arange(machines), makespan, 1), (machine[entering], entering, -duration[entering])], 0)
    return rows
