import io
import logging
import re

import pytest

from upmsp.cli.study_console import MOST_MESSAGES, StudyBar, StudyConsole
from upmsp.study.running.forecast import JobForecast, Progress


@pytest.fixture
def console():
    return StudyConsole(logging.getLogger(__name__), dict, 1, None, when_idle=lambda: None)


def tell(console, **record):
    console.filter(logging.makeLogRecord(record))


def job(folder, printed):
    (folder / "log").write_text(printed)
    command = "python -m upmsp step solve"
    return {"jobid": 1, "rule_name": "solve", "rule_msg": None, "log": [str(folder / "log")], "shellcmd": command}


@pytest.mark.parametrize(
    "printed",
    [
        "",
        "The run took 1 s",
        "upmsp: interrupted",
        "Traceback:\nKeyboardInterrupt",
        "upmsp: error: disk",
        "Traceback:\ndisk",
    ],
)
@pytest.mark.parametrize("interrupted", [False, True])
def test_only_a_job_that_ctrl_c_ended_goes_unreported(console, tmp_path, caplog, printed, interrupted):
    if interrupted:
        tell(console, msg="Terminating processes on user request")
    tell(console, event="job_error", **job(tmp_path, printed))
    console.close()
    assert ("1 job failed" in caplog.text) == (not interrupted or "disk" in printed)


def test_warnings_that_are_not_shown_are_counted(console, tmp_path, caplog):
    warnings = "".join(f"upmsp: warning: number {number}\n" for number in range(MOST_MESSAGES + 3))
    tell(console, event="job_info", **job(tmp_path, warnings * 2))
    tell(console, event="job_finished", job_id=1)
    console.close()
    assert caplog.messages[MOST_MESSAGES:] == ["upmsp: warning: and 3 more, in the jobs' logs"]


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize(("width", "words"), [(30, "0 of 1 job done"), (55, "60 seconds left"), (120, "seconds left")])
def test_the_bar_takes_one_line_of_any_window(monkeypatch, width, words):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setenv("COLUMNS", str(width))
    StudyBar(
        Progress({1: JobForecast("solve", 60, 1)}, 1, lambda: 0), logging.StreamHandler(terminal := Terminal())
    ).close()
    lines = set(re.sub(r"\x1b\[[\d;?]*[a-zA-Z]", "", terminal.getvalue()).splitlines()) - {""}
    assert len(lines) == 1
    assert words in min(lines)
    assert len(min(lines)) <= width
