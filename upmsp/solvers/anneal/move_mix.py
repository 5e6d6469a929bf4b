"""Learns from a run's own tasks how often to draw each kind of move."""

import numpy as np

from upmsp.solvers.anneal.metropolis import DRAWS, TALLY
from upmsp.solvers.anneal.moves.kinds import KINDS, MACHINES
from upmsp.solvers.anneal.parameters import Parameters

_MEMORY = 0.97  # The share of the earlier tallies that is remembered after each task.
_UPDATE_PERIOD = 8  # The chances change after each of this many first tasks, and then once in this many.
_QUANTILES = (np.arange(DRAWS) + 0.5) / DRAWS


class MoveMix:
    """The chances of the kinds of move: each gets its share of the time, but less while it gains little.

    Time is not in proportion to gain: the moves accepted most are the easy ones, not those that a search lacks. `draws`
    is a table of kinds from which the kernel draws evenly.
    """

    def __init__(self, features: int, parameters: Parameters) -> None:
        self._parameters = parameters
        self._shares = KINDS["share"] * (KINDS["needs"] & ~features == 0)
        if not features & MACHINES:
            self._shares[KINDS["name"] == "relink"] *= parameters.relinking
        self._tally = np.zeros((len(KINDS), len(TALLY.names or ())))
        self._n_tasks = 0
        self._columns = self._tally.view(TALLY)[:, 0]
        self.draws = self._draw_table(self._shares / KINDS["effort"])

    def learn(self, tally: np.ndarray) -> None:
        """Take in a finished task's tally, and now and then update `draws`."""
        self._tally *= _MEMORY
        self._tally += tally.view(float).reshape(self._tally.shape)
        self._n_tasks += 1
        if self._n_tasks > _UPDATE_PERIOD and self._n_tasks % _UPDATE_PERIOD:
            return
        gain = self._columns["gain"]
        effort = self._columns["effort"] + KINDS["effort"]
        rates = gain / effort
        if enough := self._parameters.useful * (rates @ self._shares) / self._shares.sum():
            time = self._shares * (rates / enough).clip(self._parameters.least_time, 1)
            self.draws = self._draw_table(time * (self._columns["proposed"] + 1) / effort)

    @staticmethod
    def _draw_table(chances: np.ndarray) -> np.ndarray:
        """Return a table of DRAWS kinds, in which each appears in proportion to its chance."""
        ends = chances.cumsum()
        return ends.searchsorted(_QUANTILES * ends[-1]).astype(np.uint8)
