"""What a user can tell the readers about a file."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from numbers import Integral

from upmsp.errors import InputError
from upmsp.formats.messages import about
from upmsp.formats.names import checked_name
from upmsp.formats.origin import Source, label_of
from upmsp.formats.values.dates import parse_start
from upmsp.options import check_integer, check_kind, check_number, is_number_within
from upmsp.phrases import shown
from upmsp.problem.calendar import UNITS, Calendar
from upmsp.problem.limits import MAX_MACHINES
from upmsp.problem.zones import zone_named

FORMATS = ("json", "table", "vallada", "wtsds", "orlib-sch", "orlib-wt")

_CHOICES = {"format": FORMATS, "time_unit": UNITS, "date_order": ("dmy", "mdy"), "decimal": ("point", "comma")}
_FORMATS_USING = {
    "setups": ("table",),
    "hours": ("table", "json"),
    "sheet": ("table",),
    "decimal": ("table",),
    "machines": ("table",),
    "columns": ("table",),
    "end_of_day": ("table",),
    "h": ("orlib-sch",),
    "jobs": ("orlib-sch", "orlib-wt"),
}
_TEXTS = (*_CHOICES, "sheet", "time_zone", "encoding")
_NUMBER = re.compile(r"\s*[-+]?[0-9.]{1,18}\s*")
_FLAGS = {"format": "--from", "columns": "--column"}


@dataclass(frozen=True, kw_only=True, eq=False)
class ReadOptions:
    """The keywords of `upmsp.read`, which describes them."""

    format: str | None = None
    setups: Source | None = None
    hours: Source | None = None
    sheet: str | None = None
    start: datetime | str | None = None
    time_unit: str | None = None
    time_zone: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    machines: int | str | Sequence[str] | None = None
    columns: Mapping[str, str | Sequence[str]] | None = None
    end_of_day: time | str | None = None
    index: int | None = None
    h: float | None = None
    jobs: int | None = None

    def __post_init__(self) -> None:
        for name in _TEXTS:
            check_kind(_flag(name), getattr(self, name), str | None, "text")
        for name, choices in _CHOICES.items():
            if (value := getattr(self, name)) not in (None, *choices):
                raise InputError(f"{_flag(name)}: {shown(value)} is not one of {', '.join(choices)}")
        for name in ("setups", "hours"):
            if (value := getattr(self, name)) is not None:
                with about(_flag(name)):
                    label_of(value)
        for name in ("index", "jobs"):
            if (value := getattr(self, name)) is not None:
                check_integer(_flag(name), value, 1)
        if self.h is not None:
            check_number("--h", self.h, 0, 1)
        if self.time_zone is not None:
            with about("--time-zone"):
                zone_named(self.time_zone)
        if self.encoding is not None:
            try:
                b"text".decode(self.encoding, "ignore")
            except (LookupError, ValueError):
                raise InputError(f"--encoding: {shown(self.encoding)} is not a known text encoding") from None
        if self.start is not None:
            parse_start(self.start, self.date_order, "--start")
        self._check_columns()
        self.calendar()
        self.machine_list()
        self.day_end()

    def _check_columns(self) -> None:
        check_kind("columns", self.columns, Mapping | None, "a dict such as {'due': 'Ship by'}")
        for role, headings in (self.columns or {}).items():
            texts = headings if role == "ignore" and isinstance(headings, list | tuple) else [headings]
            if not all(isinstance(text, str) and text.strip() for text in (role, *texts)):
                raise InputError(f'--column: {shown(role)} needs a role and one heading, as in due="Ship by"')

    def machine_list(self) -> int | tuple[str, ...] | None:
        """The number of machines, or their names."""
        machines = self.machines
        if machines is None:
            return None
        if isinstance(machines, str) and not _NUMBER.fullmatch(machines):
            machines = machines.split(",")
        elif isinstance(machines, str) and "." not in machines:
            machines = int(machines)
        if not isinstance(machines, list | tuple):
            if not isinstance(machines, Integral) or not is_number_within(machines, 1, MAX_MACHINES):
                raise InputError(
                    f"--machines must be names, or a whole number from 1 to {MAX_MACHINES}, not {shown(self.machines)}"
                )
            return int(machines)
        if not 1 <= len(machines) <= MAX_MACHINES or not all(isinstance(name, str) for name in machines):
            raise InputError(f"--machines must be from 1 to {MAX_MACHINES} names, each of them text")
        with about("--machines"):
            names = tuple(checked_name(name.strip()) for name in machines)
            if len({name.casefold() for name in names}) < len(names):
                raise InputError("a name is given twice")
        return names

    def day_end(self) -> timedelta | None:
        """How long after its midnight a date alone is due."""
        if self.end_of_day is None:
            return None
        match = re.fullmatch(r"([0-9]{1,2}):([0-5][0-9])(?::([0-5][0-9]))?", str(self.end_of_day).strip())
        end = match and timedelta(hours=int(match[1]), minutes=int(match[2]), seconds=int(match[3] or 0))
        if end is None or end > timedelta(days=1):
            raise InputError(f"--end-of-day: {shown(self.end_of_day)} is not a time of day such as 17:00 or 24:00")
        return end

    def calendar(self) -> Calendar | None:
        """The calendar that `start`, `time_unit` and `time_zone` give."""
        if self.start is None or self.time_unit is None:
            return None
        return Calendar(parse_start(self.start, self.date_order, "--start"), self.time_unit, self.time_zone)

    def check_used_by(self, format: str) -> None:
        """Refuse an option that this format would ignore."""
        if self.time_zone is not None and self.start is None:
            raise InputError("--time-zone needs --start")
        if format != "table" and (self.start is None) != (self.time_unit is None):
            raise InputError("--start and --time-unit go together, except for a table: give both, or neither")
        for name, formats in _FORMATS_USING.items():
            if getattr(self, name) is not None and format not in formats:
                raise InputError(f"{_flag(name)} is for {' and '.join(formats)} files, and this is read as {format}")
        if self.index not in (None, 1) and not format.startswith("orlib"):
            raise InputError(f"--index {self.index} is past the end: a {format} file holds one instance")


def _flag(name: str) -> str:
    return _FLAGS.get(name, f"--{name.replace('_', '-')}")
