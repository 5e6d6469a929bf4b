"""Checks of the single numbers and names that an instance is built from."""

import re
import unicodedata
from datetime import datetime, timedelta
from typing import Any

from upmsp.errors import InputError
from upmsp.options import is_number_within
from upmsp.problem.limits import MAX_VALUE
from upmsp.problem.time.moments import moment_in, plain_span

LONGEST_HEADING = 200
"""The characters of a heading or title that are kept or searched, which bounds the time that patterns take."""
NOT_TEXT = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f\ud800-\udfff\ufffe\uffff]")
"""The characters that some output format cannot hold."""


def range_text(least: float = 0) -> str:
    return f"must be a number between {least:g} and {MAX_VALUE:g}"


def checked_number(what: str, value: Any, least: float = 0) -> float:
    """As an `int` if it is whole."""
    if not is_number_within(value, least, MAX_VALUE):
        raise InputError(f"{what} {range_text(least)}, not {value!r:.40}")
    return int(float(value)) if float(value).is_integer() else float(value)


def is_dated(value: Any) -> bool:
    """Whether `checked_time_or_date` gave something that needs a calendar."""
    return isinstance(value, datetime | timedelta)


def checked_time_or_date(what: str, value: Any, least: float = 0) -> Any:
    """A number, or else a datetime or a timedelta."""
    if type(value) in (int, float):
        return checked_number(what, value, least)
    if isinstance(value := plain_span(value), timedelta):
        return value
    return moment_in(value, what) or checked_number(what, value, least)


def check_name(what: str, name: object) -> None:
    if not isinstance(name, str) or not name.strip():
        raise InputError(f"{what} must be text that is not blank, not {name!r:.40}")


def loosely(name: str) -> str:
    """A name without regard to case and spacing."""
    return re.sub(r"[\s_]+", " ", name).casefold()


def key_of(heading: object) -> str:
    """Return a heading without case, spacing, punctuation, or a remark in brackets at its end."""
    text = re.sub(r"[(\[][^(\[]*[)\]]$", "", unicodedata.normalize("NFKC", str(heading)[:LONGEST_HEADING]))
    return re.sub(r"[\W_]", "", text.casefold())
