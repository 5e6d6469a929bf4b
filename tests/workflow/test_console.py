"""What a study prints, and what goes to the jobs' logs instead."""

import os
import pty
import re
import signal
import time

import pytest

from tests.workflow.harness import Folder, jobs_in

ANSWER = '{"solutions": [{"sequences": [[0, 1], [2]]}]}'
CHATTY = ["sh", "-c", 'echo "thinking about seed {seed}" >&2; echo "$0"', ANSWER]
STUDY = {
    "study": "s",
    "instances": [{"name": "a", "jobs": 3, "machines": 2}],
    "algorithms": [{"name": "chatty", "command": CHATTY}],
    "runs": 2,
    "threads": 1,
    "budget": {"seconds": 5},
}


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    study = Folder(tmp_path_factory.mktemp("console"), **STUDY)
    return study, study.launch()


def test_a_study_ends_with_its_answer_and_its_report_in_a_few_short_lines(finished):
    _, output = finished
    lines = output.splitlines()
    assert "Only chatty has results" in output
    assert lines[-1] == "Report: reports/s/index.html"
    assert len(lines) <= 20
    assert not re.search("jobid|thinking|SNAKEMAKE", output)


def test_each_job_has_a_log_which_keeps_a_programs_output(finished):
    study, output = finished
    logs = study.files("s/logs/**/*.log")
    assert len(logs) == sum(rule != "study" for rule, _ in jobs_in(output))
    assert b"thinking about seed 2" in logs["s/logs/solve/a/chatty/seed2.log"]


def test_a_finished_study_gives_its_answer_again(finished):
    study, _ = finished
    output = study.launch()
    assert jobs_in(output) == []
    assert "Only chatty has results" in output
    assert output.splitlines()[-1] == "Report: reports/s/index.html"
    assert output.count("Nothing to be done") == 1


def test_the_reports_path_holds_where_the_command_was_given(finished, tmp_path):
    study = finished[0].copied_to(tmp_path / "study")
    output = finished[0].run("--directory", str(study.path))
    assert output.splitlines()[-1] == f"Report: {study.path}/reports/s/index.html"


def test_a_part_of_a_study_does_not_give_the_earlier_answer(finished, tmp_path):
    study = finished[0].copied_to(tmp_path / "study")
    study.configure(**STUDY | {"runs": 3})
    output = study.run("--until", "solve")
    assert not re.search("Only chatty|Report:", output)


def test_snakemakes_own_account_can_be_asked_for(tmp_path):
    assert "localrule instance:" in Folder(tmp_path, **STUDY).run("--printshellcmds", "--until", "instance")


def test_a_terminal_gets_a_bar_with_the_time_left(tmp_path, monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    screen, terminal = pty.openpty()
    process = Folder(tmp_path, **STUDY).start("--until", "instance", stdout=terminal, stderr=terminal)
    assert process.wait() == 0
    assert re.search(r"0 of 1 job done, about \d+ seconds? left", os.read(screen, 1 << 16).decode())
    os.close(screen)
    os.close(terminal)


def test_a_warning_about_an_instance_reaches_the_terminal(tmp_path):
    study = Folder(tmp_path, **STUDY)
    (tmp_path / "instances/week.csv").write_text("job,due,time\nx,5,2\ny,6,1\nidle,7,0\n")
    assert re.search("upmsp: warning: .*left out 1 row .*idle", study.run("--until", "instance"))


def test_a_failed_job_shows_its_cause_and_its_log_but_not_its_command(tmp_path):
    broken = {"name": "broken", "command": ["sh", "-c", "echo no licence >&2; exit 1"]}
    output = Folder(tmp_path, **STUDY | {"algorithms": [broken]}).launch(status=1)
    (log,) = set(re.findall(r"results/s/logs/smoke_test/\S+\.log", output))
    assert "no licence" in output
    assert "no licence" in (tmp_path / log).read_text()
    assert "checksum" not in output


@pytest.mark.parametrize(("shell", "status"), [("exit 7", 7), ("{UPMSP} nothing", 2)])
def test_a_failed_rule_of_the_users_own_keeps_snakemakes_message(tmp_path, shell, status):
    study = Folder(tmp_path, **STUDY)
    with (tmp_path / "Snakefile").open("a") as snakefile:
        snakefile.write(f'\n\nrule mine:\n    input: LAYOUT.settings\n    log: "mine.log"\n    shell: "{shell}"\n')
    output = study.run("mine", status=1)
    assert "Error in rule mine" in output
    assert f"exit status {status}" in output


def test_no_hooks_drops_the_users_hooks_but_not_the_news_of_failed_runs(tmp_path):
    broken = {"name": "broken", "command": ["sh", "-c", "exit 1"], "smoke_test": False}
    study = Folder(tmp_path, **STUDY | {"algorithms": [broken], "runs": 1})
    with (tmp_path / "Snakefile").open("a") as snakefile:
        snakefile.write('\n\ncores, console, tasks = 1, 2, 3\n\nonsuccess:\n    print("mine")\n')
    output = study.run("--until", "solve", "--no-hooks")
    assert "Failed runs: 1." in output
    assert "mine" not in output


def test_a_start_that_finds_the_folder_locked_leaves_the_settings_even_without_hooks(finished, tmp_path):
    study = finished[0].copied_to(tmp_path / "study")
    before = study.files("s/store/latest.json")
    (study.path / ".snakemake/locks").mkdir(exist_ok=True)
    (study.path / ".snakemake/locks/0.output.lock").write_text("results/s/study.json\n")
    study.configure(**STUDY | {"runs": 3})
    assert "cannot be locked" in study.launch("--no-hooks", status=1)
    assert study.files("s/store/latest.json") == before


def test_ctrl_c_is_no_failure_and_the_same_command_goes_on(tmp_path):
    script = 'test {seed} = 2 && test ! -e begun && touch begun && sleep 100; echo "$0"'
    waiting = {"name": "waiting", "command": ["sh", "-c", script, ANSWER], "smoke_test": False}
    study = Folder(tmp_path, **STUDY | {"algorithms": [waiting], "budget": {"seconds": 200}})
    process = study.start("--until", "solve", start_new_session=True)
    while process.poll() is None and not ((tmp_path / "begun").exists() and study.files()):
        time.sleep(0.1)
    os.killpg(process.pid, signal.SIGINT)
    output = process.communicate()[0]
    assert "Interrupted. The same command goes on" in output
    assert not re.search("failed|Traceback", output), output
    assert "Failed" not in study.run("--until", "solve")
    assert len(study.files()) == len(study.files("s/store/runs/*/seed*")) == 2


@pytest.mark.parametrize("configfile", ["config/quick.yaml", "study.yaml"])
def test_snakemakes_linter_asks_for_nothing_but_conda(tmp_path, configfile):
    (tmp_path / "data/wt").mkdir(parents=True)
    (tmp_path / "data/wt/wt2.txt").write_text("3 2  1 4  2 2\n")
    (tmp_path / "data/wt/values.csv").write_text("instance,best_value,proven_optimal\nwt2_1,3,yes\n")
    sets = [{"name": "wt", "folder": "wt", "format": "orlib-wt", "focus": "twet", "seconds": 1}]
    study = Folder(tmp_path, study="literature", folder="data", sets=sets)
    output = study.run("--lint", configfile=configfile, status=1)
    titles = set(re.findall(r"^    \* (.*):$", output, re.MULTILINE))
    assert titles == {"Specify a conda environment or container for each rule."}
