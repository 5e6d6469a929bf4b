"""Reads and replaces the names in a stored file without parsing it, so that all its other bytes stay."""

import json
import re
from collections.abc import Mapping
from contextlib import suppress
from functools import cache

_TEXT = rb'"(?:[^"\\]|\\.)*"'


def labelled(content: bytes, labels: Mapping[str, str | list[str]]) -> bytes:
    r"""A file with other labels. Each is a member of its outermost object, on a line of its own.

    >>> labelled(b'{\n"instance": "old",\n"seed": 1\n}', {"instance": "new"})
    b'{\n"instance": "new",\n"seed": 1\n}'
    """
    for name, label in labels.items():
        match = _member(name).search(content)
        if match and not _says(match[1], label):
            text = json.dumps(label, ensure_ascii=False).encode(errors="replace")
            content = content[: match.start(1)] + text + content[match.end(1) :]
    return content


def label_in(content: bytes, name: str) -> str | None:
    with suppress(ValueError):
        return str(json.loads(match[1])) if (match := _member(name).search(content)) else None
    return None


@cache
def _member(name: str) -> re.Pattern[bytes]:
    return re.compile(rb'\n ?"%s": (%s|\[(?:\s*%s,?)*\s*\])' % (name.encode(), _TEXT, _TEXT))


def _says(text: bytes, label: str | list[str]) -> bool:
    try:
        return bool(json.loads(text) == label)
    except ValueError:
        return False
