"""The tasks of an epoch: how many of each kind, how long and how hot."""

import functools
import itertools
from collections.abc import Callable, Iterator
from typing import NamedTuple

from upmsp.search.run import Run
from upmsp.solvers.anneal.breeding import Breeding
from upmsp.solvers.anneal.parameters import Parameters, about
from upmsp.solvers.anneal.shop_statistics import Traits
from upmsp.solvers.anneal.task_builder import Recipes
from upmsp.solvers.anneal.task_chooser import Aims
from upmsp.solvers.anneal.tasks import Task

# Efforts, each a fixed part and one for each job: of the least task, of the least stage in a walk, and of a task beside
# which the planning and the cutting of its window hardly count.
_LEAST_TASK, _LEAST_STAGE, _AMPLE_TASK = (3e5, 2e3), (1e5, 5e2), (4e6, 2e4)
_MOST_AMPLE, _LONGEST_WALK, _LONGEST_REFINING = 3e7, 16, 3  # An effort, stages, and ample tasks.
_HEAT_VARIETY, _RESTLESS_VARIETY = 1.4, 3.0
_PLANNED_LANES = 2  # Tasks have the same length on more lanes, and there are more of them.
_LEAST_CHEAP_END = 0.2  # Of its full share.
_REFININGS, _COOL_SHORTENINGS, _TIDYINGS, _QUICK_ANNEALS = 8, 12, 10, 8  # In a round, for every two lanes.
_MANY_JOBS = 100  # Beyond this many, an offspring's effort grows with their square.
_SMALL_SHOP, _MOST_FOUNDING = 60, 0.7  # On fewer jobs, fresh starts get more of the breeding, up to this share.
_FEW_JOBS, _MOST_RESTARTING = 20, 3.0  # On this many, quick restarts get as much as all else; on fewer, up to this.


class _Round(NamedTuple):
    """A share of an epoch, spent on tasks whose heat is within a factor `variety` of `heat`."""

    share: float
    task: Callable[[float, float], Task]
    heat: float = 1.0
    tasks: float = _PLANNED_LANES  # The tasks for every two lanes,
    effort: float | None = None  # or else the effort of each.
    variety: float = _HEAT_VARIETY


