"""An earlier schedule as a replan takes it, and its translation to today's names, unit and start.

`formats/previous.py` reads one from a file. Its times may have been rounded, and its dates cut short by a spreadsheet,
so comparisons with today's times allow for `time_tolerance`.
"""

import dataclasses
import functools
import itertools
import math
import statistics
from collections import Counter
from datetime import datetime, timedelta
from typing import NamedTuple

from upmsp.phrases import counted
from upmsp.problem.inputs.spelling import respellings
from upmsp.problem.instance import Instance
from upmsp.problem.plan_columns import families_of, replan_facts
from upmsp.problem.replanning.replan import MachineState
from upmsp.problem.schedule import Schedule
from upmsp.problem.time.calendar import UNITS, Calendar
from upmsp.problem.time.intervals import Span

# A time between two steps is rounded to the most parts of one that leave a grid which is sure to be found exactly.
_PARTS, _FINEST_SCALE = (600, 60, 10), 10**5
_ROUNDINGS = 100  # Where times are rounded, those of a schedule may be off by this many times the rounding.
_LEAST_NOISE = 2e-7  # The earlier schedule's times may have been rounded, even if today's are not.
_SAME_DATE = timedelta(milliseconds=2)


class Booking(NamedTuple):
    """A row of an earlier schedule: one job with its machine and times.

    `dates` are those of its start and completion. For a job that was already under way when that schedule began, `done`
    is the share of its work before then. `processing` is its whole time, and `closed` has the times at which its
    machine is closed from the completion of the job before until its own. Plans of earlier releases lack those two and
    `family`.
    """

    job: str
    machine: str
    start: float
    completion: float
    setup: float = 0
    done: float | None = None
    dates: tuple[datetime, datetime] | None = None
    family: str | None = None
    processing: float | None = None
    closed: tuple[Span, ...] = ()

    def has_begun(self, noise: float) -> bool:
        """Say whether the job was to begin before time 0, by more than some noise."""
        return self.start < -noise or self.done is not None


@dataclasses.dataclass(frozen=True)
class Previous:
    """An earlier schedule, as `upmsp.read_previous` returns it and `upmsp.solve` takes it for `previous`.

    `bookings` has a row for each job, and `machines` the state of each machine when the schedule began. One that was
    made from a `Schedule` also has its `instance`.
    """

    bookings: list[Booking]
    machines: dict[str, MachineState] = dataclasses.field(default_factory=dict)
    instance: Instance | None = dataclasses.field(default=None, compare=False)

    def __repr__(self) -> str:
        return f"Previous({counted(len(self.bookings), 'job')})"

    @classmethod
    def of(cls, schedule: Schedule) -> "Previous":
        """Return a schedule as a later replan needs it."""
        instance, calendar, floor = schedule.instance, schedule.instance.calendar, schedule.floor
        bookings = []
        for operation, facts in zip(
            schedule.operations, replan_facts(instance, schedule.operations, floor), strict=True
        ):
            dates = (calendar.moment(operation.start), calendar.moment(operation.completion)) if calendar else None
            done = floor.running[operation.job].done if operation.job in floor.running else None
            bookings.append(
                Booking(
                    operation.job,
                    operation.machine,
                    operation.start,
                    operation.completion,
                    operation.setup,
                    done,
                    dates,
                    *facts,
                )
            )
        return cls(bookings, floor.machines, instance)

    @property
    def is_dated(self) -> bool:
        """Whether every booking has dates."""
        return all(booking.dates for booking in self.bookings)

    def aligned_with(self, instance: Instance) -> "Previous":
        """Return this schedule with an instance's spelling and families, sorted by start.

        If both have dates, its times are also converted to the instance's unit, and counted from its time 0.
        """
        bookings = _with_families(_respelt(self.bookings, instance), instance)
        machines = self.machines
        if instance.calendar and bookings and self.is_dated:
            bookings, factor = _redated(bookings, instance.calendar)
            machines = {
                name: state._replace(setup_done=state.setup_done * factor, setup_left=state.setup_left * factor)
                for name, state in machines.items()
            }
        return Previous(sorted(bookings, key=lambda booking: booking.start), machines, self.instance)


def snapped(instance: Instance, time: float) -> float:
    """Return a time rounded to a simple fraction of the instance's grid step.

    That removes floating-point noise, which would otherwise force a much finer grid on the replan.
    """
    return round(time * _parts_per_unit(instance)) / _parts_per_unit(instance)


def time_tolerance(instance: Instance) -> float:
    """Return how far apart two times may be, from rounding alone, if one is from an earlier schedule."""
    return max(0.5 / _parts_per_unit(instance), _ROUNDINGS * instance.rounding, _LEAST_NOISE)


def _parts_per_unit(instance: Instance) -> int:
    """Return the number of parts of a unit of time to which `snapped` rounds."""
    return instance.time_scale * next((parts for parts in _PARTS if parts * instance.time_scale <= _FINEST_SCALE), 1)


