"""A study's lower bounds are made once, and kept like its runs."""

import csv
import json
import shutil
from pathlib import Path

import pytest

import upmsp
from tests.workflow.harness import Folder, jobs_in, rules_of

STUDY = {
    "study": "tiny",
    "instances": [{"name": "small", "jobs": 8, "machines": 2}],
    "algorithms": [{"name": "hasty", "solver": "anneal", "budget": {"evaluations": 1}}, "anneal"],
    "runs": 1,
    "threads": 1,
    "budget": {"evaluations": 20_000},
    "bound": {"seconds": 600},
}


@pytest.fixture(scope="module", autouse=True)
def short_search():
    """The bound of so small a shop ends with its proof. The search before it would take a share of all the time."""
    with pytest.MonkeyPatch.context() as monkeypatch:
        monkeypatch.setattr("upmsp.study.running.jobs.SEARCH_SHARE", 1e-4)
        yield


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    study = Folder(tmp_path_factory.mktemp("bounded"), **STUDY)
    assert rules_of(jobs_in(study.run()))["bound"] == 1
    return study


@pytest.fixture
def study(finished, tmp_path):
    return finished.copied_to(tmp_path / "study")


def shares(study):
    with (study.path / "reports/tiny/tables/summary.csv").open() as file:
        return {row["algorithm"]: row["certified_share"] for row in csv.DictReader(file)}


def test_each_algorithm_gets_a_certified_share(finished):
    found = shares(finished)
    assert float(found["hasty"]) < 0.99 < float(found["anneal"]) <= 1
    assert "Against the lower bounds" in (finished.path / "reports/tiny/index.html").read_text()


def test_only_its_own_settings_repeat_a_bound(study):
    study.configure(**STUDY | {"runs": 2})
    assert rules_of(study.due())["bound"] == 0
    study.configure(**STUDY | {"bound": {"seconds": 601}})
    assert [rules_of(study.due())[rule] for rule in ("bound", "solve")] == [1, 0]
    study.configure(**STUDY)
    assert "repeat 1 bound." in study.upmsp("rerun", "tiny", "--all", "--algorithm", "bound")
    assert [rules_of(study.due())[rule] for rule in ("bound", "solve")] == [1, 0]


@pytest.mark.slow
def test_a_bound_is_made_and_restored_by_jobs_in_processes_of_their_own(finished, tmp_path):
    study, bound = Folder(tmp_path, **STUDY | {"bound": {"seconds": 60}}), "results/tiny/bounds/small.json"
    assert rules_of(jobs_in(study.launch(bound)))["bound"] == 1
    made = (tmp_path / bound).read_bytes()
    assert json.loads(made)["bound"]["outline"] == json.loads((finished.path / bound).read_bytes())["bound"]["outline"]
    (tmp_path / bound).unlink()
    assert rules_of(jobs_in(study.launch(bound))) == {"restore_bound": 1}
    assert (tmp_path / bound).read_bytes() == made


@pytest.mark.parametrize("lost", ["bounds", "store"])
def test_a_bound_outlasts_its_file_or_its_store(study, lost):
    before = study.files("*/bounds/*")
    shutil.rmtree(study.path / "results/tiny" / lost)
    shutil.rmtree(study.path / ".snakemake")
    assert rules_of(jobs_in(study.run("deviation_table")))["bound"] == 0
    assert study.files("*/bounds/*") == before != {}


def test_a_folder_of_best_known_fronts_passes_the_bound_on(study):
    before = shares(study)
    study.upmsp("best-known", "tiny", "-o", "best")
    assert json.loads((study.path / "best/small.json").read_text())["bound"]["outline"]
    assert "0 of 1" in study.upmsp("best-known", "tiny", "-o", "best")
    study.configure(**STUDY | {"bound": None})
    study.run("deviation_table")
    assert set(shares(study).values()) == {""}
    assert "bounds: 1 on small" in study.upmsp("prune", "tiny")
    study.configure(**STUDY | {"bound": None, "best_known": "best"})
    study.run("deviation_table")
    assert shares(study) == before


def test_a_stored_bound_that_the_runs_beat_is_left_out(study):
    before, path = shares(study), study.path / "best/small.json"
    study.upmsp("best-known", "tiny", "-o", "best")
    true = json.loads(path.read_text())
    poor = [{"sequences": [list(range(8)), []]}]
    higher = [[makespan, 1.1 * twet] for makespan, twet in true["bound"]["outline"]]
    path.write_text(json.dumps(true | {"solutions": poor, "bound": {"outline": higher}}))
    study.configure(**STUDY | {"best_known": "best"})
    study.run("deviation_table")
    assert shares(study) == before
    assert "ignored a stored bound" in study.upmsp("best-known", "tiny", "-o", "best")
    assert json.loads(path.read_text())["bound"] == true["bound"]


def test_a_shop_with_shifts_is_solved_bounded_and_drawn_and_other_solvers_refuse_it(tmp_path):
    shop = Path(__file__).parents[2] / "examples" / "shop" / "shop.csv"
    entry = {"name": "shop", "file": str(shop), "options": {"start": "2026-03-02 06:00", "time_unit": "hours"}}
    changes = {"instances": [entry], "algorithms": ["anneal", "mopso-ls"], "bound": {"seconds": 1}}
    Folder(tmp_path, **STUDY | changes).run()
    instance = upmsp.read(next(tmp_path.glob("results/tiny/instances/*.json*")))
    result = upmsp.read_result(tmp_path / "results/tiny/runs/shop/anneal/seed1.json", instance)
    assert instance.features == ("working hours",)
    assert upmsp.check_schedule(result.schedule())[1] == pytest.approx(result.front.ideal[1])
    page = (tmp_path / "reports/tiny/index.html").read_text()
    assert "cannot handle working hours" in page
    assert "Against the lower bounds" in page
