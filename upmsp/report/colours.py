"""The colour of each algorithm, which is the same in every figure, page and study.

Every colour has a contrast of 3:1 or more with the light background and with the dark one. Within that they lie as far
apart as possible, also under simulated protanopia, deuteranopia and tritanopia.
"""

import zlib
from collections.abc import Collection, Iterable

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
HUES = {
    "red": {"#d55e00", "#b43c28", "#c81e00"},
    "pink": {"#e6145a", "#f06482", "#b4326e", "#f03296"},
    "purple": {"#be0aaa", "#aa82dc", "#a03c8c", "#b45adc"},
    "blue": {"#0072b2", "#5a50d2", "#0078fa", "#0096fa"},
    "green": {"#009e73", "#1e7832", "#78a028"},
    "brown": {"#b48c50", "#786450"},
    "grey": {"#786e82", "#6e96aa", "#828cbe"},
}
"""The colours that are easily confused in thin lines, although they differ side by side."""


def colours_of(names: Iterable[str]) -> dict[str, str]:
    """Return a colour for each algorithm: a built-in solver's own, or the one of `OTHERS` that its name hashes to.

    If a built-in solver among the names, or a name earlier in the alphabet, already has that hue, a name gets the next
    colour of a free hue, or else the next free colour. Colours repeat only once all are in use.
    """
    names = list(names)
    colours = {name: BUILT_IN[name] for name in names if name in BUILT_IN}
    other_names = sorted(set(names) - set(BUILT_IN))
    picks = {name: zlib.crc32(name.encode(errors="replace")) % len(OTHERS) for name in other_names}
    for name, pick in picks.items():
        if _has_free_hue(OTHERS[pick], colours.values()):
            colours[name] = OTHERS[pick]
    for name, pick in picks.items():
        if name not in colours:
            used = list(colours.values())
            in_turn = OTHERS[pick:] + OTHERS[:pick]
            colours[name] = min(in_turn, key=lambda colour: (not _has_free_hue(colour, used), used.count(colour)))
    return {name: colours[name] for name in names}


def _has_free_hue(colour: str, used: Collection[str]) -> bool:
    """Return whether none of the colours in use has this colour's hue."""
    return not any(colour in alike and not alike.isdisjoint(used) for alike in HUES.values())
