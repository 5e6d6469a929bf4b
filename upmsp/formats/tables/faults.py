"""The faults of a table, gathered so that one message can name them all."""

import re
from collections import Counter
from typing import NamedTuple

from upmsp.errors import InputError
from upmsp.phrases import counted

_MOST_LISTED = 25
_VALUES = re.compile(r"'[^']*'|[0-9]+")


class Fault(NamedTuple):
    """`row` and `column` only order the faults."""

    row: int
    column: int
    place: str
    cause: str


def error_of(faults: list[Fault], is_complete: bool = True) -> InputError:
    """In the order of the rows. Faults that one option would mend are listed once, with their number."""
    kinds: dict[tuple[object, ...], Fault] = {}
    counts: Counter[object] = Counter()
    for fault in sorted(set(faults)):
        kind: tuple[object, ...] = (fault.column, _VALUES.sub("", fault.cause)) if " --" in fault.cause else fault
        kinds.setdefault(kind, fault)
        counts[kind] += 1
    texts, left = [], counts.total()
    for kind, fault in list(kinds.items())[:_MOST_LISTED]:
        alike = f" (likewise in {counted(counts[kind] - 1, 'more row')})" if counts[kind] > 1 else ""
        texts.append(f"{fault.place}: {fault.cause}{alike}")
        left -= counts[kind]
    if left:
        texts.append(f"and {'' if is_complete else 'at least '}{counted(left, 'more fault')}")
    elif not is_complete:
        texts.append("and perhaps more")
    return InputError(" | ".join(texts))
