"""Finds the jobs, families and machines that a cell or a title names.

`NameLookup` matches names in cells. `MachineLookup` also works out which machines a whole table of setups or hours is
for, from titles such as `Changeovers Line 2`.
"""

import re
from collections import defaultdict
from collections.abc import Sequence

from upmsp.errors import InputError, located
from upmsp.formats.account import ask, means_flag
from upmsp.formats.cells import DASHES, Cell
from upmsp.formats.read_options import IGNORE, ReadOptions
from upmsp.formats.tables.durations import seconds_in
from upmsp.formats.tables.table import name_in
from upmsp.formats.values.units import UNIT_OF_WORD, without_unit
from upmsp.phrases import closest_match, listed, shown, suggestion
from upmsp.problem.inputs.spelling import key_of, loosely

_EVERY_MACHINE = ("any", "all", "all machines", "all lines", "*")

_MACHINE = "machine|line|resource|workcent(?:er|re)|workstation|equipment|asset|maschine|linie|arbeitsplatz|anlage"
MACHINE_HEADING = f"(?:{_MACHINE})s?(?:id|name|no|code|group)?"
"""The pattern of the key of a heading over machines, in a table of setups or hours."""
PRODUCT = (
    "product|family|job|order|task|item|sku|colou?r|material|type|group|class|category|part|grade|recipe|flavou?r"
    "|allergen|mou?ld|tool|state|produkt|artikel"
)
"""The pattern of the words for what a machine changes over between."""
_FILLER = re.compile(
    rf"(?i)(?<![^\W_])(?:{_MACHINE}|{PRODUCT}|matrix|matrices|table|list|plan(?:ned)?|pattern|time|shift|day|work"
    r"|weekly|standard|public|bank|company|factory|plant|wash(?:es)?|row|column|for|of|on|in|the|and|all|each|from|to"
    r"|von|nach|(?:sheet|tabelle|feuil|hoja) ?\d+)s?(?![^\W_])"
)
"""Words that say nothing of which machines a title is for."""
_ASIDE = re.compile(r"(?i)\b(?:by|per|between|valid|stand|week|as of|incl|version|rev)\b.*")
_SMALL_NUMBER = re.compile(r"(?<![\d./-])\d{1,2}(?!\d|[./-]\d+[./-])")
_SHORTHAND = re.compile(r"\|\s*(?:and|und|to|[&,/+-])\s*\w{1,2}(?![\w.-])(?! ?\|)")
"""What is left of `Line 1 and 2` once the name `Line 1` has become a `|`."""
_EXCEPT = re.compile(r"\b(?:except|but|not|without|excl\w*|other than|außer|ausser|ohne)\W+(?:\w+ )?\||\|\W*excluded")
_JOINER = re.compile(r"(?i)[,;/+&|]|\b[au]nd\b")
_NOT_MACHINES = ("setups", "closed", "numbers", IGNORE)
"""Meanings that answer other questions about a title, as units do."""
_SHORT_NAME = 2
"""A name of at most so many characters counts only if it is all that a title says."""
_SPELT_ALIKE = 0.7
"""The least share of their letters that two words such as `Coaters` and `Coat` have in common."""


class NameLookup:
    """The `numbers` of some names, which are matched exactly or, if only one fits, regardless of case and spacing.

    An unknown name is refused with the words "`owner` has no `what`".
    """

    def __init__(self, what: str, numbers: dict[str, int], owner: str = "the table of jobs") -> None:
        self.numbers = numbers
        self._what = what
        self._owner = owner
        self._alike = defaultdict(list)
        for name in numbers:
            self._alike[loosely(name)].append(name)

    @classmethod
    def of_machines(cls, machines: Sequence[str], owner: str = "the table of jobs") -> "NameLookup":
        """Return a lookup that numbers machines in their order."""
        return cls("machine", {name: number for number, name in enumerate(machines)}, owner)

    def __contains__(self, cell: Cell) -> bool:
        return loosely(str(cell)) in self._alike

    def match(self, cell: Cell) -> str:
        """Return the known name that a cell stands for, and refuse any other cell."""
        name = name_in(cell)
        if name in self.numbers:
            return name
        if len(alike := self._alike.get(loosely(name), [])) == 1:
            return alike[0]
        raise InputError(f"{self._owner} has no {self._what} {shown(name)}{suggestion(name, self.numbers)}")

    def number(self, cell: Cell) -> int | None:
        """Return the number of the name in a cell, or None for a blank cell."""
        return None if cell in DASHES and cell not in self.numbers else self.numbers[self.match(cell)]

    def numbers_in(self, cell: Cell) -> list[int]:
        """Return the numbers of the machines that a cell names or lists. There are none if it stands for all."""
        names = [cell] if cell in self else machines_in(cell)
        return sorted({self.numbers[self.match(name)] for name in names})


