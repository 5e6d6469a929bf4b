"""A scheduling problem, checked when it is built."""

import hashlib
import json
import warnings
from collections import Counter
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from upmsp.errors import InputError, InputWarning
from upmsp.problem.calendar import Calendar
from upmsp.problem.hours import ALWAYS, Hours, Pattern
from upmsp.problem.job import Job
from upmsp.problem.limits import MAX_VALUE, check_size
from upmsp.problem.rules import NOTHING_FORBIDDEN, Rules, latest_end, rules_of
from upmsp.problem.scaling import Grid, fit, grid_of, on_grid
from upmsp.problem.shop import JOB, TIME_FIELDS, WEIGHT_FIELDS, Shop, pack_setups
from upmsp.problem.values import check_name, range_text

__all__ = ["Calendar", "Instance", "Job"]

_ARGUMENTS = ("machines", "jobs", "processing", "setup", "initial_setup", "name", "calendar", "hours")
_DERIVED = ("n_machines", "n_jobs", "eligible", "features", "checksum")
_ON_THE_GRID = ("time_scale", "weight_scale", "rounding", "shop", "rules")
_FIXED = frozenset(_ARGUMENTS + _DERIVED + _ON_THE_GRID) - {"name", "calendar"}
_ARRAYS = ("processing", "eligible", "setup", "initial_setup")


