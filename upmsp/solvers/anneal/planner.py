"""Divides an epoch into rounds of tasks: how many of each kind, how long and how hot.

`epochs` asks the `Planner` for each epoch's tasks. Which rounds there are depends on the run's focus. `task_chooser`
and `breeding` then decide where each task starts and aims.
"""

import functools
import itertools
from collections.abc import Callable, Iterator
from typing import NamedTuple

from upmsp.search.run import SolverRun
from upmsp.solvers.anneal.breeding import Breeding
from upmsp.solvers.anneal.parameters import Parameters, random_around
from upmsp.solvers.anneal.shop_statistics import ShopStatistics
from upmsp.solvers.anneal.task_builder import TaskBuilder
from upmsp.solvers.anneal.task_chooser import TaskChooser
from upmsp.solvers.anneal.tasks import Task

_LEAST_TASK = (3e5, 2e3)  # The least effort of a task. This and the next two are a fixed part and a part for each job.
_LEAST_STAGE = (1e5, 5e2)  # The least effort of a stage in a walk.
_AMPLE_TASK = (4e6, 2e4)  # An effort beside which planning a task and cutting its window hardly count.
_MOST_AMPLE_TASK = 3e7  # The cap on that ample effort.
_LONGEST_WALK = 16  # The most stages in a walk.
_LONGEST_REFINING = 3  # The most effort of a task that reheats windows, in ample tasks.
_HEAT_VARIETY = 1.4  # The factor by which the heats of a round's tasks differ either way.
_RESTART_VARIETY = 3.0  # That factor in repeated epochs and for quick restarts.
_PLANNED_WORKERS = 2  # Task lengths are planned for this many workers. More workers get more tasks of that length.
_LEAST_CHEAP_END = 0.2  # The cheap end gets at least this part of `Parameters.cheap_end`.
_REFININGS = 8  # The tasks that refine the cheap end. This and the next three count a round's tasks for two workers.
_COOL_SHORTENINGS = 12  # The cool tasks for least makespan.
_TIDYINGS = 10  # The tasks for least TWET at the least makespan.
_QUICK_ANNEALS = 8  # The most quick anneals that replace slow ones where only the order of jobs matters.
_MANY_JOBS = 100  # Beyond this many jobs, an offspring's effort grows with their square.
_SMALL_SHOP = 60  # On fewer jobs than this, founders get a larger share of the breeding.
_MOST_FOUNDING = 0.7  # The cap on that larger share.
_FEW_JOBS = 20  # On this many jobs, quick restarts for makespan get as much effort as all other tasks.
_MOST_RESTARTING = 3.0  # On fewer jobs, they get up to this many times as much.


class _Round(NamedTuple):
    """A share of an epoch, spent on tasks of one kind whose heat is within a factor `variety` of `heat`."""

    share: float  # Relative to the shares of the epoch's other rounds.
    make_task: Callable[[float, float], Task]  # Is called with an effort and a heat.
    heat: float = 1.0
    tasks: float = _PLANNED_WORKERS  # The number of tasks for every two workers, unless `effort` is given.
    effort: float | None = None  # The effort of each task.
    variety: float = _HEAT_VARIETY


