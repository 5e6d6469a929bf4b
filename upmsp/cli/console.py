"""What the commands tell the user: messages, progress and exit statuses.

All of it goes to standard error, which leaves standard output for data.
"""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import monotonic
from typing import IO, Any

from upmsp.phrases import counted

BAD_INPUT = 2
"""The exit status for input that cannot be used."""
INFEASIBLE = 3
"""The exit status when no schedule is found that keeps the hard limits."""
INTERRUPTED = 130
"""The exit status after Ctrl-C."""

WARNING = "upmsp: warning: "
"""How every warning begins. A study's console finds those of its jobs by this."""

ShowProgress = Callable[[float, int], None]
"""A solver's `progress` callback, which takes the share of the budget that is spent and the evaluations so far."""

_FIRST_LINE_SECONDS, _LONGEST_SILENCE_SECONDS = 5, 60
_SHORT_RUN_SECONDS = 11
"""A run that will end sooner, as one with the default time limit does, prints no line of progress."""
_NARROWEST_BAR, _WIDEST_BAR = 6, 24  # In characters.


def say(text: str) -> None:
    """Print a message to standard error at once."""
    print(text, file=sys.stderr, flush=True)


@contextmanager
def showing_progress(label: str) -> Iterator[ShowProgress]:
    """Yield a callback that shows a run's progress: as a bar on a terminal, and as occasional lines elsewhere."""
    if not sys.stderr.isatty():
        yield progress_lines(label, monotonic)
        return
    status = 0.0, label
    bar = ProgressBar(sys.stderr, lambda: status, redraws_itself=False)
    started: float | None = None

    def show(share: float, evaluations: int) -> None:
        nonlocal status, started
        if started is None:  # The bar and its clock start with the search, after any compiling.
            started = monotonic()
        status = share, _progress_text(label, share, monotonic() - started, evaluations)
        bar.draw()

    try:
        yield show
    finally:
        bar.close()


def progress_lines(label: str, clock: Callable[[], float]) -> ShowProgress:
    """Return a callback that prints a run's progress after 5 s, then as that time doubles, and at least each minute.

    The time counts from its first call. A run that is on course to be short prints nothing.
    """
    started: float | None = None
    next_line_at: float = _FIRST_LINE_SECONDS

    def show(share: float, evaluations: int) -> None:
        nonlocal started, next_line_at
        now = clock()
        if started is None:
            started = now
        seconds = now - started
        if seconds >= next_line_at and seconds > share * _SHORT_RUN_SECONDS:
            say(_progress_text(label, share, seconds, evaluations))
            next_line_at = seconds + min(seconds, _LONGEST_SILENCE_SECONDS)

    return show


def _progress_text(label: str, share: float, seconds: float, evaluations: int) -> str:
    effort = f", {counted(evaluations, 'evaluation')}" if evaluations else ""
    return f"{label}: {min(share, 1):.0%} after {seconds:.0f} s{effort}"


class ProgressBar:
    """A bar with some words on one line of a terminal, for a run or a study. A narrow window shows only the words.

    `status` returns the share that is done and the words. A bar that `redraws_itself` calls it once a second, which
    takes nothing that timed runs would notice. While the bar is shown, what goes to `sys.stderr` is printed above it.
    """

    def __init__(self, terminal: IO[str], status: Callable[[], tuple[float, str]], *, redraws_itself: bool) -> None:
        from rich.console import Console
        from rich.live import Live

        self._status = status
        self._console = Console(file=terminal, soft_wrap=True)
        self._live = Live(
            console=self._console,
            get_renderable=self._line,
            auto_refresh=redraws_itself,
            refresh_per_second=1,
            transient=True,
        )

    def draw(self) -> None:
        """Show the bar with the present status."""
        self._live.start()
        self._live.refresh()

    def close(self) -> None:
        """Erase the bar, if it is shown."""
        self._live.stop()

    def _line(self) -> Any:
        """Return the bar and its words as something that rich can draw."""
        from rich import progress_bar
        from rich.table import Table
        from rich.text import Text

        share, text = self._status()
        words = Text(text, no_wrap=True, overflow="ellipsis")
        room = min(self._console.width - len(words) - 1, _WIDEST_BAR)
        line = Table.grid(padding=(0, 1))
        if room >= _NARROWEST_BAR:
            line.add_row(progress_bar.ProgressBar(total=1, completed=share, width=room), words)
        else:
            line.add_row(words)
        return line
