"""An earlier schedule by its names and dates, and its times on today's clock."""

import dataclasses
import functools
import itertools
import statistics
from collections import Counter
from datetime import datetime, timedelta
from typing import NamedTuple

from upmsp.phrases import counted
from upmsp.problem.calendar import UNITS, Calendar
from upmsp.problem.instance import Instance
from upmsp.problem.schedule import Schedule
from upmsp.problem.spelling import respellings

# A time between two steps is rounded to the most parts of one that leave a grid which is sure to be found exactly.
_PARTS, _FINEST_SCALE = (600, 60, 10), 10**5
_SAME_DATE = timedelta(milliseconds=2)


class Booking(NamedTuple):
    """A row of an earlier schedule. `dates` are those of its start and completion.

    For a job that was already under way when that schedule began, `done` is the share of its work before then.
    """

    job: str
    machine: str
    start: float
    completion: float
    setup: float = 0
    done: float | None = None
    dates: tuple[datetime, datetime] | None = None

    @property
    def has_begun(self) -> bool:
        """Before time 0."""
        return self.start < 0 or self.done is not None


@dataclasses.dataclass(frozen=True)
class Previous:
    """What `upmsp.read_previous` returns, for `upmsp.solve`."""

    bookings: list[Booking]

    def __repr__(self) -> str:
        return f"Previous({counted(len(self.bookings), 'job')})"

    @classmethod
    def of(cls, schedule: Schedule) -> "Previous":
        calendar, done, bookings = schedule.instance.calendar, schedule.replan.done if schedule.replan else {}, []
        for each in schedule.operations:
            dates = (calendar.moment(each.start), calendar.moment(each.completion)) if calendar else None
            times = each.start, each.completion, each.setup
            bookings.append(Booking(each.job, each.machine, *times, done.get(each.job), dates))
        return cls(bookings)

    def today(self, instance: Instance) -> list[Booking]:
        """In the instance's spelling and unit and from its start, in the order of their starts."""
        bookings = _respelt(self.bookings, instance)
        if instance.calendar and bookings and all(each.dates for each in bookings):
            bookings = _redated(bookings, instance.calendar)
        snap = functools.partial(snapped, instance)
        bookings = [
            each._replace(start=snap(each.start), completion=snap(each.completion), setup=snap(each.setup))
            for each in bookings
        ]
        return sorted(bookings, key=lambda each: each.start)


def snapped(instance: Instance, time: float) -> float:
    """The nearest time that a simple part of the instance's step can hold."""
    parts = instance.time_scale * next((each for each in _PARTS if each * instance.time_scale <= _FINEST_SCALE), 1)
    return round(time * parts) / parts


def _respelt(bookings: list[Booking], instance: Instance) -> list[Booking]:
    jobs = respellings((each.job for each in bookings), (job.id for job in instance.jobs))
    machines = respellings((each.machine for each in bookings), instance.machines)
    return [
        each._replace(job=jobs.get(each.job, each.job), machine=machines.get(each.machine, each.machine))
        for each in bookings
    ]


def _redated(bookings: list[Booking], calendar: Calendar) -> list[Booking]:
    """Dates decide. But they are rounded, and may lack their UTC offset, so the numbers serve wherever they agree."""
    dates = [
        [date if calendar.start.tzinfo else date.replace(tzinfo=None) for date in each.dates or ()] for each in bookings
    ]
    seconds = [[calendar.elapsed(date).total_seconds() for date in pair] for pair in dates]
    unit, own = _unit_of(bookings, seconds), UNITS[calendar.unit]
    numbers = [number for each in bookings for number in (each.start, each.completion)]
    origins = Counter(
        round(at - number * unit, 2) for at, number in zip(itertools.chain(*seconds), numbers, strict=True)
    )

    def agrees(origin: float, number: float, date: datetime) -> bool:
        moment = calendar.moment((origin + number * unit) / own)
        return abs(moment.replace(tzinfo=moment.tzinfo if date.tzinfo else None) - date) <= _SAME_DATE

    origin = max(
        (each for each, _ in origins.most_common(2)),
        key=lambda each: sum(map(functools.partial(agrees, each), numbers, itertools.chain(*dates))),
    )

    def time_of(number: float, date: datetime) -> float:
        return (origin + number * unit) / own if agrees(origin, number, date) else calendar.time(date)

    return [
        each._replace(
            start=time_of(each.start, start), completion=time_of(each.completion, end), setup=each.setup * unit / own
        )
        for each, (start, end) in zip(bookings, dates, strict=True)
    ]


def _unit_of(bookings: list[Booking], seconds: list[list[float]]) -> int:
    """In seconds, the unit that the numbers count: the one that best fits the seconds between each job's dates."""
    rate = statistics.median(
        (end - start) / (each.completion - each.start) for each, (start, end) in zip(bookings, seconds, strict=True)
    )
    return min(UNITS.values(), key=lambda unit: max(unit / rate, rate / unit)) if rate > 0 else UNITS["seconds"]
