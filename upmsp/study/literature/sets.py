"""The config of a study on public benchmark sets, and the cases that it selects.

Each set is a folder with the instance files and a values.csv, which lists the best published value of each instance.
"""

import math
from fnmatch import fnmatchcase
from functools import cache
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, Field, NonNegativeInt, PositiveFloat, PositiveInt, model_validator

from upmsp.errors import InputError
from upmsp.formats.account import about
from upmsp.formats.tables.sheets import read_sheets
from upmsp.solvers.registry import ALGORITHMS, check_parameters
from upmsp.study.config.schema import Named, ParameterValues, Section, StudyName, check_distinct, unknown

Format = Literal["vallada", "wtsds", "orlib-sch", "orlib-wt"]
Objective = Literal["makespan", "twet"]
_COLUMNS = ("instance", "best_value", "proven_optimal")


class BenchmarkSet(Named):
    """One entry under `sets`: the rows of `folder`/values.csv whose instance matches one of the patterns in `match`."""

    folder: str
    format: Format
    match: list[str] = ["*"]
    focus: Objective
    seconds: PositiveFloat


class LiteratureConfig(Section):
    """The config of a study on public sets. docs/literature.md describes every key."""

    study: StudyName
    folder: str
    sets: Annotated[list[BenchmarkSet], Field(min_length=1)]
    only: list[str] = []
    every: PositiveInt = 1
    time_factor: PositiveFloat = 1
    algorithm: str = "anneal"
    parameters: ParameterValues = {}
    threads: PositiveInt = 2
    seed: NonNegativeInt = 1

    @model_validator(mode="after")
    def _check_names(self) -> Self:
        """Refuse sets that share a name, and an unknown set, algorithm or parameter."""
        names = [benchmark.name for benchmark in self.sets]
        check_distinct("sets", names)
        for name in self.only:
            if name not in names:
                raise ValueError(f"only: {unknown('set', name, names)}")
        if self.algorithm not in ALGORITHMS:
            raise ValueError(unknown("algorithm", self.algorithm, ALGORITHMS))
        check_parameters(self.algorithm, self.parameters)
        return self

    @property
    def chosen(self) -> list[BenchmarkSet]:
        """The sets that `only` names, or all if it is empty."""
        return [benchmark for benchmark in self.sets if not self.only or benchmark.name in self.only]

    def folder_of(self, benchmark: BenchmarkSet) -> Path:
        """Return the folder that holds a set's files."""
        return Path(self.folder).expanduser() / benchmark.folder


class Case(BaseModel):
    """One instance of a set: `options` pick it out of its file."""

    name: str
    file: str
    options: dict[str, Any]


class Published(BaseModel):
    """The best published value of a case, and whether it is proven to be optimal."""

    value: float
    proven: bool


def cases_of(config: LiteratureConfig, benchmark: BenchmarkSet) -> list[tuple[Case, Published]]:
    """Return the chosen cases of a set with their published values, in the order of its values.csv."""
    folder = config.folder_of(benchmark)
    values = read_values(folder / "values.csv")
    names = [name for name in values if any(fnmatchcase(name, pattern) for pattern in benchmark.match)]
    if not names:
        raise InputError(f"{folder / 'values.csv'}: no instance matches {' or '.join(benchmark.match)}")
    return [(locate_case(name, benchmark.format, folder), values[name]) for name in names[:: config.every]]


def read_values(path: Path) -> dict[str, Published]:
    """Read a set's values.csv, and return the published value of each instance by its name."""
    if not path.is_file():
        raise InputError(f"{path}: no such file; set `folder` to where the sets lie, or choose sets with `only`")
    values = {}
    for line, row in _rows(path):
        name, value, proven = (row.get(column, "") for column in _COLUMNS)
        try:
            number = float(value)
        except ValueError:
            number = math.nan
        if not 0 <= number < math.inf:
            raise InputError(f"{path}: row {line}: best_value must be a number of 0 or more, not {value!r}")
        if proven.lower() not in ("yes", "no"):
            raise InputError(f"{path}: row {line}: proven_optimal must be yes or no, not {proven!r}")
        if name in values:
            raise InputError(f"{path}: row {line}: {name} is listed twice")
        values[name] = Published(value=number, proven=proven.lower() == "yes")
    return values


def locate_case(name: str, form: Format, folder: Path) -> Case:
    """Return the case with this name, whose file may lie anywhere below `folder`.

    OR-Library packs many instances into a file: wt40_7 is the 7th of wt40.txt, and sch10_k7_h0.2 that of sch10.txt.
    """
    options: dict[str, Any] = {"format": form}
    stem, *parts = name.split("_") if form.startswith("orlib") else [name]
    try:
        if form == "orlib-wt":
            (index,) = parts
            options |= {"jobs": int(stem.removeprefix("wt")), "index": int(index)}
        elif form == "orlib-sch":
            index, h = parts
            options |= {"index": int(index.removeprefix("k")), "h": float(h.removeprefix("h"))}
    except ValueError:
        example = "wt40_7" if form == "orlib-wt" else "sch10_k7_h0.2"
        raise InputError(f"{folder / 'values.csv'}: {name!r} is not named like {example}") from None
    file_name = stem + (".instance" if form == "wtsds" else ".txt")
    if file_name not in _files_by_name(folder):
        raise InputError(f"{folder}: values.csv lists {name}, but {file_name} is not in this folder or below it")
    return Case(name=name, file=str(_files_by_name(folder)[file_name]), options=options)


def _rows(path: Path) -> list[tuple[int, dict[str, str]]]:
    """Return each row below the header of a values.csv, as its line number and its cells by heading."""
    with about(path):
        for sheet in read_sheets(path):
            rows = iter(sheet.rows())
            for _, cells in rows:
                header = [str(cell).lower() for cell in cells]
                if set(_COLUMNS) <= set(header):
                    return [(line, dict(zip(header, map(str, row), strict=False))) for line, row in rows]
        raise InputError(f"no row holds the headers {', '.join(_COLUMNS)}")


@cache
def _files_by_name(folder: Path) -> dict[str, Path]:
    return {path.name: path for path in sorted(folder.rglob("*"), reverse=True)}
