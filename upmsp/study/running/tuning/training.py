"""Scores the runs of a tuning: by their hypervolume, relative to that of the published settings."""

from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple

from upmsp.errors import InputError
from upmsp.formats.read import read
from upmsp.solvers.own.contract import RunFailed
from upmsp.solvers.registry import default_parameters
from upmsp.study.fairness import is_understated, overrun
from upmsp.study.layout import FailureKind
from upmsp.study.running.runs import Runner
from upmsp.study.running.tuning.journal import Journal

_REFERENCE_MARGIN = 0.1
"""The reference point lies this share of the runs' range beyond their worst makespan and TWET."""
Parameters = dict[str, Any]


class RunScore(NamedTuple):
    """What one run scored. A run that failed scores 0, and has the kind and the cause of its failure."""

    value: float
    failure: FailureKind | None = None
    message: str | None = None
    starved: bool = False


class TrainingInstance:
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

    def score(self, candidate: Parameters, seed: int) -> RunScore:
        """Return the relative score of a candidate on one seed. The run is made unless the journal has it."""
        parameters = self.published | candidate
        if parameters == self.published and seed in self._published_hypervolumes:
            outcome = RunScore(self._published_hypervolumes[seed])
        else:
            run = [self.instance.checksum, parameters, seed]
            outcome = RunScore(*self.journal.remember(run, lambda: self._hypervolume(candidate, seed)))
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

    def _hypervolume(self, candidate: Parameters, seed: int) -> RunScore:
        """Run a candidate, and return its absolute hypervolume. That is 0 if it failed or went far over its budget.

        Raises InputError if the user's function does not take one of the tuned parameters.
        """
        try:
            result = self.runner.run(self.instance, self.file, seed, candidate)
        except RunFailed as error:
            # The source of a wrapped or generated function does not show what it takes, but its first candidate does.
            if any(f"unexpected keyword argument {name!r}" in str(error) for name in candidate):
                raise InputError(f"tuning: spaces: {self.runner.algorithm.name}: {error}") from None
            return RunScore(0.0, error.kind, str(error))
        starved = is_understated(result, self.instance.n_jobs)
        if excess := overrun(result, *self._limits):
            return RunScore(0.0, "overran", f"it {excess}", starved)
        return RunScore(result.front.hypervolume(tuple(self.reference)), starved=starved)
