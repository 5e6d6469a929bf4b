"""The work on a bound in a plain shop: a short search, the survey of its front, and on few jobs a proof."""

import functools
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from upmsp.bounds.network import Network
from upmsp.bounds.resolution import resolution_for
from upmsp.bounds.simple import least_makespan, machine_worth, simple_outline, typical_work
from upmsp.bounds.survey import Survey
from upmsp.pareto.outlines import Outline, along, higher, thinned
from upmsp.problem.limits import BOUND_MEMORY_MB
from upmsp.problem.packed.twins import machine_groups
from upmsp.search.budget import HaltedError
from upmsp.search.run import Run
from upmsp.solvers import exact
from upmsp.solvers.anneal.helping import finish_drafts, search_briefly
from upmsp.solvers.exact.proof import Proof
from upmsp.solvers.lattice import Lattice

_SEARCHING, _DRAFTS_AT, _DRAFTING = 0.03, 0.6, 0.05  # Shares of the time.
# On few jobs a proof takes one thread, after a share of one thread's time, or after about a tenth of what it may need.
_BEFORE_PROOF, _PROOF_SECONDS, _PROOF_GROWTH = 0.45, 1e-3, 1.4
_PROOF_MEMORY = 0.8
_MOST_DRAFTS = 4  # For each thread.
_ROOM = 2  # Typical jobs, by which the buckets go past the front's end.


class Findings(NamedTuple):
    outline: Outline
    ranges: list[list[Any]]  # In which the front is proven,
    is_proven: bool  # and whether that is all that was asked.
    is_weak: bool


class Certifier:
    """`findings` may be called while `work` goes on."""

    def __init__(self, run: Run) -> None:
        self._run, self._lattice = run, Lattice(run)
        self._worth = machine_worth(self._lattice)
        self._shortest = least_makespan(self._lattice, self._worth)
        self._survey: Survey | None = None
        is_small = run.shop.n_jobs <= exact.MAX_JOBS and run.shop.n_machines <= exact.MAX_MACHINES
        self._proof = Proof(run, _PROOF_MEMORY * BOUND_MEMORY_MB) if is_small else None

    def work(self) -> None:
        run, seconds = self._run, self._run.budget.time_limit or 0.0
        search_briefly(run, _SEARCHING * seconds)
        with suppress(HaltedError):
            self._survey = self._new_survey()
        pause = _DRAFTS_AT * seconds
        if self._proof:
            pause = min(_BEFORE_PROOF * seconds / run.threads, _PROOF_SECONDS * _PROOF_GROWTH**run.shop.n_jobs)
        self._survey_until(pause)
        if self._survey and self._survey.drafts and not run.budget.exhausted:
            newest = list(self._survey.drafts.items())[-_MOST_DRAFTS * run.threads :]
            finish_drafts(run, {deadline * self._lattice.step: plan for deadline, plan in newest}, _DRAFTING * seconds)
        proving = run.pool.submit(self._prove, self._proof) if self._proof else None
        self._survey_until(seconds)
        if proving:
            proving.result()

    def _prove(self, proof: Proof) -> None:
        """The survey goes on beside this, and only reads the front."""
        proof.begin_at_short_end(self._least_makespan())
        proof.complete()
        if self._run.details.get("proven"):
            self._run.budget.stop()

    def _least_makespan(self) -> int:
        return max([self._shortest, *(part.shortest for part in (self._survey, self._proof) if part)])

    def _survey_until(self, seconds: float) -> None:
        if self._survey:
            self._survey.work(seconds)

    def _new_survey(self) -> Survey | None:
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
        return Survey(run, lattice, network, self._worth, self._shortest, threads)

    def _mean_span(self) -> float:
        run = self._run
        return float(run.archive.starts()[0] / self._lattice.step * run.shop.n_machines / run.shop.n_jobs)

    def findings(self) -> Findings:
        run, lattice, survey = self._run, self._lattice, self._survey
        proof = dict(run.details)  # Before the front, which a proof that was left behind may still add to.
        outlines = [simple_outline(lattice, self._least_makespan())]
        steps = survey.floor() if survey else None
        met = lattice.ranges_met(higher(outlines[0], list(zip(*steps, strict=True))) if steps else outlines[0])
        ranges = lattice.in_units(met) + proof.get("proven_ranges", [])
        outlines += [thinned(*steps)] if steps else []
        whole = run.archive.front(run.instance)
        outlines = [*map(self._in_units, outlines), *(along(whole, *each) for each in ranges)]
        is_weak = not (proof.get("proven") or (survey and survey.is_checked))
        return Findings(functools.reduce(higher, outlines), ranges, proof.get("proven", False), is_weak)

    def _in_units(self, outline: Outline) -> Outline:
        instance, step = self._run.instance, self._lattice.step
        time_scale, cost_scale = instance.time_scale, instance.time_scale * instance.weight_scale
        return [(int(makespan) * step / time_scale, int(twet) * step / cost_scale) for makespan, twet in outline]
