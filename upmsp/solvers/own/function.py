"""A run of a user's Python function, seen from the process that starts it. `host` is the other side."""

import pickle
import sys
import tempfile
import time
from collections.abc import Callable, Mapping
from typing import Any

from numba import cloudpickle  # It pickles numba functions. Another copy would send their classes twice.

from upmsp.errors import InfeasibleError, InputError, warn
from upmsp.search.run import SolverRun
from upmsp.solvers.own.contract import (
    ALLOWED_SECONDS,
    GRACE_SECONDS,
    IMPORT_SECONDS,
    LOADING_SECONDS,
    Function,
    RunFailed,
    RunSettings,
    default_timeout,
    excess_in_words,
    name_of,
)
from upmsp.solvers.own.host import Request, command_line
from upmsp.solvers.own.inbox import Inbox, new_inbox, storable
from upmsp.solvers.own.outcome import CRASHED, check_exit, conclude
from upmsp.solvers.own.output import relayed_file, tail
from upmsp.solvers.own.process import MemoryLimit, Program, StopReason, run_program
from upmsp.solvers.results import Effort

Progress = Callable[[float, int], None]


def run_function(
    run: SolverRun,
    function: Function,
    settings: RunSettings,
    parameters: Mapping[str, Any],
    timeout: float,
    steering: Mapping[str, Any] | None = None,
    progress: Progress | None = None,
    memory: MemoryLimit | None = None,
) -> Effort:
    """Call a function in a process of its own, give the run its front, and return what it spent.

    `steering` has the focus and maximum makespan, which the function gets if it names them; otherwise there is a
    warning. Raises RunFailed if it crashes, runs for `timeout` seconds, passes its `memory` or gives no valid
    solutions.
    """
    with new_inbox(settings) as inbox, tempfile.TemporaryFile() as file:
        request = Request(
            _pickled(function, parameters), run.instance, settings, dict(steering or {}), inbox.descriptors
        )
        pickle.dump(request, file, pickle.HIGHEST_PROTOCOL)
        file.seek(0)
        program = Program(command_line(file.fileno()), settings.threads, timeout, memory)
        status = inbox.status

        def report() -> None:
            if progress and status.started:
                progress(_share_spent(inbox, settings), status.evaluations)

        def reason_to_stop() -> StopReason | None:
            report()
            return _reason_to_stop(inbox, launched, timeout)

        with relayed_file() as log:
            launched, shared = time.monotonic(), (file.fileno(), *inbox.descriptors)
            ended = run_program(program, reason_to_stop, log.fileno(), log.fileno(), shared)
            output = tail(log)
        check_exit(ended, program, inbox, output)
        effort = conclude(run, inbox, ended, storable(parameters), output, report)
        if not status.is_steered:
            names = " and ".join(request.steering)
            warn(f"{name_of(function)} searched the whole front: to be steered, it must take {names} by name")
        return effort


def _reason_to_stop(inbox: Inbox, launched: float, timeout: float) -> StopReason | None:
    """Return why the function's process is to be ended now, or None. `launched` is its start on the monotonic clock.

    Loading, importing and running each have their own limit.
    """
    status, now = inbox.status, time.monotonic()
    if now - (status.paused or now) > LOADING_SECONDS:
        return StopReason.KERNELS
    if not status.started:
        return StopReason.IMPORTS if inbox.reading(now) - launched > timeout + IMPORT_SECONDS else None
    if status.stored:
        is_done = inbox.seconds > status.stored + GRACE_SECONDS
    else:  # Once the function has ended, the host is storing its answer.
        is_done = not status.ended and inbox.seconds > status.closes + ALLOWED_SECONDS
    return StopReason.DONE if is_done else StopReason.TIMEOUT if inbox.seconds >= timeout else None


def try_function(
    run: SolverRun,
    function: Function,
    parameters: Mapping[str, Any],
    max_makespan: float | None,
    progress: Progress | None,
) -> Effort:
    """Run a user's function for `solve`, give the run its front, and return what it spent.

    A failure is an InputError, and an overrun gets a warning.
    """
    name = name_of(function)
    settings = RunSettings(run.seed, run.threads, run.budget.time_limit, run.budget.evaluations)
    aims = {"focus": run.focus, "max_makespan": max_makespan}
    steering = {key: value for key, value in aims.items() if value is not None}
    for key in parameters:
        if not isinstance(key, str):
            raise InputError(f"the name of a parameter must be text, not {key!r:.40}")
    try:
        effort = run_function(
            run, function, settings, parameters, default_timeout(settings.time_limit), steering, progress
        )
    except RunFailed as error:
        message = f"{name}: {str(error).removeprefix(CRASHED)}"
        raise (InfeasibleError(message, error.conflicts) if error.conflicts else InputError(message)) from None
    if excess := excess_in_words(effort.seconds, effort.evaluations, settings.time_limit, settings.evaluations):
        warn(f"{name} {excess}: a study would leave this run out")
    return effort


def _share_spent(inbox: Inbox, settings: RunSettings) -> float:
    """Return the share of the budget that has been spent, in time or in evaluations, whichever is more."""
    spent = (inbox.seconds, settings.time_limit), (inbox.status.evaluations, settings.evaluations)
    return min(1.0, max(used / limit for used, limit in spent if limit))


def _pickled(function: Function, parameters: Mapping[str, Any]) -> bytes:
    """Return a pickle of the function and its parameters, or raise an InputError if they cannot be pickled.

    A function that the host could not import, such as a notebook's, goes with its code and all that it uses.
    """
    module = sys.modules.get(getattr(function, "__module__", None) or "")
    by_value = module is not None and _is_off_the_path(module)
    if by_value:
        cloudpickle.register_pickle_by_value(module)
    try:
        return cloudpickle.dumps((function, dict(parameters)))
    except (pickle.PicklingError, TypeError, ValueError, RuntimeError) as error:
        raise InputError(
            f"{name_of(function)} runs in a process of its own, and it or a parameter cannot be copied there: {error}"
        ) from None
    finally:
        if by_value:
            cloudpickle.unregister_pickle_by_value(module)


def _is_off_the_path(module: Any) -> bool:
    """Return whether a module was loaded straight from a file, so that another process could not import it."""
    top = module.__name__.partition(".")[0]
    finders = [finder for finder in sys.meta_path if hasattr(finder, "find_spec")]
    return top != "__main__" and not any(finder.find_spec(top, None) for finder in finders)
