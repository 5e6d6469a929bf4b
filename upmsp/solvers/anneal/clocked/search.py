"""The course of a search by the clock: drafts, a first plan that keeps the limits, the front, and fewest moves."""

import functools
import itertools
import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from upmsp.pareto.archive import Archive
from upmsp.search.run import Run
from upmsp.search.stream import GOLDEN, new_stream
from upmsp.solvers.anneal.clocked.drafts import Drafts
from upmsp.solvers.anneal.clocked.replanning import Settling, earlier_plan
from upmsp.solvers.anneal.clocked.tasks import Deadline, Errands
from upmsp.solvers.anneal.merging import carried_over
from upmsp.solvers.anneal.parameters import Parameters, about
from upmsp.solvers.anneal.starts import by_due_date, shaken
from upmsp.solvers.anneal.task_pool import Crew, Errand

# Shares of the budget: for the earlier schedule, for fewest moves, and for timing drafts.
_RETURNING, _SETTLING, _TIMING = 0.1, 0.12, 0.06
_FIRST_DRAFTS = 0.04  # Of the drafting.
_FEWEST_TIMED, _EVALUATIONS_A_TIMING = 8, 20  # Drafts; and what timing one counts as, for each job.
_MOST_MENDED = 12  # Drafts that break a limit.
_VISITS_A_TASK, _TIMINGS_A_TASK, _TIMING_EFFORT = 4, 12, 150  # The last is for each job and job of its machine.
_FEWEST_TASKS = 20
_SMALL_SHOP, _SHAKING, _SMALL_HEAT = 30, 0.5, 7.0  # On that many jobs or fewer, tasks are shaken, and hotter.
_SHORTENING, _AT_CORNER, _DOWNWARDS = 0.08, 0.4, 0.5  # The chances of a task's aim, and of its plan.
_ZONED_JOBS, _ZONE = 100, 0.3  # On more jobs, tasks at the cheap end keep to a share of the time, and are merged.


