"""`upmsp.read_study`, which gives a study to Python as DataFrames and results."""

import os
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from upmsp.errors import InputError
from upmsp.options import check_integer, check_kind, check_path
from upmsp.pareto.result import Result
from upmsp.study.analysis.measures import Effort, current_measures
from upmsp.study.analysis.scope import Scope
from upmsp.study.analysis.summary import Summary
from upmsp.study.analysis.targets import trace_table
from upmsp.study.config.algorithms import Algorithm
from upmsp.study.config.instances import GENERATOR_KEYS
from upmsp.study.config.schema import unknown
from upmsp.study.layout import Layout, read_run
from upmsp.study.literature.plan import LiteraturePlan
from upmsp.study.store.keys import code_terms
from upmsp.study.store.provenance import code_file
from upmsp.study.store.study import Study

_RUN = ["instance", "algorithm", "seed"]
_SPENT = ["seconds", "cpu_seconds", "starved", "evaluations", "iterations", "local_searches", "late_solutions"]
_FOUND = ["least_makespan", "least_twet"]
_TYPES = {"time_limit": float, "evaluation_limit": "Int64", "starved": "boolean"}
_ORIGIN = ["cpu_model", "version", "solver_version", "environment"]


def read_study(name: str | os.PathLike[str], comparison: str | None = None) -> "StudyResults":
    """Read a study that compares algorithms, with the settings with which it was last started. Nothing is solved.

    Args:
        name: The study's name, in the folder that holds results/. From anywhere else, the path of results/NAME.
        comparison: The comparison whose reference points the indicators use. By default it is that of all algorithms.

    Returns:
        An object with the DataFrames `runs` and `traces`, and the method `result(instance, algorithm, seed)`.
        `runs` has a row for each run that the study asks for, with its instance's size, its parameters, its `status`,
        what it spent and its indicators. `traces` has a row for each snapshot of a run.
    """
    check_path("the study", name)
    check_kind("the comparison", comparison, str | None, "the name of a comparison")
    path = Path(os.path.abspath(name))  # noqa: PTH100
    layout = Layout(path.name, path.parent.parent if path.parent.name == "results" else path.parent)
    if not path.name or not os.path.isdir(layout.results):  # noqa: PTH112
        raise InputError(f"{layout.results}: no such study; give its name, or the path of results/NAME")
    if LiteraturePlan.was_started_in(layout):
        raise InputError(f"{layout.study} is on public sets; its report's instances.csv has a row for each run")
    return StudyResults(Study.open(layout), comparison)


class StudyResults:
    """The runs of a study, for analysis. `read_study` returns one."""

    def __init__(self, study: Study, comparison: str | None) -> None:
        self._study, self._comparison = study, comparison
        self._scopes = {spec.name: Scope(study, spec) for spec in study.config.instances}
        if comparison not in (None, *(names := [each.name for each in study.config.compared])):
            raise InputError(unknown("comparison", str(comparison), names))

    def __repr__(self) -> str:
        return f"StudyResults({self._study.layout.study!r}, {self._study.config.shape})"

    @cached_property
    def runs(self) -> pd.DataFrame:
        """A row for each run. Only one whose `status` is "counted" has indicators."""
        summary = self._summary
        standings = {standing.name: standing for standing in summary.standings}
        scores = (summary.overall if self._comparison is None else standings[self._comparison]).runs
        known = summary.best_known.runs[[*_RUN, "normalised_hypervolume"]].set_axis(
            [*_RUN, "share_of_best_known"], axis=1
        )
        rows, parameters = zip(*self._rows(), strict=True)
        runs = pd.DataFrame(rows)
        for table in (summary.all_efforts[_RUN + _SPENT + _FOUND], scores, known, summary.all_efforts[_RUN + _ORIGIN]):
            runs = runs.merge(table.astype({"seed": int}), on=_RUN, how="left")
        settings = pd.DataFrame(parameters).rename(columns=lambda name: f"parameter_{name}" if name in runs else name)
        return pd.concat([runs.astype(_TYPES), settings], axis=1)

    @cached_property
    def traces(self) -> pd.DataFrame:
        """A row for each snapshot of each counted run, with its hypervolume in the comparison of all algorithms."""
        return trace_table(self._summary.measures)

    def result(self, instance: str, algorithm: str, seed: int) -> Result:
        """Return the `Result` of one run, with its instance. Raises InputError if the run failed or is missing."""
        config = self._study.config
        check_integer("the seed", seed, 1, config.runs)
        for what, name, names in (("instance", instance, self._scopes), ("algorithm", algorithm, self._algorithms)):
            if not isinstance(name, str) or name not in names:
                raise InputError(unknown(what, str(name), names))
        scope = self._scopes[instance]
        items = self._study.run_items(scope.spec, config.algorithm(algorithm))
        found = items[seed - 1].find(self._study.store) if items else None
        run = read_run(items[seed - 1].file_of(found), scope.loaded_instance) if found and found.entry else None
        if not isinstance(run, Result):
            cause = f"failed: {run.message}" if run else "has not been made"
            raise InputError(f"the run of {algorithm} on {instance} with seed {seed} {cause}")
        return replace(run, algorithm=algorithm, instance_name=instance)

    @property
    def _algorithms(self) -> list[str]:
        return [algorithm.name for algorithm in self._study.config.algorithms]

    @cached_property
    def _summary(self) -> Summary:
        return Summary(self._study, list(map(current_measures, self._scopes.values())))

    def _source_of(self, algorithm: Algorithm) -> str | None:
        """Return the path of the kept source of a user's algorithm, or None if the store has none."""
        terms = code_terms(algorithm, self._study.start_record.sources[algorithm.name])
        source = code_file(self._study.layout.store, terms)
        return str(source) if source.exists() else None

    def _rows(self) -> list[tuple[dict[str, Any], dict[str, Any]]]:
        """Return for each run the columns that say what it is and how it ended, and then its parameters."""
        study, config = self._study, self._study.config
        given_keys = [key for key in GENERATOR_KEYS if any(getattr(spec, key) is not None for spec in config.instances)]
        keys = [key for key in given_keys if key not in ("jobs", "machines")]
        sources = {algorithm.name: self._source_of(algorithm) for algorithm in config.algorithms}
        rows = []
        for spec, measures in zip(config.instances, self._summary.measures, strict=True):
            shop = {"instance": spec.name, "jobs": measures.jobs, "machines": measures.machines}
            shop |= {"instance_seed" if key == "seed" else key: getattr(spec, key) for key in keys}
            statuses = {(run.algorithm, run.seed): _status(run) for run in measures.efforts}
            statuses |= {(run.algorithm, run.seed): "failed" for run in measures.failures}
            for algorithm in config.algorithms:
                budget = config.budget_of(spec, algorithm)
                entry = {
                    "solver": algorithm.built_in,
                    "source": sources[algorithm.name],
                    "threads": config.threads_of(algorithm),
                    "time_limit": budget.time_limit(measures.jobs),
                    "evaluation_limit": budget.evaluations,
                }
                given = algorithm.parameters | (study.tuned_parameters(algorithm) or {})
                parameters = given | measures.parameters.get(algorithm.name, {})
                for seed in config.seeds:
                    status = statuses.get((algorithm.name, seed), "missing")
                    rows.append(
                        (shop | {"algorithm": algorithm.name, "seed": seed, "status": status} | entry, parameters)
                    )
        return rows


def _status(run: Effort) -> str:
    """Return whether a finished run counts in the comparisons, or why not."""
    if run.is_counted:
        return "counted"
    return "over budget" if run.over_budget else "other version"
