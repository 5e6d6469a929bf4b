"""Says what the names in the tables of setups stand for: jobs, families, patterns, or products without an order.

An end is one side of a changeover: what stands under `from` or `to`. `Ends` numbers them, and asks about names that may
be misspelt.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from fnmatch import fnmatchcase

import numpy as np

from upmsp.errors import InputError
from upmsp.formats.account import ask, column_flag, means_flag, note, tell
from upmsp.formats.read_options import IGNORE
from upmsp.formats.tables.jobs.read import ParsedJobs
from upmsp.formats.tables.lookup import NameLookup
from upmsp.formats.values.numerals import is_number
from upmsp.phrases import closest_match, listed, shown
from upmsp.problem.inputs.spelling import key_of, loosely

START = frozenset(("start", "initial"))
"""The words that stand under `from` for a machine's start."""
_OTHERS = frozenset(("*", "any", "all", "any other", "all other", "all others", "any product", "all products"))
_DOUBTFUL = dict.fromkeys(("default", "other", "others", "different"), "*")
_DOUBTFUL |= dict.fromkeys(("idle", "empty", "none"), "start")
"""Each may be a family that has no order, or stand for this word."""
_OTHER_WILDCARD = re.compile(r"\.[*+]|(?<![\d\s])%")
"""The wildcards of regular expressions and of SQL, but not the sign in `Milk 2%`."""
_SPELT_ALIKE = 0.75
"""The least share of their letters that a name and its misspelling have in common."""


