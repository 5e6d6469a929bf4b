"""Single runs, above all of users' algorithms that misbehave."""

import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

from upmsp.errors import InputError
from upmsp.formats.json.instance import write_instance
from upmsp.problem.check import check_schedule
from upmsp.problem.generator import generate
from upmsp.solvers.solve import evaluate
from upmsp.study.config.settings import Algorithm
from upmsp.study.layout import read_run
from upmsp.study.running.external import code_of, programs_of
from upmsp.study.running.runs import Runner, check_threads

ROOT = Path(__file__).parents[3]
INSTANCE = generate(3, 2)
ANSWER = '{"solutions": [{"sequences": [[0, 1], [2]]}], "front": "not believed"}'


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    write_instance(INSTANCE, tmp_path / "instance.json")

    def run(tuned=None, **algorithm):
        runner = Runner(algorithm={"name": "mine", **algorithm}, threads=1, budget={"evaluations": 20})
        (tmp_path / "run.json").write_bytes(runner.record(INSTANCE, tmp_path / "instance.json", 7, tuned or {})[0])
        return read_run(tmp_path / "run.json", INSTANCE)

    return run


def wait_for_end(pid):
    with suppress(psutil.NoSuchProcess):
        for _ in range(600):
            if psutil.Process(pid).status() == psutil.STATUS_ZOMBIE:
                return
            time.sleep(0.05)
        pytest.fail("the process outlived its run")


def test_the_example_function_gives_a_checked_front(run):
    result = run(function=f"{ROOT}/examples/my_algorithm.py:search", parameters={"noise": 0.3})
    assert (result.algorithm, result.seed, result.parameters) == ("mine", 7, {"noise": 0.3})
    assert check_schedule(result.schedule()) == result.front[-1].end


def test_a_function_may_yield_arrays_and_ignore_the_budget(run, tmp_path):
    (tmp_path / "mine.py").write_text("import numpy\ndef f(instance):\n    yield [numpy.arange(2), (numpy.int8(2),)]")
    assert run(function=f"{tmp_path}/mine.py:f").solutions == [[[0, 1], [2]]]


@pytest.mark.parametrize(
    "command", [["echo", ANSWER], ["sh", "-c", 'echo noise; echo "$0" > "$1"', ANSWER, "{output}"]]
)
def test_a_commands_sequences_are_retimed(run, command):
    assert run(command=command).front == evaluate(INSTANCE, [[[0, 1], [2]]]).front


def test_placeholders_are_filled_and_stay_text(run):
    words = "sh -c 'echo \"$@\"; exit 1' sh {seed} {evaluations} --label={label} {other}"
    assert run(command=words, parameters={"label": "$(id); {seed}"}).output == "7 20 --label=$(id); {seed} {other}\n"


@pytest.mark.parametrize(
    ("command", "kind", "message"),
    [
        (["sh", "-c", "echo out of luck >&2; exit 3"], "crashed", "exit status 3: out of luck"),
        (["sh", "-c", "kill -s SEGV $$"], "crashed", "Segmentation fault"),
        (["./no-such-program"], "crashed", "cannot start"),
        (["true", "{output}"], "invalid", "without writing"),
        (["echo", "done"], "invalid", "its output"),
        (["echo", '{"solutions": []}'], "invalid", "empty"),
        (["echo", '{"solutions": [{"sequences": [[0, 1], [1]]}]}'], "invalid", "scheduled twice"),
    ],
)
def test_a_failure_is_recorded_in_place_of_the_result(run, command, kind, message):
    failure = run(command=command)
    assert (failure.kind, failure.algorithm, failure.seed) == (kind, "mine", 7)
    assert message in failure.message


def test_an_overrunning_command_is_ended_with_its_children(run):
    failure = run(command=["sh", "-c", "(sleep 600 & echo $! >&2); sleep 600"], timeout=1)
    assert failure.kind == "overran"
    wait_for_end(int(failure.output))


def test_a_command_does_not_outlive_a_killed_job(tmp_path):
    note = tmp_path / "pid"
    arguments = ["sh", "-c", 'echo $$ > "$0.new"; mv "$0.new" "$0"; exec sleep 600', str(note)]
    script = f"from upmsp.study.running.process import run_program; run_program({arguments!r}, 600, 1)"
    with subprocess.Popen([sys.executable, "-c", script], cwd=ROOT) as job:
        while not note.exists():
            assert job.poll() is None
            time.sleep(0.02)
        job.kill()
    wait_for_end(int(note.read_text()))


def test_scripts_and_sources_count_as_code_but_other_arguments_do_not(tmp_path):
    files = [tmp_path / name for name in ("run.py", "log.txt", "table.dat")]
    for file in files:
        file.touch()
    algorithm = Algorithm(name="a", command=["{python}", *map(str, files[:2]), "x" * 5000], sources=[str(files[2])])
    assert code_of(algorithm) == [files[0], files[2]]


def test_a_run_refuses_code_that_was_edited_after_the_study_started(tmp_path):
    (tmp_path / "mine.py").write_text("# as planned")
    algorithm = Algorithm(name="mine", function=f"{tmp_path}/mine.py:f", sources=[str(tmp_path)])
    runner = Runner(algorithm=algorithm, threads=1, budget={"seconds": 1}, programs=programs_of(algorithm))
    (tmp_path / "run.log").write_text("what a run wrote")
    assert programs_of(algorithm) == runner.programs
    (tmp_path / "mine.py").write_text("# edited")
    with pytest.raises(InputError, match="mine: its code has changed"):
        runner.record(INSTANCE, tmp_path / "instance.json", 1, {})


def test_tuned_values_go_on_top_of_the_configured_ones(run):
    result = run({"eggs": 7}, solver="pamocs-ls", parameters={"eggs": 2, "population": 3})
    assert (result.parameters["eggs"], result.parameters["population"]) == (7, 3)


def test_a_run_refuses_fewer_threads_than_it_is_pinned_to():
    with pytest.raises(InputError, match="--cores 32"):
        check_threads(32, 2)
