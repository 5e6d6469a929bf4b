"""The shipped studies, users' algorithms and public sets, through Snakemake."""

import csv
import os

import pytest

from tests.workflow.harness import Folder, jobs_in, rules_of, solves_in, values_of
from upmsp.study.layout import Failure, Layout, read_run

ANSWER = '{"solutions": [{"sequences": [[0, 1], [2]]}]}'


def test_a_dry_run_lists_the_full_study(tmp_path):
    output = Folder(tmp_path).run("--dry-run", configfile=None, cores=32)
    rules = rules_of(jobs_in(output))
    assert (rules["solve"], rules["tune"], rules["instance"]) == (24 * 3 * 10, 2, 24 + 3)
    assert "Expected wall time" in output


def test_a_misspelt_key_stops_the_study_with_one_message(tmp_path):
    output = Folder(tmp_path, study="s", rnus=3).run("--dry-run", status=2)
    assert "study.yaml: unknown key 'rnus'; did you mean 'runs'?" in output
    assert "Traceback" not in output


def test_a_repeated_key_stops_the_study(tmp_path):
    study = Folder(tmp_path)
    (tmp_path / "study.yaml").write_text("study: s\nruns: 3\nruns: 4\n")
    assert "study.yaml: line 3: the key 'runs' is given twice" in study.run("--dry-run", status=2)


def test_an_amending_file_and_a_new_name_still_amend_the_full_study(tmp_path):
    output = Folder(tmp_path, runs=1, instances=["S_J20_M3"]).run("--dry-run", "--config", "study=x")
    assert "Study x: 1 instance x 3 algorithms x 1 run" in output
    assert rules_of(jobs_in(output))["tune"] == 2


def test_another_working_directory_needs_no_config_file_of_its_own(tmp_path):
    study = Folder(tmp_path)
    (tmp_path / "config/config.yaml").write_text("study: edited\ninstances: [S_J20_M3]\n")
    assert "Study edited: 1 instance" in study.run("--dry-run", "--directory", "elsewhere", configfile=None)


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="cores cannot be taken away here")
def test_no_more_runs_go_at_once_than_the_machine_has_cores(tmp_path):
    # A run that sleeps is starved, and its repeat then answers at once.
    script = 'test -e "$1" || { mkdir busy && sleep 1 && mv busy "$1"; } && echo "$0"'
    alone = ["sh", "-c", script, ANSWER, "slept-{threads}-{seed}"]
    algorithms = [{"name": "alone", "command": alone}, {"name": "wide", "command": alone, "threads": 4}]
    instances, one_core = [{"name": "a", "jobs": 3, "machines": 2}], {min(os.sched_getaffinity(0))}
    algorithms = [algorithm | {"smoke_test": False} for algorithm in algorithms]
    study = Folder(
        tmp_path, study="s", instances=instances, algorithms=algorithms, runs=2, threads=1, budget={"seconds": 17.5}
    )
    output = study.launch("--until", "solve", cores=32, preexec_fn=lambda: os.sched_setaffinity(0, one_core))
    assert "This machine has 1 core available" in output
    assert "about 90 seconds on 1 core" in output
    assert [read_run(path).threads for path in Layout("s", tmp_path).run_files()] == [1, 1, 4, 4]


def test_too_few_cores_stop_the_study_before_any_job(tmp_path):
    output = Folder(tmp_path, study="s", instances=["S_J20_M3"], runs=1, threads=2).run(cores=1, status=2)
    assert "pinned to 2 threads" in output
    assert not (tmp_path / "results/s/instances").exists()


def test_a_failed_run_is_reported_and_can_be_retried_alone(tmp_path, figures):
    flaky = ["sh", "-c", 'test {seed} = 1 -o -e licence || { echo no licence >&2; exit 1; }; echo "$0"', ANSWER]
    instances, algorithms = [{"name": "a", "jobs": 3, "machines": 2}], [{"name": "it's mine", "command": flaky}]
    study = Folder(tmp_path, study="own", instances=instances, algorithms=algorithms, runs=2, threads=1)
    layout = Layout("own", tmp_path)
    assert "upmsp retry own" in study.run()
    assert "no licence" in layout.index.read_text()
    (failed,) = layout.failures()

    (tmp_path / "licence").touch()
    study.upmsp("retry", "own")
    assert values_of(jobs_in(study.run("--until", "solve")), "seed") == {"2"}
    assert not isinstance(read_run(failed), Failure)


def test_public_sets_are_solved_verified_and_flagged(tmp_path):
    files = {
        # The best order is the second job first: only the first is late, by 3 at weight 1.
        "wt/wt2.txt": "3 2  1 4  2 2\n" * 3 + "3 2  1 4  9 9\n",
        "wt/values.csv": "instance,best_value,proven_optimal\nwt2_1,3,yes\nwt2_2,4,yes\nwt2_3,0,no\nwt2_4,0,yes\n",
        # One machine: 4 + 5 and the shorter setup, 1.
        "vr/small/I_2_1.txt": "2 1 1\n1\n\t0 4\n\t0 5\nSSD\nM0\n0 3\n1 0\n",
        "vr/values.csv": "instance,best_value,proven_optimal\nI_2_1,11,no\n",
    }
    for name, text in files.items():
        (tmp_path / "data" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "data" / name).write_text(text)
    sets = [
        {"name": "wt", "folder": "wt", "format": "orlib-wt", "focus": "twet", "seconds": 0.3},
        {"name": "vr", "folder": "vr", "format": "vallada", "focus": "makespan", "seconds": 0.3},
    ]
    study = Folder(tmp_path, study="literature", folder="data", sets=sets, threads=1)
    study.run()
    reports = tmp_path / "reports/literature"
    rows = list(csv.DictReader((reports / "instances.csv").read_text().splitlines()))
    assert [(row["checked_value"], row["status"]) for row in rows] == [
        ("3", "hit"),
        ("3", "below optimum"),
        ("3", "miss"),
        ("0", "hit"),
        ("10", "improved"),
    ]
    wt, _ = csv.DictReader((reports / "summary.csv").read_text().splitlines())
    assert [wt[key] for key in ("reached", "missed_zeros", "suspect", "mean_gap_percent")] == ["2", "1", "1", "0"]
    assert "1 suspect value" in (reports / "index.html").read_text()

    before = study.files("*/batches/*")
    assert solves_in(study.run("--config", "seed=2", "only=[vr]")) == 1
    assert solves_in(study.run()) == 0
    assert study.files("*/batches/*") == before
