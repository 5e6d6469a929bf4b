"""Tasks that breed an elite, in ways and at temperatures that are learnt from what enters it."""

import functools
import math
from collections.abc import Callable

import numpy as np

from upmsp.search.run import Run
from upmsp.solvers.anneal.elite import Elite
from upmsp.solvers.anneal.parameters import Parameters
from upmsp.solvers.anneal.task_builder import Recipes
from upmsp.solvers.anneal.tasks import Task
from upmsp.solvers.anneal.variety import about

# Factors on an offspring's temperatures. No formula suits every shop to within less than about four.
_WARMTHS = 2.0 ** np.arange(-3, 2.5)
_MEMORY = 0.995  # What is left of earlier trials after each.
_PRIOR_SUCCESSES, _PRIOR_TRIALS = 1.0, 10.0
_FEWEST_MEMBERS = 3


class Breeding:
    """`aim(effort, heat)` makes a task for the cheap end."""

    def __init__(self, run: Run, parameters: Parameters, recipes: Recipes, aim: Callable[[float, float], Task]) -> None:
        self._run, self._tuning, self._recipes, self._aim = run, parameters, recipes, aim
        self._successes, self._trials = np.zeros((2, len(_WARMTHS) * (1 + recipes.sizes.is_deep)))
        self._elite = Elite(run, _FEWEST_MEMBERS, parameters.alike)

    def start_afresh(self, offspring: float) -> int:
        """Begin an elite that this many offspring can bring to agree, and return its size."""
        size = max(round(self._tuning.elite * math.sqrt(offspring)), _FEWEST_MEMBERS)
        self._elite = Elite(self._run, size, self._tuning.alike)
        return size

    def founder(self, effort: float, heat: float) -> Task:
        task = self._recipes.shake(self._aim(effort, heat))
        warmth = about(self._run.rng, self._tuning.founder_heat, self._tuning.founder_variety)
        return _warmed(task, warmth)._replace(report=self._elite.consider)

    def offspring(self, effort: float, heat: float) -> Task:
        """A child that is annealed whole, or a member whose windows are reheated."""
        rng, tuning = self._run.rng, self._tuning
        chances = (((self._successes + _PRIOR_SUCCESSES) / (self._trials + _PRIOR_TRIALS)) ** tuning.greed).cumsum()
        choice = int(chances.searchsorted(rng.random() * chances[-1]))
        in_windows, level = divmod(choice, len(_WARMTHS))
        task, child = self._aim(effort, heat), self._elite.child(not in_windows and rng.random() < tuning.crossing)
        if child is not None:
            task = task._replace(plan=child)
        if in_windows:
            task = self._recipes.in_windows(task)
        elif child is None or rng.random() < tuning.shaking:
            task = self._recipes.shake(task)
        return _warmed(task, _WARMTHS[level])._replace(report=functools.partial(self._learn, self._elite, choice))

    def _learn(self, elite: Elite, choice: int, plans: np.ndarray) -> None:
        self._successes *= _MEMORY
        self._trials *= _MEMORY
        self._successes[choice] += elite.consider(plans)
        self._trials[choice] += 1


def _warmed(task: Task, factor: float) -> Task:
    parts = [
        (shop, [stage._replace(hot=factor * stage.hot, cold=factor * stage.cold) for stage in stages])
        for shop, stages in task.parts
    ]
    return task._replace(parts=parts)
