"""Combines the entries of the tables of hours that apply to a machine into its `Hours`.

A row with dates beats a weekly one. Between rows of one kind `closed` beats `open`, except that a row that opens a
named machine beats whole days that are closed for all. Spans are times elapsed since the start.
"""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import timedelta

from upmsp.formats.account import tell
from upmsp.formats.compact import int_if_whole
from upmsp.formats.read_options import ReadOptions
from upmsp.formats.tables.hours.find import OPEN
from upmsp.phrases import counted, listed
from upmsp.problem.time.calendar import Calendar
from upmsp.problem.time.hours import Hours
from upmsp.problem.time.intervals import DAY, WEEK, ZERO, ElapsedSpan, merged, monday_before, repeated, without

ALWAYS = timedelta.min, timedelta.max
"""The validity of a row that has no dates of validity."""
_WHOLE_WEEK = [(ZERO, WEEK)]
_PAST = -4 * WEEK
"""From when dates of validity are followed, for a job that is running at the start."""
_SHORTER = {"instead": "if such rows replace the usual hours of their days", "added": "if the usual hours hold"}


@dataclass(frozen=True, eq=False)
class HoursEntry:
    """The spans that one row of a table of hours opens or closes.

    Attributes:
        place: Where the row stands, for messages.
        machines: The machines that it is for, or none if it is for all.
        spans: Its times. Those of a weekly row lie within the week that begins at the start.
        days: The whole days that it names.
        valid: When a weekly row holds.
        is_off: Whether it marks days as off, and so closes only what the rows beside it do not open.
    """

    place: str
    machines: frozenset[int]
    is_open: bool
    spans: list[ElapsedSpan]
    days: list[ElapsedSpan]
    is_weekly: bool = False
    valid: ElapsedSpan = ALWAYS
    is_off: bool = False

    @property
    def is_day_for_all(self) -> bool:
        """Whether it covers whole days for all machines."""
        return not self.machines and (self.is_off or self.spans == self.days)


