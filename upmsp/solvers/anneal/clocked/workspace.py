"""The records that the kernels of the clocked annealer read and write, and their terms.

Times are floating-point grid steps of a machine's own working time, unless they are called clock times. A *place* is a
position in a machine's sequence, counted from 1. Each place has two *cost functions*: the forward one is the least
value of the jobs up to it, and the backward one that of the jobs from it on. A *link* is a job together with the setup
that leads to it.
"""

from typing import Any, NamedTuple

import numpy as np

from upmsp.compiled.jit import inline
from upmsp.compiled.native import int64, record
from upmsp.pareto.timing.kinks import setup_time
from upmsp.problem.packed.shop import Shop
from upmsp.search.stream import new_stream

FORWARD, BACKWARD = 1, -1
NEVER = 1e300  # A time that is never reached, or the cost of something impossible.
SEGMENTS = 96  # The most segments that a cost function has.
PIECES = 4  # The linear pieces of a job's cost. Its two due dates and its deadline lie between them.
MOST_MACHINES = 8  # The most machines in a window.
MOST_JOBS = 128  # The most jobs in one machine's part of a window.


def _floats(*names: str) -> np.dtype:
    """Return a record type with float64 fields of these names."""
    return np.dtype([(name, np.float64) for name in names], align=True)


# A part of a cost function. It has `cost` at `start`, and lasts until the next begins.
SEGMENT = _floats("start", "cost", "slope")
# A part of a job's cost, in clock time. It passes through (time, cost).
PIECE = _floats("until", "time", "cost", "slope")
OPEN_STRETCH = _floats("first", "last", "offset")  # A stretch in working time. Adding `offset` gives clock time.
# Where the earlier schedule had a job: its machine, the job before it, and its completion in clock time.
OLD_PLACE = np.dtype([("machine", np.int64), ("previous", np.int64), ("time", np.float64)], align=True)
# One machine. Its jobs are at places 1 to `size`, and its window is from `first` to before `stop`. The forward
# functions of the places before `forward_stop` are up to date, as are the backward ones from `backward_first` on. It
# works from `first_stretch` to `last_stretch`, which is taken never to close; `stretch` is the last one looked up.
# `limit` is the task's deadline in its working time.
SEQUENCE = np.dtype(
    [
        (name, np.int64)
        for name in (
            "size",
            "first",
            "stop",
            "forward_stop",
            "backward_first",
            "stretch",
            "first_stretch",
            "last_stretch",
        )
    ]
    + [(name, np.float64) for name in ("limit", "value")],
    align=True,
)
# The trial's `size` jobs are to replace a machine's from `first` to before `stop`.
TRIAL = record("machine", "first", "stop", "size")
METER = record("evaluations", "effort")  # How many moves may still be tried, and the effort that has been spent.


class Objective(NamedTuple):
    """What a machine's value adds up: its jobs' costs, given as linear `pieces`, and the prices below."""

    pieces: np.ndarray  # [forward or backward, job * PIECES + piece]
    forbidden_penalty: float  # The cost of a forbidden changeover.
    price: float  # The cost of each unit of work.
    move_penalty: float  # The cost of a job on another machine than in its old place, and of one after another job.


class TaskSettings(NamedTuple):
    """The settings of one task.

    Its windows lie around jobs in a zone: from share `zone_from` to share `zone_to` of the way through their machines.
    """

    effort: float
    penalty: float  # The cost of each unit of work past a machine's limit.
    heat: float  # About the temperature at which each window starts.
    effort_per_job: float  # About the effort for each job of a window.
    n_machines: int  # The machines in a window.
    n_jobs: int  # About how many jobs each of them has in it.
    recovery: float = 0.0  # Unless this is 0, the heat is adapted so that this share of windows ends no worse.
    zone_from: float = 0.0
    zone_to: float = 1.0


class ShopTables(NamedTuple):
    """The shop with its rules and its earlier schedule, as tables that no task changes."""

    shop: Shop
    open_stretches: np.ndarray  # Those of all machines. A SEQUENCE says which are its own.
    earliest_ends: np.ndarray  # [machine, job]: the first completion that the job's release allows.
    pausable: np.ndarray
    deadlines: np.ndarray  # In clock time.
    forbidden: int  # What the table of setups holds for a forbidden changeover.
    old_places: np.ndarray  # By job. The machine is -1 for a job that no earlier schedule had.
    duration: float  # The time of a typical job.
    small_setup: int  # Jobs with no longer setup between them are a batch. It is -1 in a shop without setups.


