"""Why a plan cannot be carried out under its instance's hours and hard limits."""

from collections.abc import Iterator

import numpy as np

from upmsp.compiled.jit import kernel
from upmsp.compiled.native import int64, unchecked
from upmsp.errors import InfeasibleError
from upmsp.pareto.timing.kinks import setup_time
from upmsp.pareto.timing.recurrence import last_by, worked_by
from upmsp.phrases import Rounding, almost_floor, figure, listed
from upmsp.problem.instance import Instance
from upmsp.problem.packed.rules import Rules
from upmsp.problem.packed.shop import Shop
from upmsp.problem.time.calendar import time_text

# A job at its earliest. `end` is past the horizon if it does not fit, and it `waits` if its release decides that end.
SOONEST = np.dtype([("end", np.int64), ("waits", bool), ("is_forbidden", bool)], align=True)
_MOST_LINES = 20


@kernel
def earliest_completions(shop: Shop, rules: Rules, plan: np.ndarray) -> np.ndarray:
    """By job. A plan keeps the hard limits if it does so with every job at its earliest."""
    found = np.zeros(shop.n_jobs, SOONEST)
    for machine in range(shop.n_machines):
        stretches, previous, worked = rules.stretches[rules.spans[machine, 0] : rules.spans[machine, 1]], shop.n_jobs, 0
        for place in range(plan[machine], plan[machine + 1]):
            job = int64(plan[place])
            setup, processing = setup_time(unchecked(shop), machine, previous, job), shop.processing[machine, job]
            own, previous = found[job], job
            own.end, own.is_forbidden = shop.horizon + 1, setup == rules.forbidden
            if len(stretches) == 0:
                continue
            ready = worked + (0 if own.is_forbidden else setup)
            least = max(ready, worked_by(stretches, shop.jobs[job].release)) + processing
            own.waits = least > ready + processing
            for stretch in stretches[last_by(stretches["worked"], least - 1) :]:
                end = stretch.begin + max(least - stretch.worked, 0 if rules.pausable[job] else processing)
                if end <= stretch.end:
                    own.end, worked = end, stretch.worked + end - stretch.begin
                    break
    return found


def limit_violations(shop: Shop, rules: Rules, plan: np.ndarray) -> np.ndarray:
    """By job, the steps by which it misses its deadline. A forbidden changeover counts as the longest job."""
    times = earliest_completions(shop, rules, plan)
    return (times["end"] - rules.deadlines).clip(0) + times["is_forbidden"] * shop.processing.max()


def conflicts(instance: Instance, plan: np.ndarray) -> Iterator[str]:
    """Each job that breaks a limit however the plan is timed, in words."""
    shop, rules = instance.shop, instance.any_rules
    times, names = earliest_completions(shop, rules, plan), [job.id for job in instance.jobs]
    for machine in range(instance.n_machines):
        previous, ahead = None, list[str]()
        for job in plan[plan[machine] : plan[machine + 1]].tolist():
            place = f"job {names[job]!r} on machine {instance.machines[machine]!r}"
            end, waits, is_forbidden = times[job].item()
            ahead = [] if waits else ahead
            if is_forbidden:
                yield f"{place} must not {'come first' if previous is None else f'follow {previous!r}'}"
            if end > shop.horizon:
                pause = " without a pause" * (not instance.jobs[job].pausable)
                yield f"{place}{_behind(ahead)} does not fit in the machine's working hours{pause}"
            elif end > (deadline := int(rules.deadlines[job])):
                miss = f"{figure((end - deadline) / instance.time_scale)}{_unit(instance)}"
                yield (
                    f"{place}{_behind(ahead)} cannot complete before {_when(instance, end, almost_floor)}, "
                    f"and its deadline is {_when(instance, deadline, round)}: it misses by {miss}"
                )
            previous = names[job]
            ahead += [previous] * (end <= shop.horizon)


def infeasible_error(instance: Instance, attempt: np.ndarray) -> InfeasibleError:
    """What to raise if this plan is the closest that a search came to keeping the limits."""
    lines = list(conflicts(instance, attempt))
    more = [f"and {len(lines) - _MOST_LINES:,} more"] * (len(lines) > _MOST_LINES)
    head = f"{instance.name}: found no schedule that keeps the hard limits. In the best attempt:"
    return InfeasibleError("\n  ".join([head, *lines[:_MOST_LINES], *more]), lines)


def _behind(ahead: list[str]) -> str:
    return f" behind {listed(ahead[::-1])}" if ahead else ""


def _when(instance: Instance, steps: int, rounding: Rounding) -> str:
    return time_text(instance.calendar, steps / instance.time_scale, rounding)


def _unit(instance: Instance) -> str:
    return f" {instance.calendar.unit}" if instance.calendar else ""
