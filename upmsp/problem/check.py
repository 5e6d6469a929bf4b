"""Plain checks of sequences and schedules, which share no code with the kernels."""

import numbers
from typing import Any

import numpy as np

from upmsp.errors import InputError
from upmsp.problem.instance import Instance
from upmsp.problem.schedule import Schedule


def check_sequences(instance: Instance, sequences: Any) -> None:
    """Refuse anything but one list of job indices per machine, with each job once, on an eligible machine."""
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
    for job in set(range(instance.n_jobs)) - seen:
        raise InputError(f"job {job} ({instance.jobs[job].id!r}) is missing")


def _is_list(value: Any) -> bool:
    return isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim > 0)


def check_schedule(schedule: Schedule) -> tuple[float, float]:
    """The makespan and TWET of a schedule, from its start and completion times alone. Refuses an infeasible one."""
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
        free, previous = 0.0, None
        for start, completion, number in sorted(row):
            job = instance.jobs[number]
            place = f"job {job.id!r} on machine {instance.machines[machine]!r}"
            tolerance = 1e-9 + 1e-13 * completion + 2 * instance.rounding
            if not abs(completion - start - instance.processing[machine, number]) <= tolerance:
                raise InputError(f"{place} does not run for its processing time")
            if start < job.release - tolerance:
                raise InputError(f"{place} starts before its release")
            if start < free + _setup(instance, machine, previous, number) - tolerance:
                raise InputError(f"{place} starts before the machine is free and set up")
            twet += job.earliness_weight * max(0, job.due_earliest - completion)
            twet += job.tardiness_weight * max(0, completion - job.due_latest)
            makespan, free, previous = max(makespan, completion), completion, number
    return makespan, twet


def _setup(instance: Instance, machine: int, previous: int | None, job: int) -> float:
    if previous is None:
        return 0 if instance.initial_setup is None else float(instance.initial_setup[machine, job])
    return 0 if instance.setup is None else float(instance.setup[machine, previous, job])
