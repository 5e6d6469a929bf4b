"""`Instance`, the scheduling problem that every reader builds and every solver is given.

The constructor checks each argument with `inputs/`, and then has `packed/gridding.py` turn the numbers into the
integers that the kernels read. That is done once, which is why an instance cannot be edited.
"""

import hashlib
import itertools
import json
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from upmsp.errors import InputError
from upmsp.options import check_integer, check_kind
from upmsp.phrases import counted, listed
from upmsp.problem.families import FamilySetups
from upmsp.problem.inputs.job_columns import checked_job_columns, columns_for
from upmsp.problem.inputs.labels import Axis, by_label
from upmsp.problem.inputs.setups import checked_setups, standing_setups_in
from upmsp.problem.inputs.values import check_name, check_range, checked_array, forbidden_as_zero, has_nan, read_only
from upmsp.problem.job import Job, table_of_jobs, timed_job
from upmsp.problem.limits import MAX_SETUPS, check_size
from upmsp.problem.packed.gridding import Gridded, Numbers, gridded, tables_of
from upmsp.problem.packed.rules import NOTHING_FORBIDDEN, Rules, rules_of
from upmsp.problem.packed.scaling import Grid
from upmsp.problem.packed.shop import Shop
from upmsp.problem.replanning.standing_setups import StandingSetups
from upmsp.problem.time.calendar import Calendar
from upmsp.problem.time.hours import ALWAYS, Hours, Pattern, checked_hours

_ARGUMENTS = (
    "machines",
    "jobs",
    "processing",
    "setup",
    "initial_setup",
    "name",
    "calendar",
    "hours",
    "standing_setups",
    "job_columns",
)
_DERIVED = ("n_machines", "n_jobs", "eligible", "family_setups", "features", "checksum")
_FIXED = frozenset(_ARGUMENTS + _DERIVED + Gridded._fields) - {"name", "calendar"}
_SETUPS = ("setup", "standing_setups")
_ARRAYS = ("processing", "eligible", "initial_setup")
_FORBIDDEN_CHANGEOVERS = "forbidden changeovers"


