"""Results of users' algorithms that were stored before imports were part of their keys.

Nothing says which helpers and packages made them, so they are taken to be those that the study first meets. The store
notes that beside them, and from then on they count only for those imports.
"""

import json
from collections.abc import Mapping
from typing import Any

from upmsp.study.store.entries import IMPORTS, Key, Store

_NAMING_TERMS = ("function", "command")


def take_over_all(store: Store, algorithms: Mapping[str, dict[str, Any]]) -> list[str]:
    """Take over all that belongs to these algorithms, given by name with their `code_terms`.

    Returns the names of those for which something had to be assumed.
    """
    folders = {entry.path.parent: entry for entry in store.all_entries()} if algorithms else {}
    earlier = [key for key in map(store.key_of, folders.values()) if key and key.lacks_imports]
    assumed = []
    for key in earlier:
        terms = json.loads(key.terms)
        alike = [name for name, code in algorithms.items() if all(code.get(n) == terms.get(n) for n in _NAMING_TERMS)]
        # Entries that differ in their `sources` alone have the same words.
        alike.sort(key=lambda name: algorithms[name]["source"] != terms["source"])
        if alike and take_over(store, key, code := algorithms[alike[0]]) != key and code[IMPORTS]:
            assumed.append(alike[0])
    return list(dict.fromkeys(assumed))


def take_over(store: Store, key: Key, code: dict[str, Any]) -> Key:
    """Return the key under which an earlier key's entries count, given the `code_terms` of their algorithm today.

    Entries of another version of its main file wait until that is back. They are taken over then, unless one of the
    imports has changed in the meantime.
    """
    source, noted = json.loads(key.terms)["source"], store.noted_imports(key)
    is_back = noted is not None and noted["source"] != source == code["source"]
    if noted is None or (is_back and all(noted[IMPORTS].get(name, now) == now for name, now in code[IMPORTS].items())):
        store.note_imports(key, {"source": code["source"], IMPORTS: code[IMPORTS]})
    return store.grown(key)
