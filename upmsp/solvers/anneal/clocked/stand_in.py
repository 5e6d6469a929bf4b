"""A plain shop that behaves much like one with hours and hard limits, so that the fast annealer can draft its plans."""

import numpy as np

from upmsp.problem.packed.rules import Rules
from upmsp.problem.packed.scaling import MAX_COST, MAX_STEPS
from upmsp.problem.packed.shop import WEIGHT_FIELDS, Shop, mean_durations
from upmsp.problem.time.working_time import WorkingClock
from upmsp.solvers.relaxation import unavoidable_costs, with_horizon

_REACHES = (0.25, 0.5, 1.0, 2.0, 4.0)  # Multiples of the deviation at which a job's weights are to be right.
_WEIGHT_STEPS = 4  # For a weight of the shop's, if closings change it.
_BINDING = 60  # A deadline weighs this many times the heaviest job.
_SLOWEST = 10.0
_USUAL_DUE = 0.9  # A quantile.
_SAMPLED_TIMES = 200


def stand_in(
    shop: Shop, rules: Rules, clock: WorkingClock, plain: Shop, deviation: float, binding: np.ndarray, slow: np.ndarray
) -> Shop:
    """From the `plain` shop that is `relaxed`, for jobs that miss their due dates by about `deviation`.

    The closings within that much working time raise a job's weights. The `binding` deadlines are heavy due dates, and
    `slow` has the machines' `slowness`.
    """
    jobs, least = plain.jobs.copy(), unavoidable_costs(shop, clock)
    early, late = (shop.jobs[field].astype(float) for field in WEIGHT_FIELDS)
    if len(clock.stretches) > 1:
        reach = deviation * np.array(_REACHES)[:, None]
        before = early * (shop.jobs["due_earliest"] - clock.latest(jobs["due_earliest"] - reach))
        after = late * (clock.soonest(jobs["due_latest"] + reach) - shop.jobs["due_latest"])
        early, late = (
            _WEIGHT_STEPS * np.maximum(((cost - least) / reach).mean(axis=0), weight)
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
    jobs["earliness_weight"], jobs["tardiness_weight"] = np.rint(early), np.rint(late)
    return with_horizon(slowed)


def slowness(shop: Shop, rules: Rules, clock: WorkingClock) -> np.ndarray:
    """By machine: the time on the clock for each unit that it works, from its first opening while the shop is busy."""
    clocks = [WorkingClock(rules.stretches_of(machine)) for machine in range(shop.n_machines)]
    times = np.unique(np.append(clock.stretches["end"], np.geomspace(1, shop.horizon + 1, _SAMPLED_TIMES)))
    capacity = sum(own.worked(times) for own in clocks)
    work = shop.processing.min(axis=0, where=shop.processing > 0, initial=shop.horizon).sum()
    busy = max(np.interp(work, capacity, times), np.quantile(shop.jobs["due_latest"], _USUAL_DUE))
    spans = np.array([clock.worked(busy) - clock.worked(own.stretches["begin"][0]) for own in clocks])
    return (spans / np.maximum([own.worked(busy) for own in clocks], 1)).clip(1, _SLOWEST)
