"""Users' text as pdfLaTeX prints it without any package, and about how wide it comes out."""

import re
import unicodedata
from functools import lru_cache

OTHER_LETTERS = r"\providecommand{\upmspchar}[2]{[U+#1]}"
"""Prints the code of a character that LaTeX's own fonts lack. A document that has a font for it can print #2."""

_SPECIAL = {
    **{character: f"\\{character}" for character in "&%$#_{}"},
    **{character: f"{{{character}}}" for character in "[]*`"},  # After \\ or !, these would not stand for themselves.
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "|": r"\textbar{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "\N{EN DASH}": "{--}", "\N{EM DASH}": "{---}", "…": r"\dots{}"},
    **{"ß": r"\ss{}", "æ": r"\ae{}", "Æ": r"\AE{}", "œ": r"\oe{}", "Œ": r"\OE{}", "ø": r"\o{}", "Ø": r"\O{}"},
    **{"ł": r"\l{}", "Ł": r"\L{}", "\N{LATIN SMALL LETTER DOTLESS I}": r"\i{}", "°": r"$^\circ$", "±": r"$\pm$"},
    **{"\N{MULTIPLICATION SIGN}": r"$\times$", "\N{MICRO SIGN}": r"$\mu$", "≤": r"$\le$", "≥": r"$\ge$"},
    **{"\N{LEFT SINGLE QUOTATION MARK}": "{`}", "\N{RIGHT SINGLE QUOTATION MARK}": "{'}", "“": "{``}", "”": "{''}"},
}
_GREEK = """alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon phi chi
psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"""
_SPECIAL |= {
    letter: rf"$\{name}$" for letter, name in zip("αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ", _GREEK.split(), strict=True)
}
# The ogonek is set as a cedilla, since the default font encoding has none.
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0327\u0326\u0328",
        "`'^~=u.\"rHvdccc",
        strict=True,
    )
)
# In ems of Computer Modern at 8 pt, rounded up. Times, Latin Modern and the EC fonts are no wider.
_EMS = {
    character: ems
    for characters, ems in {
        "il.,:;!'`[]|": 0.3,
        " -fj": 0.36,
        "rstI()": 0.42,
        'acegovxyz0123456789$*/?"\\{}~^\N{EN DASH}': 0.54,
        "bdhknpquJS": 0.6,
        "wABCDEFGHKLNOPQRTUVXYZ_+=<>&@": 0.84,
        "m#%": 0.89,
    }.items()
    for character in characters
}
_WIDEST_EMS, _CODE_EMS, _BOLD = 1.1, 6.0, 1.17


def escaped(text: str) -> str:
    r"""
    >>> print(escaped("50% of Müller_α--b"))
    50\% of M\"{u}ller\_$\alpha$-{}-b
    """  # noqa: RUF002
    parts = [_typeset(character) or rf"\upmspchar{{{ord(character):04X}}}{{{character}}}" for character in plain(text)]
    return "".join(part + "{}" * (part == after == "-") for part, after in zip(parts, [*parts[1:], ""], strict=False))


@lru_cache(maxsize=100_000)
def ems(text: str, *, bold: bool = False) -> float:
    """No less than the width of the text."""
    bases = (unicodedata.normalize("NFD", character)[0] if _typeset(character) else "" for character in plain(text))
    return sum(_EMS.get(base, _WIDEST_EMS) if base else _CODE_EMS for base in bases) * (_BOLD if bold else 1)


def plain(text: str) -> str:
    """On one line, and with each accent joined to its letter."""
    return re.sub(r"[\s\x00-\x1f\x7f-\x9f]+", " ", unicodedata.normalize("NFC", text))


def _typeset(character: str) -> str | None:
    if character in _SPECIAL or character.isascii():
        return _SPECIAL.get(character, character)
    parts = unicodedata.normalize("NFD", character)
    letter, accent = parts[0], _ACCENTS.get(parts[1:])
    return f"\\{accent}{{{letter}}}" if accent and letter.isascii() and letter.isalpha() else None
