"""Reading and writing JSON files, and the `format` and `calendar` that both instances and results have.

A document is the object at the top of such a file, as a dict.
"""

import gzip
import json
import re
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import orjson

from upmsp.errors import InputError
from upmsp.files import atomic_path
from upmsp.formats.file_limits import MAX_RESULT_NESTING
from upmsp.formats.json.shapes import Maybe, described, expect, without_repeated_keys
from upmsp.formats.origin import FilePath, Source
from upmsp.formats.source import decode, join_chunks, read_chunks
from upmsp.formats.values.dates import parse_start
from upmsp.phrases import shown
from upmsp.problem.time.calendar import Calendar

_FILE_KINDS = {"upmsp-instance": "an instance file", "upmsp-result": "a result file"}


def read_document(source: Source) -> dict[str, Any]:
    """Return the object at the top of a JSON file, which may be gzipped."""
    text = decode(join_chunks(read_chunks(source)))
    try:
        document = orjson.loads(text)
    except orjson.JSONDecodeError:
        document = parse_json(text)  # This is slower, but says what is wrong.
    return expect(document, dict, "the file")


def parse_json(text: str, lines_cut_before: Callable[[int], int] = lambda _: 0) -> Any:
    """Return the value in JSON text. A key given twice is an error, since one of its values would be lost.

    If lines were cut out of the text, `lines_cut_before` gives their number before a position, so that a message names
    the line of the file.
    """
    try:
        return json.loads(text, object_pairs_hook=without_repeated_keys)
    except json.JSONDecodeError as error:
        near = text[max(0, error.pos - 20) : error.pos + 20]
        where = f"near {shown(near)}" if text[error.pos :].strip() else "at the end of the file"
        line = error.lineno + lines_cut_before(error.pos)
        raise InputError(f"line {line}: not valid JSON: {error.msg.removesuffix(' at').lower()} {where}") from None
    except RecursionError:
        raise InputError(f"the JSON is nested deeper than the limit of about {MAX_RESULT_NESTING:,} levels") from None
    except InputError:
        raise
    except ValueError:
        raise InputError("a number has thousands of digits") from None


def check_format(found: object, *known: str) -> None:
    """Refuse a file whose `format`, as `found`, is not among those `known`, which run from the oldest to the newest."""
    if found in known:
        return
    wanted = known[0]
    kind, wanted_kind = str(found).partition("/")[0], wanted.partition("/")[0]
    if found is None:
        raise InputError(f'"format" is missing: {_FILE_KINDS[wanted_kind]} has "format": "{wanted}"')
    if kind == wanted_kind and re.fullmatch(r"[a-z-]+/[1-9]\d*", str(found)):
        raise InputError(
            f"format {shown(found)} is newer than the {known[-1]!r} that this release reads: upgrade upmsp"
        )
    if kind != wanted_kind and kind in _FILE_KINDS:
        raise InputError(f"this is {_FILE_KINDS[kind]}, where {_FILE_KINDS[wanted_kind]} is needed")
    raise InputError(f'format: expected "{wanted}", found {described(found)}')


def parse_calendar(record: Any) -> Calendar:
    """Return the calendar that a document's `calendar` object describes."""
    start, unit, zone = expect(record, {"start": str, "unit": str, "zone": Maybe(str)}, "calendar").values()
    return Calendar(parse_start(start, None, "calendar.start"), unit, zone)


def calendar_record(calendar: Calendar) -> dict[str, str]:
    """Return a calendar as a document's `calendar` object."""
    zone = {"zone": calendar.zone} if calendar.zone else {}
    return {"start": calendar.start.isoformat(), "unit": calendar.unit} | zone


def dumps(value: object) -> bytes:
    """Return a value as compact JSON. It may hold numpy's arrays and numbers."""
    try:
        return orjson.dumps(value, option=orjson.OPT_SERIALIZE_NUMPY)
    except orjson.JSONEncodeError as error:
        raise InputError(f"{shown(value)} cannot be written as JSON: {error}") from None


def one_a_line(values: Iterable[object]) -> Iterator[bytes]:
    """Yield the chunks of a JSON list that has a line for each entry."""
    yield b"["
    for index, value in enumerate(values):
        yield (b",\n" if index else b"\n") + dumps(value)
    yield b"\n]"


def write_chunks(path: FilePath, chunks: Iterable[bytes]) -> None:
    """Write chunks to a file atomically, gzipped if its name ends in `.gz`. Equal content gives equal bytes."""
    with atomic_path(path) as temporary, temporary.open("wb") as file:
        if str(path).lower().endswith(".gz"):
            # Higher levels are several times slower on tables of random digits, and gain little.
            with gzip.GzipFile(filename="", fileobj=file, mode="wb", compresslevel=1, mtime=0) as packed:
                packed.writelines(chunks)
        else:
            file.writelines(chunks)
