"""Running a user's program so that neither it nor its children outlast their time, or this process."""

import os
import signal
import subprocess
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from enum import Enum, auto

import psutil

from upmsp.solvers.own.memory import MemoryLimit
from upmsp.solvers.own.terms import RunFailed

_THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS")
_POLL_SECONDS = 0.1
_SECONDS_AFTER_CTRL_C = 0.6  # For a program that catches it to hand over what it has.


class Stop(Enum):
    """Why a program was ended."""

    DONE, TIMEOUT, MEMORY, CTRL_C = auto(), auto(), auto(), auto()


@dataclass(frozen=True)
class Program:
    """A command line, which no shell sees, and the limits of its process."""

    arguments: list[str]
    threads: int
    timeout: float
    memory: MemoryLimit | None = None


@dataclass(frozen=True)
class Exit:
    """How a program ended: by a `stop`, or else by itself with a `status`, which is negative after a signal."""

    stop: Stop | None
    status: int
    moment: float
    """On the monotonic clock."""
    cpu_seconds: float


def run_program(
    program: Program, is_done: Callable[[], bool], stdout: int, stderr: int, shared: Sequence[int] = ()
) -> Exit:
    """Run it until it ends or `is_done`, which is asked ten times a second. It inherits the `shared` descriptors."""
    environment = os.environ | dict.fromkeys(_THREAD_VARIABLES, str(program.threads))
    # The guard leads a new process group, and kills it when its input closes: also if this process dies by SIGKILL.
    with subprocess.Popen(["sh", "-c", "read line; kill -s KILL 0"], stdin=subprocess.PIPE, process_group=0) as guard:
        cpu_before = _children_cpu()
        try:
            process = subprocess.Popen(
                program.arguments,
                stdin=subprocess.DEVNULL,
                stdout=stdout,
                stderr=stderr,
                pass_fds=shared,
                env=environment,
                process_group=guard.pid,
            )
        except OSError as error:
            raise RunFailed("crashed", f"cannot start {program.arguments[0]}: {error.strerror}") from None
        try:
            stop = _watch(process, program, is_done)
        finally:
            moment = time.monotonic()
            unreaped_cpu = _end(process, guard.pid)
        return Exit(stop, process.returncode, moment, _children_cpu() - cpu_before + unreaped_cpu)


def _watch(process: subprocess.Popen[bytes], program: Program, is_done: Callable[[], bool]) -> Stop | None:
    """Every limit on a running program is enforced here."""
    deadline = time.monotonic() + program.timeout
    try:
        while not _ends_within(process, min(_POLL_SECONDS, deadline - time.monotonic())):
            if is_done():
                return Stop.DONE
            if time.monotonic() >= deadline:
                return Stop.TIMEOUT
            if program.memory and program.memory.is_passed_by(process.pid):
                return Stop.MEMORY
    except KeyboardInterrupt:
        process.send_signal(signal.SIGINT)
        with suppress(KeyboardInterrupt):
            _ends_within(process, _SECONDS_AFTER_CTRL_C)
        return Stop.CTRL_C
    return None


def _ends_within(process: subprocess.Popen[bytes], seconds: float) -> bool:
    with suppress(subprocess.TimeoutExpired):
        process.wait(seconds)
    return process.returncode is not None


def _end(process: subprocess.Popen[bytes], group: int) -> float:
    """Kill the program first, lest it act on a child's death; then its group, and the children that left that.

    Returns the CPU seconds of the children, which nobody is left to wait for.
    """
    children, cpu_seconds = [], 0.0
    if process.poll() is None:
        with suppress(psutil.Error):
            children = psutil.Process(process.pid).children(recursive=True)
    for child in children:
        with suppress(psutil.Error):
            cpu_seconds += sum(child.cpu_times()[:4])
    process.kill()
    with suppress(ProcessLookupError):
        os.killpg(group, signal.SIGKILL)
    for child in children:
        with suppress(psutil.Error):
            child.kill()
    process.wait()
    return cpu_seconds


def _children_cpu() -> float:
    times = os.times()
    return times.children_user + times.children_system
