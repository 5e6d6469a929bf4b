"""Building a `Replan`: the state of the floor, and the jobs of an earlier schedule that must stay as they are.

A job is pinned, so that it keeps its machine and start, if it is running at time 0 or is frozen. It is frozen if it was
to start before `freeze_until`. `upmsp.solve` calls `replan_of` when it is given a `previous` schedule.
"""

import math
from collections import defaultdict

import numpy as np

from upmsp.errors import InputError, warn
from upmsp.phrases import listed, shown
from upmsp.problem.instance import Instance
from upmsp.problem.job import Obstacle, obstacle_to
from upmsp.problem.replanning.first_setups import UNNAMED, first_setups, initial_setups, planned_setups
from upmsp.problem.replanning.previous import Booking, Previous, snapped, time_tolerance
from upmsp.problem.replanning.replan import Floor, MachineState, Placement, Progress, Replan
from upmsp.problem.replanning.replay import Replayed, replayed
from upmsp.problem.time.calendar import length_text
from upmsp.problem.time.working_time import Timetable

_FLOAT_NOISE = 1e-12
_CAUSES = {
    Obstacle.NOT_RELEASED: "the job is not released by then",
    Obstacle.NEVER_DONE: "it does not open again",
    Obstacle.MUST_PAUSE: "the job would have to pause",
    Obstacle.PAST_DEADLINE: "the job would miss its deadline",
}
_PLANNED_AGAIN = "planned again, though due to be finished by the start"
_OVERTAKEN = "has a time no longer than the work that is done, so that time was taken for what is left"
_FINISHED_EARLY = "taken as finished, though due to be running at the start"
_RESTARTED = "cannot pause, and so was taken to have begun again after a closure"
_UNKNOWN_HOURS = (
    "the previous schedule does not say in which hours work was done, or was edited, so what is left of these jobs "
    "was judged from today's hours and their planned ends"
)
_UNKNOWN_PREDECESSOR = (
    "the previous schedule does not say what was made before these jobs, so their planned changeover was kept, and the "
    "longest that could apply was assumed before other jobs"
)
_UNKNOWN_FAMILY = (
    "the previous schedule and the setups do not say which changeover follows these finished jobs, so the planned "
    "one was kept, and the longest that could apply was assumed before other jobs"
)
_NOT_BEGUN = "taken as cancelled, with no changeover after it, as it cannot have begun by the start"
_UNDATED_SHOP = "the shop has no dates, so its times are taken to count from the start of the previous schedule"


def replan_of(instance: Instance, previous: Previous, freeze_until: float | None) -> Replan:
    """Return the replan from an earlier schedule: the floor, with the running jobs and the frozen ones pinned.

    Frozen jobs are those that were to start before `freeze_until`, if it is given. A job that can no longer run as it
    was to is planned afresh. Such things are warned of, and kept as `notes`. Another shop's schedule is refused.
    """
    previous = previous.aligned_with(instance)
    names = {job.id for job in instance.jobs}
    _check_belongs(instance, previous, names)
    gone = [booking for booking in previous.bookings if booking.job not in names]
    replan = Replan(
        {booking.job: _placement(instance, booking) for booking in previous.bookings if booking.job in names},
        floor=Floor(machines=dict(previous.machines)),
        gone=[booking.job for booking in gone],
        cancelled=[booking.job for booking in gone if not booking.has_begun(time_tolerance(instance))],
    )
    by_machine: dict[str, list[Booking]] = {name: [] for name in instance.machines}
    for booking in previous.bookings:
        by_machine.setdefault(booking.machine, []).append(booking)
    notes: dict[str, list[str]] = defaultdict(list)
    frozen_until = -math.inf if freeze_until is None else freeze_until
    for name, bookings in by_machine.items():
        if name in instance.machines:
            _MachinePinner(instance, name, previous, replan, notes).pin_all(bookings, frozen_until)
        else:
            _note_absent_machine(instance, bookings, frozen_until, replan, notes)
    replan.notes.extend(f"{text}: {listed(jobs)}" for text, jobs in notes.items())
    if previous.is_dated and not instance.calendar:
        replan.notes.append(_UNDATED_SHOP)
    for note in replan.notes:
        warn(note)
    return replan


def _check_belongs(instance: Instance, previous: Previous, names: set[str]) -> None:
    """Refuse another shop's schedule, and one without dates for an instance that has them.

    One with none of today's jobs, the `names`, still serves if it shares a machine and all its jobs were to have begun.
    """
    jobs = [booking.job for booking in previous.bookings]
    is_over = all(booking.has_begun(time_tolerance(instance)) for booking in previous.bookings)
    has_machines = any(booking.machine in instance.machines for booking in previous.bookings)
    if names.isdisjoint(jobs) and not (is_over and has_machines):
        raise InputError(f"the previous schedule has no job of {shown(instance.name)}: it has {listed(jobs)}")
    if instance.calendar and not previous.is_dated:
        raise InputError(
            f"{shown(instance.name)} has dates and the previous schedule has none, so nothing says how much of it is "
            "over. Write that schedule again with the date at which it began: give `upmsp schedule` its --start and "
            "--time-unit, or give its instance a calendar"
        )


