"""The benchmark's instances, and the fronts that runs on them are held against."""

import dataclasses
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import upmsp
from benchmarks.common import THREADS, print_header, print_row
from upmsp.problem.packed.shop import TIME_FIELDS
from upmsp.study.analysis.best_known import merge_into, read_best_known

REFERENCES = Path(__file__).parent / "references"
# The seed, seconds and focus of each run that a reference front pools. No measured run has these seeds.
REFERENCE_RUNS = ((97, 60, None), (98, 60, None), (99, 30, "twet"))

SIZES = ((20, 3), (40, 5), (75, 6), (100, 4), (200, 20), (400, 10), (400, 30))
ELIGIBILITY = 0.75
_SPREAD = {"machine_kind": "correlated", "load": 0.95, "earliness": 0.1}
# Jobs, machines and the generator's other factors.
SHAPES: dict[str, tuple[int, int, dict[str, Any]]] = {
    "one_machine": (100, 1, _SPREAD | {"families": 8, "setup_severity": 0.6}),
    "identical": (120, 4, _SPREAD | {"families": 6, "setup_severity": 0.5, "machine_kind": "identical"}),
    "families": (150, 5, _SPREAD | {"families": 10, "setup_severity": 0.8}),
    "skewed": (200, 6, _SPREAD | {"families": 15, "setup_severity": 1.0, "eligibility": 0.6}),
    "releases": (200, 8, _SPREAD | {"lead_time": 5, "eligibility": 0.5, "load": 1.05}),
    "month": (1000, 12, _SPREAD | {"families": 30, "setup_severity": 0.8, "eligibility": 0.5}),
}
SKEW = 0.9
"""The standard deviation of the logarithm of a job's size, in the shape `skewed`."""


class Case(NamedTuple):
    """An instance, and the file of the reference front that runs on it are held against."""

    instance: upmsp.Instance
    reference_file: Path

    @property
    def size(self) -> str:
        return f"{self.instance.n_jobs} x {self.instance.n_machines}"

    @property
    def title(self) -> str:
        return f"{self.size}, {self.instance.name}" if self.instance.name in SHAPES else self.size

    def reference(self) -> upmsp.Front:
        """Return the reference front, which is made first if its file is missing."""
        if not self.reference_file.exists():
            self.improve_reference()
        return read_best_known(self.reference_file, self.instance).front

    def improve_reference(self) -> bool:
        """Merge some long runs into the reference front, and return whether that improved it."""
        results = [
            upmsp.solve(self.instance, time_limit=seconds, threads=THREADS, seed=seed, focus=focus)
            for seed, seconds, focus in REFERENCE_RUNS
        ]
        return merge_into(self.reference_file, self.instance, results)


def paper_cases(folder: Path | None = None) -> list[Case]:
    """Return the cases in a folder, or else generated ones of the paper's design."""
    return _read(folder) if folder else [_stored(upmsp.generate(*size, eligibility=ELIGIBILITY)) for size in SIZES]


def shape_cases(folder: Path | None = None) -> list[Case]:
    """Return the cases in a folder, or else generated shops of shapes unlike the paper's."""
    if folder:
        return _read(folder)
    shops = (upmsp.generate(jobs, machines, name=name, **shape) for name, (jobs, machines, shape) in SHAPES.items())
    return [_stored(_skewed(shop) if shop.name == "skewed" else shop) for shop in shops]


def improve_references(cases: list[Case]) -> None:
    """Try to improve each case's reference front, and print the outcome."""
    print_header("Shop", "Improved", "Front")
    for case in cases:
        print_row([case.title, "yes" if case.improve_reference() else "no", str(case.reference())])


def redated(instance: upmsp.Instance, convert: Callable[[float], Any]) -> list[upmsp.Job]:
    """Return the instance's jobs with their releases and due dates converted."""
    return [
        dataclasses.replace(job, **{time: convert(getattr(job, time)) for time in TIME_FIELDS}) for job in instance.jobs
    ]


def stretched(instance: upmsp.Instance, factor: int) -> upmsp.Instance:
    """Return the same shop in a unit of time that is `factor` times finer."""
    return instance.replace(
        jobs=redated(instance, lambda time: time * factor),
        processing=instance.processing * factor,
        setup=None if instance.setup is None else instance.setup * np.float64(factor),
        initial_setup=None if instance.initial_setup is None else instance.initial_setup * factor,
    )


def _skewed(shop: upmsp.Instance) -> upmsp.Instance:
    """Return the shop with a few long jobs and many short ones, and about the same work in all."""
    sizes = np.random.RandomState(1).lognormal(0, SKEW, shop.n_jobs)
    return shop.replace(processing=np.ceil(shop.processing * sizes / sizes.mean()))


def _stored(instance: upmsp.Instance) -> Case:
    return Case(instance, REFERENCES / f"{instance.name}.json")


def _read(folder: Path) -> list[Case]:
    """Return a folder's cases, smallest first."""
    cases = []
    for reference in folder.glob("*.reference.json"):
        path = reference.with_name(reference.name.replace(".reference.json", ".json"))
        cases.append(Case(upmsp.read(path if path.exists() else path.with_suffix(".json.gz")), reference))
    if not cases:
        raise SystemExit(f"{folder}: no NAME.reference.json files")
    return sorted(cases, key=lambda case: (case.instance.n_jobs, case.instance.n_machines))
