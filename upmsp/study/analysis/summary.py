"""The measures of all a study's instances, gathered for its tables and its index page.

A `Summary` reads only the files of `measures`, and no run. Everything in `upmsp.report` that is about a whole study is
made from one.
"""

from dataclasses import asdict
from functools import cached_property

import numpy as np
import pandas as pd

from upmsp.study import published
from upmsp.study.analysis.comparison import Standing
from upmsp.study.analysis.measures import Effort, Measures, of_main_versions, read_measures
from upmsp.study.analysis.outputs import Outputs, thread_variants
from upmsp.study.analysis.scope import comparison_of_all
from upmsp.study.analysis.statistics import PairTest
from upmsp.study.analysis.targets import Targets, trace_table
from upmsp.study.store.study import Study

_COUNT_COLUMNS = ["evaluations", "iterations", "local_searches"]
_PAIR_COLUMNS = ["first", "second", "n", "effect", "p", "p_holm", "note"]
_SCALING_COLUMNS = ["family", "algorithm", "threads", "instance", "speed_up", "normalised_hypervolume"]


class Summary:
    """A whole study's results, each worked out on first use.

    `standings` has an entry for each comparison, Table 1's first. `best_known` is the standing against the best known
    fronts. `own_instances` names those that come from the user's files, not from the generator. The `measures` of the
    instances are read from their files, unless they are given.
    """

    def __init__(self, study: Study, measures: list[Measures] | None = None) -> None:
        self.study = study
        self.config = study.config
        self.outputs = Outputs(study.layout)
        self.measures = of_main_versions(
            measures or [read_measures(self.outputs.measures(spec.key)) for spec in self.config.instances]
        )
        self.own_instances = {spec.name for spec in self.config.instances if spec.own}
        self.calendars = {each.instance: each.calendar for each in self.measures if each.calendar}
        self.algorithms = [algorithm.name for algorithm in self.config.algorithms]
        self.standings = [Standing.of(each.name, each.algorithms, self.measures) for each in self.config.compared]
        scored = {each.instance: each.best_known for each in self.measures if each.best_known}
        self.best_known = Standing("best known", self.algorithms, scored, self.measures)

    @cached_property
    def overall(self) -> Standing:
        """The standing of all algorithms, which is one of `standings` unless no comparison has them all."""
        complete = comparison_of_all(self.config)
        scored = {each.instance: each.overall for each in self.measures if each.overall}
        found = next((standing for standing in self.standings if standing.name == complete), None)
        return found or Standing("all algorithms", self.algorithms, scored, self.measures)

    @cached_property
    def overview(self) -> pd.DataFrame:
        """A row for every algorithm, the best first. Those without a result come last, and have only their `runs`."""
        ranks = pd.Series(self.overall.friedman.mean_ranks, dtype=float)
        counts = {
            "instances": self.overall.friedman.instances,
            "certified_instances": self.overall.instances_with("certified_share"),
        }
        table = self.overall.averages.assign(mean_rank=ranks, best_on=self.overall.wins, **counts)
        table = table.reindex([*table.index, *(name for name in self.algorithms if name not in table.index)])
        table["runs"] = self.efforts["algorithm"].value_counts().reindex(table.index, fill_value=0)
        return table.astype(dict.fromkeys(["best_on", *counts], "Int64"))

    @cached_property
    def targets(self) -> Targets:
        """How soon the runs reached given shares of the pooled front's hypervolume."""
        return Targets(self.config, self.measures)

    @cached_property
    def repeats_paper(self) -> bool:
        """Whether Table 1 has results of both of the paper's algorithms."""
        return set(published.PAPER_ALGORITHMS) <= set(self.standings[0].runs["algorithm"])

    @cached_property
    def efforts(self) -> pd.DataFrame:
        """The rows of `all_efforts` for the runs that count."""
        return self.all_efforts.loc[[run.is_counted for each in self.measures for run in each.efforts]]

    @cached_property
    def all_efforts(self) -> pd.DataFrame:
        """A row for each finished run, with its instance and the fields of its `Effort`."""
        rows = [{"instance": each.instance, **run.model_dump()} for each in self.measures for run in each.efforts]
        return pd.DataFrame(rows, columns=["instance", *Effort.model_fields]).astype(
            dict.fromkeys([*_COUNT_COLUMNS, "late_solutions"], "Int64")
        )

    def paper_deviations(self, instance: str) -> dict[str, float]:
        """Return the paper's deviations by algorithm for its instance of this name, or nothing if it has none such."""
        known = instance in published.DEVIATIONS and instance not in self.own_instances
        return dict(zip(published.PAPER_ALGORITHMS, published.DEVIATIONS[instance], strict=True)) if known else {}

    @cached_property
    def deviations(self) -> pd.DataFrame:
        """Table 1, with a row for every instance and a column for every algorithm of its comparison."""
        first = self.standings[0]
        names = [each.instance for each in self.measures]
        return first.by_instance("deviation").reindex(index=names, columns=first.algorithms)

    @cached_property
    def averaged_instances(self) -> list[str]:
        """The instances in Table 1's average: the generated ones on which each algorithm with any result has one."""
        complete = self.standings[0].by_instance("deviation").dropna()
        return [name for name in complete.index if name not in self.own_instances]

    @cached_property
    def claims(self) -> list[tuple[published.Claim, PairTest]]:
        """The paper's claims, tested on the instances of its design."""
        jobs = {each.instance: each.jobs for each in self.measures if self.paper_deviations(each.instance)}
        return self.standings[0].claims(jobs)

    @cached_property
    def scaling(self) -> pd.DataFrame:
        """The speed-up on each instance of algorithms that differ in their threads alone.

        It is a variant's evaluations a second, over those of the variant with the fewest threads.
        """
        totals = self.efforts.groupby(["instance", "algorithm"])[["evaluations", "seconds"]].sum()
        rates = (totals["evaluations"] / totals["seconds"].where(totals["seconds"] > 0)).to_dict()
        rows = []
        for family in thread_variants(self.config):
            names = [variant.name for variant in family]
            label = f"{names[0]} to {names[-1]}"
            quality = next(
                (each.rank_scores for each in self.standings if set(names) <= set(each.rank_scores)), pd.DataFrame()
            )
            for instance in self.efforts["instance"].unique():
                base = rates.get((instance, names[0])) or np.nan
                for variant in family:
                    share = quality[variant.name].get(instance, np.nan) if variant.name in quality else np.nan
                    speed_up = rates.get((instance, variant.name), np.nan) / base
                    rows.append([label, variant.name, self.config.threads_of(variant), instance, speed_up, share])
        return pd.DataFrame(rows, columns=_SCALING_COLUMNS)

    def tidy_tables(self) -> dict[str, pd.DataFrame]:
        """Return every table that is written as a CSV file, by its name in `outputs.TIDY_TABLES`.

        Each has one observation a row.
        """
        failures = [run.model_dump() for each in self.measures for run in each.failures]
        instances = [[each.instance, each.jobs, each.machines, each.checksum] for each in self.measures]
        claims = [claim._asdict() | asdict(test) for claim, test in self.claims]
        return {
            "summary": self._summary_table(),
            "instances": pd.DataFrame(instances, columns=["instance", "jobs", "machines", "checksum"]),
            "table1": self._tidy_table1(),
            "claims": pd.DataFrame(claims, columns=[*published.Claim._fields, *_PAIR_COLUMNS]),
            "indicators": self._by_comparison([standing.runs for standing in self.standings]),
            "means": self._by_comparison([standing.means for standing in self.standings]),
            "reference_points": self._by_comparison([_reference_point_table(standing) for standing in self.standings]),
            "ranks": self._by_comparison([_rank_table(standing) for standing in self.standings]),
            "tests": self._by_comparison([_pair_test_table(standing) for standing in self.standings]),
            "instance_tests": self._by_comparison([_instance_test_table(standing) for standing in self.standings]),
            "best_known": self.best_known.runs,
            "runs": self.all_efforts,
            "failures": pd.DataFrame(failures, columns=["instance", "algorithm", "seed", "kind", "message"]),
            "scaling": self.scaling,
            "algorithms": self.overview.rename_axis("algorithm").reset_index(),
            "traces": trace_table(self.measures),
            "time_to_target": self.targets.times,
            "expected_time": self.targets.expected,
        }

    def _by_comparison(self, tables: list[pd.DataFrame]) -> pd.DataFrame:
        """Stack one table for each standing, with a first column that names its comparison."""
        names = [standing.name for standing in self.standings]
        return pd.concat(tables, keys=names, names=["comparison"]).reset_index(level="comparison")

    def _summary_table(self) -> pd.DataFrame:
        """Return a row for each instance and algorithm with a finished run: median counts, and mean quality."""
        keys = ["instance", "algorithm"]
        groups = self.efforts.groupby(keys, sort=False)
        table = groups[_COUNT_COLUMNS].median().astype(float)
        table.insert(0, "runs", groups.size())
        table["deviation"] = self.standings[0].means.set_index(keys)["deviation"]
        best_known = self.best_known.means.set_index(keys)
        table["share_of_best_known"] = best_known["normalised_hypervolume"]
        table["igd_plus_to_best_known"] = best_known["igd_plus"]
        table["certified_share"] = self.overall.means.set_index(keys)["certified_share"]
        return table.reset_index()

    def _tidy_table1(self) -> pd.DataFrame:
        """Return Table 1 with a row for each instance and algorithm, beside the paper's figure."""
        averaged = set(self.averaged_instances)
        rows = [
            {
                "instance": each.instance,
                "jobs": each.jobs,
                "machines": each.machines,
                "algorithm": algorithm,
                "deviation": deviation,
                "in_average": each.instance in averaged,
                "paper_deviation": self.paper_deviations(each.instance).get(algorithm),
            }
            for each in self.measures
            for algorithm, deviation in self.deviations.loc[each.instance].items()
        ]
        return pd.DataFrame(rows)


