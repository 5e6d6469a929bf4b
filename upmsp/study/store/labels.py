"""Reads and replaces the labels of a stored file: the names of its instance and its algorithm.

Names are no part of a key, so one entry may serve under several. The file is not parsed, so all its other bytes stay as
they are. Each label is a member of the outermost JSON object, on a line of its own.
"""

import json
import re
from collections.abc import Mapping
from contextlib import suppress
from functools import cache

JSON_STRING = rb'"(?:[^"\\]|\\.)*"'


def labelled(content: bytes, labels: Mapping[str, str | list[str]]) -> bytes:
    r"""Return the content of a file with these labels in place of its own.

    >>> labelled(b'{\n"instance": "old",\n"seed": 1\n}', {"instance": "new"})
    b'{\n"instance": "new",\n"seed": 1\n}'
    """
    for name, label in labels.items():
        match = _member_pattern(name).search(content)
        if match and not _is_json_of(match[1], label):
            text = json.dumps(label, ensure_ascii=False).encode(errors="replace")
            content = content[: match.start(1)] + text + content[match.end(1) :]
    return content


def label_in(content: bytes, name: str) -> str | None:
    """Return the text of the top-level member `name` of a stored file, or None if it has none."""
    with suppress(ValueError):
        return str(json.loads(match[1])) if (match := _member_pattern(name).search(content)) else None
    return None


@cache
def _member_pattern(name: str) -> re.Pattern[bytes]:
    """Return a pattern for a top-level member whose value, in group 1, is a string or a list of strings."""
    return re.compile(rb'\n ?"%s": (%s|\[(?:\s*%s,?)*\s*\])' % (name.encode(), JSON_STRING, JSON_STRING))


def _is_json_of(text: bytes, label: str | list[str]) -> bool:
    """Return whether a piece of JSON stands for this label, however it is escaped."""
    try:
        return bool(json.loads(text) == label)
    except ValueError:
        return False
