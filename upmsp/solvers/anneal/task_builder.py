"""Gives each kind of task its penalties, temperatures and windows.

All of these are multiples of the instance's own scales, from `shop_statistics`. `task_chooser`, `breeding` and
`short_runs` say what a task is to aim at.
"""

import functools
import math
from collections.abc import Sequence

import numpy as np

from upmsp.search.run import SolverRun
from upmsp.search.stream import new_stream
from upmsp.solvers.anneal.merging import with_changes
from upmsp.solvers.anneal.move_mix import MoveMix
from upmsp.solvers.anneal.parameters import Parameters, log_uniform, random_around
from upmsp.solvers.anneal.shop_statistics import ShopStatistics
from upmsp.solvers.anneal.starts import shaken
from upmsp.solvers.anneal.state import PRESENT, Stage
from upmsp.solvers.anneal.tasks import Task
from upmsp.solvers.anneal.weights import Tier, heaviest_paid, reweighted
from upmsp.solvers.anneal.window_sizes import WindowSizes

_LENGTH_PRICE = 16  # The mean price of a unit of length when only makespan counts. Machines' prices are whole numbers.
_PATIENCE_POWER = 0.7  # A task with too little effort starts colder, by this power of the share of effort that it has.
_STEEP_HEAT = 0.9  # Temperatures rise with this power of a steeper penalty.
_STEEP_VARIETY = 3.0  # The factor by which that steepness differs either way.
_FIRMING = 0.25  # The effort of the stage that follows softened weights, as a share of the last softened stage's.
_JOBS_A_SHAKE = 5  # A shake makes up to three random moves, and one more for every so many jobs.
_STEPS_A_SPREAD = 20  # A makespan step is at most the work spread over this, but at least the unit of the durations.
_ENDLESS = 2**62  # An effort that no run reaches.


