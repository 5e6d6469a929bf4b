"""The constants of the search that are worth tuning. Limits and tariffs stay beside the code that they describe.

Temperatures, penalties and sizes are multiples of the instance's own scales, so none has a unit. `config/anneal.yaml`
tunes them. Effort is counted in about nanoseconds of one thread, by a fixed tariff rather than by a clock.
"""

import dataclasses
from typing import Any

import numpy as np

from upmsp.options import check_integer, check_number
from upmsp.solvers.solver import SolverParameters


def _within(default: float, low: float, high: float) -> Any:
    return dataclasses.field(default=default, metadata={"range": (low, high)})


def _share(default: float) -> Any:
    return _within(default, 1e-3, 0.99)


def _factor(default: float) -> Any:
    return _within(default, 1e-3, 1e3)


@dataclasses.dataclass(frozen=True)
class Parameters(SolverParameters):
    # Temperatures. Their scale is what reordering two jobs costs, plus what a job's leeway in work is worth.
    heat: float = _factor(1.0)  # Multiplies every temperature.
    ordering_heat: float = _factor(0.1)  # Of a typical weight times a typical duration.
    pressure_heat: float = _factor(0.08)  # Of the mean pressure times the leeway.
    price_heat: float = _factor(0.18)  # When only makespan counts: of the price of time, times the leeway.
    first_heat: float = _factor(3.5)  # Where a full anneal starts, in scales,
    last_heat: float = _factor(0.35)  # and where it ends,
    quench: float = _share(0.08)  # before this share of it drops to almost nothing.
    smooth_cold: float = _within(0.15, 1e-3, 1.0)  # Without setups, costs have finer steps: it ends this much colder,
    rough_setups: float = _factor(0.12)  # and no colder where setups vary by this share of a duration.
    patience: float = _within(30000.0, 1.0, 1e9)  # The effort for each job that it takes to recover from full heat.

    # Deadlines.
    penalty: float = _factor(2.0)  # For each unit of overrun, in weights of all the jobs of a machine.
    overrun: float = _within(0.3, 0.0, 1e3)  # The durations by which a penalty lets a hot solution overrun.
    strictness: float = _within(5.0, 1.0, 1e3)  # At the short end, up to this much more penalty and less overrun.
    makespan_penalty: float = _factor(2.2)  # When only makespan counts: in prices of time,
    penalty_variety: float = _within(2.0, 1.0, 1e3)  # and up to this factor either way,
    steep_share: float = _share(0.25)  # but in this share of tasks, for a makespan that a few jobs decide,
    steepness: float = _factor(20.0)  # about this many times more.

    # The shares of an epoch on the whole front, relative to one another.
    melting: float = _share(0.15)  # Full anneals across the front.
    spreading: float = _share(0.5)  # Warm ones, which carry their gains along it.
    filling: float = _share(0.25)  # Cool ones, at many deadlines.
    restarting: float = _share(0.3)  # Quick ones from shaken solutions, once epochs repeat.
    short_end_melting: float = _share(0.06)  # Least makespan.
    cheap_end: float = _share(0.25)  # Least TWET,
    local_cheap_end: float = _share(0.7)  # or this where due dates are spread out.

    # The tasks within those shares. Heats are multiples of `first_heat`, and counts are for every two threads.
    melts: float = _within(4.0, 1.0, 1e3)
    spreads: float = _within(50.0, 1.0, 1e3)
    fills: float = _within(400.0, 1.0, 1e4)
    spreading_heat: float = _factor(0.4)
    filling_heat: float = _factor(0.2)
    spreading_step: float = _within(0.02, 1e-4, 1.0)  # How far they move a deadline, as a share of the front.
    filling_step: float = _within(0.005, 1e-4, 1.0)
    skew: float = _within(1.3, 0.2, 5.0)  # Above 1, deadlines are denser towards the short end.
    downwards: float = _share(0.65)  # The chance that a warm or cool task goes towards the short end,
    short_end: float = _share(0.1)  # that it starts there,
    shortening: float = _share(0.05)  # or that it seeks only a shorter makespan.
    end_reheating: float = _share(0.5)  # That a step past the short end is made by reheating windows.
    refining: float = _share(0.6)  # Of the effort on least TWET, the share after its full anneals,
    refining_heat: float = _factor(0.65)  # and its heat.
    cool_shortening: float = _share(0.33)  # The same share when only makespan counts,
    tidying: float = _share(0.1)  # and before that is taken, the share for TWET at the least makespan.
    restart_effort: float = _within(1e5, 100.0, 1e9)  # Of a quick anneal, for each job.
    longest_epoch: float = _within(3e5, 1.0, 1e12)  # Effort over jobs squared. Beyond it, restarts pay better.

    # Breeding, when only TWET counts.
    offspring_effort: float = _within(5e4, 100.0, 1e9)  # For each job, and more on over a hundred.
    fewest_offspring: float = _within(80.0, 1.0, 1e12)  # An epoch with effort for fewer makes a few long anneals.
    founding: float = _share(0.3)  # The share of an epoch for its first members.
    elite: float = _factor(0.22)  # The members that are kept, over the root of the number of offspring.
    alike: float = _share(0.15)  # Of two that differ in up to this share of their links, only the better is.
    founder_heat: float = _factor(1.0)  # Multiplies the first members' temperatures,
    founder_variety: float = _within(2.0, 1.0, 100.0)  # give or take this factor.
    offspring_visit: float = _within(2e4, 100.0, 1e9)  # The effort for each job of a member's reheated window.
    offspring_heat: float = _factor(0.5)  # Of `first_heat`, before a factor that is learnt.
    greed: float = _within(1.5, 0.0, 10.0)  # A factor's chance is its rate of success to this power.
    crossing: float = _share(0.5)  # The chance that an offspring has two parents,
    shaking: float = _share(0.15)  # and that random moves disturb it.

    # Windows.
    whole_jobs: int = _within(200, 0, 2048)  # A shop of up to this many jobs is annealed whole, before any reheating.
    slice_jobs: float = _factor(11.0)  # The fewest jobs of a machine in one,
    slice_disorder: float = _factor(6.0)  # or else this many for each place that jobs are from due-date order.
    longest_slice: int = _within(100, 4, 2048)  # But this, in a shop that no window can hold.
    whole_share: float = _share(0.15)  # The effort that goes to the largest windows all the same.
    visit: float = _within(4e4, 100.0, 1e9)  # The effort for each job of a window that a sweep passes.
    reheating: float = _share(0.3)  # After a sweep, the share for windows that are annealed on their own:
    reheat_size: float = _factor(0.65)  # smaller ones,
    reheat_visit: float = _within(1.2e5, 100.0, 1e9)  # for longer.
    size_variety: float = _within(2.0, 1.0, 10.0)  # The factor by which a window's size differs either way,
    visit_variety: float = _within(3.0, 1.0, 100.0)  # and if it is annealed on its own, its effort
    heat_variety: float = _within(1.8, 1.0, 100.0)  # and its heat.
    at_overrun: float = _share(0.6)  # The chance that such a window is at the end, while that overruns.
    reheat_cold: float = _factor(0.5)  # Of `last_heat`, for those windows.
    reheat_machines: int = _within(12, 2, 64)
    fewest_groups: int = _within(3, 2, 12)  # The groups of machines that a job may go to in a window,
    slots: int = _within(64, 1, 256)  # or more, up to this many jobs for each group,
    tolerated_loss: float = _within(1.0, 0.0, 1e3)  # and those where it loses at most this many leeways.
    group_noise: float = _within(0.15, 0.0, 1e3)  # The luck in that choice, in the same.

    # Moves.
    useful: float = _factor(0.4)  # A kind gets its full time while it gains this share of the mean, for its effort,
    least_time: float = _within(0.05, 1e-3, 1.0)  # and at least this much of it.
    relinking: float = _factor(12.0)  # Multiplies the share of relinkings where no job can change its machine.
    strained: float = _share(0.9)  # The chance to draw again if a job neither costs nor delays anything.
    stiffness: float = _within(0.7, 0.0, 1e3)  # How much of the rise in pressure the estimates count.
    filter_slack: float = _within(0.1, 0.0, 1e3)  # The temperatures by which an estimate may be too high.
    chain_slack: float = _within(3.5, 0.0, 1e3)  # Those by which an unfinished chain may be behind.
    gap_noise: float = _within(1.0, 0.0, 1e3)  # The temperatures of noise in the choice of a gap,
    slot_noise: float = _within(0.7, 0.0, 1e3)  # and of a job for a gap.
    cut_noise: float = _within(1.0, 0.0, 1e3)  # The small setups of noise in the choice of a run's place,
    link_noise: float = _within(0.1, 0.0, 1e3)  # and of the links in a relinking.
    anywhere: float = _share(0.25)  # The chance that a job is tried anywhere on a machine,
    near_due: float = _share(0.15)  # or near its due date, rather than near its present time.
    order_anywhere: float = _share(0.7)  # The first chance instead, where only the order of jobs matters,
    order_unfiltered: float = _share(0.04)  # and the further share of moves that are then timed whatever the estimate.
    beside_hole: float = _share(0.5)  # That a chain fills another gap than the one that it opened.
    split_batch: float = _share(0.4)  # That a batch is taken from a job on, rather than whole.
    far_link: float = _share(0.2)  # That a relinking looks beyond the nearest gaps.
    guided_tails: float = _share(0.5)  # That tails are cut where that saves setups.
    gap_reach: int = _within(5, 1, 1000)  # The most gaps between a chain's hole and the gap it fills,
    cut_reach: int = _within(4, 1, 8)  # between a run's time and its new place,
    swap_reach: int = _within(8, 1, 1000)  # and between two runs that swap.
    wide_link: float = _share(0.55)  # The chance that a relinking chooses its cuts among more gaps than one lane holds:
    link_reach: int = _within(96, 1, 1000)  # up to this many.

    # Working hours, hard limits and replans.
    drafting: float = _share(0.6)  # The budget for a plain stand-in of the shop, if machines have the same hours.
    deviation: float = _factor(10.0)  # Its weights are right for jobs this many durations early or late.
    clock_cheap_end: float = _share(0.5)  # Of the rest, the share for least TWET.
    clock_heat: float = _factor(0.2)  # Where a window starts, in typical weights times a typical duration, at first;
    recovery: float = _share(0.4)  # then adapted so that this share of windows ends no worse than it began.
    clock_visit: float = _within(1.2e5, 100.0, 1e9)  # The effort for each job of a window,
    clock_machines: int = _within(5, 2, 8)  # its machines,
    clock_jobs: float = _within(7.0, 2.0, 64.0)  # and the jobs of each.

    def __post_init__(self) -> None:
        for field in dataclasses.fields(self):
            check = check_integer if field.type is int else check_number
            check(field.name, getattr(self, field.name), *field.metadata["range"])

    def reported(self) -> dict[str, float]:
        """`heat`, and whatever differs from its default."""
        values = ((field, getattr(self, field.name)) for field in dataclasses.fields(self))
        return {field.name: value for field, value in values if field.name == "heat" or value != field.default}

    def record(self) -> Any:
        """The same fields as kernels read them."""
        kinds = [(field.name, np.int64 if field.type is int else np.float32) for field in dataclasses.fields(self)]
        return np.array([dataclasses.astuple(self)], np.dtype(kinds, align=True))[0]


def log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    return float(low * (high / low) ** rng.random())


def about(rng: np.random.Generator, middle: float, factor: float) -> float:
    """Up to `factor` times more or less than `middle`."""
    return log_uniform(rng, middle / factor, middle * factor)
