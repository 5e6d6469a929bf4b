"""Tuning one algorithm: Optuna proposes, all candidates meet the same runs, and fresh seeds decide."""

import json
import os
import zlib
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple

import optuna

from upmsp.errors import InputError
from upmsp.files import write_text
from upmsp.formats.read import read
from upmsp.phrases import counted
from upmsp.solvers.own.contract import RunFailed
from upmsp.solvers.registry import default_parameters
from upmsp.study.analysis.statistics import signed_rank_p
from upmsp.study.config.settings import Dimension, Tuning
from upmsp.study.fairness import is_understated, overrun
from upmsp.study.layout import FailureKind, Trial, TuningOutcome, all_failed
from upmsp.study.running.runs import Runner

FIRST_TRAINING_SEED = 1_000_001
FIRST_VALIDATION_SEED = 2_000_001
Parameters = dict[str, Any]
_FAILED = {
    "crashed": "crashed",
    "overran": "overran",
    "invalid": "gave no valid solution",
    "refused": "could not be run",
}


class Journal:
    """A line for each value, with a checksum. A damaged line is passed over, and its value computed again."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._values: dict[str, Any] = {}
        for line in path.read_bytes().split(b"\n") if path.exists() else ():
            checksum, _, text = line.partition(b" ")
            with suppress(ValueError):
                if int(checksum) == zlib.crc32(text):
                    key, self._values[key] = json.loads(text)

    def remember(self, key: Any, compute: Callable[[], Any]) -> Any:
        """The value noted under `key`, computed and noted first if need be. Both must fit in JSON."""
        name = json.dumps(key, sort_keys=True)
        if name not in self._values:
            self._values[name] = compute()
            self._append(json.dumps([name, self._values[name]]).encode())
        return self._values[name]

    def discard(self) -> None:
        self._path.unlink(missing_ok=True)

    def _append(self, text: bytes) -> None:
        if not self._path.exists():
            write_text(self._path, "")
        try:
            with self._path.open("ab", buffering=0) as file:
                file.write(b"\n%d %s" % (zlib.crc32(text), text))  # The line before may have been cut short.
                os.fsync(file.fileno())
        except OSError as error:
            raise InputError(f"{self._path}: cannot write: {error.strerror}") from None


class Score(NamedTuple):
    """What one run scored. A run that failed scores 0, and has the kind and the cause of its failure."""

    value: float
    failure: FailureKind | None = None
    message: str | None = None
    starved: bool = False


class TrainingInstance:
    """Scores runs on one instance by their hypervolume, relative to the mean under the published settings.

    `starved` counts the runs so far that stayed starved of CPU, and so understate their settings.
    """

    def __init__(self, runner: Runner, file: Path, seeds: list[int], journal: Journal) -> None:
        self.runner, self.file, self.journal = runner, file, journal
        self.instance = read(file)
        solver = runner.algorithm.built_in
        self.published = (default_parameters(solver, self.instance) if solver else {}) | runner.algorithm.parameters
        self.reference, areas, self._limits, self.starved = journal.remember(
            [self.instance.checksum], lambda: self._run_published(seeds)
        )
        self._published_areas = dict(zip(seeds, areas, strict=True))

    def score(self, candidate: Parameters, seed: int) -> Score:
        parameters = self.published | candidate
        if parameters == self.published and seed in self._published_areas:
            area = Score(self._published_areas[seed])
        else:
            run = [self.instance.checksum, parameters, seed]
            area = Score(*self.journal.remember(run, lambda: self._area(candidate, seed)))
            self.starved += area.starved
        return area._replace(value=area.value / fmean(self._published_areas.values()))

    def _run_published(self, seeds: list[int]) -> tuple[list[float], list[float], list[Any], int]:
        """A reference point, the runs' areas, the limits that a candidate is held to, and the starved runs' count."""
        results, budget = [self.runner.run(self.instance, self.file, seed, {}) for seed in seeds], self.runner.budget
        fronts, seconds = [result.front for result in results], budget.time_limit(self.instance.n_jobs)
        # Under a short budget, a program that is slow to start overruns with any settings.
        limits = [
            seconds and max(seconds, *(result.seconds for result in results)),
            budget.evaluations and max(budget.evaluations, *(result.evaluations for result in results)),
        ]
        # Beyond the worst of these runs, so that poor candidates still differ from one another. The reports' rules
        # are not used: a change to them would then repeat the tuning, and every run after it.
        makespans, twets = zip(*(point for front in fronts for point in (front.ideal, front.nadir)), strict=True)
        reference = [float(max(axis) + 0.1 * (max(axis) - min(axis) or max(axis) or 1)) for axis in (makespans, twets)]
        starved = sum(is_understated(result, self.instance.n_jobs) for result in results)
        return reference, [front.hypervolume((reference[0], reference[1])) for front in fronts], limits, starved

    def _area(self, candidate: Parameters, seed: int) -> Score:
        try:
            result = self.runner.run(self.instance, self.file, seed, candidate)
        except RunFailed as error:
            # The source of a wrapped or generated function does not show what it takes, but its first candidate does.
            if any(f"unexpected keyword argument {name!r}" in str(error) for name in candidate):
                raise InputError(f"tuning: spaces: {self.runner.algorithm.name}: {error}") from None
            return Score(0.0, error.kind, str(error))
        starved = is_understated(result, self.instance.n_jobs)
        if excess := overrun(result, *self._limits):
            return Score(0.0, "overran", f"it {excess}", starved)
        return Score(result.front.hypervolume(tuple(self.reference)), starved=starved)


def tune(runner: Runner, tuning: Tuning, files: list[Path], journal: Journal) -> TuningOutcome:
    """Tune `runner.algorithm`. The sampler is seeded, so a second attempt replays the journal and goes on."""
    space = tuning.spaces[runner.algorithm.name]
    seeds = [FIRST_TRAINING_SEED + offset for offset in range(tuning.seeds)]
    fresh_seeds = [FIRST_VALIDATION_SEED + offset for offset in range(tuning.validation_seeds)]
    training: list[TrainingInstance] = []
    trials: list[Trial] = []
    best: Parameters = {}
    published_scores: list[float] = []
    best_scores: list[float] = []
    fresh: list[Score] = []
    p_value = None
    try:
        training = [TrainingInstance(runner, file, seeds, journal) for file in files]
    except RunFailed as error:
        verdict = f"Not tuned: a run with the published settings failed ({error})."
    else:
        trials = _search(space, tuning.trials, training, seeds)
        leader = max(trials, key=lambda trial: trial.score)
        best, verdict = leader.parameters, _without_leader(trials, _published(space, training))
        if leader.score > 1 + 1e-9:
            # In turn, so that a change in the machine's load falls on both alike.
            pairs = [(each.score({}, seed), each.score(best, seed)) for each in training for seed in fresh_seeds]
            published_scores, best_scores = ([each.value for each in side] for side in zip(*pairs, strict=True))
            fresh = [score for pair in pairs for score in pair]
            # Where the published settings were starved, they are taken to win by more than any other margin.
            unbeaten = 1 + 2 * max(score.value for score in fresh)
            rivals = [unbeaten if theirs.starved else theirs.value for theirs, _ in pairs]
            p_value, verdict = judge(rivals, best_scores, tuning.significance)
    adopted = p_value is not None and p_value < tuning.significance and fmean(best_scores) > fmean(published_scores)
    candidates = _candidates(trials, _published(space, training))
    failures = _failures(candidates, "candidate") + _failures(fresh, "run", " on fresh seeds")
    if (starved := sum(each.starved for each in training)) and not adopted and not all_failed(candidates):
        doubt = f"The published settings stay, with no verdict: {counted(starved, 'run')} stayed starved of CPU."
        verdict = " ".join([doubt, *failures])
    elif best_scores:
        verdict = " ".join([("Adopted: " if adopted else "The published settings stay: ") + verdict, *failures])
    return TuningOutcome(
        algorithm=runner.algorithm.name,
        published=_published(space, training),
        best=best,
        adopted=adopted,
        verdict=verdict,
        parameters=best if adopted else {},
        trials=trials,
        instances=[spec.name for spec in tuning.instances],
        seeds=seeds,
        validation_seeds=fresh_seeds,
        published_scores=published_scores,
        best_scores=best_scores,
        p_value=p_value,
    )


def judge(published: list[float], best: list[float], significance: float) -> tuple[float | None, str]:
    """The p-value of a one-sided signed-rank test on paired scores, if they can decide at all, and the finding."""
    gains = [ours - theirs for theirs, ours in zip(published, best, strict=True) if abs(ours - theirs) > 1e-12]
    finding = f"the best candidate won {sum(gain > 0 for gain in gains)} of {len(best)} runs on fresh seeds"
    if 0.5 ** len(gains) >= significance:
        return None, f"{finding}, and too few runs differ for a test."
    p_value = signed_rank_p(gains, one_sided=True)
    return p_value, f"{finding} (one-sided Wilcoxon p = {p_value:.2g}, against {significance:g})."


def _published(space: dict[str, Dimension], training: list[TrainingInstance]) -> Parameters:
    return {name: _common([each.published.get(name) for each in training]) for name in space}


def _candidates(trials: list[Trial], published: Parameters) -> list[Trial]:
    return [trial for trial in trials if trial.parameters != published]


def _without_leader(trials: list[Trial], published: Parameters) -> str:
    """Return the verdict if no candidate led in training. One that failed has not been beaten, only not measured."""
    candidates = _candidates(trials, published)
    failures = _failures(candidates, "candidate")
    if all_failed(candidates):
        return " ".join(["Not tuned: every candidate failed.", *failures])
    if not failures:
        return "The published settings stay: no candidate beat them in training."
    return " ".join([*failures, "The published settings stay, since the runs that finished were no better."])


def _failures(attempts: Sequence[Trial | Score], noun: str, where: str = "") -> list[str]:
    """Return a sentence for each kind of failure, with the cause of the first."""
    counts = Counter(each.failure for each in attempts if each.failure)
    causes = {each.failure: each.message for each in reversed(attempts)}
    return [
        f"{count} of {counted(len(attempts), noun)}{where} {_FAILED[kind]} ({causes[kind]})."
        for kind, count in counts.items()
    ]


def _search(space: dict[str, Dimension], count: int, training: list[TrainingInstance], seeds: list[int]) -> list[Trial]:
    trials: list[Trial] = []

    def objective(trial: optuna.Trial) -> float:
        candidate = {name: _suggest(trial, name, dimension) for name, dimension in space.items()}
        scores = [each.score(candidate, seed) for each in training for seed in seeds]
        _, failure, message, _ = next((score for score in scores if score.failure), scores[0])
        mean = fmean(score.value for score in scores)
        trials.append(Trial(number=trial.number, parameters=candidate, score=mean, failure=failure, message=message))
        return mean

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    sampler = optuna.samplers.TPESampler(seed=1, n_startup_trials=min(10, max(2, count // 3)))
    study = optuna.create_study(direction="maximize", sampler=sampler)
    start = training[0].published
    study.enqueue_trial({name: start[name] for name, dimension in space.items() if _holds(dimension, start.get(name))})
    study.optimize(objective, n_trials=count)
    return trials


def _suggest(trial: optuna.Trial, name: str, dimension: Dimension) -> Any:
    if dimension.low is None or dimension.high is None:
        return trial.suggest_categorical(name, dimension.choices)
    if isinstance(dimension.low, int) and isinstance(dimension.high, int):
        return trial.suggest_int(name, dimension.low, dimension.high, log=dimension.log)
    return trial.suggest_float(name, dimension.low, dimension.high, log=dimension.log)


def _holds(dimension: Dimension, value: Any) -> bool:
    if dimension.low is None or dimension.high is None:
        return value in dimension.choices
    whole = isinstance(dimension.low, int) and isinstance(dimension.high, int)
    return isinstance(value, int | float) and dimension.low <= value <= dimension.high and not (whole and value % 1)


def _common(values: list[Any]) -> Any:
    distinct = list(dict.fromkeys(values))
    return distinct if len(distinct) > 1 else distinct[0] if distinct else None
