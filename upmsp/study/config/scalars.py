"""Unquoted values in a config, which stay text until their key says that it takes a number or a switch.

Snakemake reads YAML 1.1, in which 1e-1 is text, 12:30 is 750 and 010 is 8. Numbers are read as in YAML 1.2 here, but
`yes`, `no`, `on` and `off` are still switches, and a number too large for a float is text.
"""

import math
import re
from typing import Any

_SWITCHES = {
    spelling: value
    for value, words in ((True, ("true", "yes", "on")), (False, ("false", "no", "off")))
    for word in words
    for spelling in (word, word.title(), word.upper())
}
_DIGITS = r"[0-9]+(_[0-9]+)*"


class Plain(str):
    """A value that was written without quotes."""


def value_of(text: str) -> bool | int | float | str:
    """Return the switch or number that unquoted text stands for, or else the text.

    >>> [value_of(text) for text in ("1e-1", "010", "12:30", "off", "1_000", "1.2.3")]
    [0.1, 10, '12:30', False, 1000, '1.2.3']
    """
    if text in _SWITCHES:
        return _SWITCHES[text]
    if re.fullmatch(rf"[-+]?{_DIGITS}", text):
        return int(text)
    if re.fullmatch(r"[-+]?0(x[0-9a-fA-F]+|o[0-7]+|b[01]+)", text):
        return int(text, 0)
    if re.fullmatch(rf"[-+]?({_DIGITS}(\.({_DIGITS})?)?|\.{_DIGITS})([eE][-+]?[0-9]+)?", text):
        return float(text) if math.isfinite(float(text)) else str(text)  # such as the hash 12e3456
    return {".inf": math.inf, "+.inf": math.inf, "-.inf": -math.inf, ".nan": math.nan}.get(text.lower(), str(text))


def typed(item: Any) -> Any:
    """Return a value, list or mapping with each `Plain` in it replaced by what it stands for."""
    if isinstance(item, dict):
        return {key: typed(value) for key, value in item.items()}
    if isinstance(item, list):
        return list(map(typed, item))
    return value_of(item) if isinstance(item, Plain) else item
