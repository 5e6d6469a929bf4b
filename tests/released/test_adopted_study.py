"""The studies that commit 3b55292 finished, which have no store."""

import json
import shutil
from pathlib import Path

import pytest
import yaml

from tests.workflow.harness import Folder, jobs_in, solves_in, values_of
from upmsp import check_schedule, read, read_result

RELEASED = Path(__file__).parent / "3b55292/folder"
WORK = ("old/runs/*/*/*", "old/tuning/*", "old/instances/*", "sets/batches/*")


def released(tmp_path, records):
    study = Folder(tmp_path)
    shutil.copytree(RELEASED, tmp_path, dirs_exist_ok=True)
    study.config = yaml.safe_load((tmp_path / "study.yaml").read_text())
    if records:
        (tmp_path / "snakemake").rename(tmp_path / ".snakemake")
    return study


def test_its_instances_and_results_open():
    paths = list(RELEASED.glob("results/old/runs/*/[!f]*/seed*.json"))
    assert len(paths) == 12
    for path in paths:
        result = read_result(path, read(RELEASED / f"results/old/instances/{path.parent.parent.name}.json"))
        assert check_schedule(result.schedule()) == result.front[-1].end


def assert_same_comparisons(study):
    measures = study.files("old/measures/*")
    assert len(measures) == 2
    for name, content in measures.items():
        stored = json.loads((RELEASED / "results" / name).read_text())
        assert json.loads(content)["comparisons"] == stored["comparisons"]


def test_its_runs_are_measured_again_with_the_same_figures_and_no_solve(tmp_path):
    study = released(tmp_path, records=True)
    before = study.files(*WORK)
    shutil.rmtree(tmp_path / "results/old/measures")
    assert solves_in(study.run("deviation_table")) == 0
    assert study.files(*WORK) == before
    assert_same_comparisons(study)


@pytest.mark.slow
@pytest.mark.parametrize("records", [True, False])
def test_a_study_is_adopted_whole_and_its_runs_are_labelled(tmp_path, records):
    study = released(tmp_path, records)
    before = study.files("**/*")
    assert "Adopting 21 earlier results" in study.run("--dry-run")
    assert study.files("**/*") == before

    before = study.files(*WORK)
    outputs = study.run(), study.run(configfile="sets.yaml")
    assert list(map(solves_in, outputs)) == [0, 0]
    assert study.files(*WORK) == before
    assert "another version of the solver: 1 tuning and 12 runs of pamocs-ls, flock, anneal" in outputs[0]
    assert "another version of the solver: 2 runs of anneal" in outputs[1]
    for name in ("old", "sets"):
        assert "Made by another version of the solver" in (tmp_path / f"reports/{name}/index.html").read_text()
    study.upmsp("rerun", "sets")
    assert solves_in(study.run("--dry-run", configfile="sets.yaml")) == 1


@pytest.mark.slow
@pytest.mark.parametrize("records", [True, False])
def test_a_config_that_changes_with_the_upgrade_neither_takes_over_the_old_runs_nor_loses_them(tmp_path, records):
    study = released(tmp_path, records)
    before, config = study.files(*WORK), study.config
    flock, mine = (config["algorithms"][place] for place in (1, 3))
    changed = [flock | {"parameters": {}}, mine | {"parameters": {"tries": 5}}]
    study.configure(**config | {"algorithms": changed, "runs": 1, "tuning": None})
    assert solves_in(study.run("--until", "solve")) == 4

    study.configure(**config)
    assert solves_in(study.run("deviation_table")) == 0
    assert study.files(*WORK) == before


def test_code_that_was_edited_before_the_upgrade_is_noticed_by_snakemakes_records(tmp_path):
    study = released(tmp_path, records=True)
    with (tmp_path / "mine.py").open("a") as file:
        file.write("# edited\n")
    assert values_of(study.due(), "algorithm", "solve") == {"mine"}


def test_runs_of_unlike_budgets_that_the_release_pooled_are_told_apart(tmp_path):
    study = released(tmp_path, records=False)
    for name, old, new in [
        ("small/anneal/seed2", '"time_limit":0.2', '"time_limit":5.0'),
        ("week-10-02c4fb7b/pamocs-ls/seed1", '"evaluations": 600', '"evaluations": 90'),
    ]:
        path = tmp_path / f"results/old/runs/{name}.json"
        path.write_text(path.read_text().replace(old, new))
    solves = [list(cards.values()) for rule, cards in jobs_in(study.run("--dry-run")) if rule == "solve"]
    assert sorted(solves) == [["small", "anneal", "2"], ["week-10-02c4fb7b", "pamocs-ls", "1"]]


@pytest.mark.slow
def test_the_commands_open_it_before_snakemake_has_run(tmp_path):
    study = released(tmp_path, records=False)
    assert "No run is missing" in study.upmsp("report", "old")
    assert_same_comparisons(study)
    assert "2 of 2 fronts" in study.upmsp("best-known", "old", "-o", "fronts")
    assert "holds only what the study uses" in study.upmsp("prune", "old")
    assert "repeat 4 runs of anneal" in study.upmsp("rerun", "old", "--algorithm", "anneal")
    assert values_of(study.due(), "algorithm", "solve") == {"anneal"}


def test_hooks_in_the_users_snakefile_run_beside_the_studys(tmp_path):
    study = released(tmp_path, records=True)
    before, config = study.files("old/runs/*/mine/*"), study.config
    with (tmp_path / "Snakefile").open("a") as file:
        file.write('\nonstart:\n    print("my start")\n\nonsuccess:\n    print("my end")\n')
    study.configure(**config | {"algorithms": [config["algorithms"][3] | {"parameters": {"tries": 5}}], "tuning": None})
    output = study.run("--until", "solve")
    assert all(words in output for words in ("my start", "my end"))
    assert set(before.values()) <= set(study.files("old/store/runs/*/*").values())


def test_cases_that_todays_config_leaves_out_are_adopted_too_and_another_time_limit_is_noticed(tmp_path):
    study, sets = released(tmp_path, records=False), {"configfile": "sets.yaml"}
    assert solves_in(study.run("--dry-run", "--config", "time_factor=1.5", **sets)) == 1
    assert "records of them are gone" in study.run("--config", "every=2", **sets)
    assert solves_in(study.run("--dry-run", **sets)) == 0


def test_a_command_given_0_1_for_0_10_keeps_its_runs_also_if_a_command_adopted_them_first(tmp_path):
    study = released(tmp_path, records=False)
    for path, old, new in [
        *(
            (path, '"parameters": {}', '"parameters": {"rate":0.1}')
            for path in tmp_path.glob("results/old/runs/w*/fixed/*")
        ),
        (tmp_path / "results/old/study.json", '}]}"],"sources":[],"parameters":{}', '}]}"],"parameters":{"rate":0.1}'),
        (tmp_path / "study.yaml", "    command:", "    parameters: {rate: 0.10}\n    command:"),
    ]:
        assert old in path.read_text()
        path.write_text(path.read_text().replace(old, new))
    study.upmsp("prune", "old")
    assert solves_in(study.run("--dry-run")) == 0


def test_withdrawing_a_request_to_repeat_all_leaves_nothing_to_solve_not_even_the_failures(tmp_path):
    study = released(tmp_path, records=True)
    assert "repeat 1 tuning and 20 runs" in study.upmsp("rerun", "old", "--all")
    assert "No longer marked: 1 tuning and 20 runs" in study.upmsp("rerun", "old", "--cancel")
    assert solves_in(study.run("--dry-run")) == 0
