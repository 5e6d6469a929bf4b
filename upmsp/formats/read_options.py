"""The options with which a user tells the readers about a file, and their checks.

A new option is a field of `ReadOptions`. It is offered, in the types and words that suit each, by the signature of
`read.read`, by `cli.reading.Reading` and by `study.config.instances.Options`; a test fails if one of the three lacks
it. Add it to `mapping._SAVED` if it holds from week to week.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, time, timedelta
from functools import cached_property
from numbers import Integral

from upmsp.errors import InputError
from upmsp.formats.account import about, ask, column_flag, means_flag
from upmsp.formats.file_limits import checked_name
from upmsp.formats.origin import Source, label_of
from upmsp.formats.values.dates import parse_start, time_of_day
from upmsp.options import check_integer, check_kind, check_number, is_number_within
from upmsp.phrases import shown
from upmsp.problem.inputs.spelling import loosely
from upmsp.problem.limits import MAX_MACHINES
from upmsp.problem.time.calendar import UNITS, Calendar
from upmsp.problem.time.zones import zone_named

FORMATS = ("json", "table", "vallada", "wtsds", "orlib-sch", "orlib-wt")
TABLE_OPTIONS = ("setups", "hours", "closed", "rates")
"""The options that name another table of the shop."""
IGNORE = "ignore"
"""The role of a column, or the meaning of a sheet's name, that sets it aside."""

_CHOICES = {"format": FORMATS, "time_unit": UNITS, "date_order": ("dmy", "mdy"), "decimal": ("point", "comma")}
_FORMATS_USING = {
    "setups": ("table",),
    "hours": ("table", "json"),
    "closed": ("table", "json"),
    **dict.fromkeys(("rates", "sheet", "decimal", "machines", "end_of_day"), ("table",)),
    **dict.fromkeys(("columns", "means"), ("table", "hours")),
    "h": ("orlib-sch",),
    "jobs": ("orlib-sch", "orlib-wt"),
}
"""The options that only some formats use, with those formats. `hours` is a table of hours beside any file."""
_TEXTS = (*_CHOICES, "sheet", "time_zone", "encoding")
_NUMBER = re.compile(r"\s*[-+]?[0-9.]{1,18}\s*")
_FLAGS = {"format": "--from", "columns": "--column"}


