"""A study's progress, as a bar on a terminal and as lines elsewhere."""

import logging
import sys
from time import monotonic
from typing import Any

from upmsp.study.running.progress import Progress

LINES_OF_PROGRESS, LONGEST_SILENCE = 10, 600
"""Without a terminal: a line for each tenth of the time, and after so many seconds."""
SHORTEST_SILENCE = 10
NARROWEST_BAR, WIDEST_BAR = 6, 24


class Lines:
    def __init__(self, progress: Progress, logger: logging.Logger) -> None:
        self._progress, self._logger = progress, logger
        self._part, self._said = 0, monotonic()

    def update(self) -> None:
        share, silence = self._progress.share(), monotonic() - self._said
        part = int(LINES_OF_PROGRESS * share)
        if (self._part < part < LINES_OF_PROGRESS and silence >= SHORTEST_SILENCE) or silence >= LONGEST_SILENCE:
            self._part, self._said = max(part, self._part), monotonic()
            self._logger.info(f"{share:4.0%}  {self._progress}")

    def close(self) -> None:
        pass


class Bar:
    """Redrawn once a second, which takes nothing that timed runs would notice. In a narrow window the words stay."""

    def __init__(self, progress: Progress, handler: "logging.StreamHandler[Any]") -> None:
        from rich.console import Console
        from rich.live import Live

        self._progress, self._handler, self._stream = progress, handler, handler.stream
        self._console = Console(file=self._stream, soft_wrap=True)
        self._live = Live(console=self._console, get_renderable=self._line, refresh_per_second=1, transient=True)
        self._live.start(refresh=True)
        handler.setStream(sys.stderr)  # Which now prints above the bar.

    def _line(self) -> Any:
        from rich.progress_bar import ProgressBar
        from rich.table import Table
        from rich.text import Text

        share = self._progress.share()
        words = Text(f"{share:4.0%} {self._progress}", no_wrap=True, overflow="ellipsis")
        room = min(self._console.width - len(words) - 1, WIDEST_BAR)
        line = Table.grid(padding=(0, 1))
        line.add_row(*[ProgressBar(total=1, completed=share, width=room)] * (room >= NARROWEST_BAR), words)
        return line

    def update(self) -> None:
        pass

    def close(self) -> None:
        if self._live.is_started:
            self._handler.setStream(self._stream)
            self._live.stop()
