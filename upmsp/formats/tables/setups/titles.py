"""What the titles of a table of setups say: its unit, its machines, and which way a matrix runs."""

import re
from collections.abc import Iterable, Sequence

from upmsp.formats.cells import LONGEST_HEADING
from upmsp.formats.tables.header import key_of
from upmsp.formats.tables.setups.words import role_of, without_filler, without_setup_words
from upmsp.formats.values.units import UNIT_OF_WORD, names_clock, spelled_unit_in
from upmsp.problem.values import loosely

_WORDS = re.compile(r"[^\W\d_]+|\d+|[(\[/]")
_OTHERWISE_MEANT = frozenset(("/", "per", "pro", "je", "every", "each", "next", "last", "this"))
_LEADING = frozenset(("(", "[", "in", "en"))
_UNMISTAKABLE = re.compile(r"min(?:s|ute[ns]|utos)?|h(?:rs|ours|eures|oras)|stunden|se(?:cs|conds|kunden)")
_MARKS = {
    **dict.fromkeys(("from", "previous", "preceding", "before", "old", "von"), "from"),
    **dict.fromkeys(("to", "next", "following", "after", "new", "nach"), "to"),
    **dict.fromkeys(("row", "rows", "\u2193"), "rows"),
    **dict.fromkeys(("column", "columns", "col", "cols", "\u2192"), "columns"),
}
_TURNED = ({"to", "rows"}, {"from", "columns"})
_EXCEPT = re.compile(r"\b(?:except|but|au\u00dfer|ausser)\b")
_SHORT_NAME = 2


def unit_named_in(title: str) -> str:
    """As it is spelled, or empty. A title is prose, in which `30 days` and `a normal week` are no units.

    >>> [unit_named_in(text) for text in ("Changeover minutes by product", "Setups (h)", "Valid for 30 days")]
    ['minutes', 'h', '']
    """
    if names_clock(title):
        return spelled_unit_in(title)
    words = _WORDS.findall(title[:LONGEST_HEADING].lower())
    for before, word in zip(["(" if len(words) == 1 else "", *words], words, strict=False):
        is_meant = before in _LEADING or (_UNMISTAKABLE.fullmatch(word) and not before.isdigit())
        if word in UNIT_OF_WORD and is_meant and before not in _OTHERWISE_MEANT:
            return word
    return ""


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
