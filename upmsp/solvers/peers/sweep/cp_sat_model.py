"""The usual CP-SAT model: for each machine a circuit through its jobs, intervals that do not overlap, and its load.

The best solution known is given as a complete hint, so that large-neighbourhood search can start at once.
"""

import time
from collections import defaultdict
from collections.abc import Callable

import numpy as np
from ortools.sat.python import cp_model

from upmsp.solvers.peers.sweep.query import Query

_FEW_ARCS = 1_500


class _Model(cp_model.CpModel):
    def hinted_int(self, low: int, high: int, hint: int) -> cp_model.IntVar:
        variable = self.new_int_var(int(low), int(high), "")
        self.add_hint(variable, int(hint))
        return variable

    def hinted_bool(self, hint: bool) -> cp_model.IntVar:
        variable = self.new_bool_var("")
        self.add_hint(variable, hint)
        return variable


class _Reporter(cp_model.CpSolverSolutionCallback):
    def __init__(self, literals: list[cp_model.IntVar], found: Callable[[np.ndarray], None]) -> None:
        super().__init__()
        self._indices, self._found = [literal.index for literal in literals], found

    def on_solution_callback(self) -> None:
        self._found(np.flatnonzero(np.array(self.response_proto.solution)[self._indices]))


def answer(query: Query, found: Callable[[np.ndarray], None]) -> int | None:
    started = time.monotonic()
    model, goal = _Model(), query.goal
    windows = zip(query.earliest, query.latest, query.hinted_completions, strict=True)
    completions = [model.hinted_int(*window) for window in windows]
    makespan = model.hinted_int(goal.first, goal.last, max(goal.first, query.hinted_completions.max()))
    for completion in completions:
        model.add(completion <= makespan)
    literals = _add_machines(model, query, completions, makespan)
    objective = goal.slope * makespan + (_twet(model, query, completions) if goal.twet_weight else 0)
    model.minimize(objective)

    solver = _solver(query, max(0.01, query.seconds - (time.monotonic() - started)))
    status = solver.solve(model, _Reporter(literals, found))
    if status in (cp_model.MODEL_INVALID, cp_model.INFEASIBLE):
        raise ValueError(f"CP-SAT refused the model: {solver.status_name(status)} {model.validate():.200}")
    return solver.value(objective) if status == cp_model.OPTIMAL else None


def _solver(query: Query, seconds: float) -> cp_model.CpSolver:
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


def _twet(model: _Model, query: Query, completions: list[cp_model.IntVar]) -> cp_model.LinearExpr:
    terms = []
    for index, (job, completion) in enumerate(zip(query.jobs, completions, strict=True)):
        opens, closes, hint = int(job["due_earliest"]), int(job["due_latest"]), query.hinted_completions[index]
        earliness = model.hinted_int(0, max(0, opens - query.earliest[index]), max(0, opens - hint))
        tardiness = model.hinted_int(0, max(0, query.latest[index] - closes), max(0, hint - closes))
        model.add(earliness >= opens - completion)
        model.add(tardiness >= completion - closes)
        terms += [int(job["earliness_weight"]) * earliness, int(job["tardiness_weight"]) * tardiness]
    return cp_model.LinearExpr.sum(terms)


def _add_machines(
    model: _Model, query: Query, completions: list[cp_model.IntVar], makespan: cp_model.IntVar
) -> list[cp_model.IntVar]:
    """Returns a literal for each arc."""
    literals = [model.hinted_bool(hint) for hint in query.arcs.hinted.tolist()]
    dummy, choices = len(completions), defaultdict(list)
    for machine, processing in enumerate(query.processing.tolist()):
        rows = np.flatnonzero(query.arcs.machine == machine)
        arcs, chosen = query.arcs.select(rows), [literals[row] for row in rows]
        circuit: list[cp_model.ArcT] = list(zip(arcs.tail.tolist(), arcs.head.tolist(), chosen, strict=True))
        for (tail, head, literal), duration in zip(circuit, arcs.duration.tolist(), strict=True):
            if head != dummy:
                previous = completions[tail] if tail != dummy else 0
                model.add(completions[head] >= previous + duration).only_enforce_if(literal)
        model.add(cp_model.LinearExpr.weighted_sum(chosen, arcs.duration.tolist()) <= makespan)

        intervals, hinted_jobs = [], set(arcs.head[arcs.hinted].tolist())
        for job in sorted({*arcs.tail.tolist(), *arcs.head.tolist()} - {dummy}):
            is_here, length = model.hinted_bool(job in hinted_jobs), processing[job]
            circuit.append((job, job, ~is_here))
            choices[job].append(is_here)
            model.add(completions[job] >= int(query.jobs[job]["release"]) + length).only_enforce_if(is_here)
            intervals.append(model.new_optional_fixed_size_interval_var(completions[job] - length, length, is_here, ""))
        model.add_circuit(circuit)
        model.add_no_overlap(intervals)
    for machines in choices.values():
        model.add_exactly_one(machines)
    return literals