class Ends:
    """The numbers of the ends of changeovers, which are what may stand under `from` or `to`.

    `written` has each name in the setups, with its place. With n jobs, an end is a job (below n), the `start` (n), a
    family (above n), `no_family`, `any`, or, above that, a pattern or a name that has no order.

    Attributes:
        names: The name of each end.
        numbers: The end of each written name.
        families: The name of each job's family, or the empty text.
        family_numbers: The end of each family, by its name.
        family_of: The end of each job's family, and then `no_family` for the start.
        is_named: For each end, whether the setups name it, be it through a pattern.
        patterns: For each pattern that matches anything, its own end and those that it matches.
        absent: The end of each written name that no order has.
    """

    def __init__(self, parsed: ParsedJobs, written: Mapping[str, str]) -> None:
        self._options = parsed.table.options
        self._written = written
        jobs = [job.id for job in parsed.jobs]
        self.families = self._unify_spellings(_families_named(written, parsed))
        self.names = [*jobs, "", *dict.fromkeys(filter(None, self.families)), "", ""]
        self.start = len(jobs)
        self.no_family = len(self.names) - 2
        self.any = len(self.names) - 1
        self.family_numbers = {self.names[end]: end for end in range(self.start + 1, self.no_family)}
        self.family_of = np.array([self.family_numbers.get(name, self.no_family) for name in [*self.families, ""]])
        self._known = NameLookup("job or family", self.family_numbers | {name: at for at, name in enumerate(jobs)})
        self._without_order: dict[str, int] = {}
        self.numbers = {"": self.start, "*": self.any} | {name: self._end_of(name) for name in written}
        self.is_named = np.isin(np.arange(len(self.names)), [self.numbers[name] for name in written])
        self.patterns = self._match_patterns()
        self.absent = {name: end for name, end in self.numbers.items() if end > self.any and end not in self.patterns}
        if self.absent:
            note(f"skipped the setups of {listed(self.absent)}, which no order has; a replan may still use them")

    def numbers_of(self, names: np.ndarray) -> np.ndarray:
        """Return the end that each of an array of written names stands for."""
        return np.frompyfunc(self.numbers.get, 1, 1)(names)

    def _unify_spellings(self, families: list[str]) -> list[str]:
        """Return each job's family. Those that differ only in case or spacing are one, unless the setups name both."""
        meant = {name: self._options.meaning(name) or name for name in dict.fromkeys(filter(None, families))}
        alike = defaultdict(list)
        usual: dict[str, str] = {}
        for name in dict.fromkeys(meant.values()):
            alike[loosely(name)].append(name)
        for spellings in alike.values():
            named = [name for name in spellings if name in self._written]
            if len(spellings) > 1 and len(named) <= 1:
                usual |= dict.fromkeys(spellings, (named or spellings)[0])
                tell(f"took {listed(spellings)} to be one family")
        return [usual.get(meant[name], meant[name]) if name else "" for name in families]

    def _end_of(self, written: str) -> int:
        """Return the end that a written name stands for, and add one if no order has that name.

        Refuse a name that is both a job and a family, or that lists several. Ask about a word such as `other`.
        """
        name = self._options.meaning(written) or written
        place = self._written[written]
        if name in self._known:
            name = self._known.match(name)
            end = self._known.numbers[name]
            family = self.family_numbers.get(name, end)
            if family != end and np.flatnonzero(self.family_of == family).tolist() != [end]:
                raise InputError(f"{place}: {shown(name)} is ambiguous, being both a job and a family: rename one")
            return end
        if (word := _DOUBTFUL.get(loosely(name))) and not self._options.meaning(written):
            meanings = {word: "for any other family" if word == "*" else "for a machine's start", name: "if it is one"}
            self._options.choice(name, f"{place}: {shown(name)} may be a family that has no order", meanings)
            name = word
        if loosely(name) in _OTHERS or key_of(name) in START:
            return self.start if key_of(name) in START else self.any
        if all(part.strip() in self._known for part in re.split("[,;/]", name)) and not self._options.meaning(written):
            raise InputError(f"{place}: {shown(name)} lists several jobs or families: give each its own row or column")
        if loosely(name) not in self._without_order:
            self._without_order[loosely(name)] = len(self.names)
            self.names.append(name)
        return self._without_order[loosely(name)]

    def _match_patterns(self) -> dict[int, list[int]]:
        """Return, for each pattern that matches anything, its own end and those that it matches, which become named.

        If a family has a `*` in its name, nothing is a pattern.
        """
        today = list(self.family_numbers.values() or range(self.start))
        matches = {}
        names = {end: loosely(self.names[end]) for end in (*today, *self._without_order.values())}
        patterns = [] if any("*" in names[end] for end in today) else [end for end in names if "*" in names[end]]
        for pattern in patterns:
            wildcards = names[pattern].replace("[", "[[]")
            if ends := [end for end, name in names.items() if "*" not in name and fnmatchcase(name, wildcards)]:
                matches[pattern] = [pattern, *ends]
                self.is_named[ends] = True
        return matches

    def check_names(self, entries: np.ndarray, has_own_layout: bool) -> np.ndarray:
        """Ask about names that may be misspelt, and return whether each job is of a family that no setup names.

        Setups should name every family, unless they have a `*`, or list mere exceptions under the own headings
        (`has_own_layout`). Those that name nothing but unknown jobs or families are refused.
        """
        named = {name: end for name, end in self._known.numbers.items() if self.is_named[end]}
        unnamed = [name for name in self._known.numbers if name not in named]
        for name, likely in _near_misses(self.absent, named).items():
            if not _are_told_apart(entries, self.absent[name], named[likely]):
                self._ask_if_misspelt(
                    name, likely, f"{self._written[name]}: no order has {shown(name)}", "if it has no order"
                )
        for name in self.absent:
            pattern = _OTHER_WILDCARD.sub("*", name)
            if pattern != name and not self._options.meaning(name):
                meanings = {pattern: "if it is one", name: "if it is a name"}
                self._options.choice(name, f"{self._written[name]}: {shown(name)} may be a pattern", meanings)
        near = _near_misses(self.family_numbers.keys() - named, named) | _near_misses(unnamed, self.absent)
        if self.absent and not (named or near or (self.is_named[self.any] and self.family_numbers)):
            name = next(iter(self.absent))
            raise InputError(f"{self._written[name]}: the table of jobs has no job or family {shown(name)}")
        by_family = not named or not self.family_numbers.keys().isdisjoint(named)
        is_lost = np.isin(self.families, unnamed) & ~self.is_named[: self.start] & by_family
        if lost := sorted({self.families[job] for job in np.flatnonzero(is_lost)}):
            tell(f"no setup names the family {listed(lost)}, so only rows with '*' hold for its jobs")
        is_whole = lost and not self.is_named[self.any] and (not has_own_layout or _runs_both_ways(entries, self.start))
        for name in sorted({*near, *(lost if is_whole else ())}):
            job = self.names[self.families.index(name)] if name in self.family_numbers else name
            text = f"no setup names {shown(name)}"
            if job != name:
                text += f", the family of {shown(job)}"
            self._ask_if_misspelt(name, near.get(name), text, "if it is a family of its own, which needs none")
        return is_lost

    def _ask_if_misspelt(self, name: str, likely: str | None, question: str, otherwise: str) -> None:
        """Ask whether a name stands for the `likely` one or for itself, unless `--means` says which."""
        if not self._options.meaning(name):
            answers = {means_flag(name, likely): f"if it is {shown(likely)} misspelt"} if likely else {}
            ask(question, answers | {means_flag(name, name): otherwise})