def _placement(instance: Instance, booking: Booking) -> Placement:
    """Return a booking's machine and times, with the times rounded to suit the instance's grid."""
    return Placement(booking.machine, snapped(instance, booking.start), snapped(instance, booking.completion))


def _note_absent_machine(
    instance: Instance, bookings: list[Booking], frozen_until: float, replan: Replan, notes: dict[str, list[str]]
) -> None:
    """Record the state of a machine that today's shop lacks, and note the jobs that cannot stay on it.

    The state is kept because the machine may have orders again another day.
    """
    for booking in bookings:
        if has_begun := booking.has_begun(time_tolerance(instance)):
            replan.floor.machines[booking.machine] = MachineState(booking.job, booking.family)
        if booking.job in replan.before and (has_begun or booking.start < frozen_until):
            cause = f"not kept on {shown(booking.machine)}, as it is gone" if booking.completion > 0 else _PLANNED_AGAIN
            notes[cause].append(booking.job)


class _MachinePinner:
    """The pinning of one machine's jobs, which adds them and the machine's state to a replan.

    `notes` gathers, by the text of a remark, the jobs that the remark is about.
    """

    def __init__(
        self, instance: Instance, name: str, previous: Previous, replan: Replan, notes: dict[str, list[str]]
    ) -> None:
        self._instance = instance
        self._name = name
        self._machine = instance.machines.index(name)
        self._previous = previous
        self._replan = replan
        self._notes = notes
        self._numbers = {job.id: number for number, job in enumerate(instance.jobs)}
        self._hours = Timetable(instance.hours[self._machine] if instance.hours else None)
        self._noise = time_tolerance(instance)
        self._first_setups = initial_setups(instance, self._machine)
        self._last, self._free = -1, 0.0  # The job that was pinned last, and its end.

    def pin_all(self, bookings: list[Booking], frozen_until: float) -> None:
        """Record the machine's state, pin its running job and those that were to start before `frozen_until`.

        It also records the first setups, the cancelled jobs, and notes on what could not be followed. The bookings must
        be sorted by start.
        """
        state = self._previous.machines.get(self._name, MachineState())
        replay = replayed(self._instance, self._machine, bookings, state) if bookings else Replayed(state)
        if replay.state != MachineState():
            self._replan.floor.machines[self._name] = replay.state
        if replay.last and replay.progress and self._pin_running(replay.last, replay.progress):
            if replay.is_restarted:
                self._note(_RESTARTED, replay.last)
            if replay.is_overtaken:
                self._note(_OVERTAKEN, replay.last)
            elif revision := self._revision_text(replay.last, replay.progress):
                self._note(revision, replay.last)
        if self._last < 0 or not (replay.progress and replay.progress.left):
            self._set_first_setups(replay)
        over = {booking.job for booking in replay.over}
        unmade = {booking.job for booking in replay.unmade}
        for place, booking in enumerate(bookings):
            has_begun = booking.has_begun(self._noise)
            is_due = booking.completion <= self._noise
            if booking.job in replay.doubtful and booking.job in self._numbers:
                self._note(_UNKNOWN_HOURS, booking)
            if booking.job in unmade:
                self._replan.cancelled.append(booking.job)
            elif booking.job not in self._numbers:
                if has_begun and not is_due:
                    self._note(_FINISHED_EARLY, booking)
            elif booking.job in over:
                cannot = f"not kept on {shown(self._name)}, as that machine cannot do the job"
                self._note(_PLANNED_AGAIN if is_due else cannot, booking)
            elif booking is replay.last:
                continue
            elif has_begun:
                self._note_not_kept(booking, "it cannot have begun in time")
            elif snapped(self._instance, booking.start) < frozen_until:
                self._pin_frozen(booking, is_first=place == 0)

    def _set_first_setups(self, replay: Replayed) -> None:
        """Work out the setup from the machine's state to each job, and record it if it is not the initial one."""
        instance, state = self._instance, replay.state
        if replay.upcoming and self._follows_missing_row(replay, replay.upcoming):
            state = state._replace(job=UNNAMED)
            self._note(_UNKNOWN_PREDECESSOR, replay.upcoming)
        planned = planned_setups(instance, self._previous, self._name, replay)
        setups, is_assumed = first_setups(instance, self._machine, state, planned)
        if is_assumed and state.job:
            self._notes[_UNKNOWN_FAMILY].append(state.job)
        if not np.array_equal(setups, self._first_setups, equal_nan=True):
            self._replan.first_setups[self._name] = [None if math.isnan(setup) else setup for setup in setups.tolist()]
        self._first_setups = setups
        if (skipped := replay.upcoming) and skipped.job not in self._numbers:
            otherwise = first_setups(instance, self._machine, MachineState(skipped.job, skipped.family), {})
            is_longer = (np.nan_to_num(otherwise.setups, nan=np.inf) > setups) & instance.eligible[self._machine]
            if is_longer.any():
                self._note(_NOT_BEGUN, skipped)

    def _follows_missing_row(self, replay: Replayed, first: Booking) -> bool:
        """Say whether the machine's first booking has more than its initial setup, for no reason that the plan gives.

        The rows of finished jobs may have been deleted from it.
        """
        if replay.last or self._name in self._previous.machines or self._previous.instance:
            return False
        number = self._numbers.get(first.job)
        return number is not None and first.setup > self._first_setups[number] + self._noise

    def _pin_running(self, booking: Booking, progress: Progress) -> bool:
        """Pin a running job if it can go on, and say whether it can."""
        hours = self._hours
        planned_end = snapped(self._instance, booking.completion)
        if progress.left:
            start = hours.opening(0)
            end = self._end_of(start, progress.left)
        else:  # It only waits to be finished off at an opening.
            start, end = 0.0, hours.opening(planned_end)
        if not self._pin(booking, progress.left, start, end, is_ready=True):
            return False
        self._replan.floor.running[booking.job] = progress
        if self._first_setups[self._last] != 0:
            self._replan.setup_left[booking.job] = 0
        return True

    def _revision_text(self, booking: Booking, progress: Progress) -> str:
        """Return a remark on how a running job's processing time has changed, or the empty text if it has not."""
        if not booking.processing or abs(booking.processing - progress.whole) <= self._noise:
            return ""
        times = (progress.whole, booking.processing, progress.left)
        now, then, left = (length_text(self._instance.calendar, time) for time in times)
        return f"now takes {now} in all, not {then}, which leaves {left}"

    def _pin_frozen(self, booking: Booking, *, is_first: bool) -> None:
        """Pin a frozen job to its planned start, or note why it cannot stay.

        `is_first` says whether the earlier schedule had it first on its machine.
        """
        number = self._numbers[booking.job]
        start = max(snapped(self._instance, booking.start), 0.0)
        work = float(self._instance.processing[self._machine, number])
        if math.isnan(work):
            self._note_not_kept(booking, "that machine cannot do the job")
            return
        if self._hours.opening(start) > start + self._noise:
            self._note_not_kept(booking, "it is closed then")
            return
        room = self._hours.worked(self._free, start) + self._noise
        if self._last < 0:
            setup = usual = float(self._first_setups[number])
            if is_first and booking.processing is None and not usual <= room:
                # In a replan of an earlier release, this may be the rest of a changeover from some finished job.
                setup = snapped(self._instance, booking.setup)
        else:
            setup = usual = self._instance.setup_between(self._machine, self._last, number)
        is_ready = start >= self._free - self._noise and setup <= room
        # The planned start may have been rounded down, to a moment before the machine is ready.
        ready = self._hours.completion(self._free, setup) if is_ready and setup else self._free
        end = self._end_of(ready if start < ready <= start + self._noise else start, work)
        if self._pin(booking, work, start, end, is_ready=is_ready) and setup != usual:
            self._replan.setup_left[booking.job] = setup

    def _end_of(self, start: float, work: float) -> float:
        """Return when so much work from `start` ends, or infinity if never. Noise must not carry it past a closing."""
        noise = min(self._noise, work / 2)
        return self._hours.completion(start, work - noise) + noise if start < math.inf else start

    def _pin(self, booking: Booking, work: float, start: float, end: float, *, is_ready: bool) -> bool:
        """Pin a job from `start` to `end` and return True, or else note why it cannot run so and return False.

        `is_ready` says whether the machine is free and set up by the start.
        """
        job = self._instance.jobs[self._numbers[booking.job]]
        since = max(snapped(self._instance, booking.start), 0)
        obstacle = obstacle_to(job, since, work, end, lambda time, other: time > other + self._noise)
        if obstacle or not is_ready:
            self._note_not_kept(booking, _CAUSES[obstacle] if obstacle else "it is not free and set up by then")
            return False
        unrounded = end
        end, planned_end = snapped(self._instance, end), snapped(self._instance, booking.completion)
        if abs(self._hours.opening(end) - planned_end) <= self._noise:
            end = planned_end  # It may be finished off at the next opening.
        if not math.isclose(unrounded, end, rel_tol=_FLOAT_NOISE):
            end = max(unrounded, end)  # This end becomes a deadline, which rounding must not put out of reach.
        self._last, self._free = self._numbers[booking.job], end
        self._replan.pinned[booking.job] = Placement(self._name, start, end)
        if end > planned_end + self._noise:
            self._note(f"kept on {shown(self._name)}, but ending later than planned", booking)
        return True

    def _note_not_kept(self, booking: Booking, cause: str) -> None:
        self._note(f"not kept on {shown(self._name)}, as {cause}", booking)

    def _note(self, text: str, booking: Booking) -> None:
        self._notes[text].append(booking.job)
