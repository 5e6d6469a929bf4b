"""The arrays of a window, and the terms that all kernels of the plain annealer use for them.

Machines that do all jobs alike form a *group*. A *slot* is one job in one group, and a job has slots only in the groups
that suit it. A machine's *order* is a row of slots between two more, its *head* and its *tail*, which stand for the
jobs before and after the slice. *Gap* i lies between positions i and i + 1, so a run of jobs is named by the gaps
around it. A *trial* is a changed order for one machine, which a move proposes.

Jobs and machines are numbered within the window; their `number` is the shop's. Whole numbers are exact.
Single-precision ones only serve estimates, and their times count from the window's `origin`.
"""

from typing import Any, NamedTuple

import numpy as np

from upmsp.compiled.jit import inline
from upmsp.compiled.lanes import WIDTH
from upmsp.compiled.native import record
from upmsp.pareto.timing.kinks import KINK, kink_buffer_size
from upmsp.problem.packed.shop import JOB, Shop
from upmsp.search.stream import new_stream

MOST_MACHINES = 128  # The most machines in a window.
MOST_TRIALS = 5  # The most machines that one move changes.
MOST_GROUPS = 12  # The most groups that one job gets slots in, unless all of its groups fit.
_MOST_SLOTS = 256  # The largest value of `Parameters.slots`, for which the arrays must have room.
BOUNDARY_KINKS = 7  # The most kinks that a head or a tail keeps.
SATURATED = 255  # In a table of setups, this entry means this many steps or more.
NOISE_SIZE = 4096  # The length of the table of random noise.
FAR = 1e30  # An estimate that rules a move out.
_MOST_JOBS = 2048  # The most jobs in a window of a shop without setups.
_MOST_JOBS_WITH_SETUPS = 1024


def _fields(whole: str, narrow: str = "", single: str = "") -> np.dtype:
    """Return a record type with the int64, int32 and float32 fields that three strings list, separated by spaces."""
    kinds = ((whole, np.int64), (narrow, np.int32), (single, np.float32))
    return np.dtype([(name, kind) for names, kind in kinds for name in names.split()], align=True)


# One job in one group. `row` finds the setups out of the slot, and into it. `job` is the window's number for the job,
# or -1 for a head, a tail or padding; `number` is the shop's.
SLOT = _fields("processing " + " ".join(JOB.names or ()), "row job number group")
# One job of the window: its `number` in the shop, its `position` in `Window.order`, the index of its `machine`, and how
# many slots it has.
JOB_PLACE = _fields("", "number position machine n_slots")
# A group's jobs have the slots from `first_slot` to before `last_slot`. Its machines are `n_members` entries of
# `Window.members`.
GROUP = record("first_slot", "last_slot", "first_member", "n_members")
# One machine's slice. `first` and `last` are its outer gaps, and `begin` and `stop` its place in the plan. Its `tail`
# is at first its own, but moves between the machines of a group. `length` is its earliest end. `changed` says that it
# differs from its kept order. The last four fields are explained in `moves.estimate.deadline_correction`.
MACHINE = _fields(
    "number group first last begin stop tail value length overrun kept_last kept_tail changed",
    single="unpriced room unearned excess",
)
# A head or a tail. `has_jobs` says whether there are jobs outside the slice on this side. `earliest_end` is that of a
# head's jobs, and `price` is what a tail charges for each unit of the machine's length.
BOUNDARY = record("earliest_end", "n_kinks", "has_jobs", "price")
# A changed order for a machine, with its exact timing once that is known.
TRIAL = _fields("machine tail size value length work end", single="estimate")
# A machine in an ejection chain: the gaps around the job that it loses, and the job that it gains, with its gap.
HOP = _fields("machine left right gap job", single="estimate")
# The window's sizes and its present goal. `room` is the size of the largest window. Entries of the tables of setups are
# exact if they are under `exact_below`. `step`, `duration` and `small_setup` are the fields of `TimeUnits`.
SCALARS = _fields(
    "room n_jobs n_machines n_groups origin deadline penalty price exact_below step duration small_setup",
    single="temperature",
)


class TimeUnits(NamedTuple):
    """The scales of a shop's times that a window needs, in grid steps."""

    step: int  # The unit of the tables of setups.
    duration: int  # A typical job's duration.
    small_setup: int  # The longest setup that counts as one within a batch.


class SlotColumns(NamedTuple):
    """The data of all slots in single precision, a column each, so that scans can load them into vector lanes."""

    processing: np.ndarray
    due_earliest: np.ndarray
    due_latest: np.ndarray
    earliness_weight: np.ndarray
    tardiness_weight: np.ndarray
    ready: np.ndarray  # The earliest completion that the job's release allows.
    gain: np.ndarray  # Minus what the job costs where it is now, with the price of its work there.
    holder: np.ndarray  # The machine that has the job now, or -1.


class GapColumns(NamedTuple):
    """The data of all gaps under their machines' optimal timing, in single precision and a column each."""

    free: np.ndarray  # When the job before it ends.
    start: np.ndarray  # When the job after it starts.
    setup: np.ndarray
    pressure: np.ndarray  # The rate at which cost rises with work put here.
    left_curvature: np.ndarray  # How fast the pressure rises if the earlier jobs give way.
    right_curvature: np.ndarray  # How fast the pressure rises if the later jobs give way.
    most_share: np.ndarray  # The largest share of an overlap that the earlier jobs can take, given their releases.
    least_share: np.ndarray  # The least share that they must take, given the deadline.
    block: np.ndarray  # The block of the job before it. Jobs with no idle time between them share a block.
    cost: np.ndarray  # The cost of the job before it.


