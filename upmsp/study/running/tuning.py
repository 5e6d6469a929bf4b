"""Tunes the parameters of one algorithm. Start reading at `tune`.

Optuna proposes candidates, and all of them meet the same training instances and seeds. A run scores its hypervolume,
relative to that of the published settings: the solver's defaults with the config's parameters. The best candidate is
adopted only if it also beats those settings on fresh seeds, by a significant margin. Every run's score goes into a
`Journal`, so that an interrupted tuning can go on.
"""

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
from upmsp.files import bytes_in, write_text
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
"""The seeds of training and of validation are apart from each other, and from those of a study's runs."""
_REFERENCE_MARGIN = 0.1
"""The reference point lies this share of the runs' range beyond their worst makespan and TWET."""
_LEAST_LEAD = 1e-9
"""A candidate leads in training only if its score passes 1, that of the published settings, by more than this."""
_TIE = 1e-12
"""Two scores on fresh seeds that differ by no more than this are a tie."""
Parameters = dict[str, Any]
_FAILURE_WORDS = {
    "crashed": "crashed",
    "overran": "overran",
    "invalid": "gave no valid solution",
    "refused": "could not be run",
}


class Journal:
    """A file of the values that a tuning has computed so far, so that it can go on after an interruption.

    Each value has a line with a checksum. A damaged line is passed over, and its value computed again.
    """

    def __init__(self, path: Path) -> None:
        self._path = path
        self._values: dict[str, Any] = {}
        for line in (bytes_in(path) or b"").split(b"\n"):
            checksum, _, text = line.partition(b" ")
            with suppress(ValueError):
                if int(checksum) == zlib.crc32(text):
                    key, self._values[key] = json.loads(text)

    def remember(self, key: Any, compute: Callable[[], Any]) -> Any:
        """Return the value under `key`, computing and noting it first if need be. Both must fit in JSON."""
        name = json.dumps(key, sort_keys=True)
        if name not in self._values:
            self._values[name] = compute()
            self._append(json.dumps([name, self._values[name]]).encode())
        return self._values[name]

    def discard(self) -> None:
        """Delete the journal, once the tuning is in the store."""
        self._path.unlink(missing_ok=True)

    def _append(self, text: bytes) -> None:
        """Add a line with its checksum, and wait until it is on the disk."""
        if not self._path.exists():
            write_text(self._path, "")
        try:
            with self._path.open("ab", buffering=0) as file:
                file.write(b"\n%d %s" % (zlib.crc32(text), text))  # The line before may have been cut short.
                os.fsync(file.fileno())
        except OSError as error:
            raise InputError(f"{self._path}: cannot write: {error.strerror}") from None


class _RunScore(NamedTuple):
    """What one run scored. A run that failed scores 0, and has the kind and the cause of its failure."""

    value: float
    failure: FailureKind | None = None
    message: str | None = None
    starved: bool = False


class _Validation(NamedTuple):
    """How the best candidate fared on fresh seeds. The two lists of scores pair up, and `runs` has both sides' runs."""

    published_scores: list[float]
    best_scores: list[float]
    runs: list[_RunScore]
    p_value: float | None