class TaskBuilder:
    """A builder of tasks that start from the run's front. A `heat` of 1 melts a plan, and 0.1 only loosens it."""

    def __init__(self, run: SolverRun, stats: ShopStatistics, parameters: Parameters) -> None:
        self._run = run
        self._rng = run.rng
        self._stats = stats
        self._parameters = parameters
        self.sizes = WindowSizes(run.shop, stats, parameters, run.rng)
        self._weightless = reweighted(run.shop, 0)
        self._twet_moves, self._makespan_moves = (MoveMix(stats.features, parameters) for _ in range(2))

    def minimise_twet(
        self, deadlines: Sequence[int], effort: float, heat: float, plan: np.ndarray | None = None
    ) -> Task:
        """Return a task for the least TWET by each deadline in turn, with `effort` for each.

        It starts from `plan`, or else from the front's plan at the first deadline.
        """
        plan, tier = self._start_and_tier(deadlines[0], plan)
        stage = self._twet_stage(tier, min(deadlines), effort, heat)
        return self._twet_task(plan, tier, [stage._replace(deadline=deadline) for deadline in deadlines])

    def reheat(self, deadline: int, effort: float, heat: float, plan: np.ndarray | None = None) -> Task:
        """Return a task for the least TWET by a deadline that anneals one small window at a time, each on its own.

        It starts from `plan`, or else from the front's. Its changes are merged with those of tasks that ran meanwhile.
        """
        plan, tier = self._start_and_tier(deadline, plan)
        stage = self._twet_stage(tier, deadline, math.inf, heat)._replace(effort=int(effort), reheat=True)
        return self._twet_task(plan, tier, [stage])

    def minimise_makespan(self, effort: float, heat: float) -> Task:
        """Return a task for the least makespan, whatever the TWET, that starts from the front's shortest plan.

        It minimises the machines' priced lengths, plus a penalty past a deadline just under the best makespan.
        """
        parameters = self._parameters
        price = min(_LENGTH_PRICE, self._stats.most_penalty)
        steepness = 1.0
        if self._rng.random() < parameters.steep_share:
            steepness = random_around(self._rng, parameters.steepness, _STEEP_VARIETY)
        penalty = self._capped_penalty(
            price * steepness * random_around(self._rng, parameters.makespan_penalty, parameters.penalty_variety)
        )
        scale = parameters.heat * parameters.price_heat * price * steepness**_STEEP_HEAT * self._stats.work_spread
        stage = Stage(
            PRESENT, penalty, scale, *self._cooling(effort, heat), price=price, makespan_step=self._draw_makespan_step()
        )
        stages = self.sizes.for_makespan(stage)
        return Task(self._run.archive.plans[0], [(self._weightless, stages)], self._makespan_moves)

    def in_windows(self, task: Task) -> Task:
        """Return a task that spends the effort of this one's last part on short slices, each annealed on its own."""
        shop, stages = task.parts[-1]
        stage = stages[0]._replace(effort=sum(stage.effort for stage in stages))
        return task._replace(parts=[(shop, [self.sizes.in_short_slices(stage)])])

    def shake(self, task: Task) -> Task:
        """Return the task with its first plan disturbed by some random moves, and without its `on_found`."""
        run = self._run
        moves = round(log_uniform(run.rng, 2, 3 + run.shop.n_jobs / _JOBS_A_SHAKE))
        return task._replace(plan=shaken(run.shop, task.plan, moves, new_stream(run.new_seed())), on_found=None)

    def _start_and_tier(self, deadline: int, plan: np.ndarray | None = None) -> tuple[np.ndarray, Tier]:
        """Return the plan to start from, which by default is the front's at the deadline, and a tier of weights.

        The tier is drawn from those that are no heavier than the heaviest weight that the front's plan pays.
        """
        best, cost = self._run.archive.best_by(deadline)
        tiers = self._stats.tiers
        if len(tiers) > 1 and cost is not None:
            paid = heaviest_paid(self._run.shop, best, deadline)
            tiers = [tier for tier in tiers if tier.lightest <= paid] or tiers[:1]
        tier = tiers[self._rng.integers(len(tiers))] if len(tiers) > 1 else tiers[0]
        return best if plan is None else plan, tier

    def _cooling(self, effort: float, heat: float, roughness: float = 1.0) -> tuple[float, float, float, int]:
        """Return a stage's `hot`, `cold`, `quench` and `effort`.

        With little effort a stage starts cooler, because it could not recover from full heat. A `roughness` under 1,
        for shops with little variety in setups, lowers both temperatures.
        """
        parameters = self._parameters
        hot = (
            parameters.first_heat
            * heat
            * min(1, effort / (parameters.patience * self._run.shop.n_jobs)) ** _PATIENCE_POWER
        )
        hot *= math.sqrt(roughness)
        return hot, min(parameters.last_heat * roughness, hot / 2), parameters.quench, int(min(effort, _ENDLESS))

    def _twet_stage(self, tier: Tier, deadline: int, effort: float, heat: float) -> Stage:
        """Return a stage for the least TWET by a deadline, at a tier's scale. Its windows are not sized yet.

        Near the front's short end the deadline is held more strictly, since a plan that overruns much may never get
        back.
        """
        parameters, stats = self._parameters, self._stats
        room = max(deadline - self._run.archive.starts()[0], 0)
        strictness = log_uniform(self._rng, 1, parameters.strictness)
        overrun = min(parameters.overrun * stats.duration, room + parameters.overrun * stats.duration / strictness**2)
        penalty = self._capped_penalty(
            tier.weight * stats.jobs_per_machine * parameters.penalty * (1 if room > overrun else strictness)
        )
        scale = parameters.heat * parameters.ordering_heat * tier.weight * stats.duration
        per_pressure = parameters.heat * parameters.pressure_heat * stats.work_spread
        roughness = min(max(stats.setup_spread / (parameters.rough_setups * stats.duration), parameters.smooth_cold), 1)
        return Stage(deadline, penalty, scale, *self._cooling(effort, heat, roughness), per_pressure, overrun)

    def _capped_penalty(self, wanted: float) -> int:
        """Return a penalty rounded up to a whole number, but no higher than one that cannot overflow."""
        return min(math.ceil(wanted), self._stats.most_penalty)

    def _draw_makespan_step(self) -> int:
        """Return a random amount by which to aim under the best makespan, as a multiple of the durations' unit."""
        step = self._stats.step
        return step * round(log_uniform(self._rng, 1, max(self._stats.work_spread / _STEPS_A_SPREAD / step, 1)))

    def _twet_task(self, plan: np.ndarray, tier: Tier, stages: list[Stage]) -> Task:
        """Return the task that runs some stages from a plan, in windows that suit the plan.

        Unless the stages reheat, any heavier tiers are softened for them, and a short, cool stage at full weight
        follows. A task that only reheats windows has its changes merged into the front's plan.
        """
        parts = [(tier.firm, self.sizes.for_cost(plan, stages))]
        if tier.soft is not None and not stages[0].reheat:
            last = stages[-1]
            firming = last._replace(hot=2 * last.cold, effort=int(_FIRMING * last.effort))
            parts = [(tier.soft, parts[0][1]), (tier.firm, self.sizes.for_cost(plan, [firming]))]
        if not all(stage.reheat for stage in parts[0][1]):
            return Task(plan, parts, self._twet_moves)
        return Task(plan, parts, self._twet_moves, functools.partial(self._add_merged, plan, stages[0].deadline))

    def _add_merged(self, base: np.ndarray, deadline: int, found: np.ndarray) -> None:
        """Add to the front its plan at the deadline with the changes from `base` to `found[0]`, if they combine."""
        run = self._run
        if (merged := with_changes(run.shop, base, found[0], run.archive.best_by(deadline)[0])) is not None:
            run.add(merged[None])