class Shifts:
    """When a machine works: during `weekly`, except during `dated.closed`, and during `dated.open`.

    Unless it `has_shifts`, it works whenever no row closes it. `changes` are the times at which weekly rows begin or
    cease to be valid.
    """

    def __init__(self, entries: Sequence[HoursEntry], calendar: Calendar) -> None:
        self.calendar = calendar
        self.rows = [entry for entry in entries if entry.is_weekly]
        usual = _Layer(self.rows)
        self.dated = _Layer([entry for entry in entries if not entry.is_weekly])
        self.has_shifts = bool(usual.beyond_days_off()) or any(
            without([span], repeated(usual.closed, span, calendar)) for span in self.dated.beyond_days_off()
        )
        self.weekly = self._working([row for row in self.rows if row.valid[1] == ALWAYS[1]], _WHOLE_WEEK)
        self.changes = sorted({edge for row in self.rows for edge in row.valid if _PAST < edge < ALWAYS[1]})

    def hours(self, window: ElapsedSpan | None = None) -> Hours | None:
        """Return hours whose week is that after the last date of validity, with earlier weeks as corrections.

        Within the window, the weekly shifts are also corrected to follow the local clock. Return None for a machine
        that is always open.
        """
        closed = self.dated.closed
        extra = self.dated.open
        wanted = _union(self.dated.openings)
        edges = list(window or ())
        if self.changes:
            edges += [_PAST, self.changes[-1]]
        if edges:
            window = min(edges), max(edges)
            steady, local = repeated(self.weekly, window), repeated(self.weekly, window, self.calendar)
            if self.changes:
                local = self._working([self._laid_out(row, window) for row in self.rows], [window])
                wanted = merged(wanted + local)
            extra = merged(extra + without(without(local, steady), closed))
            closed = merged(closed + without(steady, local))
        if self.weekly == _WHOLE_WEEK:
            return Hours(closed=self._in_time_units(closed), extra=self._in_time_units(extra)) if closed else None
        lost = without(wanted, extra)
        cancelled = [part for span in lost for part in without([span], repeated(self.weekly, span, self.calendar))]
        lists = {"open": self.weekly, "closed": closed, "extra": extra, "cancelled": cancelled}
        return Hours(
            period=self.calendar.length(WEEK), **{name: self._in_time_units(spans) for name, spans in lists.items()}
        )

    def summary(self) -> str:
        """Return the week's hours at the start, and how many exceptions follow, for a planner to check."""
        start = self.calendar.start.replace(tzinfo=None)
        days = defaultdict(list)  # This has the days of the week by their times.
        weekly = self._working([row for row in self.rows if row.valid[0] <= DAY < row.valid[1]], _WHOLE_WEEK)
        monday = monday_before(start)
        for begin, end in repeated(weekly, (monday - WEEK, monday + 2 * WEEK)):
            if monday <= begin < monday + WEEK:
                until = f"{start + end:%a %H:%M}" if end - begin > DAY else f"{start + end:%H:%M}"
                days[f"{start + begin:%H:%M}-{until}"].append(f"{start + begin:%a}")
        alike = itertools.groupby(days, key=lambda times: " ".join(days[times]))
        parts = [f"{names} {', '.join(times)}" for names, times in alike]
        parts = parts or ["around the clock" if weekly else "no weekly shifts"]
        if later := [(start + edge).date() for edge in self.changes if edge > DAY]:
            parts.append(f"changing on {later[0]}" + ("" if self.weekly else f", and no shifts from {later[-1]}"))
        for state, spans in (("open", self.dated.open), ("closed", self.dated.closed)):
            if coming := [self.calendar.moment(self.calendar.length(begin)) for begin, end in spans if end > ZERO]:
                parts.append(f"{state} by date {counted(len(coming), 'time')}, from {coming[0]:%Y-%m-%d %H:%M}")
        return "; ".join(parts)

    def _laid_out(self, row: HoursEntry, window: ElapsedSpan) -> HoursEntry:
        """Return a weekly row with its times in every week of a window in which it is valid."""
        valid = max(window[0], row.valid[0]), min(window[1], row.valid[1])
        spans, days = (repeated(times, valid, self.calendar) for times in (row.spans, row.days))
        return replace(row, spans=spans, days=days)

    def _working(self, rows: Sequence[HoursEntry], whole: list[ElapsedSpan]) -> list[ElapsedSpan]:
        """Return when the machine works by some weekly rows: when they open or, without shifts, the rest of `whole`."""
        layer = _Layer(rows)
        return merged(layer.open + ([] if self.has_shifts else without(whole, layer.closed)))

    def _in_time_units(self, spans: list[ElapsedSpan]) -> list[tuple[float, float]]:
        return [
            (int_if_whole(self.calendar.length(begin)), int_if_whole(self.calendar.length(end))) for begin, end in spans
        ]


def shifts_of(
    entries: list[HoursEntry], machines: Sequence[str], calendar: Calendar, options: ReadOptions, is_own: bool
) -> list[Shifts]:
    """Return each machine's shifts from the entries that apply to it, and tell them.

    `is_own` is whether all open rows stand under the own headings. If not, ask when only some machines have shifts.
    """
    entries = _settle_entries(entries, calendar, options, is_own)
    names = defaultdict(list)
    rows = [tuple(row for row in entries if not row.machines or at in row.machines) for at in range(len(machines))]
    distinct = {applying: Shifts(applying, calendar) for applying in dict.fromkeys(rows)}
    summaries = {applying: shifts.summary() for applying, shifts in distinct.items()}
    for name, applying in zip(machines, rows, strict=True):
        names[summaries[applying]].append(name)
    for summary, alike in names.items():
        tell(f"hours of {listed(alike) if len(names) > 1 else 'all machines'}: {summary}")
    unlisted = [name for name, applying in zip(machines, rows, strict=True) if not distinct[applying].has_shifts]
    if not is_own and 0 < len(unlisted) < len(machines):
        question = f"no row gives the shifts of {listed(unlisted)}, so rows may be missing"
        options.choice("machines without shifts", question, {OPEN: "if they work around the clock"})
    return [distinct[applying] for applying in rows]


