"""The way in to exact timing: the trade-off curves of plans, and the schedule at any point of a curve.

A shop as in the paper has convex costs, and is timed by their `kinks`. One with working hours or hard limits is timed
by the `recurrence`. Everything here takes the instance and picks the method, so a caller cannot leave the hours out.
"""

import math
from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import partial

import numpy as np

from upmsp.compiled.jit import kernel
from upmsp.compiled.native import int64, unchecked
from upmsp.errors import InputError
from upmsp.options import check_number
from upmsp.pareto.envelope import lower_envelope
from upmsp.pareto.front import NOISE
from upmsp.pareto.timing.conflicts import conflicts
from upmsp.pareto.timing.curve import add_curves, curve_space
from upmsp.pareto.timing.job_times import TimedJob, TimedSequence, timed_by_recurrence
from upmsp.pareto.timing.kinks import complete_jobs, setup_time, shortest_length
from upmsp.pareto.timing.plans import to_plans
from upmsp.pareto.timing.recurrence import plan_lines
from upmsp.phrases import figure
from upmsp.problem.check import check_sequences
from upmsp.problem.instance import Instance
from upmsp.problem.packed.shop import Shop
from upmsp.problem.replanning.replan import Replan
from upmsp.problem.schedule import Operation, Schedule, Sequences
from upmsp.problem.time.working_time import Steps


class Timer:
    """The exact timing of one instance's plans, under all its rules. Threads may share it."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance

    def with_curves(self, lines: np.ndarray, plans: np.ndarray, first_owner: int) -> np.ndarray:
        """Return the lower envelope of `lines` and the plans' curves, whose owners count up from `first_owner`.

        A plan that breaks a hard limit has no curve, and adds nothing.
        """
        shop, rules = self.instance.shop, self.instance.rules
        if not rules:
            return add_curves(shop, lines, plans, first_owner)
        for owner, plan in enumerate(plans, first_owner):
            lines = lower_envelope(lines, plan_lines(shop, rules, plan, owner))
        return lines

    def check(self, plan: np.ndarray, place: str = "") -> None:
        """Raise an InputError, which begins with `place`, if no timing of the plan keeps the hard limits."""
        if self.instance.rules and (conflict := next(conflicts(self.instance, plan), None)):
            raise InputError(place + conflict)

    def plain_shop(self, solver_name: str) -> Shop:
        """Return the shop, or raise an InputError that names the solver if the instance has `features`."""
        self.instance.refuse_features(solver_name)
        return self.instance.shop


def schedule_of(
    instance: Instance, sequences: Sequences, makespan: float | None = None, replan: Replan | None = None
) -> Schedule:
    """Return the earliest of the cheapest schedules of these sequences that end by `makespan`, if one is given.

    In a `replan`, jobs start later than that where they can then stay as they were, at no cost. It raises an InputError
    if the sequences are malformed, break a hard limit, or cannot end by then.

    >>> from upmsp import Job
    >>> shop = Instance(machines=["Lathe"], jobs=[Job("A", 10, 12, 2, 4)], processing=[[4]])
    >>> [(each.makespan, each.twet) for each in (schedule_of(shop, [[0]]), schedule_of(shop, [[0]], makespan=7))]
    [(10.0, 0.0), (7.0, 6.0)]
    """
    check_sequences(instance, sequences)
    shop, scale = instance.shop, instance.time_scale
    plan = to_plans(shop, [sequences])[0]
    Timer(instance).check(plan)
    if instance.rules or replan:
        machines: Iterable[TimedSequence] = timed_by_recurrence(instance, sequences, replan)
    else:
        machines = _timed_by_kinks(shop, plan)
    deadline = shop.horizon if makespan is None else grid_deadline(instance, makespan)
    operations: list[Operation] = []
    twet: Steps = 0
    length = 0
    for machine, sequence in enumerate(machines):
        length = max(length, sequence.length)
        if length > deadline:
            continue  # The error below needs the lengths of the other machines too.
        for timed in reversed(list(sequence.jobs_by(deadline))):
            operation, penalty = _operation(instance, machine, timed)
            operations.append(operation)
            twet += penalty
    if deadline < length:
        wanted, least = figure(float(makespan or 0), math.floor), figure(length / scale, math.ceil)
        raise InputError(f"these sequences cannot end by {wanted}: their least makespan is {least}")
    end = max(operation.completion for operation in operations)
    sequences = [list(map(int, jobs)) for jobs in sequences]
    return Schedule(instance, sequences, operations, end, float(twet / (scale * instance.weight_scale)), replan)


def grid_deadline(instance: Instance, makespan: float) -> Fraction | int:
    """Return a makespan in grid steps, at most the horizon. It is whole if it misses a whole step by noise alone."""
    if makespan == math.inf:
        return instance.shop.horizon
    check_number("the makespan", makespan, 0)
    steps = min(Fraction(float(makespan)) * instance.time_scale, Fraction(instance.shop.horizon))
    return round(steps) if abs(steps - round(steps)) <= NOISE * steps else steps


def _timed_by_kinks(shop: Shop, plan: np.ndarray) -> list[TimedSequence]:
    """Return each machine's `TimedSequence` in a shop without rules, all with the `length` of the whole plan.

    Each job completes at its earliest optimal time or, if that is sooner, at the deadline less the work after it.
    """
    completions, setups = np.zeros(len(plan), np.int64), np.zeros(len(plan), np.int64)
    length = _time_plan(shop, plan, curve_space(shop).kinks, completions, setups)

    def jobs_by(machine: int, deadline: Steps) -> Iterator[TimedJob]:
        """Yield the times of a machine's jobs under a deadline, from the last job back."""
        for place in reversed(range(plan[machine], plan[machine + 1])):
            job, setup = int(plan[place]), int(setups[place])
            completion = min(int(completions[place]), deadline)
            start = completion - int(shop.processing[machine, job])
            yield TimedJob(job, setup, start, completion)
            deadline = start - setup

    return [TimedSequence(length, partial(jobs_by, machine)) for machine in range(shop.n_machines)]


