"""Writes out an entry of `instances` or `algorithms` that has a `grid`.

A grid lists several values for some settings, its factors. It stands for one entry, a cell, for each combination of
those values. `with_cells` replaces each grid by its cells before the config is checked, so the rest of the package sees
only ordinary entries.
"""

import itertools
import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, ClassVar

from pydantic import Field, model_validator

from upmsp.phrases import listed
from upmsp.study.config.scalars import typed
from upmsp.study.config.schema import LONGEST_NAME, Name, Named, Scalar, Section, check_distinct, unknown

_MOST_CELLS = 2000
_PLACEHOLDER = re.compile(r"\{([^{}]*)\}")


class Grid(Section):
    """What a cell keeps of its grid. `name` is as written, so it may be a template."""

    name: Name
    factors: list[str]


class Cell(Named):
    """An entry of a kind that a grid can stand for. `FACTORS` are those of its keys that one may vary."""

    FACTORS: ClassVar[tuple[str, ...]]

    grid: None = Field(default=None, exclude=True)
    """Always None in a checked entry, since `with_cells` has replaced each grid by its cells."""
    cell_of: Grid | None = Field(default=None, exclude_if=lambda grid: grid is None)

    @classmethod
    def from_text(cls, text: str) -> dict[str, Any]:
        """Return the entry that a bare name stands for."""
        return {"name": text}

    @classmethod
    def factors_in(cls, entry: Mapping[str, Any]) -> dict[str, Any]:
        """Return the values that an unchecked entry itself gives to settings that a grid could vary."""
        return {factor: entry[factor] for factor in cls.FACTORS if entry.get(factor) is not None}

    @classmethod
    def with_factors(cls, entry: Mapping[str, Any], values: Mapping[str, Any]) -> dict[str, Any]:
        """Return an unchecked entry with these values of its factors. None leaves a factor at its default."""
        for factor in values:
            if factor not in cls.FACTORS:
                raise ValueError(f"grid: {unknown('factor', factor, cls.FACTORS)}")
        return {**entry, **values}

    @model_validator(mode="before")
    @classmethod
    def _refuse_lists(cls, entry: Any) -> Any:
        """Refuse a list where one value belongs, and show the grid that was probably meant."""
        if isinstance(entry, Mapping):
            for factor, values in cls.factors_in(entry).items():
                if isinstance(values, list):
                    raise ValueError(f"{factor}: {grid_hint(factor, values)}")
        return entry


def grid_hint(factor: str, values: list[Any]) -> str:
    """Return the message for a list of values outside a grid, which shows how to write them as one."""
    return (
        f"it takes one value; to try each of several, write grid: {{{factor}: [{', '.join(map(_value_text, values))}]}}"
    )


def with_cells(section: Any, key: str, kind: type[Cell], amend: Callable[[Any], Any] = lambda entry: entry) -> Any:
    """Return an unchecked section with each grid in its list under `key` written out, and every entry there checked.

    The entries are checked here, where their places as written are known. `amend` may change each one first.
    """
    if not isinstance(section, Mapping) or not isinstance(section.get(key), list):
        return section
    cells = []
    for number, entry in enumerate(section[key], start=1):
        place = f"{key}: entry {number}"
        if not isinstance(entry, Mapping) or entry.get("grid") is None:
            cells.append(kind.parse(amend(entry), place))
            continue
        try:
            written_out = list(_cells(kind, entry))
        except ValueError as error:
            raise ValueError(f"{place}: {error}") from None
        cells += [kind.parse(amend(cell), f"{place}, with {values}") for values, cell in written_out]
    return {**section, key: cells}


def entry_names(entries: Iterable[Cell]) -> dict[str, list[str]]:
    """Return, for the name of each entry and of each grid, the names of the entries that it stands for.

    Grids that share a name count as one.
    """
    names: dict[str, list[str]] = {}
    for entry in entries:
        for name in [entry.cell_of.name, entry.name] if entry.cell_of else [entry.name]:
            names.setdefault(name, []).append(entry.name)
    return names


def check_names(what: str, entries: Sequence[Cell]) -> None:
    """Refuse a name that is given to two entries, or to both a grid and an entry."""
    grids = {entry.name.casefold(): entry.cell_of.name for entry in entries if entry.cell_of}
    check_distinct(
        what,
        (entry.name for entry in entries),
        lambda name: f"; the grid {grids[name.casefold()]!r} makes that name" if name.casefold() in grids else "",
    )
    if shared := set(grids.values()) & {entry.name for entry in entries}:
        hint = " (a variant names its built-in solver under solver)" if what == "algorithms" else ""
        raise ValueError(f"{what}: {min(shared)!r} names both a grid and another entry; rename one{hint}")


