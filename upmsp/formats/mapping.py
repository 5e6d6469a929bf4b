"""A mapping: the options and columns with which a table is read, kept in a YAML file for the next week's."""

import dataclasses
from collections.abc import Mapping
from typing import Any

from upmsp.errors import InputError
from upmsp.files import write_text
from upmsp.formats.account import about, note
from upmsp.formats.origin import FilePath
from upmsp.formats.read_options import ReadOptions
from upmsp.formats.source import decode, join_chunks, read_chunks
from upmsp.formats.tables.jobs.given_columns import IGNORE, parse_role, wanted_headings
from upmsp.formats.tables.jobs.headings import TIME_ROLES
from upmsp.formats.tables.jobs.layout import WEIGHTS
from upmsp.formats.tables.setups.words import given_heading
from upmsp.options import check_path
from upmsp.phrases import shown, suggestion
from upmsp.problem.values import loosely

_SAVED = ("sheet", "time_unit", "time_zone", "end_of_day", "date_order", "decimal", "encoding", "machines", "columns")
_KEYS = (*_SAVED, "start")
_TYPES: dict[str, Any] = {"machines": str | list, "columns": dict}
_IGNORED = None, IGNORE
_MAX_CHARACTERS = 100_000
_HEAD = "# How upmsp reads a table of jobs. Use it with --mapping, and give --start, --setups and --hours each time.\n"


def with_mapping(options: ReadOptions, path: FilePath) -> ReadOptions:
    """The options, with those of a mapping where they leave one open."""
    check_path("--mapping", path)
    with about(path):
        saved = ReadOptions(**_load(path))
        columns = _merged(saved, options)
        if saved.start is not None and options.start is None:
            note(f"the plan starts at {saved.start}, as this file says; for another week, give --start")
    taken: dict[str, Any] = {key: getattr(saved, key) for key in _KEYS if getattr(options, key) is None}
    taken["columns"] = columns or None
    return dataclasses.replace(options, **taken)


def save_mapping(path: FilePath, options: ReadOptions, found: Mapping[str, str]) -> None:
    """Write the options that hold from week to week, and the columns that were `found` by their usual headings."""
    import yaml

    machines = options.machine_list()
    values = {key: getattr(options, key) for key in _SAVED} | {
        "machines": list(machines) if isinstance(machines, tuple) else machines,
        "columns": {**found, **(options.columns or {})} or None,
    }
    document = {key: value for key, value in values.items() if value is not None}
    write_text(path, _HEAD + yaml.safe_dump(document, sort_keys=False, allow_unicode=True))


def _load(path: FilePath) -> dict[str, Any]:
    """Every value is text, so that 17:00 and 007 stay as they are written."""
    import yaml

    text = decode(join_chunks(read_chunks(path)))
    if len(text) > _MAX_CHARACTERS:
        raise InputError(f"this is too long for a mapping: the limit is {_MAX_CHARACTERS:,} characters")
    try:
        document = yaml.load(text, yaml.BaseLoader) or {}
    except (yaml.YAMLError, RecursionError) as error:
        line = f"line {mark.line + 1}: " if (mark := getattr(error, "problem_mark", None)) else ""
        raise InputError(f"{line}this is not valid YAML: {getattr(error, 'problem', None) or 'unreadable'}") from None
    if not isinstance(document, dict):
        raise InputError("this is not a mapping, which has lines such as `time_unit: hours`; see --save-mapping")
    for key, value in document.items():
        if key not in _KEYS:
            raise InputError(f"{shown(key)} is not a key of a mapping{suggestion(key, _KEYS)}; use {', '.join(_KEYS)}")
        if not isinstance(value, _TYPES.get(key, str)) and value != "":
            raise InputError(f"{key}: this must be {'a line ROLE: HEADING for each' if key == 'columns' else 'text'}")
    return {key: value for key, value in document.items() if value not in ("", "null", "~")}


def _merged(saved: ReadOptions, options: ReadOptions) -> dict[str, Any]:
    """A role or a heading that the options name loses what the mapping gives it."""
    given = list(wanted_headings(options))
    roles, headings = {_rival(role) for role, _ in given}, {loosely(heading) for _, heading in given}
    kept = [(role, text) for role, text in wanted_headings(saved) if loosely(text) not in headings]
    pairs = [(role, text) for role, text in kept if _rival(role) not in roles - {_IGNORED}] + given
    ignored = [text for role, text in pairs if _rival(role) == _IGNORED]
    columns: dict[str, Any] = {role: text for role, text in pairs if _rival(role) != _IGNORED}
    for source in (saved, options):
        columns |= {role: text for role, text in (source.columns or {}).items() if given_heading(role)}
    return columns | {IGNORE: ignored} if ignored else columns


def _rival(text: str) -> tuple[str | None, str]:
    """The same for roles that exclude each other."""
    machine, role, _ = parse_role(text)
    return machine, "time" if role in TIME_ROLES else WEIGHTS[0] if role in WEIGHTS else role
