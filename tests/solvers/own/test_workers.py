"""No worker outlives its run, all their CPU time counts, and nothing else is ended."""

import subprocess
import sys
from contextlib import suppress
from types import SimpleNamespace

import psutil
import pytest

import upmsp
from upmsp.solvers.own.process import Program, StopReason, run_program
from upmsp.solvers.own.stopwatch import Stopwatch

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux lets a process adopt orphans")

# A worker with its own session, no environment and no parent.
DETACH = '(setsid env -i sh -c \'echo $$ > "$0.new"; mv "$0.new" "$0"; exec sleep 600\' "$0" &)\n'
DETACH += 'until [ -e "$0" ]; do sleep 0.02; done\n'
BURN = "import time\nwhile time.process_time() < 0.3: pass\n"


def ctrl_c():
    raise KeyboardInterrupt


@pytest.mark.parametrize(
    ("ending", "reason", "stop", "status"),
    [
        ("exit 0", None, None, 0),
        ("kill -s SEGV $$", None, None, -11),
        ("kill 0", None, None, -15),
        ("exec sleep 600", lambda: StopReason.TIMEOUT, StopReason.TIMEOUT, -9),
        ("trap '' INT; touch \"$0.ready\"; exec sleep 600", ctrl_c, StopReason.CTRL_C, -9),
    ],
)
def test_a_detached_worker_ends_with_its_run_and_the_callers_own_child_does_not(tmp_path, ending, reason, stop, status):
    note = tmp_path / "pid"
    ready = tmp_path / "pid.ready" if stop is StopReason.CTRL_C else note
    program = Program(["sh", "-c", DETACH + ending, str(note)], 1, 600)
    with subprocess.Popen(["cat"], stdin=subprocess.PIPE) as own:
        ended = run_program(program, lambda: reason() if reason and ready.exists() else None, 1, 2)
        assert own.poll() is None
    assert (ended.stop, ended.status) == (stop, status)
    assert not psutil.pid_exists(int(note.read_text()))


def test_a_detached_worker_does_not_outlive_a_caller_that_is_killed(tmp_path):
    arguments = ["sh", "-c", DETACH + "echo; exec sleep 600", str(note := tmp_path / "pid")]
    script = f"from upmsp.solvers.own.process import *; run_program(Program({arguments!r}, 1, 600), bool, 1, 2)"
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) as caller:
        assert caller.stdout.readline()
        caller.kill()
        caller.stdout.read()  # Until every process that has the pipe has ended.
    with suppress(psutil.NoSuchProcess):
        pytest.fail(f"{psutil.Process(int(note.read_text()))} is still there")


@pytest.mark.parametrize("rest", [0, 600])
def test_the_cpu_time_of_a_detached_worker_counts_whether_it_has_ended_or_not(rest):
    def search(instance):
        worker = f"{BURN}import os; os.close(1); time.sleep({rest})"
        command = ["sh", "-c", '(setsid "$0" -S -c "$1" &)', sys.executable, worker]
        subprocess.run(command, stdout=subprocess.PIPE, check=True)
        return [[[0, 1]]]

    assert upmsp.solve(upmsp.generate(2, 1), search, evaluations=9).cpu_seconds > 0.25


def test_so_does_that_of_a_commands():
    command = ["sh", "-c", '(setsid "$0" -S -c "$1" &) | cat', sys.executable, BURN]
    assert run_program(Program(command, 1, 600), lambda: None, 1, 2).cpu_seconds > 0.25


def test_a_worker_that_is_collected_while_the_workers_are_counted_is_not_lost():
    ended = iter([0.0, 0.3, 0.3, 0.3])
    watch = Stopwatch(SimpleNamespace(status=None))
    watch._supervisor = SimpleNamespace(cpu_times=lambda: (0, 0, next(ended), 0), children=lambda recursive: [])
    assert watch._others_cpu() == 0.3
