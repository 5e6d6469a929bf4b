"""An instance as a page holds it: its jobs, working hours and calendar, and what a replan says of each job.

The scripts call this object `shop`. The calendar comes with its own clock changes, so that the page's dates are right
whatever the browser's zone.
"""

import contextlib
import itertools
import math
from collections.abc import Iterable, Iterator
from datetime import timedelta
from typing import Any, NamedTuple

import numpy as np

from upmsp.errors import InputError
from upmsp.phrases import offset_text
from upmsp.problem.inputs.spelling import guarded
from upmsp.problem.instance import Instance
from upmsp.problem.packed.shop import TIME_FIELDS, WEIGHT_FIELDS
from upmsp.problem.plan_columns import families_of, headings_in_plan, state_members
from upmsp.problem.replanning.replan import SAME_TIME, Replan
from upmsp.problem.time.calendar import UNITS, Calendar
from upmsp.problem.time.closures import Closures, closures_by_machine
from upmsp.report.table import zone_label

_WIDEST_AXIS = 2.1  # A Gantt chart spans at most this many makespans: see `extent` in static/gantt.js.


_MILLISECOND = timedelta(milliseconds=1)
_PROBE_STEP = timedelta(weeks=1) // _MILLISECOND  # No zone changes its clocks and changes them back within this.
_LONGEST_SPAN = timedelta(days=366 * 9999) // _MILLISECOND


def shop_data(instance: Instance, replan: Replan | None, makespan: float) -> dict[str, Any]:
    """Return the page's `shop`, for schedules that end by `makespan`. What the instance does not use is left out."""
    until = _WIDEST_AXIS * makespan
    jobs = [_job_data(instance, index, replan) for index in range(instance.n_jobs)]
    times = [job[field] for job in jobs for field in (*TIME_FIELDS, "deadline") if field in job]
    times += [job["before"]["start"] for job in jobs if "before" in job]
    families = families_of(instance)
    names = {*instance.machines, *(job.id for job in instance.jobs), *(families or ())}
    closures = closures_by_machine(instance, replan)
    times += [time for own in set(closures) for each in own.before(until) for time in each]
    data = {
        "name": instance.name,
        "machines": list(instance.machines),
        "jobs": jobs,
        "guarded": [(name, guarded(name)) for name in sorted(names) if guarded(name) != name],
        "processing": instance.shop.processing,
        "scale": instance.time_scale,
        "calendar": _calendar_data(instance.calendar, until, times) if instance.calendar else None,
    }
    if instance.hours:
        data["hours"] = _hours_data(instance, until)
    if any(own.before(until) for own in closures):
        data["closures"] = _closures_data(closures, until)
    if families:
        data["families"] = list(families)
    if columns := instance.job_columns:
        headed = zip(headings_in_plan(list(columns)), columns.values(), strict=True)
        data["job_columns"] = [(guarded(heading), [*map(guarded, texts)]) for heading, texts in headed]
    if replan:
        data["replan"] = {
            "finished": replan.finished,
            "cancelled": replan.cancelled,
            "notes": replan.notes,
            "states": [(machine, guarded(text)) for machine, text in state_members(replan.floor).items()],
            "same_time": SAME_TIME,
        }
    return data


def legend_of(shop: dict[str, Any]) -> list[str]:
    """Return the names of the optional marks that this shop's Gantt chart can have, for its legend."""
    jobs = shop["jobs"]
    used = {
        "hours": "hours" in shop,
        "closures": "closures" in shop,
        "replan": "replan" in shop,
        "deadlines": any("deadline" in job for job in jobs),
        "early": any(job["earliness_weight"] for job in jobs),
        "due": any(job[field] for job in jobs for field in WEIGHT_FIELDS),
        "undated": any(not job["tardiness_weight"] and not job["due_latest"] for job in jobs),
    }
    return [name for name, is_used in used.items() if is_used]


def _job_data(instance: Instance, index: int, replan: Replan | None) -> dict[str, Any]:
    """Return a job's times and weights, in the user's units as the kernels round them, and its place in a replan."""
    job, row = instance.jobs[index], instance.shop.jobs[index]
    times = {field: int(row[field]) / instance.time_scale for field in TIME_FIELDS}
    weights = {field: int(row[field]) / instance.weight_scale for field in WEIGHT_FIELDS}
    data: dict[str, Any] = {"id": job.id, **times, **weights}
    if instance.hours and not job.pausable:
        data["unbroken"] = True
    if replan and job.id in replan.before:
        machine, start, _ = replan.before[job.id]
        data["before"] = {"machine": machine, "start": float(start)}
    if replan and job.id in replan.pinned:
        data["pinned"] = "frozen"
        if running := replan.floor.running.get(job.id):
            data |= {"pinned": "running", "done": running.done, "whole": running.whole or ""}
            data["waiting"] = not running.left  # It is only to be finished off.
    elif job.deadline is not None:  # A pinned job's is only the means of pinning it.
        data["deadline"] = float(job.deadline)
    return data


