"""A plain shop, as in the paper, that stands in for one with working hours and hard limits.

The *relaxed* shop runs on a clock that stops while every machine is closed. It has no deadlines, every job may pause,
and a forbidden changeover is merely a long one. Every schedule of the original shop is also one of the relaxed shop, at
no higher cost. So `certify` bounds the relaxed shop and carries the bound back, and `anneal` takes first solutions from
it.
"""

import numpy as np

from upmsp.pareto.front import NOISE
from upmsp.pareto.outlines import Outline
from upmsp.problem.instance import Instance, with_plain_shop
from upmsp.problem.packed.rules import Rules
from upmsp.problem.packed.scaling import MAX_COST, MAX_STEPS
from upmsp.problem.packed.setups import Setups
from upmsp.problem.packed.shop import TIME_FIELDS, Shop
from upmsp.problem.time.working_time import WorkingClock

_FORBIDDEN_FACTOR = 60  # A forbidden changeover takes this many times the longest job with the longest setup.


class Relaxation:
    """The relaxed `instance` of an instance with rules, and the conversions between the two."""

    def __init__(self, original: Instance) -> None:
        self._original, self._clock = original, original.any_rules.any_machine_clock()
        self.instance = with_plain_shop(original, relaxed_shop(original.shop, original.any_rules, self._clock))

    def time(self, makespan: float) -> float:
        """Return a makespan of the original instance on the relaxed one's clock, both in the user's unit."""
        return float(self._clock.worked(makespan * self._original.time_scale)) / self._original.time_scale

    def in_clock_time(self, outline: Outline) -> Outline:
        """Return a bound for the original instance, given the outline of one for the relaxed instance.

        The bound stays level while the relaxed clock stops, and each job adds the cost that it cannot avoid.
        """
        original, clock = self._original, self._clock
        scale, cost_scale = original.time_scale, original.time_scale * original.weight_scale
        makespans, costs = np.array(outline, float).T
        steps = makespans * scale
        steps = np.where(np.abs(steps - np.rint(steps)) <= NOISE * steps, np.rint(steps), steps)
        # Each closing within the outline becomes two corners of equal cost: the closing and the next opening.
        closings = clock.stretches["worked"]
        worked = np.union1d(steps, closings[(steps[0] < closings) & (closings < steps[-1])])
        times, first = np.unique([clock.soonest(worked), clock.latest(worked)], return_index=True)
        costs = np.interp(worked, steps, costs)[first % len(worked)]
        costs += sum(unavoidable_costs(original.shop, clock).tolist()) / cost_scale
        return list(zip((times / scale).tolist(), costs.tolist(), strict=True))


def relaxed_shop(shop: Shop, rules: Rules, clock: WorkingClock) -> Shop:
    """Return the plain shop on `clock`, the rules' `any_machine_clock`, in which every schedule is still possible.

    There each schedule is cheaper by at least the sum of the `unavoidable_costs`. A machine's first opening is added to
    its initial setups.
    """
    jobs = shop.jobs.copy()
    for field in TIME_FIELDS:
        jobs[field] = clock.worked(jobs[field])
    firsts = [rules.stretches_of(machine)["begin"][:1].min(initial=shop.horizon) for machine in range(shop.n_machines)]
    first_openings = clock.worked(np.array(firsts))
    longest = max(int(rows.max(where=rows != max(rules.forbidden, 0), initial=0)) for rows in shop.setups.table())
    work = longest + int(shop.processing.max())
    latest = max(int(jobs[field].max()) for field in TIME_FIELDS)
    # Each setup may grow by this much before a cost could overflow.
    room = (min(MAX_COST // max(shop.total_weight, 1), MAX_STEPS) - latest) // (shop.n_jobs + 1) - work
    forbidden_time = max(min(_FORBIDDEN_FACTOR * work, room), 0) if rules.forbidden >= 0 else 0
    setups = _changed_setups(shop, rules, first_openings.clip(max=max(room, 0)), forbidden_time, longest)
    return with_horizon(shop._replace(jobs=jobs, setups=setups))


def with_horizon(shop: Shop) -> Shop:
    """Return the shop with the horizon and the total weight that its other fields imply."""
    durations = shop.processing + shop.setups.by_job(shop.setups.table().max(axis=1)).astype(np.int64)
    horizon = max(int(shop.jobs[field].max()) for field in TIME_FIELDS) + sum(durations.max(axis=0).tolist())
    weight = sum(shop.jobs["earliness_weight"].tolist()) + sum(shop.jobs["tardiness_weight"].tolist())
    return shop._replace(horizon=horizon, total_weight=weight)


def unavoidable_costs(shop: Shop, clock: WorkingClock) -> np.ndarray:
    """Return the cost, in grid steps, that each job must pay because its due window lies in closed time, or else 0.

    It is the cost of completing at the closing before the window or at the opening after it, whichever is less.
    """
    jobs = shop.jobs
    closing, opening = clock.soonest(clock.worked(jobs["due_earliest"])), clock.latest(clock.worked(jobs["due_latest"]))
    early = jobs["earliness_weight"] * (jobs["due_earliest"] - closing).clip(0)
    late = jobs["tardiness_weight"] * (opening - jobs["due_latest"]).clip(0)
    is_open_within = clock.worked(jobs["due_earliest"]) < clock.worked(jobs["due_latest"])
    only_late, only_early = clock.worked(jobs["due_latest"]) == 0, opening < jobs["due_earliest"]
    return np.select([is_open_within, only_late, only_early], [0, late, early], np.minimum(early, late))


def _changed_setups(shop: Shop, rules: Rules, first_openings: np.ndarray, forbidden_time: int, longest: int) -> Setups:
    """Return the setups with `forbidden_time` for forbidden ones, and each machine's first opening in its initial ones.

    `longest` is the longest setup that is allowed.
    """
    if rules.forbidden < 0 and not first_openings.any():
        return shop.setups
    largest = max(forbidden_time, longest) + int(first_openings.max())
    setups = shop.setups.blank(largest)
    for source, target, delay in zip(shop.setups.table(), setups.table(), first_openings.tolist(), strict=True):
        target[:] = source
        if rules.forbidden >= 0:
            target[source == rules.forbidden] = forbidden_time
        target[-1, :-1] += delay
    return setups
