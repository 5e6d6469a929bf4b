"""What a program's run comes to: a failure, or a front with the effort that it took."""

import signal
from collections.abc import Callable
from typing import Any

from upmsp.search.run import Run
from upmsp.solvers.own.inbox import Inbox
from upmsp.solvers.own.process import Exit, Program, Stop
from upmsp.solvers.own.replay import SNAPSHOT_SPACING, replay
from upmsp.solvers.own.terms import IMPORT_SECONDS, LOADING_SECONDS, RunFailed
from upmsp.solvers.results import Effort

CRASHED = "exit status 1: "
"""How the message begins if a function raised an error, or could not be called."""


def check_exit(ended: Exit, program: Program, inbox: Inbox, output: str) -> None:
    """Raise RunFailed unless the program ended well, or had used its budget by then."""
    status = inbox.status
    if ended.stop is Stop.CTRL_C or (status.is_in_time and _elapsed(inbox, ended) >= status.closes):
        return
    # A function's verdict stands, even if threads that it left behind kept its process from ending.
    if status.complaint:
        raise RunFailed("crashed", CRASHED + status.complaint.decode(errors="replace"), output)
    if ended.stop is Stop.TIMEOUT and not status.tidying:
        raise RunFailed("overran", f"it was still running after {program.timeout:g} s, and was ended", output)
    if ended.stop is Stop.IMPORTS:
        limit = f"{program.timeout + IMPORT_SECONDS:g} s"
        raise RunFailed("overran", f"it was still importing after {limit}, and was ended; see timeout", output)
    if ended.stop is Stop.KERNELS:
        raise RunFailed("overran", f"upmsp was still loading after {LOADING_SECONDS:g} s, so it was ended", output)
    if ended.stop is Stop.MEMORY and program.memory:
        raise program.memory.failure(output)
    if ended.stop is None and ended.status < 0:
        raise RunFailed("crashed", f"it was ended by a signal: {signal.strsignal(-ended.status)}", output)
    if ended.stop is None and ended.status > 0:
        cause = "".join(output.strip().splitlines()[-1:])[:200]
        raise RunFailed("crashed", f"exit status {ended.status}: {cause}".rstrip(": "), output)


def conclude(
    run: Run,
    inbox: Inbox,
    ended: Exit,
    parameters: dict[str, Any],
    output: str,
    pause: Callable[[], object] | None = None,
) -> Effort:
    """Give the run its front, trace and count of late solutions. After Ctrl-C, the front is of those checked so far."""
    status, interrupted = inbox.status, ended.stop is Stop.CTRL_C
    try:
        for _ in replay(run, inbox.entries()):
            if pause:
                pause()
    except RunFailed as error:
        error.output = output
        raise
    except KeyboardInterrupt:
        interrupted = True
    if not len(run.archive):
        raise KeyboardInterrupt if interrupted else RunFailed("invalid", "it gave no solutions", output)
    elapsed = _elapsed(inbox, ended)
    cpu_seconds = max(0.0, (status.cpu_after or ended.cpu_seconds) - status.cpu_before)
    # A program that hands over one answer is timed to its end. Any other has had its turn when the inbox closes.
    is_cut = status.is_stream or status.dropped or ended.stop
    seconds = min(elapsed, max(status.closes, status.latest)) if is_cut else elapsed
    is_one_answer = not (status.is_stream and status.is_in_time)
    if is_one_answer or (run.trace and seconds <= SNAPSHOT_SPACING * run.trace[0].seconds):
        run.trace.clear()
    run.trace[:] = [snapshot for snapshot in run.trace if snapshot.seconds < seconds]
    run.details["late_solutions"] = status.dropped
    return Effort(seconds, cpu_seconds * seconds / elapsed, status.evaluations, parameters, interrupted)


def _elapsed(inbox: Inbox, ended: Exit) -> float:
    return inbox.status.ended or inbox.seconds_at(ended.moment)
