"""The versions with which the store labels its entries, and which of them count as the installed one.

A built-in solver declares its version in `upmsp.solvers.registry`. Release 0.1 used a hash of its source instead.
"""

from collections import Counter
from collections.abc import Iterable

from upmsp.fingerprint import fingerprint
from upmsp.solvers.registry import ALGORITHMS, BOUND_VERSION

RETIMING = "evaluate"
"""Stands for the solver of a user's algorithm, for which the package only retimes sequences."""
BOUNDING = "bound"
"""Stands for the solver, and the algorithm, of a lower bound."""

OWN = "own"
"""The version of a user's algorithm, whose source is part of the key instead."""
UNRECORDED = "unrecorded"
"""The version of whatever was adopted from outside the store."""
INSTALLED = ""
"""Stands for the installed version among the versions of stored runs."""

TUNING_VERSION = 1
"""Raise this when a tuning can settle on other parameters, given the same runs."""
PUBLIC_SETS_VERSION = 1
"""Raise this when a file of a public set is read as another instance, or its schedule is checked by other rules."""

_DECLARED_AS = {
    "49bf1461b1da4e03": "v1",  # anneal
    "3f2384282c69aa89": "v1",  # pamocs-ls
    "568dfaebf25d6d74": "v1",  # mopso-ls
    "025d7a646a7bda78": "v1",  # exact
    "462d132ab5856e3d": "v1",  # nsga2
    "bdbf1e4fdf7cd3ee": "v1",  # the bound
}
"""The hashes of those solvers of release 0.1 that give the same fronts as their version 1. The others differ."""


def declared(label: str) -> str:
    """Return the declared version, such as "v1", that a solver's hash of release 0.1 equals, or else the label."""
    return _DECLARED_AS.get(label, label)


def solver_version(solver: str) -> str:
    """Return the label of the installed version of a solver, or of the bound."""
    return f"v{BOUND_VERSION if solver == BOUNDING else ALGORITHMS[solver].version}"


def tuning_version(solver: str) -> str:
    """Return the label of the installed version of a solver's tuning."""
    return f"{solver_version(solver)}_tuning_{TUNING_VERSION}"


def public_set_version(solver: str) -> str:
    """Return the label of the installed version of a solver's runs on public sets."""
    return f"{solver_version(solver)}_reading_{PUBLIC_SETS_VERSION}"


def version_in_words(label: str) -> str:
    """Return a stored label as a report shows it.

    >>> [version_in_words(label) for label in ("v2", "v2_tuning_1", "aa3bb318a9b262a6")]
    ['version 2', 'version 2, tuning 1', 'code aa3bb318a9b262a6']
    """
    if label == UNRECORDED:
        return "code from before the store"
    if not (label := declared(label)).startswith("v"):
        return f"code {label}"
    solver, _, rest = label.removeprefix("v").partition("_")
    return f"version {solver}, {rest.replace('_', ' ')}" if rest else f"version {solver}"


def main_version(versions: Iterable[str]) -> str:
    """Return the version that made the most of these runs. On a tie the installed one wins.

    >>> main_version(["old", "old", INSTALLED]), main_version(["old", INSTALLED])
    ('old', '')
    """
    counts = Counter(versions)
    return min(counts, key=lambda version: (-counts[version], version), default=INSTALLED)


def warm_up_fingerprint(solver: str) -> str:
    """Return a hash of the source that a solver compiles. Unlike its version, this changes with every edit."""
    own = [] if solver in (RETIMING, BOUNDING) else [ALGORITHMS[solver].module]
    return fingerprint("upmsp.solvers.certify" if solver == BOUNDING else "upmsp.solvers.warming", *own)
