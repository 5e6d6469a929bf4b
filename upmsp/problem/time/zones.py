"""Time zones, and the local times that their clocks skip or repeat.

Dates leave here with a fixed offset from UTC, since Python subtracts two dates in one `ZoneInfo` by the wall clock, and
so misses the hour by which the clocks change.
"""

import bisect
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, available_timezones

from upmsp.errors import InputError
from upmsp.options import check_kind
from upmsp.phrases import shown, suggestion

_SECOND = timedelta(seconds=1)


def zone_named(name: str) -> ZoneInfo:
    """Return the time zone with an IANA name. Refuse an unknown name, and suggest a known one."""
    check_kind("a time zone", name, str, "a name such as Europe/Berlin")
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        names = sorted(available_timezones())
        alike = [known for known in names if f"/{known}".lower().endswith(f"/{name}".lower().replace(" ", "_"))]
        hint = suggestion(alike[0] if alike else str(name), names)
        raise InputError(f"{shown(name)} is not a time zone, such as Europe/Berlin{hint}") from None


def zone_name(zone: tzinfo | None) -> str | None:
    """Return the IANA name of a zone from zoneinfo or pytz, or None for any other."""
    return getattr(zone, "key", None) or getattr(zone, "zone", None)


def is_skipped_or_repeated(moment: datetime, zone: tzinfo) -> bool:
    """Say whether the zone's clocks repeat or skip a moment's local time. Any offset of the moment is ignored."""
    return len({moment.replace(tzinfo=zone, fold=fold).utcoffset() for fold in (0, 1)}) > 1


def instant_of(moment: datetime, zone: ZoneInfo) -> datetime:
    """Return a moment with a fixed offset from UTC. One that has no offset is read on the zone's clocks.

    A skipped time is the instant at which the clocks jump. A repeated one is the first, unless its `fold` is set.
    """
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
    """Return a moment as the zone's clocks show it, with a fixed offset from UTC."""
    return with_fixed_offset(moment.astimezone(zone))


def wall_clock(moment: datetime, zone: str | None) -> datetime:
    """Return a moment without its UTC offset if the named zone implies that offset, and otherwise as it is.

    A time of day can then be added to it across a change of the clocks.
    """
    if zone is None or is_skipped_or_repeated(moment, clocks := ZoneInfo(zone)):
        return moment
    return moment.replace(tzinfo=None) if moment.utcoffset() == moment.replace(tzinfo=clocks).utcoffset() else moment


def with_fixed_offset(moment: datetime) -> datetime:
    """Return the same instant, with its zone replaced by the offset from UTC that holds then."""
    return moment.replace(tzinfo=timezone(moment.utcoffset() or timedelta()), fold=0)
