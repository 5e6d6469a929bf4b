"""A lower bound under working hours and hard limits, from that of a plain shop in which every schedule is cheaper."""

import numpy as np

from upmsp.pareto.outlines import Outline
from upmsp.problem.instance import Instance
from upmsp.problem.packed.working_time import Clock, relaxed, unavoidable_costs


class Relaxation:
    """`instance` is the plain shop. Its clock stops while every machine is closed, and it has no deadlines."""

    def __init__(self, ruled: Instance) -> None:
        self._ruled, self._clock = ruled, Clock.of_any_machine(ruled.any_rules)
        self.instance = ruled._with_plain_shop(relaxed(ruled.shop, ruled.any_rules, self._clock))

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
