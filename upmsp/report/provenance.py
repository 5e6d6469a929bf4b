"""The tables that say how a study ran: the runs that need a second look, its effort, its tuning and its settings.

The templates call these functions, and show a table only if it has rows.
"""

import platform
from collections import Counter
from collections.abc import Iterable, Sequence
from importlib import metadata

from upmsp.phrases import counted
from upmsp.report.comparison_tables import instance_link
from upmsp.report.table import Table, fixed_text, parameter_text, parameters_text, spread_text, time_label
from upmsp.study.analysis.measures import Measures
from upmsp.study.analysis.scope import Runs
from upmsp.study.analysis.summary import Summary
from upmsp.study.layout import TuningOutcome
from upmsp.study.store.study import Study
from upmsp.study.store.versions import version_in_words

_LIBRARIES = ("numba", "numpy", "scipy", "moocore", "optuna", "snakemake", "pymoo", "ortools")


def starved_runs(measures: Sequence[Measures]) -> Table:
    """Return a row for each run that was starved of CPU, with the cores that it used."""
    table = Table(["Instance", "Algorithm", "Seed", "Threads", "Seconds", "Cores used"], text=(0, 1))
    for each in measures:
        for run in each.efforts:
            if run.starved:
                spent = fixed_text(run.seconds, 1), fixed_text(run.cpu_seconds / run.seconds, 2)
                table.add(instance_link(each.instance), run.algorithm, run.seed, run.threads, *spent)
    return table


def overruns(measures: Sequence[Measures]) -> Table:
    """Return a row for each run that went over its budget, with what it spent."""
    table = Table(["Instance", "Algorithm", "Seed", "Spent"], text=(0, 1, 3))
    for each in measures:
        for run in each.efforts:
            if run.over_budget:
                table.add(instance_link(each.instance), run.algorithm, run.seed, run.over_budget)
    return table


def late_solutions(measures: Sequence[Measures]) -> Table:
    """Return a row for each instance and algorithm with solutions that came after the budget, and how many."""
    table = Table(["Instance", "Algorithm", "Runs", "Late solutions", "Most in one run"], text=(0, 1))
    for each in measures:
        counts: dict[str, list[int]] = {}
        for run in each.efforts:
            if run.late_solutions:
                counts.setdefault(run.algorithm, []).append(run.late_solutions)
        for algorithm, late in counts.items():
            table.add(instance_link(each.instance), algorithm, len(late), f"{sum(late):,}", f"{max(late):,}")
    return table


def most_late_solutions(measures: Sequence[Measures]) -> int:
    """Return the most solutions that one run handed in after its budget."""
    return max((run.late_solutions or 0 for each in measures for run in each.efforts), default=0)


def missing_runs(measures: Sequence[Measures]) -> Table:
    """Return a row for each instance and algorithm with runs that have not been made, and their seeds."""
    table = Table(["Instance", "Algorithm", "Seeds"], text=(0, 1, 2))
    for each in measures:
        for algorithm, seeds in each.missing.items():
            table.add(instance_link(each.instance), algorithm, ", ".join(map(str, seeds)))
    return table


def processors(measures: Sequence[Measures]) -> Table:
    """Return a row for each kind of processor that made runs against the clock, or none if there was only one."""
    runs_by_processor: dict[str, list[tuple[str, str]]] = {}
    for each in measures:
        for run in each.efforts:
            if run.time_limit:
                runs_by_processor.setdefault(run.cpu_model or "an unrecorded processor", []).append(
                    (each.instance, run.algorithm)
                )
    table = Table(["Processor", "Runs", "Instances", "Algorithms"], text=(0, 3))
    if len(runs_by_processor) < 2:
        return table
    for model, runs in runs_by_processor.items():
        instances, names = zip(*runs, strict=True)
        table.add(model, len(runs), len(set(instances)), _distinct_text(names))
    return table


def mixed_instances(measures: Sequence[Measures]) -> int:
    """Return how many instances have runs against the clock from more than one kind of processor."""
    return sum(bool(processors([each]).rows) for each in measures)


def other_versions(measures: Sequence[Measures], study: Study | None = None) -> Table:
    """Return rows that count the runs, and given the study its tunings, that an earlier or later solver made."""
    table = Table(["Algorithm", "Kept", "Made by"], text=(0, 1, 2))
    if study:
        for item in map(study.tuning_item, study.config.tuned):
            if item.is_outdated(found := item.find(study.store)) and found.entry:
                table.add(item.algorithm, "its tuning", version_in_words(found.entry.version))
    runs = [run for each in measures for run in each.efforts]
    totals = Counter(run.algorithm for run in runs)
    kept = Counter((run.algorithm, run.version, run.solver_version) for run in runs if run.outdated)
    for (algorithm, release, code), count in kept.items():
        table.add(
            algorithm, f"{count} of {counted(totals[algorithm], 'run')}", f"upmsp {release}, {version_in_words(code)}"
        )
    return table


