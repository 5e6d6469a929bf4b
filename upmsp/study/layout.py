"""Where a study's files lie, and the formats of its failed runs and its tunings.

A path holds the key of an instance or algorithm, which is its name made safe for file systems (`config.schema.key_of`).
The contents of the files use the names themselves.

 results/<study>/
   study.json                                    the checked `Config`, with the users' instance files listed
   instances/<instance>.json                     instance files, training instances included
   tuning/<algorithm>.json                       a `TuningOutcome`
   runs/<instance>/<algorithm>/seed<seed>.json   a result file, or a `Failure` in its place
   bounds/<instance>.json                        a result file with a bound
   store/                                        all finished work; the tunings, runs and bounds above are copies
   logs/<rule>/                                  what each job printed when it last ran
   journal/, warm/                               tunings under way, markers of compiled and tried algorithms
 reports/<study>/index.html, answer.txt
"""

from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel

from upmsp.formats.json.result import read_result
from upmsp.pareto.result import Result
from upmsp.problem.instance import Instance

_FAILURE_FORMAT = "upmsp-failure/1"
FailureKind = Literal["crashed", "overran", "invalid", "refused"]


class Failure(BaseModel):
    """A run that gave no usable result. `output` is the end of what the algorithm printed."""

    format: Literal["upmsp-failure/1"] = "upmsp-failure/1"
    instance: str
    algorithm: str
    seed: int
    kind: FailureKind
    message: str
    output: str = ""


class Trial(BaseModel):
    """One candidate of a tuning. `score` is its mean hypervolume relative to the published settings' (1 is equal).

    If one of its runs failed, and so scored 0, `failure` is the kind of the first such failure and `message` its cause.
    """

    number: int
    parameters: dict[str, Any]
    score: float
    failure: FailureKind | None = None
    message: str | None = None


class TuningOutcome(BaseModel):
    """What tuning one algorithm found. `parameters` is what its runs use on top of the configured ones.

    `published` holds the starting value of each tuned parameter (a list of them where it depends on the instance;
    None where a user's algorithm gives none), and `best` the best candidate's. Both then met the training
    `instances` on the fresh `validation_seeds`: `published_scores` and `best_scores` pair up, one hypervolume for each
    instance and seed, relative to the published settings' mean in training. They are empty if no candidate led in
    training. `p_value` (one-sided Wilcoxon) is None then, and if too few pairs differ. `trials` and `best` are empty if
    the algorithm failed with its published settings. `verdict` says in a sentence why `best` was `adopted` or not.
    """

    format: Literal["upmsp-tuning/1"] = "upmsp-tuning/1"
    algorithm: str
    published: dict[str, Any]
    best: dict[str, Any]
    adopted: bool
    verdict: str
    parameters: dict[str, Any]
    trials: list[Trial]
    instances: list[str]
    seeds: list[int]
    validation_seeds: list[int]
    published_scores: list[float]
    best_scores: list[float]
    p_value: float | None

    @property
    def failed(self) -> bool:
        """Whether nothing could be compared, since the published settings failed or else every candidate did."""
        return not self.trials or all_failed(candidates_among(self.trials, self.published))


def candidates_among(trials: list[Trial], published: dict[str, Any]) -> list[Trial]:
    """Return the trials other than that of the published settings."""
    return [trial for trial in trials if published | trial.parameters != published]


def all_failed(candidates: list[Trial]) -> bool:
    """Return whether a tuning had candidates, and each of them failed without scoring anything."""
    return bool(candidates) and all(trial.failure and trial.score == 0 for trial in candidates)