class Instance:
    """A scheduling problem: jobs, and the parallel machines that can process them, each in a time of its own.

    Each job is processed once, on one machine. Solvers trade the makespan, which is the last completion, against the
    total weighted earliness and tardiness (TWET). Build an instance here, or get one from `upmsp.read` or
    `upmsp.generate`. Faulty arguments raise `InputError`. All times are in one unit, of your choice.

    - `machines`: their names.
    - `jobs`: a `Job` for each. Jobs and machines are numbered from 0, in the order given.
    - `processing[machine][job]`: the processing time, or None or NaN where the machine cannot do the job.
    - `setup[machine][from][to]`: the changeover between two jobs, or else `FamilySetups`. The default is 0, and None or
      NaN forbids that changeover. A setup may run before its job's release. A table with labels by [from][to]
      holds for all machines.
    - `initial_setup[machine][job]`: the setup before a machine's first job, by the same rules.
    - `name`: what results and reports call the instance.
    - `calendar`: a `Calendar`, which lets times be given and shown as dates.
    - `hours`: the `Hours` of all machines, or a list or dict of them by machine. None is always open.
    - `job_columns`: your own texts about the jobs, such as `{"Customer": ["Acme", "Bolt"]}`. They are written after
      the columns of a schedule, and change neither the schedule nor the checksum.
    - `standing_setups`: the changeovers after finished jobs, by name, for replans. You need not give them: they are
      taken from setups that name their families. They do not count in the checksum.

    A table may be nested lists or an array. A DataFrame, or nested dicts, is matched to the machines and jobs by name.

    The arguments become attributes, with read-only arrays for the tables and numbers for dates. Only `name` and
    `calendar` can be assigned, even in a copy; `replace` makes an instance with other data. There are also:

    - `n_jobs`, `n_machines`, and `eligible[machine, job]`, which says whether the machine can do the job.
    - `family_setups`: the setups as `FamilySetups`, however they were given, or None if all are 0.
    - `features`: in words, what the instance has that not every solver handles, such as "working hours".
    - `time_scale` and `weight_scale`: solvers compute in whole steps, with so many to a unit of time or of weight.
    - `rounding`: the most by which a time was moved to fit those steps, in a schedule's favour. It is usually 0.
    - `distortion`: the largest change that this made, as a share of a weight or of the shortest job's time.
    - `shop` and `rules`: the whole numbers that solvers read. `rules` is None unless there are `features`.

    >>> instance = Instance(
    ...     machines=["Lathe", "Mill"],
    ...     jobs=[Job("A", 10, 12, 1, 4), Job("B", 6, 6, 0, 2)],
    ...     processing=[[4.5, 3], [6, None]],
    ... )
    >>> instance.eligible.tolist(), instance.time_scale
    ([[True, True], [True, False]], 2)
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
        hours: Hours | Sequence[Hours | None] | Mapping[str, Hours | None] | None = None,
        standing_setups: StandingSetups | None = None,
        job_columns: Any = None,
    ) -> None:
        check_name("the instance's name", name)
        check_kind("calendar", calendar, Calendar | None, "an upmsp.Calendar or None")
        check_kind("standing_setups", standing_setups, StandingSetups | None, "those of another instance, or None")
        for what, values in (("machines", machines), ("jobs", jobs)):
            check_kind(what, values, Iterable, "a list")
        self.name = name
        self.calendar = calendar
        self.machines, self.jobs = tuple(machines), tuple(jobs)
        self.n_machines, self.n_jobs = len(self.machines), len(self.jobs)
        check_size(self.n_jobs, self.n_machines)
        self._check_names()
        self.jobs = tuple(timed_job(job, calendar) for job in self.jobs)
        self.hours = checked_hours(hours, self.machines, calendar)

        axes = Axis("machine", self.machines), Axis("job", [job.id for job in self.jobs])
        self.job_columns = checked_job_columns(job_columns, axes[1])
        self.processing = _machine_job_table("processing", processing, axes, missing=np.nan)
        self.eligible = read_only(~np.isnan(self.processing))
        self._check_processing()
        self.initial_setup = (
            None if initial_setup is None else _machine_job_table("initial_setup", initial_setup, axes, missing=0)
        )
        if self.initial_setup is not None:
            check_range(
                forbidden_as_zero(self.initial_setup), lambda k, j: f"the initial setup of {self._pair_text(k, j)}"
            )
        setups = checked_setups(setup, *axes)
        self.standing_setups = standing_setups or standing_setups_in(setup, *axes)
        if standing_setups and len(standing_setups.families) != self.n_jobs:
            raise InputError(f"standing_setups must have a family for each of the {self.n_jobs} jobs")
        forbids = has_nan(setups.times if setups else None) or has_nan(self.initial_setup)
        self.features = self._features(forbids)
        packed = gridded(self._numbers(setups))
        self.shop, self.rules, self.checksum_grids = packed.shop, packed.rules, packed.checksum_grids
        self.time_scale, self.weight_scale = packed.time_scale, packed.weight_scale
        self.rounding, self.distortion = packed.rounding, packed.distortion
        self.family_setups: FamilySetups | None = self._read_only_setups(setups, forbids) if setups else None

    @cached_property
    def setup(self) -> np.ndarray | None:
        """The setups as an array by [machine, from job, to job], or None if all are 0.

        Setups by family are written out on first use, which is refused if the table is too large. `setup_between` works
        at any size.
        """
        return None if self.family_setups is None else read_only(self.family_setups.table(self.n_machines))

    def setup_between(self, machine: int, previous: int, job: int) -> float:
        """Return the setup on a machine from one job to a different one, or NaN if that is forbidden.

        The machine and the jobs are given by their numbers, from 0.
        """
        check_integer("the machine", machine, 0, self.n_machines - 1)
        for number in (previous, job):
            check_integer("a job", number, 0, self.n_jobs - 1)
        return 0 if self.family_setups is None else self.family_setups.between(machine, previous, job)

    def replace(self, **changes: Any) -> "Instance":
        """Return a new, checked instance with some of the constructor's arguments changed.

        Each job keeps its texts in `job_columns`, by its id.

        >>> shop = Instance(machines=["Lathe"], jobs=[Job("A", 10, 12, 1, 4)], processing=[[4]])
        >>> shop.replace(processing=2 * shop.processing).processing.tolist()
        [[8.0]]
        """
        if unknown := [name for name in changes if name not in _ARGUMENTS]:
            raise InputError(f"replace: an instance has no {unknown[0]!r} to replace; it has {', '.join(_ARGUMENTS)}")
        setups = self.family_setups
        arguments = {name: getattr(self, name) for name in _ARGUMENTS if name not in (*_SETUPS, "job_columns")}
        arguments["setup"] = setups if setups and not setups.is_by_job else self.setup
        changed = Instance(**arguments | changes)
        before, after = ([job.id for job in instance.jobs] for instance in (self, changed))
        if "job_columns" not in changes:
            vars(changed).update(job_columns=columns_for(self.job_columns, before, after))
        if changes.keys().isdisjoint(_SETUPS) and (before, self.machines) == (after, changed.machines):
            vars(changed).update(standing_setups=self.standing_setups)  # They hold for these names and setups only.
        return changed

    def __setattr__(self, name: str, value: Any) -> None:
        self._refuse_change(name)
        super().__setattr__(name, value)

    def __delattr__(self, name: str) -> None:
        self._refuse_change(name)
        super().__delattr__(name)

    def _refuse_change(self, name: str) -> None:
        """Refuse to change data of a finished instance. Solvers see only `shop`, and would ignore the change."""
        if name in _FIXED and "family_setups" in vars(self):  # The constructor sets that one last.
            example = name if name in _ARGUMENTS else "processing"
            raise AttributeError(f"an instance's {name} cannot be changed; use instance.replace({example}=...)")

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Restore a deep copy or an unpickled instance, whose arrays numpy has made writeable again."""
        vars(self).update(state, **{name: read_only(state[name]) for name in _ARRAYS if state[name] is not None})
        if setups := self.family_setups:
            vars(self).update(family_setups=FamilySetups(read_only(setups.families), read_only(setups.times)))
        vars(self).pop("setup", None)

    def __repr__(self) -> str:
        return f"Instance({self.name!r}, {self.n_jobs} jobs, {self.n_machines} machines)"

    def _repr_html_(self) -> str:
        """Return the summary and the table of jobs that a notebook shows."""
        from upmsp.display.frames import summary_html

        size = f"{counted(self.n_jobs, 'job')} on {counted(self.n_machines, 'machine')}: {listed(self.machines)}."
        extras = ("setups", *self.features) if self.has_setups else self.features
        lines = [size, f"It has {', '.join(extras)}."] if extras else [size]
        return summary_html(self.name, lines, table_of_jobs(self.jobs, self.calendar))

    @property
    def has_setups(self) -> bool:
        """Whether there are setups between jobs, or a table of initial setups."""
        return self.family_setups is not None or self.initial_setup is not None

    @cached_property
    def checksum(self) -> str:
        """The SHA-256 of the problem's numbers, by which a stored result is matched to its instance.

        Names, the file format and setups being by family do not count. Nor does the solvers' rounding, which may change
        between releases: times and weights are taken at the nearest steps of the `checksum_grids`.
        """
        scales = [grid.scale for grid in self.checksum_grids]
        digest = hashlib.sha256(json.dumps([self.n_jobs, self.n_machines, *scales]).encode())
        jobs, processing, setups = self.shop.jobs, self.shop.processing, self.shop.setups
        if self.distortion:
            time, weight = (Grid(scale, exact=True) for scale in scales)
            jobs, processing, setups = tables_of(self._numbers(self.family_setups), time, weight)
        has_full_table = not setups.between_jobs or self.n_machines * self.n_jobs**2 <= MAX_SETUPS
        tables = setups.written_out() if has_full_table else (setups.places, setups.data)
        for array in itertools.chain((jobs, processing), tables):
            digest.update(array.view(np.uint8).data)
        if self.rules:
            lines = [[job.deadline, job.pausable or not self.hours] for job in self.jobs]
            lines += [[*map(len, pattern[1:]), *pattern.values()] for pattern in map(Pattern.of, self.hours or ())]
            numbers = [[None if value is None else f"{value:.13g}" for value in line] for line in lines]
            forbidden = NOTHING_FORBIDDEN if self.rules.forbidden == NOTHING_FORBIDDEN else setups.mask
            digest.update(json.dumps([forbidden, numbers]).encode())
        return digest.hexdigest()

    @cached_property
    def any_rules(self) -> Rules:
        """The instance's `rules` or, if it has none, rules that bind nothing, for code that always needs some."""
        always = [ALWAYS] * self.n_machines
        grid = Grid(self.time_scale, exact=not self.rounding)
        return self.rules or rules_of(always, self.jobs, grid, self.shop.horizon, NOTHING_FORBIDDEN)

    def _features(self, forbids: bool) -> tuple[str, ...]:
        """Return, in words, what the instance has beyond the paper's model. `forbids` says if a setup is NaN."""
        present = {
            "working hours": self.hours is not None,
            "hard deadlines": any(job.deadline is not None for job in self.jobs),
            _FORBIDDEN_CHANGEOVERS: forbids,
            "due dates before the start": any(job.due_earliest < 0 for job in self.jobs),
        }
        return tuple(feature for feature, is_present in present.items() if is_present)

    def refuse_features(self, who: str) -> None:
        """Raise an `InputError` if the instance has `features`, saying that `who` cannot handle them.

        Code that knows only the paper's model calls this, so that it ignores no constraint in silence.
        """
        if self.features:
            raise InputError(f"{who} cannot handle {' or '.join(self.features)}, which {self.name!r} has")

    def _pair_text(self, machine: int, job: int) -> str:
        """Return "job 'A' on machine 'M'" for a message."""
        return f"job {self.jobs[job].id!r} on machine {self.machines[machine]!r}"

    def _check_names(self) -> None:
        """Refuse blank or repeated names of machines and jobs, and jobs that are not `Job` objects."""
        for machine in self.machines:
            check_name("a machine's name", machine)
        for job in self.jobs:
            if not isinstance(job, Job):
                raise InputError(f"jobs must be Job objects, not {type(job).__name__}; upmsp.read takes tables")
        for kind, names in (("machine", self.machines), ("job", [job.id for job in self.jobs])):
            name, count = Counter(names).most_common(1)[0]
            if count > 1:
                raise InputError(f"duplicate {kind} name {name!r}")

    def _check_processing(self) -> None:
        """Refuse a processing time that is 0 or out of range, and a job that no machine can do."""
        check_range(np.where(self.eligible, self.processing, 1), lambda k, j: f"the time of {self._pair_text(k, j)}")
        if len(zeros := np.argwhere(self.processing == 0)):
            raise InputError(
                f"the time of {self._pair_text(*zeros[0])} is 0: give a positive time, "
                "or null if the machine is not eligible"
            )
        if len(stranded := np.flatnonzero(~self.eligible.any(axis=0))):
            raise InputError(f"job {self.jobs[stranded[0]].id!r} has no eligible machine")

    def _numbers(self, setup: FamilySetups | None) -> Numbers:
        """Return the checked data, with these setups, in the form that `packed/gridding.py` takes."""
        processing = np.nan_to_num(self.processing)
        initial = np.zeros_like(processing) if self.initial_setup is None else self.initial_setup
        forbids = _FORBIDDEN_CHANGEOVERS in self.features
        has_features = bool(self.features)
        return Numbers(self.machines, self.jobs, processing, setup, initial, self.hours or (), forbids, has_features)

    def _read_only_setups(self, setup: FamilySetups, forbids: bool) -> FamilySetups:
        """Return a copy of the setups that the caller cannot change. `forbids` says if any changeover is forbidden.

        A full table of whole numbers is a view of the kernels' own, to save memory.
        """
        table = self.shop.setups.table()
        if self.time_scale != 1 or self.rounding or forbids:
            times = setup.times.astype(float)
        else:
            times = table[:, :-1, :-1] if setup.is_by_job else setup.times.astype(table.dtype)
        return FamilySetups(read_only(setup.families), read_only(times))


def with_plain_shop(instance: Instance, shop: Shop) -> Instance:
    """Return a copy of an instance with another `shop` of the same jobs and machines, and without rules.

    The copy is only for solvers, which read `shop` and the scales. Its tables in the user's units stay as they were.
    """
    plain = object.__new__(Instance)
    vars(plain).update(vars(instance), shop=shop, rules=None, features=(), hours=None, distortion=0.0)
    for cached in ("checksum", "any_rules"):
        vars(plain).pop(cached, None)
    return plain


def on_coarser_grid(instance: Instance, time_scale: int) -> Instance:
    """Return a copy of an instance, with the same checksum, whose times are rounded to `time_scale` steps a unit."""
    rounded = object.__new__(Instance)
    vars(rounded).update(vars(instance), **gridded(instance._numbers(instance.family_setups), time_scale)._asdict())
    vars(rounded).pop("any_rules", None)
    return rounded


def _machine_job_table(what: str, values: Any, axes: tuple[Axis, Axis], missing: float) -> np.ndarray:
    """Return the argument named `what` as a read-only array by [machine, job]. What a dict omits is `missing`."""
    shape = tuple(len(axis.names) for axis in axes)
    return read_only(checked_array(what, by_label(what, values, axes, missing), shape).astype(float))
