"""The benchmark's instances, and its tables."""

from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import upmsp
from upmsp.formats.json.result import read_solutions

SIZES = ((20, 3), (40, 5), (75, 6), (100, 4), (200, 20), (400, 10), (400, 30))


class Case(NamedTuple):
    instance: upmsp.Instance
    reference: upmsp.Front | None

    @property
    def size(self) -> str:
        return f"{self.instance.n_jobs}x{self.instance.n_machines}"


def load_cases(folder: Path | None) -> list[Case]:
    """The instances of a folder with their best known fronts, or else generated ones without."""
    if folder is None:
        return [Case(upmsp.generate(*size, eligibility=0.75), None) for size in SIZES]
    cases = []
    for path in folder.glob("*.json.gz"):
        instance = upmsp.read(path)
        solutions = read_solutions(path.with_name(path.name.replace(".json.gz", ".reference.json")), instance)
        cases.append(Case(instance, upmsp.evaluate(instance, solutions).front))
    if not cases:
        raise SystemExit(f"{folder}: no NAME.json.gz files")
    return sorted(cases, key=lambda case: (case.instance.n_jobs, case.instance.n_machines))


def print_header(*cells: str) -> None:
    print_row(cells)
    print_row(["---"] * len(cells))


def print_row(cells: Iterable[str]) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)
