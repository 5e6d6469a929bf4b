"""Edits that are made while a study's jobs wait or run."""

import csv
import os
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

import upmsp
from upmsp.errors import InputError
from upmsp.study.folder import create_study_folder, workflow_root
from upmsp.study.launch import STARTED_STUDY, Launch, started_plan
from upmsp.study.running.jobs import SolveJob

CONFIG = """
study: s
instances: [{name: shop, file: shop.json}]
algorithms:
  - {name: mine, command: "{python} algo.py {rate}", parameters: {rate: 0.10}, sources: [table.txt], smoke_test: false}
runs: 1
threads: 1
budget: {evaluations: 10}
"""
FILES = {
    "s.yaml": CONFIG,
    "algo.py": "from helper import ORDER\nprint([ORDER])\n",
    "helper.py": "ORDER = [0, 1, 2, 3]\n",
    "table.txt": "1",
}
EDITS = {
    "the code of mine: its files, of which algo.py was written last": ("algo.py", "print([[3, 2, 1, 0]])"),
    "the code of mine: the module helper": ("helper.py", "ORDER = [3, 2, 1, 0]"),
    "the settings in s.yaml": ("s.yaml", CONFIG.replace("study: s", "study: t").replace("10}", "20}")),
    "the instance shop": ("shop.json", None),
    "the instance new": ("instances/new.json", None),
}
SLURM = {
    "sbatch": """
for word; do case $word in --wrap=*) job=${word#--wrap=};; esac; done
id=$(( $(cat jobs | wc -l) + 1 ))
case "$job" in *solve:*) cp -r edits/. .;; esac
SLURM_JOB_ID=$id sh -c "$job" > jobs.$id.log 2>&1 && state=COMPLETED || state=FAILED
echo "$id|$state" >> jobs; echo $id""",
    "srun": 'while case $1 in -*) true;; *) false;; esac; do shift; done; exec "$@"',
    "sacct": 'case "$*" in *JobIdRaw*) cat jobs;; esac',
    "squeue": "cat jobs",
    "scontrol": "echo 'MinJobAge = 300 sec'; echo 'MaxArraySize = 1001'",
    "sinfo": "echo 'main*'",
    "sacctmgr": "",
    "scancel": "",
}
"""Stand-ins that run each job at once. While a run waits, the files under edits/ replace the study's."""


def write(name, text):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    if text is None:
        upmsp.write_instance(upmsp.generate(4, 1, seed=2), name)
    else:
        Path(name).write_text(text)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    upmsp.write_instance(upmsp.generate(4, 1, seed=1), "shop.json")
    for name, text in FILES.items():
        write(name, text)


@pytest.fixture
def launch(monkeypatch):
    launch = Launch(yaml.safe_load(CONFIG), ["s.yaml"], (), {})
    launch.plan.agenda().start()
    monkeypatch.setenv(STARTED_STUDY, "s")
    return launch


def job_of(plan):
    algorithm = plan.config.algorithms[0]
    return plan.solve_job(plan.config.instances[0], algorithm), plan.preparations(algorithm)


@pytest.mark.parametrize("change", EDITS)
def test_a_queued_job_keeps_to_the_plan_and_the_launch_names_the_edit(launch, change):
    planned = job_of(launch.plan)
    write(*EDITS[change])
    assert job_of(started_plan()) == planned
    assert launch.edits() == [change]


def test_edits_that_change_nothing_do_not_fail_a_study(launch):
    write("s.yaml", f"# A comment\n{CONFIG}")
    write("shop.json", Path("shop.json").read_text() + "\n")
    write("plots.py", "import helper")
    assert launch.edits() == []


@pytest.mark.parametrize("file", ["s.yaml", "shop.json", "algo.py", "table.txt"])
def test_a_deleted_file_is_an_edit(launch, file):
    Path(file).unlink()
    assert len(launch.edits()) == 1


@pytest.mark.parametrize("file", ["algo.py", "helper.py", "table.txt"])
def test_a_job_does_not_run_edited_code_under_the_planned_key(launch, file):
    write(file, FILES[file] + "# edited")
    runner = SolveJob.model_validate_json(job_of(started_plan())[0]).runner
    with pytest.raises(InputError, match="mine: its code has changed since the study started"):
        runner.record(upmsp.read("shop.json"), Path("shop.json"), 1, {})


@pytest.mark.parametrize("ending", ["print([[0, 1, 2, 3]])", "import helper"])
def test_neither_a_result_nor_a_crash_is_kept_if_the_code_was_edited_during_the_run(ending):
    write("algo.py", f"open('helper.py', 'w').write('half a')\nif False: import helper\n{ending}")
    runner = SolveJob.model_validate_json(job_of(Launch(yaml.safe_load(CONFIG), ["s.yaml"], (), {}).plan)[0]).runner
    with pytest.raises(InputError, match=r"has changed since the study started \(the module helper\)"):
        runner.record(upmsp.read("shop.json"), Path("shop.json"), 1, {})