def _reference_point_table(standing: Standing) -> pd.DataFrame:
    """Return a row for each instance, with its reference point and the rule that placed it."""
    rows = [[name, *scores.reference.point, scores.reference.rule] for name, scores in standing.scores.items()]
    return pd.DataFrame(rows, columns=["instance", "makespan", "twet", "rule"])


def _rank_table(standing: Standing) -> pd.DataFrame:
    """Return a row for each algorithm, with its mean rank and the figures of Friedman's test."""
    test = standing.friedman
    shared = [test.instances, test.statistic, test.p, test.kendall_w, test.critical_difference, test.note]
    columns = ["algorithm", "mean_rank", "instances", "statistic", "p", "kendall_w", "critical_difference", "note"]
    return pd.DataFrame([[name, rank, *shared] for name, rank in test.mean_ranks.items()], columns=columns)


def _pair_test_table(standing: Standing) -> pd.DataFrame:
    """Return a row for each pair of algorithms, with its test over instances."""
    return pd.DataFrame(map(asdict, standing.pairs), columns=_PAIR_COLUMNS)


def _instance_test_table(standing: Standing) -> pd.DataFrame:
    """Return a row for each instance and pair of algorithms, with their test over runs."""
    rows = [{"instance": name, **asdict(test)} for name in standing.scores for test in standing.pairs_on(name)]
    return pd.DataFrame(rows, columns=["instance", *_PAIR_COLUMNS])
