"""`bound`, which adds to a result a lower bound that no schedule can beat.

It searches briefly for a better front, solves the relaxation of `upmsp.bounds` along that front, and on few jobs also
runs the proof of `exact`. A shop with working hours or hard limits is first relaxed to a plain one.
"""

import dataclasses
import functools
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from upmsp.bounds.front_bound import FrontBound
from upmsp.bounds.network import Network, resolution_for
from upmsp.bounds.simple import least_makespan, price_machines, simple_outline, typical_work
from upmsp.errors import InputError
from upmsp.options import A_RESULT, check_kind, check_number, check_seconds
from upmsp.pareto.bound import Bound, certified_share, joined_bound
from upmsp.pareto.outlines import Outline, is_refuted, proven_outline, thinned, upper_envelope
from upmsp.pareto.result import Result, solutions_to_retime, with_rounding, without_claims
from upmsp.pareto.upgrade import is_outdated
from upmsp.problem.limits import BOUND_MEMORY_MB
from upmsp.problem.packed.shop import machine_groups
from upmsp.search.budget import DEFAULT_TIME_LIMIT, Budget, HaltedError
from upmsp.search.run import SolverRun, checked_threads_and_seed
from upmsp.search.watch import watch
from upmsp.solvers import exact
from upmsp.solvers.anneal.short_runs import finish_drafts, search_briefly
from upmsp.solvers.claims import revised_claims
from upmsp.solvers.exact.proof import Proof
from upmsp.solvers.lattice import Lattice
from upmsp.solvers.relaxation import Relaxation
from upmsp.solvers.results import ending_by, result_of
from upmsp.solvers.solve import check_callbacks
from upmsp.solvers.warming import warm_up as warm_up_solver

_MOST_RETIMED = 20_000  # Jobs, in the plans of a relaxed shop that are offered to the real one.


# These are shares of the time limit.
_SEARCHING = 0.03  # The first search for a better front takes this much.
_DRAFTS_AT = 0.6  # The schedules that the relaxation suggests are annealed at this moment,
_DRAFTING = 0.05  # and for this long.
# On few jobs a proof takes one thread, after a share of one thread's time, or after about a tenth of what it may need.
_BEFORE_PROOF, _PROOF_SECONDS, _PROOF_GROWTH = 0.45, 1e-3, 1.4
_PROOF_MEMORY = 0.8  # A proof gets this share of the memory.
_MOST_DRAFTS = 4  # For each thread.
_ROOM = 2  # Typical jobs, by which the buckets go past the front's end.


class Findings(NamedTuple):
    """A bound's outline in the instance's units, and what it proves. A weak one ignores that jobs compete."""

    outline: Outline
    ranges: list[list[Any]]  # In which the front is proven,
    is_proven: bool  # and whether that is all that was asked.
    is_weak: bool


def bound(
    result: Result,
    *,
    time_limit: float = DEFAULT_TIME_LIMIT,
    threads: int | None = None,
    seed: int = 1,
    progress: Callable[[float, int], None] | None = None,
    notify: Callable[[str], None] | None = None,
) -> Result:
    """Return the result with a `bound` that no schedule can beat, and any better schedules that were met on the way.

    It takes `time_limit` seconds, or less if nothing is left to gain. Ctrl-C returns the bound so far, marked
    `interrupted`. Where bound and front meet, `details` says what is proven. The other arguments are `solve`'s.

    >>> import upmsp
    >>> result = bound(upmsp.solve(upmsp.generate(6, 2), evaluations=2000), time_limit=0.2)
    >>> result.bound.least_makespan <= result.front.ideal[0]
    True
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
    new_run = functools.partial(SolverRun, budget=Budget(time_limit), threads=threads, seed=seed, focus=focus)
    run = plain = new_run(result.instance, max_makespan=limit, replan=result.replan)
    relaxation = Relaxation(result.instance) if result.instance.rules else None
    if relaxation:
        plain = new_run(relaxation.instance, max_makespan=limit and relaxation.time(limit))
    warm_up(notify)
    for each in {run, plain}:
        each.offer(solutions_to_retime(result))
    if not len(run.archive):
        raise InputError(f"none of the result's solutions keeps the hard limits of {result.instance.name!r}")

    run.budget = plain.budget = Budget(time_limit)
    certifier = _Certifier(plain)
    interrupted = watch(plain, certifier.work, progress)
    findings = certifier.findings()
    if relaxation:
        run.add(plain.archive.plans[:: 1 + len(plain.archive) * run.shop.n_jobs // _MOST_RETIMED])
        findings = Findings(relaxation.in_clock_time(findings.outline), [], False, findings.is_weak)
    return _with_bound(result, run, findings, interrupted)


def warm_up(notify: Callable[[str], None] | None = None) -> None:
    """Compile or load the bound's kernels, which are those of `exact`. `notify` is told if they must be compiled."""
    warm_up_solver("exact", notify, "the bound")


def _with_bound(given: Result, run: SolverRun, findings: Findings, interrupted: bool) -> Result:
    """Return the given result with the run's front, the bound that was found, and revised claims of what is proven.

    Its earlier bound is joined to the new one, unless that was of another instance or the front now beats it.
    """
    outline, ranges, is_proven, is_weak = findings
    is_of_instance = given.instance_checksum == run.instance.checksum and not is_outdated(given.details, run.instance)
    archive, details = run.archive, dict(given.details) if is_of_instance else without_claims(given.details)
    whole = archive.front(run.instance)
    if run.limit is not None:
        archive, details["max_makespan_met"] = ending_by(run, archive)
    found = result_of(run.instance, given.algorithm, archive)
    own = Bound(outline, certified_share(outline, found.front), run.budget.seconds, is_weak, interrupted)
    if given.bound and is_of_instance and not is_refuted(given.bound.outline, whole):
        own = joined_bound([given.bound, own], found.front)
    is_proven = is_proven or (run.limit is not None and own.least_makespan > details["max_makespan"])
    return dataclasses.replace(
        given,
        solutions=found.solutions,
        front=found.front,
        instance_checksum=found.instance_checksum,
        details=with_rounding(revised_claims(details, given.front, ranges, found.front, is_proven), run.instance),
        bound=own,
    )


