"""What a result of a shop with rounded numbers may claim, and how one that version 0.1 stored is brought up to date.

Shops are rounded in a schedule's favour, so their bounds hold for the numbers as given. Version 0.1 rounded to the
nearest step, which could carry work past a closing. Its results are those without `rounded` in their details.
"""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from upmsp.pareto.bound import Bound, certified_share
from upmsp.pareto.front import NOISE, Front
from upmsp.pareto.outlines import is_refuted
from upmsp.pareto.result import ROUNDED, Result, proven_ranges_in, without_claims
from upmsp.problem.instance import Instance
from upmsp.problem.packed.scaling import FINEST_SCALE, grid_of


def is_outdated(details: Mapping[str, Any], instance: Instance) -> bool:
    """Whether a file with these details was computed on another grid than the instance has now."""
    return bool(instance.distortion) and details.get(ROUNDED) is not True


def may_be_outdated(result: Result) -> bool:
    """Whether it takes the result's instance to tell that it is not outdated."""
    return result.version.startswith("0.1.") and result.details.get(ROUNDED) is not True


def up_to_date(result: Result, scheduled_times: Sequence[float]) -> Result:
    """Return a stored result as it holds today.

    An outdated one is timed again, loses its proofs, and has its bound lowered. Without its instance it can only lose
    its claims, and is known only by the many decimals of its front's ends or of the times in its stored schedule.
    """
    instance, details = result.instance, result.details
    if instance is None:
        times = np.array([result.front.ideal[0], result.front.nadir[0], *scheduled_times])
        is_suspect = may_be_outdated(result) and _look_rounded(times)
        return dataclasses.replace(result, details=without_claims(details), bound=None) if is_suspect else result
    if not is_outdated(details, instance):
        return result
    result, details = _retimed(result, instance), without_claims(details) | {ROUNDED: True}
    if (limit := _limit_of(result)) < math.inf:
        details["max_makespan_met"] = result.front.piece_at(limit) is not None
    bound = result.bound and lowered_bound(result.bound, instance, result.front)
    return dataclasses.replace(result, details=details, bound=bound)


def _look_rounded(times: np.ndarray) -> bool:
    """Say whether the times lie on the finest decimal grid, and on none of short decimals or simple fractions."""
    is_decimal = np.allclose(times, np.rint(times * FINEST_SCALE) / FINEST_SCALE, rtol=NOISE, atol=0)
    return is_decimal and grid_of([times]).scale == FINEST_SCALE


def lowered_bound(bound: Bound, instance: Instance, front: Front) -> Bound | None:
    """Return an outdated bound less all that rounding to the nearest step can have added, unless the front beats it.

    Each job, setup and stretch of hours may have delayed the rest by its error. That delay is in working time, on
    which such bounds are computed, so on the clock it can span a closure.
    """
    scale, rules = instance.time_scale, instance.any_rules
    error = instance.rounding and instance.rounding + 1 / instance.checksum_grids[0].scale
    delay = 2 * error * (instance.n_jobs + 1 + 2 * len(rules.stretches))
    clock, (makespans, costs) = rules.any_machine_clock(), np.array(bound.outline, float).T
    makespans = clock.soonest((clock.worked(makespans * scale) - delay * scale).clip(0)) / scale
    total_weight = sum(job.earliness_weight + job.tardiness_weight for job in instance.jobs)
    costs = (costs / (1 + instance.distortion) - total_weight * delay).clip(0)
    outline = list(dict(zip(makespans.tolist(), costs.tolist(), strict=True)).items())
    if is_refuted(outline, front):
        return None
    return dataclasses.replace(bound, outline=outline, share=certified_share(outline, front))


def _limit_of(result: Result) -> float:
    limit = result.details.get("max_makespan")
    return limit if isinstance(limit, int | float) else math.inf


def _retimed(result: Result, instance: Instance) -> Result:
    """Return the result with the front that its solutions have today, if any of them still keeps the hard limits."""
    from upmsp.pareto.archive import Archive  # These load numba, which reading other results does without.
    from upmsp.pareto.timing.plans import to_plans, to_sequences
    from upmsp.pareto.timing.timer import Timer

    # A replan's default schedule goes first, and so keeps its place on a tie.
    default = result.replan and result.front.piece_at(_limit_of(result))
    solutions = [result.solutions[default.solution], *result.solutions] if default else result.solutions
    archive = Archive.of(Timer(instance), to_plans(instance.shop, solutions), keeps_ties=result.replan is not None)
    if not len(archive):
        return result
    return dataclasses.replace(result, solutions=[*map(to_sequences, archive.plans)], front=archive.front(instance))


def without_false_range(result: Result) -> Result:
    """Return a stored result without that range. Its proven points stay, since none lies in it."""
    details = result.details
    is_by_exact = details.get("solver", result.algorithm) == "exact"  # In a study, `algorithm` is the user's name.
    if not (is_by_exact and result.version.startswith("0.1.") and proven_ranges_in(details)):
        return result
    ranges = [[first, last] for first, last in proven_ranges_in(details) if _holds_from(result, first)]
    return dataclasses.replace(result, details=details | {"proven_ranges": ranges})


def _holds_from(result: Result, makespan: float) -> bool:
    """Return whether a range that starts there was proven by a round, by a TWET of 0, or by a bound added later."""
    cheapest_makespan, least_twet = result.front[-1].end
    floor = result.bound.twet_at(makespan) if result.bound else 0
    return makespan <= cheapest_makespan * (1 + NOISE) or least_twet <= floor * (1 + NOISE)
