"""The options with which commands read an instance, and the parsing of options of the form KEY=VALUE.

A command takes all the reading options by having a parameter `reading: Reading` and the decorator
`with_reading_options`.
"""

import dataclasses
import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from upmsp.cli.console import WARNING, say
from upmsp.cli.outputs import check_output
from upmsp.errors import InputError
from upmsp.phrases import shown

if TYPE_CHECKING:
    from upmsp.formats.account import Account
    from upmsp.formats.read_options import ReadOptions
    from upmsp.problem.instance import Instance

InstancePath = Annotated[
    Path, typer.Argument(metavar="INSTANCE", help="An instance file, a table of jobs, or a public benchmark file.")
]


def _option(flag: str, metavar: str, help: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=help)


@dataclasses.dataclass(frozen=True)
class Reading:
    """The reading options of a command line, as typed: the keywords of `upmsp.read`, and `--save-mapping`.

    `formats/read_options.py` says where else a new option must be added.
    """

    setups: Annotated[Path | None, _option("--setups", "FILE", "The setups that go with a table of jobs.")]
    hours: Annotated[Path | None, _option("--hours", "FILE", "A table of shifts, holidays and other working hours.")]
    closed: Annotated[Path | None, _option("--closed", "FILE", "A list of stops or holidays: all its rows are closed.")]
    rates: Annotated[Path | None, _option("--rates", "FILE", "Times, rates or families by product or by machine.")]
    sheet: Annotated[str | None, _option("--sheet", "NAME", "The sheet of jobs, if a workbook has several.")]
    start: Annotated[str | None, _option("--start", "DATE", 'The moment of time 0, as in "2026-03-02 06:00".')]
    time_unit: Annotated[
        str | None, _option("--time-unit", "UNIT", "seconds, minutes, hours or days. [default: as the headings say]")
    ]
    machines: Annotated[
        str | None,
        _option("--machines", "N|NAMES", "Machines for one column of times, or a column each: 3, or Lathe,Mill."),
    ]
    columns: Annotated[
        list[str] | None, _option("--column", "ROLE=HEADING", 'What a column holds, as in due="Ship by". Repeatable.')
    ]
    means: Annotated[
        list[str] | None, _option("--means", "WORD=MEANING", 'What a word stands for, as in shift="8 h". Repeatable.')
    ]
    end_of_day: Annotated[
        str | None, _option("--end-of-day", "TIME", "When a due date without a time ends. [default: 24:00]")
    ]
    mapping: Annotated[Path | None, _option("--mapping", "FILE", "Reading options that --save-mapping wrote.")]
    time_zone: Annotated[
        str | None, _option("--time-zone", "ZONE", "With --start: follow the clock changes of, say, Europe/Berlin.")
    ]
    date_order: Annotated[str | None, _option("--date-order", "dmy|mdy", "How to read 03/04/2026.")]
    decimal: Annotated[str | None, _option("--decimal", "point|comma", "The decimal mark, if numbers leave it open.")]
    encoding: Annotated[str | None, _option("--encoding", "NAME", "Such as cp1250. [default: detected]")]
    format: Annotated[
        str | None,
        _option("--from", "FORMAT", "json, table, vallada, wtsds, orlib-sch or orlib-wt. [default: by content]"),
    ]
    index: Annotated[int | None, _option("--index", "K", "OR-Library files: which instance, from 1.")]
    h: Annotated[float | None, _option("--h", "H", "orlib-sch: the due date's share of the total processing time.")]
    jobs: Annotated[int | None, _option("--jobs", "N", "orlib-wt: the jobs in an instance. [default: by file name]")]
    save_mapping: Annotated[
        Path | None, _option("--save-mapping", "FILE", "Keep the reading options and columns in a .yaml file.")
    ]

    @functools.cached_property
    def options(self) -> "ReadOptions":
        """The options as the readers take them, checked, and completed by those of the mapping."""
        from upmsp.formats.read import read_options_of

        keywords = {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}
        del keywords["save_mapping"]
        keywords["means"] = _meanings(self.means) if self.means else None
        keywords["columns"] = _columns(self.columns) if self.columns else None
        return read_options_of(**keywords)

    @property
    def files(self) -> list[Path]:
        """The files that these options name, which no output may overwrite."""
        return [path for path in (*self._tables, self.mapping, self.save_mapping) if path is not None]

    @property
    def _tables(self) -> list[Path | None]:
        return [self.setups, self.hours, self.closed, self.rates]

    def time(self, text: str | None, instance: "Instance", flag: str) -> float | None:
        """Return an option's time or date in the instance's time, or None if not given. `flag` names it in errors."""
        from upmsp.formats.values.dates import time_of

        return None if text is None else time_of(text, instance.calendar, self.options.date_order, flag)

    def read(self, path: Path, name: str | None = None) -> "Instance":
        """Read an instance, print what was understood of its tables, and save the mapping if that was asked for.

        Warn if a table of setups or hours lies beside the file but was not named, since only a study takes those
        unasked.
        """
        from upmsp.formats.read import read_with_account
        from upmsp.formats.tables.siblings import sibling_beside

        instance, account = read_with_account(path, self.options, name)
        if account.title or account.lines:
            say(account.text(str(path)))
        if self.save_mapping is not None:
            self._write_mapping(self.save_mapping, path, account)
        for kind, found in (("setups", instance.family_setups), ("hours", instance.hours)):
            if getattr(self, kind) is None and found is None and (beside := sibling_beside(path, kind)):
                say(f"{WARNING}{beside} is not used unless you name it with --{kind}")
        return instance

    def _write_mapping(self, mapping: Path, table: Path, account: "Account") -> None:
        """Save the options and columns with which a table of jobs was read, and say how to use them.

        Refuse an input that is no such table, and a path that is not YAML or cannot be written.
        """
        from upmsp.formats.mapping import save_mapping
        from upmsp.formats.read_options import TABLE_OPTIONS

        if not account.title:
            raise InputError(f"--save-mapping is for tables of jobs, and {table} is none")
        if mapping.suffix.lower() not in (".yaml", ".yml"):
            raise InputError(f"{mapping}: the name of a mapping must end in .yaml")
        check_output(mapping, keep=[table, *self._tables])
        save_mapping(mapping, self.options, account.columns)
        unsaved = [f"--{name}" for name in ("start", *TABLE_OPTIONS) if getattr(self.options, name) is not None]
        reminder = f", and give {', '.join(unsaved)} each time" if unsaved else ""
        say(f"Wrote {mapping}: use it with --mapping{reminder}")


