"""Checks of sequences and schedules, which work from the user's own numbers.

They share no code with the kernels or with `time/`'s arithmetic, on purpose: a fault there cannot hide itself here.
"""

import math
import numbers
from typing import Any

import numpy as np

from upmsp.errors import InputError
from upmsp.options import A_SCHEDULE, check_kind
from upmsp.problem.instance import Instance
from upmsp.problem.schedule import Schedule
from upmsp.problem.time.hours import Hours

_LEAST_NOISE, _RELATIVE_NOISE = 1e-9, 1e-13


def check_schedule(schedule: Schedule) -> tuple[float, float]:
    """Verify a schedule independently of the solvers, and return its (makespan, TWET).

    Only each operation's job, machine, start and completion are used. Every job must run once, on a machine that can do
    it, for its processing time in working hours, after its release and its setup, and by its deadline. The first breach
    raises an `InputError` that names the job. TWET is the total weighted earliness and tardiness.

    >>> import upmsp
    >>> instance = upmsp.Instance(machines=["Lathe"], jobs=[upmsp.Job("A", 3, 3, 1, 2)], processing=[[4]])
    >>> check_schedule(upmsp.evaluate(instance, [[[0]]]).schedule())
    (4.0, 2.0)
    """
    check_kind("the schedule", schedule, Schedule, A_SCHEDULE)
    instance = schedule.instance
    index = {job.id: number for number, job in enumerate(instance.jobs)}
    rows: dict[str, list[tuple[float, float, int]]] = {machine: [] for machine in instance.machines}
    for operation in schedule.operations:
        if operation.job not in index or operation.machine not in rows:
            raise InputError(f"job {operation.job!r} on machine {operation.machine!r} is not in the instance")
        rows[operation.machine].append((operation.start, operation.completion, index[operation.job]))
    check_sequences(instance, [[job for _, _, job in row] for row in rows.values()])

    makespan = twet = 0.0
    for machine, row in enumerate(rows.values()):
        hours = instance.hours[machine] if instance.hours else None
        free, previous = 0.0, None  # The end of the job before, and its number.
        for start, completion, number in sorted(row):
            job = instance.jobs[number]
            place = f"job {job.id!r} on machine {instance.machines[machine]!r}"
            tolerance = _tolerance(instance, hours, completion)
            setup = _setup(instance, machine, previous, number)
            processing = instance.processing[machine, number]
            # A job that would start only a rounding error before a closing is shown to start at the next opening.
            unshown = 2 * instance.rounding * (instance.n_jobs + 2) if hours else 0
            if not -tolerance <= processing - _worked(hours, start, completion) <= tolerance + unshown:
                raise InputError(f"{place} does not run for its processing time")
            if not job.pausable and completion - start > processing + tolerance:
                raise InputError(f"{place} pauses, which it must not")
            if not _worked(hours, completion - tolerance, completion + tolerance):
                raise InputError(f"{place} completes while the machine is closed")
            if start < job.release - tolerance:
                raise InputError(f"{place} starts before its release")
            if job.deadline is not None and completion > job.deadline + tolerance:
                raise InputError(f"{place} completes after its deadline")
            if math.isnan(setup):
                raise InputError(f"{place} has a forbidden changeover before it")
            if start < free - tolerance or _worked(hours, free, start) < setup - tolerance:
                raise InputError(f"{place} starts before the machine is free and set up")
            twet += job.earliness_weight * max(0, job.due_earliest - completion)
            twet += job.tardiness_weight * max(0, completion - job.due_latest)
            makespan = max(makespan, completion)
            free, previous = completion, number
    return makespan, twet


def check_sequences(instance: Instance, sequences: Any, *, partial: bool = False) -> None:
    """Refuse anything but one list of job indices per machine, with each job once, on an eligible machine.

    With `partial`, jobs may be missing.
    """
    if not _is_list(sequences) or len(sequences) != instance.n_machines:
        raise InputError(f"sequences must hold one list of jobs for each of the {instance.n_machines} machines")
    seen: set[Any] = set()
    for machine, sequence in enumerate(sequences):
        place = f"machine {instance.machines[machine]!r}"
        if not _is_list(sequence):
            raise InputError(f"{place}: expected a list of job indices, not {sequence!r:.40}")
        eligible = instance.eligible[machine]
        for job in sequence:
            if isinstance(job, bool) or not isinstance(job, numbers.Integral) or not 0 <= int(job) < instance.n_jobs:
                raise InputError(f"{place}: {job!r:.40} is not a job index from 0 to {instance.n_jobs - 1}")
            if job in seen:
                raise InputError(f"{place}: job {job} ({instance.jobs[int(job)].id!r}) is scheduled twice")
            if not eligible[int(job)]:
                raise InputError(f"{place} is not eligible for job {job} ({instance.jobs[int(job)].id!r})")
            seen.add(job)
    if not partial and (missing := set(range(instance.n_jobs)) - seen):
        raise InputError(f"job {min(missing)} ({instance.jobs[min(missing)].id!r}) is missing")


def _is_list(value: Any) -> bool:
    return isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim > 0)


def _tolerance(instance: Instance, hours: Hours | None, completion: float) -> float:
    """Return how far floating-point noise and the instance's rounding can have moved a job's times."""
    tolerance = _LEAST_NOISE + _RELATIVE_NOISE * completion + 2 * instance.rounding
    if hours is None:
        return tolerance
    if hours.period and instance.rounding:  # Each period's length and each closing may be rounded.
        tolerance *= 1 + (len(hours.open) + 1) * completion / hours.period
    return tolerance + 2 * instance.rounding * (len(hours.closed) + len(hours.extra))


def _worked(hours: Hours | None, begin: float, end: float) -> float:
    """Return the working time from `begin` to `end`.

    Whether a machine works changes only at the times that its hours list, so the middle of each piece between those
    stands for the whole piece.
    """
    if hours is None or end <= begin:
        return end - begin
    cuts = [np.array([begin, end]), np.ravel(hours.closed), np.ravel(hours.extra)]
    if hours.period:
        periods = np.arange(begin // hours.period, end // hours.period + 1) * hours.period
        cuts.append(np.add.outer(periods, np.ravel(hours.open)).ravel())
    times = np.unique(np.concatenate(cuts).clip(begin, end))
    middles = (times[:-1] + times[1:]) / 2
    usual = _is_within(hours.open, middles % hours.period) if hours.period else True
    return float(np.diff(times) @ (usual & ~_is_within(hours.closed, middles) | _is_within(hours.extra, middles)))


def _is_within(pairs: Any, times: np.ndarray) -> np.ndarray:
    """Say for each time whether it lies in one of the (from, to) pairs, which may overlap."""
    begins, ends = np.sort(np.reshape(pairs, (-1, 2)), axis=0).T
    return np.searchsorted(begins, times, side="right") > np.searchsorted(ends, times, side="right")


def _setup(instance: Instance, machine: int, previous: int | None, job: int) -> float:
    """Return the setup before a job, which is its initial setup if `previous` is None. It is NaN if forbidden."""
    if previous is None:
        return 0 if instance.initial_setup is None else float(instance.initial_setup[machine, job])
    return instance.setup_between(machine, previous, job)
