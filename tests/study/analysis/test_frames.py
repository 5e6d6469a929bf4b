"""`upmsp.read_study`, on a study with a run of every status."""

import json
import shutil

import pandas as pd
import pytest

import upmsp
from tests.workflow.harness import Folder

SOURCE = """
def search(instance, seed, threads, fails=False, jobs=0):
    assert not (fails and seed == 2)
    everything = [list(range(instance.n_jobs)), []]
    yield {"sequences": everything, "evaluations": 1}
    yield {"solutions": [everything[::-1], [everything[0][::-1], []]][: instance.n_jobs // 4], "evaluations": 10**6}
"""
STUDY = {
    "study": "s",
    "instances": [{"name": "J{jobs}", "machines": 2, "eligibility": 1, "grid": {"jobs": [6, 9]}}],
    "algorithms": [
        {"name": "p", "solver": "pamocs-ls", "grid": {"population": [3, 5]}},
        {"name": "mine", "function": "mine.py:search", "parameters": {"fails": True, "jobs": 77}},
    ],
    "comparisons": [{"name": "cuckoos", "algorithms": ["p"]}, {"name": "all"}],
    "runs": 2,
    "threads": 1,
    "budget": {"evaluations": 300},
}
RUN = ["instance", "algorithm", "seed"]


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    study = Folder(tmp_path_factory.mktemp("frames"), **STUDY)
    (study.path / "mine.py").write_text(SOURCE)
    study.run("deviation_table", "reports/s/instances/J6.html", "reports/s/instances/J9.html")
    return study


def test_each_run_has_a_row_with_its_size_its_parameters_and_its_status(finished):
    runs = upmsp.read_study(finished.path / "results/s").runs.set_index(RUN)
    assert runs["status"].value_counts().to_dict() == {"counted": 10, "failed": 2}
    columns = ["jobs", "machines", "eligibility", "population", "eggs", "evaluation_limit", "solver"]
    assert list(runs.loc[("J9", "p_population-5", 2), columns]) == [9, 2, 1, 5, 4, 300, "pamocs-ls"]
    assert list(runs.loc[("J6", "mine", 2), ["jobs", "parameter_jobs", "status"]]) == [6, 77, "failed"]
    assert runs.loc[("J6", "mine", 1), "source"].endswith(".zip")


@pytest.mark.parametrize(("comparison", "name"), [(None, "all"), ("cuckoos", "cuckoos")])
def test_the_indicators_and_traces_are_those_of_the_report(finished, monkeypatch, comparison, name):
    monkeypatch.chdir(finished.path)
    study = upmsp.read_study("s", comparison)
    monkeypatch.chdir("reports")
    reported = pd.read_csv("s/tables/indicators.csv").query("comparison == @name").drop(columns="comparison")
    ours = study.runs.dropna(subset="hypervolume")[reported.columns]
    pd.testing.assert_frame_equal(ours.set_index(RUN), reported.set_index(RUN))
    pd.testing.assert_frame_equal(study.traces, pd.read_csv("s/tables/traces.csv"), check_dtype=False)


def test_it_follows_the_store_and_not_measures_that_are_stale_and_writes_nothing(finished, tmp_path):
    study = finished.copied_to(tmp_path / "study")
    expected = upmsp.read_study(study.path / "results/s").runs
    shutil.rmtree(study.path / "results/s/runs/J9/p_population-3")
    (study.path / "results/s/measures/J9.json").unlink()
    pd.testing.assert_frame_equal(upmsp.read_study(study.path / "results/s").runs, expected)

    study.configure(**STUDY | {"runs": 3})
    study.run("results/s/runs/J6/p_population-3/seed3.json")
    before = study.files("**/*")
    third = upmsp.read_study(study.path / "results/s").runs.query("seed == 3")
    assert list(third["status"]) == ["counted", *["missing"] * 5]
    assert study.files("**/*") == before


def test_a_result_comes_with_its_instance_and_a_lost_run_with_its_cause(finished):
    study = upmsp.read_study(finished.path / "results/s")
    result = study.result("J9", "p_population-5", 2)
    stored = json.loads(finished.files("s/runs/J9/p_population-5/seed2.json").popitem()[1])
    assert (result.seed, result.seconds, result.schedule().instance.n_jobs) == (2, stored["seconds"], 9)
    for arguments, message in (
        (("J9", "mine", 2), "failed: .*AssertionError"),
        (("J7", "mine", 1), "unknown instance 'J7'"),
        (("J9", "mien", 1), "did you mean 'mine'"),
        (("J9", "mine", 0), "the seed must be"),
    ):
        with pytest.raises(upmsp.InputError, match=message):
            study.result(*arguments)


def test_late_solutions_are_in_the_frame_and_on_the_page(finished):
    runs = upmsp.read_study(finished.path / "results/s").runs
    assert list(runs["late_solutions"].dropna()) == [1, 2]
    assert "too late: at most one in a run" in (finished.path / "reports/s/instances/J6.html").read_text()
    assert "<h2>Solutions that came too late" in (finished.path / "reports/s/instances/J9.html").read_text()
