"""The changeover from the state that a machine is in at time 0 to each job that could come first on it.

The job that it made last is often no longer listed. Its setups are then looked up in the instance's standing setups or,
failing that, estimated on the long side. `pinning.py` makes them the replan's initial setups.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from upmsp.problem.instance import Instance
from upmsp.problem.replanning.previous import Previous, snapped
from upmsp.problem.replanning.replan import MachineState
from upmsp.problem.replanning.replay import Replayed
from upmsp.problem.time.calendar import UNITS

UNNAMED = ""
"""In a machine's state, a job of which nothing is known but that it was made."""

_SAME_SETUP = 1e-6  # Two setups are taken to be the same if they differ by at most this much.


class FirstSetups(NamedTuple):
    """The setup before each job, where NaN forbids it, and whether some of them had to be estimated."""

    setups: np.ndarray
    is_assumed: bool


def first_setups(instance: Instance, machine: int, state: MachineState, planned: Mapping[str, float]) -> FirstSetups:
    """Return the setup from a machine's state to each job. `planned` has, by job, those that an earlier plan knew of.

    A changeover that has begun only has to be completed. Any other job must then allow both for what the machine made
    last and for what it was being changed to.
    """
    numbers = {job.id: number for number, job in enumerate(instance.jobs)}
    setups, is_assumed = initial_setups(instance, machine), False
    if state.job is not None:
        known = _known_setups_after(instance, machine, numbers, state.job, state.family)
        by_number = {numbers[job]: setup for job, setup in planned.items() if job in numbers}
        setups, is_assumed = _estimated_setups(instance, machine, by_number) if known is None else (known, False)
    if state.next_job is None:
        return FirstSetups(setups, is_assumed)
    undoing = _known_setups_after(instance, machine, numbers, state.next_job, state.next_family)
    changed = setups if undoing is None else np.maximum(setups, np.nan_to_num(undoing))
    if (number := numbers.get(state.next_job)) is not None:
        changed[number] = np.maximum(setups[number] - state.setup_done, state.setup_left)
    return FirstSetups(changed, is_assumed)


def planned_setups(instance: Instance, previous: Previous, name: str, replay: Replayed) -> dict[str, float]:
    """Return, by job, the whole changeovers after the named machine's last job that the earlier plan knew of."""
    planned = {}
    earlier = previous.instance
    if earlier and name in earlier.machines:
        machine = earlier.machines.index(name)
        jobs = [job.id for job in earlier.jobs]
        if replay.last and replay.last.job in jobs:
            setups = _setups_after(earlier, machine, jobs.index(replay.last.job))
        else:
            setups = initial_setups(earlier, machine)
        now, then = instance.calendar, earlier.calendar
        factor = UNITS[then.unit] / UNITS[now.unit] if now and then else 1
        planned = dict(zip(jobs, (setups * factor).tolist(), strict=True))
    if replay.upcoming and replay.upcoming.job not in planned:
        planned[replay.upcoming.job] = snapped(instance, replay.upcoming.setup)
    first_state = previous.machines.get(name)
    if first_state and not replay.last and first_state.next_job in planned:
        planned[first_state.next_job] += first_state.setup_done
    return planned


def initial_setups(instance: Instance, machine: int) -> np.ndarray:
    """Return a copy of the setups of a machine that has made nothing yet."""
    return np.zeros(instance.n_jobs) if instance.initial_setup is None else instance.initial_setup[machine].copy()


def _setups_after(instance: Instance, machine: int, job: int) -> np.ndarray:
    """Return the setup on a machine from one of the instance's jobs to each of them."""
    setups = np.zeros(instance.n_jobs)
    if table := instance.family_setups:
        setups[:] = table.times[machine % len(table.times), table.families[job], table.families]
        setups[job] = 0
    return setups


def _known_setups_after(
    instance: Instance, machine: int, numbers: dict[str, int], job: str, family: str | None
) -> np.ndarray | None:
    """Return the setup from a named job to each of today's, or None if the setups name neither it nor its family.

    `numbers` has the number of each of today's jobs by its name.
    """
    if job in numbers:
        return _setups_after(instance, machine, numbers[job])
    if (standing := instance.standing_setups) and standing.covers(job, family):
        return standing.after(machine, job, family or "", list(numbers))
    return None


def _estimated_setups(instance: Instance, machine: int, planned: dict[int, float]) -> FirstSetups:
    """Return the planned setups and, for other jobs, the longest after any family that would explain the planned ones.

    If none would, the finished job was unlike all of today's, and other jobs get no less than the planned setups.
    A changeover that one of those families forbids is forbidden, unless that would leave the machine no first job.
    """
    jobs, times = list(planned), np.array(list(planned.values()))
    candidates = np.reshape(_setups_after_each_family(instance, machine), (-1, instance.n_jobs))
    fits = np.isclose(candidates[:, jobs], times, atol=_SAME_SETUP, equal_nan=True).all(axis=1)
    fitting = candidates[fits] if fits.any() else candidates
    least = 0 if fits.any() else np.fmax.reduce(times, initial=0)
    setups = np.maximum(initial_setups(instance, machine), np.fmax.reduce(fitting, initial=least))
    is_forbidden = np.asarray(np.isnan(fitting).any(axis=0))
    setups[jobs], is_forbidden[jobs] = times, False
    if (instance.eligible[machine] & ~is_forbidden & ~np.isnan(setups)).any():
        setups[is_forbidden] = np.nan
    has_others = bool(np.delete(instance.eligible[machine], jobs).any())
    return FirstSetups(setups, has_others and bool(times.any() or candidates.any()))


def _setups_after_each_family(instance: Instance, machine: int) -> list[np.ndarray]:
    """Return the setups after each family that the finished job could have had."""
    if (standing := instance.standing_setups) and any(standing.families) and len(standing.entries):
        return standing.after_each_family(machine, [job.id for job in instance.jobs])
    if not (table := instance.family_setups):
        return []
    if table.is_by_job:  # No job is like another, so the longest setup into each is all that can be said.
        return [table.longest_into()[machine % len(table.times)]]
    return list(table.times[machine % len(table.times)][:, table.families].astype(float))
