"""Fits along a whole front, on all threads, and the upper envelope of their curves.

The middle of a stretch of deadlines is fitted until that gains little, and then the stretch is halved. The one where
the bound sags most goes next. The cheapest end and the makespan each have a share of the time.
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
from upmsp.bounds.fitting import FIRST_DOUBT, FIRST_EFFORT, LATER_DOUBT, Aim, Curve, Effort, Fit
from upmsp.bounds.network import Network
from upmsp.bounds.simple import typical_work
from upmsp.bounds.sweep import Sweeper
from upmsp.pareto.hypervolume import MARGIN
from upmsp.pareto.timing.plans import plan_of
from upmsp.problem.packed.shop import CoarseShop
from upmsp.search.budget import HaltedError
from upmsp.search.run import Run, WorkspacePool

_MIDDLE, _CHEAP_END, _SHORT_END = range(3)
_SHARES = {None: (0.8, 0.12, 0.08), "twet": (0.05, 0.93, 0.02), "makespan": (0.25, 0.05, 0.7)}  # By the focus.
_FIRST_STRETCHES = 4
_TIME_SLICE = 0.15  # Of its part's share of the time: what one fit may take at a go, so that no stretch goes without.
_WINDOW, _NEAR = 0.4, 3.0  # In typical jobs: the part of a stretch that is fitted, and how far prices are interpolated.
_BEYOND_SAG = 0.02  # The weight of the rest of the gap to the front, where the sag has 1.
_TOLERANCE, _FINER, _FINEST = 0.03, 0.25, 1e-3  # A fit ends once it promises less than this share of its gap.


@dataclass(frozen=True)
class _Task:
    part: int
    aim: Aim
    stretch: range
    prices: np.ndarray | None = None
    tolerance: float = _TOLERANCE
    effort: Effort = FIRST_EFFORT


class FrontBound:
    """`shortest` is the first step by which a schedule might end, and `drafts` has plans by their deadlines."""

    def __init__(
        self, run: Run, coarse: CoarseShop, network: Network, worth: np.ndarray, shortest: int, threads: int
    ) -> None:
        self._run, self._coarse, self._network, self._worth, self._threads = run, coarse, network, worth, threads
        self.shortest = shortest
        self.path_plans: dict[int, np.ndarray] = {}
        self.has_cost_bound = False
        self._duration = typical_work(coarse, worth) / network.width
        self._fitted = FittedPrices(_NEAR * self._duration)
        self._floor, self._at_any_time = np.zeros(network.buckets), 0.0
        self._lock = threading.Lock()
        self._sweepers = WorkspacePool(
            lambda: Sweeper(network.n_jobs, network.buckets, run.budget.halt, network.leeway)
        )
        self._spent = np.zeros(len(_SHARES[None]))
        self._read_front()
        self._waiting = self._first_tasks()

    def work(self, until: float) -> None:
        """Until so many seconds of the run's budget have gone, or nothing is left to gain."""
        run, under_way = self._run, dict[Future[list[_Task]], tuple[_Task, float]]()
        self._read_front()
        while under_way or (self._waiting and self._has_time(until)):
            while self._waiting and len(under_way) < self._threads and self._has_time(until):
                task = self._take_next(list(under_way.values()))
                under_way[run.pool.submit(self._perform, task, until)] = task, run.budget.seconds
            for future in wait(under_way, return_when=FIRST_COMPLETED).done:
                task, started = under_way.pop(future)
                self._spent[task.part] += run.budget.seconds - started
                self._waiting += future.result()

    def outline(self) -> tuple[np.ndarray, np.ndarray]:
        """The makespans and costs of the bound's outline, in steps. It may be called while the work goes on."""
        with self._lock:
            floor = np.maximum.accumulate(np.append(self._floor, self._at_any_time)[::-1])[::-1]
            first = min(self.shortest // self._network.width, len(floor) - 1)
            makespans = (np.arange(first, len(floor)) * self._network.width).clip(self.shortest)
        return makespans, np.ceil(floor[first:])

    def _has_time(self, until: float) -> bool:
        return not self._run.budget.exhausted and self._run.budget.seconds < until

    def _read_front(self) -> None:
        """No bound needs to be higher than the front, or than the reference point of its hypervolume."""
        archive, step = self._run.archive, self._coarse.step
        deadlines = np.arange(self._network.buckets) * float(self._network.width * step)
        starts, lines = archive.starts(), archive.lines
        index = np.searchsorted(starts, deadlines, side="right") - 1
        highest = float(archive.best_by(math.ceil(starts[0]))[1] or 0) / step
        self._cheapest = lines["intercept"][-1] / step
        costs = (lines["intercept"][index] - lines["slope"][index] * deadlines) / step
        self._ceilings = np.where(index < 0, highest + MARGIN * (highest - self._cheapest), costs)
        self._first_end, self._last_end = math.ceil(starts[0] / step), math.ceil(starts[-1] / step)

    def _first_tasks(self) -> list[_Task]:
        run, width, buckets = self._run, self._network.width, self._network.buckets
        first, last = self.shortest // width, min(self._last_end // width, buckets - 1)
        cheap_end = _Task(_CHEAP_END, Aim.COST_AT_ANY_TIME, range(buckets - 1, buckets))
        limit = last if run.deadline is None else max(run.deadline // self._coarse.step, self._first_end) // width
        if limit < last:
            cheap_end, last = _Task(_CHEAP_END, Aim.COST, range(limit, limit + 1)), limit
        cuts = np.unique(np.linspace(first, max(first, last + 1), max(_FIRST_STRETCHES, self._threads) + 1).astype(int))
        middle = [_Task(_MIDDLE, Aim.COST, range(left, right)) for left, right in itertools.pairwise(cuts)]
        return [*middle, cheap_end, _Task(_SHORT_END, Aim.LENGTH, range(first, buckets))]

    def _take_next(self, under_way: list[tuple[_Task, float]]) -> _Task:
        spent = self._spent.copy()
        for task, started in under_way:
            spent[task.part] += self._run.budget.seconds - started
        shares = _SHARES[self._run.focus]
        part = min({task.part for task in self._waiting}, key=lambda part: (spent[part] / shares[part], -shares[part]))
        own = [index for index, task in enumerate(self._waiting) if task.part == part]
        return self._waiting.pop(max(own, key=lambda index: self._promise(self._waiting[index])))

    def _promise(self, task: _Task) -> float:
        """The area by which the bound sags between fitted deadlines, and a little of the rest below the front."""
        stretch = self._stretch(task)
        floor, ceilings, fitted = self._floor[stretch], self._ceilings[stretch], self._fitted.buckets()
        chords = np.interp(stretch, fitted, self._floor[fitted], np.inf, np.inf) if fitted else ceilings
        sag, rest = ((each - floor).clip(0).sum() for each in (np.minimum(chords, ceilings), ceilings))
        return float((sag + _BEYOND_SAG * rest) * task.tolerance)

    def _stretch(self, task: _Task) -> range:
        """Without the deadlines that cannot be met, or for the makespan, those that are known to be."""
        width, (first, stop) = self._network.width, (task.stretch.start, task.stretch.stop)
        if task.aim is Aim.COST_AT_ANY_TIME:
            return task.stretch
        first = max(first, self.shortest // width)
        if task.aim is Aim.LENGTH:
            unknown = min(self._first_end // width, stop) - first
            stop = first + math.ceil(unknown * (task.tolerance / _TOLERANCE))
        return range(first, max(first, stop))

    def _perform(self, task: _Task, until: float) -> list[_Task]:
        """Returns the tasks that follow from it."""
        if not (stretch := self._stretch(task)):
            return []
        if self._is_closed(task):
            self.has_cost_bound = True
            return []
        margin = int(max(len(stretch) - _WINDOW * self._duration, 0) / 2) if task.aim is Aim.COST else 0
        window = stretch[min(margin, len(stretch) // 2) :][: max(len(stretch) - 2 * margin, 1)]
        fit = Fit(self._network, task.aim, window, *self._first_prices(task, window), task.effort)
        with self._sweepers.borrowed() as sweeper:
            is_finished = self._converge(task, fit, sweeper, until)
        if fit.paths is not None and task.aim is not Aim.LENGTH:
            deadline = self._coarse.horizon if task.aim is Aim.COST_AT_ANY_TIME else self._middle_of(stretch)
            self.path_plans[deadline] = draft(self._coarse, self._network, fit.paths, deadline)
        task = replace(task, prices=fit.best_prices, effort=fit.effort)
        if not is_finished:
            return [task]
        if task.aim is Aim.COST:
            self._fitted.add(stretch[len(stretch) // 2], fit.best_prices)
        return _after(task, stretch)

    def _is_closed(self, task: _Task) -> bool:
        if task.aim is Aim.COST_AT_ANY_TIME:
            return self._at_any_time > self._cheapest - 1
        stretch = self._stretch(task)
        return not stretch or (task.aim is Aim.COST and (self._floor[stretch] > self._ceilings[stretch] - 1).all())

    def _middle_of(self, stretch: range) -> int:
        return stretch[len(stretch) // 2] * self._network.width

    def _first_prices(self, task: _Task, stretch: range) -> tuple[np.ndarray, float]:
        """And how doubtful they are."""
        if task.prices is not None:
            return task.prices, LATER_DOUBT
        if task.aim is Aim.COST and (near := self._fitted.near(stretch[len(stretch) // 2])):
            return near
        plan = self._run.archive.best_by(self._middle_of(stretch) * self._coarse.step)[0]
        if task.aim is Aim.LENGTH:
            return length_prices(self._coarse, self._worth, plan), FIRST_DOUBT
        return cost_prices(self._coarse, self._network, self._worth, plan, self._middle_of(stretch)), FIRST_DOUBT

    def _converge(self, task: _Task, fit: Fit, sweeper: Sweeper, until: float) -> bool:
        """Returns whether there was time for all that the task asks. It gives way to others after its turn."""
        targets, budget = self._ceilings, self._run.budget
        turn = (
            budget.seconds
            + _TIME_SLICE * _SHARES[self._run.focus][task.part] * (budget.time_limit or 0) * self._threads
        )
        if task.aim is not Aim.COST:
            targets = np.full_like(targets, 0 if task.aim is Aim.LENGTH else self._cheapest)
        with suppress(HaltedError):
            for done, curve in enumerate(fit.rounds(sweeper, self._network.buckets - 1, targets, task.tolerance)):
                self._record_curve(task.aim, curve)
                if self._is_closed(task) or not self._has_time(until):
                    break
                if done and budget.seconds > turn:
                    return False
        return self._has_time(until)

    def _record_curve(self, aim: Aim, curve: Curve) -> None:
        with self._lock:
            if aim is Aim.LENGTH:
                refuted = np.flatnonzero(curve.by_deadline > 0).max(initial=-1)
                self.shortest = max(self.shortest, int(refuted + 1) * self._network.width)
            else:
                np.maximum(self._floor, curve.by_deadline, out=self._floor)
                self._at_any_time, self.has_cost_bound = max(self._at_any_time, curve.at_any_time), True


def _after(task: _Task, stretch: range) -> list[_Task]:
    """What follows a finished fit: one for each half of its stretch, or else a finer one."""
    if task.part == _MIDDLE and len(stretch) > 1:
        halves = stretch[: len(stretch) // 2], stretch[len(stretch) // 2 :]
        return [replace(task, stretch=half, prices=None, effort=FIRST_EFFORT) for half in halves]
    if _FINER * task.tolerance <= _FINEST:
        return []
    effort = task.effort.broadened() if task.part == _CHEAP_END else task.effort
    return [replace(task, tolerance=_FINER * task.tolerance, effort=effort)]


def draft(coarse: CoarseShop, network: Network, paths: Paths, deadline: int) -> np.ndarray:
    """A plan with each job on the kind of machine whose paths took it most often, in the order of its median times."""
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
    order, machines, free_at = np.argsort(ends - lengths, kind="stable"), [], np.zeros(len(coarse.processing))
    for job in order:
        numbers = network.machines[chosen[job]].numbers
        machines.append(machine := numbers[free_at[numbers].argmin()])
        free_at[machine] = max(free_at[machine] + lengths[job], ends[job])
    return plan_of(coarse.shop, order, np.array(machines))
