"""The process that finds and calls a user's Python function, and puts what it yields or returns in the inbox."""

import importlib.util
import inspect
import multiprocessing
import os
import pickle
import sys
import traceback
from collections.abc import Callable, Generator, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import Any

from upmsp.errors import InputError
from upmsp.fingerprint import PACKAGE
from upmsp.phrases import listed, suggestion
from upmsp.problem.instance import Instance
from upmsp.solvers.own.contract import RunSettings
from upmsp.solvers.own.inbox import LONGEST_ERROR, Inbox, submission_of
from upmsp.solvers.own.preloading import names_used, preload
from upmsp.solvers.own.stopwatch import Stopwatch, pause_for_loading

_START = (
    "import os, sys; sys.path[:] = [os.getcwd(), *sys.argv[2:]]; "
    f"from {__name__} import main; request = int(sys.argv[1]); del sys.argv[1:]; main(request)"
)


@dataclass(frozen=True)
class Request:
    """What a host is to run.

    `call` is a pickle of the function, or its reference, and the parameters. Loading it may run the user's code.
    `inbox` has the descriptors of the inbox's two files.
    """

    call: bytes
    instance: Instance
    settings: RunSettings
    steering: dict[str, Any]
    inbox: tuple[int, int]


class UnusableFunctionError(InputError):
    """A fault that needs no traceback, unlike an `InputError` that the user's own code lets through."""


def command_line(request: int) -> list[str]:
    """Return the command that starts a host for the pickled `Request` in this open file, with this process's path."""
    return [sys.executable, "-u", "-c", _START, str(request), *map(str, sys.path)]


def main(descriptor: int) -> None:
    """Serve the request in this open file. After an error, leave its message in the inbox and exit with status 1."""
    with os.fdopen(descriptor, "rb") as file:
        request: Request = pickle.load(file)
    inbox = Inbox(request.inbox, request.settings)
    try:
        _serve(request, inbox, Stopwatch(inbox))
    except KeyboardInterrupt:
        sys.exit(1)
    except Exception as error:
        if not inbox.status.started:  # It failed while importing, and may have left threads that need ending.
            inbox.start()
        inbox.status.ended = inbox.status.ended or inbox.seconds
        message = str(error) if isinstance(error, UnusableFunctionError) else _show_crash(error)
        inbox.status.error = message.encode(errors="replace")[:LONGEST_ERROR]
        sys.exit(1)
    finally:
        inbox.status.stored = inbox.status.stored or inbox.seconds
        _end_workers()


def _serve(request: Request, inbox: Inbox, stopwatch: Stopwatch) -> None:
    """Load the function off the clock, call it on the clock, and store its solutions."""
    pause_for_loading(stopwatch.paused)
    function, parameters = pickle.loads(request.call)
    function = _load_function(function) if isinstance(function, str) else function
    keywords = _keywords_for(function, vars(request.settings), request.steering, parameters)
    inbox.status.is_steered = request.steering.keys() <= keywords.keys()
    with stopwatch.paused():
        preload(names_used(function, request.call), rules=bool(request.instance.rules))
    if next(iter(inspect.signature(function).parameters), None) == "run":
        from upmsp.solvers.own.toolkit_run import HostedRun  # Other functions start without numba.

        steering = {name: value for name, value in request.steering.items() if name in keywords}
        HostedRun(request.instance, steering, inbox).call(partial(function, **keywords), stopwatch)
        return
    stopwatch.start()
    returned = function(request.instance, **keywords)
    if returned is None:
        raise UnusableFunctionError("the function returned None instead of a list of solutions")
    if isinstance(returned, Iterator):
        _take_stream(_yields_of(returned), inbox, stopwatch)
    else:
        _take_answer(returned, inbox, stopwatch)


def _load_function(reference: str) -> Callable[..., Any]:
    """Import and return `path/to/file.py:function` or `package.module:function`, or raise UnusableFunctionError."""
    place, _, name = reference.rpartition(":")
    module = _load_file(Path(place).expanduser()) if place.endswith(".py") else _load_module(place)
    if not hasattr(module, name):
        own = [key for key, value in vars(module).items() if getattr(value, "__module__", None) == module.__name__]
        hint = suggestion(name, own) or f"; it has {listed(own) or 'none'}"
        raise UnusableFunctionError(f"{place} has no function {name!r}{hint}")
    if not callable(function := getattr(module, name)):
        raise UnusableFunctionError(f"{name} in {place} is of type {type(function).__name__}, not a function")
    return function