class Planner:
    """The source of the tasks of each epoch of one run."""

    def __init__(self, run: SolverRun, stats: ShopStatistics, parameters: Parameters) -> None:
        self._run = run
        self._stats = stats
        self._parameters = parameters
        self._builder = TaskBuilder(run, stats, parameters)
        self._chooser = TaskChooser(run, stats, parameters, self._builder)
        self._breeding = Breeding(run, parameters, self._builder, self._chooser.at_cheap_end)
        self._least_task, self._least_stage, ample = (
            fixed + per_job * run.shop.n_jobs for fixed, per_job in (_LEAST_TASK, _LEAST_STAGE, _AMPLE_TASK)
        )
        self._ample_task = min(ample, _MOST_AMPLE_TASK)

    def epoch(self, length: float, n_workers: int, *, repeated: bool, last: bool) -> Iterator[Task]:
        """Yield tasks that give each worker about `length` effort, each made from the front as it then stands.

        `repeated` says that epochs have stopped growing. The `last` epoch's final round never ends, so that it uses up
        the budget.
        """
        if self._run.focus == "makespan" or not self._stats.weight:
            rounds = self._rounds_for_makespan(repeated)
        elif self._run.focus == "twet":
            rounds = self._rounds_for_twet(length * n_workers)
        else:
            rounds = self._rounds_for_front(length, repeated)
        total = sum(round_.share for round_ in rounds)
        for round_ in rounds:
            per_worker = round_.share / total * length
            effort = max(round_.effort or per_worker * _PLANNED_WORKERS / round_.tasks, self._least_task)
            count = max(round(per_worker * n_workers / effort), 1)
            effort = max(min(per_worker * n_workers / count, effort), self._least_task)
            for _ in itertools.count() if last and round_ is rounds[-1] else range(count):
                yield round_.make_task(effort, random_around(self._run.rng, round_.heat, round_.variety))
        self._builder.sizes.exploring = False

    def _rounds_for_front(self, length: float, repeated: bool) -> list[_Round]:
        """Return the rounds of an epoch that improves the whole front.

        A few long, hot anneals find good assignments, and many short, cool ones spread them along the front. An epoch
        that is repeated needs more variety: far higher temperatures, and shaken starts.
        """
        parameters = self._parameters
        chooser = self._chooser
        cheap = self._cheap_end_share()
        total = parameters.melting + parameters.spreading + parameters.filling + parameters.short_end_melting + cheap
        stage = max(_PLANNED_WORKERS * length * parameters.filling / total / parameters.fills, self._least_stage)
        stages = max(min(round(self._ample_task / stage), _LONGEST_WALK), 1)
        spread = functools.partial(chooser.walk, stride=parameters.spreading_step)
        fill = functools.partial(chooser.walk, stride=parameters.filling_step, count=stages)
        heat, variety = (_RESTART_VARIETY / _HEAT_VARIETY, _RESTART_VARIETY) if repeated else (1.0, _HEAT_VARIETY)
        shaken = _Round(
            parameters.restarting,
            self._with_shaken_start(spread),
            parameters.spreading_heat,
            effort=self._restart_effort(),
            variety=variety,
        )
        return [
            _Round((1 - parameters.refining) * cheap, chooser.at_cheap_end, heat, variety=variety),
            _Round(parameters.short_end_melting, self._builder.minimise_makespan),
            _Round(parameters.melting, chooser.across_front, heat, parameters.melts, variety=variety),
            _Round(parameters.spreading, spread, parameters.spreading_heat, parameters.spreads),
            *([shaken] if repeated else []),
            self._refining_round(parameters.refining * cheap, _PLANNED_WORKERS * length / total),
            _Round(parameters.filling, fill, parameters.filling_heat, effort=stage * stages),
        ]

    def _cheap_end_share(self) -> float:
        """Return the share of an epoch for least TWET, relative to the other rounds' shares.

        Hypervolume hides the cheap end, which planners pick. The less it costs, the more a small miss shows.
        """
        run, parameters, stats = self._run, self._parameters, self._stats
        if self._builder.sizes.is_local(run.archive.plans[-1]):
            return parameters.local_cheap_end
        heat = parameters.ordering_heat * stats.weight * stats.duration * run.shop.n_jobs
        return parameters.cheap_end * (_LEAST_CHEAP_END + heat / (heat + run.least_cost))

    def _refining_round(self, share: float, whole_effort: float) -> _Round:
        """Return the round that anneals the cheap end again, warm. A share of 1 stands for `whole_effort`.

        Tasks that reheat windows are kept short, so that each starts from the others' gains.
        """
        effort = share * whole_effort / _REFININGS
        if self._builder.sizes.is_local(self._run.archive.plans[-1]):
            effort = min(effort, _LONGEST_REFINING * self._ample_task)
        return _Round(share, self._chooser.refine_cheap_end, self._parameters.refining_heat, effort=effort)

    def _rounds_for_twet(self, effort: float) -> list[_Round]:
        """Return the rounds of an epoch of this total effort that seeks only the least TWET.

        Many short anneals breed from a fresh elite. If there is no time for that, there are a few long ones.
        """
        parameters, breeding, n_jobs = self._parameters, self._breeding, self._run.shop.n_jobs
        offspring = max(parameters.offspring_effort * n_jobs * max(1, n_jobs / _MANY_JOBS), self._ample_task)
        in_parts = n_jobs > parameters.whole_jobs and self._builder.sizes.is_local(self._run.archive.plans[-1])
        if effort > parameters.fewest_offspring * offspring and not in_parts:
            members = breeding.start_afresh(effort / offspring)
            founding = min(
                parameters.founding * max((_SMALL_SHOP / n_jobs) ** 2, 1), max(parameters.founding, _MOST_FOUNDING)
            )
            founder = max(parameters.founding * effort / (2 * members), offspring)
            return [
                _Round(founding, breeding.founder, effort=founder),
                _Round(1 - founding, breeding.offspring, parameters.offspring_heat, effort=offspring),
            ]
        # Where order is all that matters, several quick anneals are surer than one slow one.
        count = _PLANNED_WORKERS if self._stats.features else min(_QUICK_ANNEALS, effort / self._restart_effort())
        melting = _Round(1 - parameters.refining, self._chooser.at_cheap_end, tasks=max(count, _PLANNED_WORKERS))
        return [melting, self._refining_round(parameters.refining, effort)]

    def _rounds_for_makespan(self, repeated: bool) -> list[_Round]:
        """Return the rounds of an epoch that seeks the least makespan, and then the least TWET at that makespan.

        On few jobs, many quick restarts beat careful anneals.
        """
        parameters, minimise_makespan, n_jobs = self._parameters, self._builder.minimise_makespan, self._run.shop.n_jobs
        share = min(_MOST_RESTARTING, (_FEW_JOBS / n_jobs) ** 3)
        shaken = _Round(
            share, self._with_shaken_start(minimise_makespan), effort=self._restart_effort(), variety=_RESTART_VARIETY
        )
        tidy = self._chooser.at_short_end if self._stats.weight else minimise_makespan
        return [
            _Round(
                (1 - parameters.tidying) * (1 - parameters.cool_shortening), minimise_makespan, tasks=parameters.melts
            ),
            _Round(
                (1 - parameters.tidying) * parameters.cool_shortening,
                minimise_makespan,
                parameters.refining_heat,
                _COOL_SHORTENINGS,
            ),
            *([shaken] if repeated or n_jobs < _FEW_JOBS else []),
            _Round(parameters.tidying, tidy, parameters.spreading_heat, _TIDYINGS),
        ]

    def _restart_effort(self) -> float:
        """Return the effort of one quick anneal from a shaken start."""
        return self._parameters.restart_effort * self._run.shop.n_jobs

    def _with_shaken_start(self, make_task: Callable[[float, float], Task]) -> Callable[[float, float], Task]:
        """Return a function that makes the same tasks as `make_task`, but from randomly disturbed plans."""
        return lambda effort, heat: self._builder.shake(make_task(effort, heat))
