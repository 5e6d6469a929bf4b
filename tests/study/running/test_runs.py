"""Single runs, above all of users' algorithms that misbehave."""

import json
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
from upmsp.solvers.results import evaluate
from upmsp.solvers.solve import solve
from upmsp.study.config.algorithms import Algorithm
from upmsp.study.fairness import overrun
from upmsp.study.layout import read_run
from upmsp.study.own_code.identity import named_files, read_code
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


def test_a_study_and_solve_give_a_function_the_same_run(run):
    reference, parameters = f"{ROOT}/examples/my_algorithm.py:search", {"noise": 0.3}
    studied = run(function=reference, parameters=parameters)
    alone = solve(INSTANCE, reference, evaluations=20, seed=7, threads=1, parameters=parameters)
    assert (studied.solutions, studied.evaluations, studied.front) == (alone.solutions, 20, alone.front)


def test_other_lines_of_a_good_run_go_to_standard_error(run, capsys):
    assert run(command=["sh", "-c", 'echo one; echo two >&2; echo "$0"; printf three', ANSWER]).solutions
    printed = capsys.readouterr()
    *lines, summary = printed.err.splitlines()
    assert (printed.out, sorted(lines), summary[:12]) == ("", ["one", "three", "two"], "The run took")


def test_a_command_that_never_ends_is_a_good_run_of_its_first_lines(run, capsys):
    lines = 'for i in $(seq 20); do echo "[[0, 1, 2], []]"; done; echo "$0"; printf "[[0, "; sleep 600'
    result = run(command=["sh", "-c", lines, ANSWER])
    assert (result.solutions, result.evaluations, result.details["late_solutions"]) == ([[[0, 1, 2], []]], 20, 1)
    assert "Dropped 1 solution that came after the budget." in capsys.readouterr().err


def test_a_flood_of_solutions_is_sorted_as_it_comes_if_the_budget_is_in_evaluations(run, monkeypatch, tmp_path):
    monkeypatch.setattr("upmsp.solvers.own.output._SORTING_SHARE", 1e-9)
    script = 'echo start; sleep 0.2; for i in $(seq 20); do echo "$0"; done; sleep 30; touch "$1"'
    assert run(command=["sh", "-c", script, "[[0, 1], [2]]", str(mark := tmp_path / "not stopped")]).evaluations == 20
    assert not mark.exists()


@pytest.mark.parametrize("stream", [1, 2])
def test_the_log_has_the_start_and_the_end_of_a_flood(run, capsys, monkeypatch, stream):
    monkeypatch.setattr("upmsp.solvers.own.output._RELAYED_START", 7)
    monkeypatch.setattr("upmsp.solvers.own.output._RELAYED_END", 6)
    assert run(command=["sh", "-c", f'seq 99 >&{stream}; echo "$0"', ANSWER]).solutions
    assert capsys.readouterr().err.startswith("1\n2\n3\nupmsp: 276 bytes of output are left out here\n98\n99\n")


def test_lines_and_a_final_file_make_one_front(run):
    script = 'echo "$0"; echo "[[5, 5]]"; sleep 0.2; echo "$1" > "$2"'
    result = run(command=["sh", "-c", script, '{"sequences": [[0, 1, 2], []]}', ANSWER, "{output}"])
    assert result.front == evaluate(INSTANCE, [[[0, 1, 2], []], [[0, 1], [2]]]).front


def test_a_command_with_a_file_may_log_partial_sequences(run, capsys):
    script = 'echo "$0"; sleep 0.1; echo "$1"; echo "$2" > "$3"'
    lines = '{"sequences": [[2], [0, 1]]}', '{"sequences": [[0], []]}'
    result = run(command=["sh", "-c", script, *lines, ANSWER, "{output}"])
    assert (result.solutions, len(result.trace)) == ([[[0, 1], [2]]], 1)
    assert "only its file counts, since it printed solution 2" in capsys.readouterr().err
    assert run(command=["sh", "-c", 'echo "$0"', lines[1], "{output}"]).kind == "invalid"


def test_a_file_that_is_half_written_when_the_command_is_stopped_loses_no_line(run):
    script = 'for i in $(seq 20); do echo "$0"; done; printf "{" > "$1"; sleep 600'
    assert run(command=["sh", "-c", script, '{"sequences": [[0, 1], [2]]}', "{output}"]).solutions == [[[0, 1], [2]]]


def test_lines_come_from_a_program_that_does_not_flush_them(run):
    script = "import time\nfor _ in range(20): print([[0, 1], [2]])\ntime.sleep(600)"
    assert run(command=["{python}", "-E", "-c", script], timeout=60).evaluations == 20


def test_an_answer_over_several_lines_is_one_snapshot(run):
    result = run(command=["echo", json.dumps(json.loads(ANSWER) | {"evaluations": 21}, indent=1)])
    assert (len(result.trace), result.evaluations, overrun(result, None, 20)) == (1, 21, None)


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
        (["echo", '{"sequences": [[0, 1,], [2,],]}'], "invalid", "1 line with solutions in invalid JSON"),
        (["sh", "-c", 'echo "[[0, 1], [2]]"; exit 4'], "crashed", "exit status 4"),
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
    script = f"from upmsp.solvers.own.process import *; run_program(Program({arguments!r}, 1, 600), bool, 1, 2)"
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
    assert named_files(algorithm) == [files[0], files[2]]


def test_a_run_refuses_code_that_was_edited_after_the_study_started(tmp_path):
    (tmp_path / "mine.py").write_text("# as planned")
    algorithm = Algorithm(name="mine", function=f"{tmp_path}/mine.py:f", sources=[str(tmp_path)])
    runner = Runner(algorithm=algorithm, threads=1, budget={"seconds": 1}, **dict(read_code(algorithm)))
    (tmp_path / "run.log").write_text("what a run wrote")
    assert read_code(algorithm).programs == runner.programs
    (tmp_path / "mine.py").write_text("# edited")
    with pytest.raises(InputError, match="mine: its code has changed"):
        runner.record(INSTANCE, tmp_path / "instance.json", 1, {})


def test_tuned_values_go_on_top_of_the_configured_ones(run):
    result = run({"eggs": 7}, solver="pamocs-ls", parameters={"eggs": 2, "population": 3})
    assert (result.parameters["eggs"], result.parameters["population"]) == (7, 3)


def test_a_run_refuses_fewer_threads_than_it_is_pinned_to():
    with pytest.raises(InputError, match="--cores 32"):
        check_threads(32, 2)
