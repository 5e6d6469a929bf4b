"""A shop with hours and hard limits as a plain one, on a clock that stops while every machine is closed."""

import numpy as np

from upmsp.problem.packed.rules import STRETCH, Rules, stretch_table
from upmsp.problem.packed.scaling import MAX_COST, MAX_STEPS
from upmsp.problem.packed.setups import Setups
from upmsp.problem.packed.shop import TIME_FIELDS, Shop
from upmsp.problem.time.intervals import merged_rows

_NEVER = 60  # A forbidden changeover takes this many times the longest job with the longest setup.


class Clock:
    """From clock time to the working time of some stretches and back, in grid steps."""

    def __init__(self, stretches: np.ndarray) -> None:
        self.stretches = stretches if len(stretches) else np.zeros(1, STRETCH)

    @classmethod
    def of_any_machine(cls, rules: Rules) -> "Clock":
        """It runs while at least one machine works."""
        return cls(stretch_table(merged_rows(np.column_stack([rules.stretches["begin"], rules.stretches["end"]]))))

    def worked(self, times: np.ndarray | float) -> np.ndarray:
        at = self.stretches[(np.searchsorted(self.stretches["begin"], times, side="right") - 1).clip(0)]
        return at["worked"] + (np.minimum(times, at["end"]) - at["begin"]).clip(0)

    def soonest(self, worked: np.ndarray | float) -> np.ndarray:
        """When so much has been worked, if the last stretch went on for ever. At a closing, not the next opening."""
        at = self.stretches[(np.searchsorted(self.stretches["worked"], worked) - 1).clip(0)]
        return at["begin"] + worked - at["worked"]

    def latest(self, worked: np.ndarray | float) -> np.ndarray:
        """The same at the next opening."""
        at = self.stretches[(np.searchsorted(self.stretches["worked"], worked, side="right") - 1).clip(0)]
        return at["begin"] + worked - at["worked"]


def relaxed(shop: Shop, rules: Rules, clock: Clock) -> Shop:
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


def unavoidable_costs(shop: Shop, clock: Clock) -> np.ndarray:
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
