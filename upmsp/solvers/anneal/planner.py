"""Where on the front each restart aims, and how long it runs."""

import itertools
import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from upmsp.search.run import Run
from upmsp.solvers.anneal.elite import Elite
from upmsp.solvers.anneal.recipes import Recipes, between
from upmsp.solvers.anneal.scales import Scales
from upmsp.solvers.anneal.tasks import Task

_GOLDEN = (math.sqrt(5) - 1) / 2


class _Round(NamedTuple):
    """A share of an epoch, spent on tasks of `size` proposals whose heat is drawn from a range."""

    share: float
    size: float
    heat: tuple[float, float]
    task: Callable[[float, float], Task]


class Planner:
    """Draws tasks from the run's current front."""

    def __init__(self, run: Run, scales: Scales, heat: float) -> None:
        self._run, self._scales, self._rng = run, scales, run.rng
        self._recipes = Recipes(run, scales, heat)
        self._spread = 0.0
        self._elite = Elite(run)

    def epoch(self, length: float, lanes: int, *, repeated: bool, last: bool) -> Iterator[Task]:
        """Tasks that give each lane about `length` proposals. The `last` epoch's final round never ends."""
        one_end = self._run.focus or not self._scales.weight
        rounds = self._rounds_for_one_end(length, repeated) if one_end else self._rounds_for_front(length, repeated)
        for round_ in rounds:
            size = max(round_.size, 1000 + 10 * self._run.shop.n_jobs)
            count = max(1, round(round_.share * length * lanes / size))
            for _ in itertools.count() if last and round_ is rounds[-1] else range(count):
                yield round_.task(size, between(self._rng, *round_.heat))

    def _rounds_for_front(self, length: float, repeated: bool) -> list[_Round]:
        """A few long, hot anneals find good assignments, and many short, cool ones spread them along the front.

        An epoch that is repeated needs more variety: far higher temperatures, and shaken starts.
        """
        rounds = [
            _Round(0.24, 0.12 * length, (0.5, 6 if repeated else 1.2), self._across_front),
            _Round(0.46, 0.03 * length, (0.3, 0.8), self._near_front),
            _Round(0.30, 0.004 * length, (0.1, 0.35), self._near_front),
        ]
        if repeated:
            rounds.insert(2, _Round(0.3, 300 * self._run.shop.n_jobs, (0.15, 0.8), self._shaken))
        return rounds

    def _rounds_for_one_end(self, length: float, repeated: bool) -> list[_Round]:
        """TWET: many short anneals that breed from a fresh elite. Makespan: long anneals, then TWET at the best one."""
        if self._run.focus == "twet" and self._scales.weight:
            self._elite, n_jobs = Elite(self._run), self._run.shop.n_jobs
            size = 150 * n_jobs * max(1, n_jobs / 100)
            if length > 100 * size:
                return [
                    _Round(0.15, max(length / 150, size), (0.5, 1.5), self._founder),
                    _Round(0.85, size, (0.2, 0.9), self._offspring),
                ]
            # Too few generations for breeding to pay. Where order is all that matters, several quick anneals are
            # surer than one slow one.
            share, size = (0.5, length / 2) if self._scales.leeway else (0.8, max(length / 10, 400 * n_jobs))
            return [
                _Round(share, min(size, length / 2), (0.5, 1.2), self._founder),
                _Round(1 - share, length / 20, (0.2, 0.7), self._cheapest),
            ]
        tidy = self._cheapest_shortest if self._scales.weight else self._shortest
        rounds = [
            _Round(0.6, 0.3 * length, (0.5, 1.5), self._shortest),
            _Round(0.3, length / 20, (0.3, 0.8), self._shortest),
            _Round(0.1, length / 50, (0.15, 0.6), tidy),
        ]
        if repeated or self._run.shop.n_jobs < 20:
            # On few jobs, many quick restarts beat careful ones.
            n_jobs = self._run.shop.n_jobs
            rounds.insert(2, _Round(min(3, (20 / n_jobs) ** 3), 300 * n_jobs, (0.5, 3), self._shaken_shortest))
        return rounds

    def _shortest(self, size: float, heat: float) -> Task:
        return self._recipes.shorten(size, heat)

    def _shaken_shortest(self, size: float, heat: float) -> Task:
        return self._recipes.shake(self._shortest(size, heat))

    def _cheapest_shortest(self, size: float, heat: float) -> Task:
        return self._aim(int(self._run.archive.starts()[0]), size, heat, firm=True)

    def _cheapest(self, size: float, heat: float) -> Task:
        run = self._run
        if run.archive.lines["intercept"][-1] == 0:
            # No schedule is cheaper, so what is left to gain is an earlier end at no cost.
            return self._aim(int(run.archive.starts()[-1]) - self._scales.tick, size, heat, firm=False)
        return self._aim(run.shop.horizon, size, heat, firm=False)

    def _across_front(self, size: float, heat: float) -> Task:
        """Deadlines spread evenly over the front, a little denser at its short end."""
        run, starts = self._run, self._run.archive.starts()
        self._spread = (self._spread + _GOLDEN) % 1
        if self._spread > 0.9:
            return self._cheapest(size, heat)
        longest = starts[-1] if run.deadline is None else min(starts[-1], run.deadline)
        deadline = round(starts[0] + (longest - starts[0]) * (self._spread / 0.9) ** 1.2)
        return self._aim(deadline, size, heat, firm=self._rng.random() < (0.8 if self._spread < 0.2 else 0.05))

    def _near_front(self, size: float, heat: float) -> Task:
        """Mostly as above; otherwise past the short end, or just before the stretch that some solution holds."""
        run, draw = self._run, self._rng.random()
        if draw < 0.08:
            return self._recipes.shorten(size, 2 * heat)
        if draw > 0.3:
            return self._across_front(size, heat)
        starts = run.archive.starts()[np.diff(run.archive.lines["owner"], prepend=-1) != 0]
        start = starts[0 if draw < 0.16 else self._rng.integers(len(starts))]
        return self._aim(math.ceil(start) - self._scales.tick, size, heat, firm=draw < 0.2)

    def _founder(self, size: float, heat: float) -> Task:
        return self._recipes.shake(self._cheapest(size, heat))._replace(report=self._elite.consider)

    def _offspring(self, size: float, heat: float) -> Task:
        task, child = self._cheapest(size, heat), self._elite.child()
        if child is not None:
            task = task._replace(plan=child)
        if child is None or self._rng.random() < 0.2:
            task = self._recipes.shake(task)
        return task._replace(report=self._elite.consider)

    def _shaken(self, size: float, heat: float) -> Task:
        return self._recipes.shake(self._near_front(size, heat))

    def _aim(self, deadline: int, size: float, heat: float, firm: bool) -> Task:
        """Least TWET by a deadline, within the run's own limit; but first a schedule that meets that limit."""
        limit = self._run.deadline
        if limit is not None and self._run.archive.starts()[0] > limit:
            return self._recipes.shorten(size, heat)
        if limit is not None and deadline >= limit:
            deadline, firm = limit, firm or self._rng.random() < 0.3
            # Between two steps a cost is a mix of those at both, so the later step gets its share of the tasks.
            beyond = float((self._run.limit or 0) - limit)
            if beyond and not firm and self._rng.random() < beyond:
                deadline += 1
        return (self._recipes.squeeze if firm else self._recipes.cheapen)(deadline, size, heat)
