"""A tiny study is run once. Each test changes one thing in a copy, and asks Snakemake what is due."""

import copy
import json
import os
import shutil
import signal
import subprocess
import time

import pytest

from tests.workflow.harness import ROOT, Folder, jobs_in, rules_of, values_of
from upmsp.study.config.schema import key_of
from upmsp.study.layout import Layout, read_run, read_tuning

SHOP = "Löt shop {1}"
TINY = {
    "study": "tiny",
    "instances": [{"name": "small", "jobs": 12, "machines": 2, "eligibility": 0.7}],
    "algorithms": ["pamocs-ls", "mopso-ls"],
    "runs": 2,
    "threads": 1,
    "budget": {"evaluations": 1500},
    "tuning": {
        "instances": [{"name": "train", "jobs": 10, "machines": 2}],
        "budget": {"evaluations": 500},
        "trials": 3,
        "spaces": {"pamocs-ls": {"eggs": {"low": 1, "high": 8}}},
    },
}
JOBS = "job,due,earliness_weight,tardiness_weight,time_A,time_B\nx,9,1,2,4,5\ny,6,1,3,3,\nz,20,2,2,6,4\n"
SETUPS = "machine,from,to,setup\n,x,y,2\n"


def new_study(path):
    study = Folder(path, **TINY)
    (path / "instances" / f"{SHOP}.csv").write_text(JOBS)
    (path / "instances" / f"{SHOP}.setups.csv").write_text(SETUPS)
    return study


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    study = new_study(tmp_path_factory.mktemp("a study"))
    study.output = study.run()
    return study


@pytest.fixture
def study(finished, tmp_path):
    twin = copy.copy(finished)
    twin.path = shutil.copytree(finished.path, tmp_path / "study")
    return twin


def edited_source(tmp_path, *files):
    """A copy of the project with a line added to some files."""
    source = tmp_path / "source"
    for name in ("upmsp", "workflow"):
        shutil.copytree(ROOT / name, source / name)
    shutil.copy(ROOT / "Snakefile", source)
    for file in files:
        with (source / file).open("a") as stream:
            stream.write("\n# changed\n")
    return source


def test_the_study_reports_and_says_how_long_it_will_take(finished):
    assert "Expected wall time" in finished.output
    assert "Löt shop {1}" in (finished.path / "reports/tiny/index.html").read_text()
    assert rules_of(jobs_in(finished.output))["solve"] == 8


def test_runs_use_what_tuning_settled_on(finished):
    layout = Layout("tiny", finished.path)
    outcome = read_tuning(layout.tuning("pamocs-ls"))
    assert outcome.trials[0].parameters == outcome.published == {"eggs": 4}
    result = read_run(layout.run("small", "pamocs-ls", 2))
    assert result.parameters["eggs"] == (outcome.best if outcome.adopted else outcome.published)["eggs"]
    assert (result.seed, result.threads) == (2, 1)


def test_time_stamps_alone_rerun_nothing(study):
    results = study.path / "results/tiny"
    for age, pattern in enumerate(["runs/*/*/*", "tuning/*", "warm/*", "instances/*", "../../instances/*"], start=1):
        for path in results.glob(pattern):
            os.utime(path, (time.time() + age,) * 2)
    assert study.due() == []


def test_a_time_stamp_reruns_nothing_for_an_instance_over_a_megabyte(tmp_path):
    large = {"name": "large", "jobs": 200, "machines": 15}
    study = Folder(tmp_path, **TINY | {"instances": [large], "tuning": None})
    run = str(Layout("tiny").run("large", "mopso-ls", 1))
    study.run(run)
    instance = Layout("tiny", tmp_path).instance("large")
    assert instance.stat().st_size > 1_000_000
    os.utime(instance, (time.time() + 5,) * 2)
    assert jobs_in(study.run(run, "--dry-run")) == []


def test_an_added_instance_runs_its_jobs_and_the_summaries(study):
    study.configure(**TINY | {"instances": [{"name": "first", "jobs": 5, "machines": 2}, *TINY["instances"]]})
    (study.path / "instances/dropped.csv").write_text(JOBS)
    due = study.due()
    assert values_of(due, "instance") == {"first", "dropped"}
    assert rules_of(due)["solve"] == 8
    assert not {"tune", "warm_up"} & set(rules_of(due))


def test_changed_setups_rerun_that_instance_alone(study):
    (study.path / "instances" / f"{SHOP}.setups.csv").write_text(SETUPS.replace("2", "3"))
    due = study.due()
    assert values_of(due, "instance") == {key_of(SHOP)}
    assert rules_of(due)["solve"] == 4


def test_a_changed_solver_reruns_its_own_solves(study, tmp_path):
    due = study.due(source=edited_source(tmp_path, "upmsp/solvers/paper/mopso.py"))
    assert values_of(due, "algorithm") == {"mopso-ls"}
    assert rules_of(due)["solve"] == 4


def test_changed_report_code_reruns_no_solve(study, tmp_path):
    files = [str(path.relative_to(ROOT)) for path in (ROOT / "upmsp/report").glob("*.py")]
    rules = rules_of(study.due(source=edited_source(tmp_path, *files, "upmsp/study/analysis/statistics.py")))
    assert rules
    assert not {"solve", "tune", "instance"} & set(rules)


def test_changed_reference_points_are_measured_again_without_solving(study):
    study.configure(**TINY, comparisons=[{"name": "paper", "reference": {"points": {"small": [900, 90_000]}}}])
    due = study.due()
    assert values_of(due, "instance") == {"small"}
    assert not {"solve", "tune", "instance"} & set(rules_of(due))


def test_more_seeds_and_another_algorithm_run_only_the_new_solves(study):
    variant = {"name": "variant", "solver": "mopso-ls", "parameters": {"population": 5}}
    study.configure(**TINY | {"runs": 3, "algorithms": [variant, *TINY["algorithms"]]})
    solves = [cards for rule, cards in study.due() if rule == "solve"]
    assert len(solves) == 2 * (3 + 1 + 1)
    assert all(cards["algorithm"] == "variant" or cards["seed"] == "3" for cards in solves)


def test_a_killed_study_resumes_without_repeating_a_run_and_gives_the_same_tables(finished, tmp_path):
    study = new_study(tmp_path)
    runs = study.path / "results/tiny/runs"
    process = study.start("deviation_table", start_new_session=True, stdout=subprocess.DEVNULL)
    while len(list(runs.glob("*/*/seed*.json"))) < 3:
        assert process.poll() is None
        time.sleep(0.02)
    os.killpg(process.pid, signal.SIGKILL)
    process.wait()
    done = {path: path.read_bytes() for path in runs.glob("*/*/seed*.json")}
    assert len(done) < 8

    study.run("--unlock")
    study.run("deviation_table")

    # A repeated run would record other seconds.
    assert {path: path.read_bytes() for path in done} == done
    assert all("seconds" in json.loads(text) for text in done.values())
    for table in ("table1", "indicators", "means", "reference_points", "ranks", "tests"):
        name = f"reports/tiny/tables/{table}.csv"
        assert (study.path / name).read_text() == (finished.path / name).read_text()
