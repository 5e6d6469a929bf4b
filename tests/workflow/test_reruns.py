"""A tiny study is run once. Each test changes one thing in a copy, and asks Snakemake what is due."""

import csv
import errno
import json
import os
import shutil
import signal
import subprocess
import time

import pytest

from tests.workflow.harness import ROOT, Folder, edited_source, jobs_in, rules_of, solves_in, values_of
from upmsp.solvers.registry import ALGORITHMS
from upmsp.study.config.schema import key_of
from upmsp.study.layout import Layout, read_run, read_tuning
from upmsp.study.store import versions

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
    return finished.copied_to(tmp_path / "study")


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


def test_an_edit_of_a_solvers_source_outdates_no_run(study, tmp_path):
    output = study.run("--dry-run", source=edited_source(tmp_path, "upmsp/errors.py", "upmsp/solvers/paper/mopso.py"))
    assert solves_in(output) == 0
    assert "another version" not in output


def test_a_new_version_of_a_solver_outdates_its_runs_and_tunings_and_solves_nothing(study, monkeypatch):
    monkeypatch.setitem(ALGORITHMS, "pamocs-ls", ALGORITHMS["pamocs-ls"]._replace(version=99))
    output = study.run("--dry-run")
    assert solves_in(output) == 0
    assert "Kept from another version of the solver: 1 tuning and 4 runs of pamocs-ls" in output


def test_a_changed_solver_keeps_its_runs_until_asked_and_going_back_restores_them(study, monkeypatch, figures):
    before, installed = study.files(), ALGORITHMS["mopso-ls"]
    monkeypatch.setitem(ALGORITHMS, "mopso-ls", installed._replace(version=99))
    assert "another version of the solver: 4 runs of mopso-ls" in study.upmsp("report", "tiny")
    assert "4 of 4 runs" in (study.path / "reports/tiny/index.html").read_text()
    assert "Nothing to repeat" in study.upmsp("rerun", "tiny", "--algorithm", "pamocs-ls")
    assert "repeat 4 runs of mopso-ls" in study.upmsp("rerun", "tiny")

    output = study.run("deviation_table")
    assert (solves_in(output), values_of(jobs_in(output), "algorithm")) == (4, {"mopso-ls"})
    assert "another version" not in output
    assert {"mopso-ls" in name for name, content in study.files().items() if content != before[name]} == {True}

    monkeypatch.setitem(ALGORITHMS, "mopso-ls", installed)
    assert solves_in(study.run("deviation_table")) == 0
    assert study.files() == before


def test_a_tuning_is_repeated_only_when_asked_and_the_request_can_be_withdrawn(study, monkeypatch):
    monkeypatch.setattr(versions, "TUNING_VERSION", 99)
    assert "repeat 1 tuning of pamocs-ls" in study.upmsp("rerun", "tiny")
    assert rules_of(study.due())["tune"] == 1
    assert "No longer marked: 1 tuning" in study.upmsp("rerun", "tiny", "--cancel")
    assert solves_in(study.run("--dry-run")) == 0


def test_one_run_is_repeated_on_request_but_not_by_deleting_its_file_or_forcing_jobs(study, figures):
    before = study.files()
    for name in ("tuning/pamocs-ls.json", "runs/small/pamocs-ls/seed1.json"):
        (study.path / "results/tiny" / name).unlink()
    assert "did you mean 'small'" in study.upmsp("rerun", "tiny", "--instance", "smal", status=2)
    study.upmsp("rerun", "tiny", "--all", "--algorithm", "mopso-ls", "--instance", "small", "--seed", "2")
    assert solves_in(study.run("--forceall")) == 1
    assert [name for name in before if study.files()[name] != before[name]] == ["tiny/runs/small/mopso-ls/seed2.json"]


def test_a_newline_and_new_names_repeat_no_solve_and_the_old_names_leave_the_report(study, figures):
    folder, reports = study.path / "instances", study.path / "reports/tiny"
    seconds = sorted(json.loads(content)["seconds"] for content in study.files("*/runs/*/*/*").values())
    (folder / f"{SHOP}.csv").unlink()
    (folder / "renamed.csv").write_text(JOBS + "\n")
    (folder / f"{SHOP}.setups.csv").rename(folder / "renamed.setups.csv")
    (reports / "instances/notes.txt").write_text("mine")
    tuning = TINY["tuning"] | {"spaces": {"cuckoo": TINY["tuning"]["spaces"]["pamocs-ls"]}}
    study.configure(**TINY | {"algorithms": [{"name": "cuckoo", "solver": "pamocs-ls"}, "mopso-ls"], "tuning": tuning})
    assert solves_in(study.run()) == 0

    run = read_run(Layout("tiny", study.path).run("renamed", "cuckoo", 1))
    assert (run.instance_name, run.algorithm, run.seconds in seconds) == ("renamed", "cuckoo", True)
    assert [path for path in reports.rglob("*") if key_of(SHOP) in path.name or "pamocs" in path.name] == []
    assert (reports / "instances/notes.txt").exists()
    assert "Nothing to be done" in study.run()


