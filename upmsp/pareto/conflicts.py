"""Why a plan cannot be carried out under its instance's hours and hard limits."""

import numpy as np

from upmsp.pareto.clock import no_jobs, with_job
from upmsp.phrases import figure
from upmsp.problem.instance import Instance


def first_conflict(instance: Instance, plan: np.ndarray) -> str | None:
    """The first job that breaks a limit however the plan is timed, in words."""
    shop, rules = instance.shop, instance.rules
    assert rules is not None
    for machine in range(instance.n_machines):
        lines, previous = no_jobs(), shop.n_jobs
        for job in plan[plan[machine] : plan[machine + 1]].tolist():
            if not len(following := with_job(shop, rules, machine, previous, job, lines)):
                cause = _cause(instance, machine, previous, job, lines)
                return f"job {instance.jobs[job].id!r} on machine {instance.machines[machine]!r} {cause}"
            lines, previous = following, job
    return None


def _cause(instance: Instance, machine: int, previous: int, job: int, lines: np.ndarray) -> str:
    shop, rules = instance.shop, instance.rules
    assert rules is not None
    if shop.setups.table()[machine, max(previous - shop.setups.first_row, 0), job] == rules.forbidden:
        return "must not come first" if previous == shop.n_jobs else f"must not follow {instance.jobs[previous].id!r}"
    lenient = rules._replace(deadlines=np.full_like(rules.deadlines, shop.horizon))
    if len(late := with_job(shop, lenient, machine, previous, job, lines)):
        soonest, deadline = (
            figure(each / instance.time_scale) for each in (late[0]["numerator"], rules.deadlines[job])
        )
        return f"cannot complete before {soonest}, and its deadline is {deadline}"
    return "does not fit in the machine's working hours" + " without a pause" * (not instance.jobs[job].pausable)