def _closures_data(by_machine: list[Closures], until: float) -> dict[str, Any]:
    """Return each distinct table of closures up to a time, and the index of each machine's table.

    A table also has the usual shifts, as the lengths of closed time, open time, closed time, ...
    """
    places = {own: place for place, own in enumerate(dict.fromkeys(by_machine))}
    tables = [
        {
            "all": [list(closure) for closure in own.before(until)],
            "cancelled": own.cancelled,
            "period": own.usual.period,
            "shifts": np.diff(own.usual.open.ravel(), prepend=0),
            "follows_local_clock": own.follows_local_clock,
        }
        for own in places
    ]
    return {"tables": tables, "machines": [places[own] for own in by_machine]}


def _hours_data(instance: Instance, until: float) -> dict[str, Any]:
    """Return the distinct tables of working hours up to a time, and the index of each machine's table.

    A table is the lengths in grid steps of closed time, open time, closed time, ..., which repeat and so compress well.
    """
    rules = instance.any_rules
    end = min(math.ceil(until * instance.time_scale), instance.shop.horizon)
    spans, places = np.unique(rules.spans, axis=0, return_inverse=True)
    tables = []
    for first, last in spans:
        stretches = rules.stretches[first:last]
        stretches = stretches[: stretches["begin"].searchsorted(end, "right")]
        tables.append(np.diff(np.column_stack([stretches["begin"], stretches["end"]]).ravel(), prepend=0))
    return {"tables": tables, "machines": places.ravel().tolist(), "until": end}


class _ClockState(NamedTuple):
    """How many milliseconds the clocks have been put forward since time 0, and their UTC offset, such as "+01:00"."""

    ahead: int
    offset: str


def _calendar_data(calendar: Calendar, until: float, others: Iterable[float]) -> dict[str, Any]:
    """Return a calendar for static/dates.js, whose dates are right from 0 to `until` and at the times `others`."""
    start = calendar.moment(0).replace(tzinfo=None).isoformat()
    clocks = list(_clock_changes(calendar, until, others))
    return {
        "start": start,
        "unit": calendar.unit,
        "zone": calendar.zone,
        "place": zone_label(calendar),
        "clocks": clocks,
    }


def _clock_changes(calendar: Calendar, until: float, others: Iterable[float]) -> Iterator[tuple[int, int, str]]:
    """Yield the clocks' first state and each change: the milliseconds since time 0, and a `_ClockState`'s fields."""
    unit = 1000 * UNITS[calendar.unit]
    probes = {0}
    known = []
    if calendar.moment(0).utcoffset() is not None:
        probes.update(range(0, min(round(until * unit), _LONGEST_SPAN), _PROBE_STEP))
        probes.update(round(time * unit) for time in (until, *others))
    for probe in sorted(probes):
        with contextlib.suppress(InputError, OverflowError):  # A time outside the years 1 to 9999 has no date.
            known.append((probe, _clock_state_at(calendar, probe)))
    yield known[0][0], *known[0][1]
    for (low, clock), (end, last) in itertools.pairwise(known):
        while clock != last:
            low = _change_between(calendar, low, end)
            clock = _clock_state_at(calendar, low)
            yield low, *clock


def _change_between(calendar: Calendar, low: int, high: int) -> int:
    """Return a millisecond up to `high` at which the clocks leave the state that they have at `low`."""
    clock = _clock_state_at(calendar, low)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if _clock_state_at(calendar, middle) == clock else (low, middle)
    return high


def _clock_state_at(calendar: Calendar, elapsed: int) -> _ClockState:
    """Return the state of the clocks so many milliseconds after time 0."""
    moment = calendar.moment(elapsed / (1000 * UNITS[calendar.unit]))
    local = moment.replace(tzinfo=None)
    ahead = (local - calendar.moment(0).replace(tzinfo=None)).total_seconds() - elapsed / 1000
    return _ClockState(1000 * round(ahead), offset_text(moment))
