"""Shops with working hours and hard limits, and their costs by a plain simulation, one step of time after another."""

import math
from dataclasses import replace

import numpy as np

from tests.instances import random_instance, rescaled
from upmsp import Hours
from upmsp.pareto.archive import PlanArchive
from upmsp.pareto.timing.plans import to_plans
from upmsp.pareto.timing.timer import Timer


def ruled_instance(seed, jobs=None, machines=None):
    """`random_instance`, to which the seed adds some of: hours, deadlines, overdue jobs and forbidden changeovers."""
    instance, rng = random_instance(seed, jobs, machines), np.random.default_rng([seed, 1])

    def stretches(count, until):
        return np.sort(rng.integers(0, until + 1, (count, 2))).tolist()

    def hours():
        exceptions = {"closed": stretches(rng.integers(3), 40), "extra": stretches(rng.integers(3), 70)}
        period = int(rng.choice([5, 12, 24]))
        usual = {"period": period, "open": [*stretches(rng.integers(3), period), (period // 3, period - 1)]}
        return [None, Hours(**exceptions), Hours(**usual), Hours(**usual, **exceptions)][rng.choice([0, 1, 2, 3, 3])]

    def changed(job):
        shift = int(rng.choice([-15, 0, 0, 20, 40]))
        deadline = int(rng.integers(20, 150)) if rng.random() < 0.2 else None
        dues = {"due_earliest": job.due_earliest + shift, "due_latest": job.due_latest + shift}
        return replace(job, **dues, deadline=deadline, pausable=bool(rng.random() < 0.75))

    def forbidding(table):
        return table if table is None or seed % 3 else np.where(rng.random(table.shape) < 0.1, np.nan, table)

    return instance.replace(
        hours=[hours() for _ in instance.machines],
        jobs=list(map(changed, instance.jobs)),
        setup=forbidding(instance.setup),
        initial_setup=forbidding(instance.initial_setup),
    )


def in_other_units(instance, times, weights=1):
    def scale(value):
        return None if value is None else np.round(np.multiply(value, times), 9).tolist()

    plain = rescaled(instance, times, weights)
    hours = [
        each and Hours(**{key: scale(value) for key, value in vars(each).items()}) for each in instance.hours or ()
    ]
    jobs = [replace(job, deadline=scale(job.deadline)) for job in plain.jobs]
    return plain.replace(jobs=jobs, hours=hours or None)


def front_of(instance, solutions):
    """Of those that keep the limits."""
    plans = to_plans(instance.shop, solutions)
    return PlanArchive.of(Timer(instance), plans).front(instance)


def least_costs(instance, sequences, steps):
    """Element t: the least TWET with which all machines are done by t. All times must be whole."""
    return np.sum([_machine_costs(instance, *each, steps) for each in enumerate(sequences)], axis=0)


def _works(hours, time):
    def is_in(pairs, time):
        return any(begin <= time < end for begin, end in pairs)

    if hours is None or is_in(hours.extra, time):
        return True
    return (hours.period is None or is_in(hours.open, time % hours.period)) and not is_in(hours.closed, time)


def _machine_costs(instance, machine, sequence, steps):
    works = [_works(instance.hours and instance.hours[machine], time) for time in range(steps)]
    costs, previous = [0] * steps, None
    for number in sequence:
        job, processing = instance.jobs[number], int(instance.processing[machine, number])
        table = instance.initial_setup if previous is None else instance.setup
        setup = 0 if table is None else table[(machine, number) if previous is None else (machine, previous, number)]
        following, best = [], math.inf
        for end in range(steps):
            start = _back(works, end, processing)
            free = -1 if math.isnan(setup) else _back(works, start, int(setup))
            is_open = works[end] or (end > 0 and works[end - 1])
            is_whole = job.pausable or end - start == processing
            is_in_time = job.deadline is None or end <= job.deadline
            if free >= 0 and start >= job.release and is_open and is_whole and is_in_time:
                early, late = max(job.due_earliest - end, 0), max(end - job.due_latest, 0)
                best = min(best, costs[free] + job.earliness_weight * early + job.tardiness_weight * late)
            following.append(best)
        costs, previous = following, number
    return costs


def _back(works, time, work):
    """The latest time from which so much work is done by `time`, or -1."""
    while work and time > 0:
        time -= 1
        work -= works[time]
    return -1 if work else time
