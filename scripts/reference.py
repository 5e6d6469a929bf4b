"""Writes docs/reference.md from the docstrings of the public names. A test fails while that page is out of date."""

import inspect
import itertools
import re
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

import upmsp
from upmsp import toolkit

PAGE = Path(__file__).parents[1] / "docs/reference.md"
INTRODUCTION = """# API reference

Every public name, with its docstring. The tests run each example. What is not here may change in any release.
`python scripts/reference.py` writes this page."""
# The package's own modules use these, so they have no underscore. They are no promise to users.
INTERNAL = {
    upmsp.Instance: {"any_rules", "refuse_features"},
    upmsp.FamilySetups: {"is_by_job", "between", "longest_into", "table"},
    upmsp.Schedule: {"floor"},
}
NOT_BUILT_BY_USERS = (upmsp.Result, upmsp.Schedule, upmsp.InputError, upmsp.InfeasibleError, upmsp.InputWarning)


def page() -> str:
    """Return the text of the whole page."""
    modules = {upmsp: [name for name in upmsp.__all__ if callable(getattr(upmsp, name))], toolkit: toolkit.__all__}
    blocks = [INTRODUCTION]
    for module, names in modules.items():
        links = (
            f"[`{name}`](#{module.__name__.replace('.', '')}{name.lower()}{_suffix(name, names)})" for name in names
        )
        blocks += [f"## `{module.__name__}`", ", ".join(links)]
        if module is toolkit:
            blocks += _markdown(module)
        for name in names:
            blocks += _entry(f"{module.__name__}.{name}", getattr(module, name))
    return "\n\n".join(blocks) + "\n"


def _suffix(name: str, names: list[str]) -> str:
    """Return what a link adds to tell a heading from an earlier one that differs only in case."""
    return "-1" if name.lower() in map(str.lower, names[: names.index(name)]) else ""


def _entry(name: str, value: Any) -> Iterator[str]:
    """Yield the blocks on a function, or on a class and its methods and properties."""
    yield f"### `{name}`"
    if value not in NOT_BUILT_BY_USERS:
        yield f"`{value.__name__}{_parameters(value)}`"
    yield from _markdown(value)
    for key, member in vars(value).items() if inspect.isclass(value) else ():
        is_attribute = isinstance(member, property | cached_property)
        is_method = inspect.isfunction(member) or isinstance(member, classmethod)
        if (is_attribute or is_method) and key[0] != "_" and key not in INTERNAL.get(value, ()):
            yield f"#### `{value.__name__}.{key}{'' if is_attribute else _parameters(getattr(value, key))}`"
            yield from _markdown(getattr(value, key))


def _parameters(function: Any) -> str:
    """Return a function's parameters and their defaults in brackets, without `self` and without types."""
    given = inspect.signature(function).parameters.values()
    return str(inspect.Signature([each.replace(annotation=each.empty) for each in given if each.name != "self"]))


def _markdown(value: Any) -> Iterator[str]:
    """Yield a docstring's paragraphs, with examples as code and indented items, such as under "Raises:", as lists."""
    paragraphs = inspect.cleandoc(value.__doc__).split("\n\n")
    for is_example, group in itertools.groupby(paragraphs, lambda paragraph: paragraph.startswith(">>> ")):
        text = "\n\n".join(group)
        yield f"```pycon\n{text}\n```" if is_example else re.sub(r"(?m)^    (\w+): ", r"- `\1`: ", text)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
