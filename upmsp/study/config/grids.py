"""An entry with a `grid` stands for one entry, a cell, for each combination of the values of the grid's factors."""

import itertools
import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, ClassVar

from pydantic import Field, model_validator

from upmsp.phrases import listed
from upmsp.study.config.scalars import typed
from upmsp.study.config.schema import LONGEST_NAME, Name, Named, Scalar, Section, check_distinct, unknown

MOST_CELLS = 2000
_PLACEHOLDER = re.compile(r"\{([^{}]*)\}")


class Grid(Section):
    """What a cell keeps of its grid. `name` is as written, so it may be a template."""

    name: Name
    factors: list[str]


class Cell(Named):
    """An entry of a kind that a grid can stand for. `FACTORS` are those of its keys that one may vary."""

    FACTORS: ClassVar[tuple[str, ...]]

    grid: None = Field(default=None, exclude=True)
    """`with_cells` has taken it away by now."""
    cell_of: Grid | None = Field(default=None, exclude_if=lambda grid: grid is None)

    @classmethod
    def from_text(cls, text: str) -> dict[str, Any]:
        return {"name": text}

    @classmethod
    def factors_in(cls, entry: Mapping[str, Any]) -> dict[str, Any]:
        """What an unchecked entry sets of all that a grid could."""
        return {factor: entry[factor] for factor in cls.FACTORS if entry.get(factor) is not None}

    @classmethod
    def with_factors(cls, entry: Mapping[str, Any], values: Mapping[str, Any]) -> dict[str, Any]:
        """An unchecked entry with these values. None leaves a factor at its default."""
        for factor in values:
            if factor not in cls.FACTORS:
                raise ValueError(f"grid: {unknown('factor', factor, cls.FACTORS)}")
        return {**entry, **values}

    @model_validator(mode="before")
    @classmethod
    def _refuse_lists(cls, entry: Any) -> Any:
        for factor, values in cls.factors_in(entry).items() if isinstance(entry, Mapping) else ():
            if isinstance(values, list):
                raise ValueError(f"{factor}: {grid_hint(factor, values)}")
        return entry


def grid_hint(factor: str, values: list[Any]) -> str:
    return f"it takes one value; to try each of several, write grid: {{{factor}: [{', '.join(map(_text, values))}]}}"


def with_cells(section: Any, key: str, kind: type[Cell], amend: Callable[[Any], Any] = lambda entry: entry) -> Any:
    """An unchecked section with the entries under `key` checked here, where their places as written are known."""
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
    """The entries that each name stands for. Grids that share a name count as one."""
    names: dict[str, list[str]] = {}
    for entry in entries:
        for name in [entry.cell_of.name, entry.name] if entry.cell_of else [entry.name]:
            names.setdefault(name, []).append(entry.name)
    return names


def check_names(what: str, entries: Sequence[Cell]) -> None:
    """A name must mean one entry or one grid."""
    grids = {entry.name.casefold(): entry.cell_of.name for entry in entries if entry.cell_of}
    check_distinct(
        what,
        (entry.name for entry in entries),
        lambda name: f"; the grid {grids[name.casefold()]!r} makes that name" if name.casefold() in grids else "",
    )
    if shared := set(grids.values()) & {entry.name for entry in entries}:
        hint = " (a variant names its built-in solver under solver)" * (what == "algorithms")
        raise ValueError(f"{what}: {min(shared)!r} names both a grid and another entry; rename one{hint}")


def _cells(kind: type[Cell], entry: Mapping[str, Any]) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each with its values in words. The last factor changes fastest."""
    fixed, grid = kind.factors_in(entry), _checked_grid(entry)
    if not isinstance(entry.get("name"), str | int | float):
        raise ValueError("name: a grid needs one")
    if twice := [factor for factor in grid if factor in fixed]:
        raise ValueError(f"{twice[0]} is given both in the grid and outside it")
    origin = {"name": str(entry["name"]), "factors": list(grid)}
    for combination in itertools.product(*grid.values()):
        values = dict(zip(grid, combination, strict=True))
        cell = kind.with_factors(entry, values)
        words = ", ".join(f"{factor} {_text(value)}" for factor, value in values.items())
        yield words, cell | {"name": _name(str(entry["name"]), values, fixed), "grid": None, "cell_of": origin}


def _checked_grid(entry: Mapping[str, Any]) -> dict[str, list[Any]]:
    if not isinstance(entry["grid"], Mapping) or not entry["grid"]:
        raise ValueError("grid: expected names, each with a list of values, as in {NAME: [1, 2]}")
    grid = {str(factor): values for factor, values in entry["grid"].items()}
    for factor, values in grid.items():
        if factor == "parameters" and isinstance(values, Mapping):
            raise ValueError(f"grid: parameters: write {listed(values)} directly under grid")
        if not isinstance(values, list) or not values or not all(isinstance(each, Scalar | None) for each in values):
            raise ValueError(f"grid: {factor}: expected a list of one or more single values, as in [1, 2]")
    if (count := math.prod(map(len, grid.values()))) > MOST_CELLS:
        shape = " x ".join(str(len(values)) for values in grid.values())
        raise ValueError(f"grid: {shape} values make {count:,} cells, and a grid may have {MOST_CELLS:,}")
    for factor, values in grid.items():
        if repeats := _repeats(values, as_text=bool(entry.get("command"))):
            raise ValueError(f"grid: {factor}: {_text(repeats[0])} repeats an earlier value")
    return grid


def _repeats(values: list[Any], as_text: bool) -> list[Any]:
    """To a command 1.1 and 1.10 differ. To all else they are one value, as are 2 and 2.0, but not 1 and true."""
    seen: set[object] = set()
    repeats = []
    for value in values:
        meanings = {_text(value)} if as_text else {_text(value), (typed(value), isinstance(typed(value), bool))}
        repeats += [value] if meanings & seen else []
        seen |= meanings
    return repeats


def _name(template: str, values: Mapping[str, Any], fixed: Mapping[str, Any]) -> str:
    """It depends on no other cell, so a grid can grow. Factors that the template leaves out are appended.

    >>> _name("J{jobs}", {"jobs": 20, "seed": 1}, {})
    'J20_seed-1'
    """
    known, named = {**fixed, **values}, _PLACEHOLDER.findall(template)
    for factor in named:
        if factor not in known:
            raise ValueError(f"name: {unknown('placeholder', factor, known)}")
    name = _PLACEHOLDER.sub(lambda match: _text(known[match[1]]), template)
    name += "".join(f"_{factor}-{_text(value)}" for factor, value in values.items() if factor not in named)
    if len(name) > LONGEST_NAME:
        raise ValueError(f"name: {name!r} has over {LONGEST_NAME} characters; shorten it with a template")
    return name


def _text(value: Any) -> str:
    """As it was written."""
    return "default" if value is None else str(value).lower() if isinstance(value, bool) else str(value)