def with_reading_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command an option for each field of `Reading`, and pass their values to it as its parameter `reading`."""
    fields = dataclasses.fields(Reading)

    @functools.wraps(command)
    def run(**arguments: Any) -> None:
        reading = Reading(**{field.name: arguments.pop(field.name) for field in fields})
        command(reading=reading, **arguments)

    keyword = inspect.Parameter.KEYWORD_ONLY
    parameters = [
        parameter for parameter in inspect.signature(command).parameters.values() if parameter.name != "reading"
    ]
    parameters += [inspect.Parameter(field.name, keyword, default=None, annotation=field.type) for field in fields]
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run


def split_pairs(texts: list[str], refusal: str, *, at_last_sign: bool = False) -> list[tuple[str, str]]:
    """Return the key and the value of each KEY=VALUE. `refusal` is the error for any other text, with `{}` for it."""
    pairs = []
    for text in texts:
        key, _, value = map(str.strip, text.rpartition("=") if at_last_sign else text.partition("="))
        if not key or not value:
            raise InputError(refusal.format(shown(text)))
        pairs.append((key, value))
    return pairs


def pairs_as_dict(pairs: list[tuple[str, str]], flag: str) -> dict[str, str]:
    """Return an option's keys with their values, and refuse a key that is given two different ones."""
    values: dict[str, str] = {}
    for key, value in pairs:
        if values.setdefault(key, value) != value:
            raise InputError(f"{flag}: {shown(key)} is given twice, as {values[key]} and {value}")
    return values


def _columns(texts: list[str]) -> dict[str, list[str]]:
    """Return the headings that the `--column` options give each role."""
    columns: dict[str, list[str]] = {}
    for role, heading in split_pairs(texts, '--column: {} is not ROLE=HEADING, as in due="Ship by"'):
        if heading not in columns.setdefault(role, []):
            columns[role].append(heading)
    return columns


def _meanings(texts: list[str]) -> dict[str, str]:
    """Return the meaning that the `--means` options give each word. A word may itself hold a `=`."""
    pairs = split_pairs(texts, '--means: {} is not WORD=MEANING, as in shift="8 h"', at_last_sign=True)
    return pairs_as_dict(pairs, "--means")
