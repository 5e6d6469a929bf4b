"""What of an earlier schedule still holds in today's shop."""

import dataclasses
import math
from collections import defaultdict

from upmsp.errors import InputError, warn
from upmsp.phrases import listed, shown
from upmsp.problem.instance import Instance
from upmsp.problem.previous import Booking, Previous, snapped
from upmsp.problem.replan import Placement, Replan
from upmsp.problem.timetable import Timetable

_NOISE, _ROUNDINGS = 1e-6, 100  # Times are equal within this many steps, or this many times what they are rounded by.
_LEAST_NOISE = 1e-9  # In units.
_FINISHED = "planned again, though due to be finished by the start"
_RUNNING = "taken as finished, though due to be running at the start"


def replan_of(instance: Instance, previous: Previous, freeze_until: float | None) -> Replan:
    """Jobs that are running at the start are pinned, and so are those that were to start before `freeze_until`.

    One that can no longer run as it was to is planned afresh, with a warning.
    """
    bookings, numbers = previous.today(instance), {job.id: number for number, job in enumerate(instance.jobs)}
    before = {
        each.job: Placement(each.machine, each.start, each.completion) for each in bookings if each.job in numbers
    }
    if not before:
        names = listed(each.job for each in bookings)
        raise InputError(f"the previous schedule has no job of {shown(instance.name)}: it has {names}")
    if instance.calendar and not all(each.dates for each in bookings):
        warn("the previous schedule has no dates, so its times are taken to count from the same start")
    replan = Replan(before, gone=[each.job for each in bookings if each.job not in numbers])
    pinners = {name: _Pinner(instance, machine, replan) for machine, name in enumerate(instance.machines)}
    notes: dict[str, list[str]] = defaultdict(list)
    for booking in bookings:
        pinner = pinners.get(booking.machine)
        if booking.job not in numbers:
            note = _RUNNING if booking.has_begun and booking.completion > 0 else ""
        elif booking.has_begun or (freeze_until is not None and booking.start < freeze_until):
            note = pinner.pin(numbers[booking.job], booking) if pinner else _not_kept(booking, "it is gone")
        else:
            note = ""
        if note:
            notes[note].append(booking.job)
        if pinner:
            pinner.earlier = booking
    for text, jobs in notes.items():
        warn(f"{text}: {listed(jobs)}")
    return replan


def _not_kept(booking: Booking, cause: str) -> str:
    return _FINISHED if booking.completion <= 0 else f"not kept on {shown(booking.machine)}, as {cause}"


class _Pinner:
    """Pins the jobs of one machine, in the order of their starts. `earlier` is the booking before the next one."""

    def __init__(self, instance: Instance, machine: int, replan: Replan) -> None:
        self._instance, self._machine, self._replan = instance, machine, replan
        hours = instance.hours[machine] if instance.hours else None
        self._hours, self._unbroken = Timetable(hours), Timetable(hours and dataclasses.replace(hours, closed=()))
        self._noise = max(_NOISE / instance.time_scale, _ROUNDINGS * instance.rounding, _LEAST_NOISE)
        self._last, self._free = -1, 0.0
        self.earlier: Booking | None = None

    def pin(self, number: int, booking: Booking) -> str:
        """Returns a note, if the job does not run as it was to."""
        hours, noise, whole = self._hours, self._noise, float(self._instance.processing[self._machine, number])
        if math.isnan(whole):
            return _not_kept(booking, "that machine cannot do the job")
        if booking.done is None and hours.opening(booking.start) > booking.start + noise:
            return _not_kept(booking, "it is closed then")
        work, start, end = self._rest(booking, whole)
        if not work and booking.completion <= 0:
            return _FINISHED
        if math.isinf(end):
            return _not_kept(booking, "it does not open again")
        end = snapped(self._instance, end)
        if cause := self._obstacle(number, booking, work, start, end):
            return _not_kept(booking, cause)
        if abs(hours.opening(end) - booking.completion) <= noise:
            end = booking.completion  # It may be finished off at the next opening.
        self._last, self._free, self._replan.pinned[booking.job] = number, end, Placement(booking.machine, start, end)
        if booking.has_begun:
            self._replan.work_left[booking.job], self._replan.done[booking.job] = work, max(1 - work / whole, 0)
        return f"kept on {shown(booking.machine)}, but ending later than planned" * (end > booking.completion + noise)

    def _rest(self, booking: Booking, whole: float) -> tuple[float, float, float]:
        """The work that a job has left, and when that starts and ends. Infinite if it never does."""
        hours, noise = self._hours, self._noise
        work = self._work_left(booking, whole) if booking.has_begun else whole
        if work <= noise:  # It only waits to be finished off.
            return 0, 0, hours.opening(booking.completion)
        start = hours.opening(0) if booking.has_begun else booking.start
        return work, start, hours.completion(start, work - noise) + noise if start < math.inf else start

    def _obstacle(self, number: int, booking: Booking, work: float, start: float, end: float) -> str:
        """Why the job cannot run so, or empty if it can."""
        job, noise, since = self._instance.jobs[number], self._noise, max(booking.start, 0)
        if not job.pausable and end - since > work + noise:
            return "the job would have to pause"
        if job.release > since + noise:
            return "the job is not released by then"
        if job.deadline is not None and end > job.deadline + noise:
            return "the job would miss its deadline"
        is_ready = self._can_come_first(number, booking) if self._last < 0 else self._can_follow(number, start)
        return "" if is_ready else "it is not free and set up by then"

    def _work_left(self, booking: Booking, whole: float) -> float:
        """The work up to its planned end, and what it has lost to closings that its plan did not know of."""
        hours, (start, end) = self._hours, (booking.start, booking.completion)
        work, worked = whole * (1 - (booking.done or 0)), hours.worked(start, end)
        lost = max(min(work, self._unbroken.worked(start, end)) - worked, 0)
        left = hours.worked(max(start, 0), end) + lost - hours.worked(end, 0)
        return snapped(self._instance, min(left, work) if booking.done else left)

    def _can_come_first(self, number: int, booking: Booking) -> bool:
        """Its changeover is what is left of the planned one, unless the job before it will not run.

        If it can, that changeover is recorded.
        """
        initial, earlier = self._instance.initial_setup, self.earlier
        setup = usual = 0 if initial is None else float(initial[self._machine, number])
        room, planned_room = (each.worked(0, booking.start) for each in (self._hours, self._unbroken))
        if booking.has_begun:
            setup = 0
        elif earlier and earlier.completion <= 0:
            # If it has only just time, it began as soon as it could, whatever closings there are.
            is_tight = abs(self._hours.worked(earlier.completion, booking.start) - booking.setup) <= self._noise
            setup = snapped(self._instance, min(booking.setup, room if is_tight else planned_room))
        elif booking.setup > planned_room + self._noise or not (earlier or usual <= room):
            setup = snapped(self._instance, min(booking.setup, planned_room))
        if not setup <= room + self._noise:
            return False
        if setup != usual:
            self._replan.setup_left[booking.job] = setup
        return True

    def _can_follow(self, number: int, start: float) -> bool:
        setup = self._instance.setup_between(self._machine, self._last, number)
        return start >= self._free - self._noise and setup <= self._hours.worked(self._free, start) + self._noise
