"""The grid on which a replan's pinned jobs can keep their times.

A job that was planned to end at a closing starts as late as its rounded work allows. On a finer grid that work is
longer, and no longer fits. The earlier plan does not name its grid, so the finest one on which its jobs fit is taken.
"""

import itertools
from collections.abc import Collection

import numpy as np

from upmsp.problem.instance import Instance
from upmsp.problem.packed.scaling import DIVISIBLE_SCALES
from upmsp.problem.packed.working_time import Clock


def on_fitting_grid(instance: Instance, pinned: Collection[str]) -> Instance:
    """Return the instance, rounded further if only that lets the pinned jobs meet their deadlines."""
    coarser = (instance._rounded_to(scale) for scale in DIVISIBLE_SCALES if scale < instance.time_scale)
    return next((each for each in itertools.chain([instance], coarser) if _fit(each, pinned)), instance)


def _fit(instance: Instance, pinned: Collection[str]) -> bool:
    """Say whether the pinned jobs meet their deadlines when each starts as soon as it can."""
    shop, rules = instance.shop, instance.any_rules
    jobs = [job for job in np.argsort(shop.jobs["release"]).tolist() if instance.jobs[job].id in pinned]
    for machine in range(shop.n_machines):
        clock, previous, worked = Clock(rules.stretches_of(machine)), shop.n_jobs, 0
        for job in (job for job in jobs if instance.eligible[machine, job]):
            ready = worked + int(shop.setups.between(machine, previous, job))
            worked = max(ready, int(clock.worked(shop.jobs[job]["release"]))) + int(shop.processing[machine, job])
            if clock.soonest(worked) > rules.deadlines[job]:
                return False
            previous = job
    return True
