"""Working out the state of a machine at time 0, on the assumption that it has followed an earlier plan until then.

Work that is done is counted in the hours which that plan had, less the one-off closures of today's hours, such as a
breakdown. A closure, or a job that has turned out longer, delays all that follows on its machine.
"""

import dataclasses
import math
from collections.abc import Sequence, Set
from typing import NamedTuple

import numpy as np

from upmsp.problem.instance import Instance
from upmsp.problem.replanning.previous import Booking, snapped, time_tolerance
from upmsp.problem.replanning.replan import MachineState, Progress
from upmsp.problem.time.closures import Closures
from upmsp.problem.time.intervals import Span, merged, without
from upmsp.problem.time.working_time import Timetable, WorkingClock, stretch_table

_RELATIVE_NOISE = 1e-6  # Of a job's time, which its plan may have had on a coarser grid.


class Replayed(NamedTuple):
    """Where one machine has got to in its bookings by time 0.

    - `state`: what it is set up for.
    - `last`: the booking that began last, with its `progress` if it is still running.
    - `upcoming`: the booking that was to follow that.
    - `over`: the bookings whose work is over.
    - `unmade`: those that are no longer listed, on a machine that has been closed since before they were to begin.
    - `doubtful`: the jobs that had begun, for which the plan does not tell in which hours they were worked on.
    - `is_overtaken`: whether today's time for the running job is no more than the work that is done. As the job is
      still listed, that time is then taken for what is left.
    - `is_restarted`: whether the running job cannot pause, and began again after a closure.
    """

    state: MachineState
    last: Booking | None = None
    progress: Progress | None = None
    upcoming: Booking | None = None
    over: Sequence[Booking] = ()
    unmade: Sequence[Booking] = ()
    doubtful: Set[str] = frozenset()
    is_overtaken: bool = False
    is_restarted: bool = False


def replayed(instance: Instance, machine: int, bookings: list[Booking], state: MachineState) -> Replayed:
    """Return where a machine has got to by time 0, from the `state` that it had when the earlier plan began.

    `bookings` are that machine's, at least one, sorted by start and on today's clock.
    """
    noise = time_tolerance(instance)
    times = dict(zip((job.id for job in instance.jobs), instance.processing[machine].tolist(), strict=True))
    unpausable = {job.id for job in instance.jobs if not job.pausable}
    bookings = bookings[: 1 + sum(booking.has_begun(noise) for booking in bookings)]
    hours = _PastHours(instance, machine, bookings, times)
    planned, actual = hours.planned, hours.actual

    # From here on, a time is the working time that the machine has really had until then.
    now = float(actual.worked(0))
    free = 0.0
    last = upcoming = None
    over: list[Booking] = []
    unmade: list[Booking] = []
    for booking in bookings:
        setup_begins = max(free, float(actual.worked(planned.latest(planned.worked(booking.start) - booking.setup))))
        start = min(max(setup_begins + booking.setup, float(actual.worked(booking.start))), now)
        if booking.job in times:
            has_had_time = start <= now - noise
        else:  # It may have caught up with a delay, but not on a machine that is known to have stayed closed.
            has_had_time = booking.processing is None or float(actual.worked(booking.start)) <= now - noise
        if not booking.has_begun(noise) or (booking.done is None and not has_had_time):
            if upcoming is None:
                upcoming = booking
                state = _state_during_changeover(instance, state, booking, now - setup_begins)
            if booking.has_begun(noise) and booking.job not in times:
                unmade.append(booking)
            free = now
            continue
        last, upcoming = booking, None
        state = MachineState(booking.job, booking.family)
        if np.isnan(whole := times.get(booking.job, np.nan)):
            end = start + _worked_between(planned, booking.start, booking.completion)
        else:
            end = uninterrupted = start + whole - (booking.done or 0) * (booking.processing or whole)
            for pause in hours.pauses if booking.job in unpausable else ():
                if start + noise < pause < end - noise:
                    start, end = pause, pause + whole
            left = _work_left(booking, hours, whole, end - now, noise)
            if left > noise or booking.completion > noise:
                if is_overtaken := left <= noise < _worked_between(planned, 0, booking.completion) - left:
                    left = whole
                elif left != whole:
                    left = snapped(instance, left) if left > noise else 0
                progress = Progress(booking.machine, whole, left, max(1 - left / whole, 0))
                is_restarted = end != uninterrupted
                return Replayed(state, last, progress, None, over, unmade, hours.doubtful, is_overtaken, is_restarted)
        free = min(end, now)
        over.append(booking)
    return Replayed(state, last, None, upcoming, over, unmade, hours.doubtful)