class _Certifier:
    """The work on a bound in a plain shop. Another thread may ask for the `findings` while `work` goes on."""

    def __init__(self, run: SolverRun) -> None:
        self._run, self._lattice = run, Lattice(run)
        self._machine_prices = price_machines(self._lattice)
        self._shortest = least_makespan(self._lattice, self._machine_prices)
        self._front_bound: FrontBound | None = None
        is_small = run.shop.n_jobs <= exact.MAX_JOBS and run.shop.n_machines <= exact.MAX_MACHINES
        self._proof = Proof(run, _PROOF_MEMORY * BOUND_MEMORY_MB) if is_small else None

    def work(self) -> None:
        """Improve the run's front and its bound until the budget ends or the front is proven."""
        run, seconds = self._run, self._run.budget.time_limit or 0.0
        search_briefly(run, _SEARCHING * seconds)
        with suppress(HaltedError):
            self._front_bound = self._new_front_bound()
        pause = _DRAFTS_AT * seconds
        if self._proof:
            pause = min(_BEFORE_PROOF * seconds / run.threads, _PROOF_SECONDS * _PROOF_GROWTH**run.shop.n_jobs)
        self._fit_until(pause)
        if self._front_bound and self._front_bound.path_plans and not run.budget.exhausted:
            newest = list(self._front_bound.path_plans.items())[-_MOST_DRAFTS * run.threads :]
            finish_drafts(run, {deadline * self._lattice.step: plan for deadline, plan in newest}, _DRAFTING * seconds)
        proving = run.pool.submit(self._prove, self._proof) if self._proof else None
        self._fit_until(seconds)
        if proving:
            proving.result()

    def _prove(self, proof: Proof) -> None:
        """Run the proof, and stop the run if it succeeds. Meanwhile the relaxation only reads the front."""
        proof.begin_at_short_end(self._least_makespan())
        proof.complete()
        if self._run.details.get("proven"):
            self._run.budget.stop()

    def _least_makespan(self) -> int:
        """Return the highest of the lower bounds on the makespan so far, in steps of the lattice."""
        return max([self._shortest, *(part.shortest for part in (self._front_bound, self._proof) if part)])

    def _fit_until(self, seconds: float) -> None:
        """Raise the relaxation's bound, if there is a relaxation, until the run's clock reads `seconds`."""
        if self._front_bound:
            self._front_bound.work(seconds)

    def _new_front_bound(self) -> FrontBound | None:
        """Return the relaxation at the finest resolution that time and memory allow, or None if they allow none."""
        run, lattice, n_jobs = self._run, self._lattice, self._run.shop.n_jobs
        duration = typical_work(lattice, np.ones(run.shop.n_machines))
        horizon = int(run.archive.starts()[-1] / lattice.step + _ROOM * max(duration, self._mean_span()))
        groups = machine_groups(run.shop, from_start=True)
        means = run.budget.seconds_left, run.threads, BOUND_MEMORY_MB * (1 - _PROOF_MEMORY if self._proof else 1)
        resolution = resolution_for(n_jobs, len(set(groups)), duration, horizon, *means)
        if resolution is None or run.budget.exhausted:
            return None
        width, buckets, most_arcs, threads = resolution
        if run.instance.family_setups is None:
            most_arcs = 0  # They would only keep a job from returning after one other, and take ten times as long.
        network = Network(lattice, groups, width, buckets, most_arcs, run.budget.halt)
        return FrontBound(run, lattice, network, self._machine_prices, self._shortest, threads)

    def _mean_span(self) -> float:
        """Return the machine time per job in the shortest schedule found, in steps of the lattice."""
        run = self._run
        return float(run.archive.starts()[0] / self._lattice.step * run.shop.n_machines / run.shop.n_jobs)

    def findings(self) -> Findings:
        """Return the highest bound so far, from the simple bounds, the relaxation and the proof, and what it proves."""
        run, lattice, front_bound = self._run, self._lattice, self._front_bound
        proof = dict(run.details)  # Before the front, which a proof that was left behind may still add to.
        outlines = [simple_outline(lattice, self._least_makespan())]
        steps = front_bound.outline() if front_bound else None
        met = lattice.ranges_met(upper_envelope(outlines[0], list(zip(*steps, strict=True))) if steps else outlines[0])
        ranges = lattice.in_units(met) + proof.get("proven_ranges", [])
        outlines += [thinned(*steps)] if steps else []
        whole = run.archive.front(run.instance)
        outlines = [*map(self._in_units, outlines), *(proven_outline(whole, *each) for each in ranges)]
        is_weak = not (proof.get("proven") or (front_bound and front_bound.has_cost_bound))
        return Findings(functools.reduce(upper_envelope, outlines), ranges, proof.get("proven", False), is_weak)

    def _in_units(self, outline: Outline) -> Outline:
        """Convert an outline from steps of the lattice to the instance's units."""
        instance, step = self._run.instance, self._lattice.step
        time_scale, cost_scale = instance.time_scale, instance.time_scale * instance.weight_scale
        return [(int(makespan) * step / time_scale, int(twet) * step / cost_scale) for makespan, twet in outline]
