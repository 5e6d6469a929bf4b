"""JSON documents: parsing with messages that name the place, checked access, and writing."""

import gzip
import json
import math
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import orjson

from upmsp.errors import InputError
from upmsp.files import atomic_path
from upmsp.formats.file_limits import MAX_NESTING, MAX_RESULT_NESTING
from upmsp.formats.origin import FilePath, Source
from upmsp.formats.source import decode, join_chunks, read_chunks
from upmsp.options import LARGEST_NUMBER
from upmsp.phrases import shown, suggestion

TOO_DEEP = f"the JSON is nested deeper than the limit of {MAX_NESTING} levels"

_KINDS = {dict: "an object", list: "a list", str: "text", bool: "true or false", int: "a whole number"}
_FILE_KINDS = {"upmsp-instance": "an instance file", "upmsp-result": "a result file"}


def read_document(source: Source) -> dict[str, Any]:
    """The object in a JSON file."""
    text = decode(join_chunks(read_chunks(source)))
    try:
        document = orjson.loads(text)
    except orjson.JSONDecodeError:
        return parse_document(text)  # slower, but it says what is wrong
    return expect(document, dict, "the file")


def parse_document(text: str, lines_cut_before: Callable[[int], int] = lambda _: 0) -> dict[str, Any]:
    """The object in JSON text. A key given twice is an error, since one of its values would be lost."""
    try:
        document = json.loads(text, object_pairs_hook=_without_repeats)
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
    return expect(document, dict, "the file")


def check_format(found: object, *known: str) -> None:
    """Refuse a file of another kind, or of a version that came after this release. The newest known comes last."""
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


def member(record: dict[str, Any], key: str, place: str = "") -> Any:
    """The value of a key that must be there."""
    if key not in record:
        hint = suggestion(key, record).replace("did you mean", "misspelt as")
        raise InputError(f'{place}{": " if place else ""}"{key}" is missing{hint}')
    return record[key]


def optional(document: dict[str, Any], key: str, default: Any, place: str = "") -> Any:
    """A value of the default's type, which other programs' result files may leave out."""
    value = document.get(key)
    if value is None:
        return default
    return expect_number(value, place + key) if type(default) is float else expect(value, type(default), place + key)


def expect(value: Any, kind: type, place: str) -> Any:
    """The value, if it is of the given JSON type."""
    if type(value) is not kind:
        raise InputError(f"{place}: expected {_KINDS[kind]}, found {described(value)}")
    return value


def expect_list(value: Any, length: int, each: str, place: str) -> list[Any]:
    """The value, if it is a list with one entry for each of `length` things."""
    if len(expect(value, list, place)) != length:
        raise InputError(f"{place}: expected {length} entries, one for each {each}, found {len(value)}")
    return value


def expect_number(value: Any, place: str) -> float:
    """The value, if it is a finite number."""
    if type(value) not in (int, float):
        raise InputError(f"{place}: expected a number, found {described(value)}")
    if not abs(value) < LARGEST_NUMBER:
        cause = "is too large" if isinstance(value, int) or math.isfinite(value) else "is not a finite number"
        raise InputError(f"{place}: {described(value)} {cause}")
    return value


def expect_spans(value: Any, place: str) -> tuple[tuple[float, float], ...]:
    """Return a list of [from, to] times as tuples."""
    spans = []
    for index, pair in enumerate(expect(value, list, place)):
        begin, end = expect_list(pair, 2, "end of the stretch", where := f"{place}[{index}]")
        spans.append((expect_number(begin, where), expect_number(end, where)))
    return tuple(spans)


def described(value: object) -> str:
    """A JSON value, for a message."""
    if isinstance(value, dict | list):
        return _KINDS[type(value)]
    return f"the text {shown(value)}" if isinstance(value, str) else json.dumps(value)[:40]


def dumps(value: object) -> bytes:
    """Compact JSON, of numpy's arrays and numbers too."""
    return orjson.dumps(value, option=orjson.OPT_SERIALIZE_NUMPY)


def one_a_line(values: Iterable[object]) -> Iterator[bytes]:
    """The chunks of a JSON list with a line for each entry."""
    yield b"["
    for index, value in enumerate(values):
        yield (b",\n" if index else b"\n") + dumps(value)
    yield b"\n]"


def write_chunks(path: FilePath, chunks: Iterable[bytes]) -> None:
    """Write atomically, gzipped if the name ends in `.gz`. Equal content gives equal bytes."""
    with atomic_path(path) as temporary, temporary.open("wb") as file:
        if str(path).lower().endswith(".gz"):
            # Higher levels are several times slower on tables of random digits, and gain little.
            with gzip.GzipFile(filename="", fileobj=file, mode="wb", compresslevel=1, mtime=0) as packed:
                packed.writelines(chunks)
        else:
            file.writelines(chunks)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    record = dict(pairs)
    if len(record) < len(pairs):
        [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
        owner = f" for the job {shown(record['id'])}" if isinstance(record.get("id"), str) else ""
        raise InputError(f"the key {shown(key)} is given twice{owner}")
    return record
