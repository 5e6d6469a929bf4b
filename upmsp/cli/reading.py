"""The options that every command with an instance shares, declared once."""

import dataclasses
import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from upmsp.cli.console import say

if TYPE_CHECKING:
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
    sheet: Annotated[str | None, _option("--sheet", "NAME", "The sheet of jobs, if a workbook has several.")]
    start: Annotated[str | None, _option("--start", "DATE", 'The moment of time 0, as in "2026-03-02 06:00".')]
    time_unit: Annotated[str | None, _option("--time-unit", "UNIT", "With --start: seconds, minutes, hours or days.")]
    time_zone: Annotated[
        str | None, _option("--time-zone", "ZONE", "With --start: follow the clock changes of, say, Europe/Berlin.")
    ]
    date_order: Annotated[str | None, _option("--date-order", "dmy|mdy", "How to read 03/04/2026.")]
    decimal: Annotated[str | None, _option("--decimal", "point|comma", "The decimal mark, if numbers leave it open.")]
    encoding: Annotated[str | None, _option("--encoding", "NAME", "The code page of old text files, such as cp1251.")]
    format: Annotated[
        str | None,
        _option("--from", "FORMAT", "json, table, vallada, wtsds, orlib-sch or orlib-wt. [default: by content]"),
    ]
    index: Annotated[int | None, _option("--index", "K", "OR-Library files: which instance, from 1.")]
    h: Annotated[float | None, _option("--h", "H", "orlib-sch: the due date's share of the total processing time.")]
    jobs: Annotated[int | None, _option("--jobs", "N", "orlib-wt: the jobs in an instance. [default: by file name]")]

    @property
    def files(self) -> list[Path]:
        """The files that are read beside the instance, which no output may overwrite."""
        return [path for path in (self.setups, self.hours) if path is not None]

    def time(self, text: str | None, instance: "Instance", flag: str) -> float | None:
        """The value of an option that takes a time or a date."""
        from upmsp.formats.tables.dates import time_of

        return None if text is None else time_of(text, instance.calendar, self.date_order, flag)

    def read(self, path: Path, name: str | None = None) -> "Instance":
        from upmsp.formats.read import read
        from upmsp.formats.tables.siblings import sibling_beside

        instance = read(path, name=name, **dataclasses.asdict(self))
        for kind, found in (("setups", instance.family_setups), ("hours", instance.hours)):
            if getattr(self, kind) is None and found is None and (beside := sibling_beside(path, kind)):
                say(f"upmsp: warning: {beside} is not used unless you name it with --{kind}")
        return instance


def with_reading_options(command: Callable[..., None]) -> Callable[..., None]:
    """Show the fields of `Reading` to Typer in place of the command's parameter `reading`."""
    fields = dataclasses.fields(Reading)

    @functools.wraps(command)
    def run(**arguments: Any) -> None:
        reading = Reading(**{field.name: arguments.pop(field.name) for field in fields})
        command(reading=reading, **arguments)

    keyword = inspect.Parameter.KEYWORD_ONLY
    parameters = [own for own in inspect.signature(command).parameters.values() if own.name != "reading"]
    parameters += [inspect.Parameter(field.name, keyword, default=None, annotation=field.type) for field in fields]
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run
