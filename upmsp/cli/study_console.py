"""What the terminal shows of a study in place of Snakemake's account of each job: progress, warnings and failures.

`workflow/rules/console.smk` adds the two filters here to Snakemake's logging. They read its records, whose `event` says
what they are about. Snakemake's log file keeps all the records.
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

from upmsp.cli.console import WARNING, ProgressBar
from upmsp.phrases import counted
from upmsp.study.running.forecast import JobForecast, Progress
from upmsp.study.store.notices import under_heading

MOST_MESSAGES = 20
"""How many failures are shown, and how many warnings."""
_TAIL_BYTES, _TAIL_LINES = 64_000, 30
"""How much of the end of a job's log is read, and how much of that is shown if the job fails."""
_NO_MESSAGE = "It left no message, so it may have been killed, as for lack of memory."
_IDLE, _INTERRUPTED = "Nothing to be done", "Terminating processes"
"""How Snakemake's messages begin when no job is due, and after Ctrl-C."""
_WORTH_SHOWING = (_IDLE, _INTERRUPTED, "Will exit", "Trying to restart", "Waiting at most")
_OUR_COMMAND = re.compile(r" -m upmsp (step|measure) ")
"""A user's rule may call upmsp too, but not these hidden commands."""

_LINES_OF_PROGRESS = 10
_SHORTEST_SILENCE_SECONDS, _LONGEST_SILENCE_SECONDS = 10, 600


class SnakemakeFilter(logging.Filter):
    """A filter that keeps Snakemake's banner off the terminal and, once `hides_jobs` is set, its account of the jobs.

    Warnings pass, as do messages of the user's own, and errors that a `StudyConsole` does not report itself.
    """

    def __init__(self, snakemake_folder: str) -> None:
        super().__init__()
        self._folder = snakemake_folder
        self.hides_jobs = False

    def filter(self, record: logging.LogRecord) -> bool:
        """Return whether a record is to be shown."""
        event, text = getattr(record, "event", None), str(record.msg)
        if event == "workflow_started":
            return False
        if not self.hides_jobs:
            return True
        if record.levelno >= logging.ERROR:
            return not (_is_our_job(record) or ("CalledProcessError" in text and _OUR_COMMAND.search(text)))
        # The folder's name also begins those of Snakemake's plugins.
        is_snakemakes = record.pathname.startswith(self._folder)
        return record.levelno >= logging.WARNING or not is_snakemakes or text.startswith(_WORTH_SHOWING)


