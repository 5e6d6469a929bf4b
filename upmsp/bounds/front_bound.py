"""A lower bound on a whole front: the upper envelope of the curves of many fits of prices, made on all threads.

The front has three regions, each with a share of the time: the least makespan, the least cost, and the middle between
them. The middle is cut into stretches of deadlines. The centre of a stretch is fitted until that gains little, and then
the stretch is halved. Prices are good only near the deadlines that they were fitted to, so the bound sags below the
chords between those. The stretch where it sags most goes next. `solvers/certify.py` drives this for `upmsp.bound`.
"""

import itertools
import math
import threading
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from upmsp.bounds.core import Paths
from upmsp.bounds.first_prices import FittedPrices, cost_prices, length_prices
from upmsp.bounds.fitting import (
    FIRST_EFFORT,
    FIRST_UNCERTAINTY,
    LATER_UNCERTAINTY,
    Aim,
    BoundCurve,
    CoreEffort,
    PriceFit,
)
from upmsp.bounds.network import Network
from upmsp.bounds.simple import typical_work
from upmsp.bounds.sweep import Sweeper
from upmsp.pareto.hypervolume import MARGIN
from upmsp.pareto.timing.plans import plan_of
from upmsp.problem.packed.shop import CoarseShop
from upmsp.search.budget import HaltedError
from upmsp.search.run import SolverRun, WorkspacePool

_MIDDLE, _CHEAP_END, _SHORT_END = range(3)  # The regions of a front.
# Each region's share of the time, by the run's focus.
_SHARES = {None: (0.8, 0.12, 0.08), "twet": (0.05, 0.93, 0.02), "makespan": (0.25, 0.05, 0.7)}
_FIRST_STRETCHES = 4  # The middle starts as this many stretches, or one for each thread.
_TIME_SLICE = 0.15  # One fit may take this share of its region's time at a go, so that no stretch goes without.
_WINDOW = 0.4  # The middle of a stretch that is fitted is as long as this many typical jobs.
_NEAR = 3.0  # Fitted prices serve as first prices up to this many typical jobs away.
_BEYOND_SAG = 0.02  # In a task's priority the sag has weight 1, and the whole gap to the front has this.
# A fit ends once it promises less than a share of its gap. That share starts at the first of these, and is multiplied
# by the second for each repeat, while it stays above the third.
_TOLERANCE, _FINER, _FINEST = 0.03, 0.25, 1e-3


@dataclass(frozen=True)
class _Task:
    """One fit that is yet to be made or resumed, over a stretch of buckets."""

    region: int
    aim: Aim
    stretch: range
    prices: np.ndarray | None = None  # The prices to go on from, if the stretch has been fitted before.
    tolerance: float = _TOLERANCE
    effort: CoreEffort = FIRST_EFFORT