@dataclass(frozen=True, kw_only=True, eq=False)
class ReadOptions:
    """The keywords of `upmsp.read`, which describes them. Their values are checked when this is built.

    `mapped` has, for each option and each heading in `columns` that comes from a mapping, what messages call it.
    """

    format: str | None = None
    setups: Source | None = None
    hours: Source | None = None
    closed: Source | None = None
    rates: Source | None = None
    sheet: str | None = None
    start: datetime | str | None = None
    time_unit: str | None = None
    time_zone: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    machines: int | str | Sequence[str] | None = None
    columns: Mapping[str, str | Sequence[str]] | None = None
    means: Mapping[str, str] | None = None
    end_of_day: time | str | None = None
    index: int | None = None
    h: float | None = None
    jobs: int | None = None
    mapped: Mapping[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for name in _TEXTS:
            check_kind(self.label(name), getattr(self, name), str | None, "text")
        for name, choices in _CHOICES.items():
            if (value := getattr(self, name)) not in (None, *choices):
                raise InputError(f"{self.label(name)}: {shown(value)} is not one of {', '.join(choices)}")
        for name in TABLE_OPTIONS:
            if (value := getattr(self, name)) is not None:
                with about(self.label(name)):
                    label_of(value)
        for name in ("index", "jobs"):
            if (value := getattr(self, name)) is not None:
                check_integer(self.label(name), value, 1)
        if self.h is not None:
            check_number("--h", self.h, 0, 1)
        if self.time_zone is not None:
            with about(self.label("time_zone")):
                zone_named(self.time_zone)
        if self.encoding is not None:
            try:
                b"text".decode(self.encoding, "ignore")
            except (LookupError, ValueError):
                raise InputError(
                    f"{self.label('encoding')}: {shown(self.encoding)} is not a known text encoding"
                ) from None
        if self.start is not None:
            parse_start(self.start, self.date_order, self.label("start"))
        self._check_columns_and_means()
        # These three refuse a value that they cannot use.
        self.calendar()
        self.machine_list()
        self.day_end()

    def _check_columns_and_means(self) -> None:
        """Refuse `columns` or `means` unless it is a dict in which every key and value is text that is not blank."""
        check_kind("columns", self.columns, Mapping | None, "a dict such as {'due': 'Ship by'}")
        for role, headings in (self.columns or {}).items():
            texts = headings if isinstance(headings, list | tuple) else [headings]
            if not all(isinstance(text, str) and text.strip() for text in (role, *texts)):
                raise InputError(f'{self.label("columns")}: {shown(role)} needs a heading, as in due="Ship by"')
        check_kind("means", self.means, Mapping | None, "a dict such as {'shift': '8 h'}")
        for text, meaning in (self.means or {}).items():
            if not all(isinstance(part, str) and part.strip() for part in (text, meaning)):
                raise InputError(f'{self.label("means")}: {shown(text)} needs a text as its meaning, as in shift="8 h"')

    def label(self, name: str) -> str:
        """Return what messages call an option: its flag, or its key if it comes from a mapping."""
        return self.mapped.get(name) or _FLAGS.get(name, f"--{name.replace('_', '-')}")

    def column_label(self, role: str, heading: str) -> str:
        """Return what messages call one entry of `columns`."""
        return self.mapped.get(f"columns: {loosely(heading)}") or column_flag(role, heading)

    @cached_property
    def named_columns(self) -> list[tuple[str, str]]:
        """Each role in `columns` with each of its headings. A role may carry a unit, as `time (min)` does."""
        return [
            (role, heading)
            for role, headings in (self.columns or {}).items()
            for heading in ([headings] if isinstance(headings, str) else headings)
        ]

    def role_of(self, heading: object) -> str | None:
        """Return the role that `columns` gives a heading, regardless of case and spacing."""
        key = loosely(str(heading))
        return next((role for role, named in self.named_columns if loosely(named) == key), None)

    @cached_property
    def _meanings(self) -> dict[str, str]:
        return {loosely(text.strip()): meaning.strip() for text, meaning in (self.means or {}).items()}

    def meaning(self, text: object) -> str | None:
        """Return what `means` says that a text stands for, regardless of case and spacing."""
        return self._meanings.get(loosely(str(text))) if self.means else None

    def choice(self, text: str, question: str, meanings: Mapping[str, str]) -> str | None:
        """Return which of the `meanings` the option `means` gives a text. If none, ask the question and return None.

        `meanings` has each possible answer with the condition under which to give it.
        """
        given = self.meaning(text)
        if chosen := next((meaning for meaning in meanings if loosely(meaning) == loosely(given or "")), None):
            return chosen
        wrong = "" if given is None else f" ({self.label('means')} has {shown(given)}, which is no answer)"
        ask(question + wrong, {means_flag(text, meaning): when for meaning, when in meanings.items()})
        return None

    def machine_list(self) -> int | tuple[str, ...] | None:
        """Return what `machines` gives: a number of machines, their names, or None. Refuse any other value."""
        machines = self.machines
        label = self.label("machines")
        if machines is None:
            return None
        if isinstance(machines, str) and not _NUMBER.fullmatch(machines):
            machines = machines.split(",")
        elif isinstance(machines, str) and "." not in machines:
            machines = int(machines)
        if not isinstance(machines, list | tuple):
            if not isinstance(machines, Integral) or not is_number_within(machines, 1, MAX_MACHINES):
                raise InputError(
                    f"{label} must be names, or a whole number from 1 to {MAX_MACHINES}, not {shown(self.machines)}"
                )
            return int(machines)
        if not 1 <= len(machines) <= MAX_MACHINES or not all(isinstance(name, str) for name in machines):
            raise InputError(f"{label} must be from 1 to {MAX_MACHINES} names, each of them text")
        with about(label):
            names = tuple(checked_name(name.strip()) for name in machines)
            if len({name.casefold() for name in names}) < len(names):
                raise InputError("a name is given twice")
        return names

    def day_end(self) -> timedelta:
        """Return how long after its midnight a due date without a time of day ends."""
        if self.end_of_day is None:
            return timedelta(days=1)
        text = str(self.end_of_day).strip().lower()
        end = time_of_day(text) if ":" in text else None  # A bare number is more likely a mistake than an hour.
        if end is None or end > timedelta(days=1):
            raise InputError(f"{self.label('end_of_day')}: {shown(self.end_of_day)} is not a time of day such as 17:00")
        return end

    def calendar(self) -> Calendar | None:
        """Return the calendar of `start`, `time_unit` and `time_zone`, or None without both of the first two."""
        if self.start is None or self.time_unit is None:
            return None
        return Calendar(parse_start(self.start, self.date_order, "--start"), self.time_unit, self.time_zone)

    def check_used_by(self, format: str) -> None:
        """Refuse an option that this format would ignore, or that lacks its partner, as a time zone without a start."""
        if self.time_zone is not None and self.start is None:
            raise InputError(f"{self.label('time_zone')} needs --start")
        if format != "table" and (self.start is None) != (self.time_unit is None):
            both = f"{self.label('start')} and {self.label('time_unit')}"
            raise InputError(f"{both} go together, except for a table: give both, or neither")
        kinds = {format, "hours"} if self.hours is not None or self.closed is not None else {format}
        for name, formats in _FORMATS_USING.items():
            if getattr(self, name) is not None and kinds.isdisjoint(formats):
                raise InputError(
                    f"{self.label(name)} is for {' and '.join(formats)} files, and this is read as {format}"
                )
        if self.index not in (None, 1) and not format.startswith("orlib"):
            raise InputError(f"--index {self.index} is past the end: a {format} file holds one instance")
