"""Users' functions and commands, through Snakemake."""

import pytest

from tests.workflow.harness import Folder, edited_source, jobs_in, rules_of, solves_in
from upmsp.study.layout import Layout, read_run

SOURCE = """
import time

def search(instance, seed, noise=0.0, sleep=0):
    with open("calls", "a") as calls:
        print(instance.name, repr(noise), file=calls)
    time.sleep(sleep if instance.name == "a" else 0)
    return [[list(range(instance.n_jobs)), []]]
"""
MINE = {"name": "mine", "function": "mine.py:search", "parameters": {"noise": 0.5}}
OWN = {
    "study": "own",
    "instances": [{"name": "a", "jobs": 3, "machines": 2}],
    "algorithms": [MINE],
    "runs": 2,
    "threads": 1,
    "budget": {"seconds": 5},
}


def new_study(path, **changes):
    (path / "mine.py").write_text(SOURCE)
    return Folder(path, **OWN | changes)


def calls(study):
    return (study.path / "calls").read_text().splitlines()


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    study = new_study(tmp_path_factory.mktemp("own"))
    study.run("deviation_table")
    return study


@pytest.fixture
def study(finished, tmp_path):
    return finished.copied_to(tmp_path / "study")


def test_it_is_tried_once_before_its_runs(finished):
    assert calls(finished) == ["smoke test 0.5", "a 0.5", "a 0.5"]


def test_a_misspelt_parameter_stops_it_with_its_error_and_replaces_no_run(study):
    before = study.files()
    study.configure(**OWN | {"algorithms": [MINE | {"parameters": {"nosie": 0.5}}]})
    output = study.run(status=1)
    assert "TypeError: search() got an unexpected keyword argument 'nosie'" in output[-2000:]
    assert (solves_in(output), study.files()) == (0, before)
    assert "holds only what the study uses" in study.upmsp("prune", "own", "--delete")

    study.configure(**OWN)
    assert solves_in(study.run("deviation_table")) == 0
    assert study.files() == before


def test_failure_records_give_way_to_the_good_runs_when_the_slip_is_undone(study):
    before = study.files()
    study.configure(**OWN | {"algorithms": [MINE | {"parameters": {"nosie": 0.5}, "smoke_test": False}]})
    assert "mine, 2 runs: exit status 1: TypeError" in study.run("deviation_table")
    study.configure(**OWN)
    assert solves_in(study.run("deviation_table")) == 0
    assert study.files() == before


def test_an_edit_to_its_code_repeats_its_runs_and_undoing_it_restores_them(study):
    before = study.files()
    (study.path / "mine.py").write_text(SOURCE + "# edited\n")
    assert solves_in(study.run("deviation_table")) == 2
    (study.path / "mine.py").write_text(SOURCE)
    assert solves_in(study.run("deviation_table")) == 0
    assert study.files() == before


def test_neither_a_longer_timeout_nor_an_upgrade_touches_its_runs(study, tmp_path):
    study.configure(**OWN | {"algorithms": [MINE | {"timeout": 999}]})
    output = study.run("--dry-run", source=edited_source(tmp_path, "upmsp/errors.py"))
    assert not {"solve", "smoke_test"} & set(rules_of(jobs_in(output)))
    assert "another version" not in output


def test_a_longer_timeout_repeats_a_run_that_it_had_ended_and_one_over_budget_is_flagged(tmp_path, monkeypatch):
    monkeypatch.setattr("upmsp.study.fairness.MOST_ATTEMPTS", 1)  # A run that sleeps is starved too.
    slow = MINE | {"parameters": {"sleep": 2}}
    study = new_study(tmp_path, runs=1, budget={"seconds": 0.1}, algorithms=[slow | {"timeout": 1}])
    study.run("--until", "solve")
    assert read_run(Layout("own", tmp_path).run("a", "mine", 1)).kind == "overran"

    study.configure(**study.config | {"algorithms": [slow | {"timeout": 600}]})
    output = study.run("deviation_table")
    assert "Over budget, and left out of every comparison: 1 run" in output
    assert "repeat 1 run of mine" in study.upmsp("rerun", "own", "--flagged")


def test_values_arrive_as_they_were_written(tmp_path):
    study = new_study(tmp_path)
    (tmp_path / "study.yaml").write_text("""
study: own
instances: [{name: a, jobs: 3, machines: 2}]
runs: 1
threads: 1
budget: {evaluations: 1e6}
algorithms:
  - {name: mine, function: "mine.py:search", parameters: {noise: 1e-1}, smoke_test: off}
  - name: echo
    command: [sh, -c, 'echo "$@" > words', sh, "{evaluations}", "{a}", "{b}", "{c}", "{d}", 1.10]
    parameters: {a: 12:30, b: 1.10, c: off, d: 010}
    smoke_test: no
""")
    study.run("--until", "solve")
    assert calls(study) == ["a 0.1"]
    assert (tmp_path / "words").read_text() == "1000000 12:30 1.10 off 010 1.10\n"


def test_an_edited_copy_does_not_displace_the_original(study):
    before, copy = study.files(), Layout("own", study.path).run("a", "mine", 1)
    copy.write_text(copy.read_text().replace('"evaluations": 0', '"evaluations": 9'))
    assert study.files() != before
    study.run("deviation_table")
    assert study.files() == before


def test_a_failed_tuning_is_announced_and_can_be_retried(tmp_path):
    instances, space = [{"name": "train", "jobs": 3, "machines": 1}], {"noise": {"low": 0.0, "high": 1.0}}
    study = new_study(
        tmp_path, runs=1, tuning={"instances": instances, "budget": {"seconds": 1}, "spaces": {"mine": space}}
    )
    assert "mine: Not tuned: a run with the published settings failed" in study.run("--until", "solve")
    study.upmsp("retry", "own")
    assert rules_of(study.due())["tune"] == 1
