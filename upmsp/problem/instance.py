"""A scheduling problem, checked when it is built."""

import hashlib
import json
import numbers
import warnings
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from upmsp.errors import InputError, InputWarning
from upmsp.problem.calendar import Calendar
from upmsp.problem.limits import MAX_VALUE, check_size
from upmsp.problem.scaling import Grid, fit, grid_of, on_grid
from upmsp.problem.shop import JOB, TIME_FIELDS, WEIGHT_FIELDS, Shop, pack_setups

__all__ = ["Calendar", "Instance", "Job"]

_RANGE = f"must be a number between 0 and {MAX_VALUE:g}"
_ARGUMENTS = ("machines", "jobs", "processing", "setup", "initial_setup", "name", "calendar")
_DERIVED = ("n_machines", "n_jobs", "eligible", "time_scale", "weight_scale", "rounding", "shop", "checksum")
_FIXED = frozenset(_ARGUMENTS + _DERIVED) - {"name", "calendar"}
_ARRAYS = ("processing", "eligible", "setup", "initial_setup")


@dataclass(frozen=True)
class Job:
    """A job with its due window (de, dt) and its weights per unit of earliness (alpha) and tardiness (beta)."""

    id: str
    due_earliest: float
    due_latest: float
    earliness_weight: float
    tardiness_weight: float
    release: float = 0

    def __post_init__(self) -> None:
        _check_name("a job's id", self.id)
        for field in TIME_FIELDS + WEIGHT_FIELDS:
            value = getattr(self, field)
            if isinstance(value, bool) or not isinstance(value, numbers.Real) or not 0 <= _float(value) <= MAX_VALUE:
                raise InputError(f"job {self.id!r}: {field} {_RANGE}, not {value!r:.40}")
            object.__setattr__(self, field, int(float(value)) if float(value).is_integer() else float(value))
        if self.due_earliest > self.due_latest * (1 + 1e-14):
            raise InputError(
                f"job {self.id!r}: due_latest ({self.due_latest}) is before due_earliest ({self.due_earliest})"
            )


def _float(value: Any) -> float:
    """The value as a float; infinite for an integer too large to convert."""
    try:
        return float(value)
    except OverflowError:
        return float("inf")