class Planner:
    def __init__(self, run: Run, traits: Traits, parameters: Parameters) -> None:
        self._run, self._traits, self._tuning = run, traits, parameters
        self._recipes = Recipes(run, traits, parameters)
        self._aims = Aims(run, traits, parameters, self._recipes)
        self._breeding = Breeding(run, parameters, self._recipes, self._aims.cheapest)
        self._least, self._least_stage, ample = (
            fixed + each * run.shop.n_jobs for fixed, each in (_LEAST_TASK, _LEAST_STAGE, _AMPLE_TASK)
        )
        self._ample = min(ample, _MOST_AMPLE)

    def epoch(self, length: float, lanes: int, *, repeated: bool, last: bool) -> Iterator[Task]:
        """Tasks that give each lane about `length` effort. The `last` epoch's final round never ends."""
        if self._run.focus == "makespan" or not self._traits.weight:
            rounds = self._for_makespan(repeated)
        elif self._run.focus == "twet":
            rounds = self._for_twet(length * lanes)
        else:
            rounds = self._for_front(length, repeated)
        total = sum(round_.share for round_ in rounds)
        for round_ in rounds:
            each_lane = round_.share / total * length
            effort = max(round_.effort or each_lane * _PLANNED_LANES / round_.tasks, self._least)
            count = max(round(each_lane * lanes / effort), 1)
            effort = max(min(each_lane * lanes / count, effort), self._least)
            for _ in itertools.count() if last and round_ is rounds[-1] else range(count):
                yield round_.task(effort, about(self._run.rng, round_.heat, round_.variety))
        self._recipes.sizes.exploring = False

    def _for_front(self, length: float, repeated: bool) -> list[_Round]:
        """A few long, hot anneals find good assignments, and many short, cool ones spread them along the front.

        An epoch that is repeated needs more variety: far higher temperatures, and shaken starts.
        """
        tuning, aims, cheap = self._tuning, self._aims, self._cheap_share()
        total = tuning.melting + tuning.spreading + tuning.filling + tuning.short_end_melting + cheap
        stage = max(_PLANNED_LANES * length * tuning.filling / total / tuning.fills, self._least_stage)
        stages = max(min(round(self._ample / stage), _LONGEST_WALK), 1)
        spread = functools.partial(aims.walk, stride=tuning.spreading_step)
        fill = functools.partial(aims.walk, stride=tuning.filling_step, count=stages)
        heat, variety = (_RESTLESS_VARIETY / _HEAT_VARIETY, _RESTLESS_VARIETY) if repeated else (1.0, _HEAT_VARIETY)
        shaken = _Round(
            tuning.restarting, self._shaken(spread), tuning.spreading_heat, effort=self._quick(), variety=variety
        )
        return [
            _Round((1 - tuning.refining) * cheap, aims.cheapest, heat, variety=variety),
            _Round(tuning.short_end_melting, self._recipes.shorten),
            _Round(tuning.melting, aims.across_front, heat, tuning.melts, variety=variety),
            _Round(tuning.spreading, spread, tuning.spreading_heat, tuning.spreads),
            *[shaken] * repeated,
            self._refining(tuning.refining * cheap, _PLANNED_LANES * length / total),
            _Round(tuning.filling, fill, tuning.filling_heat, effort=stage * stages),
        ]

    def _cheap_share(self) -> float:
        """Hypervolume hides the cheap end, which planners pick. The less it costs, the more a small miss shows."""
        run, tuning, traits = self._run, self._tuning, self._traits
        if self._recipes.sizes.is_local(run.archive.plans[-1]):
            return tuning.local_cheap_end
        heat = tuning.ordering_heat * traits.weight * traits.duration * run.shop.n_jobs
        return tuning.cheap_end * (_LEAST_CHEAP_END + heat / (heat + run.least_cost))

    def _refining(self, share: float, whole_effort: float) -> _Round:
        """Tasks that reheat windows are short, so that each starts from the others' gains."""
        effort = share * whole_effort / _REFININGS
        if self._recipes.sizes.is_local(self._run.archive.plans[-1]):
            effort = min(effort, _LONGEST_REFINING * self._ample)
        return _Round(share, self._aims.refined, self._tuning.refining_heat, effort=effort)

    def _for_twet(self, effort: float) -> list[_Round]:
        """Many short anneals that breed from a fresh elite; or if there is no time for that, a few long ones."""
        tuning, breeding, n_jobs = self._tuning, self._breeding, self._run.shop.n_jobs
        offspring = max(tuning.offspring_effort * n_jobs * max(1, n_jobs / _MANY_JOBS), self._ample)
        in_parts = n_jobs > tuning.whole_jobs and self._recipes.sizes.is_local(self._run.archive.plans[-1])
        if effort > tuning.fewest_offspring * offspring and not in_parts:
            members = breeding.start_afresh(effort / offspring)
            founding = min(tuning.founding * max((_SMALL_SHOP / n_jobs) ** 2, 1), max(tuning.founding, _MOST_FOUNDING))
            founder = max(tuning.founding * effort / (2 * members), offspring)
            return [
                _Round(founding, breeding.founder, effort=founder),
                _Round(1 - founding, breeding.offspring, tuning.offspring_heat, effort=offspring),
            ]
        # Where order is all that matters, several quick anneals are surer than one slow one.
        count = _PLANNED_LANES if self._traits.features else min(_QUICK_ANNEALS, effort / self._quick())
        melting = _Round(1 - tuning.refining, self._aims.cheapest, tasks=max(count, _PLANNED_LANES))
        return [melting, self._refining(tuning.refining, effort)]

    def _for_makespan(self, repeated: bool) -> list[_Round]:
        """Long anneals, then TWET at the best makespan. On few jobs, many quick restarts beat careful ones."""
        tuning, shorten, n_jobs = self._tuning, self._recipes.shorten, self._run.shop.n_jobs
        share = min(_MOST_RESTARTING, (_FEW_JOBS / n_jobs) ** 3)
        shaken = _Round(share, self._shaken(shorten), effort=self._quick(), variety=_RESTLESS_VARIETY)
        tidy = self._aims.cheapest_shortest if self._traits.weight else shorten
        return [
            _Round((1 - tuning.tidying) * (1 - tuning.cool_shortening), shorten, tasks=tuning.melts),
            _Round((1 - tuning.tidying) * tuning.cool_shortening, shorten, tuning.refining_heat, _COOL_SHORTENINGS),
            *[shaken] * (repeated or n_jobs < _FEW_JOBS),
            _Round(tuning.tidying, tidy, tuning.spreading_heat, _TIDYINGS),
        ]

    def _quick(self) -> float:
        """The effort of a quick restart."""
        return self._tuning.restart_effort * self._run.shop.n_jobs

    def _shaken(self, task: Callable[[float, float], Task]) -> Callable[[float, float], Task]:
        return lambda effort, heat: self._recipes.shake(task(effort, heat))
