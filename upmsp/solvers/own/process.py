"""Running a user's program so that it keeps to its time and memory, and none of its processes outlasts this one."""

import os
import select
import signal
import socket
import subprocess
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from enum import Enum, auto

import psutil

from upmsp.solvers.own import supervisor
from upmsp.solvers.own.contract import RunFailed

_THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS")
_POLL_SECONDS = 0.1
_SECONDS_AFTER_CTRL_C = 0.6  # For a program that catches it to hand over what it has.


_MB = 10**6


class StopReason(Enum):
    """Why a program was ended."""

    DONE = auto()
    TIMEOUT = auto()
    IMPORTS = auto()  # A function's imports did not end.
    KERNELS = auto()  # The package's loading did not end.
    MEMORY = auto()
    CTRL_C = auto()


@dataclass(frozen=True)
class MemoryLimit:
    """A limit on the resident memory of a process and its descendants. `free_bytes` do not count against it."""

    megabytes: int
    free_bytes: int = 0

    @classmethod
    def above_present(cls, megabytes: int) -> "MemoryLimit":
        """Return a limit for a search within this process, against which only what the search adds counts."""
        return cls(megabytes, psutil.Process().memory_info().rss)

    def is_exceeded_by(self, pid: int) -> bool:
        """Return whether that process and its descendants together take more than the limit."""
        return self._is_exceeded([psutil.Process(pid), *_descendants(pid)])

    def is_exceeded_below(self, pid: int) -> bool:
        """Return whether that process's descendants alone take more than the limit."""
        return self._is_exceeded(_descendants(pid))

    def _is_exceeded(self, processes: list[psutil.Process]) -> bool:
        """Return whether the processes take too much, with pages that they share counted once.

        That is slow to find out, so it is asked only if the plain sum is too high.
        """
        allowed = self.megabytes * _MB + self.free_bytes
        return _total(processes, _resident) > allowed and _total(processes, _proportional) > allowed

    def failure(self, output: str = "") -> RunFailed:
        """Return the error for a program that passed this limit, with the `output` that it printed."""
        return RunFailed("overran", f"it passed the memory limit of {self.megabytes:,} MB, and was ended", output)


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

    stop: StopReason | None
    status: int
    moment: float
    """On the monotonic clock."""
    cpu_seconds: float
    """Of the program and of every process that it started."""


def run_program(
    program: Program,
    reason_to_stop: Callable[[], StopReason | None],
    stdout: int,
    stderr: int,
    shared: Sequence[int] = (),
    on_start: Callable[[], None] = lambda: None,
) -> Exit:
    """Run a program until it ends, passes its memory limit or there is a `reason_to_stop`, and return how it ended.

    That function is asked ten times a second. The program inherits the `shared` descriptors, and `on_start` is called
    just before its process starts. Raises RunFailed if it cannot be started, or if its supervisor is killed.
    """
    channel, far_end = socket.socketpair()
    with channel, far_end:
        channel.settimeout(None)
        # In a group of its own, so that it survives to end the run if this process's group is killed.
        parent = subprocess.Popen(
            [sys.executable, "-P", supervisor.__file__, str(far_end.fileno())],
            stdin=subprocess.DEVNULL,
            stdout=stdout,
            stderr=stderr,
            pass_fds=(far_end.fileno(), *shared),
            env=os.environ | dict.fromkeys(_THREAD_VARIABLES, str(program.threads)),
            process_group=0,
        )
        far_end.close()
        try:
            pid = _start(program, channel, shared, on_start)
            stop = _watch(parent, channel, program.memory, reason_to_stop)
        finally:
            with suppress(OSError):
                channel.shutdown(socket.SHUT_WR)
            parent.wait()
        if report := supervisor.receive(channel):
            return Exit(stop, **report)
    with suppress(OSError):
        os.killpg(pid, signal.SIGKILL)
    raise RunFailed("crashed", "the process that supervised it was killed")


def _start(program: Program, channel: socket.socket, shared: Sequence[int], on_start: Callable[[], None]) -> int:
    """Call `on_start`, have the supervisor start the program, and return its process id or raise RunFailed."""
    supervisor.receive(channel)
    on_start()
    supervisor.send(channel, {"arguments": program.arguments, "shared": list(shared)})
    answer = supervisor.receive(channel) or {"error": "the process that was to supervise it has ended"}
    if "error" in answer:
        raise RunFailed("crashed", f"cannot start {program.arguments[0]}: {answer['error']}")
    return int(answer["pid"])


def _watch(
    parent: subprocess.Popen[bytes],
    channel: socket.socket,
    memory: MemoryLimit | None,
    reason_to_stop: Callable[[], StopReason | None],
) -> StopReason | None:
    """Wait until the supervisor reports the program's end, and return None; or return why it is to be ended."""
    poller = select.poll()
    poller.register(channel, select.POLLIN)
    try:
        while not poller.poll(1000 * _POLL_SECONDS):
            if stop := reason_to_stop():
                return stop
            if memory and memory.is_exceeded_below(parent.pid):
                return StopReason.MEMORY
    except KeyboardInterrupt:
        parent.send_signal(signal.SIGINT)
        with suppress(KeyboardInterrupt):
            poller.poll(1000 * _SECONDS_AFTER_CTRL_C)
        return StopReason.CTRL_C
    return None


def _descendants(pid: int) -> list[psutil.Process]:
    """Return the processes below this one, or none if it has ended."""
    with suppress(psutil.Error):
        return list(psutil.Process(pid).children(recursive=True))
    return []


def _total(processes: list[psutil.Process], size: Callable[[psutil.Process], int]) -> int:
    """Return the sum of a size over those processes that still exist."""
    total = 0
    for process in processes:
        with suppress(psutil.Error):
            total += size(process)
    return total


def _resident(process: psutil.Process) -> int:
    return int(process.memory_info().rss)


def _proportional(process: psutil.Process) -> int:
    """Return a process's memory in bytes, with each shared page divided among its users where the system can tell."""
    sizes = process.memory_full_info()
    return int(getattr(sizes, "pss", sizes.rss))
