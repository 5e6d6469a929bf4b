"""The SLURM profile and the real plugin, on stand-ins for SLURM's commands."""

import os
import re

import pytest

from tests.workflow.harness import Folder
from upmsp.study.running import slurm

plugin = pytest.importorskip("snakemake_executor_plugin_slurm")

STUDY = {
    "study": "s",
    "instances": [{"name": "a", "jobs": 4, "machines": 2}],
    "algorithms": ["anneal"],
    "runs": 1,
    "threads": 1,
    "budget": {"evaluations": 50},
}
# Each call of a status command takes the next line of its script, and the last one again and again.
NEXT_ANSWER = """
case "$*" in *--name*) ;; *) exit 0 ;; esac
[ -f submitted ] || exit 0
answer=$(head -n 1 "$0.answers")
[ "$(wc -l < "$0.answers")" -le 1 ] || { tail -n +2 "$0.answers" > rest; mv rest "$0.answers"; }
case "$answer" in
  fails) exit 1 ;;
  silent) ;;
  ends) touch made; echo "1|COMPLETED" ;;
  *) echo "1|$answer" ;;
esac
"""
COMMANDS = {
    "sbatch": 'eval "$JOB"; touch submitted; echo 1',
    "sacct": NEXT_ANSWER,
    "squeue": NEXT_ANSWER,
    "scontrol": "echo 'MinJobAge = 2 sec'; echo 'MaxArraySize = 1001'",
    "sinfo": "echo 'main*'",
    "sacctmgr": "",
    "scancel": "",
    "srun": 'while [ "${1#-}" != "$1" ]; do shift; done; exec "$@"',
}
ON_SLURM = ("--profile", "profiles/slurm", "--latency-wait", "0", "--slurm-no-account")


def install(folder, commands):
    (folder / "bin").mkdir()
    for name, script in commands.items():
        (folder / "bin" / name).write_text(f"#!/bin/sh\n{script}\n")
        (folder / "bin" / name).chmod(0o755)
    return f"{folder / 'bin'}{os.pathsep}{os.environ['PATH']}"


@pytest.fixture
def submit(tmp_path, monkeypatch):
    """Submit one job that is to write the file `made`. `job` is what happens in its place."""
    study = Folder(tmp_path, **STUDY)
    with (tmp_path / "Snakefile").open("a") as file:
        file.write('\nrule make:\n    input: "results/s/study.json"\n    output: "made"\n    shell: "true"\n')
    monkeypatch.setenv("PATH", install(tmp_path, COMMANDS))
    monkeypatch.setattr(plugin, "query_job_status", plugin.query_job_status)  # So that it is put back.
    monkeypatch.setattr(plugin.Executor, "next_seconds_between_status_checks", property(lambda _: 0.01, lambda *_: 0))
    monkeypatch.setattr(slurm, "POLLS_IF_IN_DOUBT", 8)

    def run(sacct, squeue, job="", status=0):
        monkeypatch.setenv("JOB", job)
        for name, answers in {"sacct": sacct, "squeue": squeue}.items():
            (tmp_path / f"bin/{name}.answers").write_text("".join(f"{answer}\n" for answer in answers))
        return study.run("made", "--force", *ON_SLURM, "--max-status-checks-per-second", "1000", status=status)

    return run


@pytest.mark.parametrize(
    ("sacct", "squeue", "job", "is_judged_by_files"),
    [
        (["RUNNING"] * 4 + ["ends"], ["silent"], "", False),
        (["RUNNING"] * 10 + ["ends"], ["fails"], "", False),
        (["fails"], ["PENDING", *["fails"] * 4, "silent", *["RUNNING"] * 10, "ends"], "", False),
        (["fails"], ["RUNNING", "silent"], "touch made", True),
        (["silent"], ["silent"], "touch made", True),
        (["RUNNING"], ["silent"], "touch made", True),
        (["fails"], ["fails"], "touch made", True),
    ],
)
def test_a_job_is_waited_for_until_it_ends_and_no_longer(submit, sacct, squeue, job, is_judged_by_files):
    assert ("judged by its output files" in submit(sacct, squeue, job)) == is_judged_by_files