@pytest.fixture
def with_folder():
    """The launch of an algorithm whose sources are a folder, and its runner."""
    for name in ("lib/data.txt", "lib/.git/index"):
        write(name, "1")
        os.utime(name, (1, 1))
    write("algo.py", "open('lib/calls.csv', 'a').write('1')\nprint([[0, 1, 2, 3]])")
    launch = Launch(yaml.safe_load(CONFIG.replace("table.txt", "lib")), ["s.yaml"], (), {})
    return launch, SolveJob.model_validate_json(job_of(launch.plan)[0]).runner


def test_a_run_may_add_files_to_a_folder_of_sources_and_hidden_ones_may_change(with_folder):
    launch, runner = with_folder
    write("lib/.git/index", "2")
    for seed in (1, 2):
        assert runner.run(upmsp.read("shop.json"), Path("shop.json"), seed, {}).solutions
    assert (Path("lib/calls.csv").read_text(), launch.edits()) == ("11", [])


@pytest.mark.parametrize("file", ["lib/data.txt", "lib/plugin.py"])
def test_what_runs_have_added_to_that_folder_hides_no_edit(with_folder, file):
    write("lib/calls.csv", "1")
    for name in ("algo.py", "lib/calls.csv"):
        os.utime(name, (2, 2))
    write(file, "2")
    (edit,) = with_folder[0].edits()
    assert f"{file} was written last; if its runs write that, move it out of `sources`" in edit


@pytest.mark.parametrize(
    ("name", "text", "edits"),
    [("set/one.txt", "other", ["the files of the public sets"]), ("set/one.txt", "one\r\n", []), ("notes.txt", "", [])],
)
def test_a_study_on_public_sets_notices_an_edited_case(monkeypatch, name, text, edits):
    write("set/values.csv", "instance,best_value,proven_optimal\none,10,no\n")
    write("set/one.txt", "one")
    benchmark = {"name": "set", "folder": "set", "format": "vallada", "focus": "makespan", "seconds": 1}
    write("sets.yaml", yaml.safe_dump(config := {"study": "sets", "folder": ".", "sets": [benchmark]}))
    launch = Launch(config, ["sets.yaml"], (), {})
    launch.plan.agenda().start()
    monkeypatch.setenv(STARTED_STUDY, "sets")
    write(name, text)
    assert launch.edits() == edits
    write("sets.yaml", yaml.safe_dump(config | {"seed": 7}))
    assert launch.edits() == ["the settings in sets.yaml"]
    assert started_plan().batch_job("set-1") == launch.plan.batch_job("set-1")


def snakemake(*arguments):
    command = [sys.executable, "-m", "snakemake", *arguments, "--configfile", "s.yaml"]
    paths = {"PYTHONPATH": str(workflow_root()), "PATH": f"{Path('slurm').absolute()}:{os.environ['PATH']}"}
    return subprocess.run(command, env=os.environ | paths, capture_output=True, text=True)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("change", "edit"),
    [
        ("the module helper", ("helper.py", "ORDER = [3, 2, 1, 0]")),
        ("the settings in s.yaml", ("s.yaml", CONFIG.replace("runs: 1", "runs: 2"))),
    ],
)
def test_an_edit_while_a_run_is_queued_fails_the_study_and_the_next_start_reports_it(change, edit):
    pytest.importorskip("snakemake_executor_plugin_slurm")
    create_study_folder(Path())
    local = "warm_up, reference_points, hypervolume, front_plots, instance_page, deviation_table, report"
    write("Snakefile", Path("Snakefile").read_text() + f"\nlocalrules: {local}\n")
    write("jobs", "")
    write(f"edits/{edit[0]}", edit[1])
    for name, script in SLURM.items():
        write(f"slurm/{name}", f"#!/bin/sh\n{script}\n")
        Path("slurm", name).chmod(0o755)
    first = snakemake("--profile", "profiles/slurm", "--local-cores", "1", "--jobs", "1")
    assert first.returncode == 1, first.stderr
    assert "the study was edited while it ran" in first.stderr
    assert change in first.stderr
    assert not Path("reports/s/index.html").exists()

    kept = set(Path("results/s/store").glob("runs/*/seed*"))
    second = snakemake("--cores", "1")
    assert second.returncode == 0, second.stderr
    stored = set(Path("results/s/store").glob("runs/*/seed*"))
    assert len(stored - kept) == 1
    with Path("reports/s/tables/runs.csv").open(encoding="utf-8-sig") as table:
        assert len(list(csv.DictReader(table))) == len(stored)
    assert Path("reports/s/index.html").exists()
