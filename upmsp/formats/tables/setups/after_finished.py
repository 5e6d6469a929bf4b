"""The rows of the setups that lead to today's jobs from a family, or from a name that has no order today."""

from collections.abc import Callable, Iterable

import numpy as np

from upmsp.errors import InputError
from upmsp.formats.account import note
from upmsp.formats.cells import Cell
from upmsp.formats.tables.header import name_in
from upmsp.formats.tables.setups.ends import ABSENT, Ends
from upmsp.formats.tables.setups.entries import Entries
from upmsp.problem.standing_setups import ANY, ENTRY, StandingSetups
from upmsp.problem.values import loosely


class _EndsAfterFinished(Ends):
    """Numbers the names without an order too, where a changeover begins, and skips today's jobs and the start there.

    `names` has the name of each end. Spellings that differ only in case or spacing share a number.
    """

    def __init__(self, ends: Ends) -> None:
        vars(self).update(vars(ends))
        absent = {loosely(name): name for name in self._absent}
        self._absent_numbers = {name: self.any + 1 + place for place, name in enumerate(absent)}
        self.names = [*self.job_names, "", *self._family_numbers, "", "", *absent.values()]

    def number(self, cell: Cell, may_be_start: bool) -> int:
        number = super().number(cell, may_be_start)
        if not may_be_start:
            return number
        if number == ABSENT:
            return self._absent_numbers[loosely(name_in(cell))]
        return number if number > self.start else self._family_numbers.get(self.names[number], ABSENT)


def standing_setups(read: Callable[[Ends], Iterable[Entries]], ends: Ends) -> StandingSetups | None:
    """Return what `read` finds for the changeovers after finished jobs, or None if the tables say nothing of them.

    A fault in a row that only a replan may need does not refuse the shop.
    """
    finished = _EndsAfterFinished(ends)
    try:
        parts = list(read(finished))
    except InputError as error:
        note(f"{error}; until that is mended, a replan cannot look up the changeover after a finished order")
        return StandingSetups(tuple(ends.families), (), np.zeros(0, ENTRY))
    entries = np.zeros(sum(len(part.times) for part in parts), ENTRY)
    for field, source in zip(ENTRY.names or (), ("machine", "before", "after", "times"), strict=True):
        entries[field] = np.concatenate([[], *(getattr(part, source) for part in parts)])
    entries = entries[entries["from"] != ends.start]
    used = [*range(ends.start + 1, len(finished.names)), *np.unique(entries["to"]).tolist()]
    names = tuple(dict.fromkeys(filter(None, (finished.names[end] for end in used))))
    if not names and not len(entries):
        return None
    places = {name: place for place, name in enumerate(names)}
    place_of_end = np.array([places.get(name, ANY) for name in finished.names])
    entries["from"], entries["to"] = place_of_end[entries["from"]], place_of_end[entries["to"]]
    return StandingSetups(tuple(ends.families), names, entries)
