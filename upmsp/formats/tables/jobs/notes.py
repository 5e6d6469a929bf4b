"""The units that the titles and footnotes of a table give its columns, as in `All times in minutes`."""

import re

from upmsp.formats.tables.jobs.headings import PER_PIECE, TIME_ROLES, way_of
from upmsp.formats.tables.jobs.layout import LENGTHS, MOMENTS
from upmsp.formats.tables.table import Table
from upmsp.formats.values.numerals import CURRENCY
from upmsp.formats.values.units import unit_named_in

_SUBJECTS = {
    r"set[ -]?ups?|change[ -]?overs?|rüst\w*": ("setup",),
    r"due|deadlines?|releases?": MOMENTS,
    r"processing|process|run|cycle|durations?|dauer|bearbeitung\w*": ("time", "time_per_unit"),
    r"times?|values|figures|units?|zeit(?:en)?|angaben|einheit|temps|tiempos?": (*LENGTHS, *MOMENTS),
}
"""By what a note speaks of, the roles to which its unit applies. The first that fits counts."""
_CLAUSES = re.compile(r"[,;]|\. | and (?=\w+ \w)")
_RATE = re.compile(r"(?i)(?:[0-9][0-9,.]* )?(\w+ ?)?(?:/| ?\bper )\s*\w+")
_QUANTITIES_IN = re.compile(r"(?i)\b(?:quantit\w+|qty|mengen)\b.{0,12}\bin (\w+)")
_MOST_WORDS_OF_A_HEADING = 3


def noted_units(table: Table, role: str) -> dict[str, str]:
    """Return each unit that a note gives the columns of a role, with that note. Several mean that it is in doubt."""
    found: dict[str, str] = {}
    for text in _notes(table):
        clauses = [clause for clause in _CLAUSES.split(text) if not re.search(CURRENCY, clause)]
        found |= {unit: text for clause in clauses for unit in _units_in(clause, role, table.options.time_unit)}
    return found


def _notes(table: Table) -> list[str]:
    """Return the texts above, beside and below a table, and the name of its sheet."""
    sheet, beside = table.header.sheet, []
    for at, heading in enumerate(table.headings):
        if not heading:
            beside += [str(cell) for cell in table.sample(at)[:1]]
        elif not table.sample(at) and (sheet.is_turned or len(heading.split()) > _MOST_WORDS_OF_A_HEADING):
            beside.append(heading)
    return [*table.header.titles(), *beside, *table.notes, sheet.name or ""]


def _units_in(clause: str, role: str, shop_unit: str | None) -> list[str]:
    """Return what a part of a note says of a role's unit. If it may speak of something else, the shop's is added."""
    if role == "quantity":
        return _QUANTITIES_IN.findall(clause)
    if (rate := _RATE.search(clause)) and way_of(clause) == "rate":
        return [rate[0]] if role in TIME_ROLES else []
    word = unit_named_in(clause)
    if not word or re.search(rf"(?i){word}\W+\d", clause):  # as in `weeks 10 to 12`
        return []
    if piece := PER_PIECE.search(clause):
        return [f"{word} {piece[0]}"] if role in ("time", "time_per_unit") else []
    for words, roles in _SUBJECTS.items():
        if re.search(rf"(?i)\b(?:{words})\b", clause):
            return [word] if role in roles else []
    if role not in LENGTHS:
        return []
    if re.fullmatch(rf"(?i)(.*\(|\W*(all )?in )?{word}\W*", clause):  # as in `Week 11 (min)`
        return [word]
    return [word, shop_unit] if shop_unit else []