class MachineLookup(NameLookup):
    """The instance's machines, as tables of setups or hours name them. An empty list of numbers stands for all.

    `topic` matches the words by which a title says what kind of table it is, such as `changeovers`.
    """

    def __init__(self, names: Sequence[str], options: ReadOptions, topic: re.Pattern[str]) -> None:
        super().__init__("machine", {name: number for number, name in enumerate(names)}, "the shop")
        self._options = options
        self._topic = topic

    def of_cell(self, cell: Cell, place: str) -> list[int] | None:
        """Return the machines that a cell stands for, or None if its row is left out. Ask about an unknown name."""
        meant = cell if cell in self else self._options.meaning(cell) or cell
        if meant not in self and all(part.strip() in self for part in _JOINER.split(str(meant))):
            meant = _JOINER.sub(",", str(meant))
        try:
            return None if meant == IGNORE else self.numbers_in(meant)
        except InputError as error:
            self._ask_which_machines(str(cell), f"{place}: {error}")
            return None

    def of_titles(self, titles: Sequence[str], notes: Sequence[str]) -> list[int]:
        """Return the machines that `--means` gives a title or a footnote, or else those that a title names, if any."""
        for meaning in filter(None, map(self._options.meaning, [*titles, *notes])):
            if meaning not in _NOT_MACHINES and not seconds_in(meaning):
                with located(self._options.label("means")):
                    return self.numbers_in(meaning)
        return next(filter(None, map(self.named_in, titles)), [])

    def named_in(self, title: str) -> list[int]:
        """Return the machines that a title names, or all the others if it says `except`.

        There are none if it may name more than can be made out, as `Line 1 and 2` does. `Mill 2` does not name `Mill`,
        nor `Sheet 1` `1`.
        """
        text = loosely(self._topic.sub(" ", without_unit(title)))  # Each name that is found here becomes a `|`.
        found: set[int] = set()
        for name in sorted(self.numbers, key=len, reverse=True):
            if len(name) <= _SHORT_NAME or name.isdigit():
                is_named = key_of(name) in (key_of(text), key_of(_FILLER.sub(" ", text)))
            else:
                text, count = re.subn(rf"(?<!\w){re.escape(loosely(name))}(?!\w)", "|", text)
                is_named = count > 0
            if is_named:
                found.add(self.numbers[name])
        exception = _EXCEPT.search(text)
        if not found or _SHORTHAND.search(text) or (exception and "|" in text[: exception.start()]):
            return []
        return sorted(set(self.numbers.values()) - found if exception else found)

    def ask_if_limited(self, place: str, titles: Sequence[str], notes: Sequence[str], is_alone: bool = True) -> None:
        """Ask about a table that is taken to be for all machines, if a title or a footnote casts doubt on that.

        Unless the table `is_alone`, any title that says more than its topic does so.
        """
        odd = [
            text
            for text in titles
            if self._may_limit(text) or (says_more_than_topic(text, self._topic) and not is_alone)
        ]
        odd += filter(self.named_in, notes)
        if odd and not any(map(self._options.meaning, [*titles, *notes])):
            self._ask_which_machines(
                odd[0], f"{place}: {shown(odd[0])} may limit the table to some of {listed(self.numbers)}"
            )

    def _may_limit(self, title: str) -> bool:
        """Return whether a title seems to be for certain machines, as `Kiln changeovers` and `Coaters` do."""
        words, known = (re.findall(r"[^\W\d_]{3,}", text.lower()) for text in (title, " ".join(self.numbers)))
        is_alike = any(closest_match(word, known, _SPELT_ALIKE) for word in words)
        is_about_table = self._topic.search(title) or re.search(rf"(?i)\b(?:{_MACHINE})\b", title)
        rest = _ASIDE.sub("", title)
        has_name = says_more_than_topic(rest, self._topic) or _SMALL_NUMBER.search(_FILLER.sub(" ", rest))
        return bool(has_name and (is_alike or (is_about_table and len(self.numbers) > 1)))

    def _ask_which_machines(self, text: str, question: str) -> None:
        """Ask which machines a text stands for, offering the one that is spelt most like it."""
        likely = closest_match(text, self.numbers, cutoff=0) or ""
        meanings = {likely: "(or others, with commas)", "all": "for all machines", IGNORE: "to leave it out"}
        ask(question, {means_flag(text, meaning): when for meaning, when in meanings.items()})


def machines_in(cell: Cell) -> list[str]:
    """Return the names of the machines that a cell lists. There are none if it is blank or stands for all."""
    if cell in DASHES or str(cell).lower() in _EVERY_MACHINE:
        return []
    parts = re.split(r"[,;|\n]| / | or ", cell) if isinstance(cell, str) else []
    if len(parts) < 2:
        return [name_in(cell)]
    names = (part.strip(" []{}'\"") for part in parts)
    return [name_in(name) for name in names if name]


def says_more_than_topic(title: str, topic: re.Pattern[str]) -> bool:
    """Return whether a title has words beyond those of any table on its topic, or of any new sheet."""
    rest = _FILLER.sub(" ", topic.sub(" ", without_unit(title)))
    return any(word not in UNIT_OF_WORD for word in re.findall(r"[^\W\d_]+", rest.lower()))
