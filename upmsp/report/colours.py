"""The colour of each algorithm, which is the same in every figure, page and study.

Every colour has a contrast of 3:1 or more with the light background and with the dark one. Within that they lie as far
apart as possible, also under simulated protanopia, deuteranopia and tritanopia.
"""

import zlib
from collections.abc import Iterable

BUILT_IN = {
    "pamocs-ls": "#0072b2",
    "mopso-ls": "#d55e00",
    "anneal": "#009e73",
    "exact": "#786e82",
    "milp": "#b48c50",
    "nsga2": "#be0aaa",
    "cp-sat": "#5a50d2",
}
OTHERS = (
    *("#b43c28", "#aa82dc", "#786450", "#e6145a", "#1e7832", "#0078fa", "#f06482", "#78a028"),
    *("#a03c8c", "#0096fa", "#c81e00", "#6e96aa", "#b4326e", "#828cbe", "#f03296", "#b45adc"),
)


def colours_of(names: Iterable[str]) -> dict[str, str]:
    """Return a colour for each algorithm: a built-in solver's own, or the one of `OTHERS` that its name hashes to.

    If two names hash to the same, the later in the alphabet gets the next free one. Colours repeat only once all are in
    use.
    """
    names = list(names)
    other_names = sorted(set(names) - set(BUILT_IN))
    picks = {name: zlib.crc32(name.encode(errors="replace")) % len(OTHERS) for name in other_names}
    holders = {place: name for name, place in reversed(picks.items())}
    free = set(range(len(OTHERS))) - set(holders)
    for name, pick in picks.items():
        if holders[pick] != name:
            free = free or set(range(len(OTHERS)))
            picks[name] = min((place for place in free if place > pick), default=min(free))
            free.remove(picks[name])
    return {name: BUILT_IN.get(name) or OTHERS[picks[name]] for name in names}
