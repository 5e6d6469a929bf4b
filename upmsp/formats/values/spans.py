"""Sets of times, as sorted (from, to) pairs that do not touch. Times count from the calendar's start."""

from datetime import datetime, time, timedelta

from upmsp.problem.time.calendar import Calendar
from upmsp.problem.time.intervals import merged

Span = tuple[timedelta, timedelta]

ZERO, DAY, WEEK = timedelta(), timedelta(days=1), timedelta(weeks=1)


def monday_before(start: datetime) -> timedelta:
    """Return the time, which is not positive, at which the week of the start began."""
    return datetime.combine(start, time(), start.tzinfo) - start - start.weekday() * DAY


def within_week(begin: timedelta, length: timedelta) -> list[Span]:
    """A weekly span of up to a week, cut in two if it crosses the end of the week that begins at the start."""
    begin %= WEEK
    return merged([(begin, min(begin + length, WEEK)), (ZERO, begin + length - WEEK)])


def repeated(weekly: list[Span], window: Span, calendar: Calendar | None = None) -> list[Span]:
    """A week's spans throughout a window: every 168 hours or, given a calendar, by its local clock."""
    first, last = window
    weeks = range(first // WEEK - 1, last // WEEK + 2)
    spans = [(week * WEEK + begin, week * WEEK + end) for week in weeks for begin, end in weekly]
    if calendar and calendar.zone:
        clock = calendar.start.replace(tzinfo=None)
        spans = [(calendar.elapsed(clock + begin), calendar.elapsed(clock + end)) for begin, end in spans]
    return merged((max(begin, first), min(end, last)) for begin, end in spans)
