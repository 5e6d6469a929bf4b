"""What a user can tell the readers about a file."""

from dataclasses import dataclass
from datetime import datetime

from upmsp.errors import InputError
from upmsp.formats.messages import about
from upmsp.formats.origin import Source, label_of
from upmsp.formats.tables.dates import parse_start
from upmsp.options import check_integer, check_number
from upmsp.phrases import shown
from upmsp.problem.calendar import UNITS, Calendar, zone_named

FORMATS = ("json", "table", "vallada", "wtsds", "orlib-sch", "orlib-wt")

_CHOICES = {"format": FORMATS, "time_unit": UNITS, "date_order": ("dmy", "mdy"), "decimal": ("point", "comma")}
_FORMATS_USING = {
    "setups": ("table",),
    "hours": ("table", "json"),
    "sheet": ("table",),
    "decimal": ("table",),
    "h": ("orlib-sch",),
    "jobs": ("orlib-sch", "orlib-wt"),
}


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
    index: int | None = None
    h: float | None = None
    jobs: int | None = None

    def __post_init__(self) -> None:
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
        if (self.start is None) != (self.time_unit is None):
            raise InputError("--start and --time-unit go together: give both, or neither")
        if self.time_zone is not None:
            with about("--time-zone"):
                zone_named(self.time_zone)
            if self.start is None:
                raise InputError("--time-zone needs --start and --time-unit")
        if self.encoding is not None:
            try:
                b"text".decode(self.encoding, "ignore")
            except (LookupError, ValueError):
                raise InputError(f"--encoding: {shown(self.encoding)} is not a known text encoding") from None
        self.calendar()

    def calendar(self) -> Calendar | None:
        """The calendar that `start`, `time_unit` and `time_zone` give."""
        if self.start is None or self.time_unit is None:
            return None
        return Calendar(parse_start(self.start, self.date_order, "--start"), self.time_unit, self.time_zone)

    def check_used_by(self, format: str) -> None:
        """Refuse an option that this format would ignore."""
        for name, formats in _FORMATS_USING.items():
            if getattr(self, name) is not None and format not in formats:
                raise InputError(f"{_flag(name)} is for {' and '.join(formats)} files, and this is read as {format}")
        if self.index not in (None, 1) and not format.startswith("orlib"):
            raise InputError(f"--index {self.index} is past the end: a {format} file holds one instance")


def _flag(name: str) -> str:
    return "--from" if name == "format" else f"--{name.replace('_', '-')}"
