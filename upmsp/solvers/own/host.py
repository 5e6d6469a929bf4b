"""The program that calls a user's Python function, and stamps what it yields or returns."""

import multiprocessing
import os
import pickle
import sys
import traceback
from collections.abc import Generator, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from upmsp.errors import InputError
from upmsp.problem.instance import Instance
from upmsp.solvers.own.handed import unpacked
from upmsp.solvers.own.inbox import LONGEST_COMPLAINT, Inbox
from upmsp.solvers.own.loading import Unusable, keywords_for, load_function
from upmsp.solvers.own.preloading import names_used, preload
from upmsp.solvers.own.stopwatch import Stopwatch, pause_for_loading
from upmsp.solvers.own.terms import Terms

_START = (
    "import os, sys; sys.path[:] = [os.getcwd(), *sys.argv[2:]]; "
    f"from {__name__} import main; request = int(sys.argv[1]); del sys.argv[1:]; main(request)"
)


@dataclass(frozen=True)
class Request:
    """`call` is a pickle of the function, or its reference, and the parameters. Loading it may run the user's code."""

    call: bytes
    instance: Instance
    terms: Terms
    steering: dict[str, Any]
    inbox: tuple[int, int]


def command_line(request: int) -> list[str]:
    """For a host that finds a pickled `Request` in that open file, and can import what this process can."""
    return [sys.executable, "-u", "-c", _START, str(request), *map(str, sys.path)]


def main(descriptor: int) -> None:
    with os.fdopen(descriptor, "rb") as file:
        request: Request = pickle.load(file)
    inbox = Inbox(request.inbox, request.terms)
    try:
        _serve(request, inbox, Stopwatch(inbox))
    except KeyboardInterrupt:
        sys.exit(1)
    except Exception as error:
        if not inbox.status.started:  # It failed while importing, and may have left threads that need ending.
            inbox.start()
        inbox.status.ended = inbox.status.ended or inbox.seconds
        complaint = str(error) if isinstance(error, Unusable) else _show_crash(error)
        inbox.status.complaint = complaint.encode(errors="replace")[:LONGEST_COMPLAINT]
        sys.exit(1)
    finally:
        inbox.status.tidying = inbox.status.tidying or inbox.seconds
        _end_workers()


def _serve(request: Request, inbox: Inbox, stopwatch: Stopwatch) -> None:
    pause_for_loading(stopwatch.paused)
    function, parameters = pickle.loads(request.call)
    function = load_function(function) if isinstance(function, str) else function
    keywords, status = keywords_for(function, vars(request.terms), request.steering, parameters), inbox.status
    status.is_steered = request.steering.keys() <= keywords.keys()
    with stopwatch.paused():
        preload(names_used(function, request.call), rules=bool(request.instance.rules))
    stopwatch.start()
    returned = function(request.instance, **keywords)
    if returned is None:
        raise Unusable("the function returned None instead of a list of solutions")
    if isinstance(returned, Iterator):
        _take_stream(_yields_of(returned), inbox, stopwatch)
    else:
        _take_answer(returned, inbox, stopwatch)


def _take_stream(solutions: Generator[Any, None, None], inbox: Inbox, stopwatch: Stopwatch) -> None:
    for solution in solutions:
        try:
            has_room = inbox.put(unpacked(solution), inbox.seconds)
        except InputError as error:
            raise Unusable(str(error)) from None
        if not has_room:
            break
    stopwatch.stop()
    inbox.status.tidying = inbox.seconds
    solutions.close()


def _yields_of(iterator: Iterator[Any]) -> Generator[Any, None, None]:
    if (yield from iterator) is not None:  # type: ignore[func-returns-value]
        print("upmsp: warning: what a generator returns is not used; yield it instead", file=sys.stderr)


def _take_answer(returned: Any, inbox: Inbox, stopwatch: Stopwatch) -> None:
    try:
        handed = unpacked(returned, final=True)
        stopwatch.stop()
        inbox.put(handed, inbox.status.ended, final=True)
    except InputError as error:
        raise Unusable(str(error)) from None


def _end_workers() -> None:
    """Python would wait for these before it exits. It ends daemons itself, in an order that their pools rely on."""
    for worker in multiprocessing.active_children():
        if not worker.daemon:
            worker.terminate()


def _show_crash(error: Exception) -> str:
    """Print the traceback from where the user's code begins, and return the error in a line."""
    report = traceback.TracebackException.from_exception(error)
    ours = (str(Path(__file__).parent), "<frozen importlib", str(Path(os.__file__).with_name("importlib")))
    while report.stack and report.stack[0].filename.startswith(ours):
        del report.stack[0]
    print("".join(report.format()), end="", file=sys.stderr)
    return f"{type(error).__name__}: {error}".splitlines()[0].rstrip(": ")
