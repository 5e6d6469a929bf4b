"""The benchmark's instances, and its tables."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

import upmsp
from upmsp.formats.json.result import read_solutions

THREADS = 2
SIZES = ((20, 3), (40, 5), (75, 6), (100, 4), (200, 20), (400, 10), (400, 30))
_SPREAD = {"machine_kind": "correlated", "load": 0.95, "earliness": 0.1}
# Jobs, machines and the generator's other factors.
SHAPES: dict[str, tuple[int, int, dict[str, Any]]] = {
    "families": (150, 5, _SPREAD | {"families": 10, "setup_severity": 0.8}),
    "identical": (120, 4, _SPREAD | {"families": 6, "setup_severity": 0.5, "machine_kind": "identical"}),
    "releases": (200, 8, _SPREAD | {"lead_time": 5, "eligibility": 0.5, "load": 1.05}),
    "one_machine": (100, 1, _SPREAD | {"families": 8, "setup_severity": 0.6}),
    "month": (1000, 12, _SPREAD | {"families": 30, "setup_severity": 0.8, "eligibility": 0.5}),
}


class Case(NamedTuple):
    instance: upmsp.Instance
    reference: upmsp.Front | None

    @property
    def size(self) -> str:
        return f"{self.instance.n_jobs}x{self.instance.n_machines}"


def paper_cases(folder: Path | None) -> list[Case]:
    """The instances of a folder with their best known fronts, or else ones from the paper's generator without."""
    return _read(folder) if folder else [Case(upmsp.generate(*size, eligibility=0.75), None) for size in SIZES]


def shape_cases(folder: Path | None) -> list[Case]:
    """The same for shops unlike the paper's."""
    if folder:
        return _read(folder)
    return [Case(upmsp.generate(n, m, name=name, **shape), None) for name, (n, m, shape) in SHAPES.items()]


def _read(folder: Path) -> list[Case]:
    cases = []
    for reference in folder.glob("*.reference.json"):
        path = reference.with_name(reference.name.replace(".reference.json", ".json"))
        instance = upmsp.read(path if path.exists() else path.with_suffix(".json.gz"))
        cases.append(Case(instance, upmsp.evaluate(instance, read_solutions(reference, instance)).front))
    if not cases:
        raise SystemExit(f"{folder}: no NAME.reference.json files")
    return sorted(cases, key=lambda case: (case.instance.n_jobs, case.instance.n_machines))


def print_header(*cells: str) -> None:
    print_row(cells)
    print_row(["---"] * len(cells))


def print_row(cells: Iterable[str]) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)
