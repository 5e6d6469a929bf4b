"""Whether tuning finds as good settings when its candidates race as when each gets all its runs."""

import tempfile
from pathlib import Path
from statistics import fmean, stdev
from unittest import mock

import yaml

import upmsp
from benchmarks.common import PROJECT, print_header, print_row
from upmsp.study.config.tuning import Tuning
from upmsp.study.layout import Trial
from upmsp.study.running.runs import Runner
from upmsp.study.running.tuning import race
from upmsp.study.running.tuning.journal import Journal
from upmsp.study.running.tuning.training import TrainingInstance

EVALUATIONS_PER_JOB = 8000
REPEATS = range(101, 115)
TRAINING_SIZES = (
    [(30, 4), (80, 6), (200, 12)],
    [(30, 3), (30, 5), (40, 4), (50, 4), (60, 6), (75, 5), (80, 8), (100, 6)],
)
TEST_SEEDS = [11, 12, 13]
TEST_INSTANCES = 6


def report() -> None:
    """Print, for each algorithm and set of training instances, the runs and the quality of three ways to tune.

    Each repeat has other training instances, and another seed for the sampler. Quality is the best candidate's mean
    hypervolume on unseen instances of the same sizes, over that of the published settings.
    """
    tuning = Tuning.parse(yaml.safe_load((PROJECT / "config/config.yaml").read_text())["tuning"])
    differences = (f"{way}, less all runs" for way in ("Racing", "Fewer trials"))
    print_header("Algorithm", "Instances", "Runs: all", "Racing", "Quality: all runs", *differences)
    for sizes in TRAINING_SIZES:
        for solver in tuning.spaces:
            with tempfile.TemporaryDirectory() as folder:
                unseen = _instances(solver, (sizes * 2)[: max(TEST_INSTANCES, len(sizes))], 900, TEST_SEEDS, folder)
                rows = [_repeat(solver, tuning, sizes, seed, unseen, folder) for seed in REPEATS]
            all_runs, raced_runs, full, *others = zip(*rows, strict=True)
            gaps = [[one - other for one, other in zip(way, full, strict=True)] for way in others]
            cells = [f"{fmean(gap):+.3f} ± {stdev(gap) / len(gap) ** 0.5:.3f}" for gap in gaps]
            counts = (f"{fmean(runs):.0f}" for runs in (all_runs, raced_runs))
            print_row([solver, str(len(sizes)), *counts, f"{fmean(full):.3f}", *cells])


def _repeat(
    solver: str, tuning: Tuning, sizes: list[tuple[int, int]], seed: int, unseen: list[TrainingInstance], folder: str
) -> list[float]:
    """Tune with all runs and by racing. Return the runs of both, and the quality of both and of a third way.

    The third is the first way stopped after as many runs as the race took. Runs include those on fresh seeds.
    """
    seeds = list(range(1, tuning.seeds + 1))
    training = _instances(solver, sizes, seed, seeds, folder)
    arguments = dict(sorted(tuning.spaces[solver].items())), tuning.trials, training, seeds
    with mock.patch.object(race, "SEED", seed):
        raced = race.race_candidates(*arguments)
        with mock.patch.object(race, "DROPPING_LEVEL", 0):
            full = race.race_candidates(*arguments)
    fewer = full[: round(_runs(raced) / (len(sizes) * len(seeds)))]
    fresh = 2 * tuning.validation_seeds * len(sizes)
    leaders = (max(trials, key=lambda trial: trial.score).parameters for trials in (full, raced, fewer))
    qualities = [fmean(each.score(best, run).value for each in unseen for run in TEST_SEEDS) for best in leaders]
    return [_runs(full) + fresh, _runs(raced) + fresh, *qualities]


def _runs(trials: list[Trial]) -> int:
    return sum(trial.runs for trial in trials)


def _instances(
    solver: str, sizes: list[tuple[int, int]], seed: int, seeds: list[int], folder: str
) -> list[TrainingInstance]:
    """Return new instances of these sizes, with the runs of the published settings made."""
    instances = []
    for place, (jobs, machines) in enumerate(sizes):
        file = Path(folder, f"{seed}-{place}.json")
        upmsp.write_instance(upmsp.generate(jobs, machines, seed=100 * seed + place), file)
        runner = Runner(algorithm=solver, threads=1, budget={"evaluations": EVALUATIONS_PER_JOB * jobs})
        instances.append(TrainingInstance(runner, file, seeds, Journal(file.with_suffix(".log"))))
    return instances