class _Layer:
    """A machine's weekly entries, or those with dates, and the spans that they leave `open` and `closed` together."""

    def __init__(self, entries: Sequence[HoursEntry]) -> None:
        self.openings = [entry for entry in entries if entry.is_open]
        closings = [entry for entry in entries if not entry.is_open]
        self.closed = _union(closings)
        self.days_off = _union(entry for entry in closings if entry.is_day_for_all)
        firmly_closed = _union(entry for entry in closings if not entry.is_day_for_all)
        left = (without(entry.spans, firmly_closed if entry.machines else self.closed) for entry in self.openings)
        self.open = merged(span for spans in left for span in spans)

    def beyond_days_off(self) -> list[ElapsedSpan]:
        """Return what the entries open, apart from what they reopen on days that are closed for all."""
        left = (without(row.spans, self.days_off if row.machines else []) for row in self.openings)
        return merged(span for spans in left for span in spans)


def _settle_entries(
    entries: list[HoursEntry], calendar: Calendar, options: ReadOptions, is_own: bool
) -> list[HoursEntry]:
    """Return the entries, with each day off closing only what like rows do not open on it.

    An open row that others already cover changes nothing, unless it is meant to shorten the hours of its days. Ask
    which, and add an entry that closes the rest if so. If the tables have the own headings (`is_own`), only tell of it.
    """
    openings = [entry for entry in entries if entry.is_open]
    groups: dict[object, list[ElapsedSpan]] = defaultdict(list)
    for entry in openings:
        groups[entry.machines, entry.is_weekly, entry.valid] += entry.spans
    opened = {key: merged(spans) for key, spans in groups.items()}

    def rest_of_days(entry: HoursEntry) -> HoursEntry:
        """Return an entry that closes what no like row opens on this entry's days."""
        spans = without(entry.days, opened.get((entry.machines, entry.is_weekly, entry.valid), []))
        return replace(entry, is_open=False, is_off=True, spans=spans)

    entries = [rest_of_days(entry) if entry.is_off else entry for entry in entries]
    is_asked = False
    covered: dict[frozenset[int], list[ElapsedSpan]] = defaultdict(list)  # By machines, weekly rows open these spans.
    closed = [_union(row for row in entries if not row.is_open and row.is_weekly == kind) for kind in (False, True)]
    for entry in sorted(openings, key=_broadest_first):
        usual = merged(covered[frozenset()] + covered[entry.machines])
        if not entry.is_weekly:
            usual = repeated(usual, (entry.days[0][0], entry.days[-1][1] + DAY), calendar) if entry.days else []
        elif entry.valid == ALWAYS:
            covered[entry.machines] = merged(covered[entry.machines] + entry.spans)
        if is_asked or not entry.spans or without(entry.spans, usual):
            continue
        question = f"{entry.place}: other rows already open all of this time"
        if is_own and not options.meaning("shorter hours"):
            tell(f"{question}; for shorter hours, close the rest")
            continue
        rest = rest_of_days(entry)
        lost = without(rest.spans, closed[entry.is_weekly])
        if without(lost, usual) != lost:  # To replace the usual hours by this row would close some of them.
            answer = options.choice("shorter hours", question, _SHORTER)
            if answer == "instead":
                entries.append(rest)
            is_asked = answer is None
    return entries


def _broadest_first(entry: HoursEntry) -> tuple[bool, bool, bool, timedelta]:
    """Return a key that puts weekly entries first, then those always valid, for all machines, and longest."""
    length = sum((end - begin for begin, end in entry.spans), ZERO)
    return not entry.is_weekly, entry.valid != ALWAYS, bool(entry.machines), -length


def _union(entries: Iterable[HoursEntry]) -> list[ElapsedSpan]:
    return merged(span for entry in entries for span in entry.spans)
