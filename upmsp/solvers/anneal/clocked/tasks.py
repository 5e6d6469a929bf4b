"""Builds and performs the tasks of the clocked annealer, and takes the plans that they find to the front.

`search` and `replanning` decide which tasks to run. Each task ends by timing its plan exactly, on its own thread.
"""

import functools
import math
import time
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from upmsp.pareto.archive import PlanArchive
from upmsp.pareto.timing.conflicts import limit_violations
from upmsp.pareto.timing.timer import Timer
from upmsp.search.run import SolverRun, WorkspacePool
from upmsp.solvers.anneal.clocked.annealing import anneal_windows
from upmsp.solvers.anneal.clocked.objectives import Objectives
from upmsp.solvers.anneal.clocked.workspace import ClockedState, Objective, TaskSettings, new_workspace
from upmsp.solvers.anneal.parameters import Parameters, random_around
from upmsp.solvers.anneal.shop_statistics import ShopStatistics
from upmsp.solvers.anneal.task_pool import Outcome, Pace, ReadyTask

_FIRM_CHANCE = 0.3  # The chance that a task's penalty is so high that no overrun is worth it.
_PENALTY_VARIETY = 4.0  # Otherwise the penalty is within this factor of the usual one.
_LENGTH_HEAT = 0.1  # The temperature for least makespan, in typical durations.
_LIMITS_HEAT = 0.3  # The temperature for repairs, in typical durations.
_HEAT_VARIETY = 3.0  # The factor by which these two differ either way.
_LENGTH_PRICE = 0.05  # The price of a unit of work when only makespan counts, and a unit of overrun costs 1.
_PRICE_VARIETY = 8.0  # The factor by which that price differs either way.
_EFFORT_VARIETY = 3.0  # The factor by which tasks' efforts for each job of a window differ either way.
_FEW_MACHINES = 3  # With fewer machines, a window has more jobs of each.
_WIDE_CHANCE = 0.1  # The chance that a task has longer windows.
_WIDENING = 3.0  # Those are this many times as long.
_FRONT_PARTS = 4  # A heat is learnt for each of this many parts of the front, and for its cheap end.
_HEAT_LIMITS = (0.02, 20.0)  # The least and the largest heat that can be learnt.
_FEWEST_MOVES_HEAT = 2.0  # The temperature for fewest moves, in move penalties.

Deadline = Fraction | float
# Is given the plan that a task found, and the archive of its exact curve.
OnFound = Callable[[np.ndarray, PlanArchive], None]


