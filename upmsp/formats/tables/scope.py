"""Which machines a table of setups or hours is for, and the questions that both kinds of table ask."""

import difflib
import re
from collections.abc import Sequence

from upmsp.errors import InputError, located
from upmsp.formats.account import ask, column_flag, means_flag
from upmsp.formats.cells import DASHES, Cell
from upmsp.formats.read_options import IGNORE, ReadOptions
from upmsp.formats.tables.lengths import is_clock, seconds_in
from upmsp.formats.tables.lookup import Names
from upmsp.formats.tables.table import Table
from upmsp.formats.values.dates import is_date
from upmsp.formats.values.numerals import is_number
from upmsp.formats.values.units import UNIT_OF_WORD, without_unit
from upmsp.phrases import listed, shown
from upmsp.problem.inputs.spelling import key_of, loosely

_MACHINE = "machine|line|resource|workcent(?:er|re)|workstation|equipment|asset|maschine|linie|arbeitsplatz|anlage"
MACHINE_HEADING = f"(?:{_MACHINE})s?(?:id|name|no|code|group)?"
PRODUCT = (
    "product|family|job|order|task|item|sku|colou?r|material|type|group|class|category|part|grade|recipe|flavou?r"
    "|allergen|mou?ld|tool|state|produkt|artikel"
)
FLAGS = frozenset(("yes", "no", "y", "n", "x", "true", "false", "ja", "nein", "active", "inactive", "obsolete"))

_OF_STATE = re.compile("stat(?:e|us)|active|allowed|units?|uom")
_FILLER = re.compile(
    rf"(?i)(?<![^\W_])(?:{_MACHINE}|{PRODUCT}|matrix|matrices|table|list|plan(?:ned)?|pattern|time|shift|day|work"
    r"|weekly|standard|public|bank|company|factory|plant|wash(?:es)?|row|column|for|of|on|in|the|and|all|each|from|to"
    r"|von|nach|(?:sheet|tabelle|feuil|hoja) ?\d+)s?(?![^\W_])"
)
"""Words that say nothing of which machines a title is for."""
_ASIDE = re.compile(r"(?i)\b(?:by|per|between|valid|stand|week|as of|incl|version|rev)\b.*")
_SMALL_NUMBER = re.compile(r"(?<![\d./-])\d{1,2}(?!\d|[./-]\d+[./-])")
_SHORTHAND = re.compile(r"\|\s*(?:and|und|to|[&,/+-])\s*\w{1,2}(?![\w.-])(?! ?\|)")  # What is left of `Line 1 and 2`.
_EXCEPT = re.compile(r"\b(?:except|but|not|without|excl\w*|other than|außer|ausser|ohne)\W+(?:\w+ )?\||\|\W*excluded")
_JOINER = re.compile(r"(?i)[,;/+&|]|\b[au]nd\b")
_NOT_MACHINES = ("setups", "closed", "numbers", IGNORE)
"""Meanings that answer other questions about a title, as units do."""
_SHORT_NAME = 2
_SPELT_ALIKE = 0.7  # The least share of their letters that `Coaters` and `Coat` have in common.


