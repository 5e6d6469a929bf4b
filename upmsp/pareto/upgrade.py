"""Corrections to the results that version 0.1 stored, which are applied whenever one is read.

That version had two faults:

- It rounded a shop's numbers to the nearest grid step, which could carry work past a closing. Shops are now rounded in
  a schedule's favour. A result of a rounded shop is *outdated* if its details lack the mark `rounded`.
- Its `exact` claimed a false range if the first round of its proof ran out of memory.
"""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from upmsp.pareto.bound import Bound, certified_share
from upmsp.pareto.front import NOISE, Front
from upmsp.pareto.outlines import is_refuted
from upmsp.pareto.result import ROUNDED, Result, max_makespan_in, proven_ranges_in, solutions_to_retime, without_claims
from upmsp.problem.instance import Instance
from upmsp.problem.packed.scaling import FINEST_SCALE, grid_of


def up_to_date(result: Result, scheduled_times: Sequence[float]) -> Result:
    """Return a stored result, corrected if version 0.1 computed it on a shop that was rounded in the old way.

    Such a result is timed again, loses its proofs, and has its bound lowered. Without its instance it only loses its
    proofs and its bound, and is known only by the many decimals of its front's ends and of the `scheduled_times` in its
    stored schedule.
    """
    instance, details = result.instance, result.details
    if instance is None:
        times = np.array([result.front.ideal[0], result.front.nadir[0], *scheduled_times])
        is_suspect = may_be_outdated(result) and _look_rounded(times)
        return dataclasses.replace(result, details=without_claims(details), bound=None) if is_suspect else result
    if not is_outdated(details, instance):
        return result
    result = _retimed(result, instance)
    details = without_claims(details) | {ROUNDED: True}
    limit = max_makespan_in(details)
    if limit is not None and limit < math.inf:
        details["max_makespan_met"] = result.front.piece_at(limit) is not None
    bound = lowered_bound(result.bound, instance, result.front) if result.bound else None
    return dataclasses.replace(result, details=details, bound=bound)


def without_false_range(result: Result) -> Result:
    """Return a stored result without the range that `exact` could claim falsely in version 0.1.

    That range starts at a makespan past which no useful schedule ends, and so after the front's cheapest schedule. A
    range that a round has proven reaches back to that schedule. The proven points stay, since none lies in the false
    range.
    """
    details = result.details
    is_by_exact = details.get("solver", result.algorithm) == "exact"  # In a study, `algorithm` is the user's name.
    if not (is_by_exact and result.version.startswith("0.1.") and proven_ranges_in(details)):
        return result
    ranges = [[first, last] for first, last in proven_ranges_in(details) if _holds_from(result, first)]
    return dataclasses.replace(result, details=details | {"proven_ranges": ranges})


def is_outdated(details: Mapping[str, Any], instance: Instance) -> bool:
    """Return whether a file with these details was computed on another grid than the instance has now."""
    return bool(instance.distortion) and details.get(ROUNDED) is not True


def may_be_outdated(result: Result) -> bool:
    """Return whether a result could be outdated for all that it says itself, so that only its instance can tell."""
    return result.version.startswith("0.1.") and result.details.get(ROUNDED) is not True


def lowered_bound(bound: Bound, instance: Instance, front: Front) -> Bound | None:
    """Return a bound from version 0.1 less all that its rounding can have added, or None if the front still beats it.

    Each job, setup and stretch of hours may have delayed the rest by its error. That delay is in working time, on which
    such bounds are computed, so on the clock it can span a closure.
    """
    scale, rules = instance.time_scale, instance.any_rules
    error = instance.rounding + 1 / instance.checksum_grids[0].scale if instance.rounding else 0.0
    delay = 2 * error * (instance.n_jobs + 1 + 2 * len(rules.stretches))
    clock = rules.any_machine_clock()
    makespans, costs = np.array(bound.outline, float).T
    makespans = clock.soonest((clock.worked(makespans * scale) - delay * scale).clip(0)) / scale
    total_weight = sum(job.earliness_weight + job.tardiness_weight for job in instance.jobs)
    costs = (costs / (1 + instance.distortion) - total_weight * delay).clip(0)
    outline = list(dict(zip(makespans.tolist(), costs.tolist(), strict=True)).items())
    if is_refuted(outline, front):
        return None
    return dataclasses.replace(bound, outline=outline, share=certified_share(outline, front))


def _look_rounded(times: np.ndarray) -> bool:
    """Return whether the times lie on the finest decimal grid, and on none of short decimals or simple fractions."""
    is_decimal = np.allclose(times, np.rint(times * FINEST_SCALE) / FINEST_SCALE, rtol=NOISE, atol=0)
    return is_decimal and grid_of([times]).scale == FINEST_SCALE


def _retimed(result: Result, instance: Instance) -> Result:
    """Return the result with its solutions timed again, or unchanged if none of them still keeps the hard limits."""
    from upmsp.pareto.archive import PlanArchive  # These load numba, which reading other results does without.
    from upmsp.pareto.timing.plans import to_plans, to_sequences
    from upmsp.pareto.timing.timer import Timer

    plans = to_plans(instance.shop, solutions_to_retime(result))
    archive = PlanArchive.of(Timer(instance), plans, keeps_ties=result.replan is not None)
    if not len(archive):
        return result
    return dataclasses.replace(result, solutions=[*map(to_sequences, archive.plans)], front=archive.front(instance))


def _holds_from(result: Result, makespan: float) -> bool:
    """Return whether a range that is claimed as proven from this makespan on can be believed.

    It can if it reaches back to the front's cheapest schedule, or if that costs 0 or no more than the bound there.
    """
    cheapest_makespan, least_twet = result.front[-1].end
    lower_bound = result.bound.twet_at(makespan) if result.bound else 0
    return makespan <= cheapest_makespan * (1 + NOISE) or least_twet <= lower_bound * (1 + NOISE)
