"""The arguments of the annealing kernel in `stages`: the stages to run, and everything that it reads and writes."""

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

PRESENT = -1  # As a stage's deadline: the makespan of the plan that it starts from, less its `makespan_step`.
NEWEST = 16  # Of the plans on its way that improve on the front, a task keeps the newest, up to this many.


class Stage(NamedTuple):
    """A period of annealing with one deadline and one cooling schedule.

    A machine's value is its TWET, `penalty` for each unit of time past `deadline`, and about `price` for each unit of
    length. With a `makespan_step`, the best plan is the shortest, and the deadline stays that far below its makespan.
    Temperatures are multiples of a scale: `scale` plus `per_pressure` times the window's mean pressure.
    """

    deadline: int  # In grid steps, or PRESENT.
    penalty: int
    scale: float
    hot: float  # The first temperature, as a multiple of the scale.
    cold: float  # The temperature at which the quench begins, as a multiple of the scale.
    quench: float  # The last share of the effort, over which the temperature drops from `cold` to almost 0.
    effort: int
    per_pressure: float = 0.0
    overrun: float = -1.0  # Unless this is negative, the penalty is adapted to allow about this overrun at first.
    price: int = 0
    makespan_step: int = 0
    n_machines: int = 0  # The machines in each window.
    n_jobs: int = 0  # About how many jobs each window holds.
    effort_per_job: int = 0  # The effort for each job of a window that is not the whole shop.
    reheat: bool = False  # Each such window is cooled from `hot` on its own, and keeps its best orders.


STAGE = np.dtype(list(Stage.__annotations__.items()), align=True)


class TaskOutput(NamedTuple):
    """The plans that a task hands back: each stage's best, and then up to NEWEST rows that stay zero unless used."""

    plans: np.ndarray
    n_stages: int
    front: np.ndarray  # The front's lines. Unless there are none, plans on the way are kept if they improve on them.
    n_lines: int
    n_new: np.ndarray  # One counter: how many such plans have been met.
    space: CurveSpace  # Scratch for tracing their curves.


class AnnealState(NamedTuple):
    """All that the annealing kernel reads and writes on one thread."""

    shop: Shop  # It has the weights of the task's present part, which may not be the instance's.
    hints: MachineHints
    parameters: Any  # From `Parameters.record()`.
    moves: Moves
    solution: Solution
    window: Window
    output: TaskOutput
    halt: np.ndarray  # The budget's flag, which another thread sets to stop the kernel.


@inline
def is_stopped(state: AnnealState) -> bool:
    """Return whether the run has been told to halt, or the task has used all its evaluations."""
    return is_set(state.halt) or state.moves.meter.evaluations == 0
