"""Holding a process and its children to a limit on their resident memory."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import psutil

from upmsp.solvers.own.terms import RunFailed

_MB = 10**6


@dataclass(frozen=True)
class MemoryLimit:
    """`free_bytes` do not count against it."""

    megabytes: int
    free_bytes: int = 0

    @classmethod
    def above_present(cls, megabytes: int) -> "MemoryLimit":
        """For a search within this process: only what it adds counts."""
        return cls(megabytes, psutil.Process().memory_info().rss)

    def is_passed_by(self, pid: int) -> bool:
        """Return whether that process and its descendants together take more."""
        return self._is_passed([psutil.Process(pid), *_descendants(pid)])

    def is_passed_below(self, pid: int) -> bool:
        """Return whether its descendants alone take more."""
        return self._is_passed(_descendants(pid))

    def _is_passed(self, processes: list[psutil.Process]) -> bool:
        """Pages that forked processes share count once, which is slow to find out, so that is asked last."""
        allowed = self.megabytes * _MB + self.free_bytes
        return _total(processes, _resident) > allowed and _total(processes, _proportional) > allowed

    def failure(self, output: str = "") -> RunFailed:
        return RunFailed("overran", f"it passed the memory limit of {self.megabytes:,} MB, and was ended", output)


def _descendants(pid: int) -> list[psutil.Process]:
    with suppress(psutil.Error):
        return list(psutil.Process(pid).children(recursive=True))
    return []


def _total(processes: list[psutil.Process], size: Callable[[psutil.Process], int]) -> int:
    total = 0
    for process in processes:
        with suppress(psutil.Error):
            total += size(process)
    return total


def _resident(process: psutil.Process) -> int:
    return int(process.memory_info().rss)


def _proportional(process: psutil.Process) -> int:
    sizes = process.memory_full_info()
    return int(getattr(sizes, "pss", sizes.rss))
