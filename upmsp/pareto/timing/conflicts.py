"""Whether a plan can be carried out under its instance's working hours and hard limits, and if not, why not.

Starting a job later never helps to keep a limit. So a plan can be carried out exactly if it keeps the limits with every
job at its earliest, which one quick pass decides.
"""

from collections.abc import Iterator

import numpy as np

from upmsp.compiled.jit import kernel
from upmsp.compiled.native import int64, unchecked
from upmsp.errors import InfeasibleError
from upmsp.pareto.timing.kinks import setup_time
from upmsp.pareto.timing.recurrence import last_stretch_by, worked_by
from upmsp.phrases import Rounding, almost_floor, figure, listed
from upmsp.problem.instance import Instance
from upmsp.problem.packed.rules import Rules
from upmsp.problem.packed.shop import Shop
from upmsp.problem.time.calendar import time_text

_EARLIEST = np.dtype([("end", np.int64), ("waits", bool), ("is_forbidden", bool)], align=True)
_MOST_LISTED = 20


@kernel
def earliest_completions(shop: Shop, rules: Rules, plan: np.ndarray) -> np.ndarray:
    """Return a record for each job that says how it fares when every job of the plan runs as early as it can.

    - `end` is its completion in grid steps, or past the horizon if it does not fit in the working hours.
    - `waits` says that its release date holds it back, and not the jobs before it.
    - `is_forbidden` says that the changeover into it is forbidden, in which case that takes no time here.
    """
    found = np.zeros(shop.n_jobs, _EARLIEST)
    for machine in range(shop.n_machines):
        stretches = rules.stretches[rules.spans[machine, 0] : rules.spans[machine, 1]]
        previous, worked = shop.n_jobs, 0
        for place in range(plan[machine], plan[machine + 1]):
            job = int64(plan[place])
            setup, processing = setup_time(unchecked(shop), machine, previous, job), shop.processing[machine, job]
            earliest, previous = found[job], job
            earliest.end, earliest.is_forbidden = shop.horizon + 1, setup == rules.forbidden
            if len(stretches) == 0:
                continue
            ready = worked + (0 if earliest.is_forbidden else setup)
            least = max(ready, worked_by(stretches, shop.jobs[job].release)) + processing
            earliest.waits = least > ready + processing
            for stretch in stretches[last_stretch_by(stretches["worked"], least - 1) :]:
                end = stretch.begin + max(least - stretch.worked, 0 if rules.pausable[job] else processing)
                if end <= stretch.end:
                    earliest.end, worked = end, stretch.worked + end - stretch.begin
                    break
    return found


def limit_violations(shop: Shop, rules: Rules, plan: np.ndarray) -> np.ndarray:
    """Return by how many steps each job misses its deadline. A forbidden changeover adds the longest job's time."""
    times = earliest_completions(shop, rules, plan)
    return (times["end"] - rules.deadlines).clip(0) + times["is_forbidden"] * shop.processing.max()


def conflicts(instance: Instance, plan: np.ndarray) -> Iterator[str]:
    """Yield a message for each hard limit that a job breaks however the plan is timed."""
    shop, rules = instance.shop, instance.any_rules
    times = earliest_completions(shop, rules, plan)
    names = [job.id for job in instance.jobs]
    for machine in range(instance.n_machines):
        previous = None
        ahead: list[str] = []  # These jobs decide how soon the next one can start.
        for job in plan[plan[machine] : plan[machine + 1]].tolist():
            place = f"job {names[job]!r} on machine {instance.machines[machine]!r}"
            end, waits, is_forbidden = times[job].item()
            if waits:
                ahead = []
            if is_forbidden:
                yield f"{place} must not {'come first' if previous is None else f'follow {previous!r}'}"
            if end > shop.horizon:
                pause = "" if instance.jobs[job].pausable else " without a pause"
                yield f"{place}{_behind_in_words(ahead)} does not fit in the machine's working hours{pause}"
            elif end > (deadline := int(rules.deadlines[job])):
                miss = f"{figure((end - deadline) / instance.time_scale)}{_unit_suffix(instance)}"
                earliest, due = _time_in_words(instance, end, almost_floor), _time_in_words(instance, deadline, round)
                yield (
                    f"{place}{_behind_in_words(ahead)} cannot complete before {earliest}, "
                    f"and its deadline is {due}: it misses by {miss}"
                )
            previous = names[job]
            if end <= shop.horizon:
                ahead.append(previous)


def infeasible_error(instance: Instance, attempt: np.ndarray) -> InfeasibleError:
    """Return the error for a search that kept the limits in no plan, with the conflicts of its closest `attempt`."""
    lines = list(conflicts(instance, attempt))
    more = [f"and {len(lines) - _MOST_LISTED:,} more"] if len(lines) > _MOST_LISTED else []
    head = f"{instance.name}: found no schedule that keeps the hard limits. In the best attempt:"
    return InfeasibleError("\n  ".join([head, *lines[:_MOST_LISTED], *more]), lines)


def _behind_in_words(ahead: list[str]) -> str:
    """Return " behind" and the names of the jobs ahead, nearest first, or nothing if there are none."""
    return f" behind {listed(ahead[::-1])}" if ahead else ""


def _time_in_words(instance: Instance, steps: int, rounding: Rounding) -> str:
    return time_text(instance.calendar, steps / instance.time_scale, rounding)


def _unit_suffix(instance: Instance) -> str:
    """Return the instance's unit of time after a space, or nothing if it has no calendar."""
    return f" {instance.calendar.unit}" if instance.calendar else ""
