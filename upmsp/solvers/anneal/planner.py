"""Where on the front each task aims, and how long it runs."""

import functools
import itertools
import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from upmsp.search.run import Run
from upmsp.solvers.anneal.elite import Elite
from upmsp.solvers.anneal.parameters import Parameters
from upmsp.solvers.anneal.recipes import Recipes, about, between
from upmsp.solvers.anneal.tasks import Task
from upmsp.solvers.anneal.traits import Traits

_GOLDEN = (math.sqrt(5) - 1) / 2


class _Round(NamedTuple):
    """A share of an epoch, spent on tasks of `size` effort whose heat is drawn from a range."""

    share: float
    size: float
    heat: tuple[float, float]
    task: Callable[[float, float], Task]


def _near(heat: float) -> tuple[float, float]:
    return heat / 1.6, heat * 1.6


class Planner:
    """Draws tasks from the run's current front."""

    def __init__(self, run: Run, traits: Traits, parameters: Parameters) -> None:
        self._run, self._traits, self._rng, self._tuning = run, traits, run.rng, parameters
        self._recipes = Recipes(run, traits, parameters)
        self._spread = 0.0
        self._elite = Elite(run, parameters)
        self._least = 3e5 + 2000 * run.shop.n_jobs
        self._worth = min(2e6 + 2e4 * run.shop.n_jobs, 3e7)

    def epoch(self, length: float, lanes: int, *, repeated: bool, last: bool) -> Iterator[Task]:
        """Tasks that give each lane about `length` effort. The `last` epoch's final round never ends."""
        if self._run.focus == "makespan" or not self._traits.weight:
            rounds = self._rounds_for_makespan(length, repeated)
        elif self._run.focus == "twet":
            rounds = self._rounds_for_twet(length, lanes)
        else:
            rounds = self._rounds_for_front(length, lanes, repeated)
        total = sum(round_.share for round_ in rounds)
        for round_ in rounds:
            effort = round_.share / total * length * lanes
            count = max(1, round(effort / max(round_.size, self._least)))
            size = max(min(effort / count, 1.5 * round_.size), self._least)
            for _ in itertools.count() if last and round_ is rounds[-1] else range(count):
                yield round_.task(size, between(self._rng, *round_.heat))
        self._recipes.sizes.exploring = False

    def _rounds_for_front(self, length: float, lanes: int, repeated: bool) -> list[_Round]:
        """A few long, hot anneals find good assignments, and many short, cool ones spread them along the front.

        An epoch that is repeated needs more variety: far higher temperatures, and shaken starts.
        """
        tuning, traits, run, pair = self._tuning, self._traits, self._run, 2 * length
        scale = tuning.ordering_heat * traits.weight * traits.duration * run.shop.n_jobs
        cheap = tuning.cheap_end * (0.2 + scale / (scale + int(run.archive.lines["intercept"][-1])))
        cheap = tuning.local_cheap_end if self._recipes.sizes.is_local(run.archive.plans[-1]) else cheap
        hottest = 6 if repeated else 1.2
        part = pair / (tuning.melting + tuning.spreading + tuning.filling + tuning.short_end_melting + cheap)
        melted, refined = (1 - tuning.refining) * cheap, tuning.refining * cheap
        fills = max(part * tuning.filling / tuning.fills, self._least / 4)
        walk = max(1, min(round(self._worth / fills), 16))
        spreading = functools.partial(self._near_front, step=tuning.spreading_step, count=1)
        filling = functools.partial(self._near_front, step=tuning.filling_step, count=walk)
        rounds = [
            _Round(melted, part * melted / 2, (0.8, hottest), self._cheapest),
            _Round(tuning.short_end_melting, part * tuning.short_end_melting / 2, (0.8, 2), self._shortest),
            _Round(tuning.melting, part * tuning.melting / tuning.melts, (0.7, hottest), self._across_front),
            _Round(tuning.spreading, part * tuning.spreading / tuning.spreads, _near(tuning.spreading_heat), spreading),
            _Round(refined, self._refining_size(part * refined / 8), (0.5, 1.0), self._refined),
            _Round(tuning.filling, fills * walk, _near(tuning.filling_heat), filling),
        ]
        if repeated:
            rounds.insert(3, _Round(0.3, tuning.patience * run.shop.n_jobs, (0.15, 0.8), self._shaken))
        return rounds

    def _refining_size(self, size: float) -> float:
        run = self._run
        return min(size, 4 * self._worth) if self._recipes.sizes.is_local(run.archive.plans[-1]) else size

    def _rounds_for_twet(self, length: float, lanes: int) -> list[_Round]:
        """Many short anneals that breed from a fresh elite; or if there is no time for that, a few long ones."""
        tuning, n_jobs = self._tuning, self._run.shop.n_jobs
        self._elite, size = Elite(self._run, tuning), tuning.offspring_effort * n_jobs * max(1, n_jobs / 100)
        if length * lanes > tuning.fewest_offspring * size:
            founder = max(tuning.founding * length * lanes / (2 * tuning.elite), size)
            return [
                _Round(tuning.founding, founder, (0.5, 1.5), self._founder),
                _Round(1 - tuning.founding, size, (tuning.offspring_heat / 2, 2 * tuning.offspring_heat), self._offspring),
            ]
        if self._recipes.sizes.is_local(self._run.archive.plans[-1]):
            return [
                _Round(0.4, 0.4 * length, (0.8, 1.4), self._cheapest),
                _Round(0.6, self._refining_size(length / 20), (0.5, 1.2), self._refined),
            ]
        # Where order is all that matters, several quick anneals are surer than one slow one.
        share, size = (0.5, length / 2) if self._traits.features else (0.8, max(length / 10, 1.3e5 * n_jobs))
        return [
            _Round(share, min(size, length / 2), (0.5, 1.2), self._founder),
            _Round(1 - share, length / 20, (0.2, 0.7), self._refined),
        ]

    def _rounds_for_makespan(self, length: float, repeated: bool) -> list[_Round]:
        """Long anneals, then TWET at the best makespan."""
        tidy, n_jobs = self._cheapest_shortest if self._traits.weight else self._shortest, self._run.shop.n_jobs
        rounds = [
            _Round(0.6, 0.3 * length, (0.5, 1.5), self._shortest),
            _Round(0.3, length / 20, (0.3, 0.8), self._shortest),
            _Round(0.1, length / 50, (0.15, 0.6), tidy),
        ]
        if repeated or n_jobs < 20:
            # On few jobs, many quick restarts beat careful ones.
            size = self._tuning.patience * n_jobs
            rounds.insert(2, _Round(min(3, (20 / n_jobs) ** 3), size, (0.5, 3), self._shaken_shortest))
        return rounds

    def _shortest(self, size: float, heat: float) -> Task:
        return self._recipes.shorten(size, heat)

    def _shaken_shortest(self, size: float, heat: float) -> Task:
        return self._recipes.shake(self._shortest(size, heat))

    def _cheapest_shortest(self, size: float, heat: float) -> Task:
        return self._aim(int(self._run.archive.starts()[0]), size, heat)

    def _cheap_deadline(self) -> int:
        run = self._run
        if run.archive.lines["intercept"][-1] == 0:
            # No schedule is cheaper, so what is left to gain is an earlier end at no cost.
            return int(run.archive.starts()[-1]) - self._traits.tick
        return run.shop.horizon

    def _cheapest(self, size: float, heat: float) -> Task:
        return self._aim(self._cheap_deadline(), size, heat)

    def _refined(self, size: float, heat: float) -> Task:
        deadline, limit = self._cheap_deadline(), self._run.deadline
        if (limit is None or deadline < limit) and self._recipes.sizes.is_local(self._run.archive.plans[-1]):
            return self._recipes.reheat(deadline, size, heat)
        return self._cheapest(size, heat)

    def _span(self) -> tuple[float, float]:
        """The makespans at the ends of the front, or of the part of it that is wanted."""
        run, starts = self._run, self._run.archive.starts()
        return starts[0], starts[-1] if run.deadline is None else min(starts[-1], run.deadline)

    def _next_deadline(self) -> int:
        """Spread evenly over the front, a little denser at its short end."""
        shortest, longest = self._span()
        self._spread = (self._spread + _GOLDEN) % 1
        return round(shortest + (longest - shortest) * self._spread**self._tuning.skew)

    def _across_front(self, size: float, heat: float) -> Task:
        return self._aim(self._next_deadline(), size, heat)

    def _near_front(self, size: float, heat: float, step: float = 0.01, count: int = 1) -> Task:
        """A walk from one of the front's solutions through `count` deadlines, about `step` of the front apart."""
        run, draw, tuning, (shortest, longest) = self._run, self._rng.random(), self._tuning, self._span()
        if draw < tuning.shortening or longest < shortest:
            return self._recipes.shorten(size, 2 * heat)
        deadline = math.ceil(shortest) if draw < tuning.shortening + tuning.short_end else self._next_deadline()
        plan, direction = run.archive.best_by(deadline)[0], -1 if self._rng.random() < tuning.downwards else 1
        stride = max((longest - shortest) * about(self._rng, step, 3), self._traits.step)
        if direction < 0:
            owners = run.archive.lines["owner"]
            deadline = run.archive.starts()[np.argmax(owners == owners[run.archive.line_at(deadline)])] - stride
        if deadline < shortest and self._recipes.sizes.is_local(plan) and self._rng.random() < 0.5:
            return self._recipes.reheat(max(math.ceil(shortest) - self._traits.tick, 1), size, 1, plan)
        deadlines = np.rint(deadline + direction * stride * np.arange(count))
        deadlines = deadlines[(deadlines >= shortest - max(self._traits.tick, stride / 4)) & (deadlines <= longest)]
        if len(deadlines) == 0:
            return self._aim(math.ceil(shortest) - self._traits.tick, size, heat)
        return self._recipes.cheapen(deadlines.clip(1).astype(int).tolist(), size / len(deadlines), heat, plan)

    def _founder(self, size: float, heat: float) -> Task:
        return self._recipes.shake(self._cheapest(size, heat))._replace(report=self._elite.consider)

    def _offspring(self, size: float, heat: float) -> Task:
        task, child = self._cheapest(size, heat), self._elite.child(self._rng.random() < self._tuning.crossing)
        if child is not None:
            task = task._replace(plan=child)
        if child is None or self._rng.random() < self._tuning.shaking:
            task = self._recipes.shake(task)
        return task._replace(report=self._elite.consider)

    def _shaken(self, size: float, heat: float) -> Task:
        return self._recipes.shake(self._near_front(size, heat))

    def _aim(self, deadline: int, size: float, heat: float) -> Task:
        """Least TWET by a deadline, within the run's own limit; but first a schedule that meets that limit."""
        limit = self._run.deadline
        if limit is not None and self._run.archive.starts()[0] > limit:
            return self._recipes.shorten(size, heat)
        if limit is not None and deadline >= limit:
            deadline = limit
            # Between two steps a cost is a mix of those at both, so the later step gets its share of the tasks.
            beyond = float((self._run.limit or 0) - limit)
            if beyond and self._rng.random() < beyond:
                deadline += 1
        deadline = min(max(deadline, 1), self._run.shop.horizon)
        return self._recipes.cheapen([deadline], size, heat)