class Window(NamedTuple):
    """One thread's arrays for a window. There is room for the largest, but memory is only touched as far as used."""

    scalars: Any  # One SCALARS record.
    jobs: np.ndarray
    groups: np.ndarray
    members: np.ndarray  # The machines, group by group.
    machines: np.ndarray
    slots: np.ndarray
    columns: SlotColumns
    slots_of: np.ndarray  # [job]: its slots, best first.
    slot_in: np.ndarray  # [job, group]: its slot there, or -1.
    setups_from: np.ndarray  # [row of the earlier slot + later slot]
    setups_into: np.ndarray  # [row of the later slot + earlier slot]
    order: np.ndarray  # The slots on each machine, in one row for each machine.
    kept_order: np.ndarray  # The order of the best solution so far.
    gaps: GapColumns
    boundaries: np.ndarray  # Indexed by `head_of` and `tail_of`.
    boundary_kinks: np.ndarray
    route: np.ndarray  # The hops of the move of single jobs that is being drawn.
    trials: np.ndarray
    trial_order: np.ndarray  # [trial, position]
    trial_ends: np.ndarray
    trial_setups: np.ndarray
    pressures: np.ndarray  # Scratch for pricing gaps.
    run_times: np.ndarray  # Scratch for timing two runs roughly.
    kinks: np.ndarray  # Scratch for exact timing.
    noise: np.ndarray  # Random numbers that scans add to their estimates.
    stream: np.ndarray


@inline
def head_of(machine: int) -> int:
    """Return the index in `Window.boundaries` of a machine's head."""
    return 2 * machine


@inline
def tail_of(machine: int) -> int:
    """Return the index in `Window.boundaries` of the tail that a machine had when the window was cut."""
    return 2 * machine + 1


@inline
def owner_of(boundary: int) -> int:
    """Return the machine from which a head or a tail was cut, given its index in `Window.boundaries`."""
    return boundary // 2


def most_jobs(shop: Shop) -> int:
    """Return the number of jobs in the largest window of a shop."""
    return min(shop.n_jobs, _MOST_JOBS_WITH_SETUPS if has_setups(shop) else _MOST_JOBS)


def has_setups(shop: Shop) -> bool:
    """Return whether a shop has setups between jobs, or before a machine's first job."""
    return shop.setups.between_jobs or bool(shop.setups.data.any())


def _columns(kind: Any, size: int) -> Any:
    """Return the NamedTuple `kind` filled with float32 columns of zeros, each longer than `size`.

    The columns start on cache lines, but not on the same sets of the cache.
    """
    stride = (size // WIDTH + 1 | 1) * WIDTH
    memory = np.zeros(len(kind._fields) * stride + WIDTH, np.float32)
    aligned = memory[-memory.ctypes.data // memory.itemsize % WIDTH :]
    return kind(*aligned[: len(kind._fields) * stride].reshape(-1, stride))


def new_window(shop: Shop, units: TimeUnits) -> Window:
    """Return an empty window with room for the largest that this shop can have."""
    scalars = np.zeros(1, SCALARS)[0]
    for field, value in (("room", most_jobs(shop)), *units._asdict().items()):
        scalars[field] = value
    n_machines = min(shop.n_machines, MOST_MACHINES)
    n_jobs = most_jobs(shop) + n_machines  # Jobs that end at the same time are taken together.
    per_job = min(n_machines, max(MOST_GROUPS, _MOST_SLOTS * n_machines // n_jobs + 1) + 1)
    row = n_jobs + 2 * n_machines + 2 * WIDTH
    n_slots = per_job * n_jobs + n_machines * (2 + WIDTH) + WIDTH
    table = n_slots * (row if has_setups(shop) else 1) + WIDTH
    ranks = np.arange(1, NOISE_SIZE + WIDTH + 1) / (NOISE_SIZE + WIDTH + 1)
    return Window(
        scalars=scalars,
        jobs=np.zeros(n_jobs, JOB_PLACE),
        groups=np.zeros(n_machines, GROUP),
        members=np.zeros(n_machines, np.int64),
        machines=np.zeros(n_machines, MACHINE),
        slots=np.zeros(n_slots, SLOT),
        columns=_columns(SlotColumns, n_slots),
        slots_of=np.zeros((n_jobs, n_machines), np.int32),
        slot_in=np.zeros((n_jobs, n_machines), np.int32),
        setups_from=np.zeros(table, np.uint8),
        setups_into=np.zeros(table, np.uint8),
        order=np.zeros(n_machines * row, np.int32),
        kept_order=np.zeros(n_machines * row, np.int32),
        gaps=_columns(GapColumns, n_machines * row),
        boundaries=np.zeros(2 * n_machines, BOUNDARY),
        boundary_kinks=np.zeros((2 * n_machines, BOUNDARY_KINKS), KINK),
        route=np.zeros(MOST_TRIALS + 1, HOP),
        trials=np.zeros(MOST_TRIALS, TRIAL),
        trial_order=np.zeros((MOST_TRIALS, row), np.int32),
        trial_ends=np.zeros((MOST_TRIALS, row), np.int64),
        trial_setups=np.zeros((MOST_TRIALS, row), np.int64),
        pressures=np.zeros(row, np.int64),
        run_times=np.zeros((2, row), _fields("", "slot", "end")),
        kinks=np.zeros(kink_buffer_size(shop.n_jobs * 2 + 2 * BOUNDARY_KINKS), KINK),
        # Gumbel's distribution: the least of some costs, each with this noise, is a draw by Boltzmann's weights.
        noise=np.random.default_rng(0).permutation(np.log(-np.log(ranks))).astype(np.float32),
        stream=new_stream(0),
    )
