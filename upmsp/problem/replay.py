"""The state of the floor at time 0, if each machine has followed an earlier plan until then.

Work that is done is counted in the hours which that plan had, less the one-off closures of today's hours, such as a
breakdown. A closure, or a job that has turned out longer, delays all that follows on its machine.
"""

import dataclasses
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from upmsp.problem.floor import MachineState, Progress
from upmsp.problem.instance import Instance
from upmsp.problem.intervals import Span, merged, without
from upmsp.problem.previous import Booking, resolution, snapped
from upmsp.problem.rules import STRETCH
from upmsp.problem.timetable import Timetable
from upmsp.problem.working_time import Clock

_STRETCH = np.dtype([(name, float) for name in STRETCH.names or ()])  # As on the grid, but in the shop's unit.
_RELATIVE_NOISE = 1e-6  # Of a job's time, which its plan may have had on a coarser grid.


class Replayed(NamedTuple):
    """Where the replay of one machine's bookings has got to.

    `last` is the booking that began last, with its `progress` if it is still running. `upcoming` is the one that was
    to follow it, and `over` are those whose work is over.

    The running job `is_doubtful` if the plan did not tell in which hours it was worked on. It `is_overtaken` if today's
    time for it is no more than the work that is done. As it is still listed, that time is then taken for what is left.
    """

    state: MachineState
    last: Booking | None = None
    progress: Progress | None = None
    upcoming: Booking | None = None
    over: Sequence[Booking] = ()
    is_doubtful: bool = False
    is_overtaken: bool = False


def replayed(instance: Instance, machine: int, bookings: list[Booking], state: MachineState) -> Replayed:
    """Follow a machine's bookings, sorted and on today's clock, from the `state` that it had when their plan began."""
    noise = resolution(instance)
    times = dict(zip((job.id for job in instance.jobs), instance.processing[machine].tolist(), strict=True))
    bookings = bookings[: 1 + sum(each.has_begun(noise) for each in bookings)]
    hours = _PastHours(instance, machine, bookings, times)
    planned, actual = hours.planned, hours.actual

    # From here on, a time is the working time that the machine has really had until then.
    now, free = float(actual.worked(0)), 0.0
    last = upcoming = None
    over: list[Booking] = []
    for booking in bookings:
        setup_begins = max(free, float(actual.worked(planned.latest(planned.worked(booking.start) - booking.setup))))
        start = min(max(setup_begins + booking.setup, float(actual.worked(booking.start))), now)
        is_listed = booking.job in times
        if not booking.has_begun(noise) or (is_listed and booking.done is None and start > now - noise):
            if upcoming is None:
                upcoming, state = booking, _changing_over(instance, state, booking, now - setup_begins)
            free = now
            continue
        last, upcoming, state = booking, None, MachineState(booking.job, booking.family)
        if np.isnan(whole := times.get(booking.job, np.nan)):
            end = start + _between(planned, booking.start, booking.completion)
        else:
            end = start + whole - (booking.done or 0) * (booking.processing or whole)
            planned_left = _between(planned, max(booking.start, 0), booking.completion)
            left = planned_left if abs(end - now - planned_left) <= noise else end - now
            if left > noise or booking.completion > noise:
                if is_overtaken := left <= noise and left != planned_left:
                    left = whole
                elif left != whole:
                    left = snapped(instance, left) if left > noise else 0
                progress = Progress(booking.machine, whole, left, max(1 - left / whole, 0))
                return Replayed(state, last, progress, None, over, booking.job in hours.unexplained, is_overtaken)
        free = min(end, now)
        over.append(booking)
    return Replayed(state, last, None, upcoming, over)


def _changing_over(instance: Instance, state: MachineState, booking: Booking, worked: float) -> MachineState:
    """Return the state after so much work on the changeover before a booking."""
    if (done := min(worked, booking.setup)) <= resolution(instance):
        return state
    earlier = state.setup_done if state.next_job == booking.job else 0
    amounts = (snapped(instance, each) for each in (earlier + done, booking.setup - done))
    return MachineState(state.job, state.family, booking.job, booking.family, *amounts)


class _PastHours:
    """The clocks of the hours in which a machine was `planned` to work, and of those in which it `actual`ly has.

    Plans of earlier releases, and rows whose times were edited, do not give their hours. Today's stand in for them,
    and the jobs whose planned times those do not fit are `unexplained`.
    """

    def __init__(self, instance: Instance, machine: int, bookings: list[Booking], times: dict[str, float]) -> None:
        hours = instance.hours[machine] if instance.hours else None
        self._today, self._usual = Timetable(hours), Timetable(hours and dataclasses.replace(hours, closed=()))
        self._noise, self.unexplained = resolution(instance), set[str]()
        closures: list[Span] = without(merged(hours.closed), merged(hours.extra)) if hours else []

        # The first changeover may reach back to any time, so the clocks begin with room for it.
        first = bookings[0]
        since = min([first.start - first.setup, 0, *(begin for begin, _ in first.closed)])
        since -= first.setup + (hours.period or 0 if hours else 0)
        room, spans = (since - first.setup - 1, since), []
        for booking in bookings:
            spans += self._spans_of(booking, since, times.get(booking.job), is_first=booking is first)
            since = max(since, booking.completion)
        spans = merged([room, *spans, *self._today.spans(since, 0)])
        past = without(without(spans, closures), [(0.0, math.inf)])
        self.planned, self.actual = (_clock(merged([room, *each])) for each in (spans, past))

    def _spans_of(self, booking: Booking, since: float, whole: float | None, *, is_first: bool) -> list[Span]:
        """Return the times at which the plan had the machine open, from the end of the job before to this one's."""
        start, end = booking.start, booking.completion
        if booking.done == 1:  # The moment of work that such a job shows is not real.
            return []
        share_left = 1 - (booking.done or 0)
        if booking.processing is not None:
            closed = merged(booking.closed)
            if self._fits(without([(start, end)], closed), booking.processing * share_left):
                return without([(since, end)], closed)

        before, during = self._today.spans(since, start), self._today.spans(start, end)
        if not booking.has_begun(self._noise) and (is_first or not self._fits(before, booking.setup)):
            before = self._usual.spans(since, start)  # A closure is news, unless the changeover just fits around it.
        if (whole := booking.processing or whole) is None:
            return before + during
        if self._fits([(start, end)], work := whole * share_left):
            return [*before, (start, end)]
        if not _length(during) - self._noise <= work <= self._usual.worked(start, end) + self._noise:
            self.unexplained.add(booking.job)
        return before + during

    def _fits(self, spans: list[Span], work: float) -> bool:
        return abs(_length(spans) - work) <= self._noise + _RELATIVE_NOISE * work


def _between(clock: Clock, begin: float, end: float) -> float:
    return max(float(clock.worked(end) - clock.worked(begin)), 0)


def _length(spans: list[Span]) -> float:
    return sum(end - begin for begin, end in spans)


def _clock(spans: list[Span]) -> Clock:
    begins, ends = np.array(spans, float).T
    worked = np.cumsum(ends - begins) - (ends - begins)
    return Clock(np.asarray(np.rec.fromarrays([begins, ends, worked], _STRETCH)))
