"""The console's warnings about a study's runs: those that are missing, failed, starved or over their budget.

Snakemake prints them when a study ends, and so does `upmsp report`. Each is a list of lines, which is empty if all is
well.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress

from upmsp.phrases import counted
from upmsp.study.analysis.measures import Measures, read_measures
from upmsp.study.analysis.outputs import Outputs
from upmsp.study.config.settings import Config
from upmsp.study.layout import Failure, Layout
from upmsp.study.store.notices import under_heading
from upmsp.study.store.study import Study


def missing_runs(measures: Sequence[Measures]) -> list[str]:
    """Return the lines that list the runs which have not been made."""
    gaps = [(each.instance, name, seeds) for each in measures for name, seeds in each.missing.items()]
    lines = [f"{name} on {instance}: seed {', '.join(map(str, seeds))}" for instance, name, seeds in gaps]
    return under_heading(f"Missing: {counted(sum(len(seeds) for *_, seeds in gaps), 'run')}.", lines)


def failed_runs(study: str, failures: Sequence[Failure]) -> list[str]:
    """Return the lines that count the failed runs by algorithm and message, and say how to repeat them."""
    counts = Counter((run.algorithm, run.message) for run in failures)
    lines = [f"{name}, {counted(count, 'run')}: {message}" for (name, message), count in counts.items()]
    return under_heading(
        f"Failed runs: {len(failures)}. To repeat them: upmsp retry {study}, then snakemake again.", lines
    )


def failed_tunings(study: Study) -> list[str]:
    """Return the lines that list the tunings that failed, and then those in which only some candidates did."""
    failed, partly = [], []
    for outcome in study.tunings():
        if outcome.failed:
            failed.append(f"{outcome.algorithm}: {outcome.verdict}")
        elif any(trial.failure for trial in outcome.trials):
            partly.append(f"{outcome.algorithm}: {outcome.verdict}")
    heading = f"Failed tunings: {len(failed)}. To repeat them: upmsp retry {study.layout.study}."
    return under_heading(heading, failed) + under_heading(f"Tunings in which candidates failed: {len(partly)}.", partly)


def overruns(measures: Iterable[Measures]) -> list[str]:
    """Return the lines that list the runs which went over their budget."""
    runs = [(each.instance, run) for each in measures for run in each.efforts if run.over_budget]
    lines = [f"{run.algorithm} on {instance}, seed {run.seed}, {run.over_budget}" for instance, run in runs]
    return under_heading(f"Over budget, and left out of every comparison: {counted(len(runs), 'run')}.", lines)


def starved_runs(study: str, measures: Iterable[Measures]) -> list[str]:
    """Return a line that counts the starved runs, if any had a time limit. Otherwise the load changes no front."""
    count = sum(
        run.starved and run.is_counted and run.time_limit is not None for each in measures for run in each.efforts
    )
    advice = f"To repeat them: upmsp rerun {study} --flagged, then snakemake again on an idle machine."
    return [f"Starved of CPU, and so understated: {counted(count, 'run')}. {advice}"] if count else []


def up_to_date_measures(layout: Layout, config: Config) -> Iterator[Measures]:
    """Yield the measures of those instances that have been measured since their runs last changed."""
    for spec in config.instances:
        path = Outputs(layout).measures(spec.key)
        runs = layout.run(spec.key, "any", 1).parent.parent.glob("*/seed*.json")
        with suppress(OSError, ValueError):
            if all(run.stat().st_mtime <= path.stat().st_mtime for run in runs):
                yield read_measures(path)
