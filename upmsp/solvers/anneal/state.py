"""What the annealing kernel is asked to do, and what it works with."""

from typing import Any, NamedTuple

import numpy as np

from upmsp.compiled.jit import inline
from upmsp.compiled.native import is_set
from upmsp.pareto.timing.curve import CurveSpace
from upmsp.problem.packed.shop import Shop
from upmsp.solvers.anneal.metropolis import Moves
from upmsp.solvers.anneal.window.layout import Window
from upmsp.solvers.anneal.window.slots import MachineHints
from upmsp.solvers.anneal.window.solution import Solution

PRESENT = -1
NEWEST = 16  # The most solutions that a task keeps for improving on the front.


class Stage(NamedTuple):
    """A stretch of annealing under one goal.

    A machine's value is its TWET, `penalty` for each unit of time past `deadline`, and about `price` for each unit of
    length. With a `tick`, the best solution is the shortest, and the deadline stays that far below its makespan.
    Temperatures are multiples of `scale` plus `per_pressure` times the window's mean pressure.
    """

    deadline: int  # Or PRESENT, for the makespan of the solution that it starts from.
    penalty: int
    scale: float
    hot: float
    cold: float
    quench: float  # The last share of the effort, over which the temperature drops from `cold` to almost 0.
    effort: int
    per_pressure: float = 0.0
    overrun: float = -1.0  # Unless this is negative, the penalty is adapted to allow about this much at first.
    price: int = 0
    makespan_step: int = 0
    n_machines: int = 0  # The size of its windows.
    n_jobs: int = 0
    effort_per_job: int = 0  # The effort for each job of a window that is not the whole shop.
    reheat: bool = False  # Each such window is cooled from `hot` on its own, and keeps its best orders.


STAGE = np.dtype(list(Stage.__annotations__.items()), align=True)


class TaskOutput(NamedTuple):
    """The plans that a task hands back: each stage's best, then NEWEST rows that stay zero unless they are used."""

    plans: np.ndarray
    n_stages: int
    front: np.ndarray  # Unless this is empty, every solution on the way is kept if it improves on it.
    n_lines: int
    n_new: np.ndarray
    space: CurveSpace


class AnnealState(NamedTuple):
    shop: Shop
    hints: MachineHints
    parameters: Any  # `Parameters.record()`
    moves: Moves
    solution: Solution
    window: Window
    output: TaskOutput
    halt: np.ndarray


@inline
def is_stopped(state: AnnealState) -> bool:
    return is_set(state.halt) or state.moves.meter.evaluations == 0