class _TrainingInstance:
    """An instance on which runs are scored by their hypervolume, relative to the mean under the published settings.

    Building it makes the runs with those settings. `starved` counts the runs so far that stayed starved of CPU, and so
    understate their settings.
    """

    def __init__(self, runner: Runner, file: Path, seeds: list[int], journal: Journal) -> None:
        self.runner = runner
        self.file = file
        self.journal = journal
        self.instance = read(file)
        solver = runner.algorithm.built_in
        self.published = (default_parameters(solver, self.instance) if solver else {}) | runner.algorithm.parameters
        self.reference, hypervolumes, self._limits, self.starved = journal.remember(
            [self.instance.checksum], lambda: self._run_published(seeds)
        )
        self._published_hypervolumes = dict(zip(seeds, hypervolumes, strict=True))

    def score(self, candidate: Parameters, seed: int) -> _RunScore:
        """Return the relative score of a candidate on one seed. The run is made unless the journal has it."""
        parameters = self.published | candidate
        if parameters == self.published and seed in self._published_hypervolumes:
            outcome = _RunScore(self._published_hypervolumes[seed])
        else:
            run = [self.instance.checksum, parameters, seed]
            outcome = _RunScore(*self.journal.remember(run, lambda: self._hypervolume(candidate, seed)))
            self.starved += outcome.starved
        return outcome._replace(value=outcome.value / fmean(self._published_hypervolumes.values()))

    def _run_published(self, seeds: list[int]) -> tuple[list[float], list[float], list[Any], int]:
        """Run the published settings on each seed.

        Returns the reference point, the runs' hypervolumes, the seconds and evaluations that a candidate's run is held
        to, and the number of starved runs.
        """
        results = [self.runner.run(self.instance, self.file, seed, {}) for seed in seeds]
        fronts = [result.front for result in results]
        seconds = self.runner.budget.time_limit(self.instance.n_jobs)
        evaluations = self.runner.budget.evaluations
        # Under a short budget, a program that is slow to start overruns with any settings.
        limits = [
            max(seconds, *(result.seconds for result in results)) if seconds else None,
            max(evaluations, *(result.evaluations for result in results)) if evaluations else None,
        ]
        # The point lies beyond the worst of these runs, so that poor candidates still differ from one another. The
        # reports' rules are not used: a change to them would then repeat the tuning, and every run after it.
        makespans, twets = zip(*(point for front in fronts for point in (front.ideal, front.nadir)), strict=True)
        reference = [
            float(max(axis) + _REFERENCE_MARGIN * (max(axis) - min(axis) or max(axis) or 1))
            for axis in (makespans, twets)
        ]
        starved = sum(is_understated(result, self.instance.n_jobs) for result in results)
        return reference, [front.hypervolume((reference[0], reference[1])) for front in fronts], limits, starved

    def _hypervolume(self, candidate: Parameters, seed: int) -> _RunScore:
        """Run a candidate, and return its absolute hypervolume. That is 0 if it failed or went far over its budget.

        Raises InputError if the user's function does not take one of the tuned parameters.
        """
        try:
            result = self.runner.run(self.instance, self.file, seed, candidate)
        except RunFailed as error:
            # The source of a wrapped or generated function does not show what it takes, but its first candidate does.
            if any(f"unexpected keyword argument {name!r}" in str(error) for name in candidate):
                raise InputError(f"tuning: spaces: {self.runner.algorithm.name}: {error}") from None
            return _RunScore(0.0, error.kind, str(error))
        starved = is_understated(result, self.instance.n_jobs)
        if excess := overrun(result, *self._limits):
            return _RunScore(0.0, "overran", f"it {excess}", starved)
        return _RunScore(result.front.hypervolume(tuple(self.reference)), starved=starved)


