"""The two ends of a changeover: which job or family a name in the setups stands for."""

import functools
import itertools
from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from upmsp.errors import InputError
from upmsp.formats.account import note, tell
from upmsp.formats.cells import DASHES, Cell
from upmsp.formats.tables.header import key_of, name_in
from upmsp.formats.tables.jobs.read import Jobs
from upmsp.formats.tables.lookup import Names
from upmsp.formats.tables.setups.words import ANY, START
from upmsp.phrases import counted, listed, shown, suggestion
from upmsp.problem.values import loosely

ABSENT = -1
_MOST_HINTS = 20


class Ends:
    """With n jobs, an end is a job (below n), the `start` (n), a family (above n), `no_family` or `any`.

    `written` are all the names that the setups have.
    """

    def __init__(self, shop: Jobs, written: Iterable[str]) -> None:
        self.job_names, self._written = [job.id for job in shop.jobs], dict.fromkeys(written)
        self.start, self.families = len(shop.jobs), _respelled(shop.families, self._written)
        numbers = {name: self.start + 1 + at for at, name in enumerate(dict.fromkeys(filter(None, self.families)))}
        self.no_family, self.any = self.start + len(numbers) + 1, self.start + len(numbers) + 2
        self.family_of = np.array([numbers.get(name, self.no_family) for name in [*self.families, ""]])
        self._family_numbers, self._job_numbers = numbers, {name: at for at, name in enumerate(self.job_names)}
        self._names = Names("job or family", numbers | self._job_numbers)
        self._absent = {name: None for name in self._written if name not in self._names and not _is_word(name)}
        self._is_of_another_shop = not any(name in self._names for name in self._written)

    def number(self, cell: Cell, may_be_start: bool) -> int:
        """`ABSENT` for a name that has no order, as a standing table has many."""
        if cell in DASHES and cell not in self._names.numbers:
            if may_be_start:
                return self.start
            raise InputError("the job or family is missing: only 'machine' and 'from' may be blank")
        if (name := name_in(cell)) not in self._names:
            if name.casefold() in ANY:
                return self.any
            if may_be_start and key_of(name) in START:
                return self.start
            if not self._is_of_another_shop:
                return ABSENT
        name = self._names.match(name)
        if name in self._job_numbers and name in self._family_numbers:
            members = np.flatnonzero(self.family_of == self._family_numbers[name]).tolist()
            if members != [self._job_numbers[name]]:
                raise InputError(f"{shown(name)} is ambiguous, being both a job and a family: rename one of them")
        return self._names.numbers[name]

    def usual_name(self, job: int) -> str:
        """By which the setups would know a job."""
        return (
            self.job_names[job] if self.job_names[job] in self._written else self.families[job] or self.job_names[job]
        )

    def note_absent(self, what_was_skipped: str) -> None:
        """Warn too of words such as `Default`, which may be products that have no order."""
        for name in self._written:
            if name not in self._names and _is_word(name) and name != "*" and key_of(name) != "start":
                meaning = "any other family" if name.casefold() in ANY else "a machine's start"
                tell(f"took {shown(name)} in the setups for {meaning}", is_default=True)
        if self._absent:
            unnamed_jobs = self._job_numbers.keys() - self._written.keys()
            doubts = _doubts(self._absent, unnamed_jobs | self._family_numbers.keys())
            note(
                f"skipped {what_was_skipped}, as the table of jobs has no job or family {listed(self._absent)}{doubts}"
                "; a replan still uses those that follow a finished order"
            )

    def note_unnamed(self, *, is_complete: bool) -> None:
        """Warn of what no setup names: a family, and a job without one if others have theirs or it `is_complete`."""
        named = [self.number(name, may_be_start=True) for name in self._written if name not in self._absent]
        is_named = np.isin(np.arange(self.any + 1), named)
        lost = np.flatnonzero(~is_named[: self.start] & ~is_named[self.family_of[:-1]])
        by_family = is_named[self.start + 1 : self.no_family].any()
        outcome = "only the setups of '*'" if is_named[self.any] else "no setups"
        if by_family:
            unnamed = [name for name, number in self._family_numbers.items() if not is_named[number]]
            of_lost = {self.families[job] for job in lost}
            self._note_families([name for name in unnamed if name in of_lost], outcome)
            # A family that is called as its one job is goes by that job's number.
            others = [name for name in unnamed if name not in of_lost and name not in self._job_numbers]
            self._note_families(
                others, "only those that name the jobs themselves" + ", or '*'" * bool(is_named[self.any])
            )
        jobs = [self.job_names[job] for job in lost if not (by_family and self.families[job])]
        if jobs and is_complete and not is_named[self.any]:
            note(f"no setup names {counted(len(jobs), 'job')} or a family of theirs, so they take none: {listed(jobs)}")
        elif jobs and by_family:
            tell(f"{counted(len(jobs), 'job')} without a family take {outcome}: {listed(jobs)}")

    def _note_families(self, families: list[str], outcome: str) -> None:
        if families:
            doubts = _doubts(families, self._written)
            note(f"no setup names the family {listed(families)}, whose jobs therefore take {outcome}{doubts}")


def _is_word(name: str) -> bool:
    return name.casefold() in ANY or key_of(name) in START


def _doubts(names: Iterable[str], known: Iterable[str]) -> str:
    """Misspellings may differ in case as well."""
    known, form = sorted(known), functools.cache(loosely)
    hints = ((name, suggestion(name, known, form=form)) for name in itertools.islice(names, _MOST_HINTS))
    return "".join(f"; {shown(name)}{hint}" for name, hint in hints if hint)


def _respelled(families: list[str], written: dict[str, None]) -> list[str]:
    """Names that differ only in case or spacing are one family, unless the setups tell them apart."""
    alike, usual = defaultdict(list), dict[str, str]()
    for name in dict.fromkeys(filter(None, families)):
        alike[loosely(name)].append(name)
    for spellings in alike.values():
        named = [name for name in spellings if name in written]
        if len(spellings) > 1 and len(named) <= 1:
            usual |= dict.fromkeys(spellings, (named or spellings)[0])
            tell(f"took {listed(spellings)} to be one family", is_default=True)
    return [usual.get(name, name) for name in families]
