"""Proposes a tuning's candidates with Optuna, and races each against the best so far, the leader.

A candidate meets the training instances in a random order, first with one seed and then with the next. It is dropped
as soon as a signed-rank test says that it is behind the leader on the same runs. Optuna's `WilcoxonPruner` does much
the same, but would take the equal runs of a deterministic algorithm for further evidence.
"""

import random
from collections.abc import Iterable
from graphlib import TopologicalSorter
from statistics import fmean
from typing import Any

import optuna

from upmsp.study.analysis.statistics import DECIMALS, signed_rank_p
from upmsp.study.config.tuning import Dimension
from upmsp.study.layout import Trial
from upmsp.study.running.tuning.training import Parameters, RunScore, TrainingInstance

SEED = 1
DROPPING_LEVEL = 0.3
"""A candidate is dropped at a p-value below this, which two losses reach. Only the final verdict has to be sure."""

Scores = dict[tuple[TrainingInstance, int], RunScore]
"""The scores of one candidate, by the instance and the seed of the run."""


def race_candidates(
    space: dict[str, Dimension], count: int, training: list[TrainingInstance], seeds: list[int]
) -> list[Trial]:
    """Try `count` candidates, starting from the published settings, and return them with their scores."""
    trials: list[Trial] = []
    published = training[0].published
    leader = {(instance, seed): instance.score({}, seed) for instance in training for seed in seeds}
    stream = random.Random(SEED)

    def objective(trial: optuna.Trial) -> float:
        nonlocal leader
        candidate = _candidate(trial, space, published)
        order = stream.sample(training, len(training))
        scores = _run_until_behind(candidate, [(instance, seed) for seed in seeds for instance in order], leader)
        score, to_beat = _mean(scores, scores), _mean(leader, leader)
        if len(scores) < len(leader):
            score *= to_beat / _mean(leader, scores)  # Some instances give every candidate higher scores than others.
        elif score > to_beat:
            leader = scores
        _, failure, message, _ = next((run for run in scores.values() if run.failure), RunScore(0))
        trials.append(
            Trial(
                number=trial.number,
                parameters=candidate,
                score=score,
                failure=failure,
                message=message,
                runs=len(scores),
            )
        )
        return score

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    sampler = optuna.samplers.TPESampler(seed=SEED, n_startup_trials=min(10, max(2, count // 3)))
    study = optuna.create_study(direction="maximize", sampler=sampler)
    study.enqueue_trial({name: published[name] for name in space if space[name].holds(published.get(name))})
    study.optimize(objective, n_trials=count)
    return trials


def distinct_gains(pairs: Iterable[tuple[TrainingInstance, float, float]]) -> list[float]:
    """Return the second score less the first, for each observation among these pairs of runs.

    Pairs with the same scores on the same instance, such as a deterministic algorithm gives, are one observation.
    """
    distinct = dict.fromkeys((instance, round(old, DECIMALS), round(new, DECIMALS)) for instance, old, new in pairs)
    return [new - old for _, old, new in distinct]


def _run_until_behind(candidate: Parameters, runs: list[tuple[TrainingInstance, int]], leader: Scores) -> Scores:
    """Make a candidate's runs in this order until it is behind the leader, and return their scores."""
    scores: Scores = {}
    for instance, seed in runs:
        scores[instance, seed] = instance.score(candidate, seed)
        gains = distinct_gains((run[0], leader[run].value, own.value) for run, own in scores.items())
        losses = [-gain for gain in gains if gain]
        is_lower = losses and _mean(scores, scores) < _mean(leader, scores)
        if is_lower and signed_rank_p(losses, one_sided=True) < DROPPING_LEVEL:
            break
    return scores


def _mean(scores: Scores, runs: Iterable[tuple[TrainingInstance, int]]) -> float:
    return fmean(scores[run].value for run in runs)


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
