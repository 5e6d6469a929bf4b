"""The way in to exact timing: the trade-off curves of plans, and the schedule at any point of a curve.

Two kernels do the work. A shop as in the paper has convex costs, and is timed by their kinks. One with working hours
or hard limits is timed by the clock. Everything here takes the instance and picks the kernel, so a caller cannot leave
the hours out.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property, partial

import numpy as np

from upmsp.compiled.jit import kernel
from upmsp.compiled.native import int64, unchecked
from upmsp.errors import InputError
from upmsp.options import check_number
from upmsp.pareto.envelope import lower_envelope
from upmsp.pareto.front import NOISE
from upmsp.pareto.timing.conflicts import conflicts
from upmsp.pareto.timing.curve import CurveSpace, add_curves, curve_space
from upmsp.pareto.timing.job_times import Steps, TimedJob, TimedSequence, timed_by_recurrence
from upmsp.pareto.timing.kinks import complete_jobs, setup_time, shortest_length
from upmsp.pareto.timing.plans import to_plans
from upmsp.pareto.timing.recurrence import plan_lines
from upmsp.phrases import figure
from upmsp.problem.check import check_sequences
from upmsp.problem.instance import Instance
from upmsp.problem.packed.shop import Shop
from upmsp.problem.replanning.replan import Replan
from upmsp.problem.schedule import Operation, Schedule, Sequences


class Timer:
    """Times plans of one instance under all its rules. It has working memory, so each thread needs its own."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance

    def with_curves(self, lines: np.ndarray, plans: np.ndarray, first_owner: int) -> np.ndarray:
        """Return the lower envelope of `lines` and the plans' curves, whose owners count up from `first_owner`.

        A plan that breaks a hard limit has no curve, and adds nothing.
        """
        shop, rules = self.instance.shop, self.instance.rules
        if not rules:
            return add_curves(shop, lines, plans, first_owner, self._space)
        for owner, plan in enumerate(plans, first_owner):
            lines = lower_envelope(lines, plan_lines(shop, rules, plan, owner))
        return lines

    def check(self, plan: np.ndarray, place: str = "") -> None:
        """Raise an InputError, which begins with `place`, if no timing of the plan keeps the hard limits."""
        if self.instance.rules and (conflict := next(conflicts(self.instance, plan), None)):
            raise InputError(place + conflict)

    def plain_shop(self, user: str) -> Shop:
        """Return the shop for a kernel that times plans itself by the paper's model, or refuse `user` by name."""
        self.instance.refuse_features(user)
        return self.instance.shop

    @cached_property
    def _space(self) -> CurveSpace:
        return curve_space(self.instance.shop)


@kernel
def _time_plan(shop: Shop, plan: np.ndarray, kinks: np.ndarray, completion: np.ndarray, setup: np.ndarray) -> int:
    """Fill in the earliest optimal times and the setups, by place in the plan. Returns the shortest makespan."""
    length = 0
    for machine in range(shop.n_machines):
        first, last = int64(plan[machine]), int64(plan[machine + 1])
        timing = complete_jobs(
            unchecked(shop), machine, unchecked(plan), first, last, unchecked(kinks), unchecked(completion)
        )
        length = max(length, shortest_length(timing))
        for slot in range(first, last):
            setup[slot] = setup_time(shop, machine, plan[slot - 1] if slot > first else shop.n_jobs, plan[slot])
    return length


def _timed_freely(shop: Shop, plan: np.ndarray) -> list[TimedSequence]:
    """Each job completes at its earliest optimal time or, if that is sooner, at the deadline less the work after it."""
    completions, setups = np.zeros(len(plan), np.int64), np.zeros(len(plan), np.int64)
    length = _time_plan(shop, plan, curve_space(shop).kinks, completions, setups)

    def slots_by(machine: int, latest: Steps) -> Iterator[TimedJob]:
        for place in reversed(range(plan[machine], plan[machine + 1])):
            job, setup, completion = int(plan[place]), int(setups[place]), min(int(completions[place]), latest)
            start = completion - int(shop.processing[machine, job])
            yield TimedJob(job, setup, start, completion)
            latest = start - setup

    return [TimedSequence(length, partial(slots_by, machine)) for machine in range(shop.n_machines)]


def schedule_of(
    instance: Instance, sequences: Sequences, makespan: float | None = None, replan: Replan | None = None
) -> Schedule:
    """The earliest schedule of least TWET that ends by `makespan`, or of least TWET overall.

    In a `replan`, jobs start later than that where they can then stay as they were, at no cost.

    >>> from upmsp import Job
    >>> shop = Instance(machines=["Lathe"], jobs=[Job("A", 10, 12, 2, 4)], processing=[[4]])
    >>> [(each.makespan, each.twet) for each in (schedule_of(shop, [[0]]), schedule_of(shop, [[0]], makespan=7))]
    [(10.0, 0.0), (7.0, 6.0)]
    """
    check_sequences(instance, sequences)
    shop, scale = instance.shop, instance.time_scale
    plan = to_plans(shop, [sequences])[0]
    Timer(instance).check(plan)
    by_clock = instance.rules or replan
    machines = timed_by_recurrence(instance, sequences, replan) if by_clock else _timed_freely(shop, plan)
    deadline = shop.horizon if makespan is None else grid_deadline(instance, makespan)
    operations: list[Operation] = []
    twet: Steps = 0
    length = 0
    for machine, timed in enumerate(machines):
        length = max(length, timed.length)
        for slot in reversed(list(timed.slots_by(deadline))) if length <= deadline else ():
            operation, penalty = _operation(instance, machine, slot)
            operations.append(operation)
            twet += penalty
    if deadline < length:
        wanted, least = figure(float(makespan or 0), math.floor), figure(length / scale, math.ceil)
        raise InputError(f"these sequences cannot end by {wanted}: their least makespan is {least}")
    end = max(operation.completion for operation in operations)
    sequences = [list(map(int, jobs)) for jobs in sequences]
    return Schedule(instance, sequences, operations, end, float(twet / (scale * instance.weight_scale)), replan)


def _operation(instance: Instance, machine: int, slot: TimedJob) -> tuple[Operation, Steps]:
    """In the user's names and units, and its exact penalty in grid steps."""
    job, scale = instance.shop.jobs[slot.job], instance.time_scale
    earliness = max(0, int(job["due_earliest"]) - slot.completion)
    tardiness = max(0, slot.completion - int(job["due_latest"])) if instance.jobs[slot.job].has_due_date else 0
    penalty = int(job["earliness_weight"]) * earliness + int(job["tardiness_weight"]) * tardiness
    operation = Operation(
        job=instance.jobs[slot.job].id,
        machine=instance.machines[machine],
        setup=slot.setup / scale,
        start=float(slot.start / scale),
        completion=float(slot.completion / scale),
        earliness=float(earliness / scale),
        tardiness=float(tardiness / scale),
        penalty=float(penalty / (scale * instance.weight_scale)),
    )
    return operation, penalty


def grid_deadline(instance: Instance, makespan: float) -> Fraction | int:
    """A makespan in grid steps: a whole number where it misses one by floating-point noise alone."""
    if makespan == float("inf"):
        return instance.shop.horizon
    check_number("the makespan", makespan, 0)
    steps = min(Fraction(float(makespan)) * instance.time_scale, Fraction(instance.shop.horizon))
    return round(steps) if abs(steps - round(steps)) <= NOISE * steps else steps
