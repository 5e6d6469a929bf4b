"""Working memory that tasks hand on to one another."""

from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Generic, TypeVar

Memory = TypeVar("Memory")


class Spares(Generic[Memory]):
    """Makes another only while all are in use, so there is at most one for each thread."""

    def __init__(self, make: Callable[[], Memory]) -> None:
        self._make, self._idle = make, deque[Memory]()

    @contextmanager
    def borrowed(self) -> Iterator[Memory]:
        try:
            memory = self._idle.pop()
        except IndexError:
            memory = self._make()
        yield memory
        self._idle.append(memory)
