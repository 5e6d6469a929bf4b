"""Readers for public sets that only the benchmarks use. docs/literature.md says where each set comes from.

Every file is a list of numbers. Only aircraft landing has decimals, a cost for earliness, and deadlines.
"""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

import upmsp
from upmsp.formats.account import about
from upmsp.formats.source import decode, join_chunks, read_chunks


class _Numbers:
    """A file's numbers, taken in order."""

    def __init__(self, path: Path, kind: type = np.int64) -> None:
        self.path, self._taken = path, 0
        with about(path):
            text = decode(join_chunks(read_chunks(path)))
        try:
            self._values = np.array(text.split(), kind)
        except (ValueError, OverflowError) as error:
            raise upmsp.InputError(
                f"{path}: not a list of {'numbers' if kind is float else 'whole numbers'}: {error}"
            ) from None

    def take(self, *shape: int) -> Any:
        size = int(np.prod(shape))
        values = self._values[self._taken : self._taken + size]
        if len(values) < size or min(shape, default=1) < 1:
            raise upmsp.InputError(f"{self.path}: its {len(self._values)} numbers do not fit the sizes that it states")
        self._taken += size
        return values.reshape(shape) if shape else int(values[0])

    def check_all_taken(self) -> None:
        if self._taken < len(self._values):
            raise upmsp.InputError(f"{self.path}: {len(self._values) - self._taken} numbers are left over")

    def instance(
        self, processing: np.ndarray, weights: Any, due: Any, release: Any = 0, **setups: Any
    ) -> upmsp.Instance:
        self.check_all_taken()
        columns = (np.broadcast_to(column, processing.shape[1]).tolist() for column in (weights, due, release))
        jobs = [
            upmsp.Job(f"J{number}", date, date, 0, weight, ready)
            for number, (weight, date, ready) in enumerate(zip(*columns, strict=True), 1)
        ]
        machines = [f"M{number + 1}" for number in range(len(processing))]
        return upmsp.Instance(name=self.path.stem, machines=machines, jobs=jobs, processing=processing, **setups)


def runways(path: Path) -> upmsp.Instance:
    """Read a runway instance: identical machines, where a job costs its weight times its wait after its release."""
    numbers = _Numbers(path)
    n_jobs, n_machines = numbers.take(), numbers.take()
    release, processing, weights = numbers.take(3, n_jobs)
    setup = np.tile(numbers.take(n_jobs, n_jobs), (n_machines, 1, 1))
    return numbers.instance(np.tile(processing, (n_machines, 1)), weights, release + processing, release, setup=setup)


def pessoa(path: Path) -> upmsp.Instance:
    """Read weighted tardiness on identical machines, whose number is in the name: wt100-4m-1 has four."""
    numbers = _Numbers(path)
    processing, weights, due = numbers.take(3, numbers.take())
    n_machines = int(path.stem.split("-")[1].removesuffix("m"))
    return numbers.instance(np.tile(processing, (n_machines, 1)), weights, due)


def yu(path: Path) -> upmsp.Instance:
    """Read an instance of weighted completion time, which is tardiness against due dates of 0."""
    numbers = _Numbers(path)
    n_jobs, n_machines = numbers.take(), numbers.take()
    weights = numbers.take(n_jobs)
    return numbers.instance(numbers.take(n_machines, n_jobs), weights, 0)


def lin_hsieh(path: Path) -> upmsp.Instance:
    """Read an instance whose sizes are in its name, as in setting_13_10X100_5.

    The diagonal of the setups holds the initial ones.
    """
    numbers = _Numbers(path)
    n_machines, n_jobs = map(int, path.stem.split("_")[2].split("X"))
    processing, weights = numbers.take(n_machines, n_jobs), numbers.take(n_jobs)
    setup = numbers.take(n_machines, n_jobs, n_jobs).transpose(0, 2, 1)
    due, release = numbers.take(2, n_jobs)
    initial, between = np.diagonal(setup, axis1=1, axis2=2), setup * (1 - np.eye(n_jobs, dtype=int))
    return numbers.instance(processing, weights, due, release, setup=between, initial_setup=initial)


def fanjul(path: Path) -> upmsp.Instance:
    """Read an instance in which only the makespan counts."""
    numbers = _Numbers(path)
    return numbers.instance(numbers.take(numbers.take(), numbers.take()).T, 0, 0)


def airland(path: Path) -> upmsp.Instance:
    """Read an aircraft landing instance. The name airland1_m2.txt stands for the file airland1.txt on two runways.

    A job starts as its plane lands, and lasts for the least separation that any plane keeps behind it. Only neighbours
    are kept apart, which is too little for airland8.
    """
    name, _, runways = path.stem.partition("_m")
    numbers = _Numbers(path.with_stem(name), float)
    n_jobs, _freeze_time = numbers.take(), numbers.take()
    planes = numbers.take(n_jobs, 6 + n_jobs)
    numbers.check_all_taken()
    others = ~np.eye(n_jobs, dtype=bool)
    processing = planes[:, 6:].min(axis=1, where=others, initial=np.inf)
    jobs = [
        upmsp.Job(f"J{number}", target + time, target + time, early, late, earliest, latest + time)
        for number, (time, (_, earliest, target, latest, early, late)) in enumerate(
            zip(processing, planes[:, :6], strict=True), 1
        )
    ]
    machines, setup = [f"M{number + 1}" for number in range(int(runways))], (planes[:, 6:].T - processing).T * others
    times = {"processing": [processing] * len(machines), "setup": [setup] * len(machines)}
    return upmsp.Instance(name=path.stem, machines=machines, jobs=jobs, **times)  # type: ignore[arg-type]


CONVERTERS: dict[str, Callable[[Path], upmsp.Instance]] = {
    reader.__name__: reader for reader in (runways, pessoa, yu, lin_hsieh, fanjul, airland)
}
