"""The search of `milp` and `cp-sat`: which query to ask next, and for how long.

First come the two ends of the front, then evenly spaced deadlines. Any time left goes to proofs. Minimising TWET +
slope x makespan over a straight stretch of the front either finds a schedule below it or proves all of it.
"""

import weakref
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from upmsp.options import check_integer
from upmsp.pareto.timing.plans import plan_of
from upmsp.problem.generator import generate
from upmsp.search.budget import Budget
from upmsp.search.dispatch import dispatch, due_date_order
from upmsp.search.run import SolverRun
from upmsp.solvers.lattice import Lattice
from upmsp.solvers.peers.sweep.network import arcs_around, count_arcs, sequences_of, timings_of, within_windows
from upmsp.solvers.peers.sweep.proof import Proof
from upmsp.solvers.peers.sweep.query import Goal, Query
from upmsp.solvers.peers.sweep.worker import StoppedError, Worker
from upmsp.solvers.solver import Solver, SolverParameters

_ARCS_PER_SECOND = 2_000  # A query with less time than this implies seldom gets past presolve.
_LAST_CALL = 0.97  # Queries end at this share of the time limit, since a library answers a little after its own limit.
_CHEAP_END_TURNS = 2  # The query for least TWET gets this many times as long as each of the others.
_FOCUSED_SHARE = 0.8  # The first query gets this share of the time if only makespan counts.
_MOST_SHARING = 3  # The time that is left is shared among at most this many open goals.
_NEARLY = 1 - Fraction(1, 2**128)
_workers: weakref.WeakKeyDictionary[SolverRun, Worker] = weakref.WeakKeyDictionary()


@dataclass(frozen=True)
class Parameters(SolverParameters):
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


def sweeping(model: str, library: str | None = None) -> Solver[Parameters]:
    """Return a solver that sweeps deadlines, with the model in the module `model`, which may need a `library`."""

    def start_worker(run: SolverRun) -> None:
        _workers[run] = Worker(model)

    return Solver(
        Parameters,
        search,
        is_steered=True,
        counts_evaluations=False,
        library=library,
        prepare=start_worker,
        warm_up=warm_up,
    )


def warm_up() -> None:
    """Compile the kernels that a sweep uses between its queries."""
    run = SolverRun(generate(3, 2), Budget())
    _add_first_solution(run)
    lattice = Lattice(run)
    lattice.completions(lattice.solution_at(lattice.horizon), lattice.horizon)


def search(run: SolverRun, parameters: Parameters) -> None:
    """Explore the front and then prove it, until that is done or the time or the memory runs out."""
    worker = _workers.pop(run)
    try:
        _add_first_solution(run)
        sweep = _Sweep(run, parameters, worker)
        sweep.explore()
        sweep.prove()
    except StoppedError as error:
        run.details["stopped_by"] = str(error)
    finally:
        run.budget.child_cpu_seconds = worker.close()


def _add_first_solution(run: SolverRun) -> None:
    """Give the run a greedy solution in due date order, so that every query has a hint."""
    order = due_date_order(run.shop)
    run.add(plan_of(run.shop, order, dispatch(run.shop, order, False))[None])
    run.budget.spend(1)


class _Sweep:
    """The state of one run's sweep: its worker, the goals that have been answered, and what they prove."""

    def __init__(self, run: SolverRun, parameters: Parameters, worker: Worker) -> None:
        self._run, self._parameters, self._worker, self._lattice = run, parameters, worker, Lattice(run)
        self._arcs = count_arcs(self._lattice)
        self._proof = Proof(self._lattice)
        self._posing_seconds = 0.0  # Building the last query took this long, and that cannot be interrupted.
        self._answered: set[tuple[Goal, int]] = set()
        run.details |= {"queries": 0, "whole_model": self._arcs <= parameters.max_arcs}
        self._record()

    def explore(self) -> None:
        """Ask for the least makespan, the least TWET, and the least TWET by evenly spaced deadlines between the two.

        With a focus, or if nothing found meets the run's limit, it asks at most for the least makespan.
        """
        focus, proof, limit = self._run.focus, self._proof, self._lattice.deadline
        affordable = self._run.budget.seconds_left * _ARCS_PER_SECOND / min(self._arcs + 1, self._parameters.max_arcs)
        at_ends = 1 + _CHEAP_END_TURNS
        steps = 0 if focus else int(min(self._parameters.deadlines, max(0, affordable - at_ends)))
        if focus != "twet" or proof.shortest_found > limit:
            self._ask(proof.shorter(), _FOCUSED_SHARE if focus == "makespan" else 1 / (steps + at_ends))
        if focus or proof.shortest_found > limit:
            return
        self._ask(Goal(1, 0, proof.shortest_found, limit), _CHEAP_END_TURNS / (steps + _CHEAP_END_TURNS))
        for left in range(steps, 0, -1):
            cheapest_from = self._lattice.first_within(self._lattice.cost_at(limit) or 0)
            deadline = proof.shortest_found + (cheapest_from - proof.shortest_found) * (left - 1) // steps
            self._ask(Goal(1, 0, proof.shortest_found, deadline), 1 / left)

    def prove(self) -> None:
        """Ask about the unproven parts of the front in random order, until no new question is left."""
        while True:
            goals = self._proof.open_goals(self._run.focus)
            shuffled = (goals[index] for index in self._run.rng.permutation(len(goals)))
            goal = next((goal for goal in shuffled if (goal, self._proof.value(goal)) not in self._answered), None)
            if goal is None:
                return
            self._ask(goal, 1 / min(len(goals), _MOST_SHARING))

    def _ask(self, goal: Goal, share: float) -> None:
        """Put a goal to the model for this share of the time left, and record what it finds and proves.

        A goal that was already answered is skipped. Raises a StoppedError if time or memory runs out.
        """
        run, lattice = self._run, self._lattice
        known_value, makespan = self._proof.value(goal), self._proof.best_makespan(goal)
        if (goal, known_value) in self._answered:
            return
        last_call, began = _LAST_CALL * (run.budget.time_limit or 0), run.budget.seconds
        if run.budget.exhausted or began + 2 * self._posing_seconds >= last_call:
            raise StoppedError("time")
        # Just short of the makespan asked about: at the next step itself, a longer solution may hold the front.
        between = Fraction(goal.next_weight, goal.twet_weight + goal.next_weight or 1) * _NEARLY
        hint = lattice.solution_at(makespan + between)
        arcs = arcs_around(lattice, hint, lattice.completions(hint, makespan), self._parameters.max_arcs)
        timings = timings_of(lattice, arcs, goal, known_value, hint, makespan)
        arcs = within_windows(arcs, timings)
        self._posing_seconds, left = run.budget.seconds - began, last_call - run.budget.seconds
        means = share * left, run.threads, run.new_seed() % 2**31
        query = Query(goal, known_value, timings, lattice.jobs, lattice.processing, arcs, *means)

        def found(rows: np.ndarray) -> None:
            if sequences := sequences_of(arcs.select(rows), *lattice.processing.shape):
                run.offer([sequences])
                run.budget.spend(1)

        run.details["queries"] += 1
        try:
            least = self._worker.ask(query, found, run.budget, self._parameters.memory_mb)
            if least is not None:
                self._answered.add((goal, self._proof.value(goal)))
                if run.details["whole_model"]:
                    self._proof.add(goal, least)
        finally:
            self._record()

    def _record(self) -> None:
        """Write what is proven so far to the run's details."""
        ranges = self._proof.proven_ranges()
        self._lattice.record_proof(ranges, complete=not self._proof.open_goals(self._run.focus))
