"""The link between an instance's times and dates."""

import bisect
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, timezone
from zoneinfo import ZoneInfo, available_timezones

from upmsp.errors import InputError
from upmsp.phrases import figure, shown, suggestion

UNITS = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86400}

_SECOND = timedelta(seconds=1)


@dataclass(frozen=True)
class Calendar:
    """Time 0 is `start`. With a `zone`, an IANA name, times count the time that really passes and dates are local.

    Its dates, `start` too, then carry a fixed UTC offset: Python adds to a date in a `ZoneInfo` by the wall clock.

    >>> Calendar(datetime(2026, 3, 28, 22), "hours", "Europe/Berlin").moment(7).isoformat()
    '2026-03-29T06:00:00+02:00'
    """

    start: datetime
    unit: str
    zone: str | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.start, datetime):
            raise InputError(f"the start must be a date and time, not {self.start!r}")
        if not isinstance(self.unit, str) or self.unit not in UNITS:
            raise InputError(f"the time unit must be one of {', '.join(UNITS)}, not {self.unit!r}")
        if self.zone is not None:
            zone = zone_named(self.zone)
            try:
                object.__setattr__(self, "start", _local(_instant(self.start, zone), zone))
            except OverflowError:
                raise InputError(f"the start, {self.start}, is outside the years 1 to 9999 in UTC") from None

    def moment(self, time: float) -> datetime:
        """The date and time of an instance time, to the millisecond."""
        try:
            moment = self.start + timedelta(seconds=round(time * UNITS[self.unit], 3))
            return moment if self.zone is None else _local(moment, ZoneInfo(self.zone))
        except OverflowError:
            raise InputError(f"{time:g} {self.unit} after {self.start} is past the year 9999") from None

    def time(self, moment: datetime) -> float:
        """The instance time of a date and time."""
        return self.length(self.elapsed(moment))

    def elapsed(self, moment: datetime) -> timedelta:
        """The time since the start. A moment without a UTC offset is local.

        A local time that the clocks skip is the moment at which they jump, and one that comes twice is the first.
        """
        if self.zone is not None:
            return _instant(moment, ZoneInfo(self.zone)) - self.start
        return moment.replace(tzinfo=moment.tzinfo or self.start.tzinfo) - self.start

    def length(self, span: timedelta) -> float:
        """A length of time in the calendar's unit."""
        return span.total_seconds() / UNITS[self.unit]


def time_in(calendar: Calendar | None, value: float | datetime, what: str) -> float:
    """A time, which may be given as a date. Anything else is left for its own check."""
    if not isinstance(value, datetime):
        return value
    if calendar is None:
        raise InputError(f"{what} is a date, but the instance has no calendar")
    if value.tzinfo and not calendar.start.tzinfo:
        raise InputError(f"{what} has a time zone, and the instance's calendar has none")
    return calendar.time(value)


def time_text(calendar: Calendar | None, time: float) -> str:
    """For a message."""
    return f"{calendar.moment(time):%a %Y-%m-%d %H:%M}" if calendar else figure(time)


def zone_named(name: str) -> ZoneInfo:
    """The time zone with an IANA name."""
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError, TypeError):
        names = sorted(available_timezones())
        alike = [each for each in names if f"/{each}".lower().endswith(f"/{name}".lower().replace(" ", "_"))]
        hint = suggestion(alike[0] if alike else str(name), names)
        raise InputError(f"{shown(name)} is not a time zone, such as Europe/Berlin{hint}") from None


def _instant(moment: datetime, zone: ZoneInfo) -> datetime:
    if moment.tzinfo is not None:
        return _with_offset(moment)
    before, after = (_with_offset(moment.replace(tzinfo=zone, fold=fold)) for fold in (0, 1))
    if before <= after:
        return after if moment.fold else before
    # Skipped: the jump lies between its readings by the new offset and by the old one.
    first, seconds = after.replace(microsecond=0).astimezone(UTC), range((before - after) // _SECOND + 1)

    def has_jumped(second: int) -> bool:
        return (first + second * _SECOND).astimezone(zone).utcoffset() == after.utcoffset()

    return first + bisect.bisect_left(seconds, True, key=has_jumped) * _SECOND


def _local(moment: datetime, zone: ZoneInfo) -> datetime:
    return _with_offset(moment.astimezone(zone))


def _with_offset(moment: datetime) -> datetime:
    return moment.replace(tzinfo=timezone(moment.utcoffset() or timedelta()), fold=0)