def _cells(kind: type[Cell], entry: Mapping[str, Any]) -> Iterator[tuple[str, dict[str, Any]]]:
    """Yield each cell of a grid as its values in words and its unchecked entry. The last factor varies fastest.

    Refuse a grid that is malformed, has no name, or varies a setting that its entry also fixes.
    """
    fixed = kind.factors_in(entry)
    grid = _checked_grid(entry)
    if not isinstance(entry.get("name"), str | int | float):
        raise ValueError("name: a grid needs one")
    if twice := [factor for factor in grid if factor in fixed]:
        raise ValueError(f"{twice[0]} is given both in the grid and outside it")
    origin = {"name": str(entry["name"]), "factors": list(grid)}
    for combination in itertools.product(*grid.values()):
        values = dict(zip(grid, combination, strict=True))
        cell = kind.with_factors(entry, values)
        words = ", ".join(f"{factor} {_value_text(value)}" for factor, value in values.items())
        yield words, cell | {"name": _cell_name(str(entry["name"]), values, fixed), "grid": None, "cell_of": origin}


def _checked_grid(entry: Mapping[str, Any]) -> dict[str, list[Any]]:
    """Return an entry's grid as lists of values by factor. Refuse one that is malformed, too large or has repeats."""
    if not isinstance(entry["grid"], Mapping) or not entry["grid"]:
        raise ValueError("grid: expected names, each with a list of values, as in {NAME: [1, 2]}")
    grid = {str(factor): values for factor, values in entry["grid"].items()}
    for factor, values in grid.items():
        if factor == "parameters" and isinstance(values, Mapping):
            raise ValueError(f"grid: parameters: write {listed(values)} directly under grid")
        if not isinstance(values, list) or not values or not all(isinstance(value, Scalar | None) for value in values):
            raise ValueError(f"grid: {factor}: expected a list of one or more single values, as in [1, 2]")
    if (count := math.prod(map(len, grid.values()))) > _MOST_CELLS:
        shape = " x ".join(str(len(values)) for values in grid.values())
        raise ValueError(f"grid: {shape} values make {count:,} cells, and a grid may have {_MOST_CELLS:,}")
    for factor, values in grid.items():
        if repeats := _repeated_values(values, as_text=bool(entry.get("command"))):
            raise ValueError(f"grid: {factor}: {_value_text(repeats[0])} repeats an earlier value")
    return grid


def _repeated_values(values: list[Any], as_text: bool) -> list[Any]:
    """Return the values that repeat an earlier one.

    To a command, which gets them `as_text`, 1.1 and 1.10 differ. To all else they are one value, as are 2 and 2.0, but
    not 1 and true.
    """
    seen: set[object] = set()
    repeats = []
    for value in values:
        meanings = (
            {_value_text(value)} if as_text else {_value_text(value), (typed(value), isinstance(typed(value), bool))}
        )
        if meanings & seen:
            repeats.append(value)
        seen |= meanings
    return repeats


def _cell_name(template: str, values: Mapping[str, Any], fixed: Mapping[str, Any]) -> str:
    """Return a cell's name: the template filled in, followed by the factors that the template leaves out.

    The template may name the cell's `values` and the entry's `fixed` settings. Any other placeholder is refused, as is
    a name that is too long. The name depends on no other cell, so a grid can grow.

    >>> _cell_name("J{jobs}", {"jobs": 20, "seed": 1}, {})
    'J20_seed-1'
    """
    known = {**fixed, **values}
    named = _PLACEHOLDER.findall(template)
    for factor in named:
        if factor not in known:
            raise ValueError(f"name: {unknown('placeholder', factor, known)}")
    name = _PLACEHOLDER.sub(lambda match: _value_text(known[match[1]]), template)
    name += "".join(f"_{factor}-{_value_text(value)}" for factor, value in values.items() if factor not in named)
    if len(name) > LONGEST_NAME:
        raise ValueError(f"name: {name!r} has over {LONGEST_NAME} characters; shorten it with a template")
    return name


def _value_text(value: Any) -> str:
    """Return a factor's value as it was written, and "default" for null."""
    if value is None:
        return "default"
    return str(value).lower() if isinstance(value, bool) else str(value)
