"""What a model is asked. Times and costs are whole numbers, and job number n is the paper's dummy job 0."""

from typing import NamedTuple

import numpy as np


class Arcs(NamedTuple):
    """The variables X: `head` follows `tail` on `machine`, and completes at least `duration` later."""

    machine: np.ndarray
    tail: np.ndarray
    head: np.ndarray
    duration: np.ndarray
    hinted: np.ndarray  # Whether the best solution known uses the arc.

    def select(self, rows: np.ndarray) -> "Arcs":
        return Arcs(*(column[rows] for column in self))


class Goal(NamedTuple):
    """Minimise `twet_weight * TWET + slope * T`, where T is from `first` to `last` and no job ends after it.

    `next_weight` adds that many times the TWET of the same sequences when they may end at T + 1. A solution's cost is
    linear between two whole makespans, so the two weights together ask about a makespan in between.
    """

    twet_weight: int
    slope: int
    first: int
    last: int
    next_weight: int = 0

    @property
    def is_about_makespan(self) -> bool:
        return not (self.twet_weight or self.next_weight)


class Timing(NamedTuple):
    """One set of completion times of the chosen sequences, which ends by T + `delay` and counts `weight` times."""

    weight: int
    delay: int
    hinted: np.ndarray
    earliest: np.ndarray  # These bound each job's completion in any schedule as good as the known one.
    latest: np.ndarray


class Query(NamedTuple):
    """One question to a model.

    A model's `answer(query, found)` passes the indices of each solution's arcs to `found`. It returns the least value
    of the goal if it proves one, and otherwise None.
    """

    goal: Goal
    known_value: int
    timings: list[Timing]
    jobs: np.ndarray
    processing: np.ndarray
    arcs: Arcs
    seconds: float
    threads: int
    seed: int
