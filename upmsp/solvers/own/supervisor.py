"""The parent process of a user's program, which sees to it that no process of the run outlives the run.

On Linux it adopts the program's orphans, so every process of the run stays below it, also after `setsid` or a double
fork, and nothing else ever is. It runs as a script, and imports nothing of the package so that it starts quickly.

It exchanges lines of JSON with its own parent over a socket: it says that it is ready, is told what to start, answers
with a process id or an error, and at last says how the program ended. If the other end closes, it ends the run.
"""

import ctypes
import json
import os
import selectors
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import psutil

_PR_SET_CHILD_SUBREAPER = 36
_POLL_SECONDS = 0.005
_SECONDS_TO_DIE = 5.0  # A process that waits for a dead file server, or is another user's, cannot be ended.


def send(channel: socket.socket, message: Any) -> None:
    """Write a message, unless the other side has gone."""
    with suppress(OSError):
        channel.sendall(json.dumps(message).encode() + b"\n")


def receive(channel: socket.socket) -> Any:
    """Return the next message, or None if the other side has gone. Nothing is read beyond the message's end."""
    with suppress(OSError, ValueError), channel.makefile("rb", buffering=0) as lines:
        return json.loads(lines.readline())
    return None


def cpu_seconds_of(processes: Iterable[psutil.Process]) -> float:
    """Return the CPU time of these processes, and of the ended children that they have waited for."""
    total = 0.0
    for process in processes:
        with suppress(psutil.Error):
            total += sum(process.cpu_times()[:4])
    return total


def main(channel: socket.socket) -> None:
    """Start the program that the channel asks for, wait for its end, kill what it left, and report back."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, *map(ctypes.c_ulong, (1, 0, 0, 0)))
    signals = _signal_pipe(signal.SIGCHLD, signal.SIGINT, signal.SIGTERM)
    send(channel, "ready")
    if (request := receive(channel)) is None:
        return
    try:
        # In a group of its own, since a script may end its helpers by signalling its whole group.
        program = subprocess.Popen(request["arguments"], pass_fds=request["shared"], process_group=0)
    except (OSError, ValueError) as error:
        send(channel, {"error": getattr(error, "strerror", None) or str(error)})
        return
    send(channel, {"pid": program.pid})
    _wait(program, channel, signals)
    moment, times = time.monotonic(), os.times()
    left = psutil.Process().children(recursive=True)
    cpu_seconds = times.children_user + times.children_system + cpu_seconds_of(left)
    _end(program, left)
    status = -signal.SIGKILL if program.returncode is None else program.returncode
    send(channel, {"status": status, "moment": moment, "cpu_seconds": cpu_seconds})


def _signal_pipe(*numbers: int) -> int:
    """Return a descriptor from which the numbers of these signals can be read as they come."""
    reading, writing = os.pipe()
    os.set_blocking(writing, False)
    signal.set_wakeup_fd(writing, warn_on_full_buffer=False)
    for number in numbers:
        signal.signal(number, lambda *_: None)
    return reading


def _wait(program: subprocess.Popen[bytes], channel: socket.socket, signals: int) -> None:
    """Wait until the program ends, the channel closes or SIGTERM comes through the pipe `signals`. Pass Ctrl-C on."""
    with selectors.DefaultSelector() as selector:
        selector.register(channel, selectors.EVENT_READ)
        selector.register(signals, selectors.EVENT_READ)
        while _reap(program) and program.returncode is None:
            if any(key.fileobj is channel for key, _ in selector.select()):
                return
            numbers = os.read(signals, 1024)
            if signal.SIGTERM in numbers:
                return
            if signal.SIGINT in numbers:
                program.send_signal(signal.SIGINT)


def _reap(program: subprocess.Popen[bytes]) -> bool:
    """Collect ended children, noting the program's exit status if it is one of them. Return whether any are left.

    Collecting them adds their CPU time to ours.
    """
    with suppress(ChildProcessError):
        while (ended := os.waitpid(-1, os.WNOHANG))[0]:
            if ended[0] == program.pid:
                program.returncode = os.waitstatus_to_exitcode(ended[1])
        return True
    return False


def _end(program: subprocess.Popen[bytes], left: list[psutil.Process]) -> None:
    """Kill the program first, lest it act on a worker's death, and then all the rest, also those started meanwhile."""
    with suppress(OSError):
        program.kill()
    with suppress(OSError):
        os.killpg(program.pid, signal.SIGKILL)
    give_up = time.monotonic() + _SECONDS_TO_DIE
    while True:
        for process in left:
            with suppress(psutil.Error):
                process.kill()
        if not _reap(program) or time.monotonic() > give_up:
            return
        time.sleep(_POLL_SECONDS)
        left = psutil.Process().children(recursive=True)


if __name__ == "__main__":
    main(socket.socket(fileno=int(sys.argv[1])))