class ClockedTasks:
    """A builder of tasks of a given `effort` that each start from a plan. Deadlines are in grid steps of clock time."""

    def __init__(self, run: SolverRun, stats: ShopStatistics, parameters: Parameters) -> None:
        self._run = run
        self._stats = stats
        self._parameters = parameters
        self.objectives = Objectives(run.instance, stats, run.replan)
        self._workspaces = WorkspacePool(functools.partial(new_workspace, run.shop))
        self._least_excess = math.inf
        self._heats = [1.0] * (_FRONT_PARTS + 1)

    def minimise_twet(
        self,
        plan: np.ndarray,
        deadline: Deadline,
        effort: float,
        heat: float | None = None,
        zone: tuple[float, float] = (0.0, 1.0),
        on_found: OnFound | None = None,
    ) -> ReadyTask:
        """Return a task for the least TWET by a deadline.

        Without a `heat`, it uses one that is learnt for that part of the front. Its windows lie around jobs in the
        `zone`, a range of shares of the way through their machines. Its result goes to `on_found`, or else to `take`.
        """
        part = self._front_part(deadline)
        rng, stats, parameters = self._run.rng, self._stats, self._parameters
        penalty = stats.weight * stats.jobs_per_machine * random_around(rng, parameters.penalty, _PENALTY_VARIETY)
        is_firm = deadline >= self._run.shop.horizon or not stats.weight or rng.random() < _FIRM_CHANCE
        scale = parameters.heat * parameters.clock_heat * (stats.weight or 1) * stats.duration
        settings = self._settings(
            effort, self.objectives.firm_penalty if is_firm else penalty, scale * (heat or self._heats[part])
        )
        settings = settings._replace(
            recovery=0.0 if heat else float(parameters.recovery), zone_from=zone[0], zone_to=zone[1]
        )
        return self._ready_task(plan, deadline, self.objectives.cost, settings, on_found, part)

    def minimise_makespan(self, plan: np.ndarray, deadline: Deadline, effort: float) -> ReadyTask:
        """Return a task for the least overrun of a deadline, whatever the TWET."""
        heat = random_around(self._run.rng, _LENGTH_HEAT * self._stats.duration, _HEAT_VARIETY)
        settings = self._settings(effort, 1.0, heat)
        price = random_around(self._run.rng, _LENGTH_PRICE, _PRICE_VARIETY)
        return self._ready_task(plan, deadline, self.objectives.makespan._replace(price=price), settings, None)

    def repair(self, plan: np.ndarray, effort: float) -> ReadyTask:
        """Return a task for the least miss of the hard limits, whatever the TWET and the makespan."""
        heat = random_around(self._run.rng, _LIMITS_HEAT * self._stats.duration, _HEAT_VARIETY)
        settings = self._settings(effort, 1.0, heat)
        return self._ready_task(plan, self._run.shop.horizon, self.objectives.limits, settings, None)

    def reduce_moves(self, plan: np.ndarray, deadline: Deadline, effort: float, on_found: OnFound) -> ReadyTask:
        """Return a task that takes jobs back to their places in the earlier schedule, as far as that costs nothing."""
        settings = self._settings(
            effort, self.objectives.firm_penalty, _FEWEST_MOVES_HEAT * self.objectives.move_penalty
        )
        return self._ready_task(plan, deadline, self.objectives.cost, settings, on_found)

    def time_exactly(self, plan: np.ndarray) -> PlanArchive:
        """Return an archive of one plan's exact curve, empty if it breaks a limit. Any thread may call this."""
        run = self._run
        return PlanArchive.of(Timer(run.instance), plan[None], keeps_ties=run.archive.keeps_ties)

    def take(self, plan: np.ndarray, timed: PlanArchive) -> None:
        """Add a plan to the front, given its archive from `time_exactly`.

        If it breaks a limit while the front is empty, it becomes the run's attempt unless that one misses less.
        """
        run = self._run
        if len(timed):
            run.merge(timed)
        elif not len(run.archive):
            missed = float(limit_violations(run.shop, run.instance.any_rules, plan).sum(dtype=float))
            if missed <= self._least_excess:
                run.attempt = plan
                self._least_excess = missed

    def _front_part(self, deadline: Deadline) -> int:
        """Return the index in `_heats` of the part of the front that a deadline is in. The last is the cheap end."""
        starts = self._run.archive.starts()
        if not len(starts) or deadline >= starts[-1] - self._stats.duration:
            return _FRONT_PARTS
        return int(_FRONT_PARTS * max(deadline - starts[0], 0) / max(starts[-1] - starts[0], 1))

    def _deliver(self, on_found: OnFound, plan: np.ndarray, timed: PlanArchive, part: int, heat_factor: float) -> None:
        """Scale the heat of a part of the front by the factor that a task learnt, and hand its plan to `on_found`."""
        self._heats[part] = float(np.clip(self._heats[part] * heat_factor, *_HEAT_LIMITS))
        on_found(plan, timed)

    def _settings(self, effort: float, penalty: float, heat: float) -> TaskSettings:
        """Return a task's settings, with a random size of window and a random effort for each of its jobs.

        `penalty` is the cost of a unit of overrun, and `heat` is the first temperature itself.
        """
        parameters = self._parameters
        n_machines = min(self._parameters.clock_machines, self._run.shop.n_machines)
        n_jobs = parameters.clock_jobs * math.sqrt(max(_FEW_MACHINES / n_machines, 1))
        n_jobs *= _WIDENING if self._run.rng.random() < _WIDE_CHANCE else 1
        effort_per_job = random_around(self._run.rng, parameters.clock_visit, _EFFORT_VARIETY)
        return TaskSettings(float(effort), float(penalty), float(heat), effort_per_job, n_machines, round(n_jobs))

    def _ready_task(
        self,
        plan: np.ndarray,
        deadline: Deadline,
        objective: Objective,
        settings: TaskSettings,
        on_found: OnFound | None,
        part: int = 0,
    ) -> ReadyTask:
        """Return a task, with its seed fixed, that anneals a plan for an objective under a deadline.

        Its result goes to `on_found`, or else to `take`. `part` is the part of the front whose heat it adapts.
        """
        seed = self._run.new_seed()
        return functools.partial(self._perform, plan, deadline, objective, settings, on_found or self.take, part, seed)

    def _perform(
        self,
        start: np.ndarray,
        deadline: Deadline,
        objective: Objective,
        settings: TaskSettings,
        on_found: OnFound,
        part: int,
        seed: int,
        allowance: int,
    ) -> Outcome:
        """Anneal a copy of `start` on this thread with at most `allowance` moves, and time the result exactly.

        Delivering the outcome hands the result to `on_found`, and adapts the heat of that `part` of the front.
        """
        started, plan = time.perf_counter(), start.copy()
        with self._workspaces.borrowed() as workspace:
            workspace.sequences[:] = self.objectives.blank_sequences(float(deadline))
            workspace.stream[0] = seed
            workspace.meter["evaluations"] = allowance
            workspace.meter["effort"] = 0
            heat = anneal_windows(
                ClockedState(self.objectives.tables, objective, workspace, self._run.budget.halt), settings, plan
            )
            effort = int(workspace.meter["effort"])
            evaluations = allowance - int(workspace.meter["evaluations"])
        deliver = functools.partial(self._deliver, on_found, plan, self.time_exactly(plan), part, heat / settings.heat)
        return Outcome(Pace(effort, max(evaluations, 1), time.perf_counter() - started), allowance, deliver)
