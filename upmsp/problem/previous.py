"""An earlier schedule by its names and dates, and what of it still holds in today's shop."""

import dataclasses
import math
import warnings
from collections import defaultdict
from datetime import datetime
from typing import NamedTuple

from upmsp.errors import InputError, InputWarning
from upmsp.phrases import listed, shown
from upmsp.problem.instance import Instance
from upmsp.problem.replan import Placement, Replan
from upmsp.problem.schedule import Schedule
from upmsp.problem.timetable import Timetable

# A time between two steps is rounded to this many parts of one, which keeps thirds, minutes and hundredths exact.
_PARTS = 600
_NOISE = 1e-3 / _PARTS  # In steps.


class Booking(NamedTuple):
    """A row of an earlier schedule. `dates` are those of its start and completion."""

    job: str
    machine: str
    start: float
    completion: float
    dates: tuple[datetime, datetime] | None = None


@dataclasses.dataclass(frozen=True)
class Previous:
    """What `upmsp.read_previous` returns, for `upmsp.solve`."""

    bookings: list[Booking]

    @classmethod
    def of(cls, schedule: Schedule) -> "Previous":
        calendar, bookings = schedule.instance.calendar, []
        for each in schedule.operations:
            dates = (calendar.moment(each.start), calendar.moment(each.completion)) if calendar else None
            bookings.append(Booking(each.job, each.machine, each.start, each.completion, dates))
        return cls(bookings)


def replan_of(instance: Instance, previous: Previous, freeze_until: float | None) -> Replan:
    """Jobs that are running at the start are pinned, and so are those that were to start before `freeze_until`.

    One that can no longer run as it was to is planned afresh, with a warning.
    """
    places = {booking.job: _placement(instance, booking) for booking in previous.bookings}
    numbers = {job.id: number for number, job in enumerate(instance.jobs)}
    if not places.keys() & numbers.keys():
        raise InputError(f"the previous schedule has no job of {shown(instance.name)}: it has {listed(places)}")
    before = {name: place for name, place in places.items() if name in numbers}
    replan = Replan(before, gone=[name for name in places if name not in numbers])
    notes: dict[str, list[str]] = defaultdict(list)
    if instance.calendar and not all(booking.dates for booking in previous.bookings):
        _warn("the previous schedule has no dates, so its times are taken to count from the same start")
    for name in replan.gone:
        if places[name].start < 0 < places[name].completion:
            notes["taken as finished, though due to be running at the start"].append(name)
    pinners = {name: _Pinner(instance, machine, replan) for machine, name in enumerate(instance.machines)}
    for name, place in sorted(before.items(), key=lambda item: item[1].start):
        if place.completion <= 0:
            notes["planned again, though due to be finished by the start"].append(name)
        elif place.start < (0 if freeze_until is None else max(freeze_until, 0)):
            cause = pinners[place.machine].pin(numbers[name], place) if place.machine in pinners else "it is gone"
            if cause:
                notes[f"not kept on {shown(place.machine)}, as {cause}"].append(name)
            elif replan.pinned[name].completion > place.completion + _NOISE / instance.time_scale:
                notes[f"kept on {shown(place.machine)}, but ending later than planned"].append(name)
    for text, names in notes.items():
        _warn(f"{text}: {listed(names)}")
    return replan


def _warn(text: str) -> None:
    warnings.warn(text, InputWarning, stacklevel=5)


def _placement(instance: Instance, booking: Booking) -> Placement:
    times, calendar = (booking.start, booking.completion), instance.calendar
    if calendar and booking.dates:
        start, completion = (date if calendar.start.tzinfo else date.replace(tzinfo=None) for date in booking.dates)
        times = calendar.time(start), calendar.time(completion)
    parts = instance.time_scale * _PARTS
    return Placement(booking.machine, *(round(time * parts) / parts for time in times))


class _Pinner:
    """Pins the jobs of one machine, in the order of their starts."""

    def __init__(self, instance: Instance, machine: int, replan: Replan) -> None:
        self._instance, self._machine, self._replan = instance, machine, replan
        hours = instance.hours[machine] if instance.hours else None
        self._hours, self._unbroken = Timetable(hours), Timetable(hours and dataclasses.replace(hours, closed=()))
        self._noise, self._last, self._free = _NOISE / instance.time_scale, -1, 0.0

    def pin(self, number: int, place: Placement) -> str:
        """Why the job cannot be pinned, or nothing."""
        instance, hours, job, noise = self._instance, self._hours, self._instance.jobs[number], self._noise
        work, start, is_running = float(instance.processing[self._machine, number]), place.start, place.start < 0
        if math.isnan(work):
            return "that machine cannot do the job"
        if is_running:
            # What was left at the start, whether or not the machine has been closed since the plan was made.
            least, most = (each.worked(0, place.completion) for each in (hours, self._unbroken))
            work, start = min(max(work - hours.worked(start, 0), least), most), hours.opening(0)
            if work <= noise:
                return "no work was left at the start"
        if math.isinf(start) or hours.opening(start) > start or math.isinf(end := hours.completion(start, work)):
            return "it is closed then"
        if not job.pausable and end - max(place.start, 0) > work + noise:
            return "the job would have to pause"
        if job.release > max(place.start, 0) + noise:
            return "the job is not released by then"
        if job.deadline is not None and end > job.deadline + noise:
            return "the job would miss its deadline"
        if abs(hours.opening(end) - place.completion) <= noise:
            end = hours.opening(end)  # It is finished off at the next opening.
        if self._last < 0:
            self._make_first(number, 0 if is_running else hours.worked(0, start))
        elif start < self._free - noise or not self._setup(number) <= hours.worked(self._free, start) + noise:
            return "it is not free and set up by then"
        self._last, self._free, pinned = number, end, Placement(place.machine, start, end)
        self._replan.pinned[job.id] = pinned
        if is_running:
            self._replan.work_left[job.id], self._replan.before[job.id] = work, place._replace(start=start)
        return ""

    def _make_first(self, number: int, room: float) -> None:
        """Its changeover began before the start, if there is too little time for the usual first one."""
        initial = self._instance.initial_setup
        if initial is not None and not initial[self._machine, number] <= room:
            self._replan.setup_left[self._instance.jobs[number].id] = room

    def _setup(self, number: int) -> float:
        setup = self._instance.setup
        return 0 if setup is None else float(setup[self._machine, self._last, number])
