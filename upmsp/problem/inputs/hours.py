"""The `hours` that an instance is given, by machine."""

from collections.abc import Mapping, Sequence
from typing import Any

from upmsp.errors import InputError
from upmsp.phrases import shown, suggestion
from upmsp.problem.inputs.dating import timed_hours
from upmsp.problem.time.calendar import Calendar
from upmsp.problem.time.hours import Hours, Pattern


def checked_hours(hours: Any, machines: Sequence[str], calendar: Calendar | None) -> tuple[Hours | None, ...] | None:
    if isinstance(hours, Hours) or hours is None:
        hours = [hours] * len(machines)
    if isinstance(hours, Mapping):
        for name in hours.keys() - set(machines):
            raise InputError(f"hours: there is no machine {shown(name)}{suggestion(str(name), machines)}")
        hours = list(map(hours.get, machines))
    if not isinstance(hours, list | tuple) or len(hours) != len(machines):
        raise InputError(f"hours must be an Hours object, or a list with one for each of the {len(machines)} machines")
    for machine, each in zip(machines, hours, strict=True):
        if not isinstance(each, Hours | None):
            raise InputError(f"the hours of machine {machine!r} must be an Hours object or None, not {each!r:.40}")
    hours = [timed_hours(each, calendar) for each in hours]
    # A closing before the start tells a replan how much of a running job is done.
    was_closed = any(begin < min(end, 0) for each in hours if each for begin, end in each.closed)
    return tuple(hours) if was_closed or any(Pattern.of(each).ever_closes for each in hours) else None
