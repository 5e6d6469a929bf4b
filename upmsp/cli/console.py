"""What the commands tell the user. All of it goes to standard error, which leaves standard output for data."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

INTERRUPTED = 130
"""The exit status after Ctrl-C."""
BAD_INPUT, INFEASIBLE = 2, 3
"""The same for input that cannot be used, and for hard limits that no schedule found keeps."""


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float, int], None] | None]:
    """On a terminal, a function of the share done and the evaluations so far, which draws a bar; elsewhere None."""
    if not sys.stderr.isatty():
        yield None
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
