"""The front door of lower bounds."""

import dataclasses
import functools
import math
from collections.abc import Callable

from upmsp.errors import InputError
from upmsp.options import A_RESULT, check_kind, check_number, check_seconds
from upmsp.pareto.bound import Bound, certified_share, joined
from upmsp.pareto.outlines import is_refuted
from upmsp.pareto.result import Result
from upmsp.pareto.rounded import is_outdated, with_rounding, without_claims
from upmsp.search.budget import Budget
from upmsp.search.run import Run
from upmsp.solvers.certifier import Certifier, Findings
from upmsp.solvers.claims import revised_claims
from upmsp.solvers.relaxation import Relaxation
from upmsp.solvers.results import ending_by, result_of
from upmsp.solvers.solve import DEFAULT_TIME_LIMIT, check_callbacks, checked_threads_and_seed, watch
from upmsp.solvers.warming import warm_up as warm_up_solver

_MOST_RETIMED = 20_000  # Jobs, in the plans of a relaxed shop that are offered to the real one.


def bound(
    result: Result,
    *,
    time_limit: float = DEFAULT_TIME_LIMIT,
    threads: int | None = None,
    seed: int = 1,
    progress: Callable[[float, int], None] | None = None,
    notify: Callable[[str], None] | None = None,
) -> Result:
    """The result with a `bound` that no schedule can beat, and with any better schedules that were met on the way.

    It takes `time_limit` seconds, or less if nothing is left to gain. Ctrl-C returns the bound so far, marked
    `interrupted`. Where bound and front meet, `details` says what is proven. The other arguments are `solve`'s.
    """
    check_kind("the result", result, Result, A_RESULT)
    check_callbacks(progress, notify)
    if result.instance is None:
        raise InputError("this result was read without its instance, which a bound needs")
    threads, seed = checked_threads_and_seed(threads, seed)
    focus, limit = result.details.get("focus"), result.details.get("max_makespan")
    if limit is not None:
        check_number("the result's max_makespan", limit, 0)
    focus = focus if focus in ("makespan", "twet") else None
    check_seconds("the time limit", time_limit)
    new_run = functools.partial(Run, budget=Budget(time_limit), threads=threads, seed=seed, focus=focus)
    run = plain = new_run(result.instance, max_makespan=limit, replan=result.replan)
    relaxation = Relaxation(result.instance) if result.instance.rules else None
    if relaxation:
        plain = new_run(relaxation.instance, max_makespan=limit and relaxation.time(limit))
    warm_up(notify)
    # A replan's default schedule goes first, and so keeps its place on a tie.
    default = result.replan and result.front.piece_at(math.inf if limit is None else limit)
    for each in {run, plain}:
        each.offer([result.solutions[default.solution], *result.solutions] if default else result.solutions)
    if not len(run.archive):
        raise InputError(f"none of the result's solutions keeps the hard limits of {result.instance.name!r}")

    run.budget = plain.budget = Budget(time_limit)
    certifier = Certifier(plain)
    interrupted = watch(plain, certifier.work, progress)
    findings = certifier.findings()
    if relaxation:
        run.add(plain.archive.plans[:: 1 + len(plain.archive) * run.shop.n_jobs // _MOST_RETIMED])
        findings = Findings(relaxation.in_clock_time(findings.outline), [], False, findings.is_weak)
    return _with_bound(result, run, findings, interrupted)


def warm_up(notify: Callable[[str], None] | None = None) -> None:
    """Compile the kernels, or load them from the cache. `exact` uses them all."""
    warm_up_solver("exact", notify, "the bound")


def _with_bound(given: Result, run: Run, findings: Findings, interrupted: bool) -> Result:
    outline, ranges, is_proven, is_weak = findings
    is_of_instance = given.instance_checksum == run.instance.checksum and not is_outdated(given.details, run.instance)
    archive, details = run.archive, dict(given.details) if is_of_instance else without_claims(given.details)
    whole = archive.front(run.instance)
    if run.limit is not None:
        archive, details["max_makespan_met"] = ending_by(run, archive)
    found = result_of(run.instance, given.algorithm, archive)
    own = Bound(outline, certified_share(outline, found.front), run.budget.seconds, is_weak, interrupted)
    if given.bound and is_of_instance and not is_refuted(given.bound.outline, whole):
        own = joined([given.bound, own], found.front)
    is_proven = is_proven or (run.limit is not None and own.least_makespan > details["max_makespan"])
    return dataclasses.replace(
        given,
        solutions=found.solutions,
        front=found.front,
        instance_checksum=found.instance_checksum,
        details=with_rounding(revised_claims(details, given.front, ranges, found.front, is_proven), run.instance),
        bound=own,
    )