class Instance:
    """Jobs on unrelated parallel machines. The arrays are in the user's units.

    Only `name` and `calendar` can be assigned, also in a copy: `replace` makes an instance with other data.

    `processing[machine][job]` is None or NaN where the machine is not eligible. `setup[machine][from][to]` and
    `initial_setup[machine][job]` default to 0, and None or NaN forbids that changeover. A setup may run before its
    job's release. `hours` are those of all machines, or a list by machine, in which None is always open.

    `features` names what the instance has beyond the paper's model. Only then has it `rules` for the kernels.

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
        hours: Hours | Sequence[Hours | None] | None = None,
    ) -> None:
        check_name("the instance's name", name)
        self.name, self.machines, self.jobs, self.calendar = name, tuple(machines), tuple(jobs), calendar
        self.n_machines, self.n_jobs = shape = len(self.machines), len(self.jobs)
        check_size(self.n_jobs, self.n_machines, setup is not None)
        self._check_names()
        self.hours = _hours(hours, self.machines)

        self.processing = _frozen(_array("processing", processing, shape).astype(float))
        self.eligible = _frozen(~np.isnan(self.processing))
        self._check_processing()
        if initial_setup is not None:
            initial_setup = _frozen(_array("initial_setup", initial_setup, shape).astype(float))
            _check_range(_allowed(initial_setup), lambda k, j: f"the initial setup of {self._pair(k, j)}")
        self.initial_setup: np.ndarray | None = initial_setup
        if setup is not None:
            setup = _array("setup", setup, (*shape, self.n_jobs))
            if _has_nan(setup):
                setup = np.where(np.isnan(setup) & np.eye(self.n_jobs, dtype=bool), 0, setup)  # No job follows itself.
            _check_range(
                _allowed(setup), lambda k, i, j: f"the setup from job {self.jobs[i].id!r} to {self._pair(k, j)}"
            )
            setup = setup if setup.any() else None
        forbids = _has_nan(setup) or _has_nan(initial_setup)
        self.features = self._features(forbids)
        self._build_shop(setup, forbids)
        if setup is not None:
            shared = self.time_scale == 1 and not self.rounding and not forbids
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

    def _with_plain_shop(self, shop: Shop) -> "Instance":
        """For solvers, which read only `shop` and the scales: the same jobs and machines, without `rules`."""
        plain = object.__new__(Instance)
        vars(plain).update(vars(self), shop=shop, rules=None, features=(), hours=None)
        for cached in ("checksum", "any_rules"):
            vars(plain).pop(cached, None)
        return plain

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
        if self.rules:
            lines = [[job.deadline, job.pausable or not self.hours] for job in self.jobs]
            lines += [[*map(len, each[1:]), *each.values()] for each in map(Pattern.of, self.hours or ())]
            numbers = [[None if value is None else f"{value:.13g}" for value in line] for line in lines]
            digest.update(json.dumps([self.rules.forbidden, numbers]).encode())
        return digest.hexdigest()

    @cached_property
    def any_rules(self) -> Rules:
        """Its `rules`, or ones that bind nothing."""
        always = [ALWAYS] * self.n_machines
        return self.rules or rules_of(always, self.jobs, self.time_scale, self.shop.horizon, NOTHING_FORBIDDEN)

    def _features(self, forbids: bool) -> tuple[str, ...]:
        present = {
            "working hours": self.hours is not None,
            "hard deadlines": any(job.deadline is not None for job in self.jobs),
            "forbidden changeovers": forbids,
            "due dates before the start": any(job.due_earliest < 0 for job in self.jobs),
        }
        return tuple(feature for feature, is_present in present.items() if is_present)

    def refuse_features(self, who: str) -> None:
        """For code that knows only the paper's model, so that it ignores nothing."""
        if self.features:
            raise InputError(f"{who} cannot handle {' or '.join(self.features)}, which {self.name!r} has")

    def _pair(self, machine: int, job: int) -> str:
        return f"job {self.jobs[job].id!r} on machine {self.machines[machine]!r}"

    def _check_names(self) -> None:
        for machine in self.machines:
            check_name("a machine's name", machine)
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

    def _build_shop(self, setup: np.ndarray | None, forbids: bool) -> None:
        times, weights = (
            np.array([[getattr(job, field) for job in self.jobs] for field in fields], dtype=float)
            for fields in (TIME_FIELDS, WEIGHT_FIELDS)
        )
        processing = np.nan_to_num(self.processing)
        initial = np.zeros_like(processing) if self.initial_setup is None else self.initial_setup
        known_initial, known = _allowed(initial), () if setup is None else _allowed(setup)
        durations = processing + (known_initial if setup is None else np.maximum(known_initial, np.max(known, axis=1)))
        horizon = float(times.max() + durations.max(axis=0).sum())
        patterns = list(map(Pattern.of, self.hours or ()))
        if self.hours:
            horizon = latest_end(patterns, self.jobs, float(times.max()), durations * self.eligible)
        deadlines = np.array([job.deadline or 0 for job in self.jobs], float)
        edges = [each.values() for each in patterns]
        time, weight = fit(
            grid_of([*edges, times, processing, known_initial, *known, deadlines], of_sums=bool(self.features)),
            grid_of([weights]),
            horizon=horizon - min(float(times.min()), 0),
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
        patterns = [each.scaled(time.scale) for each in patterns]
        if self.hours:
            longest = (on_grid(durations, time.scale) + (not time.exact)) * self.eligible
            steps = int(latest_end(patterns, self.jobs, int(on_grid(times, time.scale).max()), longest))
        setups = pack_setups(setup, initial, time.scale, forbids=forbids)
        self.rules: Rules | None = None
        if self.features:
            forbidden = setups.mask if forbids else NOTHING_FORBIDDEN
            self.rules = rules_of(patterns or [ALWAYS] * self.n_machines, self.jobs, time.scale, steps, forbidden)
        self.shop = Shop(self.n_jobs, self.n_machines, jobs, scaled, setups, steps, int(scaled_weights.sum()))


def _warn_of_rounding(**grids: Grid) -> None:
    for what, grid in grids.items():
        if not grid.exact and grid.scale < 10**5:
            warnings.warn(f"{what} are rounded to the nearest {1 / grid.scale:g}", InputWarning, stacklevel=4)


def _hours(hours: Any, machines: Sequence[str]) -> tuple[Hours | None, ...] | None:
    if isinstance(hours, Hours) or hours is None:
        hours = [hours] * len(machines)
    if not isinstance(hours, list | tuple) or len(hours) != len(machines):
        raise InputError(f"hours must be an Hours object, or a list with one for each of the {len(machines)} machines")
    for machine, each in zip(machines, hours, strict=True):
        if not isinstance(each, Hours | None):
            raise InputError(f"the hours of machine {machine!r} must be an Hours object or None, not {each!r:.40}")
    # A closing before the start tells a replan how much of a running job is done.
    was_closed = any(begin < min(end, 0) for each in hours if each for begin, end in each.closed)
    return tuple(hours) if was_closed or any(Pattern.of(each).ever_closes for each in hours) else None


def _has_nan(array: np.ndarray | None) -> bool:
    return array is not None and array.dtype.kind == "f" and bool(np.isnan(array.min()))


def _allowed(setups: np.ndarray) -> np.ndarray:
    """With 0 for the forbidden ones."""
    return np.where(np.isnan(setups), 0, setups) if _has_nan(setups) else setups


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
        raise InputError(f"{place(*index)} {range_text()}, not {array[index]:g}")


def _frozen(array: np.ndarray) -> np.ndarray:
    """A view, since the owner of the data could be made writeable again."""
    array.flags.writeable = False
    return array.view()