def _work_left(booking: Booking, hours: "_PastHours", whole: float, counted: float, noise: float) -> float:
    """Return the work left at time 0 of a job that takes `whole`. `counted` is what the replay found to be left.

    If that count is in doubt, the job also gets all the working time until its planned end, so that no work is lost. A
    row that has the job's time, and yet does not add up, was edited: its end then stands alone.
    """
    until_planned_end = _worked_between(hours.planned, max(booking.start, 0), booking.completion)
    if abs(counted - until_planned_end) <= noise:
        return until_planned_end
    if booking.job not in hours.doubtful:
        return counted
    if booking.processing is None:
        return max(counted, min(until_planned_end, whole)) if until_planned_end else counted
    return until_planned_end if abs(booking.processing - whole) <= noise else counted


def _state_during_changeover(instance: Instance, state: MachineState, booking: Booking, worked: float) -> MachineState:
    """Return a machine's state after so much working time on the changeover before a booking."""
    if (done := min(worked, booking.setup)) <= time_tolerance(instance):
        return state
    earlier = state.setup_done if state.next_job == booking.job else 0
    amounts = (snapped(instance, amount) for amount in (earlier + done, booking.setup - done))
    return MachineState(state.job, state.family, booking.job, booking.family, *amounts)


class _PastHours:
    """A machine's working time before time 0, as two clocks: one as `planned`, and the `actual` one after closures.

    Plans of earlier releases, and rows whose times were edited, do not give their hours. Today's stand in for them, and
    the jobs whose planned times those do not fit are `doubtful`. `pauses` are the working times at which the machine
    has closed.
    """

    def __init__(self, instance: Instance, machine: int, bookings: list[Booking], times: dict[str, float]) -> None:
        hours = instance.hours[machine] if instance.hours else None
        self._today = Timetable(hours)
        self._usual = Timetable(dataclasses.replace(hours, closed=()) if hours else None)
        self._noise = time_tolerance(instance)
        self.doubtful: set[str] = set()
        closures = [(begin, end) for begin, end in Closures(hours, instance.calendar, since=-math.inf).all]

        # The first changeover may reach back to any time, so the clocks begin with room for it.
        first = bookings[0]
        since = min([first.start - first.setup, 0, *(begin for begin, _ in first.closed)])
        since -= first.setup + (hours.period or 0 if hours else 0)
        room = (since - first.setup - 1, since)
        spans = []
        for booking in bookings:
            spans += self._spans_of(booking, since, times.get(booking.job), is_first=booking is first)
            since = max(since, booking.completion)
        spans = merged([room, *spans, *self._today.spans(since, 0)])
        past = without(without(spans, closures), [(0.0, math.inf)])
        self.planned, self.actual = (_clock(merged([room, *opened])) for opened in (spans, past))
        self.pauses = [float(self.actual.worked(end)) for _, end in past if end < -self._noise]

    def _spans_of(self, booking: Booking, since: float, whole: float | None, *, is_first: bool) -> list[Span]:
        """Return the times at which the plan had the machine open, from `since` to this booking's end.

        Where the booking does not tell, today's hours stand in, and a begun job that does not fit them is added to
        `doubtful`. `whole` is the job's processing time today, or None if it is no longer listed. `is_first` says that
        it is the machine's first booking. A finished job gives no times.
        """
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
        adds_up = _length(during) - self._noise <= work <= self._usual.worked(start, end) + self._noise
        if booking.has_begun(self._noise) and not adds_up:
            self.doubtful.add(booking.job)
        return before + during

    def _fits(self, spans: list[Span], work: float) -> bool:
        """Say whether the spans add up to so much work, apart from rounding."""
        return abs(_length(spans) - work) <= self._noise + _RELATIVE_NOISE * work


def _worked_between(clock: WorkingClock, begin: float, end: float) -> float:
    """Return the working time from `begin` to `end`, or 0 if `end` comes first."""
    return max(float(clock.worked(end) - clock.worked(begin)), 0)


def _length(spans: list[Span]) -> float:
    return sum(end - begin for begin, end in spans)


def _clock(spans: list[Span]) -> WorkingClock:
    """Return the clock of a machine that works during these sorted spans, in the user's unit."""
    return WorkingClock(stretch_table(np.array(spans, float), float))
