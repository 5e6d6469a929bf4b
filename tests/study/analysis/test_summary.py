from dataclasses import replace

import numpy as np
import pytest

from tests.report.studies import at_point, commands, measured, small
from upmsp.study import published
from upmsp.study.analysis import scope
from upmsp.study.analysis.outputs import TIDY_TABLES, thread_variants
from upmsp.study.analysis.summary import Summary

pytestmark = pytest.mark.usefixtures("in_tmp_path")


@pytest.fixture
def in_tmp_path(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def against(point, *names):
    return [{"name": "all", "reference": {"rule": "fixed", "points": dict.fromkeys(names, point)}}]


def test_the_published_figures_have_the_papers_averages():
    assert np.mean(list(published.DEVIATIONS.values()), axis=0) == pytest.approx([6.95, 4.51], abs=0.005)


def test_deviation_is_of_the_mean_hypervolume_from_the_best_mean():
    areas = {("a", 1): 100, ("a", 2): 60, ("b", 1): 70, ("b", 2): 50}
    settings = {
        "instances": small("x"),
        "algorithms": commands("a", "b"),
        "runs": 2,
        "comparisons": against((2, 100), "x"),
    }
    summary = measured(settings, lambda _, name, seed: at_point(1, 100 - areas[name, seed]))
    assert summary.deviations.loc["x"].to_dict() == {"a": 0, "b": 25}
    assert summary.standings[0].means["normalised_hypervolume"].tolist() == pytest.approx([0.8, 0.6])
    assert list(summary.tidy_tables()) == TIDY_TABLES


def test_the_summary_table_has_median_counts_and_table_1s_deviation():
    def run(_, name, seed):
        details = {"iterations": seed**3} if name == "pamocs-ls" else {}
        return replace(at_point(1, {"pamocs-ls": 20, "mopso-ls": 40}.get(name, 0)), evaluations=seed, details=details)

    comparisons = [against((2, 100), "x")[0] | {"algorithms": ["pamocs-ls", "mopso-ls"]}]
    algorithms = commands("pamocs-ls", "mopso-ls", "other")
    summary = measured({"instances": small("x"), "algorithms": algorithms, "runs": 3, "comparisons": comparisons}, run)
    table = summary.tidy_tables()["summary"][["runs", "evaluations", "iterations", "deviation"]].fillna(-1)
    assert table.to_numpy().tolist() == [[3, 2, 8, 0], [3, 2, -1, 25], [3, 2, -1, -1]]


def test_a_stronger_third_solver_leaves_table_1_alone():
    corners = {"pamocs-ls": (100, 210), "mopso-ls": (120, 200), "anneal": (50, 50)}
    two, three = (
        measured(
            {"instances": ["S_J20_M3"], "algorithms": commands(*corners)[:count]},
            lambda _, name, __: at_point(*corners[name]),
        )
        for count in (2, 3)
    )
    assert three.deviations.equals(two.deviations)
    assert [each.scores["S_J20_M3"].reference.point for each in three.standings] == [(122, 211), (55, 55)]
    assert three.paper_deviations("S_J20_M3") == {"pamocs-ls": 19.14, "mopso-ls": 0}


def test_own_failed_and_empty_instances_stay_out_of_the_average():
    def run(instance, name, _):
        if name == "broken" or (instance.name, name) == ("failed", "b"):
            return None
        return at_point(20 if instance.name == "empty" else 1, 1)

    instances = [*small("fine", "failed", "empty"), {"name": "S_J20_M3", "file": "mine.csv"}]
    comparisons = against((10, 10), *(spec["name"] for spec in instances))
    summary = measured(
        {"instances": instances, "algorithms": commands("a", "b", "broken"), "comparisons": comparisons}, run
    )
    assert summary.averaged_instances == ["fine"]
    assert summary.paper_deviations("S_J20_M3") == {}
    assert summary.deviations.loc["empty"].isna().all()
    assert summary.standings[0].friedman.instances == 3


def test_each_run_is_opened_twice_and_the_summary_opens_none(monkeypatch):
    """This is why summarising grows linearly with the runs."""
    opened, read_run = [], scope.read_run
    monkeypatch.setattr(scope, "read_run", lambda path: opened.append(path) or read_run(path))
    settings = {"instances": small("x", "y", "z"), "algorithms": commands("a", "b"), "runs": 4}
    summary = measured(settings, lambda _, __, seed: at_point(seed, 9 - seed))
    assert (len(opened), len(set(opened))) == (48, 24)
    for path in set(opened):
        path.unlink()
    assert len(Summary(summary.study).tidy_tables()["indicators"]) == 24


def test_variants_that_differ_in_threads_alone_give_speed_ups():
    algorithms = [
        {"name": "four", "command": "mine", "threads": 4},
        {"name": "one", "command": "mine", "threads": 1},
        {"name": "other", "command": "mine", "parameters": {"population": 7}},
    ]
    counts = {"one": 100, "four": 350, "other": 1}
    summary = measured(
        {"instances": small("x"), "algorithms": algorithms},
        lambda _, name, __: replace(at_point(1, 1), seconds=0.1, evaluations=counts[name]),
    )
    assert [[variant.name for variant in family] for family in thread_variants(summary.config)] == [["one", "four"]]
    assert summary.scaling[["threads", "speed_up"]].to_numpy().tolist() == [[1, 1], [4, 3.5]]
