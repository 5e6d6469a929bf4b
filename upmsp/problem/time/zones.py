"""Time zones, and the local times that their clocks skip or repeat."""

import bisect
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, available_timezones

from upmsp.errors import InputError
from upmsp.options import check_kind
from upmsp.phrases import shown, suggestion

_SECOND = timedelta(seconds=1)


def zone_named(name: str) -> ZoneInfo:
    """The time zone with an IANA name."""
    check_kind("a time zone", name, str, "a name such as Europe/Berlin")
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        names = sorted(available_timezones())
        alike = [known for known in names if f"/{known}".lower().endswith(f"/{name}".lower().replace(" ", "_"))]
        hint = suggestion(alike[0] if alike else str(name), names)
        raise InputError(f"{shown(name)} is not a time zone, such as Europe/Berlin{hint}") from None


def zone_name(zone: tzinfo | None) -> str | None:
    """Of a zone from zoneinfo or from pytz."""
    return getattr(zone, "key", None) or getattr(zone, "zone", None)


def comes_twice(moment: datetime, zone: tzinfo) -> bool:
    """Whether its time of day is one that the zone's clocks repeat, or skip."""
    return len({moment.replace(tzinfo=zone, fold=fold).utcoffset() for fold in (0, 1)}) > 1


def instant_of(moment: datetime, zone: ZoneInfo) -> datetime:
    """With an offset from UTC. A moment without one is on the zone's clocks."""
    if moment.tzinfo is not None:
        return with_fixed_offset(moment)
    before, after = (with_fixed_offset(moment.replace(tzinfo=zone, fold=fold)) for fold in (0, 1))
    if before <= after:
        return after if moment.fold else before
    # The clocks skip this time. Their jump lies between its readings by the new offset and by the old one.
    first = after.replace(microsecond=0).astimezone(UTC)
    seconds = range((before - after) // _SECOND + 1)

    def has_jumped(second: int) -> bool:
        return (first + second * _SECOND).astimezone(zone).utcoffset() == after.utcoffset()

    return first + bisect.bisect_left(seconds, True, key=has_jumped) * _SECOND


def local_time(moment: datetime, zone: ZoneInfo) -> datetime:
    return with_fixed_offset(moment.astimezone(zone))


def wall_clock(moment: datetime, zone: str | None) -> datetime:
    """Without its UTC offset if the zone implies that, so that a time of day can be added across a clock change."""
    if zone is None or comes_twice(moment, clocks := ZoneInfo(zone)):
        return moment
    return moment.replace(tzinfo=None) if moment.utcoffset() == moment.replace(tzinfo=clocks).utcoffset() else moment


def with_fixed_offset(moment: datetime) -> datetime:
    return moment.replace(tzinfo=timezone(moment.utcoffset() or timedelta()), fold=0)