@dataclass(frozen=True)
class Layout:
    """The paths of the study called `study`. Arguments are keys, or Snakemake wildcards such as "{instance}"."""

    study: str
    root: Path = Path()

    @cached_property
    def results(self) -> Path:
        """The folder of all that the study has solved."""
        return self.root / "results" / self.study

    @property
    def reports(self) -> Path:
        """The folder of the study's pages, figures and tables."""
        return self.root / "reports" / self.study

    @property
    def index(self) -> Path:
        """The front page of the report."""
        return self.reports / "index.html"

    @property
    def answer(self) -> Path:
        """The report's first sentences, for the terminal."""
        return self.reports / "answer.txt"

    @property
    def settings(self) -> Path:
        """The checked config, which is an input of the rules that sum up the whole study."""
        return self.results / "study.json"

    def instance(self, instance: str) -> Path:
        """Return the path of an instance's file."""
        return self.results / f"instances/{instance}.json"

    def tuning(self, algorithm: str) -> Path:
        """Return the path of the copy of an algorithm's tuning."""
        return self.results / f"tuning/{algorithm}.json"

    def run(self, instance: str, algorithm: str, seed: int | str) -> Path:
        """Return the path of the copy of a run."""
        return _run_folder(self.results, instance, algorithm) / f"seed{seed}.json"

    def bound(self, instance: str) -> Path:
        """Return the path of the copy of an instance's lower bound."""
        return self.results / f"bounds/{instance}.json"

    @property
    def store(self) -> Path:
        """The folder of the store."""
        return self.results / "store"

    @property
    def latest(self) -> Path:
        """The `StartRecord`: the settings of the study's last start, and what the user's files then held."""
        return self.store / "latest.json"

    def journal(self, name: str) -> Path:
        """Return the path of the journal of a tuning that is under way."""
        return self.results / f"journal/{name}.log"

    def smoke_test(self, algorithm: str, settings: str) -> Path:
        """Return the marker that says that a user's algorithm passed its smoke test. `settings` is a hash of those."""
        return self.results / f"warm/tried/{algorithm}/{settings}"

    def warm_marker(self, solver: str) -> Path:
        """Return the marker that says that a solver's kernels are compiled."""
        return self.results / f"warm/{solver}"

    def batch(self, name: str) -> Path:
        """Return the path of the copy of a batch of solved cases, in a study on public sets."""
        return self.results / f"batches/{name}.json"

    def log(self, rule: str, *job: str) -> Path:
        """Return the path of a job's log. `job` has the values of its rule's wildcards."""
        return self.results / f"logs/{'/'.join([rule, *job])}.log"

    def run_files(self) -> list[Path]:
        """Return the copies of runs that exist, whether or not the config still asks for them."""
        return sorted(self.results.glob("runs/*/*/seed*.json"))

    def tuning_files(self) -> list[Path]:
        """Return the copies of tunings that exist, without any hidden file that is still being written."""
        return sorted(path for path in self.results.glob("tuning/*.json") if not path.name.startswith("."))

    def bound_files(self) -> list[Path]:
        """Return the copies of bounds that exist, without any hidden file that is still being written."""
        return sorted(path for path in self.results.glob("bounds/*.json") if not path.name.startswith("."))

    def copies(self) -> dict[str, list[Path]]:
        """Return the existing files that are copies of entries of the store, by the kind of entry."""
        return {"tunings": self.tuning_files(), "runs": self.run_files(), "bounds": self.bound_files()}

    def failures(self) -> list[Path]:
        """Return the run files that hold a failure."""
        return list(filter(_is_failure, self.run_files()))


@cache
def _run_folder(results: Path, instance: str, algorithm: str) -> Path:
    """Return the folder that an algorithm's runs on an instance share. A large study asks for it very often."""
    return results / "runs" / instance / algorithm


def _is_failure(path: str | Path) -> bool:
    """Return whether a run's file holds a `Failure`. Only its first bytes are read."""
    with Path(path).open("rb") as file:
        return file.read(64).translate(None, b" \r\n").startswith(b'{"format":"%s"' % _FAILURE_FORMAT.encode())


def read_run(path: str | Path, instance: Instance | None = None) -> Result | Failure:
    """Read a run's file, which holds a result or a failure. `instance`, if given, is the one that the run solved.

    A result's `algorithm` is the name in the config. Its `details` also hold `solver` (None for a user's algorithm) and
    `time_limit` (None under a budget in evaluations).
    """
    if _is_failure(path):
        return Failure.model_validate_json(Path(path).read_bytes())
    return read_result(path, instance)


def read_tuning(path: str | Path) -> TuningOutcome:
    """Read the file of a tuning. Raises ValueError if it is damaged."""
    return TuningOutcome.model_validate_json(Path(path).read_bytes())
