"""Where on the front each restart aims, how hot it starts and how long it runs."""

import math
from collections.abc import Iterator

import numpy as np

from upmsp.problem.shop import WEIGHT_FIELDS
from upmsp.search.run import Run
from upmsp.solvers.anneal.cooling import Stage
from upmsp.solvers.anneal.scales import Scales
from upmsp.solvers.anneal.state import Goal
from upmsp.solvers.anneal.tasks import Task
from upmsp.solvers.anneal.tmp import G

_GOLDEN = (math.sqrt(5) - 1) / 2


class Planner:
    """Draws tasks from the run's current front. Lengths are in proposed moves."""

    def __init__(self, run: Run, scales: Scales, heat: float) -> None:
        self._run, self._scales, self._rng, self._heat = run, scales, run.rng, heat
        self._eager = not run.shop.jobs["earliness_weight"].any()
        weightless = run.shop.jobs.copy()
        for field in WEIGHT_FIELDS:
            weightless[field] = 0
        self._weightless = run.shop._replace(jobs=weightless)
        self._shortest_task = 1000 + 10 * run.shop.n_jobs
        self._spread = 0.0

    def epoch(self, length: float, lanes: int, wild: bool) -> Iterator[Task]:
        """Tasks that give each lane about `length` proposals. `wild` widens the range of temperatures."""
        run = self._run
        if run.focus or not self._scales.weight:
            return self._one_end(length, lanes, wild)
        return self._whole_front(length, lanes, wild)

    def _whole_front(self, length: float, lanes: int, wild: bool) -> Iterator[Task]:
        """A few long, hot anneals find good assignments; many short, cool ones spread them along the front."""
        for round_, (count, share, coolest, hottest) in enumerate(G["R"]):
            size = max(length * share, self._shortest_task)
            for index in range(max(1, round(count * lanes * length * share / size))):
                heat = self._between(coolest, hottest * (10 if wild else 1))
                if self._deadline_missed() or (round_ == 1 and index % 10 == 0):
                    yield self._shorten(size, self._between(0.3, 1.5))
                elif round_ and index % 10 == 5:
                    yield self._aim(self._shortest() - self._scales.tick, size, heat, firm=True)
                else:
                    yield self._aim(self._next_deadline(round_ == 2), size, heat, firm=self._rng.random() < 0.3)

    def _one_end(self, length: float, lanes: int, wild: bool) -> Iterator[Task]:
        run = self._run
        for count, share, coolest, hottest in ((2, 0.35, 0.5, 1.5), (6, 0.05, G["flo"], 0.6)):
            size = max(length * share, self._shortest_task)
            for index in range(max(1, round(count * lanes * length * share / size))):
                heat = self._between(coolest, hottest * (G["fhi"] if wild else 1))
                if self._deadline_missed() or not self._scales.weight:
                    yield self._shorten(size, heat)
                elif run.focus == "makespan":
                    tidy = share < 0.1 and index >= count * lanes * 2 // 3
                    yield self._aim(self._shortest(), size, heat / 3, firm=True) if tidy else self._shorten(size, heat)
                elif run.archive.lines["intercept"][-1] == 0 and run.deadline is None:
                    # No schedule is cheaper, so what is left to gain is an earlier end at no cost.
                    yield self._aim(int(run.archive.starts()[-1]) - self._scales.tick, size, heat, firm=False)
                else:
                    yield self._aim(run.shop.horizon, size, heat, firm=run.deadline is not None)

    def _shortest(self) -> int:
        return int(self._run.archive.lines["numerator"][0])

    def _deadline_missed(self) -> bool:
        return self._run.deadline is not None and self._shortest() > self._run.deadline

    def _between(self, low: float, high: float) -> float:
        return float(low * (high / low) ** self._rng.random())

    def _next_deadline(self, anywhere: bool) -> int:
        """Deadlines spread evenly over the front, denser at the short end; or one just before a random solution's."""
        run, starts = self._run, self._run.archive.starts()
        if anywhere and len(run.archive) > 1 and self._rng.random() < 0.3:
            changes = starts[1:][np.diff(run.archive.lines["owner"]) != 0]
            changes = changes if run.deadline is None else changes[changes <= run.deadline]
            if len(changes):
                return math.ceil(changes[self._rng.integers(len(changes))]) - self._scales.tick
        self._spread = (self._spread + _GOLDEN) % 1
        if self._spread > 0.92:
            return run.shop.horizon
        longest = starts[-1] if run.deadline is None else min(starts[-1], run.deadline)
        return round(starts[0] + (longest - starts[0]) * (self._spread / 0.92) ** 1.3)

    def _aim(self, deadline: int, size: float, heat: float, firm: bool) -> Task:
        """Least TWET by a deadline. If it is `firm`, the penalty for overrunning it rises steeply."""
        run, scales = self._run, self._scales
        deadline = deadline if run.deadline is None else min(deadline, run.deadline)
        line = max(int(np.searchsorted(run.archive.starts(), deadline, side="right")) - 1, 0)
        unit = self._heat * scales.weight * scales.duration
        # Time saved on a machine is worth more the more jobs queue behind it.
        hot = (
            G["hot"] * unit * heat * (max(0.4, scales.depth / 30) if scales.has_choices else 0.4) * self._patience(size)
        )
        cold = min(unit * G["cold"], hot / 4)
        penalty = scales.weight * max(scales.depth, 2) * G["pen"] * self._between(0.5, 2)
        steps = (1, 4, 30) if firm else (1,)
        stages = []
        for step, factor in enumerate(steps):
            goal = Goal(deadline, min(math.ceil(penalty * factor), scales.most_penalty), 0)
            start, end = (hot * (cold / hot) ** (edge / len(steps)) for edge in (step, step + 1))
            stages.append((goal, Stage(start, end, int(size / len(steps)), 0, scales.menu, self._eager, 0)))
        return Task(run.shop, run.archive.plans[run.archive.lines["owner"][line]], stages)

    def _shorten(self, size: float, heat: float) -> Task:
        """Least makespan, whatever the cost: the machines' total length, plus a penalty past the best makespan."""
        scales = self._scales
        unit = self._heat * scales.duration
        hot = unit * G["mhot"] * heat * self._patience(size)
        goal = Goal(0, min(round(G["mpen"] * self._between(0.5, 2)), scales.most_penalty), 1)
        stage = Stage(hot, min(unit * G["mcold"], hot / 3), int(size), 0, scales.menu, True, scales.tick)
        return Task(self._weightless, self._run.archive.plans[0], [(goal, stage)])

    def _patience(self, size: float) -> float:
        """A task with few moves per job cannot recover from full heat."""
        return float(min(1, size / (300 * self._run.shop.n_jobs)) ** 0.7)
