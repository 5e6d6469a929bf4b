"""The units of time that headings and other texts name, in English, German, French and Spanish.

A unit is returned as a key of `SECONDS`, such as `minutes`, unless a function says that it returns the spelling.
"""

import re
import unicodedata
from fractions import Fraction
from functools import lru_cache

from upmsp.problem.inputs.spelling import LONGEST_HEADING
from upmsp.problem.time.calendar import UNITS

SECONDS = UNITS | {"weeks": 7 * UNITS["days"]}
"""The length of each unit of time."""

_SPELLINGS = {
    "seconds": "s sec secs second seconds sek sekunde sekunden seconde secondes seg segundo segundos",
    "minutes": "m mn min mins minute minutes minuten minuto minutos",
    "hours": "h hr hrs hour hours std stunde stunden heure heures hora horas",
    "days": "d day days tag tage tagen jour jours dia dias día días",
    "weeks": "wk wks week weeks woche wochen semaine semaines semana semanas",
}
UNIT_OF_WORD = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}
_PLAIN_UNITS = ("sec", "secs", "seconds", "min", "mins", "minutes", "hr", "hrs", "hours", "days", "weeks")
_ADVERBS = {"hourly": "hours", "daily": "days", "weekly": "weeks"}
_ADVERBS |= {f"{piece}p{unit[0]}": unit for piece in "upbct" for unit in ("hours", "minutes")}  # As in UPH or bpm.

_ANY = "|".join(sorted(UNIT_OF_WORD, key=len, reverse=True))
_CLOCK = r"\[?hh?\]?:mm?(?::ss)?|\[?mm?\]?:ss|(?:h|hrs?|std):min|min:se[ck]"
_OVER = r"(?:/|(?<![a-z])(?:per|pro|je|par|por)(?![a-z]))[\s_]*"
_IN = r"(?:(?:in|en|decimal|calendar|total|net|approx|est|estimated|planned)\.?[\s_]+)*"
_UNIT = rf"{_IN}(?P<unit>{_CLOCK}|{_ANY})\.?"
_UNIT_EACH = rf"{_UNIT}(?:[\s_]*{_OVER}[^()\[\]]*| each|,[^()\[\]]*| (?:from|after|since) [^()\[\]]*)?"
_NOT_BARE = r"(?!(?:m|second|tag|week|woche|semaine|semana)\b)"
"""Outside brackets these are more often something else: `Due week` counts in the calendar."""
_SYMBOL = r"(?-i:[(\[][DMS][)\]])"
"""The symbol in `Due date (D)` is no unit."""
_UNIT_PATTERNS = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        rf"\s*(?!{_SYMBOL})[(\[]\s*{_UNIT_EACH}\s*[)\]]",
        rf"^{_UNIT}$",
        rf"(?:[\s_,/:.-]+|(?-i:(?<=[a-z])(?=[A-Z][a-z]))){_NOT_BARE}(?!(?-i:[A-Z])$){_UNIT}(?=$|[\s_]*{_OVER})",
        rf"^{_UNIT}(?=[\s_]*{_OVER})",
        r"^(?P<unit>seconds|secs|minutes|mins|hours|hrs|days|weeks)(?:[\s_:]+|(?-i:(?=[A-Z])))",
    )
]
"""The places in a heading where a unit may stand, in order: in brackets, alone, last, before "per", and first."""
_PER = re.compile(
    rf"(?i)(?:{_OVER}|(?<=kg)_|(?<=pcs)_|(?-i:Per(?=[A-Z]))| (?:an?|each) (?=\w\w\w))(?P<unit>{_ANY})(?![^\W_])\.?"
    rf"|(?<![a-z])(?P<adverb>{'|'.join(_ADVERBS)})(?-i:(?![a-z]))"
)
_VAGUE = {
    "working day": re.compile(r"(?i)(?:(?:work(?:ing)?|business)[ _]?days?|arbeitstage?n?)(?![a-z])"),
    "shift": re.compile(r"(?i)(?:[(\[/_]\s*|\bin |\bper )(?:shifts?|schicht(?:en)?)\b|\bshifts$"),
    "month": re.compile(r"(?i)(?:[(\[/_]\s*|\bin |\bper )months?\b|\bmonths$"),
}
_UNKNOWN_REMARK = re.compile(r"[(\[]\s*(?![Pp]_?j?[)\]]|(?i:est|plan|total|net|std\b|standard|approx))\w[^(\[]*[)\]]$")
_WORDS = re.compile(r"[^\W\d_]+|\d+|[(\[/]")
_OTHERWISE_MEANT = frozenset(("/", "per", "pro", "je", "every", "each", "next", "last", "this"))
_LEADING = frozenset(("(", "[", "in", "en"))
_UNMISTAKABLE = re.compile(r"min(?:s|ute[ns]|utos)?|h(?:rs|ours|eures|oras)|stunden|se(?:cs|conds|kunden)")


