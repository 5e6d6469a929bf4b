"""What the titles of a table of setups say: its unit, its machines, and which way a matrix runs."""

import re
from collections.abc import Iterable, Sequence

from upmsp.formats.tables.header import key_of
from upmsp.formats.tables.setups.words import role_of, without_filler, without_setup_words
from upmsp.problem.values import loosely

_MARKS = {
    **dict.fromkeys(("from", "previous", "preceding", "before", "old", "von"), "from"),
    **dict.fromkeys(("to", "next", "following", "after", "new", "nach"), "to"),
    **dict.fromkeys(("row", "rows", "\u2193"), "rows"),
    **dict.fromkeys(("column", "columns", "col", "cols", "\u2192"), "columns"),
}
_TURNED = ({"to", "rows"}, {"from", "columns"})
_EXCEPT = re.compile(r"\b(?:except|but|au\u00dfer|ausser)\b")
_SHORT_NAME = 2


def machines_named_in(titles: Iterable[str], machines: Sequence[str]) -> list[int]:
    """Those of the first title that names any. `Mill 2` does not also name `Mill`, nor `Sheet 1` the machine `1`."""
    longest_first = sorted(range(len(machines)), key=lambda machine: -len(machines[machine]))
    for title in titles:
        text, found = loosely(without_setup_words(title)), []
        for machine in longest_first:
            name = loosely(machines[machine])
            if len(name) <= _SHORT_NAME or name.isdigit():
                found += [machine] * (key_of(name) in (key_of(text), key_of(without_filler(text))))
            elif (rest := re.sub(rf"(?<!\w){re.escape(name)}(?!\w)", "|", text)) != text:
                text, found = rest, [*found, machine]
        if found:
            return sorted(set(longest_first) - set(found) if _EXCEPT.search(text) else found)
    return []


def has_to_in_rows(corner: str, beside: Iterable[object], over: Sequence[str]) -> bool:
    """Whether a matrix says so in its corner, with `to` beside its rows, or with `from` over its columns.

    >>> [has_to_in_rows(text, [], []) for text in ("to / from", "From (columns), to (rows)", "From ↓ To →")]
    [True, True, False]
    """
    for text in (corner, *over):
        marks = _marks(text)
        if len(marks) in (2, 4) and len(set(marks[:2]) & {"from", "to"}) == 1 == len(set(marks[:2]) - {"from", "to"}):
            return set(marks[:2]) in _TURNED
    roles = set(map(role_of, over))
    is_first = (
        role_of(corner) == "to" or _marks(corner) == ["to", "from"] or _marks(corner.partition("\\")[2]) == ["from"]
    )
    return is_first or "to" in map(role_of, map(str, beside)) or ("from" in roles and "to" not in roles)


def _marks(text: str) -> list[str]:
    """`From \u2192 To` is an arrow between the two, and says nothing of columns."""
    marks = [_MARKS[word] for word in re.findall(r"[^\W_]+|[\u2192\u2193]", text.lower()) if word in _MARKS]
    return marks[::2] if len(marks) == 3 and marks[1] == "columns" else marks