class StudyConsole(logging.Filter):
    """A follower of a study's jobs, which shows their progress, warnings and failures.

    It is a filter of Snakemake's logger only so as to see every record. `tasks` gives the jobs by their ids, once
    Snakemake has planned them. Progress goes to `terminal`, if there is one. `when_idle` is called if no job is due.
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
        self._display: StudyBar | _StudyLines | None = None
        self._progress = Progress({}, cores, monotonic)
        self._logs: dict[int, list[str]] = {}
        self._failed: dict[int, str] = {}
        self._warned: set[str] = set()

    def filter(self, record: Any) -> bool:
        """Update the progress and the failures from one of Snakemake's records, and let it pass.

        Only the record that no job is due is held back: it is shown at once, before `when_idle` is called.
        """
        match getattr(record, "event", None):
            case "run_info":
                self._start_display()
            case "job_info":
                self._progress.start(record.jobid)
                self._logs[record.jobid] = record.log if _is_our_job(record) else []
            case "job_finished":
                self._on_job_finished(record.job_id)
            case "job_error":
                self._on_job_failed(record)
            case None if str(record.msg).startswith(_IDLE):
                self._logger.callHandlers(record)  # It is shown now, so that the answer comes last.
                self._when_idle()
                return False
            case None if str(record.msg).startswith(_INTERRUPTED):
                self.interrupted = True
        return True

    def close(self) -> None:
        """Take the bar away, count the warnings that were not shown, and list the jobs that failed."""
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
        self._failed.clear()
        self._warned.clear()

    def _start_display(self) -> None:
        """Start to show progress, now that Snakemake has planned its jobs."""
        self._progress = Progress(self._tasks(), self._cores, monotonic)
        if self._terminal:
            if self._terminal.stream.isatty():
                self._display = StudyBar(self._progress, self._terminal)
            else:
                self._display = _StudyLines(self._progress, self._logger)
            atexit.register(self._display.close)

    def _on_job_finished(self, job: int) -> None:
        """Count a job as done, and show those warnings in its log that have not been shown yet."""
        self._progress.end(job)
        self._failed.pop(job, None)
        for line in (line for log in self._logs.pop(job, []) for line in _last_lines(log) if line.startswith(WARNING)):
            if line not in self._warned and len(self._warned) < MOST_MESSAGES:
                self._logger.warning(line)
            self._warned.add(line)
        if self._display:
            self._display.update()

    def _on_job_failed(self, record: Any) -> None:
        """Count a job as failed and, if it is among the first to fail, show the end of its log.

        Nothing is shown for a user's own rule, a job that had failed already, or one that only Ctrl-C ended.
        """
        self._progress.end(record.jobid, failed=True)
        if not _is_our_job(record) or record.jobid in self._failed:
            return
        last_lines = _last_lines(record.log[0])[-_TAIL_LINES:]
        if self.interrupted and not _tells_of_error(last_lines):
            return
        self._failed[record.jobid] = log = str(self._folder / record.log[0])
        if len(self._failed) <= MOST_MESSAGES:
            cause = "\n".join(filter(None, [record.rule_msg, "\n".join(last_lines) or _NO_MESSAGE]))
            self._logger.error(f"A job of {record.rule_name} failed ({log}):\n{textwrap.indent(cause, '  ')}")


def _is_our_job(record: logging.LogRecord) -> bool:
    """Return whether a record is about a job of this workflow, and not of a rule that a user has added."""
    return bool(_OUR_COMMAND.search(getattr(record, "shellcmd", None) or "") and getattr(record, "log", None))


def _tells_of_error(lines: list[str]) -> bool:
    """Return whether a log shows a failure other than Ctrl-C, which leaves a notice, its own traceback, or nothing."""
    text = "\n".join(lines)
    return "upmsp: error: " in text or ("Traceback" in text and "KeyboardInterrupt" not in text)


def _last_lines(log: str) -> list[str]:
    """Return the last lines of a log, or none if it cannot be read."""
    with suppress(OSError), Path(log).open("rb") as file:
        file.seek(max(Path(log).stat().st_size - _TAIL_BYTES, 0))
        return file.read().decode(errors="replace").strip().splitlines()
    return []


class StudyBar:
    """A study's progress on a terminal, as a bar above which the handler's messages are printed."""

    def __init__(self, progress: Progress, handler: "logging.StreamHandler[Any]") -> None:
        self._progress, self._handler, self._terminal = progress, handler, handler.stream
        self._bar = ProgressBar(self._terminal, self._status, redraws_itself=True)
        self._bar.draw()
        handler.setStream(sys.stderr)  # That stream now prints above the bar.

    def _status(self) -> tuple[float, str]:
        share = self._progress.share()
        return share, f"{share:4.0%} {self._progress}"

    def update(self) -> None:
        """Do nothing, since the bar redraws itself."""

    def close(self) -> None:
        """Erase the bar, and give the handler its terminal back. A second call does no harm."""
        self._handler.setStream(self._terminal)
        self._bar.close()


class _StudyLines:
    """A study's progress where there is no terminal, as lines in the log."""

    def __init__(self, progress: Progress, logger: logging.Logger) -> None:
        self._progress, self._logger = progress, logger
        self._last_tenth = 0
        self._last_line_at = monotonic()

    def update(self) -> None:
        """Log a line if a further tenth of the study is done, or after a long silence."""
        share = self._progress.share()
        silence = monotonic() - self._last_line_at
        tenth = int(_LINES_OF_PROGRESS * share)
        is_further = self._last_tenth < tenth < _LINES_OF_PROGRESS
        if (is_further and silence >= _SHORTEST_SILENCE_SECONDS) or silence >= _LONGEST_SILENCE_SECONDS:
            self._last_tenth = max(tenth, self._last_tenth)
            self._last_line_at = monotonic()
            self._logger.info(f"{share:4.0%}  {self._progress}")

    def close(self) -> None:
        """Do nothing, since the lines stay in the log."""