class FrontBound:
    """The bound on a run's front, which `work` raises. It only reads the run's archive, which must not be empty.

    Attributes:
        shortest: A lower bound on the makespan, in steps.
        path_plans: Plans made from the relaxation's paths, by their deadlines in steps, for a search to improve.
        has_cost_bound: Whether a sweep has bounded the cost, or a stretch was found to need none.
    """

    def __init__(
        self,
        run: SolverRun,
        coarse: CoarseShop,
        network: Network,
        machine_prices: np.ndarray,
        shortest: int,
        threads: int,
    ) -> None:
        self._run = run
        self._coarse = coarse
        self._network = network
        self._machine_prices = machine_prices
        self._threads = threads
        self.shortest = shortest
        self.path_plans: dict[int, np.ndarray] = {}
        self.has_cost_bound = False
        self._job_buckets = typical_work(coarse, machine_prices) / network.width
        self._fitted = FittedPrices(_NEAR * self._job_buckets)
        self._by_deadline = np.zeros(network.buckets)
        self._at_any_time = 0.0
        self._lock = threading.Lock()
        self._sweepers = WorkspacePool(
            lambda: Sweeper(network.n_jobs, network.buckets, run.budget.halt, network.long_setup)
        )
        self._spent = np.zeros(len(_SHARES[None]))
        self._read_front()
        self._waiting = self._first_tasks()

    def work(self, until: float) -> None:
        """Run fits until `until` seconds of the run's budget have gone, or nothing is left to gain.

        A later call goes on from there, against the front as it then is.
        """
        run = self._run
        under_way: dict[Future[list[_Task]], tuple[_Task, float]] = {}  # Each with the time at which it began.
        self._read_front()
        while under_way or (self._waiting and self._has_time(until)):
            while self._waiting and len(under_way) < self._threads and self._has_time(until):
                task = self._take_next(list(under_way.values()))
                under_way[run.pool.submit(self._perform, task, until)] = task, run.budget.seconds
            for future in wait(under_way, return_when=FIRST_COMPLETED).done:
                task, started = under_way.pop(future)
                self._spent[task.region] += run.budget.seconds - started
                self._waiting += future.result()

    def outline(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the bound so far: makespans in steps, and their costs rounded up. It may be called during `work`."""
        with self._lock:
            bound = np.maximum.accumulate(np.append(self._by_deadline, self._at_any_time)[::-1])[::-1]
            first = min(self.shortest // self._network.width, len(bound) - 1)
            makespans = (np.arange(first, len(bound)) * self._network.width).clip(self.shortest)
        return makespans, np.ceil(bound[first:])

    def _has_time(self, until: float) -> bool:
        """Return whether the budget lasts, and fewer than `until` of its seconds have gone."""
        return not self._run.budget.exhausted and self._run.budget.seconds < until

    def _read_front(self) -> None:
        """Note the ends of the run's front, and for each bucket the ceiling past which no bound needs raising.

        That is the front itself, or where no schedule is known, the reference point of its hypervolume.
        """
        archive, step = self._run.archive, self._coarse.step
        deadlines = np.arange(self._network.buckets) * float(self._network.width * step)
        starts, lines = archive.starts(), archive.lines
        index = np.searchsorted(starts, deadlines, side="right") - 1
        highest = float(archive.best_by(math.ceil(starts[0]))[1] or 0) / step
        self._least_cost = lines["intercept"][-1] / step
        costs = (lines["intercept"][index] - lines["slope"][index] * deadlines) / step
        self._ceilings = np.where(index < 0, highest + MARGIN * (highest - self._least_cost), costs)
        self._shortest_found, self._cheapest_end = math.ceil(starts[0] / step), math.ceil(starts[-1] / step)

    def _first_tasks(self) -> list[_Task]:
        """Return the tasks to start with: a few stretches of the middle, and one for each end.

        If the run's maximum makespan cuts the front short, the cheap end is the cost by that deadline.
        """
        run, width, buckets = self._run, self._network.width, self._network.buckets
        first, last = self.shortest // width, min(self._cheapest_end // width, buckets - 1)
        cheap_end = _Task(_CHEAP_END, Aim.COST_AT_ANY_TIME, range(buckets - 1, buckets))
        limit = last if run.deadline is None else max(run.deadline // self._coarse.step, self._shortest_found) // width
        if limit < last:
            cheap_end, last = _Task(_CHEAP_END, Aim.COST, range(limit, limit + 1)), limit
        cuts = np.unique(np.linspace(first, max(first, last + 1), max(_FIRST_STRETCHES, self._threads) + 1).astype(int))
        middle = [_Task(_MIDDLE, Aim.COST, range(left, right)) for left, right in itertools.pairwise(cuts)]
        return [*middle, cheap_end, _Task(_SHORT_END, Aim.LENGTH, range(first, buckets))]

    def _take_next(self, under_way: list[tuple[_Task, float]]) -> _Task:
        """Remove and return the waiting task of highest priority in the region that is furthest behind its share."""
        spent = self._spent.copy()
        for task, started in under_way:
            spent[task.region] += self._run.budget.seconds - started
        shares = _SHARES[self._run.focus]
        region = min(
            {task.region for task in self._waiting},
            key=lambda region: (spent[region] / shares[region], -shares[region]),
        )
        own = [index for index, task in enumerate(self._waiting) if task.region == region]
        return self._waiting.pop(max(own, key=lambda index: self._priority(self._waiting[index])))

    def _priority(self, task: _Task) -> float:
        """Return what a task might gain: the area by which the bound sags, and a little of its gap to the front."""
        stretch = self._open_stretch(task)
        bound, ceilings, fitted = self._by_deadline[stretch], self._ceilings[stretch], self._fitted.buckets()
        chords = np.interp(stretch, fitted, self._by_deadline[fitted], np.inf, np.inf) if fitted else ceilings
        sag, rest = ((upper - bound).clip(0).sum() for upper in (np.minimum(chords, ceilings), ceilings))
        return float((sag + _BEYOND_SAG * rest) * task.tolerance)

    def _open_stretch(self, task: _Task) -> range:
        """Return a task's stretch without the deadlines that are proven too short.

        For the makespan, also leave out those that a known schedule meets. A finer fit keeps only the earliest of the
        rest.
        """
        width = self._network.width
        first, stop = task.stretch.start, task.stretch.stop
        if task.aim is Aim.COST_AT_ANY_TIME:
            return task.stretch
        first = max(first, self.shortest // width)
        if task.aim is Aim.LENGTH:
            unknown = min(self._shortest_found // width, stop) - first
            stop = first + math.ceil(unknown * (task.tolerance / _TOLERANCE))
        return range(first, max(first, stop))

    def _perform(self, task: _Task, until: float) -> list[_Task]:
        """Raise the bound by fitting a task's prices, and return the tasks that follow: itself, if it is unfinished.

        It stops once `until` seconds of the budget have gone. A fit of cost also adds a plan to `path_plans`.
        """
        if not (stretch := self._open_stretch(task)):
            return []
        if self._is_closed(task):
            self.has_cost_bound = True
            return []
        margin = int(max(len(stretch) - _WINDOW * self._job_buckets, 0) / 2) if task.aim is Aim.COST else 0
        window = stretch[min(margin, len(stretch) // 2) :][: max(len(stretch) - 2 * margin, 1)]
        fit = PriceFit(self._network, task.aim, window, *self._first_prices(task, window), task.effort)
        with self._sweepers.borrowed() as sweeper:
            is_finished = self._converge(task, fit, sweeper, until)
        if fit.paths is not None and task.aim is not Aim.LENGTH:
            deadline = self._coarse.horizon if task.aim is Aim.COST_AT_ANY_TIME else self._middle_of(stretch)
            self.path_plans[deadline] = _plan_from_paths(self._coarse, self._network, fit.paths, deadline)
        task = replace(task, prices=fit.best_prices, effort=fit.effort)
        if not is_finished:
            return [task]
        if task.aim is Aim.COST:
            self._fitted.add(stretch[len(stretch) // 2], fit.best_prices)
        return _follow_ups(task, stretch)

    def _is_closed(self, task: _Task) -> bool:
        """Return whether a task has nothing left to gain: its bound meets the front, or it has no open deadline."""
        if task.aim is Aim.COST_AT_ANY_TIME:
            return self._at_any_time > self._least_cost - 1
        stretch = self._open_stretch(task)
        return not stretch or (
            task.aim is Aim.COST and (self._by_deadline[stretch] > self._ceilings[stretch] - 1).all()
        )

    def _middle_of(self, stretch: range) -> int:
        """Return the time, in steps, at which the middle bucket of a stretch begins."""
        return stretch[len(stretch) // 2] * self._network.width

    def _first_prices(self, task: _Task, stretch: range) -> tuple[np.ndarray, float]:
        """Return prices to start from, and their uncertainty: the task's own, a nearby fit's, or a known schedule's."""
        if task.prices is not None:
            return task.prices, LATER_UNCERTAINTY
        if task.aim is Aim.COST and (near := self._fitted.near(stretch[len(stretch) // 2])):
            return near
        plan = self._run.archive.best_by(self._middle_of(stretch) * self._coarse.step)[0]
        if task.aim is Aim.LENGTH:
            return length_prices(self._coarse, self._machine_prices, plan), FIRST_UNCERTAINTY
        return cost_prices(
            self._coarse, self._network, self._machine_prices, plan, self._middle_of(stretch)
        ), FIRST_UNCERTAINTY

    def _converge(self, task: _Task, fit: PriceFit, sweeper: Sweeper, until: float) -> bool:
        """Raise the bound by each round of a fit, and return whether the fit finished.

        It has not if its own slice of time, the budget, or the first `until` seconds of that ran out.
        """
        targets, budget = self._ceilings, self._run.budget
        slice_end = (
            budget.seconds
            + _TIME_SLICE * _SHARES[self._run.focus][task.region] * (budget.time_limit or 0) * self._threads
        )
        if task.aim is not Aim.COST:
            targets = np.full_like(targets, 0 if task.aim is Aim.LENGTH else self._least_cost)
        with suppress(HaltedError):
            for done, curve in enumerate(fit.rounds(sweeper, self._network.buckets - 1, targets, task.tolerance)):
                self._record_curve(task.aim, curve)
                if self._is_closed(task) or not self._has_time(until):
                    break
                if done and budget.seconds > slice_end:
                    return False
        return self._has_time(until)

    def _record_curve(self, aim: Aim, curve: BoundCurve) -> None:
        """Raise the bound on cost to a curve, or in a fit of length, raise `shortest` past the refuted deadlines."""
        with self._lock:
            if aim is Aim.LENGTH:
                refuted = np.flatnonzero(curve.by_deadline > 0).max(initial=-1)
                self.shortest = max(self.shortest, int(refuted + 1) * self._network.width)
            else:
                np.maximum(self._by_deadline, curve.by_deadline, out=self._by_deadline)
                self._at_any_time = max(self._at_any_time, curve.at_any_time)
                self.has_cost_bound = True


def _follow_ups(task: _Task, stretch: range) -> list[_Task]:
    """Return the tasks after a finished fit: one for each half of its stretch, or else a finer one, or none."""
    if task.region == _MIDDLE and len(stretch) > 1:
        halves = stretch[: len(stretch) // 2], stretch[len(stretch) // 2 :]
        return [replace(task, stretch=half, prices=None, effort=FIRST_EFFORT) for half in halves]
    if _FINER * task.tolerance <= _FINEST:
        return []
    effort = task.effort.broadened() if task.region == _CHEAP_END else task.effort
    return [replace(task, tolerance=_FINER * task.tolerance, effort=effort)]


def _plan_from_paths(coarse: CoarseShop, network: Network, paths: Paths, deadline: int) -> np.ndarray:
    """Return a plan that follows a core's paths, though those may repeat jobs or leave them out.

    Each job goes to the group of machines whose paths took it most often, and there to the machine that is free first.
    Jobs are in the order of their median times on those paths. One on no path aims at its due date, or at the
    `deadline` in steps if that is sooner.
    """
    nodes, n_jobs = paths.core.nodes, network.n_jobs
    kinds = np.repeat(np.arange(len(network.machines)), np.diff(paths.core.blocks["end"][:, -1], prepend=0))
    taken = np.flatnonzero((paths.visits > 0) & (nodes["job"] < n_jobs))
    kinds, jobs, times, visits = kinds[taken], nodes["job"][taken], nodes["time"][taken], paths.visits[taken]
    processing = coarse.processing[[machine.numbers[0] for machine in network.machines]]
    votes = np.where(processing > 0, 1 / (1 + processing), -np.inf)  # A job on no path goes where it is quickest.
    np.add.at(votes, (kinds, jobs), visits)
    chosen = votes.argmax(axis=0)

    ends = np.minimum(coarse.jobs["due_latest"], deadline)
    order = np.lexsort((times, jobs))
    order = order[kinds[order] == chosen[jobs[order]]]
    seen, totals = np.cumsum(visits[order], dtype=float), np.bincount(jobs[order], visits[order], n_jobs)
    medians = np.searchsorted(seen, (np.cumsum(totals) - totals / 2)[totals > 0])
    ends[totals > 0] = times[order[medians]].astype(np.int64) * network.width

    lengths = processing[chosen, np.arange(n_jobs)]
    order = np.argsort(ends - lengths, kind="stable")
    machines = []
    free_at = np.zeros(len(coarse.processing))
    for job in order:
        numbers = network.machines[chosen[job]].numbers
        machines.append(machine := numbers[free_at[numbers].argmin()])
        free_at[machine] = max(free_at[machine] + lengths[job], ends[job])
    return plan_of(coarse.shop, order, np.array(machines))
