"""The units in which quantities are counted: pieces, weights, volumes and lengths, and packs such as cases."""

import re
import unicodedata
from fractions import Fraction
from typing import NamedTuple

from upmsp.formats.cells import Cell
from upmsp.formats.values.numerals import readings

PIECES = "piece"

_SIZES: dict[str, dict[str, int | str]] = {
    PIECES: {
        "piece pc pcs pce unit part item each ea st stk stück stuck stueck teil pièce pieza unidad un nos": 1,
        "uph upm pph ppm bph bpm bottle can jar": 1,
        "dozen doz dz": 12,
        "k thousand tsd 000 000s": 1000,
    },
    "kg": {"kg kilo kilogram": 1, "g gram": "0.001", "t tonne mt to tph tpm": 1000, "lb pound": "0.45359237"},
    "litre": {"l ltr litre liter": 1, "ml": "0.001", "hl": 100, "m3": 1000},
    "metre": {"m metre meter": 1, "mm": "0.001", "cm": "0.01", "km": 1000, "ft foot feet": "0.3048"},
    "m2": {"m2 sqm": 1},
    # The size of these differs from shop to shop. A ton is 907, 1,000 or 1,016 kg.
    **{
        words.split()[0]: {words: 1}
        for words in ("case cs cph cpm", "box boxes", "carton ctn", "pallet pal plt", "ton")
    },
    **{words.split()[0]: {words: 1} for words in ("batch batches", "lot", "pack pk", "bag", "roll", "drum", "sheet")},
}
"""By kind of quantity, the words for its units, each with its size in the kind's basic unit."""


class Measure(NamedTuple):
    """A unit, as a number of the basic unit of its kind: a tonne is 1000 of the kind `kg`."""

    kind: str
    size: Fraction = Fraction(1)


_MEASURES = {
    word + plural: Measure(kind, Fraction(str(size)))
    for kind, sizes in _SIZES.items()
    for words, size in sizes.items()
    for word in words.split()
    for plural in (("", "s") if len(word) > 1 else ("",))
}
ANY_WORD = "|".join(sorted((word for word in _MEASURES if word[0].isalpha() and word != "to"), key=len, reverse=True))
"""A pattern for the known units."""
_COUNT_AND_WORD = re.compile(
    r"(?:in |x ?)?'?(?P<count>[1-9][0-9,.' ]*|0\.[0-9]+|k |thousand )? ?(?P<word>[^\W_][\w ]*)?"
)
_NUMBER_AND_UNIT = re.compile(
    r"(?P<number>[0-9][0-9,.' ]*?) ?(?P<unit>(?![eE][-+]?\d)[^\W\d_].{0,30}|(?<= )\d+ ?[/a-zA-Z].*)"
)


def measure_of(text: str, *, is_unit: bool = False) -> Measure | None:
    """Return the unit that a text names, or None. If it `is_unit` for certain, an unknown word is a kind of its own.

    >>> [measure_of(text) for text in ("t", "1,000 pcs", "net")]
    [Measure(kind='kg', size=Fraction(1000, 1)), Measure(kind='piece', size=Fraction(1000, 1)), None]
    """
    text = unicodedata.normalize("NFKC", text).strip(" .").casefold()
    if not text or (match := _COUNT_AND_WORD.fullmatch(text)) is None:
        return None
    count = (match["count"] or "1").strip()
    word = match["word"] or PIECES
    measure = _MEASURES.get(word) or (Measure(word.removesuffix("s")) if is_unit else None)
    values = {1000} if count.isalpha() else readings(count).values()
    if measure is None or not values or not max(values):
        return None
    return Measure(measure.kind, measure.size * Fraction(repr(max(values))))


def split_unit(cell: Cell) -> tuple[Cell, str]:
    """Return the number and the unit in a cell such as `3.1 t`. Any other cell comes with an empty unit."""
    match = _NUMBER_AND_UNIT.fullmatch(cell) if isinstance(cell, str) else None
    return (match["number"], match["unit"]) if match else (cell, "")
