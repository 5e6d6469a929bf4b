"""The tasks of annealing by the clock, and what becomes of the plans that they find."""

import functools
import math
import time
from collections import deque
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from upmsp.pareto.archive import Archive
from upmsp.pareto.conflicts import excess
from upmsp.search.run import Run
from upmsp.solvers.anneal.clocked.desk import Desk, Scene, Terms, new_desk
from upmsp.solvers.anneal.clocked.ground import Site
from upmsp.solvers.anneal.clocked.visits import Brief, improve
from upmsp.solvers.anneal.crew import Errand, Outcome, Pace
from upmsp.solvers.anneal.parameters import Parameters
from upmsp.solvers.anneal.recipes import about
from upmsp.solvers.anneal.traits import Traits

_FIRM = 0.3  # The chance that no overrun is worth its penalty. Otherwise that is within this factor of the usual:
_PENALTY_VARIETY = 4.0
_LENGTH_HEAT, _LIMITS_HEAT, _HEAT_VARIETY = 0.1, 0.3, 3.0  # In durations, and a factor either way.
_LENGTH_PRICE, _PRICE_VARIETY = 0.05, 8.0  # Of work, when only makespan counts and a unit of overrun costs 1.
_FEW_MACHINES = 3  # With fewer, a window has more jobs of each.
_WIDE, _WIDENING = 0.1, 3.0  # The chance of windows that are this much longer.
_SETTLING_HEAT = 2.0  # In the price of a moved job.

Deadline = Fraction | float
Report = Callable[[np.ndarray, Archive], None]


class Errands:
    """Each method makes a task of some `effort` that starts from a plan. Deadlines are clock times."""

    def __init__(self, run: Run, traits: Traits, parameters: Parameters) -> None:
        self._run, self._traits, self._tuning = run, traits, parameters
        self.site = Site(run.instance, traits, run.replan)
        self._spare: deque[Desk] = deque()
        self._least_excess = math.inf

    def cheapen(
        self,
        plan: np.ndarray,
        deadline: Deadline,
        effort: float,
        heat: float = 1.0,
        zone: tuple[float, float] = (0.0, 1.0),
        report: Report | None = None,
    ) -> Errand:
        """Least TWET by a deadline."""
        rng, traits, tuning = self._run.rng, self._traits, self._tuning
        penalty = traits.weight * traits.depth * about(rng, tuning.penalty, _PENALTY_VARIETY)
        is_firm = deadline >= self._run.shop.horizon or not traits.weight or rng.random() < _FIRM
        temperature = heat * tuning.heat * tuning.clock_heat * (traits.weight or 1) * traits.duration
        brief = self._brief(effort, self.site.firm if is_firm else penalty, temperature)
        return self._errand(plan, deadline, self.site.cost, brief._replace(zone_from=zone[0], zone_to=zone[1]), report)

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
        return Archive.empty(run.shop).with_plans(run.shop, plan[None], rules=run.instance.rules)

    def take(self, plan: np.ndarray, own: Archive) -> None:
        """Add a plan that has been `timed` to the front. While there is none, keep the best attempt."""
        run = self._run
        if len(own):
            run.merge(own)
        elif not len(run.archive):
            missed = float(excess(run.shop, run.instance.any_rules, plan).sum(dtype=float))
            if missed <= self._least_excess:
                run.attempt, self._least_excess = plan, missed

    def _brief(self, effort: float, penalty: float, heat: float) -> Brief:
        tuning, n_machines = self._tuning, min(self._tuning.clock_machines, self._run.shop.n_machines)
        n_jobs = tuning.clock_jobs * math.sqrt(max(_FEW_MACHINES / n_machines, 1))
        n_jobs *= _WIDENING if self._run.rng.random() < _WIDE else 1
        return Brief(float(effort), float(penalty), float(heat), float(tuning.clock_visit), n_machines, round(n_jobs))

    def _errand(self, plan: np.ndarray, by: Deadline, terms: Terms, brief: Brief, report: Report | None) -> Errand:
        seed = self._run.new_seed()
        return functools.partial(self._perform, plan, by, terms, brief, report or self.take, seed)

    def _perform(
        self,
        start: np.ndarray,
        deadline: Deadline,
        terms: Terms,
        brief: Brief,
        report: Report,
        seed: int,
        allowance: int,
    ) -> Outcome:
        started, plan = time.perf_counter(), start.copy()
        try:
            desk = self._spare.pop()
        except IndexError:
            desk = new_desk(self._run.shop)
        desk.lines[:], desk.stream[0] = self.site.lines(float(deadline)), seed
        desk.meter["evaluations"], desk.meter["effort"] = allowance, 0
        improve(Scene(self.site.ground, terms, desk, self._run.budget.halt), brief, plan)
        effort, evaluations = int(desk.meter["effort"]), allowance - int(desk.meter["evaluations"])
        self._spare.append(desk)
        deliver = functools.partial(report, plan, self.timed(plan))
        return Outcome(Pace(effort, max(evaluations, 1), time.perf_counter() - started), allowance, deliver)
