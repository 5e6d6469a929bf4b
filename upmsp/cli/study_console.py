"""What the terminal shows of a study in place of Snakemake's account of each job: progress, warnings and failures.

It reads the records of Snakemake's logger, whose `event` says what they are about. Its log file keeps them all.
"""

import atexit
import logging
import re
import sys
import textwrap
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from time import monotonic
from typing import Any

from upmsp.phrases import counted
from upmsp.study.running.forecast import JobForecast, Progress
from upmsp.study.store.notices import under_heading

MOST_MESSAGES = 20
"""Of failures, and of warnings."""
TAIL_BYTES, TAIL_LINES = 64_000, 30
WARNING = "upmsp: warning: "
NO_MESSAGE = "It left no message, so it may have been killed, as for lack of memory."
_IDLE, _INTERRUPTED = "Nothing to be done", "Terminating processes"
_WORTH_SHOWING = (_IDLE, _INTERRUPTED, "Will exit", "Trying to restart", "Waiting at most")
_OUR_COMMAND = re.compile(r" -m upmsp (step|measure) ")
"""A user's rule may call upmsp too, but not these hidden commands."""


class Hush(logging.Filter):
    """Keeps Snakemake's banner from a handler, and once `everything` is set, all that a `StudyConsole` replaces."""

    def __init__(self, snakemake_folder: str) -> None:
        super().__init__()
        self._folder, self.everything = snakemake_folder, False

    def filter(self, record: logging.LogRecord) -> bool:
        event, text = getattr(record, "event", None), str(record.msg)
        if event == "workflow_started" or not self.everything:
            return event != "workflow_started"
        if record.levelno >= logging.ERROR:
            return not (_is_ours(record) or ("CalledProcessError" in text and _OUR_COMMAND.search(text)))
        # The folder's name also begins those of Snakemake's plugins.
        is_snakemakes = record.pathname.startswith(self._folder)
        return record.levelno >= logging.WARNING or not is_snakemakes or text.startswith(_WORTH_SHOWING)


class StudyConsole(logging.Filter):
    """Follows the jobs as a filter of the logger that holds nothing back.

    `tasks` gives the jobs by their ids, once Snakemake has planned them. Progress goes to `terminal`, if there is one.
    The paths of logs are shown under `folder`.
    """

    def __init__(
        self,
        logger: logging.Logger,
        tasks: Callable[[], Mapping[int, JobForecast]],
        cores: int | None,
        terminal: "logging.StreamHandler[Any] | None",
        when_idle: Callable[[], None],
        folder: Path = Path(),
    ) -> None:
        super().__init__()
        self._logger, self._tasks, self._cores = logger, tasks, cores
        self._terminal, self._when_idle, self._folder = terminal, when_idle, folder
        self.interrupted = False
        self._display: Bar | Lines | None = None
        self._progress = Progress({}, cores, monotonic)
        self._logs: dict[int, list[str]] = {}
        self._failed: dict[int, str] = {}
        self._warned: set[str] = set()

    def filter(self, record: Any) -> bool:
        match getattr(record, "event", None):
            case "run_info":
                self._begin()
            case "job_info":
                self._progress.start(record.jobid)
                self._logs[record.jobid] = record.log if _is_ours(record) else []
            case "job_finished":
                self._finish(record.job_id)
            case "job_error":
                self._fail(record)
            case None if str(record.msg).startswith(_IDLE):
                self._logger.callHandlers(record)  # Now, so that the answer comes last.
                self._when_idle()
                return False
            case None if str(record.msg).startswith(_INTERRUPTED):
                self.interrupted = True
        return True

    def close(self) -> None:
        """Take the bar away, and list the jobs that failed."""
        if self._display:
            self._display.close()
            self._display = None
        if (unshown := len(self._warned) - MOST_MESSAGES) > 0:
            self._logger.warning(f"{WARNING}and {unshown:,} more, in the jobs' logs")
        if self._failed:
            logs = list(self._failed.values())
            self._logger.error(
                "\n".join(under_heading(f"{counted(len(logs), 'job')} failed. See:", logs, MOST_MESSAGES))
            )
        self._failed, self._warned = {}, set()

    def _begin(self) -> None:
        self._progress = Progress(self._tasks(), self._cores, monotonic)
        if self._terminal:
            on_screen = self._terminal.stream.isatty()
            self._display = Bar(self._progress, self._terminal) if on_screen else Lines(self._progress, self._logger)
            atexit.register(self._display.close)

    def _finish(self, job: int) -> None:
        self._progress.end(job)
        self._failed.pop(job, None)
        for line in (line for log in self._logs.pop(job, []) for line in _tail(log) if line.startswith(WARNING)):
            if line not in self._warned and len(self._warned) < MOST_MESSAGES:
                self._logger.warning(line)
            self._warned.add(line)
        if self._display:
            self._display.update()

    def _fail(self, record: Any) -> None:
        self._progress.end(record.jobid, failed=True)
        if not _is_ours(record) or record.jobid in self._failed:
            return
        said = _tail(record.log[0])[-TAIL_LINES:]
        if self.interrupted and not _tells_of_error(said):
            return
        self._failed[record.jobid] = log = str(self._folder / record.log[0])
        if len(self._failed) <= MOST_MESSAGES:
            cause = "\n".join(filter(None, [record.rule_msg, "\n".join(said) or NO_MESSAGE]))
            self._logger.error(f"A job of {record.rule_name} failed ({log}):\n{textwrap.indent(cause, '  ')}")


