"""`Replan`, the record of what an earlier schedule binds today's to, and the state of the floor within it.

`pinning.py` fills it in, and results store it. `Replan.applied_to` turns it into an instance for the solvers.
"""

import dataclasses
import itertools
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from upmsp.errors import InputError
from upmsp.phrases import shown
from upmsp.problem.instance import Instance, on_coarser_grid
from upmsp.problem.packed.scaling import DIVISIBLE_SCALES

NEW, OTHER_MACHINE, OTHER_START = "new", "machine", "start"
"""How a job may have moved, as a schedule's column `moved` says it."""
SAME_TIME = 1e-7
"""Starts are the same if they differ by at most this share of the larger, or of one unit."""
_ROUNDINGS_A_JOB = 20  # Where times are rounded, each pinned job may delay the next by this many times the rounding.


class Progress(NamedTuple):
    """How far a running job has got at time 0.

    It takes the time `whole` on its machine, of which the time `left` remains. `done` is the share that is over.
    """

    machine: str
    whole: float
    left: float
    done: float


class MachineState(NamedTuple):
    """The job that a machine made last, or is making, and any changeover to a next job that has begun.

    A family is the empty text if the job has none, and None if it is not known. Without a `job`, the machine has made
    nothing yet, and initial setups apply. `setup_done` and `setup_left` are the working times of the changeover to
    `next_job`.
    """

    job: str | None = None
    family: str | None = None
    next_job: str | None = None
    next_family: str | None = None
    setup_done: float = 0
    setup_left: float = 0

    def record(self) -> dict[str, object]:
        """Return the fields that differ from their defaults, as files hold them."""
        return {key: value for key, value in self._asdict().items() if value != self._field_defaults[key]}


@dataclasses.dataclass(frozen=True)
class Floor:
    """The state of the shop floor at time 0: what is running, and what each machine is set up for.

    `running` is by job. `machines` is by machine, and leaves out those that have done nothing yet.
    """

    running: dict[str, Progress] = dataclasses.field(default_factory=dict)
    machines: dict[str, MachineState] = dataclasses.field(default_factory=dict)


class Placement(NamedTuple):
    """Where and when a job runs, in today's units of time."""

    machine: str
    start: float
    completion: float


