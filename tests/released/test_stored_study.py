"""The studies that commit ccdd0d5 finished, each with a store."""

import csv
import shutil
from pathlib import Path

import pytest
import yaml

from tests.workflow.harness import Folder, jobs_in, values_of

RELEASE = Path(__file__).with_name("ccdd0d5")
WORK = (
    *("old/runs/*/*/*", "old/tuning/*", "old/bounds/*", "old/instances/*", "sets/batches/*"),
    "*/store/*/*/*.*.json",
)
JUDGEMENTS = {"outdated", "starved"}
"""Columns that say how the installed version regards a run."""


def released(path, records=True):
    study = Folder(path)
    shutil.copytree(RELEASE / "folder", path, dirs_exist_ok=True)
    study.config = yaml.safe_load((path / "study.yaml").read_text())
    if records:
        (path / "snakemake").rename(path / ".snakemake")
    return study


def searches_in(output):
    return [(rule, wildcards) for rule, wildcards in jobs_in(output) if rule in ("solve", "tune", "bound")]


def rows_in(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def assert_same_figures(study, name):
    """Today's tables may have more columns. Runs on the shop with rounded times are timed again."""
    tables = sorted((RELEASE / "tables" / name).iterdir())
    assert tables
    for table in tables:
        [path] = (study.path / "reports" / name).rglob(table.name)
        for then, now in zip(rows_in(table), rows_in(path), strict=True):
            for column in set(then) - JUDGEMENTS:
                if now[column] != then[column]:
                    assert then["instance"] == "week 10"
                    assert float(now[column]) == pytest.approx(float(then[column]), abs=1e-5)


def test_its_tables_are_made_again_with_the_same_figures_and_no_solve(tmp_path):
    study = released(tmp_path)
    before = study.files(*WORK)
    assert searches_in(study.run("deviation_table")) == searches_in(study.run(configfile="sets.yaml")) == []
    assert study.files(*WORK).items() >= before.items()
    assert_same_figures(study, "old")
    assert_same_figures(study, "sets")


@pytest.mark.slow
@pytest.mark.parametrize(("records", "run"), [(True, Folder.run), (False, Folder.launch)])
def test_snakemake_solves_nothing_and_reports_the_same_figures(tmp_path, records, run):
    study = released(tmp_path, records)
    before = study.files(*WORK)
    assert searches_in(run(study)) == searches_in(run(study, configfile="sets.yaml")) == []
    assert study.files(*WORK).items() >= before.items()
    assert_same_figures(study, "old")
    assert_same_figures(study, "sets")
    assert study.due() == []


def test_only_the_work_whose_code_behaves_otherwise_today_is_of_another_version(tmp_path):
    study = released(tmp_path, records=False)
    assert "another version of the solver: 1 tuning of anneal." in study.upmsp("report", "old")
    assert {row["outdated"] for row in rows_in(tmp_path / "reports/old/tables/runs.csv")} == {"False"}


def test_the_store_alone_brings_back_all_but_the_failure(tmp_path):
    study = released(tmp_path, records=False)
    before = study.files(*WORK)
    for folder in ("runs", "tuning", "bounds", "instances"):
        shutil.rmtree(tmp_path / "results/old" / folder)
    output = study.run(*(f"results/{name}" for name in before if name.startswith("old/") and "/store/" not in name))
    assert searches_in(output) == [("solve", {"instance": "small", "algorithm": "rotate", "seed": "2"})]
    assert study.files(*WORK).items() >= before.items()


@pytest.mark.slow
def test_the_report_command_gives_the_same_figures_before_snakemake_has_run(tmp_path):
    study = released(tmp_path, records=False)
    assert "No run is missing" in study.upmsp("report", "old")
    assert_same_figures(study, "old")


def test_the_commands_open_it_before_snakemake_has_run(tmp_path):
    study = released(tmp_path, records=False)
    assert "holds only what the study uses" in study.upmsp("prune", "old")
    assert "2 of 2 fronts" in study.upmsp("best-known", "old", "-o", "fronts")
    assert "repeat 2 runs of mine" in study.upmsp("rerun", "old", "--all", "--algorithm", "mine", "--seed", "1")
    study.upmsp("retry", "old")
    due = {(wildcards["algorithm"], wildcards["seed"]) for _, wildcards in searches_in(study.run("--dry-run"))}
    assert due == {("mine", "1"), ("rotate", "2")}


@pytest.mark.parametrize(("file", "algorithm"), [("mine.py", "mine"), ("rotate.py", "rotate")])
def test_code_that_was_edited_before_the_upgrade_is_another_algorithm(tmp_path, file, algorithm):
    study = released(tmp_path)
    with (tmp_path / file).open("a") as stream:
        stream.write("# edited\n")
    assert values_of(searches_in(study.run("--dry-run")), "algorithm") == {algorithm}


def test_its_store_is_merged_into_a_study_that_starts_today(tmp_path):
    study = released(tmp_path, records=False)
    shutil.move(tmp_path / "results/old/store", tmp_path / "store")
    shutil.rmtree(tmp_path / "results/old")
    study.run("results/old/study.json")
    study.upmsp("merge", "old", "store")
    due = searches_in(study.run("--dry-run"))
    assert due == [("solve", {"instance": "small", "algorithm": "rotate", "seed": "2"})]
