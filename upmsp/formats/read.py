"""`upmsp.read`, which tells the format of a source that holds an instance, and hands it to that format's reader."""

import itertools
import logging
import re
from collections.abc import Mapping, Sequence
from datetime import datetime, time
from typing import Any

from upmsp.errors import InputError, warn
from upmsp.formats import public_sets
from upmsp.formats.account import Account, about, keeping_account, tell
from upmsp.formats.cells import Sheet
from upmsp.formats.file_limits import checked_name
from upmsp.formats.json.instance import parse_instance
from upmsp.formats.origin import FilePath, Source, holds_frames, label_of, name_of_file, path_of
from upmsp.formats.read_options import ReadOptions
from upmsp.formats.source import WORKBOOK_MAGIC, decode, join_chunks, read_chunks
from upmsp.formats.tables.sheets import read_sheets, sheets_in
from upmsp.options import check_kind
from upmsp.problem.instance import Instance


def read(
    path: Source,
    *,
    name: str | None = None,
    format: str | None = None,
    setups: Source | None = None,
    hours: Source | None = None,
    closed: Source | None = None,
    rates: Source | None = None,
    sheet: str | None = None,
    start: datetime | str | None = None,
    time_unit: str | None = None,
    time_zone: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    machines: int | str | Sequence[str] | None = None,
    columns: Mapping[str, str | Sequence[str]] | None = None,
    means: Mapping[str, str] | None = None,
    end_of_day: time | str | None = None,
    mapping: FilePath | None = None,
    index: int | None = None,
    h: float | None = None,
    jobs: int | None = None,
) -> Instance:
    """Read an instance from an instance file, a CSV or TSV table, a workbook, DataFrames or a public benchmark file.

    A table has a row for each job. Its columns are recognised by their headings, such as `job`, `due` and `time_Saw`
    for the processing time on the machine Saw. Start with the path alone: if the file leaves something open, the error
    names the option that settles it, as a flag. `--time-unit hours` is `time_unit="hours"` here, `--column due=Out` is
    `columns={"due": "Out"}`, and `--from` is `format`.

    Args:
        path: A path or an open file, which may be gzipped; or a DataFrame, or a dict of them as a workbook's sheets.
        name: A name for the instance, in place of its own or the file's.
        format: `json`, `table`, `vallada`, `wtsds`, `orlib-sch` or `orlib-wt`; by default found from the content.
        setups: The table of setups that goes with a table of jobs.
        hours: The table of working hours that goes with a table of jobs, or with an instance file that has none.
        closed: A table whose rows are all closed time, such as stops or holidays. It adds to the hours.
        rates: A table of times, rates or families by product or by machine, which is joined to the jobs.
        sheet: The sheet that holds the jobs, in a workbook with several such.
        start: The date and time that time 0 stands for, such as `2026-03-02 06:00`. A table with dates needs it.
        time_unit: `seconds`, `minutes`, `hours` or `days`; for a table, by default the unit that its headings name.
        time_zone: An IANA name such as `Europe/Berlin`, so that clock changes count; goes with `start`.
        date_order: `dmy` or `mdy`, for dates such as 03/04/2026.
        decimal: `point` or `comma`, for numbers such as 1,250.
        encoding: The encoding of text files, if the one that is detected is wrong.
        machines: For one column of times, how many machines there are, or their names. Or the headings of a column
            of times for each machine.
        columns: By role, the heading of a column, as in `{"due": "Ship by"}`.
        means: What words in the tables stand for, as in `{"shift": "8 h"}`. A refusal says which are needed.
        end_of_day: The time of day, such as `17:00`, until which a due date without a time lasts; by default `24:00`.
        mapping: A YAML file of such options, from `upmsp convert --save-mapping`. Those given here win.
        index: Which instance of an OR-Library file, from 1.
        h: For `orlib-sch`, the due date as a share of the total processing time.
        jobs: For `orlib-wt`, the number of jobs, if the file's name does not give it.

    Returns:
        The `Instance`, for `upmsp.solve`.

    Raises:
        InputError: With the file, the place and the cause. Where a table could mean two things, it lists each such
            question with the options that answer it. The defaults that were used come as one `InputWarning`,
            and the logger `upmsp` gets the whole account of what was understood.

    >>> import pandas as pd
    >>> columns = {"job": ["A", "B"], "due": [10, 6], "earliness_weight": 1, "tardiness_weight": 4}
    >>> read(pd.DataFrame(columns | {"time_Saw": [4, 3], "time_Mill": [5, 2]}), name="orders")
    Instance('orders', 2 jobs, 2 machines)
    """
    keywords = {key: value for key, value in locals().items() if key not in ("path", "name")}
    options = read_options_of(**keywords)
    instance, account = read_with_account(path, options, name)
    if account.title:
        logging.getLogger("upmsp").info(account.text(label_of(path)))
    if defaults := [line for line, is_default in account.lines.items() if is_default]:
        warn(f"{label_of(path)}: {'; '.join(defaults)}")
    return instance