@dataclasses.dataclass(frozen=True)
class Replan:
    """What an earlier schedule binds today's to, and how the two differ. Jobs and machines are given by name.

    - `before`: where and when the earlier schedule had each of today's jobs.
    - `pinned`: where and when the jobs that must stay are to run.
    - `floor`: what is running at time 0, and what each machine is set up for.
    - `first_setups`: for a machine that has made something, the setup from that to each job. None forbids it.
    - `setup_left`: the setup before a pinned job, where that is not the one in `first_setups`.
    - `gone`: the jobs that only the earlier schedule has. Those that had not begun are also in `cancelled`.
    - `notes`: sentences on where the earlier schedule could not be followed, or did not tell enough.
    """

    before: dict[str, Placement]
    pinned: dict[str, Placement] = dataclasses.field(default_factory=dict)
    floor: Floor = dataclasses.field(default_factory=Floor)
    first_setups: dict[str, list[float | None]] = dataclasses.field(default_factory=dict)
    setup_left: dict[str, float] = dataclasses.field(default_factory=dict)
    gone: list[str] = dataclasses.field(default_factory=list)
    cancelled: list[str] = dataclasses.field(default_factory=list)
    notes: list[str] = dataclasses.field(default_factory=list)

    @property
    def work_left(self) -> dict[str, float]:
        """The processing time that is left of each running job."""
        return {job: progress.left for job, progress in self.floor.running.items()}

    @property
    def done(self) -> dict[str, float]:
        """The share of each running job that is done."""
        return {job: progress.done for job, progress in self.floor.running.items()}

    @property
    def finished(self) -> list[str]:
        """The jobs that had begun by time 0, and are no longer listed."""
        cancelled = set(self.cancelled)
        return [job for job in self.gone if job not in cancelled]

    def applied_to(self, instance: Instance) -> Instance:
        """Return today's instance with the replan written into its data, for the solvers.

        Its initial setups are those of the floor. Each pinned job has one machine, a release and a deadline, and only
        the work that it has left. Stored results carry its checksum, so its numbers must not change.
        """
        if not self.pinned and not self.first_setups:
            return instance
        numbers = {job.id: number for number, job in enumerate(instance.jobs)}
        jobs = list(instance.jobs)
        processing = instance.processing.copy()
        hours = list(instance.hours or ())
        initial = np.zeros_like(processing) if instance.initial_setup is None else instance.initial_setup.copy()
        for name, setups in self.first_setups.items():
            if name not in instance.machines or len(setups) != instance.n_jobs:
                raise InputError(f"the replan's setups on machine {shown(name)} are not for the jobs of this instance")
            initial[instance.machines.index(name)] = np.array(setups, float)
        work_left = self.work_left
        for name, (where, start, completion) in self.pinned.items():
            if name not in numbers or where not in instance.machines:
                raise InputError(f"job {shown(name)} on machine {shown(where)} is pinned, but is not in the instance")
            machine, number = instance.machines.index(where), numbers[name]
            job = jobs[number]
            work = work_left.get(name, processing[machine, number])
            if not work:
                # No job is without work, so one that is only to be finished off gets a moment of it before the opening.
                work = min(1 / instance.checksum_grids[0].scale, completion)
                start = completion - work
                if hours and (own := hours[machine]):
                    hours[machine] = dataclasses.replace(own, extra=[*own.extra, (start, completion)])
            processing[:, number] = np.where(np.arange(instance.n_machines) == machine, work, np.nan)
            initial[machine, number] = self.setup_left.get(name, initial[machine, number])
            deadline = completion if job.deadline is None else min(job.deadline, completion)
            jobs[number] = dataclasses.replace(job, release=start, deadline=deadline)
        pinned = instance.replace(jobs=jobs, processing=processing, initial_setup=initial, hours=hours or None)
        grid, _ = pinned.checksum_grids  # Stored results carry the checksum of what is built here.
        if grid.exact:
            return _on_fitting_grid(pinned, self.pinned)
        slack = _ROUNDINGS_A_JOB * (len(self.pinned) + 1) * (0.5 / grid.scale)
        jobs = [
            dataclasses.replace(job, deadline=(job.deadline or 0) + slack) if job.id in self.pinned else job
            for job in jobs
        ]
        return _on_fitting_grid(pinned.replace(jobs=jobs), self.pinned)

    def change_of(self, job: str, machine: str, start: float) -> str:
        """Return how a job with this machine and start has moved: "new", "machine", "start", or "" for not at all.

        A pinned job never counts as moved.
        """
        if (before := self.before.get(job)) is None:
            return NEW
        if job in self.pinned:
            return ""
        if before.machine != machine:
            return OTHER_MACHINE
        return OTHER_START if abs(start - before.start) > SAME_TIME * max(abs(start), 1) else ""

    def starts_on(self, instance: Instance, machine: int) -> dict[int, float]:
        """Return, by job number, the starts of the jobs that the earlier schedule had on a machine."""
        places = ((number, self.before.get(job.id)) for number, job in enumerate(instance.jobs))
        return {
            number: place.start for number, place in places if place and place.machine == instance.machines[machine]
        }


def _on_fitting_grid(instance: Instance, pinned: Collection[str]) -> Instance:
    """Return the instance on the finest grid on which the pinned jobs meet their deadlines, or as it is if none serves.

    A job that was planned to end at a closing starts as late as its rounded work allows. On a finer grid that work is
    longer, and no longer fits. The earlier plan does not name its grid, so the coarser ones are tried in turn.
    """
    coarser = (on_coarser_grid(instance, scale) for scale in DIVISIBLE_SCALES if scale < instance.time_scale)
    return next(
        (candidate for candidate in itertools.chain([instance], coarser) if _meet_deadlines(candidate, pinned)),
        instance,
    )


def _meet_deadlines(instance: Instance, pinned: Collection[str]) -> bool:
    """Say whether the pinned jobs meet their deadlines when each starts as soon as it can."""
    shop, rules = instance.shop, instance.any_rules
    jobs = [job for job in np.argsort(shop.jobs["release"]).tolist() if instance.jobs[job].id in pinned]
    for machine in range(shop.n_machines):
        clock = rules.clock_of(machine)
        previous, worked = shop.n_jobs, 0  # The job before, at first none, and the working time until its end.
        for job in (job for job in jobs if instance.eligible[machine, job]):
            ready = worked + int(shop.setups.between(machine, previous, job))
            worked = max(ready, int(clock.worked(shop.jobs[job]["release"]))) + int(shop.processing[machine, job])
            if clock.soonest(worked) > rules.deadlines[job]:
                return False
            previous = job
    return True
