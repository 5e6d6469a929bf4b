"""A machine's `Hours` from the rows of a table of hours that apply to it.

A row with dates beats a weekly one. Between rows of one kind `closed` beats `open`, except that a row that opens a
named machine beats whole days that are closed for all.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from upmsp.formats.account import note
from upmsp.formats.compact import plain
from upmsp.formats.values.spans import WEEK, ZERO, Span, repeated
from upmsp.phrases import listed
from upmsp.problem.calendar import Calendar
from upmsp.problem.hours import Hours
from upmsp.problem.intervals import merged, without

_WHOLE_WEEK = [(ZERO, WEEK)]


@dataclass(frozen=True, eq=False)
class Entry:
    """A row. It names no `machines` if it is for all. Weekly spans lie within the week that begins at the start."""

    place: str
    machines: frozenset[int]
    is_open: bool
    spans: list[Span]
    is_weekly: bool
    is_whole_days: bool


class _Layer:
    """The weekly rows of a machine, or those with dates."""

    def __init__(self, entries: Sequence[Entry]) -> None:
        self.openings = [entry for entry in entries if entry.is_open]
        closings = [entry for entry in entries if not entry.is_open]
        self.closed = _union(closings)
        self.days_off = _union(entry for entry in closings if entry.is_whole_days and not entry.machines)
        firmly_closed = _union(entry for entry in closings if entry.machines or not entry.is_whole_days)
        self.left = {
            entry: without(entry.spans, firmly_closed if entry.machines else self.closed) for entry in self.openings
        }
        self.open = merged(span for spans in self.left.values() for span in spans)

    def beyond_days_off(self) -> list[Span]:
        """What the rows open, apart from what they reopen."""
        return merged(span for row in self.openings for span in without(row.spans, self.days_off * bool(row.machines)))


class Shifts:
    """When a machine works: during `weekly`, except during `dated.closed`, and during `dated.open`."""

    def __init__(self, entries: Sequence[Entry], calendar: Calendar) -> None:
        self.calendar = calendar
        self.usual = _Layer([entry for entry in entries if entry.is_weekly])
        self.dated = _Layer([entry for entry in entries if not entry.is_weekly])
        self.has_shifts = bool(self.usual.beyond_days_off())
        self.has_roster = not self.has_shifts and any(
            without([span], repeated(self.usual.closed, span, calendar)) for span in self.dated.beyond_days_off()
        )
        otherwise = [] if self.has_shifts or self.has_roster else without(_WHOLE_WEEK, self.usual.closed)
        self.weekly = merged(otherwise + self.usual.open)

    def hours(self, window: Span | None = None) -> Hours | None:
        """Within the window, the weekly shifts are corrected to follow the local clock."""
        closed, extra = self.dated.closed, self.dated.open
        if self.weekly == _WHOLE_WEEK:
            return Hours(closed=self._times(closed), extra=self._times(extra)) if closed else None
        if window is not None:
            steady, local = repeated(self.weekly, window), repeated(self.weekly, window, self.calendar)
            extra = merged(extra + without(without(local, steady), closed))
            closed = merged(closed + without(steady, local))
        lists = {"open": self.weekly, "closed": closed, "extra": extra, "cancelled": self._cancelled()}
        return Hours(period=self.calendar.length(WEEK), **{name: self._times(spans) for name, spans in lists.items()})

    def _cancelled(self) -> list[Span]:
        """Return the dated openings, outside the weekly shifts, that other rows close."""
        closed = without(_union(self.dated.openings), self.dated.open)
        return [part for span in closed for part in without([span], repeated(self.weekly, span, self.calendar))]

    def _times(self, spans: list[Span]) -> list[tuple[float, float]]:
        return [(plain(self.calendar.length(begin)), plain(self.calendar.length(end))) for begin, end in spans]


def shifts_of(entries: Sequence[Entry], machines: Sequence[str], calendar: Calendar) -> list[Shifts]:
    """By machine. Those with the same rows share theirs."""
    rows = [
        tuple(entry for entry in entries if not entry.machines or machine in entry.machines)
        for machine in range(len(machines))
    ]
    distinct = {own: Shifts(own, calendar) for own in dict.fromkeys(rows)}
    shifts = [distinct[own] for own in rows]
    _note_idle_rows(entries, distinct.values())
    _note_missing_shifts(dict(zip(machines, shifts, strict=True)))
    return shifts


def _note_idle_rows(entries: Sequence[Entry], shifts: Iterable[Shifts]) -> None:
    layers = [layer for each in shifts for layer in (each.usual, each.dated)]
    working = {entry for layer in layers for entry, left in layer.left.items() if left}
    shared = _Layer([entry for entry in entries if entry.is_weekly and not entry.machines]).open
    for entry in entries:
        if entry.is_open and entry.spans and entry not in working:
            note(f"{entry.place}: this row has no effect, since other rows close all of its time")
        elif entry.is_open and entry.is_weekly and entry.machines and not without(entry.spans, shared):
            note(f"{entry.place}: this row adds nothing to the hours of all machines; to shorten them, close the rest")


def _note_missing_shifts(shifts: dict[str, Shifts]) -> None:
    if rostered := [name for name, each in shifts.items() if each.has_roster]:
        note(f"no weekly row opens {listed(rostered)}: open only on the dates given")
    unlisted = [name for name, each in shifts.items() if not each.has_shifts and not each.has_roster]
    if 0 < len(unlisted) < len(shifts):
        note(f"no row gives the shifts of {listed(unlisted)}: open around the clock, unless closed")


def _union(entries: Iterable[Entry]) -> list[Span]:
    return merged(span for entry in entries for span in entry.spans)
