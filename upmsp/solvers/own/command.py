"""A run of a user's command, which prints solutions, writes them to a file, or both."""

import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from upmsp.errors import InputError
from upmsp.phrases import counted
from upmsp.search.run import SolverRun
from upmsp.solvers.own.contract import ALLOWED_SECONDS, ALLOWED_SHARE, RunFailed, RunSettings
from upmsp.solvers.own.inbox import Inbox, new_inbox, submission_of
from upmsp.solvers.own.outcome import check_exit, conclude
from upmsp.solvers.own.output import SolutionFilter, Terminal, relayed_file, tail
from upmsp.solvers.own.process import Exit, Program, StopReason, run_program
from upmsp.solvers.results import Effort


class AnswerFile:
    """The file in which a command may leave its final answer, with the function that reads its solutions."""

    def __init__(self, path: Path, read: Callable[[Path], Any]) -> None:
        self.path, self.read = path, read
        self._state: tuple[int, int] | None = None
        self._changed = 0.0

    def changed_by(self, seconds: float) -> float:
        """Look at the file now, at `seconds` on the run's clock, and return when it was first seen as it is."""
        with suppress(OSError):
            facts = self.path.stat()
            if self._state != (state := (facts.st_size, facts.st_mtime_ns)):
                self._state, self._changed = state, seconds
        return self._changed


def run_command(
    run: SolverRun, program: Program, settings: RunSettings, parameters: dict[str, Any], answer: AnswerFile | None
) -> Effort:
    """Run a command, give the run the front of what it prints or leaves in `answer`, and return what it spent.

    `parameters` are only recorded. If it ends well but printed an invalid solution, its file alone counts, with a
    warning. Raises RunFailed if it crashes, overruns or gives no valid solutions.
    """
    with new_inbox(settings) as inbox:
        ended, printed, output = _listen(program, inbox, answer)
        if ended.stop is StopReason.CTRL_C:
            raise KeyboardInterrupt
        check_exit(ended, program, inbox, output)
        if answer and answer.path.is_file():
            _take_answer(answer, inbox, ended, output)
        if not inbox.status.kept:
            raise RunFailed("invalid", _lack_in_words(printed, answer), output)
        if printed.garbled:
            run.details["garbled_lines"] = printed.garbled
            print(f"upmsp: warning: {_garbled_in_words(printed)}", file=sys.stderr)
        empty = run.archive
        try:
            return conclude(run, inbox, ended, parameters, output)
        except RunFailed as error:
            if not (answer and answer.path.is_file()) or ended.stop or ended.status:
                raise
            # A command that ended well with its answer in a file may have printed sequences of any kind as its log.
            run.archive, misprint = empty, error
    with new_inbox(settings) as file_alone:
        file_alone.status.started = inbox.status.started
        _take_answer(answer, file_alone, ended, output)
        effort = conclude(run, file_alone, ended, parameters, output)
    print(f"upmsp: warning: only its file counts, since it printed {misprint}", file=sys.stderr)
    return effort


def _listen(program: Program, inbox: Inbox, answer: AnswerFile | None) -> tuple[Exit, SolutionFilter, str]:
    """Run the command until it ends or its time is up, while the solutions that it prints go into the inbox.

    Returns how it ended, the filter that sorted its output, and the last part of that output.
    """
    with relayed_file() as errors, relayed_file() as other_lines:
        # A command with a file for its answer may print any list, such as a table of times.
        terminal = Terminal(inbox, other_lines, takes_lists=answer is None)

        def reason_to_stop() -> StopReason | None:
            if answer:
                answer.changed_by(inbox.seconds)
            closes = inbox.status.closes * (1 + ALLOWED_SHARE if answer else 1)
            if terminal.has_failed or inbox.seconds > closes + ALLOWED_SECONDS:
                return StopReason.DONE
            return StopReason.TIMEOUT if inbox.seconds >= program.timeout else None

        try:
            with terminal.opened() as stdout:
                ended = run_program(program, reason_to_stop, stdout, errors.fileno(), on_start=inbox.start)
        except InputError as error:
            raise RunFailed("invalid", f"its output: {error}", terminal.tail + tail(errors)) from None
        return ended, terminal.printed, terminal.tail + tail(errors)


def _take_answer(answer: AnswerFile, inbox: Inbox, ended: Exit, output: str) -> None:
    """Put the solutions of the answer file into the inbox, or raise RunFailed, with `output`, if it cannot be read.

    They are stamped with the command's end or, if it printed solutions too, with the file's last change. If it printed
    some and was then stopped or died, a file that cannot be read is ignored.
    """
    status = inbox.status
    seconds = inbox.seconds_at(ended.moment)
    try:
        submission = submission_of(answer.read(answer.path), final=True)
        inbox.put(submission, answer.changed_by(seconds) if status.kept else seconds, final=True)
    except InputError as error:
        # A command that was stopped, or that died after its time, may have written half of the file.
        if not (status.kept and (ended.stop or ended.status)):
            raise RunFailed("invalid", str(error).replace(str(answer.path), "its output"), output) from None


def _lack_in_words(printed: SolutionFilter, answer: AnswerFile | None) -> str:
    """Return the likeliest reason why a command gave no solution."""
    if printed.garbled:
        return _garbled_in_words(printed)
    if answer:
        return "it ended without writing its solutions"
    if printed.has_empty_list:
        return "its output: solutions: the list is empty"
    return 'its output has no solution, which is a line such as {"sequences": [[0, 2], [1]]}'


def _garbled_in_words(printed: SolutionFilter) -> str:
    return f"its output has {counted(printed.garbled, 'line')} with solutions in invalid JSON"
