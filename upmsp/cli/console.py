"""What the commands tell the user. All of it goes to standard error, which leaves standard output for data."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import monotonic

from upmsp.phrases import counted

INTERRUPTED = 130
"""The exit status after Ctrl-C."""
BAD_INPUT, INFEASIBLE = 2, 3
"""The same for input that cannot be used, and for hard limits that no schedule found keeps."""

# In seconds. A run that will last no longer than the default one prints no line.
_FIRST_LINE, _LONGEST_SILENCE, _SHORT_RUN = 5, 60, 11


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def progress_lines(label: str, clock: Callable[[], float]) -> Callable[[float, int], None]:
    """For a log: a line whenever the time since the first call has doubled, and at least once a minute."""
    started: float | None = None
    due: float = _FIRST_LINE

    def show(fraction: float, evaluations: int) -> None:
        nonlocal started, due
        now = clock()
        started = now if started is None else started
        seconds = now - started
        if seconds >= due and seconds > fraction * _SHORT_RUN:
            effort = f", {counted(evaluations, 'evaluation')}" * bool(evaluations)
            say(f"{label}: {min(fraction, 1):.0%} after {seconds:.0f} s{effort}")
            due = seconds + min(seconds, _LONGEST_SILENCE)

    return show


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float, int], None]]:
    """A function of the share done and the evaluations so far. It draws a bar on a terminal, and elsewhere prints."""
    if not sys.stderr.isatty():
        yield progress_lines(label, monotonic)
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
        TextColumn("{task.fields[evaluations]:,} evaluations"),
    )
    bar = Progress(*columns, console=Console(stderr=True), transient=True, auto_refresh=False)

    def show(fraction: float, evaluations: int) -> None:
        if not bar.tasks:  # the bar and its clock start with the search, after any compiling
            bar.add_task(label, total=1, evaluations=0)
            bar.start()
        bar.update(bar.task_ids[0], completed=fraction, evaluations=evaluations, refresh=True)

    try:
        yield show
    finally:
        if bar.tasks:
            bar.stop()