def _respelt(bookings: list[Booking], instance: Instance) -> list[Booking]:
    """Return the bookings with their jobs and machines spelt as the instance spells them."""
    jobs = respellings((booking.job for booking in bookings), (job.id for job in instance.jobs))
    machines = respellings((booking.machine for booking in bookings), instance.machines)
    return [
        booking._replace(job=jobs.get(booking.job, booking.job), machine=machines.get(booking.machine, booking.machine))
        for booking in bookings
    ]


def _with_families(bookings: list[Booking], instance: Instance) -> list[Booking]:
    """Return the bookings with today's families for the jobs still listed, since a plan may lack them or be wrong."""
    families = dict(zip((job.id for job in instance.jobs), families_of(instance) or (), strict=False))
    return [booking._replace(family=families.get(booking.job, booking.family)) for booking in bookings]


def _likely_origins(
    implied: Counter[float], dates: list[datetime], calendar: Calendar
) -> tuple[list[float], timedelta]:
    """Return the candidates for the earlier schedule's time 0, and how far off one of its dates may be.

    Both the candidates and `implied`, which counts the origin that each date implies, are in seconds from today's
    start. A spreadsheet that saves a CSV file cuts dates to seconds or to minutes. After the latter, all the implied
    origins lie in the minute before the true one.
    """
    minute, offset = UNITS["minutes"], calendar.start.second
    minutes = {math.ceil((origin + offset) / minute) * minute - offset for origin in implied}
    if len(minutes) == 1 < len(implied) and not any(date.second or date.microsecond for date in dates):
        return list(minutes), timedelta(minutes=1)
    precision = _SAME_DATE if any(date.microsecond for date in dates) else timedelta(seconds=1) - _SAME_DATE / 4
    return [origin for origin, _ in implied.most_common(2)], precision


def _redated(bookings: list[Booking], calendar: Calendar) -> tuple[list[Booking], float]:
    """Return the bookings on a calendar's clock, and how many of its units make one of theirs.

    Dates decide. But they are rounded, and may lack their UTC offset, so the numbers serve wherever they agree.
    """
    dates = [
        [date if calendar.start.tzinfo else date.replace(tzinfo=None) for date in booking.dates or ()]
        for booking in bookings
    ]
    seconds = [[calendar.elapsed(date).total_seconds() for date in pair] for pair in dates]
    todays_unit = UNITS[calendar.unit]
    unit = _unit_of(bookings, seconds) or todays_unit
    numbers = [number for booking in bookings for number in (booking.start, booking.completion)]
    implied = Counter(
        round(at - number * unit, 2) for at, number in zip(itertools.chain(*seconds), numbers, strict=True)
    )
    origins, precision = _likely_origins(implied, list(itertools.chain(*dates)), calendar)

    def shifted(origin: float, number: float) -> float:
        """Return a time of the earlier schedule on today's clock, if its time 0 was `origin` seconds after today's."""
        return (origin + number * unit) / todays_unit

    def agrees(origin: float, number: float, date: datetime) -> bool:
        """Say whether a booking's time, counted from `origin` seconds after today's start, falls on its date."""
        moment = calendar.moment(shifted(origin, number))
        return abs(moment.replace(tzinfo=moment.tzinfo if date.tzinfo else None) - date) <= precision

    origin = max(
        origins,
        key=lambda origin: sum(map(functools.partial(agrees, origin), numbers, itertools.chain(*dates))),
    )

    def time_of(number: float, date: datetime) -> float:
        """Return a booking's time on today's clock: from its date, or from its number if the two agree."""
        return shifted(origin, number) if agrees(origin, number, date) else calendar.time(date)

    redated = [
        booking._replace(
            start=time_of(booking.start, start),
            completion=time_of(booking.completion, end),
            setup=booking.setup * unit / todays_unit,
            processing=None if booking.processing is None else booking.processing * unit / todays_unit,
            closed=tuple((shifted(origin, since), shifted(origin, until)) for since, until in booking.closed),
        )
        for booking, (start, end) in zip(bookings, dates, strict=True)
    ]
    return redated, unit / todays_unit


def _unit_of(bookings: list[Booking], seconds: list[list[float]]) -> int | None:
    """Return the seconds in the unit that the bookings' numbers count, or None if their dates do not tell.

    It is the unit that best fits the `seconds` of each job's start and completion. A job that only waits to be finished
    off may be too short to count.
    """
    rates = [
        (end - start) / (booking.completion - booking.start)
        for booking, (start, end) in zip(bookings, seconds, strict=True)
        if end > start and booking.completion - booking.start > _LEAST_NOISE
    ]
    if not rates:
        return None
    rate = statistics.median(rates)
    return min(UNITS.values(), key=lambda unit: max(unit / rate, rate / unit))
