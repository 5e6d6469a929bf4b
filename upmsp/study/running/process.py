"""Running a user's program so that neither it nor its children outlast their time, or the study."""

import os
import signal
import subprocess
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO

import psutil

KEPT_OUTPUT = 4000
"""Bytes, from the end of what the program printed."""


@dataclass(frozen=True)
class Exit:
    """How a program ended. `status` is None if it was stopped for overrunning, and negative after a signal."""

    status: int | None
    seconds: float
    cpu_seconds: float
    output: str


def run_program(arguments: list[str], timeout: float, threads: int, stdout: Path | None = None) -> Exit:
    """Run a program without a shell. Raises OSError if it cannot start."""
    variables = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS")
    environment = os.environ | dict.fromkeys(variables, str(threads))
    # The guard leads a new process group, and kills it when its input closes: also if this process dies by SIGKILL.
    guard = subprocess.Popen(["sh", "-c", "read line; kill -s KILL 0"], stdin=subprocess.PIPE, process_group=0)
    with guard, tempfile.TemporaryFile() as log, Path(stdout or os.devnull).open("w+b") as answer:
        cpu_before, start = _children_cpu(), time.monotonic()
        program = subprocess.Popen(
            arguments,
            stdin=subprocess.DEVNULL,
            stdout=answer if stdout else log,
            stderr=log,
            env=environment,
            process_group=guard.pid,
        )
        try:
            status = program.wait(timeout)
        except subprocess.TimeoutExpired:
            status = None
        finally:
            seconds = time.monotonic() - start
            _end(program, guard.pid)
        output = (_tail(answer) if stdout else "") + _tail(log)
        return Exit(status, seconds, _children_cpu() - cpu_before, output)


def _tail(file: IO[bytes]) -> str:
    file.seek(max(0, file.seek(0, os.SEEK_END) - KEPT_OUTPUT))
    return file.read().decode(errors="replace")


def _end(program: subprocess.Popen[bytes], group: int) -> None:
    """Kill the program first, lest it act on a child's death; then its group, and the children that left that."""
    children = []
    if program.poll() is None:
        with suppress(psutil.Error):
            children = psutil.Process(program.pid).children(recursive=True)
    program.kill()
    with suppress(ProcessLookupError):
        os.killpg(group, signal.SIGKILL)
    for child in children:
        with suppress(psutil.Error):
            child.kill()
    program.wait()


def _children_cpu() -> float:
    times = os.times()
    return times.children_user + times.children_system
