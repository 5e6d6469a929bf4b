"""Mappings: YAML files that keep the options and columns with which a table was read, for the next week's table.

`--save-mapping` writes one, and `--mapping` reads it.
"""

import dataclasses
from collections.abc import Mapping
from typing import Any

from upmsp.errors import InputError
from upmsp.files import write_text
from upmsp.formats.account import about
from upmsp.formats.origin import FilePath, label_of
from upmsp.formats.read_options import IGNORE, ReadOptions
from upmsp.formats.source import decode, join_chunks, read_chunks
from upmsp.formats.tables.jobs.given_columns import parse_role, wanted_headings
from upmsp.formats.tables.jobs.vocabulary import TIME_ROLES, WEIGHTS
from upmsp.options import check_path
from upmsp.phrases import shown, suggestion
from upmsp.problem.inputs.spelling import loosely

_SAVED = ("sheet", "time_unit", "time_zone", "end_of_day", "date_order", "decimal", "encoding", "machines")
"""The options that are saved as they were given. `start` can be read, but changes too often to be saved."""
_KEYS = (*_SAVED, "columns", "means", "start")
_TYPES: dict[str, Any] = {"machines": str | list, "columns": dict, "means": dict}
_EXPECTED = {"columns": "a line ROLE: HEADING for each", "means": "a line WORD: MEANING for each"}
_MAX_CHARACTERS = 100_000
_OPENING_COMMENT = (
    "# How upmsp reads a table of jobs. Use it with --mapping, and give --start and the other files each time.\n"
)


def with_mapping(options: ReadOptions, path: FilePath) -> ReadOptions:
    """Return the options completed by those in a mapping file. Where both give a value, the options win."""
    check_path("--mapping", path)
    with about(path):
        values = _load_mapping(path)
        saved = ReadOptions(**values, mapped={key: key for key in values})
        for role, _ in wanted_headings(saved):
            parse_role(role, "columns")
    taken: dict[str, Any] = {key: value for key, value in values.items() if getattr(options, key) is None}
    mapped = {key: f"{key} in {label_of(path)}" for key in values if key in taken or key == "columns"}
    kept = _kept_columns(saved, options)
    mapped |= {f"columns: {loosely(heading)}": f"columns: {role} in {label_of(path)}" for role, heading in kept}
    if options.columns and "columns" in mapped:
        mapped["columns"] = f"--column and {mapped['columns']}"
    taken["columns"] = _headings_by_role([*kept, *options.named_columns])
    taken["means"] = {**(saved.means or {}), **(options.means or {})} or None
    return dataclasses.replace(options, **taken, mapped=mapped)


def save_mapping(path: FilePath, options: ReadOptions, found: Mapping[str, str]) -> None:
    """Write as YAML the options that hold from week to week, and the headings, by role, that were `found` unaided."""
    import yaml

    machines = options.machine_list()
    values = {key: getattr(options, key) for key in _SAVED} | {
        "machines": list(machines) if isinstance(machines, tuple) else machines,
        "columns": _headings_by_role([*found.items(), *options.named_columns]),
        "means": dict(options.means or {}) or None,
    }
    document = {key: value for key, value in values.items() if value is not None}
    write_text(path, _OPENING_COMMENT + yaml.safe_dump(document, sort_keys=False, allow_unicode=True))


def _load_mapping(path: FilePath) -> dict[str, Any]:
    """Return the checked keys and values of a mapping file. Values stay text, so that 17:00 and 007 are not changed."""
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
            raise InputError(f"{key}: this must be {_EXPECTED.get(key, 'text')}")
    return {key: value for key, value in document.items() if value not in ("", "null", "~")}


def _kept_columns(saved: ReadOptions, options: ReadOptions) -> list[tuple[str, str]]:
    """Return the mapping's pairs of a role and a heading, except where the options give that role or heading anew."""
    headings = {loosely(heading) for _, heading in options.named_columns}
    roles = {_exclusion_key(role) for role, _ in wanted_headings(options)} - {(None, IGNORE), (None, "pack_size")}
    replaced = {pair for pair in wanted_headings(saved) if _exclusion_key(pair[0]) in roles}
    return [pair for pair in saved.named_columns if loosely(pair[1]) not in headings and pair not in replaced]


def _headings_by_role(pairs: list[tuple[str, str]]) -> dict[str, str | list[str]] | None:
    """Return pairs of a role and a heading in the form of the option `columns`, or None if there are none."""
    headings: dict[str, list[str]] = {}
    for role, heading in pairs:
        headings.setdefault(role, []).append(heading)
    return {role: texts if role == IGNORE or len(texts) > 1 else texts[0] for role, texts in headings.items()} or None


def _exclusion_key(text: str) -> tuple[str | None, str]:
    """Return a key that is equal for roles that exclude each other, such as two ways to give one machine's times."""
    machine, role, _ = parse_role(text)
    if role in TIME_ROLES:
        return machine, "time"
    return machine, WEIGHTS[0] if role in WEIGHTS else role