def unlike_versions(measures: Sequence[Measures]) -> Table:
    """Return a row for each run that is left out because another version made most runs of its algorithm."""
    table = Table(["Instance", "Algorithm", "Seed", "Made by"], text=(0, 1, 3))
    for each in measures:
        for run in each.efforts:
            if run.unlike_version:
                maker = version_in_words(run.solver_version) if run.outdated else "the installed version"
                table.add(instance_link(each.instance), run.algorithm, run.seed, maker)
    return table


def iterations(summary: Summary) -> Table:
    """Return a row for each instance, with the outer iterations and local searches that algorithms counted."""
    runs = summary.efforts.dropna(subset="iterations")
    headings = {"iterations": "Outer iterations", "local_searches": "Local searches"}
    counting = {count: list(runs.dropna(subset=count)["algorithm"].unique()) for count in headings}
    columns = [(count, name) for count in headings for name in summary.algorithms if name in counting[count]]
    groups = [("", 1), *((heading, len(counting[count])) for count, heading in headings.items() if counting[count])]
    table = Table(["Instance", *(name for _, name in columns)], groups=groups)
    for instance, own in runs.groupby("instance", sort=False):
        counts = (list(own.loc[own["algorithm"] == name, count].dropna()) for count, name in columns)
        table.add(instance_link(instance), *map(spread_text, counts))
    return table


def efforts(measures: Measures) -> Table:
    """Return a row for each run on one instance, with what it spent and the least of each objective that it found."""
    calendar = measures.calendar
    columns = ["Algorithm", "Seed", "Threads", "Seconds", "CPU seconds", "Evaluations", "Outer iterations"]
    table = Table([*columns, "Local searches", "Earliest end" if calendar else "Least makespan", "Least TWET"])
    for run in measures.efforts:
        spent = fixed_text(run.seconds, 2), fixed_text(run.cpu_seconds, 2)
        counts = (fixed_text(count, 0) for count in (run.evaluations, run.iterations, run.local_searches))
        ends = time_label(run.least_makespan, calendar), spread_text([run.least_twet])
        table.add(run.algorithm, run.seed, run.threads, *spent, *counts, *ends)
    return table


def parameters(runs: Runs) -> Table:
    """Return a row for each algorithm, with its parameters as its runs record them, after defaults and tuning."""
    table = Table(["Algorithm", "Parameters"], text=(0, 1))
    for algorithm, results in runs.finished.items():
        table.add(algorithm, parameters_text(results[0].parameters) or "none")
    return table


def tuned_settings(outcome: TuningOutcome) -> Table:
    """Return a row for each tuned parameter: its published value, the best candidate's, and the one that was used."""
    table = Table(["Parameter", "Published", "Best candidate", "Used in the runs"])
    for name, value in outcome.published.items():
        best = outcome.best.get(name)
        shown = "left out" if outcome.best and name not in outcome.best else parameter_text(best)
        table.add(name, parameter_text(value), shown, parameter_text(outcome.parameters.get(name, value)))
    if outcome.best_scores:
        means = [fixed_text(sum(own) / len(own), 4) for own in (outcome.published_scores, outcome.best_scores)]
        table.add("Relative hypervolume on fresh seeds", *means, "", total=True)
    return table


def algorithms(summary: Summary) -> Table:
    """Return a row for each algorithm as the config gives it: its solver, threads, budget and parameters."""
    config = summary.config
    table = Table(
        ["Algorithm", "Solver or command", "Threads", "Budget", "Parameters set in the config"], text=(0, 1, 3, 4)
    )
    for each in config.algorithms:
        command = " ".join(each.command) if isinstance(each.command, list) else each.command
        budgets = _distinct_text(str(config.budget_of(instance, each)) for instance in config.instances)
        source = each.built_in or each.function or command
        table.add(each.name, source, config.threads_of(each), budgets, parameters_text(each.parameters) or "none")
    return table


def checksums(summary: Summary) -> Table:
    """Return a row for each instance, with its size and checksum."""
    table = Table(["Instance", "Jobs", "Machines", "Checksum"], text=(0, 3))
    for each in summary.measures:
        table.add(instance_link(each.instance), each.jobs, each.machines, each.checksum)
    return table


def facts(summary: Summary) -> dict[str, str]:
    """Return the study's seeds, processors, total time and software versions, each as text under its heading."""
    runs = summary.all_efforts
    seeds = summary.config.seeds
    return {
        "Seeds": f"{seeds[0]} to {seeds[-1]}" if len(seeds) > 1 else str(seeds[0]),
        "CPU": _distinct_text(runs["cpu_model"]),
        "Search time": f"{runs['seconds'].sum():,.1f} s, and {runs['cpu_seconds'].sum():,.1f} s of CPU time",
        "Solved by": _distinct_text(f"upmsp {version}" for version in runs["version"]),
        "Reported with": _distinct_text([f"Python {platform.python_version()}", *_library_versions()]),
    }


def _library_versions() -> Iterable[str]:
    """Yield the name and version of each of `_LIBRARIES` that is installed."""
    for name in _LIBRARIES:
        for found in metadata.distributions(name=name):
            yield f"{name} {found.version}"


def _distinct_text(items: Iterable[str]) -> str:
    """Join the distinct items with commas, or say that no run finished if there are none."""
    return ", ".join(dict.fromkeys(items)) or "no finished run"
