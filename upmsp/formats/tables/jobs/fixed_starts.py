"""Jobs with a `fixed_start`, as eligibility, a release and a deadline."""

import dataclasses
import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from upmsp.errors import InputError
from upmsp.formats.tables.jobs.read import Jobs
from upmsp.phrases import listed, shown
from upmsp.problem.job import Job, Obstacle, obstacle_to
from upmsp.problem.time.calendar import time_text
from upmsp.problem.time.hours import Hours
from upmsp.problem.time.working_time import Timetable

_NOISE = 1e-13


def with_fixed_starts(shop: Jobs, hours: Sequence[Hours | None] | None) -> tuple[list[Job], np.ndarray]:
    """The jobs and their processing times. A job keeps only the machines on which it can start at its time."""
    if not shop.fixed_starts:
        return shop.jobs, shop.processing
    hours = hours or [None] * len(shop.machines)
    timetables = {each: Timetable(each) for each in set(hours)}
    by_machine = [timetables[each] for each in hours]
    jobs, processing = list(shop.jobs), shop.processing.copy()
    for row, (start, place) in shop.fixed_starts.items():
        try:
            completions = _completions(shop, row, start, by_machine)
        except InputError as error:
            raise InputError(f"{place}: {shown(jobs[row].id)} {error}") from None
        processing[[machine not in completions for machine in range(len(hours))], row] = math.nan
        jobs[row] = dataclasses.replace(jobs[row], release=start, deadline=max(completions.values()))
    return jobs, processing


def _completions(shop: Jobs, row: int, start: float, timetables: list[Timetable]) -> dict[int, float]:
    """By machine. They must agree, since one deadline is all that holds the job to its start."""
    job, calendar = shop.jobs[row], shop.table.options.calendar()
    when = partial(time_text, calendar)
    completions, obstacles = {}, []
    for machine in np.flatnonzero(~np.isnan(shop.processing[:, row])).tolist():
        timetable, name, work = timetables[machine], shown(shop.machines[machine]), shop.processing[machine, row].item()
        opening, completion = timetable.opening(start), timetable.completion(start, work)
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
        machines = listed(shop.machines[machine] for machine in completions)
        raise InputError(f"would complete at different times on {machines}: give it a fixed_machine too")
    return completions


def _is_later(time: float, other: float) -> bool:
    return time > other + _NOISE * max(abs(other), 1)
