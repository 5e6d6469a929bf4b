"""Which query to ask next, for how long, and what the answers prove.

First come the two ends of the front, then evenly spaced deadlines. Any time left goes to proofs. Minimising
TWET + slope x makespan over a straight stretch of the front either finds a schedule below it or proves all of it.
"""

import weakref
from dataclasses import dataclass

import numpy as np

from upmsp.options import check_integer
from upmsp.pareto.plans import plan_of
from upmsp.problem.generator import generate
from upmsp.search.budget import Budget
from upmsp.search.dispatch import dispatch, due_date_order
from upmsp.search.run import Run
from upmsp.solvers.lattice import Lattice, Stretch
from upmsp.solvers.peers.sweep.network import arcs_around, count_arcs, sequences_of, time_windows, within_windows
from upmsp.solvers.peers.sweep.query import Goal, Query
from upmsp.solvers.peers.sweep.worker import StoppedError, Worker

_ARCS_PER_SECOND = 2_000  # a query with less time than this implies seldom gets past presolve
_LAST_CALL = 0.97  # of the time limit: a library hands in its solution a little after its own limit
_workers: weakref.WeakKeyDictionary[Run, Worker] = weakref.WeakKeyDictionary()


@dataclass(frozen=True)
class Parameters:
    """At most `deadlines` are tried between the ends of the front before any proof.

    A model with more than `max_arcs` arcs between jobs keeps only promising ones, and then proves nothing.
    The library's process is ended if it grows past `memory_mb`.
    """

    deadlines: int = 6
    max_arcs: int = 10_000
    memory_mb: int = 2_000

    def __post_init__(self) -> None:
        check_integer("deadlines", self.deadlines, 0, 10_000)
        check_integer("max_arcs", self.max_arcs, 1, 2_000_000)
        check_integer("memory_mb", self.memory_mb, 100, 10**7)


def prepare(run: Run, model: str) -> None:
    """Load a model's library for this run, before its clock starts."""
    _workers[run] = Worker(model)


def warm_up() -> None:
    run = Run(generate(3, 2), Budget())
    _start(run)
    lattice = Lattice(run)
    lattice.completions(lattice.solution_at(lattice.horizon), lattice.horizon)


def search(run: Run, parameters: Parameters) -> None:
    worker = _workers.pop(run)
    try:
        _start(run)
        sweep = _Sweep(run, parameters, worker)
        sweep.explore()
        sweep.prove()
    except StoppedError as error:
        run.details["stopped_by"] = str(error)
    finally:
        run.budget.child_cpu_seconds = worker.close()


def _start(run: Run) -> None:
    order = due_date_order(run.shop)
    run.add(plan_of(run.shop, order, dispatch(run.shop, order, False))[None])
    run.budget.spend(1)


