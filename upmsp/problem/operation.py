"""A job in a schedule."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Operation:
    """One job on its machine. Processing runs from `start` to `completion`, after a setup that lasts `setup`.

    Both pause while the machine is closed, so `setup` is working time. A job without a due date has no tardiness.
    """

    job: str
    machine: str
    setup: float
    start: float
    completion: float
    earliness: float
    tardiness: float
    penalty: float
