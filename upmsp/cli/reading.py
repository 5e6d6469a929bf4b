"""The options that every command with an instance shares, declared once."""

import dataclasses
import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from upmsp.cli.console import say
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
    """How to read the instance: the keywords of `upmsp.read`."""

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

    @functools.cached_property
    def options(self) -> "ReadOptions":
        """The options as the readers take them, completed by those of the mapping."""
        from upmsp.formats.read_options import ReadOptions

        given = {field.name: getattr(self, field.name) for field in dataclasses.fields(Reading)}
        del given["mapping"]
        given["means"] = _meanings(self.means) if self.means else None
        given["columns"] = _columns(self.columns) if self.columns else None
        options = ReadOptions(**given)
        if self.mapping is None:
            return options

        from upmsp.formats.mapping import with_mapping

        return with_mapping(options, self.mapping)

    @property
    def files(self) -> list[Path]:
        """The files that are read beside the instance, which no output may overwrite."""
        return [path for path in (self.setups, self.hours, self.closed, self.rates, self.mapping) if path is not None]

    def time(self, text: str | None, instance: "Instance", flag: str) -> float | None:
        """The value of an option that takes a time or a date."""
        from upmsp.formats.values.dates import time_of

        return None if text is None else time_of(text, instance.calendar, self.options.date_order, flag)

    def read(self, path: Path, name: str | None = None) -> "Instance":
        from upmsp.formats.read import read_with_account
        from upmsp.formats.tables.siblings import sibling_beside

        instance, account = read_with_account(path, self.options, name)
        self._report(path, account)
        for kind, found in (("setups", instance.family_setups), ("hours", instance.hours)):
            if getattr(self, kind) is None and found is None and (beside := sibling_beside(path, kind)):
                say(f"upmsp: warning: {beside} is not used unless you name it with --{kind}")
        return instance

    def _report(self, path: Path, account: "Account") -> None:
        if account.title or account.lines:
            say(account.text(str(path)))


@dataclasses.dataclass(frozen=True)
class _SavingReading(Reading):
    save_mapping: Annotated[
        Path | None, _option("--save-mapping", "FILE", "Keep the reading options and columns in a .yaml file.")
    ]

    @property
    def files(self) -> list[Path]:
        return [*super().files, *filter(None, [self.save_mapping])]

    def _report(self, path: Path, account: "Account") -> None:
        from upmsp.formats.mapping import save_mapping
        from upmsp.formats.read_options import TABLE_OPTIONS

        super()._report(path, account)
        if self.save_mapping is None:
            return
        if not account.title:
            raise InputError(f"--save-mapping is for tables of jobs, and {path} is none")
        if self.save_mapping.suffix.lower() not in (".yaml", ".yml"):
            raise InputError(f"{self.save_mapping}: the name of a mapping must end in .yaml")
        check_output(self.save_mapping, keep=[path, self.setups, self.hours, self.closed, self.rates])
        save_mapping(self.save_mapping, self.options, account.columns)
        left = [f"--{name}" for name in ("start", *TABLE_OPTIONS) if getattr(self.options, name) is not None]
        say(
            f"Wrote {self.save_mapping}: use it with --mapping" + f", and give {', '.join(left)} each time" * bool(left)
        )


def _columns(texts: list[str]) -> dict[str, list[str]]:
    columns: dict[str, list[str]] = {}
    for text in texts:
        role, _, heading = (part.strip() for part in text.partition("="))
        if not role or not heading:
            raise InputError(f'--column: {shown(text)} is not ROLE=HEADING, as in due="Ship by"')
        if heading not in columns.setdefault(role, []):
            columns[role].append(heading)
    return columns


def _meanings(texts: list[str]) -> dict[str, str]:
    meanings: dict[str, str] = {}
    for text in texts:
        word, _, meaning = (part.strip() for part in text.rpartition("="))
        if not word or not meaning:
            raise InputError(f'--means: {shown(text)} is not WORD=MEANING, as in shift="8 h"')
        if meanings.setdefault(word, meaning) != meaning:
            raise InputError(f"--means: {shown(word)} is given twice")
    return meanings


def with_reading_options(command: Callable[..., None]) -> Callable[..., None]:
    """Show the fields of `Reading` to Typer in place of the command's parameter `reading`."""
    fields = dataclasses.fields(_SavingReading)

    @functools.wraps(command)
    def run(**arguments: Any) -> None:
        reading = _SavingReading(**{field.name: arguments.pop(field.name) for field in fields})
        command(reading=reading, **arguments)

    keyword = inspect.Parameter.KEYWORD_ONLY
    parameters = [own for own in inspect.signature(command).parameters.values() if own.name != "reading"]
    parameters += [inspect.Parameter(field.name, keyword, default=None, annotation=field.type) for field in fields]
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run