def read_options_of(mapping: FilePath | None, **keywords: Any) -> ReadOptions:
    """Return the checked options for keywords of `read`. Those that are None come from the mapping, if any."""
    options = ReadOptions(**keywords)
    if mapping is None:
        return options
    from upmsp.formats.mapping import with_mapping  # It needs the table readers, which are slow to import.

    return with_mapping(options, mapping)


def read_with_account(path: Source, options: ReadOptions, name: str | None = None) -> tuple[Instance, Account]:
    """Return the instance that a source holds, and the account of what was understood of its tables.

    Unlike `read`, this neither logs the account nor warns of its defaults, so that a command can print it.
    """
    check_kind("--name", name, str | None, "text")
    with keeping_account() as account:
        if "start" in options.mapped:
            tell(f"the plan starts at {options.start}, by {options.label('start')}", is_default=True)
        found = _read_content(path, options)
        if isinstance(found, Instance) and options.hours is None and options.closed is None:
            instance = found
        else:
            # The table readers are slow to import, and a study's runs read only instance files.
            from upmsp.formats.tables.assembly import instance_of_sheets, with_hours

            if isinstance(found, Instance):
                instance = with_hours(found, path, options)
            else:
                instance = instance_of_sheets(found, path, options)
    if name is not None:
        with about("--name"):
            instance.name = checked_name(name)
    return instance, account


def _read_content(source: Source, options: ReadOptions) -> Instance | list[Sheet]:
    """Return the instance or the sheets that a source holds. Its content tells the format, unless an option does."""
    name = name_of_file(source)
    format = options.format
    with about(source):
        if holds_frames(source):
            if format not in (None, "table"):
                raise InputError(f"--from {format} is for files, and a DataFrame is a table")
            options.check_used_by("table")
            return read_sheets(source)
        chunks = read_chunks(source, options.encoding)
        head = next(chunks, b"")
        chunks = itertools.chain([head], chunks)
        if format == "json" or (format is None and _is_json(source, head)):
            options.check_used_by("json")
            return parse_instance(chunks, name, options)
        data = join_chunks(chunks)
        content = data if head.startswith(WORKBOOK_MAGIC) and format in (None, "table") else decode(data)
        if isinstance(content, str):
            format = format or public_sets.detect(content, name, options)
            if format in public_sets.PARSERS:
                options.check_used_by(format)
                return public_sets.PARSERS[format](content, name, options)
        options.check_used_by("table")
        return sheets_in(content)


def _is_json(source: Source, head: bytes) -> bool:
    """Return whether a file is JSON, by its suffix or by its first chunk, `head`."""
    named_so = (path_of(source) or "").lower().endswith((".json", ".json.gz")) and not head.startswith(WORKBOOK_MAGIC)
    return named_so or re.match(rb'\s*\{\s*["}]', head) is not None
