"""Which version of a solver stands for an algorithm whose stored runs were made by several."""

from collections import Counter
from collections.abc import Iterable

INSTALLED = ""


def main_version(versions: Iterable[str]) -> str:
    """Return the version that made the most of these runs. On a tie the installed one wins.

    >>> main_version(["old", "old", INSTALLED]), main_version(["old", INSTALLED])
    ('old', '')
    """
    counts = Counter(versions)
    return min(counts, key=lambda version: (-counts[version], version), default=INSTALLED)
