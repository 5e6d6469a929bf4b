"""A lower bound under working hours and hard limits, from that of a plain shop in which every schedule is cheaper."""

import numpy as np

from upmsp.pareto.outlines import Outline
from upmsp.problem.instance import Instance, with_plain_shop
from upmsp.problem.packed.rules import Rules
from upmsp.problem.packed.scaling import MAX_COST, MAX_STEPS
from upmsp.problem.packed.setups import Setups
from upmsp.problem.packed.shop import TIME_FIELDS, Shop
from upmsp.problem.time.working_time import WorkingClock

_NEVER = 60  # A forbidden changeover takes this many times the longest job with the longest setup.


class Relaxation:
    """`instance` is the plain shop. Its clock stops while every machine is closed, and it has no deadlines."""

    def __init__(self, ruled: Instance) -> None:
        self._ruled, self._clock = ruled, ruled.any_rules.any_machine_clock()
        self.instance = with_plain_shop(ruled, relaxed_shop(ruled.shop, ruled.any_rules, self._clock))

    def time(self, makespan: float) -> float:
        """On the plain shop's clock."""
        return float(self._clock.worked(makespan * self._ruled.time_scale)) / self._ruled.time_scale

    def in_clock_time(self, outline: Outline) -> Outline:
        """The plain shop's bound is level while the clock stops, and each job adds the cost that it cannot avoid."""
        ruled, clock = self._ruled, self._clock
        scale, cost_scale = ruled.time_scale, ruled.time_scale * ruled.weight_scale
        makespans, costs = np.array(outline, float).T
        steps = makespans * scale
        steps = np.where(np.abs(steps - np.rint(steps)) <= 1e-14 * steps, np.rint(steps), steps)
        closings = clock.stretches["worked"]
        worked = np.union1d(steps, closings[(steps[0] < closings) & (closings < steps[-1])])
        times, first = np.unique([clock.soonest(worked), clock.latest(worked)], return_index=True)
        costs = np.interp(worked, steps, costs)[first % len(worked)]
        costs += sum(unavoidable_costs(ruled.shop, clock).tolist()) / cost_scale
        return list(zip((times / scale).tolist(), costs.tolist(), strict=True))


def relaxed_shop(shop: Shop, rules: Rules, clock: WorkingClock) -> Shop:
    """Every schedule is also one of this shop on that clock, where it costs at least `unavoidable_costs` less.

    A machine's first opening delays its first job, and a forbidden changeover is a long one.
    """
    jobs = shop.jobs.copy()
    for field in TIME_FIELDS:
        jobs[field] = clock.worked(jobs[field])
    firsts = [rules.stretches_of(machine)["begin"][:1].min(initial=shop.horizon) for machine in range(shop.n_machines)]
    ready, table = clock.worked(np.array(firsts)), shop.setups.table()
    longest = max(int(rows.max(where=rows != max(rules.forbidden, 0), initial=0)) for rows in table)
    work = longest + int(shop.processing.max())
    latest = max(int(jobs[field].max()) for field in TIME_FIELDS)
    room = (min(MAX_COST // max(shop.total_weight, 1), MAX_STEPS) - latest) // (shop.n_jobs + 1) - work
    never = max(min(_NEVER * work, room), 0) if rules.forbidden >= 0 else 0
    setups = _changed_setups(shop, rules, ready.clip(max=max(room, 0)), never, longest)
    return with_horizon(shop._replace(jobs=jobs, setups=setups))


def with_horizon(shop: Shop) -> Shop:
    """The shop with the horizon and total weight that its other fields imply."""
    durations = shop.processing + shop.setups.by_job(shop.setups.table().max(axis=1)).astype(np.int64)
    horizon = max(int(shop.jobs[field].max()) for field in TIME_FIELDS) + sum(durations.max(axis=0).tolist())
    weight = sum(shop.jobs["earliness_weight"].tolist()) + sum(shop.jobs["tardiness_weight"].tolist())
    return shop._replace(horizon=horizon, total_weight=weight)


def unavoidable_costs(shop: Shop, clock: WorkingClock) -> np.ndarray:
    """By job, the cost of the nearest open time to a due window that has none."""
    jobs = shop.jobs
    closing, opening = clock.soonest(clock.worked(jobs["due_earliest"])), clock.latest(clock.worked(jobs["due_latest"]))
    early = jobs["earliness_weight"] * (jobs["due_earliest"] - closing).clip(0)
    late = jobs["tardiness_weight"] * (opening - jobs["due_latest"]).clip(0)
    is_open_within = clock.worked(jobs["due_earliest"]) < clock.worked(jobs["due_latest"])
    only_late, only_early = clock.worked(jobs["due_latest"]) == 0, opening < jobs["due_earliest"]
    return np.select([is_open_within, only_late, only_early], [0, late, early], np.minimum(early, late))


def _changed_setups(shop: Shop, rules: Rules, ready: np.ndarray, never: int, longest: int) -> Setups:
    if rules.forbidden < 0 and not ready.any():
        return shop.setups
    largest = max(never, longest) + int(ready.max())
    setups = shop.setups.blank(largest)
    for source, target, delay in zip(shop.setups.table(), setups.table(), ready.tolist(), strict=True):
        target[:] = source
        if rules.forbidden >= 0:
            target[source == rules.forbidden] = never
        target[-1, :-1] += delay
    return setups
