"""Holds each job that has a `fixed_start` to that time, by its eligibility, its release and its deadline.

`assembly` calls this last, since where a job can start depends on the working hours.
"""

import dataclasses
import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from upmsp.errors import InputError
from upmsp.formats.tables.jobs.read import ParsedJobs
from upmsp.phrases import listed, shown
from upmsp.problem.job import Job, Obstacle, obstacle_to
from upmsp.problem.time.calendar import time_text
from upmsp.problem.time.hours import Hours
from upmsp.problem.time.working_time import Timetable

_NOISE = 1e-13


def with_fixed_starts(parsed: ParsedJobs, hours: Sequence[Hours | None] | None) -> tuple[list[Job], np.ndarray]:
    """Return the jobs and their processing times, with a release and a deadline that hold each to any fixed start.

    Such a job keeps only the machines where it can start then, and is refused if there is none.
    """
    if not parsed.fixed_starts:
        return parsed.jobs, parsed.processing
    hours = hours or [None] * len(parsed.machines)
    timetables = {machine_hours: Timetable(machine_hours) for machine_hours in set(hours)}
    by_machine = [timetables[machine_hours] for machine_hours in hours]
    jobs = list(parsed.jobs)
    processing = parsed.processing.copy()
    for job, (start, place) in parsed.fixed_starts.items():
        try:
            completions = _completions(parsed, job, start, by_machine)
        except InputError as error:
            raise InputError(f"{place}: {shown(jobs[job].id)} {error}") from None
        processing[[machine not in completions for machine in range(len(hours))], job] = math.nan
        jobs[job] = dataclasses.replace(jobs[job], release=start, deadline=max(completions.values()))
    return jobs, processing


def _completions(parsed: ParsedJobs, number: int, start: float, timetables: list[Timetable]) -> dict[int, float]:
    """Return the completion of job `number` on each machine where it can begin at `start`, by machine.

    Refuse it if there is no such machine, or if the completions differ, since one deadline must hold it to its start.
    """
    job = parsed.jobs[number]
    when = partial(time_text, parsed.table.options.calendar())
    completions, obstacles = {}, []
    for machine in np.flatnonzero(~np.isnan(parsed.processing[:, number])).tolist():
        name = shown(parsed.machines[machine])
        work = parsed.processing[machine, number].item()
        opening = timetables[machine].opening(start)
        completion = timetables[machine].completion(start, work)
        obstacle = obstacle_to(job, start, work, completion, _is_later)
        if obstacle is Obstacle.NOT_RELEASED:
            raise InputError(f"cannot start before its release, {when(job.release)}")
        if _is_later(opening, start):
            obstacles.append(f"{name} is closed" + (f" until {when(opening)}" if opening < math.inf else ""))
        elif obstacle is Obstacle.NEVER_DONE:
            obstacles.append(f"{name} closes for good before it is done")
        elif obstacle is Obstacle.MUST_PAUSE:
            obstacles.append(f"it cannot pause, and {name} closes before it is done")
        elif obstacle is Obstacle.PAST_DEADLINE:
            obstacles.append(f"on {name} it would complete at {when(completion)}, after its hard deadline")
        else:
            completions[machine] = completion
    if not completions:
        others = ", nor can another machine take it" if len(obstacles) > 1 else ""
        raise InputError(f"cannot start at {when(start)}: {obstacles[0]}{others}")
    if _is_later(max(completions.values()), min(completions.values())):
        machines = listed(parsed.machines[machine] for machine in completions)
        raise InputError(f"would complete at different times on {machines}: give it a fixed_machine too")
    return completions


def _is_later(time: float, other: float) -> bool:
    """Return whether a time is later than another by more than rounding."""
    return time > other + _NOISE * max(abs(other), 1)
