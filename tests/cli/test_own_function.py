"""`upmsp solve --algorithm FILE.py:FUNCTION`."""

import signal
import subprocess
import sys
from pathlib import Path

import pytest

import upmsp

SOURCE = """
import time

def first_fit(instance):
    machines = instance.eligible.argmax(axis=0).tolist()
    return [[job for job, at in enumerate(machines) if at == machine] for machine in range(instance.n_machines)]

def search(instance, size, rate=0.5, on=True, label=""):
    yield first_fit(instance)

def crash(instance):
    yield first_fit(instance)
    1 / 0

def twice(instance):
    return [[[0, 0]] * instance.n_machines]

def bare(instance):
    return first_fit(instance)

def stuck(instance):
    yield first_fit(instance)
    print("waiting")
    time.sleep(600)

def tidy(instance):
    try:
        print("waiting")
        time.sleep(600)
    except KeyboardInterrupt:
        return [first_fit(instance)]
"""


@pytest.fixture
def solve(upmsp_says):
    Path("mine.py").write_text(SOURCE)
    return lambda words: upmsp_says(f"solve instance.json --time-limit 600 -o out.json --algorithm {words}")


@pytest.mark.parametrize("place", ["mine.py", "mine"])
def test_parameters_arrive_as_in_a_config(solve, place):
    words = "--param size=3 --param rate=1e-1 --param on=off --param label='\"010\"' --report run.html"
    assert solve(f"{place}:search {words}").status == 0
    assert upmsp.read_result("out.json").parameters == {"size": 3, "rate": 0.1, "on": False, "label": "010"}
    assert f"{place}:search" in Path("run.html").read_text(encoding="utf-8")


def test_a_crash_shows_the_users_frames_alone(solve):
    status, _, said = solve("mine.py:crash")
    assert (status, said.count('File "'), Path("out.json").exists()) == (2, 1, False)
    assert 'mine.py", line 13, in crash' in said
    assert said.endswith("upmsp: error: mine.py:crash: ZeroDivisionError: division by zero\n")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("mine.py", "or give mine.py:FUNCTION"),
        ("mien.py:search", "there is no file mien.py (did you mean 'mine.py'?)"),
        ("no.such:search", "there is no module 'no.such'"),
        ("mine.py:serach", "has no function 'serach' (did you mean 'search'?)"),
        ("mine.py:search", "missing a required argument: 'size'"),
        ("mine.py:search --param szie=3", "'szie' (did you mean 'size'?)"),
        ("mine.py:twice", "is scheduled twice"),
        ("mine.py:bare", "a function returns a list of solutions"),
        ("mine.py:search -o mine.py", "mine.py"),
    ],
)
def test_a_slip_gets_one_line(solve, words, message):
    status, _, said = solve(words)
    assert (status, said.count("\n"), Path("mine.py").read_text()) == (2, 1, SOURCE)
    assert message in said


@pytest.mark.parametrize("function", ["stuck", "tidy"])
def test_output_comes_while_it_runs_and_ctrl_c_writes_the_front_so_far(solve, function):
    words = f"-m upmsp solve instance.json -o out.json --time-limit 600 --algorithm mine.py:{function}".split()
    with subprocess.Popen([sys.executable, *words], stderr=subprocess.PIPE, text=True) as process:
        assert "waiting\n" in process.stderr
        process.send_signal(signal.SIGINT)
        assert "Traceback" not in process.stderr.read()
    assert (process.returncode, upmsp.read_result("out.json").interrupted) == (130, True)