class ClockedSearch:
    def __init__(self, run: Run, parameters: Parameters) -> None:
        self._run, self._rng, self._tuning = run, run.rng, parameters
        self._drafts = Drafts(run, parameters)
        self._traits = self._drafts.traits
        self._errands, self._crew = Errands(run, self._traits, parameters), Crew(run)
        self._places, self._zones = ((GOLDEN * turn % 1 for turn in itertools.count()) for _ in range(2))

    def complete(self) -> None:
        run, errands = self._run, self._errands
        start = earlier_plan(run, errands.site.ground.homes) if run.replan else by_due_date(self._drafts.shop())
        errands.take(start, errands.timed(start))
        run.budget.spend(1)
        run.details["restarts"] = 0
        if run.replan:
            self._work(self._from_earlier(), _RETURNING)
        drafting = self._drafts.share() * (1 - (_RETURNING + _SETTLING) * bool(run.replan))
        for share in (_FIRST_DRAFTS, 1 - _FIRST_DRAFTS):
            if not run.budget.exhausted:
                self._drafts.search(share * drafting, run.archive.plans if len(run.archive) else run.attempt[None])
                self._take_drafts(share * _TIMING)
        self._work(self._mending(), 1)
        if len(run.archive):
            self._work(self._improving(), 1 - _SETTLING * bool(run.replan) - run.budget.fraction)
        if len(run.archive) and run.replan:
            self._work(Settling(run, errands).errands(self._effort(), start), 1)

    def _work(self, errands: Iterator[Errand], share: float) -> None:
        budget = self._run.budget
        until = budget.fraction + share
        self._crew.run_all(itertools.takewhile(lambda _: budget.fraction < until, errands))

    def _effort(self) -> float:
        """Enough for a few windows, and for the exact timing after them to count for little."""
        shop, tuning = self._run.shop, self._tuning
        window = min(shop.n_jobs, tuning.clock_machines * tuning.clock_jobs) * tuning.clock_visit
        window *= min(shop.n_jobs / _SMALL_SHOP, 1)
        timing = _TIMING_EFFORT * shop.n_jobs * self._traits.depth
        ample = max(_VISITS_A_TASK * window, _TIMINGS_A_TASK * timing)
        return min(ample, max(self._crew.effort_left() / _FEWEST_TASKS, timing, window / _FEWEST_TASKS))

    def _from_earlier(self) -> Iterator[Errand]:
        run = self._run
        while True:
            plan = run.archive.best_by(run.latest)[0] if len(run.archive) else run.attempt
            yield self._errands.cheapen(plan, run.latest, self._effort())

    def _take_drafts(self, share: float) -> None:
        """Time as many as a share of the budget allows, and mend the first few that break a limit."""
        run, errands, budget = self._run, self._errands, self._run.budget
        if not run.instance.rules:
            run.merge(self._drafts.archive)
            return
        drafts, broken = self._drafts.spread(), []
        if budget.evaluations:
            drafts = drafts[: _FEWEST_TIMED + int(share * budget.evaluations / _EVALUATIONS_A_TIMING / run.shop.n_jobs)]
        until = budget.seconds + share * (budget.time_limit or math.inf)
        for first in range(0, len(drafts), run.threads):
            if (first >= _FEWEST_TIMED and budget.seconds > until) or (first and budget.halt[0]):
                break
            batch = drafts[first : first + run.threads]
            for (plan, end), own in zip(batch, run.map(errands.timed, [plan for plan, _ in batch]), strict=True):
                errands.take(plan, own)
                if not len(own):
                    broken.append((plan, end))
        mendings = (errands.cheapen(plan, min(end, run.latest), self._effort()) for plan, end in broken)
        self._work(itertools.islice(mendings, _MOST_MENDED), share)

    def _mending(self) -> Iterator[Errand]:
        while not len(self._run.archive):
            yield self._errands.mend(self._disturbed(self._run.attempt), self._effort())

    def _improving(self) -> Iterator[Errand]:
        run, errands = self._run, self._errands
        while True:
            shortest, draw = math.ceil(run.archive.starts()[0]), self._rng.random()
            is_short = run.focus == "makespan" or not self._traits.weight or shortest > run.latest
            shortening = 0 if run.focus else _SHORTENING
            if draw < (1 - _SHORTENING if is_short else shortening):
                plan = self._disturbed(run.archive.plans[0])
                yield errands.shorten(plan, max(shortest - self._step(), 0), self._effort())
            elif is_short:
                yield self._cheapen(run.archive.plans[0], shortest)
            elif run.focus or draw > 1 - self._tuning.clock_cheap_end * min(run.shop.n_jobs / _SMALL_SHOP, 1):
                yield self._cheap_end()
            else:
                yield self._along_front()

    def _toss(self) -> bool:
        return self._rng.random() < 0.5

    def _step(self) -> int:
        """How much shorter a schedule to aim for."""
        return 1 if self._toss() else self._traits.tick

    def _cheap_end(self) -> Errand:
        run, deadline = self._run, self._run.latest
        if run.least_cost == 0:  # What is left to gain is an earlier end at no cost.
            deadline = min(deadline, max(int(run.archive.starts()[-1]) - self._step(), 0))
        plan = run.archive.best_by(deadline)[0]
        if run.shop.n_jobs <= _ZONED_JOBS:
            return self._cheapen(plan, deadline)
        middle = next(self._zones)
        zone, report = (middle - _ZONE / 2, middle + _ZONE / 2), functools.partial(self._merge, plan, deadline)
        return self._errands.cheapen(plan, deadline, self._effort(), zone=zone, report=report)

    def _merge(self, base: np.ndarray, deadline: Fraction | int, found: np.ndarray, own: Archive) -> None:
        merged = carried_over(self._run.shop, base, found, self._run.archive.best_by(deadline)[0])
        self._errands.take(found, own)
        if merged is not None:
            self._errands.take(merged, self._errands.timed(merged))

    def _along_front(self) -> Errand:
        """At a corner or just before it, where another plan is most likely to do better; or anywhere."""
        run, clock, starts = self._run, self._drafts.clock, self._run.archive.starts()
        starts = starts[: run.archive.line_at(run.latest) + 1]
        if self._rng.random() < _AT_CORNER:
            corner = float(self._rng.choice(starts))
            deadline = corner if corner % 1 or self._toss() else corner - 1
        else:
            first, last = clock.worked(starts[0]), clock.worked(starts[-1] if run.limit is None else float(run.limit))
            worked = np.rint(first + (last - first) * next(self._places) ** self._tuning.skew)
            deadline = float((clock.soonest if self._toss() else clock.latest)(worked))
        owner = run.archive.lines["owner"][max(run.archive.line_at(math.floor(deadline)), 0)]
        owner += self._rng.random() < _DOWNWARDS
        return self._cheapen(run.archive.plans[min(owner, len(run.archive) - 1)], deadline)

    def _cheapen(self, plan: np.ndarray, deadline: Deadline) -> Errand:
        heat = about(self._rng, _SMALL_HEAT, _SMALL_HEAT) if self._run.shop.n_jobs <= _SMALL_SHOP else None
        return self._errands.cheapen(self._disturbed(plan), deadline, self._effort(), heat)

    def _disturbed(self, plan: np.ndarray) -> np.ndarray:
        run = self._run
        if run.shop.n_jobs > _SMALL_SHOP or self._rng.random() > _SHAKING:
            return plan
        return shaken(run.shop, plan, int(self._rng.integers(1, run.shop.n_jobs + 1)), new_stream(run.new_seed()))
