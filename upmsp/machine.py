"""The cores and the processor of the computer that this process runs on. Machines in a shop are another matter."""

import functools
import math
import os
import platform
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path


def available_cores() -> int:
    """Return how many cores this process can keep busy, by its affinity and its control groups' CPU quotas."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return max(1, math.floor(min([cores, *cpu_quotas()])))


def cpu_quotas(root: Path = Path("/")) -> Iterator[float]:
    """Yield the CPU quota, in cores, of this process's control group and of each one above it that has a quota.

    Both versions of Linux's cgroups are read, from the file system at `root`. A container sees its own group at the top
    of the mount, whatever path it is told, and the walk up ends there.
    """
    for line in _text_or_empty(root / "proc/self/cgroup").splitlines():
        _, controllers, group = line.split(":", 2)
        if controllers and "cpu" not in controllers.split(","):
            continue
        for level in (Path(group.lstrip("/")), *Path(group.lstrip("/")).parents):
            folder = root / "sys/fs/cgroup" / ("cpu" if controllers else "") / level
            names = ("cpu.cfs_quota_us", "cpu.cfs_period_us") if controllers else ("cpu.max",)
            with suppress(ValueError):  # There are no such files, or the quota is "max".
                quota, period = map(int, " ".join(_text_or_empty(folder / name) for name in names).split())
                if quota > 0:
                    yield quota / period


@functools.cache
def cpu_model() -> str:
    """Return the name of the processor, which results record."""
    match = re.search(r"^model name\s*: (.+)$", _text_or_empty(Path("/proc/cpuinfo")), re.MULTILINE)
    return match[1] if match else platform.processor() or platform.machine()


def _text_or_empty(path: Path) -> str:
    """Return a file's text, or the empty text if it cannot be read."""
    try:
        return path.read_text(errors="replace")
    except OSError:
        return ""