def _load_file(path: Path) -> ModuleType:
    """Import a Python file, which can then import the files beside it."""
    if not path.is_file():
        raise UnusableFunctionError(
            f"there is no file {path}{suggestion(str(path), map(str, path.parent.glob('*.py')))}"
        )
    sys.path.insert(0, str(path.resolve().parent))
    # Under its own name where that is free, so that the workers of multiprocessing can import it.
    name = path.stem if path.stem not in sys.modules else "users_algorithm"
    spec = importlib.util.spec_from_file_location(name, path)
    assert spec is not None and spec.loader is not None
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def _load_module(name: str) -> ModuleType:
    """Import a module by name. A missing one is an UnusableFunctionError, unlike one whose own imports fail."""
    missing = UnusableFunctionError(
        f"there is no module {name!r} here or among the installed packages; a file's name ends in .py"
    )
    if not all(name.split(".")):
        raise missing
    try:
        return importlib.import_module(name)
    except ModuleNotFoundError as error:
        if f"{name}.".startswith(f"{error.name}."):
            raise missing from None
        raise


def _keywords_for(
    function: Callable[..., Any], offered: Mapping[str, Any], steering: Mapping[str, Any], parameters: Mapping[str, Any]
) -> dict[str, Any]:
    """Return the keyword arguments with which to call a user's function, or raise if it cannot take them.

    It gets all its parameters, those `offered` values that it takes, and those `steering` values that it names.
    """
    signature, call = inspect.signature(function), f"{getattr(function, '__name__', 'the function')}()"
    named = [name for name, each in signature.parameters.items() if each.kind is not each.VAR_KEYWORD]
    takes_all = len(named) < len(signature.parameters)
    keywords = {name: value for name, value in offered.items() if takes_all or name in named}
    keywords |= {name: value for name, value in steering.items() if name in named}
    own = [name for name in named[1:] if name not in keywords]
    for name in parameters:
        if name in keywords:
            raise UnusableFunctionError(f"{name!r} cannot be a parameter, since {call} gets the run's own")
        if name not in named and not takes_all:
            hint = suggestion(name, own) or f"; its parameters are {listed(own) or 'none'}"
            raise UnusableFunctionError(f"TypeError: {call} got an unexpected keyword argument {name!r}{hint}")
    try:
        signature.bind("the instance", **keywords, **parameters)
    except TypeError as error:
        given = f"the instance, then by name its parameters and any of {', '.join(offered)}"
        hint = ". To get a toolkit Run, make run its first parameter" if "run" in named[1:] else ""
        raise UnusableFunctionError(f"TypeError: {call}: {error}. It is called with {given}{hint}") from None
    return keywords | dict(parameters)


def _take_stream(solutions: Generator[Any, None, None], inbox: Inbox, stopwatch: Stopwatch) -> None:
    """Store each solution that a generator yields until it ends or the budget does, and then stop the clock."""
    for solution in solutions:
        try:
            has_room = inbox.put(submission_of(solution), inbox.seconds)
        except InputError as error:
            raise UnusableFunctionError(str(error)) from None
        if not has_room:
            break
    stopwatch.stop()
    inbox.status.stored = inbox.seconds
    solutions.close()


def _yields_of(iterator: Iterator[Any]) -> Generator[Any, None, None]:
    """Yield what an iterator yields, and warn if it ends by returning a value."""
    if (yield from iterator) is not None:  # type: ignore[func-returns-value]
        print("upmsp: warning: what a generator returns is not used; yield it instead", file=sys.stderr)


def _take_answer(returned: Any, inbox: Inbox, stopwatch: Stopwatch) -> None:
    """Stop the clock, and store what a function has returned as its final answer."""
    try:
        submission = submission_of(returned, final=True)
        stopwatch.stop()
        inbox.put(submission, inbox.status.ended, final=True)
    except InputError as error:
        raise UnusableFunctionError(str(error)) from None


def _end_workers() -> None:
    """End the function's multiprocessing workers, for which Python would wait before it exits.

    Daemons are left to Python, which ends them in an order that their pools rely on.
    """
    for worker in multiprocessing.active_children():
        if not worker.daemon:
            worker.terminate()


def _show_crash(error: Exception) -> str:
    """Print the traceback from where the user's code begins, and return the error in a line."""
    report = traceback.TracebackException.from_exception(error)
    ours = (
        str(Path(__file__).parent),
        str(PACKAGE / "search"),
        "<frozen importlib",
        str(Path(os.__file__).with_name("importlib")),
    )
    while report.stack and report.stack[0].filename.startswith(ours):
        del report.stack[0]
    print("".join(report.format()), end="", file=sys.stderr)
    return f"{type(error).__name__}: {error}".splitlines()[0].rstrip(": ")
