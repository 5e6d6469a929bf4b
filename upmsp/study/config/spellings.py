"""A command gets its parameters as they were written, so 1.10 must be remembered beside the number 1.1."""

import itertools
from collections.abc import Mapping
from typing import Any

from upmsp.study.config.scalars import Plain, value_of
from upmsp.study.config.schema import mapping_at


def with_spellings(algorithm: Any, spaces: Mapping[str, Any]) -> Any:
    """Note in a command's entry those of its parameters and tuned choices that Python would write otherwise."""
    if not isinstance(algorithm, Mapping) or not algorithm.get("command"):
        return algorithm
    own, grid = str(algorithm.get("name")), str(mapping_at(algorithm, "cell_of").get("name", ""))
    space = mapping_at(spaces, own) or mapping_at(spaces, grid)
    texts = list(mapping_at(algorithm, "parameters").items())
    texts += [(name, choice) for name in space for choice in _plain_choices(name, mapping_at(space, name))]
    spellings: dict[str, list[str]] = {}
    for name, text in texts:
        if isinstance(text, Plain) and str(value_of(text)) != text:
            spellings.setdefault(name, []).append(str(text))
    return {**algorithm, "spellings": spellings} if spellings else algorithm


def _plain_choices(name: str, dimension: Mapping[str, Any]) -> list[Plain]:
    choices = dimension.get("choices")
    plain = [choice for choice in choices if isinstance(choice, Plain)] if isinstance(choices, list) else []
    for one, other in itertools.combinations(plain, 2):
        if one != other and repr(value_of(one)) == repr(value_of(other)):
            raise ValueError(f"tuning: spaces: {name}: the choices {one} and {other} are one value; quote them")
    return plain