def unit_in(text: object) -> str | None:
    """Return the unit in which a heading says that lengths of time are given, or None.

    >>> [unit_in(text) for text in ("setup (min.)", "Dauer [Std]", "duration_s", "Days", "(h:mm)", "cost ($/day)")]
    ['minutes', 'hours', 'seconds', 'days', 'hours', None]
    """
    if not (spelled := _split_unit(_without_rate(_normalised(text)))[1]):
        return None
    if spelled == "m" and (per_unit_in(text) or re.match(r"(?i)qty|quantity|length|menge", _normalised(text))):
        return None  # These are metres.
    if ":" in spelled:
        return "minutes" if spelled.lstrip("[").startswith("m") else "hours"
    return UNIT_OF_WORD.get(spelled)


def without_unit(text: object) -> str:
    """Return a heading without the unit of time that it names.

    >>> without_unit("time_Mill (min.)"), without_unit("SetupMinutes"), without_unit("minutes per piece")
    ('time_Mill', 'Setup', 'per piece')
    """
    return _split_unit(_normalised(text))[0] if unit_in(text) else str(text)


def spelled_unit_in(text: object) -> str:
    """Return a heading's unit of time as it is spelled there, in lower case, or the empty text."""
    return _split_unit(_normalised(text))[1] if unit_in(text) else ""


def names_clock(text: object) -> bool:
    """Return whether a heading spells its unit as `h:mm` or `mm:ss` does."""
    return ":" in _split_unit(_normalised(text))[1]


def unit_named_in(title: str) -> str:
    """Return the unit of time in a table's title as it is spelled there, in lower case, or the empty text.

    A title is prose, in which `30 days` and `a normal week` are no units.

    >>> [unit_named_in(text) for text in ("Changeover minutes by product", "Setups (h)", "Valid for 30 days")]
    ['minutes', 'h', '']
    """
    if names_clock(title):
        return spelled_unit_in(title)
    words = _WORDS.findall(title[:LONGEST_HEADING].lower())
    for before, word in zip(["(" if len(words) == 1 else "", *words], words, strict=False):
        is_meant = before in _LEADING or (_UNMISTAKABLE.fullmatch(word) and not before.isdigit())
        if word in UNIT_OF_WORD and is_meant and before not in _OTHERWISE_MEANT:
            return word
    return ""


def per_unit_in(text: object) -> str | None:
    """Return the unit of time by which a heading says that a weight or a rate is divided, or None.

    >>> [per_unit_in(text) for text in ("penalty ($/day)", "pieces_per_hour", "Daily fine", "min/piece")]
    ['days', 'hours', 'days', None]
    """
    if (match := _PER.search(_normalised(text)[:LONGEST_HEADING])) is None:
        return None
    return UNIT_OF_WORD.get(match["unit"].lower()) if match["unit"] else _ADVERBS.get(match["adverb"].lower())


def without_per_unit(text: str) -> str:
    """Return a heading without the unit of time that it divides by, such as `/day` or `hourly`."""
    return _PER.sub("", text) if len(text) <= LONGEST_HEADING else text


def vague_unit_in(text: object) -> str | None:
    """Return the unit without a fixed length that a heading names: a shift, a working day or a month."""
    return next((unit for unit, pattern in _VAGUE.items() if pattern.search(_normalised(text)[:LONGEST_HEADING])), None)


def has_unknown_remark(text: str) -> bool:
    """Return whether the heading of a column of times ends in brackets that may hold a unit, such as `(1/100 h)`."""
    return _UNKNOWN_REMARK.search(_normalised(text)[:LONGEST_HEADING]) is not None


def stray_unit_in(text: object) -> str | None:
    """Return an unmistakable unit of time anywhere among a heading's words, even where `unit_in` does not look."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", _normalised(text)[:LONGEST_HEADING])
    return next((UNIT_OF_WORD[word] for word in re.findall(r"[a-z]+", spaced.lower()) if word in _PLAIN_UNITS), None)


def convert_time(value: float, unit: str, wanted: str) -> float:
    """Return a length of time in another unit, rounded once: 0.1 hours are 6 minutes, not 6.000000000000001.

    >>> convert_time(90, "minutes", "hours"), convert_time(92, "minutes", "hours") == 23 / 15
    (1.5, True)
    """
    return scaled(value, Fraction(SECONDS[unit], SECONDS[wanted]))


def scaled(value: float, ratio: Fraction) -> float:
    """Return the product of a ratio and a number as it is written in decimals, rounded once."""
    if ratio == 1:
        return value
    if value == int(value):
        return int(value) * ratio.numerator / ratio.denominator
    return float(Fraction(repr(float(value))) * ratio)


@lru_cache(maxsize=2**12)
def _split_unit(text: str) -> tuple[str, str]:
    """Return a heading without its unit, and that unit's spelling in lower case, which is empty if it has none."""
    if len(text) <= LONGEST_HEADING:
        for pattern in _UNIT_PATTERNS:
            if match := pattern.search(text):
                return (text[: match.start()] + text[match.end() :]).strip(), match["unit"].lower()
    return text, ""


def _normalised(text: object) -> str:
    """Return a value as stripped text, with plain characters for such variants as full-width letters."""
    return unicodedata.normalize("NFKC", str(text)).strip()


def _without_rate(text: str) -> str:
    """Return a heading without the unit that it divides by: `$/min` is not in minutes, though `Duration / min` is."""
    return text if re.search(r"(?i)(time|duration|dauer|zeit|setup|changeover)\s*/", text) else without_per_unit(text)