def _families_named(written: Iterable[str], parsed: ParsedJobs) -> list[str]:
    """Return each job's family, from the column of the jobs whose values the setups name. Ask if several are such."""
    meaning = parsed.table.options.meaning
    own = parsed.family_heading or ""
    names = {loosely(meaning(name) or name) for name in written}
    jobs = {loosely(job.id) for job in parsed.jobs}
    columns = parsed.attributes | {own: parsed.families}
    named: dict[str, set[str]] = {}  # This has, by heading, the values of the column that the setups name.
    for heading, cells in columns.items():
        values = {loosely(meaning(cell) or cell) for cell in set(cells) if cell}
        found = (values & names) - jobs - START - _OTHERS - _DOUBTFUL.keys()
        is_chance = all(map(is_number, found)) and (bool(jobs & names) or 2 * len(found) <= len(values))
        if found and (heading == own or not is_chance):
            named[heading] = found
    best = max(named, key=lambda heading: (heading == own, len(named[heading])), default=own)
    if best == own:
        others = [heading for heading in named if named[heading] - named[best]]
    else:
        others = [heading for heading in named if columns[heading] != columns[best]]
    if others:
        question = f"the setups name values of {listed([best, *others])}, but can go by only one column of the jobs"
        advice = " (for both, add a column of their combinations, and give its setups)"
        ask(question + advice, {column_flag(IGNORE, heading): "to do without it" for heading in (*others, best)})
    elif best != own:
        text = f"the setups name what the jobs have under {shown(best)}, which therefore gives their families"
        tell(text)
        if parsed.is_family_given:
            ask(f"{text}, and not {shown(own)}", {column_flag("family", best): ""})
    return columns[best]


def _near_misses(names: Iterable[str], known: Iterable[str]) -> dict[str, str]:
    """Return the known name that each of some names may misspell. `Mould 11` is no misspelling of `Mould 12`."""
    alike: dict[tuple[str, ...], dict[str, str]] = defaultdict(dict)
    for key, letters, name in _spelling_keys(known):
        alike[key][letters] = name
    misses = {}
    for key, letters, name in _spelling_keys(names):
        if (match := closest_match(letters, alike[key], _SPELT_ALIKE)) is not None:
            misses[name] = alike[key][match]
    return misses


def _spelling_keys(names: Iterable[str]) -> Iterator[tuple[tuple[str, ...], str, str]]:
    """Yield each name twice as (key, bare letters and digits, name). Only names with one key are compared.

    A key has what a misspelling would keep: the numbers and lone letters, and the first or else the last character.
    """
    for name in names:
        parts = [part.lstrip("0") or "0" for part in re.findall(r"\d+|[^\W\d_]+", name.casefold())]
        letters = "".join(parts)
        serial = [part for part in parts if len(part) == 1 or part.isdigit()]
        for end in (f"last {letters[-1:]}", f"first {letters[:1]}"):
            yield (end, *serial), letters, name


def _are_told_apart(entries: np.ndarray, one: int, other: int) -> bool:
    """Return whether two numbered names are surely distinct: an entry of the setups recurs with the two swapped."""
    own, others = (entries[(entries["from"] == end) | (entries["to"] == end)] for end in (one, other))
    keys = set(others[["machine", "from", "to"]].tolist())
    swap = {one: other, other: one}
    return any((on, swap.get(a, a), swap.get(b, b)) in keys for on, a, b in own[["machine", "from", "to"]].tolist())


def _runs_both_ways(entries: np.ndarray, start: int) -> bool:
    """Return whether most changeovers between two families come with the way back, as those of a whole table do.

    Under `from` and `to`, families have the numbers above `start`.
    """
    pairs = {(a, b) for a, b in entries[["from", "to"]].tolist() if a != b and min(a, b) > start}
    return 2 * sum((b, a) in pairs for a, b in pairs) > len(pairs)
