"""Has Optuna propose a tuning's candidates, and scores each on all training instances and seeds."""

from graphlib import TopologicalSorter
from statistics import fmean
from typing import Any

import optuna

from upmsp.study.config.tuning import Dimension
from upmsp.study.layout import Trial
from upmsp.study.running.tuning.training import Parameters, TrainingInstance


def try_candidates(
    space: dict[str, Dimension], count: int, training: list[TrainingInstance], seeds: list[int]
) -> list[Trial]:
    """Let Optuna try `count` candidates, starting from the published settings, and return them with their scores."""
    trials: list[Trial] = []
    published = training[0].published

    def objective(trial: optuna.Trial) -> float:
        candidate = _candidate(trial, space, published)
        scores = [instance.score(candidate, seed) for instance in training for seed in seeds]
        _, failure, message, _ = next((score for score in scores if score.failure), scores[0])
        mean = fmean(score.value for score in scores)
        trials.append(Trial(number=trial.number, parameters=candidate, score=mean, failure=failure, message=message))
        return mean

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    sampler = optuna.samplers.TPESampler(seed=1, n_startup_trials=min(10, max(2, count // 3)))
    study = optuna.create_study(direction="maximize", sampler=sampler)
    study.enqueue_trial({name: published[name] for name in space if space[name].holds(published.get(name))})
    study.optimize(objective, n_trials=count)
    return trials


def _candidate(trial: optuna.Trial, space: dict[str, Dimension], published: Parameters) -> Parameters:
    """Have Optuna choose a value for each parameter whose conditions hold. The others are left out."""
    known = {name: value for name, value in published.items() if name not in space}
    for name in TopologicalSorter({name: space[name].when or () for name in space}).static_order():
        if name in space and all(known.get(other) in values for other, values in (space[name].when or {}).items()):
            known[name] = _suggest(trial, name, space[name])
    return {name: known[name] for name in space if name in known}


def _suggest(trial: optuna.Trial, name: str, dimension: Dimension) -> Any:
    """Have Optuna choose a value of one parameter."""
    if dimension.low is None or dimension.high is None:
        return trial.suggest_categorical(name, dimension.choices)
    if isinstance(dimension.low, int) and isinstance(dimension.high, int):
        return trial.suggest_int(name, dimension.low, dimension.high, log=dimension.log)
    return trial.suggest_float(name, dimension.low, dimension.high, log=dimension.log)