def test_without_snakemakes_records_unlike_runs_are_not_pooled_and_undoing_restores_the_first(study):
    before, runs = study.files(), study.path / "reports/tiny/tables/runs.csv"
    shutil.rmtree(study.path / ".snakemake")
    study.configure(**TINY | {"runs": 3, "budget": {"evaluations": 40}, "algorithms": ["mopso-ls"]})
    assert solves_in(study.run("deviation_table")) == 6
    assert [row["evaluations"] for row in csv.DictReader(runs.read_text().splitlines())] == ["40"] * 6
    assert json.loads((study.path / "results/tiny/study.json").read_text())["budget"]["evaluations"] == 40

    shutil.rmtree(study.path / ".snakemake")
    study.configure(**TINY)
    assert solves_in(study.run("deviation_table")) == 0
    assert before.items() <= study.files().items()
    assert len(runs.read_text().splitlines()) == 1 + 8

    listed = study.upmsp("prune", "tiny")
    assert all(words in listed for words in ("does not use 6 runs, 2 files", "mopso-ls: ", "3 on small"))
    study.upmsp("prune", "tiny", "--delete")
    assert study.files() == before
    assert len(study.files("tiny/store/runs/*/seed*")) == 8
    assert solves_in(study.run("--dry-run")) == 0


def test_without_snakemakes_records_a_changed_comparison_is_still_measured_again(study):
    shutil.rmtree(study.path / ".snakemake")
    study.configure(**TINY, comparisons=[{"name": "paper", "reference": "worst"}])
    rules = rules_of(study.due())
    assert (rules["hypervolume"], rules["report"], rules["solve"]) == (2, 1, 0)


def test_a_damaged_file_comes_back_from_its_twin_and_only_a_run_that_lost_both_is_solved(study):
    before, results = study.files(), study.path / "results"
    entries = {content: name for name, content in study.files("tiny/store/runs/*/seed*").items()}
    shown, stored, both = sorted(name for name in before if "runs" in name)[:3]
    for name in (shown, entries[before[stored]], both, entries[before[both]]):
        (results / name).write_bytes((results / name).read_bytes()[:-20] if "store" in name else b"")
    assert solves_in(study.run("deviation_table")) == 1
    assert [name for name in before if study.files()[name] != before[name]] == [both]
    assert (results / entries[before[stored]]).read_bytes() == before[stored]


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


@pytest.mark.slow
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

    report = study.upmsp("report", "tiny")
    assert f"Missing: {8 - len(study.files('*/store/runs/*/seed*'))} run" in report
    assert "Some runs are missing" in (study.path / "reports/tiny/index.html").read_text()

    study.run("--unlock")
    study.run("deviation_table")

    # A repeated run would record other seconds.
    assert {path: path.read_bytes() for path in done} == done
    assert all("seconds" in json.loads(text) for text in done.values())
    for table in ("table1", "indicators", "means", "reference_points", "ranks", "tests"):
        name = f"reports/tiny/tables/{table}.csv"
        assert (study.path / name).read_text() == (finished.path / name).read_text()


def test_a_full_disk_loses_only_the_run_in_progress(study, monkeypatch):
    """Every write of the package fails as on a full disk, from the second new run on."""

    def fsync(_):
        if len(study.files("*/store/runs/*/seed*")) > 8:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    before = study.files()
    study.configure(**TINY | {"runs": 3})
    with monkeypatch.context() as full_disk:
        full_disk.setattr(os, "fsync", fsync)
        output = study.run("deviation_table", cores=1, status=1)
    assert "No space left on device" in output
    assert len(stored := study.files("*/store/runs/*/seed*")) == 9
    assert study.files("**/.*.partial*") == {}

    assert solves_in(study.run("deviation_table")) == 3
    assert set(before.values()) | set(stored.values()) <= set(study.files().values())