@kernel
def _time_plan(shop: Shop, plan: np.ndarray, kinks: np.ndarray, completion: np.ndarray, setup: np.ndarray) -> int:
    """Write each job's earliest optimal completion and its setup at its place in the plan, in grid steps.

    Return the plan's least makespan. The shop must have no rules.
    """
    length = 0
    for machine in range(shop.n_machines):
        first, last = int64(plan[machine]), int64(plan[machine + 1])
        timing = complete_jobs(
            unchecked(shop), machine, unchecked(plan), first, last, unchecked(kinks), unchecked(completion)
        )
        length = max(length, shortest_length(timing))
        for place in range(first, last):
            setup[place] = setup_time(shop, machine, plan[place - 1] if place > first else shop.n_jobs, plan[place])
    return length


def _operation(instance: Instance, machine: int, timed: TimedJob) -> tuple[Operation, Steps]:
    """Return a timed job as an `Operation` in the user's names and units, and its exact penalty in grid steps."""
    job, scale = instance.shop.jobs[timed.job], instance.time_scale
    earliness = max(0, int(job["due_earliest"]) - timed.completion)
    tardiness = max(0, timed.completion - int(job["due_latest"])) if instance.jobs[timed.job].has_due_date else 0
    penalty = int(job["earliness_weight"]) * earliness + int(job["tardiness_weight"]) * tardiness
    operation = Operation(
        job=instance.jobs[timed.job].id,
        machine=instance.machines[machine],
        setup=timed.setup / scale,
        start=float(timed.start / scale),
        completion=float(timed.completion / scale),
        earliness=float(earliness / scale),
        tardiness=float(tardiness / scale),
        penalty=float(penalty / (scale * instance.weight_scale)),
    )
    return operation, penalty