class Machines(Names):
    """The machines of a shop, in tables whose titles have words of some `topic`. No numbers stand for all machines."""

    def __init__(self, names: Sequence[str], options: ReadOptions, topic: re.Pattern[str]) -> None:
        super().__init__("machine", {name: number for number, name in enumerate(names)}, "the shop")
        self._options, self._topic = options, topic

    def of_cell(self, cell: Cell, place: str) -> list[int] | None:
        """Return the machines that a cell stands for, or None if its row is left out. Ask about an unknown name."""
        meant = cell if cell in self else self._options.meaning(cell) or cell
        if meant not in self and all(part.strip() in self for part in _JOINER.split(str(meant))):
            meant = _JOINER.sub(",", str(meant))
        try:
            return None if meant == IGNORE else self.several(meant)
        except InputError as error:
            self._ask(str(cell), f"{place}: {error}")
            return None

    def of_titles(self, titles: Sequence[str], notes: Sequence[str]) -> list[int]:
        """Return the machines that `--means` gives a title or a footnote, or else those that a title names."""
        for meaning in filter(None, map(self._options.meaning, [*titles, *notes])):
            if meaning not in _NOT_MACHINES and not seconds_in(meaning):
                with located(self._options.label("means")):
                    return self.several(meaning)
        return next(filter(None, map(self.named_in, titles)), [])

    def named_in(self, title: str) -> list[int]:
        """Return the machines that a title names. `Mill 2` does not name `Mill`, nor `Sheet 1` `1`."""
        text, found = loosely(self._topic.sub(" ", without_unit(title))), set[int]()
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

    def check_titles(self, place: str, titles: Sequence[str], notes: Sequence[str], is_alone: bool = True) -> None:
        """Ask about a table that is taken to be for all machines, if a title or a footnote casts doubt on that."""
        odd = [each for each in titles if self._may_limit(each) or (says_more(each, self._topic) and not is_alone)]
        odd += filter(self.named_in, notes)
        if odd and not any(map(self._options.meaning, [*titles, *notes])):
            self._ask(odd[0], f"{place}: {shown(odd[0])} may limit the table to some of {listed(self.numbers)}")

    def _may_limit(self, title: str) -> bool:
        """Return whether a title seems to be for certain machines, as `Kiln changeovers` and `Coaters` do."""
        words, known = (re.findall(r"[^\W\d_]{3,}", text.lower()) for text in (title, " ".join(self.numbers)))
        is_alike = any(difflib.get_close_matches(word, known, 1, _SPELT_ALIKE) for word in words)
        is_about_table = self._topic.search(title) or re.search(rf"(?i)\b(?:{_MACHINE})\b", title)
        rest = _ASIDE.sub("", title)
        has_name = says_more(rest, self._topic) or _SMALL_NUMBER.search(_FILLER.sub(" ", rest))
        return bool(has_name and (is_alike or (is_about_table and len(self.numbers) > 1)))

    def _ask(self, text: str, question: str) -> None:
        likely = difflib.get_close_matches(text, self.numbers, 1, 0)[0]
        meanings = {likely: "(or others, with commas)", "all": "for all machines", IGNORE: "to leave it out"}
        ask(question, {means_flag(text, meaning): when for meaning, when in meanings.items()})


def says_more(title: str, topic: re.Pattern[str]) -> bool:
    """Return whether a title has words beyond those of any table on its topic, or of any new sheet."""
    rest = _FILLER.sub(" ", topic.sub(" ", without_unit(title)))
    return any(word not in UNIT_OF_WORD for word in re.findall(r"[^\W\d_]+", rest.lower()))


def fill_from_above(table: Table, column: int, role: str, otherwise: str) -> None:
    """Ask about blanks below a name, which may be what is left of a merged cell, and fill them if they are."""
    cells, meanings = table.columns[column], {otherwise: "if it is meant to be blank", "above": "to repeat that above"}
    if "" in cells and cells[0] != "":
        question = f"{table.place(cells.index(''), column)}: this is blank"
        if table.options.choice(f"blank {role}", question, meanings) != otherwise:
            table.fill_down(column)


def check_unread(table: Table, column: int, roles: Sequence[str], subject: str, is_suspect: bool = False) -> bool:
    """Ask about an unread column that may have one of some roles, or has numbers, dates or a state. Return if so."""
    heading, cells = table.headings[column], set(table.columns[column]).difference(DASHES)
    has_values = any(is_number(cell) or is_date(cell) or is_clock(cell) for cell in cells)
    has_state = _OF_STATE.fullmatch(key_of(heading)) or not FLAGS.isdisjoint(map(key_of, cells))
    if is_doubtful := bool(is_suspect or roles or has_values or has_state):
        answers = {column_flag(role, heading): f"if it is the column {role!r}" for role in roles}
        answers[column_flag(IGNORE, heading)] = "if every row holds whatever this column says"
        ask(f"{table.place(None, column)}: this column may bear on the {subject}", answers)
    return is_doubtful
