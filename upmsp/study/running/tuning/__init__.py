"""Tunes the parameters of one algorithm. Start reading at `tune`.

`candidates` tries settings on the training instances, and `training` scores their runs against those of the published
settings: the solver's defaults with the config's parameters. The best candidate is adopted only if it also beats those
settings on fresh seeds, by a significant margin. Every run's score goes into the `journal`, so that an interrupted
tuning can go on.
"""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple

from upmsp.phrases import counted
from upmsp.solvers.own.contract import RunFailed
from upmsp.study.analysis.statistics import DECIMALS, signed_rank_p
from upmsp.study.config.tuning import Dimension, Tuning
from upmsp.study.layout import Trial, TuningOutcome, all_failed, candidates_among
from upmsp.study.running.runs import Runner
from upmsp.study.running.tuning.candidates import try_candidates
from upmsp.study.running.tuning.journal import Journal
from upmsp.study.running.tuning.training import Parameters, RunScore, TrainingInstance

FIRST_TRAINING_SEED = 1_000_001
FIRST_VALIDATION_SEED = 2_000_001
"""The seeds of training and of validation are apart from each other, and from those of a study's runs."""
_LEAST_LEAD = 1e-9
"""A candidate leads in training only if its score passes 1, that of the published settings, by more than this."""
_FAILURE_WORDS = {
    "crashed": "crashed",
    "overran": "overran",
    "invalid": "gave no valid solution",
    "refused": "could not be run",
}


class _Validation(NamedTuple):
    """How the best candidate fared on fresh seeds. The two lists of scores pair up, and `runs` has both sides' runs."""

    published_scores: list[float]
    best_scores: list[float]
    runs: list[RunScore]
    p_value: float | None


def tune(runner: Runner, tuning: Tuning, files: list[Path], journal: Journal) -> TuningOutcome:
    """Tune `runner.algorithm` on the training instances in `files`, and return what was found.

    The sampler is seeded, so a second attempt replays the journal and goes on.
    """
    space = tuning.spaces[runner.algorithm.name]
    seeds = [FIRST_TRAINING_SEED + offset for offset in range(tuning.seeds)]
    fresh_seeds = [FIRST_VALIDATION_SEED + offset for offset in range(tuning.validation_seeds)]
    training: list[TrainingInstance] = []
    trials: list[Trial] = []
    best: Parameters = {}
    validation = _Validation([], [], [], None)
    try:
        training = [TrainingInstance(runner, file, seeds, journal) for file in files]
    except RunFailed as error:
        verdict = f"Not tuned: a run with the published settings failed ({error})."
    else:
        trials = try_candidates(space, tuning.trials, training, seeds)
        leader = max(trials, key=lambda trial: trial.score)
        best = leader.parameters
        if leader.score > 1 + _LEAST_LEAD:
            validation, verdict = _validate(best, training, fresh_seeds, tuning.significance)
        else:
            verdict = _verdict_without_leader(trials, _published_values(space, training))
    published_scores, best_scores, fresh, p_value = validation
    adopted = p_value is not None and p_value < tuning.significance and fmean(best_scores) > fmean(published_scores)
    candidates = candidates_among(trials, _published_values(space, training))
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
    best: Parameters, training: list[TrainingInstance], seeds: list[int], significance: float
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
    # Pairs with the same scores on the same instance, such as a deterministic algorithm gives, are one observation.
    observations = dict.fromkeys(
        (place // len(seeds), round(rival, DECIMALS), round(score, DECIMALS))
        for place, (rival, score) in enumerate(zip(rivals, best_scores, strict=True))
    )
    gains = [score - rival for _, rival, score in observations]
    p_value, finding = _signed_rank_test(gains, len(pairs), significance)
    return _Validation(published_scores, best_scores, runs, p_value), finding


def _signed_rank_test(gains: list[float], runs: int, significance: float) -> tuple[float | None, str]:
    """Test whether the best candidate's `gains`, the distinct ones of that many `runs`, lie above zero.

    Returns the one-sided p-value, which is None if too few differ from zero to reach `significance`, and the finding in
    words.
    """
    noun = "run" if len(gains) == runs else "distinct run"
    finding = f"the best candidate won {sum(gain > 0 for gain in gains)} of {counted(len(gains), noun)} on fresh seeds"
    differences = [gain for gain in gains if gain]
    if 0.5 ** len(differences) >= significance:
        remedy = " Other seeds gave the same results, so add training instances." if len(gains) < runs else ""
        return None, f"{finding}, and too few runs differ for a test.{remedy}"
    p_value = signed_rank_p(differences, one_sided=True)
    return p_value, f"{finding} (one-sided Wilcoxon p = {p_value:.2g}, against {significance:g})."


def _published_values(space: dict[str, Dimension], training: list[TrainingInstance]) -> Parameters:
    """Return the published value of each tuned parameter, or a list of values where the instances differ."""
    return {name: _common_value([instance.published.get(name) for instance in training]) for name in space}


def _verdict_without_leader(trials: list[Trial], published: Parameters) -> str:
    """Return the verdict if no candidate led in training. One that failed has not been beaten, only not measured."""
    candidates = candidates_among(trials, published)
    failures = _failure_sentences(candidates, "candidate")
    if all_failed(candidates):
        return " ".join(["Not tuned: every candidate failed.", *failures])
    if not failures:
        return "The published settings stay: no candidate beat them in training."
    return " ".join([*failures, "The published settings stay, since the runs that finished were no better."])


def _failure_sentences(attempts: Sequence[Trial | RunScore], noun: str, where: str = "") -> list[str]:
    """Return a sentence for each kind of failure among the attempts, with its count and the cause of the first.

    `noun` and `where` word the attempts, as in "2 of 10 runs on fresh seeds crashed".
    """
    counts = Counter(attempt.failure for attempt in attempts if attempt.failure)
    causes = {attempt.failure: attempt.message for attempt in reversed(attempts)}
    return [
        f"{count} of {counted(len(attempts), noun)}{where} {_FAILURE_WORDS[kind]} ({causes[kind]})."
        for kind, count in counts.items()
    ]


def _common_value(values: list[Any]) -> Any:
    """Return the value that all share, or a list of the distinct ones if they differ, or None if there are none."""
    distinct = list(dict.fromkeys(values))
    if len(distinct) > 1:
        return distinct
    return distinct[0] if distinct else None
