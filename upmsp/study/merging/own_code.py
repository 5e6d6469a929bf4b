"""A user's algorithm is keyed by its code and by the words that name it, which may differ between machines."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from upmsp.errors import InputError
from upmsp.study.config.grids import members
from upmsp.study.config.schema import unknown
from upmsp.study.merging.source import Offer
from upmsp.study.running.external import code_of
from upmsp.study.running.study import Study
from upmsp.study.store.entries import IMPORTS, Key, Store
from upmsp.study.store.keys import code_terms
from upmsp.study.store.takeover import take_over


class OwnCode:
    """The functions and commands of a study, of which the user says that those named in `same` are as elsewhere."""

    def __init__(self, study: Study | None, same: Sequence[str]) -> None:
        algorithms = [each for each in study.config.algorithms if not each.built_in] if study else []
        known = members(algorithms)
        for name in same:
            if name not in known:
                cause = unknown("function or command", name, known) if known else "the study has no function or command"
                raise InputError(f"--same-code: {cause}")
        self._same = {cell for name in same for cell in known[name]}
        self._terms = {each.name: code_terms(each, study.setup.sources[each.name]) for each in algorithms if study}
        self._files = {each.name: set(code_of(each)) for each in algorithms}

    def key_here(self, offer: Offer, store: Store) -> Key:
        """Return its own key, unless the algorithm of its name has the same code here under other words.

        An offer from before imports counted is taken over as the results in this `store` were.
        """
        key, name = offer.slot.key, offer.slot.algorithm
        theirs, ours = json.loads(key.terms), self._terms.get(name)
        if ours is None or not ours.keys() - {IMPORTS} <= theirs.keys():
            return store.grown(key)
        if name in self._same and offer.current:
            theirs.pop(IMPORTS, None)
            return Key.of(key.kind, key.name, theirs | ours)
        if _is_moved(theirs, ours, self._files[name]):
            key = Key.of(key.kind, key.name, theirs | {term: ours[term] for term in ours.keys() - {IMPORTS}})
            if key.lacks_imports and IMPORTS in ours:
                return take_over(store, key, ours)
        return store.grown(key)


def _is_moved(theirs: dict[str, Any], ours: dict[str, Any], hashed: set[Path]) -> bool:
    """Whether the code is the same, and the words differ only in the folders of files that its hash covers."""
    there, here = _words(theirs), _words(ours)
    return (
        theirs["source"] == ours["source"]
        and len(there) == len(here)
        and all(
            one == other or (Path(other) in hashed and Path(one).name == Path(other).name)
            for one, other in zip(there, here, strict=True)
        )
    )


def _words(terms: dict[str, Any]) -> list[str]:
    return list(terms.get("command") or terms["function"].rsplit(":", 1))
