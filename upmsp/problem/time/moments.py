"""The kinds of date that Python programs have, as plain datetimes and timedeltas."""

from contextlib import suppress
from datetime import date, datetime, time
from typing import Any

from upmsp.errors import InputError
from upmsp.options import is_numpy_timedelta

DATE_EXAMPLE = "2026-03-02 06:00"


def moment_in(value: Any, what: str) -> datetime | None:
    """A datetime, date, pandas Timestamp, numpy datetime64 or ISO text as a datetime; None for anything else.

    A date alone is the midnight with which that day begins.

    >>> moment_in("2026-03-02", "the start"), moment_in(26, "the start")
    (datetime.datetime(2026, 3, 2, 0, 0), None)
    """
    if isinstance(value, str):
        with suppress(ValueError):
            return None if value.strip().isdecimal() else datetime.fromisoformat(value.strip())
        return None
    if type(value).__name__ == "datetime64":
        value = value.astype("datetime64[us]").item()
        if not isinstance(value, datetime):
            raise InputError(f"{what} is a missing date (NaT), or is outside the years 1 to 9999")
    if not isinstance(value, date):
        return None
    if value != value:
        raise InputError(f"{what} is a missing date (NaT)")
    if isinstance(value, datetime):
        return datetime.combine(value.date(), value.timetz())
    return datetime.combine(value, time())


def plain_span(value: Any) -> Any:
    """numpy's timedelta as Python's, or as None if it is missing. Anything else stays as it is."""
    return value.astype("timedelta64[us]").item() if is_numpy_timedelta(value) else value