class ClockedWorkspace(NamedTuple):
    """One thread's memory. Each cost function is a row of `segments`; see `function_row`."""

    order: np.ndarray  # [machine, place], with job number n before the first and after the last.
    sequences: np.ndarray  # A SEQUENCE for each machine.
    segments: np.ndarray
    sizes: np.ndarray  # The number of segments in each row.
    ends: np.ndarray  # By job: when it completed, as of the last window on its machine.
    clock_ends: np.ndarray  # Those completions in clock time.
    machines: np.ndarray  # All machines, with those of the window first.
    trials: np.ndarray
    trial_jobs: np.ndarray
    best_jobs: np.ndarray  # The best orders that the window has had.
    best_sizes: np.ndarray
    meter: Any
    stream: np.ndarray


def new_workspace(shop: Shop) -> ClockedWorkspace:
    """Return a blank workspace of the right size for a shop."""
    n_jobs, n_machines = shop.n_jobs, shop.n_machines
    rows = 2 * (n_jobs + n_machines + 1)
    return ClockedWorkspace(
        order=np.zeros((n_machines, n_jobs + 2), np.int32),
        sequences=np.zeros(n_machines, SEQUENCE),
        segments=np.zeros((rows, SEGMENTS), SEGMENT),
        sizes=np.zeros(rows, np.int64),
        ends=np.zeros(n_jobs),
        clock_ends=np.zeros(n_jobs),
        machines=np.arange(n_machines),
        trials=np.zeros(2, TRIAL),
        trial_jobs=np.zeros((2, MOST_JOBS), np.int32),
        best_jobs=np.zeros((MOST_MACHINES, MOST_JOBS), np.int32),
        best_sizes=np.zeros(MOST_MACHINES, np.int64),
        meter=np.zeros(1, METER)[0],
        stream=new_stream(0),
    )


class ClockedState(NamedTuple):
    """All that the clocked kernels read and write on one thread. Another thread sets `halt` to stop them."""

    tables: ShopTables
    objective: Objective
    workspace: ClockedWorkspace
    halt: np.ndarray


@inline
def function_row(state: ClockedState, direction: int, machine: int, place: int) -> int:
    """Return the row of `segments` that holds the FORWARD or BACKWARD cost function of a machine's place.

    The forward function gives the least value up to the place, if its job completes by a time. The backward one gives
    the least value from the place on, if its job completes no sooner, and takes minus that time. So both only fall.
    Rows belong to jobs, and the two ends of a machine have rows of their own.
    """
    n_jobs, job = state.tables.shop.n_jobs, int64(state.workspace.order[machine][place])
    return 2 * (job if job < n_jobs else n_jobs + machine) + (direction == BACKWARD)


@inline
def spare_row(state: ClockedState, index: int) -> int:
    """Return one of two scratch rows of `segments`, which alternate as `index` counts up."""
    return 2 * (state.tables.shop.n_jobs + state.tables.shop.n_machines) + (index & 1)


class Link(NamedTuple):
    """The work and the value that a job adds to a machine by following another, apart from its own cost."""

    work: float  # From one job's completion to the next's.
    value: float  # What that adds to the machine's.


@inline
def link(state: ClockedState, machine: int, previous: int, job: int) -> Link:
    """Return the work and the value that `job` adds by following `previous` on a machine.

    Job number `n_jobs` stands for the machine's start or end, and the link into the end is empty. A forbidden
    changeover takes no time, but costs its penalty.
    """
    tables, objective = state.tables, state.objective
    if job == tables.shop.n_jobs:
        return Link(0.0, 0.0)
    setup, old_place = setup_time(tables.shop, machine, previous, job), tables.old_places[job]
    work = float(tables.shop.processing[machine][job] + (0 if setup == tables.forbidden else setup))
    changes = (old_place.machine >= 0) * (int64(old_place.machine != machine) + int64(old_place.previous != previous))
    return Link(
        work,
        objective.price * work
        + objective.move_penalty * changes
        + objective.forbidden_penalty * (setup == tables.forbidden),
    )
