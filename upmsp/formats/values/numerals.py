"""Numbers as people type them: with a decimal point or comma, and with separators between thousands.

A `mark` is the decimal mark, `point` or `comma`, or None if it is unknown. A text's readings are its values under each
mark: 1,250 has two.
"""

import re
import unicodedata
from collections.abc import Iterable

from upmsp.errors import InputError
from upmsp.phrases import shown


def _pattern(decimal: str, group: str) -> re.Pattern[str]:
    """Return the pattern of a number with this decimal mark and this separator between thousands."""
    western = rf"[1-9]\d{{0,2}}(?P<group>[{group} '\u2019])\d{{3}}(?:(?P=group)\d{{3}})*"
    indian = r"|[1-9]\d?(?:,\d\d)+,\d{3}" if group == "," else ""
    whole = rf"(?P<whole>{western}{indian}|\d*)"
    fraction = rf"(?:[{decimal}](?P<fraction>\d*))?"
    return re.compile(rf"(?P<sign>[-+]?)(?=[{decimal}]?\d){whole}{fraction}(?P<exponent>[eE][-+]?\d+)?", re.ASCII)


CURRENCY = (
    r"(?:US|[ACR])?[$\u20ac\u00a3\u00a5\u20b9]|(?<![A-Za-z])(?:USD|EUR|GBP|CHF|JPY|CNY|INR|CAD|AUD|SEK|PLN)(?![A-Za-z])"
)
"""A pattern for the sign or the code of a currency."""
PLAIN = re.compile(r"[0-9]{1,15}(?:\.(?:[0-9]{1,2}|[0-9]{4,20}))?")
"""Most numbers, which `float` can read: with three decimals, the point might separate thousands."""

_LONGEST_NUMBER = 100  # In characters.
_MONEY = re.compile(rf"(?P<sign>-?)(?P<before>{CURRENCY})?\s*(?P<amount>.+?)(?:[.,]-)?\s*(?P<after>{CURRENCY})?")
_PATTERNS = {"point": _pattern(".", ","), "comma": _pattern(",", ".")}


def readings(text: str) -> dict[str, float]:
    """Return a text's value under each decimal mark, `point` and `comma`, with which it is a number."""
    if PLAIN.fullmatch(text):
        return {"point": float(text)} if "." in text else dict.fromkeys(_PATTERNS, float(text))
    if re.search("[\u00b2\u00b3\u00b9\u2070-\u209f]", text):  # Normalising would turn ten squared into 102.
        return {}
    text = unicodedata.normalize("NFKC", text).replace("\u2212", "-")
    values = {}
    for mark, pattern in _PATTERNS.items():
        if len(text) <= _LONGEST_NUMBER and (match := pattern.fullmatch(text)):
            digits = re.sub(r"\D", "", match["whole"])
            values[mark] = float(f"{match['sign']}0{digits}.{match['fraction'] or ''}{match['exponent'] or ''}")
    return values


def values_of(cell: object, mark: str | None) -> list[float]:
    """Return a cell's one value under the decimal `mark`, `point` or `comma`, or else its value under each that fits.

    The list is empty if the cell is no number.
    """
    if not isinstance(cell, str):
        return [cell] if isinstance(cell, int | float) else []
    values = readings(cell)
    return [values[mark]] if mark and mark in values else list(values.values())


def marks_shown_by(cells: Iterable[object]) -> set[str]:
    """Return each decimal mark that is the only one under which some cell is a number."""
    texts = {cell for cell in cells if isinstance(cell, str)}
    plain = set(filter(PLAIN.fullmatch, texts))
    marks = {mark for values in map(readings, texts - plain) if len(values) == 1 for mark in values}
    return marks | {"point"} if any("." in text for text in plain) else marks


def split_currency(text: str) -> tuple[str, str]:
    """Return the amount and the currency in a text, or any other text with an empty currency. A dash stands for 0.

    >>> [split_currency(text) for text in ("$4.00", "1.200,50 EUR", "$ -", "soon")]
    [('4.00', '$'), ('1.200,50', 'EUR'), ('0', '$'), ('soon', '')]
    """
    match = _MONEY.fullmatch(text) if len(text) <= _LONGEST_NUMBER else None
    if match and (currency := match["before"] or match["after"]):
        amount = "0" if match["amount"] == "-" else match["sign"] + match["amount"]
        if readings(amount):
            return amount, currency
    return text, ""


def parse_number(text: str, mark: str | None) -> float:
    """Return a text's value under a decimal `mark`, `point` or `comma`, and refuse it if it has none.

    Without a mark, either will do, but a text with two values, such as 1,250, is refused.
    """
    values = readings(text)
    if not values:
        raise InputError(f"{shown(text)} is not a number")
    if mark in values:
        return values[mark]
    if mark is not None:
        raise InputError(f"{shown(text)} is not a number with a decimal {mark}")
    low, high = min(values.values()), max(values.values())
    if low != high:
        raise InputError(f"{shown(text)} is ambiguous, being {low:g} or {high:g}: give --decimal point or comma")
    return low


def is_number(cell: object) -> bool:
    """Return whether a cell is a number under either decimal mark."""
    return isinstance(cell, int | float) or (isinstance(cell, str) and cell != "" and bool(readings(cell)))
