"""Drafts plans for a shop with rules, by running the faster plain annealer on a stand-in for that shop.

The *stand-in* is a plain shop that behaves much like the real one. Its clock stops while all machines are closed. A
*binding* deadline is one that good plans are likely to miss, and the stand-in treats it as a heavy due date.
"""

import functools
import math

import numpy as np

from upmsp.options import LEAST_SECONDS
from upmsp.pareto.archive import PlanArchive
from upmsp.pareto.timing.conflicts import earliest_completions
from upmsp.problem.instance import with_plain_shop
from upmsp.problem.packed.rules import Rules
from upmsp.problem.packed.scaling import MAX_COST, MAX_STEPS
from upmsp.problem.packed.shop import WEIGHT_FIELDS, Shop, mean_durations
from upmsp.problem.time.working_time import WorkingClock
from upmsp.search.budget import Budget
from upmsp.search.run import SolverRun, distances_along
from upmsp.search.stream import GOLDEN
from upmsp.solvers.anneal.epochs import search_plain
from upmsp.solvers.anneal.parameters import Parameters
from upmsp.solvers.anneal.shop_statistics import measure_shop
from upmsp.solvers.relaxation import relaxed_shop, unavoidable_costs, with_horizon

_NEAR = 0.5  # A deadline is binding from the start if it is at most this many typical durations after the due date.
_AMPLE_EVALUATIONS = 0.05  # A search for drafts gets at most this times the jobs to the power below.
_AMPLE_POWER = 5
_AMPLE_SHARE = 0.8  # The drafts' share of the budget where the stand-in fits well, or the shop is large.
_MANY_JOBS = (200, 800)  # Between these numbers of jobs, the share rises towards that.
_MISFIT = 15.0  # How fast the share falls as the machines' hours differ.
_LEAST_FIT = 0.15  # It falls to no less than this part of `Parameters.drafting`.
_MOST_EVALUATIONS = 1e18  # The most evaluations that a budget takes.
_SLACK = 0.02  # A draft's deadline is later by this share of the front's range in makespan, to allow for the real shop.
_DEVIATIONS = (0.25, 0.5, 1.0, 2.0, 4.0)  # The multiples of the deviation at which a job's weights are to be right.
_WEIGHT_STEPS = 4  # Weights that closings change are multiplied by this, so that rounding loses less.
_BINDING = 60  # A binding deadline weighs this many times the heaviest job.
_SLOWEST = 10.0  # The cap on a machine's slowness.
_USUAL_DUE = 0.9  # The shop counts as busy at least until this quantile of the due dates.
_SAMPLED_TIMES = 200  # The number of further times at which the shop's capacity is worked out.


class Drafts:
    """The searches on a run's stand-in shop, and the `archive` of their plans.

    Each search starts from the last one's plans, and takes the deadlines that those missed for binding.
    """

    def __init__(self, run: SolverRun, parameters: Parameters) -> None:
        self._run = run
        self._parameters = parameters
        self._rules = run.instance.any_rules
        self.clock = self._rules.any_machine_clock()
        self.plain = relaxed_shop(run.shop, self._rules, self.clock) if run.instance.rules else run.shop
        self.stats = measure_shop(self.plain, run.rng)
        spare = self.clock.worked(self._rules.deadlines) - self.plain.jobs["due_latest"]
        self._binding = (self._rules.deadlines < run.shop.horizon) & (spare <= _NEAR * self.stats.duration)
        self.archive = PlanArchive.empty(run.shop)

    @functools.cached_property
    def _slowness(self) -> np.ndarray:
        """Each machine's time on the stand-in's clock for each unit that it works."""
        return _machine_slowness(self._run.shop, self._rules, self.clock)

    def budget_share(self) -> float:
        """Return the share of the run's budget to spend on drafts.

        It falls as the machines' hours differ, because the stand-in cannot say when one machine is closed. It rises on
        many jobs, where the plain annealer's speed matters most.
        """
        run, rules = self._run, self._rules
        if not run.instance.hours and (rules.deadlines == run.shop.horizon).all():
            return max(self._parameters.drafting, _AMPLE_SHARE)
        fit = math.exp(-_MISFIT * float(self._slowness.mean() - 1))
        usual = self._parameters.drafting * (_LEAST_FIT + (1 - _LEAST_FIT) * fit)
        return float(np.interp(run.shop.n_jobs, _MANY_JOBS, (usual, max(usual, _AMPLE_SHARE * (2 + fit) / 3))))

    def stand_in(self) -> Shop:
        """Return the stand-in with the deadlines that are binding so far, or the shop itself if that has no rules."""
        run = self._run
        deviation = self._parameters.deviation * self.stats.duration
        if not run.instance.rules:
            return run.shop
        return _stand_in(run.shop, self._rules, self.clock, self.plain, deviation, self._binding, self._slowness)

    def search(self, share: float, starts: np.ndarray) -> None:
        """Anneal the stand-in for a share of the run's budget, or less on few jobs, and keep its front in `archive`.

        The search starts from the plans `starts` and from the earlier drafts.
        """
        run, budget = self._run, self._run.budget
        for plan in self.archive.plans[[0, -1] if len(self.archive) else []]:
            ends = earliest_completions(run.shop, self._rules, plan)["end"]
            self._binding |= (ends > self._rules.deadlines) & (self._rules.deadlines < run.shop.horizon)
        seconds = None
        if budget.time_limit is not None:
            seconds = max(min(share * budget.time_limit, budget.seconds_left), LEAST_SECONDS)
        allowed = min(share * (budget.evaluations or math.inf), budget.evaluations_left)
        evaluations = max(int(min(allowed, _AMPLE_EVALUATIONS * run.shop.n_jobs**_AMPLE_POWER, _MOST_EVALUATIONS)), 1)
        with run.part(with_plain_shop(run.instance, self.stand_in()), Budget(seconds, evaluations)) as part:
            if run.deadline is not None:
                part.limit = min(int(self.clock.worked(run.deadline)), part.shop.horizon)
            part.add(np.concatenate([starts, self.archive.plans]))
            search_plain(part, self._parameters)
        self.archive = part.archive

    def plans_to_time(self) -> list[tuple[np.ndarray, float]]:
        """Return the drafts within the run's limit, each with a deadline in clock time to anneal it under.

        They are ordered so that any first few cover the front, beginning with its ends.
        """
        run = self._run
        lines = self.archive.lines
        starts = self.archive.starts()
        if run.deadline is not None:
            count = max(int(np.searchsorted(starts, self.clock.worked(run.deadline), side="right")), 1)
            lines, starts = lines[:count], starts[:count]
        along = distances_along(starts, lines["intercept"] - lines["slope"] * starts)
        marks = np.searchsorted(along, along[-1] * (GOLDEN * np.arange(2 * len(lines)) % 1)).clip(max=len(lines) - 1)
        ends = [0, len(lines) - 1] if run.focus == "makespan" else [len(lines) - 1, 0]
        chosen: dict[int, int] = {}
        for index in [*ends, *marks.tolist(), *range(len(lines))]:
            chosen.setdefault(int(lines["owner"][index]), index)
        deadlines = self.clock.soonest(np.ceil(starts + _SLACK * np.ptp(starts)))
        deadlines[-1] = run.shop.horizon
        return [(self.archive.plans[owner], float(deadlines[index])) for owner, index in chosen.items()]