class Instance:
    """Jobs on unrelated parallel machines. The arrays are in the user's units.

    Only `name` and `calendar` can be assigned, also in a copy: `replace` makes an instance with other data.

    `processing[machine][job]` is None or NaN where the machine is not eligible. `setup[machine][from][to]` and
    `initial_setup[machine][job]` default to 0. A setup may run before its job's release.

    >>> Instance(machines=["Lathe"], jobs=[Job("A", 10, 12, 1, 4)], processing=[[4.5]]).time_scale
    2
    """

    def __init__(
        self,
        *,
        machines: Sequence[str],
        jobs: Sequence[Job],
        processing: Any,
        setup: Any = None,
        initial_setup: Any = None,
        name: str = "instance",
        calendar: Calendar | None = None,
    ) -> None:
        _check_name("the instance's name", name)
        self.name, self.machines, self.jobs, self.calendar = name, tuple(machines), tuple(jobs), calendar
        self.n_machines, self.n_jobs = shape = len(self.machines), len(self.jobs)
        check_size(self.n_jobs, self.n_machines, setup is not None)
        self._check_names()

        self.processing = _frozen(_array("processing", processing, shape).astype(float))
        self.eligible = _frozen(~np.isnan(self.processing))
        self._check_processing()
        if initial_setup is not None:
            initial_setup = _frozen(_array("initial_setup", initial_setup, shape).astype(float))
            _check_range(initial_setup, lambda k, j: f"the initial setup of {self._pair(k, j)}")
        self.initial_setup: np.ndarray | None = initial_setup
        if setup is not None:
            setup = _array("setup", setup, (*shape, self.n_jobs))
            _check_range(setup, lambda k, i, j: f"the setup from job {self.jobs[i].id!r} to {self._pair(k, j)}")
            setup = setup if setup.any() else None
        self._build_shop(setup)
        if setup is not None:
            shared = self.time_scale == 1 and not self.rounding
            setup = _frozen(self.shop.setups.table()[:, :-1, :-1] if shared else setup.astype(float))
        self.setup: np.ndarray | None = setup

    def replace(self, **changes: Any) -> "Instance":
        """A new, checked instance with some of the constructor's arguments changed.

        >>> shop = Instance(machines=["Lathe"], jobs=[Job("A", 10, 12, 1, 4)], processing=[[4]])
        >>> shop.replace(processing=2 * shop.processing).processing.tolist()
        [[8.0]]
        """
        for name in changes.keys() - set(_ARGUMENTS):
            raise InputError(f"replace: an instance has no {name!r} to replace; it has {', '.join(_ARGUMENTS)}")
        return Instance(**{name: getattr(self, name) for name in _ARGUMENTS} | changes)

    def __setattr__(self, name: str, value: Any) -> None:
        self._refuse_change(name)
        super().__setattr__(name, value)

    def __delattr__(self, name: str) -> None:
        self._refuse_change(name)
        super().__delattr__(name)

    def _refuse_change(self, name: str) -> None:
        """Solvers see only `shop`, which is built once, so a later change would be ignored."""
        if name in _FIXED and "setup" in vars(self):  # the last that the constructor sets
            example = name if name in _ARGUMENTS else "processing"
            raise AttributeError(f"an instance's {name} cannot be changed; use instance.replace({example}=...)")

    def __setstate__(self, state: dict[str, Any]) -> None:
        """numpy makes the arrays of a deep copy, and unpickled ones, writeable again."""
        vars(self).update(state, **{name: _frozen(state[name]) for name in _ARRAYS if state[name] is not None})

    def __repr__(self) -> str:
        return f"Instance({self.name!r}, {self.n_jobs} jobs, {self.n_machines} machines)"

    @cached_property
    def checksum(self) -> str:
        """SHA-256 of the problem's numbers. Names, and the file format that it came in, do not count."""
        digest = hashlib.sha256(json.dumps([self.n_jobs, self.n_machines, self.time_scale, self.weight_scale]).encode())
        for array in (self.shop.jobs, self.shop.processing, self.shop.setups.data):
            digest.update(array.view(np.uint8).data)
        return digest.hexdigest()

    def _pair(self, machine: int, job: int) -> str:
        return f"job {self.jobs[job].id!r} on machine {self.machines[machine]!r}"

    def _check_names(self) -> None:
        for machine in self.machines:
            _check_name("a machine's name", machine)
        for job in self.jobs:
            if not isinstance(job, Job):
                raise InputError(f"jobs must be Job objects, not {type(job).__name__}")
        for kind, names in (("machine", self.machines), ("job", [job.id for job in self.jobs])):
            name, count = Counter(names).most_common(1)[0]
            if count > 1:
                raise InputError(f"duplicate {kind} name {name!r}")

    def _check_processing(self) -> None:
        _check_range(np.where(self.eligible, self.processing, 1), lambda k, j: f"the time of {self._pair(k, j)}")
        for machine, job in np.argwhere(self.processing == 0)[:1]:
            raise InputError(
                f"the time of {self._pair(machine, job)} is 0: give a positive time, "
                "or null if the machine is not eligible"
            )
        for job in np.flatnonzero(~self.eligible.any(axis=0))[:1]:
            raise InputError(f"job {self.jobs[job].id!r} has no eligible machine")

    def _build_shop(self, setup: np.ndarray | None) -> None:
        times, weights = (
            np.array([[getattr(job, field) for job in self.jobs] for field in fields], dtype=float)
            for fields in (TIME_FIELDS, WEIGHT_FIELDS)
        )
        processing = np.nan_to_num(self.processing)
        initial = np.zeros_like(processing) if self.initial_setup is None else self.initial_setup
        longest_setup = initial if setup is None else np.maximum(initial, setup.max(axis=1))
        horizon = float(times.max() + (processing + longest_setup).max(axis=0).sum())
        time, weight = fit(
            grid_of([times, processing, initial, *(() if setup is None else setup)]),
            grid_of([weights]),
            horizon=horizon,
            shortest=float(np.nanmin(self.processing)),
            total_weight=float(weights.sum()),
            heaviest=float(weights.max()),
        )
        self.time_scale, self.weight_scale = time.scale, weight.scale
        self.rounding = 0.0 if time.exact else 0.5 / time.scale  # The most that any time was rounded by.
        _warn_of_rounding(times=time, weights=weight)

        jobs = np.zeros(self.n_jobs, JOB)
        scaled_weights = on_grid(weights, weight.scale)
        for field, column in zip(JOB.names or (), [*on_grid(times, time.scale), *scaled_weights], strict=True):
            jobs[field] = column
        jobs["due_latest"] = np.maximum(jobs["due_latest"], jobs["due_earliest"])
        scaled = np.ascontiguousarray(on_grid(processing, time.scale))
        for machine, job in np.argwhere(self.eligible & (scaled == 0))[:1]:
            raise InputError(f"the time of {self._pair(machine, job)} is too small: {processing[machine, job]:g}")
        for row, job in np.argwhere((weights > 0) & (scaled_weights == 0))[:1]:
            raise InputError(f"job {self.jobs[job].id!r}: {WEIGHT_FIELDS[row]} is too small: {weights[row, job]:g}")
        steps = round(horizon * time.scale) + (0 if time.exact else self.n_jobs + 1)
        setups = pack_setups(setup, initial, time.scale)
        self.shop = Shop(self.n_jobs, self.n_machines, jobs, scaled, setups, steps, int(scaled_weights.sum()))


def _warn_of_rounding(**grids: Grid) -> None:
    for what, grid in grids.items():
        if not grid.exact and grid.scale < 10**5:
            warnings.warn(f"{what} are rounded to the nearest {1 / grid.scale:g}", InputWarning, stacklevel=4)


def _check_name(what: str, name: object) -> None:
    if not isinstance(name, str) or not name.strip():
        raise InputError(f"{what} must be text that is not blank, not {name!r:.40}")


def _array(what: str, values: Any, shape: tuple[int, ...]) -> np.ndarray:
    expected = f"{what} must be a table of {' x '.join(map(str, shape))} numbers"
    try:
        array = np.asarray(values)
        if array.dtype == object:
            array = array.astype(float)
    except (TypeError, ValueError, OverflowError):
        raise InputError(expected) from None
    if array.dtype.kind not in "iuf":
        raise InputError(expected)
    if array.shape != shape:
        raise InputError(f"{expected}, not {' x '.join(map(str, array.shape)) or 'one number'}")
    return array


def _check_range(array: np.ndarray, place: Callable[..., str]) -> None:
    if not (array.min() >= 0 and float(array.max()) <= MAX_VALUE):
        index = np.unravel_index(np.argmin((array >= 0) & (array <= MAX_VALUE)), array.shape)
        raise InputError(f"{place(*index)} {_RANGE}, not {array[index]:g}")


def _frozen(array: np.ndarray) -> np.ndarray:
    """A view, since the owner of the data could be made writeable again."""
    array.flags.writeable = False
    return array.view()
