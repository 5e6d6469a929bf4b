"""Gives a run cores of its own, apart from the runs of every study on this machine.

A core is reserved by binding a name in Linux's abstract socket namespace. Nothing listens there. Such a name needs no
folder that all users can write to, and the system frees it when its process ends, however that happens.
"""

import errno
import os
import socket
import sys
import time
import zlib
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import psutil

NAMESPACE = "upmsp"
TOPOLOGY = Path("/sys/devices/system/cpu")
WITHIN_RUN = "UPMSP_CORES_RESERVED"
"""Set for a run's children. If one starts a study itself, that must not wait for the cores of its own run."""
LEAST_PATIENCE, MOST_PATIENCE = 60.0, 150.0
"""Seconds that a timed run waits for cores before it shares them: the first plus its time limit, up to the second."""
_POLL_SECONDS = 0.05
_BUSY_PERCENT = 50
_SHORT_RUN_SECONDS = 2.0


@contextmanager
def pinned(threads: int, time_limit: float | None) -> Iterator[None]:
    """Confine this thread, and the threads and processes that it starts, to that many of the cores that it may use.

    A run with a time limit waits for cores that other runs hold. Where the system cannot pin, nothing is done.
    """
    if not hasattr(os, "sched_setaffinity"):
        yield
        return
    allowed = os.sched_getaffinity(0)
    with ExitStack() as held:
        waits = time_limit is not None and WITHIN_RUN not in os.environ
        patience = min(LEAST_PATIENCE + (time_limit or 0), MOST_PATIENCE) if waits else 0
        busy = _busy_cores(threads, time_limit) if threads < len(allowed) else set()
        cores = _reserve(min(threads, len(allowed)), allowed, busy, patience, held)
        if WITHIN_RUN not in os.environ:
            os.environ[WITHIN_RUN] = "1"
            held.callback(os.environ.pop, WITHIN_RUN, None)
        _set_affinity(cores)
        held.callback(_set_affinity, allowed)
        yield


def _set_affinity(cores: set[int]) -> None:
    with suppress(OSError):  # A sandbox may forbid it. The run is then judged by the CPU time that it used.
        os.sched_setaffinity(0, cores)


def _reserve(count: int, allowed: set[int], busy: set[int], patience: float, held: ExitStack) -> set[int]:
    """Return `count` of the `allowed` cores, `busy` ones last, and keep their reservations in `held`.

    It waits up to `patience` seconds for free ones, and then shares some. A run takes all its cores or none, so no two
    can wait for each other. The run that is first in the queue keeps others from taking cores one by one while it waits
    for several.
    """
    give_up = time.monotonic() + patience
    siblings = {core: _siblings(core) for core in allowed}
    queue = f"queue-{zlib.crc32(str(sorted(allowed)).encode())}"
    is_first = False
    with ExitStack() as place:
        while True:
            is_first = is_first or _hold_name(queue, place)
            is_late = time.monotonic() >= give_up
            if is_first or is_late:
                with ExitStack() as looked_at:
                    names = {core: looked_at.enter_context(ExitStack()) for core in set().union(*siblings.values())}
                    taken = {core for core, name in names.items() if not _hold_name(f"core-{core}", name)}
                    cores = best_cores(count, siblings, taken, busy)
                    if is_late or not cores & taken:
                        for core in cores:
                            held.enter_context(names[core].pop_all())
                        if patience and cores & taken:
                            print("upmsp: warning: a run shared its cores with other runs", file=sys.stderr)
                        return cores
            time.sleep(_POLL_SECONDS)


def best_cores(count: int, siblings: Mapping[int, set[int]], taken: set[int], busy: set[int]) -> set[int]:
    """Return the best `count` keys of `siblings`, which gives for each logical core all those of its physical core.

    Cores that no run has `taken` come first, then those that no other program keeps `busy`, and then those whose
    physical core is least used.
    """
    chosen: set[int] = set()

    def drawbacks(core: int) -> tuple[bool, bool, int, int]:
        # The process id spreads runs that cannot see each other's reservations, such as those of two containers.
        used = siblings[core] & (taken | busy | chosen)
        return core in taken, core in busy, len(used), (core - os.getpid()) % len(siblings)

    for _ in range(count):
        chosen.add(min(siblings.keys() - chosen, key=drawbacks))
    return chosen


def _hold_name(name: str, holder: ExitStack) -> bool:
    """Hold the name until `holder` closes. Return False if another run has it, and True if names cannot be held."""
    try:
        with ExitStack() as attempt:
            attempt.enter_context(socket.socket(socket.AF_UNIX)).bind(f"\0{NAMESPACE}-{name}")
            holder.enter_context(attempt.pop_all())
    except OSError as error:
        return error.errno != errno.EADDRINUSE
    return True


def _siblings(core: int) -> set[int]:
    """Return the logical cores that share this one's physical core. The system lists them like `0-1` or `0,32`."""
    with suppress(OSError, ValueError):
        listed = (TOPOLOGY / f"cpu{core}/topology/thread_siblings_list").read_text()
        spans = [span.split("-") for span in listed.split(",")]
        return {core}.union(*(range(int(span[0]), int(span[-1]) + 1) for span in spans))
    return {core}


def _busy_cores(threads: int, time_limit: float | None) -> set[int]:
    """Return the cores that any program keeps busy just now.

    Measuring takes a while. A short or untimed run on one thread goes by the system's choice instead: every core counts
    as busy but the one that it is on.
    """
    with suppress(OSError):
        if threads == 1 and (time_limit or 0) < _SHORT_RUN_SECONDS:
            return os.sched_getaffinity(0) - {psutil.Process().cpu_num()}
        loads = psutil.cpu_percent(_POLL_SECONDS, percpu=True)
        return {core for core, percent in enumerate(loads) if percent > _BUSY_PERCENT}
    return set()
