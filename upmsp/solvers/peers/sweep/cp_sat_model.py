"""The usual CP-SAT model: for each machine a circuit through its jobs, intervals that do not overlap, and its load.

The best solution known is given as a complete hint, so that large-neighbourhood search can start at once.
"""

import time
from collections import defaultdict
from collections.abc import Callable

import numpy as np
from ortools.sat.python import cp_model

from upmsp.solvers.peers.sweep.query import Query, Timing

_FEW_ARCS = 1_500
_OVERFLOW = 2**63  # OR-Tools wraps a coefficient this large around, and then calls another objective's optimum optimal.


class _Model(cp_model.CpModel):
    """A CP-SAT model in which every variable gets a hint."""

    def hinted_int(self, low: int, high: int, hint: int) -> cp_model.IntVar:
        variable = self.new_int_var(int(low), int(high), "")
        self.add_hint(variable, int(hint))
        return variable

    def hinted_bool(self, hint: bool) -> cp_model.IntVar:
        variable = self.new_bool_var("")
        self.add_hint(variable, hint)
        return variable


class _Reporter(cp_model.CpSolverSolutionCallback):
    """A callback that passes the indices of each solution's arcs to `found`."""

    def __init__(self, literals: list[cp_model.IntVar], found: Callable[[np.ndarray], None]) -> None:
        super().__init__()
        self._indices, self._found = [literal.index for literal in literals], found

    def on_solution_callback(self) -> None:
        self._found(np.flatnonzero(np.array(self.response_proto.solution)[self._indices]))


def answer(query: Query, found: Callable[[np.ndarray], None]) -> int | None:
    """Solve a query with CP-SAT, pass each solution's arcs to `found`, and return the goal's least value if proven.

    It returns None if not proven, and 0 if the weights may have overflowed. A refused model raises a ValueError.
    """
    started = time.monotonic()
    model, goal = _Model(), query.goal
    makespan = model.hinted_int(goal.first, goal.last, max(goal.first, query.timings[0].hinted.max()))
    literals = [model.hinted_bool(hint) for hint in query.arcs.hinted.tolist()]
    places = _add_circuits(model, query, literals, makespan)
    objective = goal.slope * makespan
    for timing in query.timings:
        completions = _add_timing(model, query, timing, literals, places)
        for completion in completions:
            model.add(completion <= makespan + timing.delay)
        if timing.weight:
            objective += timing.weight * _twet(model, query, timing, completions)
    model.minimize(objective)

    solver = _solver(query, max(0.01, query.seconds - (time.monotonic() - started)))
    status = solver.solve(model, _Reporter(literals, found))
    if status in (cp_model.MODEL_INVALID, cp_model.INFEASIBLE):
        raise ValueError(f"CP-SAT refused the model: {solver.status_name(status)} {model.validate():.200}")
    if status != cp_model.OPTIMAL:
        return None
    heaviest = int(max(query.jobs["earliness_weight"].max(), query.jobs["tardiness_weight"].max()))
    if heaviest * max(timing.weight for timing in query.timings) >= _OVERFLOW:
        return 0  # The only bound that is sure.
    return solver.value(objective)


def _solver(query: Query, seconds: float) -> cp_model.CpSolver:
    """Return a CP-SAT solver with the settings that suit short queries."""
    solver = cp_model.CpSolver()
    settings = solver.parameters
    settings.max_time_in_seconds, settings.num_workers, settings.random_seed = seconds, query.threads, query.seed
    settings.absolute_gap_limit, settings.catch_sigint_signal = 0, False
    # Queries are short, and the linear relaxation of circuits is weak: the time is better spent searching.
    settings.cp_model_probing_level = settings.symmetry_level = settings.linearization_level = 0
    settings.max_presolve_iterations = 1
    if query.threads == 1 and len(query.arcs.head) > _FEW_ARCS:
        # A lone worker would otherwise do no large-neighbourhood search.
        settings.interleave_search, settings.use_feasibility_jump = True, False
        settings.subsolvers.append("no_lp")
    return solver


def _twet(model: _Model, query: Query, timing: Timing, completions: list[cp_model.IntVar]) -> cp_model.LinearExpr:
    """Add each job's earliness and tardiness to the model, and return their weighted sum."""
    terms = []
    for index, (job, completion) in enumerate(zip(query.jobs, completions, strict=True)):
        opens, closes, hint = int(job["due_earliest"]), int(job["due_latest"]), timing.hinted[index]
        earliness = model.hinted_int(0, max(0, opens - timing.earliest[index]), max(0, opens - hint))
        tardiness = model.hinted_int(0, max(0, timing.latest[index] - closes), max(0, hint - closes))
        model.add(earliness >= opens - completion)
        model.add(tardiness >= completion - closes)
        terms += [int(job["earliness_weight"]) * earliness, int(job["tardiness_weight"]) * tardiness]
    return cp_model.LinearExpr.sum(terms)


def _add_circuits(
    model: _Model, query: Query, literals: list[cp_model.IntVar], makespan: cp_model.IntVar
) -> list[dict[int, cp_model.IntVar]]:
    """Add each machine's circuit over the arcs' `literals` and a bound on its load, and put each job on one machine.

    Returns, for each machine and each job that it can do, the variable that says whether the job is there.
    """
    dummy, choices, places = len(query.jobs), defaultdict(list), []
    for machine in range(len(query.processing)):
        rows = np.flatnonzero(query.arcs.machine == machine)
        arcs, chosen = query.arcs.select(rows), [literals[row] for row in rows]
        circuit: list[cp_model.ArcT] = list(zip(arcs.tail.tolist(), arcs.head.tolist(), chosen, strict=True))
        model.add(cp_model.LinearExpr.weighted_sum(chosen, arcs.duration.tolist()) <= makespan)
        jobs, hinted = sorted({*arcs.tail.tolist(), *arcs.head.tolist()} - {dummy}), arcs.head[arcs.hinted].tolist()
        places.append({job: model.hinted_bool(job in hinted) for job in jobs})
        for job, is_here in places[-1].items():
            circuit.append((job, job, ~is_here))
            choices[job].append(is_here)
        model.add_circuit(circuit)
    for machines in choices.values():
        model.add_exactly_one(machines)
    return places


def _add_timing(
    model: _Model,
    query: Query,
    timing: Timing,
    literals: list[cp_model.IntVar],
    places: list[dict[int, cp_model.IntVar]],
) -> list[cp_model.IntVar]:
    """Add one set of completion times that follow the chosen arcs, and return them by job.

    `literals` say which arcs are chosen, and `places[machine][job]` whether a job is on that machine.
    """
    dummy, arcs = len(query.jobs), query.arcs
    completions = [model.hinted_int(*each) for each in zip(timing.earliest, timing.latest, timing.hinted, strict=True)]
    steps = zip(arcs.tail.tolist(), arcs.head.tolist(), arcs.duration.tolist(), literals, strict=True)
    for tail, head, duration, literal in steps:
        if head != dummy:
            previous = completions[tail] if tail != dummy else 0
            model.add(completions[head] >= previous + duration).only_enforce_if(literal)
    for processing, jobs in zip(query.processing.tolist(), places, strict=True):
        intervals = []
        for job, is_here in jobs.items():
            length = processing[job]
            model.add(completions[job] >= int(query.jobs[job]["release"]) + length).only_enforce_if(is_here)
            intervals.append(model.new_optional_fixed_size_interval_var(completions[job] - length, length, is_here, ""))
        model.add_no_overlap(intervals)
    return completions
