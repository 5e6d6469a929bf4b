"""What all parts share: the threads of a run, and tables in Markdown."""

from collections.abc import Iterable

THREADS = 2


def print_header(*cells: str) -> None:
    print_row(cells)
    print_row(["---"] * len(cells))


def print_row(cells: Iterable[str]) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)