def _stand_in(
    shop: Shop, rules: Rules, clock: WorkingClock, plain: Shop, deviation: float, binding: np.ndarray, slow: np.ndarray
) -> Shop:
    """Return a plain shop like one with rules, for jobs that miss their due dates by about `deviation`.

    It is built on `plain`, from `relaxed_shop`. The closings within that much working time raise a job's weights. The
    `binding` deadlines become heavy due dates, and each machine's jobs are lengthened by its factor in `slow`. If the
    numbers would overflow, the result is `plain` itself.
    """
    jobs = plain.jobs.copy()
    least = unavoidable_costs(shop, clock)
    early, late = (shop.jobs[field].astype(float) for field in WEIGHT_FIELDS)
    if len(clock.stretches) > 1:
        distance = deviation * np.array(_DEVIATIONS)[:, None]
        before = early * (shop.jobs["due_earliest"] - clock.latest(jobs["due_earliest"] - distance))
        after = late * (clock.soonest(jobs["due_latest"] + distance) - shop.jobs["due_latest"])
        early, late = (
            _WEIGHT_STEPS * np.maximum(((cost - least) / distance).mean(axis=0), weight)
            for cost, weight in ((before, early), (after, late))
        )
    due = clock.worked(rules.deadlines)
    late = np.where(binding, _BINDING * max(early.max(), late.max(), 1), late)
    early = np.where(binding & (due > jobs["due_latest"]), 0, early)
    jobs["due_latest"] = np.where(binding, due, jobs["due_latest"])
    jobs["due_earliest"] = np.minimum(jobs["due_earliest"], jobs["due_latest"])
    durations = mean_durations(shop) if rules.forbidden < 0 else shop.processing
    lost = np.rint((slow[:, None] - 1) * durations * ~binding).astype(np.int64)
    slowed = with_horizon(plain._replace(jobs=jobs, processing=shop.processing + lost))
    if slowed.horizon > MAX_STEPS or slowed.horizon * (early + late + 2).sum() > MAX_COST:
        return plain
    jobs["earliness_weight"] = np.rint(early)
    jobs["tardiness_weight"] = np.rint(late)
    return with_horizon(slowed)


def _machine_slowness(shop: Shop, rules: Rules, clock: WorkingClock) -> np.ndarray:
    """Return for each machine the time on `clock` for each unit that it works, which is at least 1.

    This is measured from the machine's first opening, for as long as the shop is busy.
    """
    clocks = [rules.clock_of(machine) for machine in range(shop.n_machines)]
    times = np.unique(np.append(clock.stretches["end"], np.geomspace(1, shop.horizon + 1, _SAMPLED_TIMES)))
    capacity = sum(machine_clock.worked(times) for machine_clock in clocks)
    work = shop.processing.min(axis=0, where=shop.processing > 0, initial=shop.horizon).sum()
    busy = max(np.interp(work, capacity, times), np.quantile(shop.jobs["due_latest"], _USUAL_DUE))
    spans = np.array(
        [clock.worked(busy) - clock.worked(machine_clock.stretches["begin"][0]) for machine_clock in clocks]
    )
    return (spans / np.maximum([machine_clock.worked(busy) for machine_clock in clocks], 1)).clip(1, _SLOWEST)
