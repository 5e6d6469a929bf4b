"""The innermost loop: draws moves in a window, and accepts them by the rule of Metropolis.

The threshold for a move is drawn first, so that its estimate can reject it before it is timed. Only a move that is
timed exactly counts as an evaluation.
"""

from typing import Any, NamedTuple

import numpy as np

from upmsp.compiled.jit import inline, routine
from upmsp.compiled.native import record
from upmsp.problem.packed.shop import Shop
from upmsp.search.stream import below, uniform
from upmsp.solvers.anneal.moves.kinds import EFFORTS, propose
from upmsp.solvers.anneal.window.layout import FAR, Window
from upmsp.solvers.anneal.window.timing import adopt_trial, single, time_trial

DRAWS = 1024  # The size of the tables from which kinds of move and thresholds are drawn.
# The counts for one kind of move. `gain` sums the sizes of the accepted changes in value, each as a share of the
# temperature and at most 1.
TALLY = np.dtype([(name, np.float64) for name in ("proposed", "timed", "accepted", "effort", "gain")], align=True)
# `evaluations` is how many moves may still be timed, and `effort` is what has been spent, in about nanoseconds. The
# next `repeats` moves are of the kind `kind`.
METER = record("evaluations", "effort", "kind", "repeats")
# This many moves of one kind are drawn in a row, because the processor then predicts their branches far better.
_REPEATS = 12
_TIMING_EFFORT = 18  # The effort of timing a trial, for each job.
_ADOPTING_EFFORT = 28  # The further effort of adopting it, for each job.
_SLICE_EFFORT = 4  # The overhead of a trial counts as this many jobs.
_BARRED = 2**61  # A change in value that no threshold accepts.
_HOPELESS = 2  # Timing stops once the change so far and the other estimates are this many temperatures too high.
# Quantiles of the exponential distribution: a move is accepted if it costs at most the temperature times one of them.
_THRESHOLDS = -np.log((np.arange(DRAWS) + 0.5) / DRAWS).astype(np.float32)


class Moves(NamedTuple):
    """A task's chances of each kind of move, and its counts of what the moves have used and gained."""

    draws: np.ndarray  # The kinds of move, each as often as it should be drawn.
    unfiltered: float  # The share of moves that are timed whatever their estimate.
    tally: np.ndarray  # A TALLY for each kind of move.
    meter: Any  # One METER record.


def new_moves(draws: np.ndarray, unfiltered: float, evaluations: int) -> Moves:
    """Return `Moves` with empty tallies, for a task that may time `evaluations` moves.

    Kinds of move are drawn from the table `draws`, and the share `unfiltered` is timed whatever its estimate.
    """
    meter = np.zeros(1, METER)[0]
    meter["evaluations"] = evaluations
    return Moves(draws, unfiltered, np.zeros(len(EFFORTS), TALLY), meter)


@routine
def advance_to_acceptance(shop: Shop, window: Window, parameters: Any, moves: Moves, until: int) -> tuple[bool, int]:
    """Try moves until one is accepted and made, the meter's effort reaches `until`, or no evaluations are left.

    Returns whether a move was made, and its exact change in value. The window must be timed, and stays so. Every move
    that is tried is counted in the meter and the tally.
    """
    stream, meter, temperature = window.stream, moves.meter, window.scalars.temperature
    while meter.effort < until and meter.evaluations > 0:
        if meter.repeats == 0:
            meter.kind, meter.repeats = moves.draws[below(stream, DRAWS)], _REPEATS
        kind, job = meter.kind, _draw_job(window, parameters)
        meter.repeats -= 1
        threshold = temperature * _THRESHOLDS[below(stream, DRAWS)]
        limit = threshold + parameters.filter_slack * temperature
        count = propose(window, parameters, kind, job, single(FAR / 4 if uniform(stream) < moves.unfiltered else limit))
        tally, effort, change = moves.tally[kind], EFFORTS[kind], _BARRED
        if count:
            meter.evaluations -= 1
            change, jobs = _time_trials(shop, window, count, threshold)
            accepted = change <= threshold
            effort += jobs * (_TIMING_EFFORT + accepted * _ADOPTING_EFFORT)
            tally.timed += 1
        meter.effort += effort
        tally.proposed += 1
        tally.effort += effort
        if count and accepted:
            for index in range(count):
                adopt_trial(window, index, parameters.stiffness)
            tally.accepted += 1
            tally.gain += min(abs(change) / temperature, 1)
            return True, change
    return False, 0


@inline
def _draw_job(window: Window, parameters: Any) -> int:
    """Return the window's number of a random job: mostly one that costs something, or delays jobs that do."""
    job = below(window.stream, window.scalars.n_jobs)
    while window.columns.gain[window.slots_of[job][0]] == 0 and uniform(window.stream) < parameters.strained:
        job = below(window.stream, window.scalars.n_jobs)
    return job


@inline
def _total_estimate(window: Window, count: int) -> float:
    """Return the sum of the estimated changes in value of the window's first `count` trials."""
    total = single(0)
    for index in range(count):
        total += window.trials[index].estimate
    return total


@inline
def _time_trials(shop: Shop, window: Window, count: int, threshold: float) -> tuple[int, int]:
    """Time the first `count` trials, and return their exact change in value and the jobs to charge effort for.

    The change is _BARRED, and later trials stay untimed, once it looks sure to be far above `threshold`.
    """
    change, jobs, rest = 0, 0, _total_estimate(window, count)
    for index in range(count):
        trial = window.trials[index]
        change += time_trial(shop, window, index) - window.machines[trial.machine].value
        jobs, rest = jobs + trial.size + _SLICE_EFFORT, rest - trial.estimate
        # A machine with another's tail has no value of its own to compare with.
        alone = trial.tail == window.machines[trial.machine].tail
        if index < count - 1 and alone and change + rest > threshold + _HOPELESS * window.scalars.temperature:
            return _BARRED, jobs
    return change, jobs