class _Sweep:
    def __init__(self, run: Run, parameters: Parameters, worker: Worker) -> None:
        self._run, self._parameters, self._worker, self._lattice = run, parameters, worker, Lattice(run)
        self._arcs = count_arcs(self._lattice)
        self._floors: list[Stretch] = []  # nothing costs less than these
        self._least_makespan = 0  # nothing ends sooner
        self._posing_seconds = 0.0  # of the last query: that work cannot be interrupted
        self._answered: set[tuple[Goal, int]] = set()
        run.details |= {"queries": 0, "whole_model": self._arcs <= parameters.max_arcs}
        self._record()

    def explore(self) -> None:
        focus, deadline = self._run.focus, self._lattice.deadline
        affordable = self._run.budget.seconds_left * _ARCS_PER_SECOND / min(self._arcs + 1, self._parameters.max_arcs)
        steps = 0 if focus else int(min(self._parameters.deadlines, max(0, affordable - 3)))
        if focus != "twet" or self._shortest > deadline:
            self._ask(self._shorter(), 0.8 if focus == "makespan" else 1 / (steps + 3))
        if focus or self._shortest > deadline:
            return
        self._ask(Goal(1, 0, self._shortest, deadline), 2 / (steps + 2))
        for left in range(steps, 0, -1):
            deadline = self._shortest + (self._cheapest_from - self._shortest) * (left - 1) // steps
            self._ask(Goal(1, 0, self._shortest, deadline), 1 / left)

    def prove(self) -> None:
        while True:
            goals = self._open_goals()
            shuffled = (goals[index] for index in self._run.rng.permutation(len(goals)))
            goal = next((goal for goal in shuffled if (goal, self._value(goal)) not in self._answered), None)
            if goal is None:
                return
            self._ask(goal, 1 / min(len(goals), 3))

    @property
    def _shortest(self) -> int:
        return self._lattice.stretches()[0].first

    @property
    def _cheapest_from(self) -> int:
        """The least makespan of the cheapest schedule known that meets the run's deadline."""
        return self._lattice.first_within(self._lattice.cost_at(self._lattice.deadline) or 0)

    def _shorter(self) -> Goal:
        return Goal(0, 1, self._least_makespan, self._shortest)

    def _best_makespan(self, goal: Goal) -> int:
        """Where the front is best for a goal. Its lines have whole slopes, so the ends of its stretches decide."""
        if not goal.twet_weight:
            return self._shortest
        values = [
            (stretch.cost_at(end) + goal.slope * end, end)
            for stretch in self._lattice.stretches()
            for end in (max(stretch.first, goal.first), min(stretch.last, goal.last))
            if stretch.first <= goal.last and goal.first <= stretch.last
        ]
        return min(values)[1]

    def _value(self, goal: Goal) -> int:
        makespan = self._best_makespan(goal)
        return goal.twet_weight * (self._lattice.cost_at(makespan) or 0) + goal.slope * makespan

    def _ask(self, goal: Goal, share: float) -> None:
        """Give a goal this share of the time left."""
        run, lattice = self._run, self._lattice
        known_value, makespan = self._value(goal), self._best_makespan(goal)
        if (goal, known_value) in self._answered:
            return
        last_call, began = _LAST_CALL * (run.budget.time_limit or 0), run.budget.seconds
        if run.budget.exhausted or began + 2 * self._posing_seconds >= last_call:
            raise StoppedError("time")
        hint = lattice.solution_at(makespan)
        completions = lattice.completions(hint, makespan)
        arcs = arcs_around(lattice, hint, completions, self._parameters.max_arcs)
        windows = time_windows(lattice, arcs, goal, known_value)
        arcs = within_windows(arcs, *windows)
        self._posing_seconds, left = run.budget.seconds - began, last_call - run.budget.seconds
        problem = goal, known_value, completions, lattice.jobs, lattice.processing, arcs, *windows
        query = Query(*problem, share * left, run.threads, run.new_seed() % 2**31)

        def found(rows: np.ndarray) -> None:
            if sequences := sequences_of(arcs.select(rows), *lattice.processing.shape):
                run.offer([sequences])
                run.budget.spend(1)

        run.details["queries"] += 1
        try:
            least = self._worker.ask(query, found, run.budget, self._parameters.memory_mb)
            if least is not None:
                self._learn(goal, least)
        finally:
            self._record()

    def _learn(self, goal: Goal, least: int) -> None:
        self._answered.add((goal, self._value(goal)))
        if self._run.details["whole_model"] and goal.twet_weight:
            self._floors.append(Stretch(goal.first, goal.last, least, goal.slope))
        elif self._run.details["whole_model"]:
            self._least_makespan = least

    def _proven_ranges(self) -> list[tuple[int, int]]:
        """Where the front touches a floor. Two lines that do not coincide can only touch at an end."""
        stretches = self._lattice.stretches()
        touching = [(0, self._shortest - 1)] if self._least_makespan == self._shortest else []
        for floor in [*self._floors, Stretch(0, self._lattice.horizon, 0, 0)]:
            for stretch in stretches:
                first, last = max(floor.first, stretch.first), min(floor.last, stretch.last)
                ends = [end for end in (first, last) if floor.cost_at(end) == stretch.cost_at(end)]
                if first <= last and ends:
                    touching.append((ends[0], ends[-1]))
        ranges: list[tuple[int, int]] = []
        for first, last in sorted(touching):
            if ranges and first <= ranges[-1][1] + 1:
                ranges[-1] = ranges[-1][0], max(last, ranges[-1][1])
            else:
                ranges.append((first, last))
        return ranges

    def _open_goals(self) -> list[Goal]:
        """What is left to prove of the part of the front that the run asks for."""
        focus, deadline, shortest = self._run.focus, self._lattice.deadline, self._shortest
        needs_shortest = focus != "twet" or shortest > deadline
        goals = [self._shorter()] if needs_shortest and self._least_makespan != shortest else []
        start = self._cheapest_from if focus == "twet" else shortest
        end = min(shortest, deadline) if focus == "makespan" else deadline
        ranges = self._proven_ranges()
        for stretch in self._lattice.stretches():
            first, last = max(stretch.first, start), min(stretch.last, end)
            if first <= last and not any(low <= first and last <= high for low, high in ranges):
                goals.append(Goal(1, stretch.slope if first < last else 0, first, last))
        return goals

    def _record(self) -> None:
        self._lattice.record_proof(self._proven_ranges(), complete=not self._open_goals())
