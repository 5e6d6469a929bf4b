"""The `days` of a table of hours: days of the week, dates, and ranges and lists of either."""

import re
from datetime import datetime

from upmsp.formats.cells import Cell
from upmsp.formats.values import dates

WEEKDAYS = ("mondays", "tuesdays", "wednesdays", "thursdays", "fridays", "saturdays", "sundays")
_GERMAN = ("montags", "dienstags", "mittwochs", "donnerstags", "freitags", "samstags", "sonntags")
_GROUPS = {
    **{name[:size]: [day % 7] for day, name in enumerate(WEEKDAYS + _GERMAN) for size in range(2, len(name) + 1)},
    "weds": [2],
    **{word: [*range(7)] for word in ("daily", "everyday", "all", "alldays", "täglich")},
    **{word: [*range(5)] for word in ("weekday", "weekdays")},
    **{word: [5, 6] for word in ("weekend", "weekends")},
}
THROUGH = re.compile(r"\s*(?:[-\u2010-\u2015\u2212]+|\.\.+|\u2026|\b(?:to|through|thru|until|bis)\b)\s*", re.IGNORECASE)
AND = re.compile(r"\s*(?:[,;&\n]|\b[au]nd\b)\s*", re.IGNORECASE)
_LONGEST_RANGE = 130
_MOST_COMMAS_IN_A_RANGE = 6


def weekdays_in(cell: Cell) -> list[int] | None:
    """The days that a cell names, with 0 for Monday, or None if it holds anything else.

    >>> weekdays_in("Fri-Mon, Wednesday")
    [0, 2, 4, 5, 6]
    """
    text = THROUGH.sub("-", re.sub(r"\b(every|all) (?=day)", r"\1", " ".join(str(cell).lower().split())))
    days: set[int] = set()
    for part in filter(None, re.split(r"[ /+]", AND.sub(" ", text))):
        ends = [_GROUPS.get(word.removesuffix("."), []) for word in part.split("-")]
        match ends:
            case [group] if group:
                days.update(group)
            case [[first], [last]]:
                days.update((first + step) % 7 for step in range((last - first) % 7 + 1))
            case _:
                return None
    return sorted(days) or None


def ranges_in(cell: Cell) -> list[tuple[Cell, Cell]] | None:
    """The first and last date of each range or lone date in a cell, or None if it holds anything else."""
    if isinstance(cell, datetime):
        return [(cell, cell)]
    parts, ranges = AND.split(" ".join(str(cell).replace("\n", ";").split())), []
    while parts:
        for size in range(min(len(parts), _MOST_COMMAS_IN_A_RANGE + 1), 0, -1):  # as in Friday, April 3, 2026
            if found := _range(", ".join(parts[:size])):
                ranges.append(found)
                del parts[:size]
                break
        else:
            return None
    return ranges


def is_days(cell: Cell) -> bool:
    """Return whether a cell holds days of the week or dates."""
    return bool(weekdays_in(cell) or ranges_in(cell))


def _range(text: str) -> tuple[Cell, Cell] | None:
    if dates.is_date(text):
        return text, text
    for mark in THROUGH.finditer(text) if len(text) <= _LONGEST_RANGE else ():
        if dates.is_date(first := text[: mark.start()]) and dates.is_date(last := text[mark.end() :]):
            return first, last
    return None