@pytest.mark.parametrize(
    ("sacct", "squeue", "cause"),
    [
        (["CANCELLED by 1000"], ["silent"], "'CANCELLED'"),
        (["fails"], ["TIMEOUT"], "'TIMEOUT'"),
        (["PREEMPTED"], ["silent"], "no longer reports on job 1"),
    ],
)
def test_a_job_that_did_not_finish_fails(submit, sacct, squeue, cause):
    assert cause in submit(sacct, squeue, status=1)


def test_a_forgotten_job_does_not_pass_on_an_earlier_runs_file(submit, tmp_path):
    (tmp_path / "made").touch()
    assert "no longer reports on job 1" in submit(["fails"], ["silent"], status=1)


@pytest.mark.parametrize(("given", "compiler"), [("licence: 3", 1), ("licence: 3, compiler: 2", 2)])
def test_the_resources_of_a_users_profile_are_kept(tmp_path, given, compiler):
    study = Folder(tmp_path, **STUDY)
    (tmp_path / "mine").mkdir()
    (tmp_path / "mine/config.yaml").write_text(f"resources: {{{given}}}\n")
    log = study.run("results/s/study.json", "--profile", "mine").log
    [provided] = [line for line in log.splitlines() if line.startswith("Provided resources")]
    assert re.search(r"licence=\D*3", provided)
    assert re.search(rf"compiler=\D*{compiler}", provided)


@pytest.mark.slow
def test_a_run_is_made_on_a_cluster_that_forgets_each_job_at_once(tmp_path, monkeypatch):
    study = Folder(tmp_path, **STUDY)
    with (tmp_path / "Snakefile").open("a") as file:
        file.write("\nlocalrules: instance, warm_up\n")
    sbatch = 'for word; do case $word in --wrap=*) SLURM_JOB_ID=1 sh -c "${word#--wrap=}" > job.log 2>&1;; esac; done'
    commands = COMMANDS | {"sbatch": f"{sbatch}; echo 1", "sacct": "exit 1", "squeue": ""}
    monkeypatch.setattr(os, "defpath", install(tmp_path, commands))
    run = "results/s/runs/a/anneal/seed1.json"
    assert "judged by its output files" in study.launch(
        run, *ON_SLURM, "--slurm-init-seconds-before-status-checks", "1"
    )
    assert (tmp_path / run).exists()


@pytest.mark.slow
def test_short_runs_are_submitted_together_and_ask_for_the_cores_of_one(tmp_path, monkeypatch):
    slow = {"name": "slow", "solver": "exact", "budget": {"seconds": 60}}
    study = Folder(tmp_path, **STUDY | {"algorithms": ["anneal", slow], "runs": 3})
    with (tmp_path / "Snakefile").open("a") as file:
        file.write("\nlocalrules: instance, warm_up\n")
    sbatch = 'for word; do case $word in --wrap=*) SLURM_JOB_ID=1 sh -c "${word#--wrap=}" > job.log 2>&1;; esac; done'
    commands = COMMANDS | {"sbatch": f'echo "$*" >> calls; {sbatch}; echo $$', "sacct": "exit 1", "squeue": ""}
    monkeypatch.setattr(os, "defpath", install(tmp_path, commands))
    study.launch("--until", "solve", *ON_SLURM, "--slurm-init-seconds-before-status-checks", "1")
    calls = [line for line in (tmp_path / "calls").read_text().splitlines() if "--wrap" in line]
    assert sorted((call.count("solve:instance="), "algorithm=slow" in call) for call in calls) == [(1, True)] * 3 + [
        (3, False)
    ]
    assert all("--cpus-per-task=1 " in call for call in calls)
    assert len(study.files()) == 6