def _is_ours(record: logging.LogRecord) -> bool:
    """Whether it is about a job of this workflow, not of a rule that a user has added."""
    return bool(_OUR_COMMAND.search(getattr(record, "shellcmd", None) or "") and getattr(record, "log", None))


def _tells_of_error(lines: list[str]) -> bool:
    """A job that Ctrl-C ends may say so, leave a traceback, or say nothing more."""
    text = "\n".join(lines)
    return "upmsp: error: " in text or ("Traceback" in text and "KeyboardInterrupt" not in text)


def _tail(log: str) -> list[str]:
    with suppress(OSError), Path(log).open("rb") as file:
        file.seek(max(Path(log).stat().st_size - TAIL_BYTES, 0))
        return file.read().decode(errors="replace").strip().splitlines()
    return []


LINES_OF_PROGRESS, LONGEST_SILENCE = 10, 600
"""Without a terminal: a line for each tenth of the time, and after so many seconds."""
SHORTEST_SILENCE = 10
NARROWEST_BAR, WIDEST_BAR = 6, 24


class Lines:
    def __init__(self, progress: Progress, logger: logging.Logger) -> None:
        self._progress, self._logger = progress, logger
        self._part, self._said = 0, monotonic()

    def update(self) -> None:
        share, silence = self._progress.share(), monotonic() - self._said
        part = int(LINES_OF_PROGRESS * share)
        if (self._part < part < LINES_OF_PROGRESS and silence >= SHORTEST_SILENCE) or silence >= LONGEST_SILENCE:
            self._part, self._said = max(part, self._part), monotonic()
            self._logger.info(f"{share:4.0%}  {self._progress}")

    def close(self) -> None:
        pass


class Bar:
    """Redrawn once a second, which takes nothing that timed runs would notice. In a narrow window the words stay."""

    def __init__(self, progress: Progress, handler: "logging.StreamHandler[Any]") -> None:
        from rich.console import Console
        from rich.live import Live

        self._progress, self._handler, self._stream = progress, handler, handler.stream
        self._console = Console(file=self._stream, soft_wrap=True)
        self._live = Live(console=self._console, get_renderable=self._line, refresh_per_second=1, transient=True)
        self._live.start(refresh=True)
        handler.setStream(sys.stderr)  # Which now prints above the bar.

    def _line(self) -> Any:
        from rich.progress_bar import ProgressBar
        from rich.table import Table
        from rich.text import Text

        share = self._progress.share()
        words = Text(f"{share:4.0%} {self._progress}", no_wrap=True, overflow="ellipsis")
        room = min(self._console.width - len(words) - 1, WIDEST_BAR)
        line = Table.grid(padding=(0, 1))
        line.add_row(*[ProgressBar(total=1, completed=share, width=room)] * (room >= NARROWEST_BAR), words)
        return line

    def update(self) -> None:
        pass

    def close(self) -> None:
        if self._live.is_started:
            self._handler.setStream(self._stream)
            self._live.stop()
