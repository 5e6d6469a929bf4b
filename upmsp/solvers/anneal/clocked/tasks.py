"""The tasks of annealing by the clock, and what becomes of the plans that they find."""

import functools
import math
import time
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from upmsp.pareto.archive import Archive
from upmsp.pareto.timing.conflicts import limit_violations
from upmsp.pareto.timing.timer import Timer
from upmsp.search.run import Run, WorkspacePool
from upmsp.solvers.anneal.clocked.annealing import improve
from upmsp.solvers.anneal.clocked.objectives import Site
from upmsp.solvers.anneal.clocked.workspace import Brief, Scene, Terms, new_desk
from upmsp.solvers.anneal.parameters import Parameters, about
from upmsp.solvers.anneal.shop_statistics import Traits
from upmsp.solvers.anneal.task_pool import Errand, Outcome, Pace

_FIRM = 0.3  # The chance that no overrun is worth its penalty. Otherwise that is within this factor of the usual:
_PENALTY_VARIETY = 4.0
_LENGTH_HEAT, _LIMITS_HEAT, _HEAT_VARIETY = 0.1, 0.3, 3.0  # In durations, and a factor either way.
_LENGTH_PRICE, _PRICE_VARIETY = 0.05, 8.0  # Of work, when only makespan counts and a unit of overrun costs 1.
_VISIT_VARIETY = 3.0
_FEW_MACHINES = 3  # With fewer, a window has more jobs of each.
_WIDE, _WIDENING = 0.1, 3.0  # The chance of windows that are this much longer.
_PARTS, _HEATS = 4, (0.02, 20.0)  # Of the front before its cheap end, and the limits of the heat learnt for each.
_SETTLING_HEAT = 2.0  # In the price of a moved job.

Deadline = Fraction | float
Report = Callable[[np.ndarray, Archive], None]


class Errands:
    """Each method makes a task of some `effort` that starts from a plan. Deadlines are clock times."""

    def __init__(self, run: Run, traits: Traits, parameters: Parameters) -> None:
        self._run, self._traits, self._tuning = run, traits, parameters
        self.site = Site(run.instance, traits, run.replan)
        self._desks = WorkspacePool(functools.partial(new_desk, run.shop))
        self._least_excess, self._heats = math.inf, [1.0] * (_PARTS + 1)

    def cheapen(
        self,
        plan: np.ndarray,
        deadline: Deadline,
        effort: float,
        heat: float | None = None,
        zone: tuple[float, float] = (0.0, 1.0),
        report: Report | None = None,
    ) -> Errand:
        """Least TWET by a deadline. Without a `heat`, at one that is learnt for that part of the front."""
        part = self._part_of(deadline)
        rng, traits, tuning = self._run.rng, self._traits, self._tuning
        penalty = traits.weight * traits.depth * about(rng, tuning.penalty, _PENALTY_VARIETY)
        is_firm = deadline >= self._run.shop.horizon or not traits.weight or rng.random() < _FIRM
        scale = tuning.heat * tuning.clock_heat * (traits.weight or 1) * traits.duration
        brief = self._brief(effort, self.site.firm if is_firm else penalty, scale * (heat or self._heats[part]))
        brief = brief._replace(recovery=0.0 if heat else float(tuning.recovery), zone_from=zone[0], zone_to=zone[1])
        return self._errand(plan, deadline, self.site.cost, brief, report, part)

    def shorten(self, plan: np.ndarray, deadline: Deadline, effort: float) -> Errand:
        """The least overrun, whatever the cost."""
        brief = self._brief(effort, 1.0, about(self._run.rng, _LENGTH_HEAT * self._traits.duration, _HEAT_VARIETY))
        price = about(self._run.rng, _LENGTH_PRICE, _PRICE_VARIETY)
        return self._errand(plan, deadline, self.site.length._replace(price=price), brief, None)

    def mend(self, plan: np.ndarray, effort: float) -> Errand:
        """The least miss of the hard limits, whatever the cost."""
        brief = self._brief(effort, 1.0, about(self._run.rng, _LIMITS_HEAT * self._traits.duration, _HEAT_VARIETY))
        return self._errand(plan, self._run.shop.horizon, self.site.limits, brief, None)

    def settle(self, plan: np.ndarray, deadline: Deadline, effort: float, report: Report) -> Errand:
        """Jobs go back to where an earlier schedule had them, as far as that costs nothing."""
        brief = self._brief(effort, self.site.firm, _SETTLING_HEAT * self.site.unrest)
        return self._errand(plan, deadline, self.site.cost, brief, report)

    def timed(self, plan: np.ndarray) -> Archive:
        """Empty if the plan breaks a limit. Any thread may call this."""
        run = self._run
        return Archive.of(Timer(run.instance), plan[None], keeps_ties=run.archive.keeps_ties)

    def take(self, plan: np.ndarray, own: Archive) -> None:
        """Add a plan that has been `timed` to the front. While there is none, keep the best attempt."""
        run = self._run
        if len(own):
            run.merge(own)
        elif not len(run.archive):
            missed = float(limit_violations(run.shop, run.instance.any_rules, plan).sum(dtype=float))
            if missed <= self._least_excess:
                run.attempt, self._least_excess = plan, missed

    def _part_of(self, deadline: Deadline) -> int:
        starts = self._run.archive.starts()
        if not len(starts) or deadline >= starts[-1] - self._traits.duration:
            return _PARTS
        return int(_PARTS * max(deadline - starts[0], 0) / max(starts[-1] - starts[0], 1))

    def _deliver(self, report: Report, plan: np.ndarray, own: Archive, part: int, warming: float) -> None:
        self._heats[part] = float(np.clip(self._heats[part] * warming, *_HEATS))
        report(plan, own)

    def _brief(self, effort: float, penalty: float, heat: float) -> Brief:
        tuning, n_machines = self._tuning, min(self._tuning.clock_machines, self._run.shop.n_machines)
        n_jobs = tuning.clock_jobs * math.sqrt(max(_FEW_MACHINES / n_machines, 1))
        n_jobs *= _WIDENING if self._run.rng.random() < _WIDE else 1
        visit = about(self._run.rng, tuning.clock_visit, _VISIT_VARIETY)
        return Brief(float(effort), float(penalty), float(heat), visit, n_machines, round(n_jobs))

    def _errand(
        self, plan: np.ndarray, deadline: Deadline, terms: Terms, brief: Brief, report: Report | None, part: int = 0
    ) -> Errand:
        seed = self._run.new_seed()
        return functools.partial(self._perform, plan, deadline, terms, brief, report or self.take, part, seed)

    def _perform(
        self,
        start: np.ndarray,
        deadline: Deadline,
        terms: Terms,
        brief: Brief,
        report: Report,
        part: int,
        seed: int,
        allowance: int,
    ) -> Outcome:
        started, plan = time.perf_counter(), start.copy()
        with self._desks.borrowed() as desk:
            desk.lines[:], desk.stream[0] = self.site.lines(float(deadline)), seed
            desk.meter["evaluations"], desk.meter["effort"] = allowance, 0
            heat = improve(Scene(self.site.ground, terms, desk, self._run.budget.halt), brief, plan)
            effort, evaluations = int(desk.meter["effort"]), allowance - int(desk.meter["evaluations"])
        deliver = functools.partial(self._deliver, report, plan, self.timed(plan), part, heat / brief.heat)
        return Outcome(Pace(effort, max(evaluations, 1), time.perf_counter() - started), allowance, deliver)
