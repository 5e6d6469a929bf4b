import dataclasses
import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import upmsp
from tests.formats.samples import VERSION_1
from upmsp.cli.summary import say_run


def test_solve_writes_what_the_python_api_finds_and_sums_it_up(upmsp_says):
    instance = upmsp.generate(12, 3)
    upmsp.write_instance(instance, "a.json")
    status, out, err = upmsp_says(
        "solve a.json -o new/out.json --evaluations 20000 --seed 5 --threads 2 --param heat=2"
    )
    result = upmsp.read_result("new/out.json", instance)
    assert (status, out) == (0, "")
    assert (result.algorithm, result.seed, result.threads, result.parameters["heat"]) == ("anneal", 5, 2, 2)
    assert result.front == upmsp.solve(instance, evaluations=20_000, seed=5, parameters={"heat": 2}).front
    assert "not proven optimal" in err
    assert "\x1b" not in err
    points = [tuple(map(float, point)) for point in re.findall(r"^ +([\d.]+) +([\d.]+)$", err, re.MULTILINE)]
    assert (points[0], points[-1]) == (result.front[0].start, result.front[-1].end)
    assert all(result.schedule(makespan).twet == pytest.approx(twet) for makespan, twet in points)


@pytest.mark.parametrize(("limit", "met"), [(7, False), (9, True)])
def test_solve_says_when_no_schedule_ends_in_time(upmsp_says, limit, met):
    status, _, err = upmsp_says(
        f"solve instance.json -o out.json --evaluations 500 --max-makespan {limit} --focus twet"
    )
    details = upmsp.read_result("out.json").details
    assert (status, details["focus"], details["max_makespan_met"]) == (0, "twet", met)
    warning = "ends by 7 (Mon 2026-03-02 13:00); kept the shortest, which ends at 8 (Mon 2026-03-02 14:00)"
    assert (warning in err, "warning" in err) == (not met, not met)


@pytest.mark.parametrize(
    ("details", "verdict"),
    [
        ({"proven": True}, "The front is proven optimal."),
        ({"proven": True, "focus": "makespan"}, "The least makespan is proven optimal."),
        ({"proven": True, "max_makespan": 9, "max_makespan_met": True}, "proven optimal for makespans up to 9."),
        ({"proven": True, "max_makespan": 7, "max_makespan_met": False}, "proven that no schedule can end by 7."),
        ({"proven": False, "proven_points": [[8, 26]]}, "not wholly proven; the result's details list 1 proven point."),
    ],
)
def test_no_more_is_called_proven_than_was_asked_for(capsys, details, verdict):
    say_run(dataclasses.replace(upmsp.read_result(VERSION_1 / "result.json"), details=details))
    assert verdict in capsys.readouterr().err


def test_a_report_can_be_the_only_output(upmsp_says):
    assert upmsp_says("solve instance.json --report run.html --evaluations 500").status == 0
    assert "<html" in Path("run.html").read_text(encoding="utf-8")


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs a pseudo-terminal")
def test_a_terminal_shows_progress_and_ctrl_c_writes_the_front_so_far(tmp_path):
    instance = upmsp.generate(30, 3)
    upmsp.write_instance(instance, tmp_path / "a.json")
    screen, terminal = os.openpty()
    command = [sys.executable, "-m", "upmsp", "solve", "a.json", "-o", "out.json", "--time-limit", "300"]
    with subprocess.Popen(
        [*command, "--threads", "1"],
        cwd=tmp_path,
        stderr=terminal,
        env=os.environ | {"TERM": "xterm"},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background shell job ignores it
    ) as process:
        os.close(terminal)
        shown = b""
        while not re.search(rb"[1-9][\d,]* evaluations", shown):
            shown += os.read(screen, 4096)
        process.send_signal(signal.SIGINT)
        while b"Wrote out.json" not in shown:
            shown += os.read(screen, 4096)
    os.close(screen)
    result = upmsp.read_result(tmp_path / "out.json", instance)
    assert (process.returncode, result.interrupted) == (130, True)
    assert b"%" in shown
    assert b"Interrupted" in shown
    assert upmsp.check_schedule(result.schedule()) == pytest.approx(result.front[-1].end)


@pytest.mark.parametrize(("threads", "words"), [(1, "on 1 thread."), (2, "on up to 2 threads.")])
def test_the_summary_does_not_claim_that_every_thread_was_used(capsys, threads, words):
    say_run(dataclasses.replace(upmsp.read_result(VERSION_1 / "result.json"), algorithm="nsga2", threads=threads))
    assert words in capsys.readouterr().err
