"""Runs get cores of their own. Machines are made up, so that no test depends on this one's size or load."""

import json
import os
import subprocess
import sys
import uuid
from contextlib import ExitStack
from dataclasses import replace

import pytest

from tests.report.studies import at_point
from upmsp.formats.json.instance import write_instance
from upmsp.problem.generator import generate
from upmsp.study.fairness import overrun
from upmsp.study.running import cores
from upmsp.study.running.cores import _busy_cores as busy_cores
from upmsp.study.running.runs import Runner

pytestmark = pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="this system cannot pin")


@pytest.fixture(autouse=True)
def apart_from_real_studies(monkeypatch):
    monkeypatch.setattr(cores, "NAMESPACE", f"upmsp-test-{uuid.uuid4().hex}")
    monkeypatch.setattr(cores, "_busy_cores", lambda *_: set())
    monkeypatch.delenv(cores.WITHIN_RUN, raising=False)


@pytest.fixture
def start(monkeypatch, tmp_path):
    """Start a run on a machine of four physical cores, of which we may use two. Return its cores and its end."""
    given = []
    for core in range(8):
        (folder := tmp_path / f"cpu{core}/topology").mkdir(parents=True)
        (folder / "thread_siblings_list").write_text(f"{core & ~1}-{core | 1}\n")
    monkeypatch.setattr(cores, "TOPOLOGY", tmp_path)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {2, 3, 6, 7})
    monkeypatch.setattr(os, "sched_setaffinity", lambda _, chosen: given.append(chosen))
    with ExitStack() as runs:

        def start(threads, time_limit=1):
            run = runs.enter_context(ExitStack())
            run.enter_context(cores.pinned(threads, time_limit))
            del os.environ[cores.WITHIN_RUN]
            return given[-1], run.close

        yield start


def on_waiting(monkeypatch, action):
    monkeypatch.setattr(cores.time, "sleep", lambda _: action())


def test_runs_fill_the_physical_cores_that_they_were_given_before_any_shares_one(start):
    chosen = [start(1)[0].pop() for _ in range(4)]
    assert sorted(chosen) == [2, 3, 6, 7]
    assert {core // 2 for core in chosen[:2]} == {1, 3}


def test_a_runs_threads_get_separate_physical_cores(start):
    assert {core // 2 for core in start(2)[0]} == {1, 3}


def test_a_core_that_another_program_keeps_busy_comes_last():
    siblings = {core: {core} for core in range(3)}
    assert cores.best_cores(2, siblings, taken=set(), busy={1}) == {0, 2}


def test_only_a_long_run_spends_time_on_measuring_the_load(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0, 1, 2})
    monkeypatch.setattr(cores.psutil.Process, "cpu_num", lambda _: 1)
    monkeypatch.setattr(cores.psutil, "cpu_percent", lambda *_, **__: [0, 90, 0])
    assert [busy_cores(1, limit) for limit in (None, 0.2, 60)] == [{0, 2}, {0, 2}, {1}]


def test_a_timed_run_waits_until_enough_cores_are_free(start, monkeypatch):
    (kept, _), (_, end) = start(1), start(2)
    on_waiting(monkeypatch, end)
    assert start(3)[0] == {2, 3, 6, 7} - kept


def test_a_run_that_has_waited_long_enough_shares_as_few_cores_as_it_can(start, monkeypatch, capsys):
    held, _ = start(3)
    monkeypatch.setattr(cores, "MOST_PATIENCE", 0.01)
    assert len(start(2)[0] & held) == 1
    assert "shared its cores" in capsys.readouterr().err


def test_neither_an_untimed_run_nor_one_within_a_run_waits(start, monkeypatch):
    assert start(32)[0] == {2, 3, 6, 7}
    on_waiting(monkeypatch, lambda: pytest.fail("it waited"))
    assert len(start(1, None)[0]) == 1
    monkeypatch.setenv(cores.WITHIN_RUN, "1")
    assert len(start(1)[0]) == 1


def test_the_cores_of_another_process_are_free_once_it_is_killed(start, monkeypatch):
    script = (
        "import os, sys; from upmsp.study.running import cores\n"
        "os.sched_getaffinity, os.sched_setaffinity = lambda _: {2, 3, 6, 7}, lambda *_: None\n"
        "cores.NAMESPACE = sys.argv[1]\n"
        "with cores.pinned(4, 1): print(flush=True); input()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script, cores.NAMESPACE], **pipes) as other:
        assert other.stdout.readline()
        on_waiting(monkeypatch, other.kill)
        assert start(4)[0] == {2, 3, 6, 7}
        other.stdin.close()
        assert other.wait() == -9


def test_a_commands_children_get_one_core_and_the_caller_gets_its_own_back(tmp_path):
    before, note = os.sched_getaffinity(0), tmp_path / "cores.json"
    script = "import os; print(list(os.sched_getaffinity(0)))"
    command = ["sh", "-c", '"$0" -c "$1" > "$2"; echo "[[0, 1]]"', "{python}", script, str(note)]
    write_instance(instance := generate(2, 1), file := tmp_path / "instance.json")
    Runner(algorithm={"name": "a", "command": command}, threads=1, budget={"evaluations": 9}).run(instance, file, 1, {})
    (core,) = json.loads(note.read_text())
    assert core in before == os.sched_getaffinity(0)


@pytest.mark.parametrize(
    ("threads", "cpu_seconds", "time_limit", "counts"),
    [(1, 1.02, 1, True), (1, 1.39, 1, False), (2, 2, 1, True), (2, 3, 1, False), (1, 2, None, True)],
)
def test_a_timed_run_that_used_more_cores_than_its_threads_does_not_count(threads, cpu_seconds, time_limit, counts):
    run = replace(at_point(1, 1), threads=threads, seconds=1.0, cpu_seconds=cpu_seconds)
    assert (overrun(run, time_limit, None) is None) == counts
