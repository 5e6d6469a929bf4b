"""The constants of `anneal` that are worth tuning, and the random factors by which tasks vary around them.

Temperatures, penalties and sizes are multiples of the instance's own scales, so none has a unit. `config/anneal.yaml`
tunes them. Fixed limits, and the effort that each operation counts for, stay beside the code that they describe.

In the names, a *visit* is the effort for each job of one window, a *melt* is an anneal from full heat, and a *variety*
is the factor by which something differs either way from task to task.
"""

import dataclasses
from typing import Any

import numpy as np

from upmsp.options import check_integer, check_number
from upmsp.solvers.solver import SolverParameters


def _within(default: float, low: float, high: float) -> Any:
    """Return a field with a default, which users may set from `low` to `high`."""
    return dataclasses.field(default=default, metadata={"range": (low, high)})


def _share(default: float) -> Any:
    """Return a field for a share or a chance, which is strictly between 0 and 1."""
    return _within(default, 1e-3, 0.99)


def _factor(default: float) -> Any:
    """Return a field for a positive multiplier."""
    return _within(default, 1e-3, 1e3)


@dataclasses.dataclass(frozen=True)
class Parameters(SolverParameters):
    """The options of `anneal`. Each is checked against its range when the record is made."""

    # Temperatures. Their scale is what reordering two jobs costs, plus what a job's work spread is worth.
    heat: float = _factor(1.0)  # Multiplies every temperature.
    ordering_heat: float = _factor(0.1)  # The scale has this share of a typical weight times a typical duration.
    pressure_heat: float = _factor(0.08)  # The scale also has this share of the mean pressure times the work spread.
    price_heat: float = _factor(0.18)  # For makespan, the scale is this share of time's price times the work spread.
    first_heat: float = _factor(3.5)  # The first temperature of a full anneal, in scales.
    last_heat: float = _factor(0.35)  # The temperature at which cooling ends and the quench begins, in scales.
    quench: float = _share(0.08)  # The last share of an anneal, in which its temperature drops to almost 0.
    smooth_cold: float = _within(0.15, 1e-3, 1.0)  # Multiplies `last_heat` without setups, as costs are finer.
    rough_setups: float = _factor(0.12)  # Where setups vary by this share of a duration, `last_heat` is unchanged.
    patience: float = _within(30000.0, 1.0, 1e9)  # The effort for each job that it takes to recover from full heat.

    # Deadlines.
    penalty: float = _factor(2.0)  # The cost of a unit of overrun, in the total weight of a machine's jobs.
    overrun: float = _within(0.3, 0.0, 1e3)  # The durations by which a penalty lets a hot solution overrun.
    strictness: float = _within(5.0, 1.0, 1e3)  # At the short end, up to this much more penalty and less overrun.
    makespan_penalty: float = _factor(2.2)  # The penalty when only makespan counts, in prices of time.
    penalty_variety: float = _within(2.0, 1.0, 1e3)  # The factor by which that penalty differs either way.
    steep_share: float = _share(0.25)  # The share of makespan tasks with a steeper penalty, for when few jobs decide.
    steepness: float = _factor(20.0)  # Their penalty is about this many times as high.

    # The shares of an epoch on the whole front, relative to one another.
    melting: float = _share(0.15)  # Full anneals across the front.
    spreading: float = _share(0.5)  # Warm walks, which carry the gains of full anneals along the front.
    filling: float = _share(0.25)  # Cool walks, through many deadlines.
    restarting: float = _share(0.3)  # Quick anneals from shaken solutions, once epochs repeat.
    short_end_melting: float = _share(0.06)  # Full anneals for least makespan.
    cheap_end: float = _share(0.25)  # Anneals for least TWET.
    local_cheap_end: float = _share(0.7)  # Replaces `cheap_end` where due dates are spread out.

    # The tasks within those shares. Heats are multiples of `first_heat`, and counts are for every two threads.
    melts: float = _within(4.0, 1.0, 1e3)  # The number of full anneals.
    spreads: float = _within(50.0, 1.0, 1e3)  # The number of warm walks.
    fills: float = _within(400.0, 1.0, 1e4)  # The number of deadlines that cool walks pass through.
    spreading_heat: float = _factor(0.4)  # The heat of warm walks.
    filling_heat: float = _factor(0.2)  # The heat of cool walks.
    spreading_step: float = _within(0.02, 1e-4, 1.0)  # A warm walk's stride, as a share of the front's range.
    filling_step: float = _within(0.005, 1e-4, 1.0)  # A cool walk's stride, as a share of the front's range.
    skew: float = _within(1.3, 0.2, 5.0)  # Above 1, deadlines are denser towards the short end.
    downwards: float = _share(0.65)  # The chance that a walk goes towards the short end.
    short_end: float = _share(0.1)  # The chance that a walk starts at the short end.
    shortening: float = _share(0.05)  # The chance that a task for least makespan replaces a walk.
    end_reheating: float = _share(0.5)  # The chance that a step past the short end is made by reheating windows.
    refining: float = _share(0.6)  # The share of the effort on least TWET that follows its full anneals.
    refining_heat: float = _factor(0.65)  # The heat of those later tasks.
    cool_shortening: float = _share(0.33)  # The share of the effort on least makespan that follows its full anneals.
    tidying: float = _share(0.1)  # When only makespan counts, the share for least TWET at the least makespan.
    restart_effort: float = _within(1e5, 100.0, 1e9)  # The effort of a quick anneal, for each job.
    longest_epoch: float = _within(3e5, 1.0, 1e12)  # Its effort over the jobs squared. Beyond it, restarts pay better.

    # Breeding, when only TWET counts.
    offspring_effort: float = _within(5e4, 100.0, 1e9)  # An offspring's effort for each job; more beyond 100 jobs.
    fewest_offspring: float = _within(80.0, 1.0, 1e12)  # An epoch with effort for fewer makes a few long anneals.
    founding: float = _share(0.3)  # The share of an epoch for the elite's first members.
    elite: float = _factor(0.22)  # The elite's size, over the square root of the number of offspring.
    alike: float = _share(0.15)  # Of two members that differ in up to this share of links, the better is kept.
    founder_heat: float = _factor(1.0)  # Multiplies the first members' temperatures.
    founder_variety: float = _within(2.0, 1.0, 100.0)  # The factor by which `founder_heat` differs either way.
    offspring_visit: float = _within(2e4, 100.0, 1e9)  # The effort for each job of a member's reheated window.
    offspring_heat: float = _factor(0.5)  # An offspring's heat, before a factor that is learnt.
    greed: float = _within(1.5, 0.0, 10.0)  # Each such factor's chance is its rate of success to this power.
    crossing: float = _share(0.5)  # The chance that an offspring has two parents.
    shaking: float = _share(0.15)  # The chance that random moves disturb an offspring.

    # Windows.
    whole_jobs: int = _within(200, 0, 2048)  # A shop of up to this many jobs is annealed whole, before any reheating.
    slice_jobs: float = _factor(11.0)  # The fewest jobs in a machine's slice.
    slice_disorder: float = _factor(6.0)  # A slice's jobs for each place that jobs are from due-date order.
    longest_slice: int = _within(100, 4, 2048)  # The most jobs in a slice, in a shop that no window can hold.
    whole_share: float = _share(0.15)  # The share of a sweep's effort that goes to windows of the largest size.
    visit: float = _within(4e4, 100.0, 1e9)  # The effort for each job of a window that a sweep passes.
    reheating: float = _share(0.3)  # The share of a stage, after its sweep, for windows annealed on their own.
    reheat_size: float = _factor(0.65)  # The size of such a reheated window, relative to a sweep's.
    reheat_visit: float = _within(1.2e5, 100.0, 1e9)  # The effort for each job of a reheated window.
    size_variety: float = _within(2.0, 1.0, 10.0)  # The factor by which any window's size differs either way.
    visit_variety: float = _within(3.0, 1.0, 100.0)  # The factor by which a reheated window's effort differs.
    heat_variety: float = _within(1.8, 1.0, 100.0)  # The factor by which a reheated window's heat differs.
    at_overrun: float = _share(0.6)  # The chance that a reheated window is at the end, while that overruns.
    reheat_cold: float = _factor(0.5)  # Multiplies `last_heat` for reheated windows.
    reheat_machines: int = _within(12, 2, 64)  # The most machines in a reheated window.
    fewest_groups: int = _within(3, 2, 12)  # The fewest groups of machines that a job may go to in a window.
    slots: int = _within(64, 1, 256)  # Jobs get more groups while a group has up to this many jobs on average.
    tolerated_loss: float = _within(1.0, 0.0, 1e3)  # A job also gets groups that lose up to this many work spreads.
    group_noise: float = _within(0.15, 0.0, 1e3)  # The noise in the choice of groups, in work spreads.

    # Moves.
    useful: float = _factor(0.4)  # A kind of move keeps all its time while it gains at this share of the mean rate.
    least_time: float = _within(0.05, 1e-3, 1.0)  # A kind that gains less keeps at least this share of its time.
    relinking: float = _factor(12.0)  # Multiplies the share of relinkings where no job can change its machine.
    strained: float = _share(0.9)  # The chance to draw again if a job neither costs nor delays anything.
    stiffness: float = _within(0.7, 0.0, 1e3)  # How much of the rise in pressure the estimates count.
    filter_slack: float = _within(0.1, 0.0, 1e3)  # The temperatures by which an estimate may be too high.
    chain_slack: float = _within(3.5, 0.0, 1e3)  # The temperatures by which an unfinished chain may be behind.
    gap_noise: float = _within(1.0, 0.0, 1e3)  # The noise in the choice of a gap for a job, in temperatures.
    slot_noise: float = _within(0.7, 0.0, 1e3)  # The noise in the choice of a job for a gap, in temperatures.
    cut_noise: float = _within(1.0, 0.0, 1e3)  # The noise in the choice of a run's place, in small setups.
    link_noise: float = _within(0.1, 0.0, 1e3)  # The noise in the choice of a relinking's cuts, in small setups.
    anywhere: float = _share(0.25)  # The chance that a job is tried anywhere on a machine, not near its present time.
    near_due: float = _share(0.15)  # The chance that it is tried near its due date.
    order_anywhere: float = _share(0.7)  # Replaces `anywhere` where only the order of jobs matters.
    order_unfiltered: float = _share(0.04)  # There, this further share of moves is timed whatever the estimate.
    beside_hole: float = _share(0.5)  # The chance that a chain fills another gap than the hole that it made.
    split_batch: float = _share(0.4)  # The chance that a batch is taken from a job on, rather than whole.
    far_link: float = _share(0.2)  # The chance that a relinking looks beyond the nearest gaps.
    guided_tails: float = _share(0.5)  # The chance that tails are cut where that saves setups.
    gap_reach: int = _within(5, 1, 1000)  # The most gaps between a chain's hole and the gap that it fills.
    cut_reach: int = _within(4, 1, 8)  # The most gaps between a run's time and its new place.
    swap_reach: int = _within(8, 1, 1000)  # The most jobs between the gap drawn for a run and the run it swaps with.
    wide_link: float = _share(0.55)  # The chance that a relinking chooses its cuts among more than 16 gaps.
    link_reach: int = _within(96, 1, 1000)  # The most gaps among which it then chooses.

    # Working hours, hard limits and replans.
    drafting: float = _share(0.6)  # The budget's share for a plain stand-in shop, if machines have the same hours.
    deviation: float = _factor(10.0)  # The stand-in's weights are right for jobs this many durations early or late.
    clock_cheap_end: float = _share(0.5)  # The share of the later tasks that is for least TWET.
    clock_heat: float = _factor(0.2)  # A window's first temperature, in typical weights times a typical duration.
    recovery: float = _share(0.4)  # That is adapted so that this share of windows ends no worse than it began.
    clock_visit: float = _within(1.2e5, 100.0, 1e9)  # The effort for each job of a window.
    clock_machines: int = _within(5, 2, 8)  # The machines in a window.
    clock_jobs: float = _within(7.0, 2.0, 64.0)  # The jobs that each machine has in a window.

    def __post_init__(self) -> None:
        for field in dataclasses.fields(self):
            check = check_integer if field.type is int else check_number
            check(field.name, getattr(self, field.name), *field.metadata["range"])

    def reported(self) -> dict[str, float]:
        """Return the values that a result records: `heat`, and whatever differs from its default."""
        values = ((field, getattr(self, field.name)) for field in dataclasses.fields(self))
        return {field.name: value for field, value in values if field.name == "heat" or value != field.default}

    def record(self) -> Any:
        """Return the fields as one numpy record of int64 and float32, which kernels can read."""
        kinds = [(field.name, np.int64 if field.type is int else np.float32) for field in dataclasses.fields(self)]
        return np.array([dataclasses.astuple(self)], np.dtype(kinds, align=True))[0]


def log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    """Return a random number from `low` to `high`, with a uniform logarithm."""
    return float(low * (high / low) ** rng.random())


def random_around(rng: np.random.Generator, middle: float, factor: float) -> float:
    """Return a random number up to `factor` times more or less than `middle`, with a uniform logarithm."""
    return log_uniform(rng, middle / factor, middle * factor)
