from dataclasses import replace

import numpy as np
import pytest

from tests.report.studies import at_point, commands, drawn, measured, small
from upmsp.pareto.result import Snapshot
from upmsp.report.figures.study import plot_distribution, plot_time_to_target
from upmsp.study.analysis.indicators import trace_of
from upmsp.study.analysis.targets import TARGETS, Targets

COLOURS = {"a": "red", "b": "blue"}


@pytest.fixture(autouse=True)
def in_tmp_path(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def climbing(*steps):
    """From (seconds, evaluations, hypervolume) at each snapshot, against the point (2, 100)."""
    trace = [Snapshot(seconds, count, [(1, 100 - area)]) for seconds, count, area in steps]
    seconds, count, area = steps[-1]
    return replace(at_point(1, 100 - area), seconds=seconds, evaluations=count, trace=trace)


def study(run, budgets, **settings):
    instances = [spec | {"budget": budgets[spec["name"]]} for spec in small(*budgets)]
    comparisons = [{"name": "all", "reference": {"points": dict.fromkeys(budgets, (2, 100))}}]
    return measured(
        {"instances": instances, "algorithms": commands("a", "b"), "comparisons": comparisons} | settings, run
    )


def expected(summary, algorithm):
    table = summary.targets.expected
    return table[table["algorithm"] == algorithm].set_index("target")["expected_share_of_budget"]


def test_a_trace_never_falls_and_never_passes_the_final_front():
    run = climbing((1, 1, 50), (2, 2, 40), (3, 3, 99), (4, 4, 90))
    assert trace_of("a", run, (2, 100)).hypervolumes == [50, 50, 90, 90]


def test_a_run_that_misses_a_target_is_charged_in_full_and_keeps_the_curve_down():
    runs = {("a", 1): climbing((1, 5, 85), (4, 20, 100), (10, 50, 100)), ("a", 2): climbing((2, 9, 60), (10, 50, 85))}
    summary = study(lambda _, name, seed: runs.get((name, seed), climbing((10, 0, 10))), {"x": {"seconds": 10}}, runs=2)
    assert expected(summary, "a")[[0.5, 0.8, 0.9]].tolist() == pytest.approx([0.15, 0.55, 1.4])
    assert expected(summary, "b").isna().all()
    assert summary.targets.distribution("a").to_dict() == pytest.approx(
        {0.1: 2 / 18, 0.2: 3 / 18, 0.4: 10 / 18, 1: 11 / 18}
    )
    times = summary.tidy_tables()["time_to_target"].set_index(["algorithm", "seed", "target"])
    assert len(times) == 4 * len(TARGETS)
    assert times.loc[("a", 2, 0.9), ["outcome", "seconds", "evaluations"]].tolist() == ["not reached", 10, 50]

    ax = drawn(plot_distribution, summary.targets, COLOURS)
    assert ax.get_xlabel() == "Seconds"
    assert np.array([line.get_xydata()[-1] for line in ax.lines]) == pytest.approx(np.array([[10, 11 / 18], [10, 0]]))
    curve, missed, _, never = drawn(plot_time_to_target, summary.targets, COLOURS).lines
    assert (curve.get_ydata()[2], len(missed.get_xdata()), len(never.get_xdata())) == (
        pytest.approx(14),
        0,
        len(TARGETS),
    )


def test_unlike_budgets_are_pooled_as_shares_of_each():
    runs = {"short": climbing((0.5, 7, 100)), "long": climbing((50, 7, 100)), "counted": climbing((3, 500, 100))}
    budgets = {"short": {"seconds": 1}, "long": {"seconds": 100}, "counted": {"evaluations": 1000}}
    summary = study(lambda shop, *_: runs[shop.name], budgets)
    assert summary.targets.distribution("a").to_dict() == pytest.approx({0.5: 1})
    assert drawn(plot_distribution, summary.targets, COLOURS).get_xlabel() == "Time / budget"
    assert summary.targets.expected[["expected_time", "unit"]].isna().all(axis=None)


def test_an_algorithm_with_a_longer_budget_does_not_look_faster():
    algorithms = [commands("a")[0] | {"budget": {"seconds": 8}}, *commands("b")]
    summary = study(lambda *_: climbing((2, 1, 100)), {"x": {"seconds": 2}}, algorithms=algorithms)
    assert [expected(summary, name)[0.5] for name in "ab"] == [0.25, 0.25]


def test_evaluations_that_are_not_counted_are_not_free():
    runs = {"a": climbing((1, 0, 100), (2, 400, 100)), "b": climbing((1, 0, 100), (2, 0, 100))}
    summary = study(lambda _, name, __: runs[name], {"x": {"evaluations": 1000}})
    assert [expected(summary, name)[0.5] for name in "ab"] == [0.4, 1]
    assert drawn(plot_distribution, summary.targets, COLOURS).get_xlabel() == "Evaluations"
    assert summary.tidy_tables()["traces"]["evaluations"].fillna(-1).tolist() == [0, 400, -1, -1]


def test_failed_runs_and_overruns_reach_nothing():
    runs = {1: climbing((1, 1, 100)), 2: None, 3: climbing((0.1, 1, 100), (60, 1, 100))}
    summary = study(lambda _, name, seed: runs[seed if name == "b" else 1], {"x": {"seconds": 2}}, runs=3)
    assert set(summary.targets.times["outcome"]) == {"reached", "failed", "over budget"}
    assert [summary.targets.distribution(name).iloc[-1] for name in "ab"] == pytest.approx([1, 1 / 3])
    assert expected(summary, "b")[0.5] == pytest.approx(2.5)


@pytest.mark.parametrize(
    ("unit", "run"), [("seconds", None), ("evaluations", None), ("evaluations", climbing((1, 0, 100)))]
)
def test_a_run_that_does_not_show_what_it_spent_is_charged_its_own_budget_and_not_a_rivals(unit, run):
    algorithms = [commands("a")[0] | {"budget": {unit: 100}}, *commands("b")]
    runs = {("b", 1): climbing((2, 2, 100)), ("b", 2): run}
    summary = study(
        lambda _, name, seed: runs.get((name, seed), runs["b", 1]), {"x": {unit: 10}}, algorithms=algorithms, runs=2
    )
    row = summary.tidy_tables()["expected_time"].set_index(["algorithm", "target"]).loc["b", 0.5]
    assert (row["expected_time"], row["unit"]) == (pytest.approx((2 + 10) / row["reached"]), unit)


def test_in_an_unfinished_study_all_are_judged_on_the_same_instances_which_count_alike():
    budgets = {name: {"seconds": 1} for name in ("easy", "hard", "begun")}
    summary = study(
        lambda shop, name, _: climbing((1, 1, 10 if (shop.name, name) == ("hard", "b") else 100)), budgets, runs=2
    )
    _, hard, begun = summary.measures
    hard.traces, begun.traces = hard.traces[:3], begun.traces[:2]
    targets = Targets(summary.config, summary.measures)
    assert set(targets.comparable_times["instance"]) == {"easy", "hard"}
    assert targets.distribution("b").iloc[-1] == pytest.approx(0.5)


def test_traces_are_tidy_and_end_on_each_runs_indicators():
    tidy = study(
        lambda _, name, __: climbing((1, 5, 20), (2, 9, 80 if name == "a" else 40)), {"x": {"seconds": 2}}
    ).tidy_tables()
    assert tidy["traces"].to_numpy().tolist()[2:] == [["x", "b", 1, 1, 5, 20, 0.25], ["x", "b", 1, 2, 9, 40, 0.5]]
    assert tidy["indicators"]["normalised_hypervolume"].tolist() == [1, 0.5]
