"""What a model is asked. Times and costs are whole numbers, and job number n is the paper's dummy job 0."""

from typing import NamedTuple

import numpy as np


class Arcs(NamedTuple):
    """The variables X: `head` follows `tail` on `machine`, and completes at least `duration` later."""

    machine: np.ndarray
    tail: np.ndarray
    head: np.ndarray
    duration: np.ndarray
    hinted: np.ndarray  # used by the best solution known

    def select(self, rows: np.ndarray) -> "Arcs":
        return Arcs(*(column[rows] for column in self))


class Goal(NamedTuple):
    """Minimise `twet_weight * TWET + slope * T`, where T is from `first` to `last` and no job ends after it."""

    twet_weight: int
    slope: int
    first: int
    last: int


class Query(NamedTuple):
    """A model's `answer(query, found)` passes the indices of each solution's arcs to `found`.

    It returns the least value of the goal if it proves one, and otherwise None.
    """

    goal: Goal
    known_value: int
    hinted_completions: np.ndarray
    jobs: np.ndarray
    processing: np.ndarray
    arcs: Arcs
    earliest: np.ndarray  # completion of each job, in any schedule as good as the known one
    latest: np.ndarray
    seconds: float
    threads: int
    seed: int
