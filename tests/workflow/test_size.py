"""What keeps a study of many short runs quick."""

import subprocess
import sys

import pytest
from snakemake.scheduling.job_scheduler import JobScheduler

from tests.workflow.harness import ROOT, Folder, solves_in

STUDY = {
    "study": "s",
    "instances": [{"name": "a", "jobs": 4, "machines": 2}],
    "algorithms": ["anneal"],
    "threads": 1,
    "budget": {"evaluations": 20},
}
LOAD_ALL_KERNELS = """
import sys
from upmsp.study.running.runs import compile_solver

for solver in ("anneal.rules", "pamocs-ls", "mopso-ls", "exact", "bound", "evaluate.rules"):
    compile_solver(solver)
print("numba.np.arraymath" in sys.modules)
"""


def test_a_large_dry_run_counts_its_jobs_and_lists_them_only_on_request(tmp_path):
    study = Folder(tmp_path, **STUDY, runs=2000)
    output = study.run("--dry-run")
    assert "solve 2000" in " ".join(output.split())
    assert (solves_in(output), "Add -p to list every job" in output) == (0, True)
    assert solves_in(study.run("--dry-run", "-p")) == 2000


def test_the_scheduler_weighs_a_sample_of_the_jobs_and_only_when_one_has_ended(tmp_path, monkeypatch):
    weighed, select = [], JobScheduler.job_selector
    monkeypatch.setattr(
        JobScheduler, "job_selector", lambda self, jobs: (weighed.append(len(jobs)), select(self, jobs))[1]
    )
    monkeypatch.setattr(JobScheduler, "_schedule_reevalutation", lambda *_: pytest.fail("it set a timer"))
    study = Folder(tmp_path, **STUDY, runs=120)
    study.run("--until", "solve")
    assert (len(study.files()), max(weighed)) == (120, 100)


@pytest.mark.slow
def test_cached_kernels_run_without_numbas_compiler_being_loaded():
    command = [sys.executable, "-c", LOAD_ALL_KERNELS]
    subprocess.run(command, cwd=ROOT, check=True)  # This fills the cache.
    assert subprocess.check_output(command, cwd=ROOT, text=True) == "False\n"