def tune(runner: Runner, tuning: Tuning, files: list[Path], journal: Journal) -> TuningOutcome:
    """Tune `runner.algorithm` on the training instances in `files`, and return what was found.

    The sampler is seeded, so a second attempt replays the journal and goes on.
    """
    space = tuning.spaces[runner.algorithm.name]
    seeds = [FIRST_TRAINING_SEED + offset for offset in range(tuning.seeds)]
    fresh_seeds = [FIRST_VALIDATION_SEED + offset for offset in range(tuning.validation_seeds)]
    training: list[_TrainingInstance] = []
    trials: list[Trial] = []
    best: Parameters = {}
    validation = _Validation([], [], [], None)
    try:
        training = [_TrainingInstance(runner, file, seeds, journal) for file in files]
    except RunFailed as error:
        verdict = f"Not tuned: a run with the published settings failed ({error})."
    else:
        trials = _try_candidates(space, tuning.trials, training, seeds)
        leader = max(trials, key=lambda trial: trial.score)
        best = leader.parameters
        if leader.score > 1 + _LEAST_LEAD:
            validation, verdict = _validate(best, training, fresh_seeds, tuning.significance)
        else:
            verdict = _verdict_without_leader(trials, _published_values(space, training))
    published_scores, best_scores, fresh, p_value = validation
    adopted = p_value is not None and p_value < tuning.significance and fmean(best_scores) > fmean(published_scores)
    candidates = _candidates(trials, _published_values(space, training))
    failures = _failure_sentences(candidates, "candidate") + _failure_sentences(fresh, "run", " on fresh seeds")
    if (starved := sum(instance.starved for instance in training)) and not adopted and not all_failed(candidates):
        doubt = f"The published settings stay, with no verdict: {counted(starved, 'run')} stayed starved of CPU."
        verdict = " ".join([doubt, *failures])
    elif best_scores:
        verdict = " ".join([("Adopted: " if adopted else "The published settings stay: ") + verdict, *failures])
    return TuningOutcome(
        algorithm=runner.algorithm.name,
        published=_published_values(space, training),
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


def _validate(
    best: Parameters, training: list[_TrainingInstance], seeds: list[int], significance: float
) -> tuple[_Validation, str]:
    """Run the published settings and the best candidate on fresh seeds, and test whether the candidate is better.

    Returns their scores with the p-value, and the finding in words.
    """
    # The two take turns, so that a change in the machine's load falls on both alike.
    pairs = [(instance.score({}, seed), instance.score(best, seed)) for instance in training for seed in seeds]
    published_scores, best_scores = ([score.value for score in side] for side in zip(*pairs, strict=True))
    runs = [score for pair in pairs for score in pair]
    # Where the published settings were starved, they are taken to win by more than any other margin.
    unbeaten = 1 + 2 * max(score.value for score in runs)
    rivals = [unbeaten if published.starved else published.value for published, _ in pairs]
    p_value, finding = _signed_rank_test(rivals, best_scores, significance)
    return _Validation(published_scores, best_scores, runs, p_value), finding


def _signed_rank_test(published: list[float], best: list[float], significance: float) -> tuple[float | None, str]:
    """Test whether the `best` scores beat the `published` ones that they are paired with.

    Returns the one-sided p-value, which is None if too few pairs differ to reach `significance`, and the finding in
    words.
    """
    gains = [ours - theirs for theirs, ours in zip(published, best, strict=True) if abs(ours - theirs) > _TIE]
    finding = f"the best candidate won {sum(gain > 0 for gain in gains)} of {len(best)} runs on fresh seeds"
    if 0.5 ** len(gains) >= significance:
        return None, f"{finding}, and too few runs differ for a test."
    p_value = signed_rank_p(gains, one_sided=True)
    return p_value, f"{finding} (one-sided Wilcoxon p = {p_value:.2g}, against {significance:g})."


def _published_values(space: dict[str, Dimension], training: list[_TrainingInstance]) -> Parameters:
    """Return the published value of each tuned parameter, or a list of values where the instances differ."""
    return {name: _common_value([instance.published.get(name) for instance in training]) for name in space}


def _candidates(trials: list[Trial], published: Parameters) -> list[Trial]:
    """Return the trials other than that of the published settings."""
    return [trial for trial in trials if trial.parameters != published]


def _verdict_without_leader(trials: list[Trial], published: Parameters) -> str:
    """Return the verdict if no candidate led in training. One that failed has not been beaten, only not measured."""
    candidates = _candidates(trials, published)
    failures = _failure_sentences(candidates, "candidate")
    if all_failed(candidates):
        return " ".join(["Not tuned: every candidate failed.", *failures])
    if not failures:
        return "The published settings stay: no candidate beat them in training."
    return " ".join([*failures, "The published settings stay, since the runs that finished were no better."])


def _failure_sentences(attempts: Sequence[Trial | _RunScore], noun: str, where: str = "") -> list[str]:
    """Return a sentence for each kind of failure among the attempts, with its count and the cause of the first.

    `noun` and `where` word the attempts, as in "2 of 10 runs on fresh seeds crashed".
    """
    counts = Counter(attempt.failure for attempt in attempts if attempt.failure)
    causes = {attempt.failure: attempt.message for attempt in reversed(attempts)}
    return [
        f"{count} of {counted(len(attempts), noun)}{where} {_FAILURE_WORDS[kind]} ({causes[kind]})."
        for kind, count in counts.items()
    ]


def _try_candidates(
    space: dict[str, Dimension], count: int, training: list[_TrainingInstance], seeds: list[int]
) -> list[Trial]:
    """Let Optuna try `count` candidates, starting from the published settings, and return them with their scores."""
    trials: list[Trial] = []

    def objective(trial: optuna.Trial) -> float:
        candidate = {name: _suggest(trial, name, dimension) for name, dimension in space.items()}
        scores = [instance.score(candidate, seed) for instance in training for seed in seeds]
        _, failure, message, _ = next((score for score in scores if score.failure), scores[0])
        mean = fmean(score.value for score in scores)
        trials.append(Trial(number=trial.number, parameters=candidate, score=mean, failure=failure, message=message))
        return mean

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    sampler = optuna.samplers.TPESampler(seed=1, n_startup_trials=min(10, max(2, count // 3)))
    study = optuna.create_study(direction="maximize", sampler=sampler)
    start = training[0].published
    study.enqueue_trial(
        {name: start[name] for name, dimension in space.items() if _is_within(dimension, start.get(name))}
    )
    study.optimize(objective, n_trials=count)
    return trials


def _suggest(trial: optuna.Trial, name: str, dimension: Dimension) -> Any:
    """Have Optuna choose a value of one parameter."""
    if dimension.low is None or dimension.high is None:
        return trial.suggest_categorical(name, dimension.choices)
    if isinstance(dimension.low, int) and isinstance(dimension.high, int):
        return trial.suggest_int(name, dimension.low, dimension.high, log=dimension.log)
    return trial.suggest_float(name, dimension.low, dimension.high, log=dimension.log)


def _is_within(dimension: Dimension, value: Any) -> bool:
    """Return whether tuning could give a parameter this value."""
    if dimension.low is None or dimension.high is None:
        return value in dimension.choices
    whole = isinstance(dimension.low, int) and isinstance(dimension.high, int)
    return isinstance(value, int | float) and dimension.low <= value <= dimension.high and not (whole and value % 1)


def _common_value(values: list[Any]) -> Any:
    """Return the value that all share, or a list of the distinct ones if they differ, or None if there are none."""
    distinct = list(dict.fromkeys(values))
    if len(distinct) > 1:
        return distinct
    return distinct[0] if distinct else None
