"""Writes trials: the orders that a move would give its machines. `index` is always a trial's number in the window."""

from upmsp.compiled.jit import inline, routine
from upmsp.compiled.native import int64
from upmsp.solvers.anneal.window.layout import Window


@inline
def begin_trial(window: Window, index: int, machine: int, gap: int, estimate: float) -> None:
    """Start trial `index`, a proposed order for a machine, with its present order up to a gap, and an estimate."""
    trial = window.trials[index]
    trial.machine, trial.size, trial.estimate = machine, 0, estimate
    extend_trial(window, index, window.machines[machine].first - 1, gap)


@inline
def extend_trial(window: Window, index: int, left: int, right: int) -> None:
    """Append to a trial the slots between gaps `left` and `right`, which must be on a machine of the trial's group."""
    trial, order = window.trials[index], window.trial_order[index]
    size = trial.size
    for offset in range(right - left):
        order[size + offset] = window.order[left + 1 + offset]
    trial.size = size + right - left


@inline
def finish_trial(window: Window, index: int, machine: int, gap: int) -> None:
    """End trial `index` with all that follows a gap of `machine`, which is its own machine or one that is alike."""
    extend_trial(window, index, gap, window.machines[machine].last + 1)
    window.trials[index].tail = window.machines[machine].tail


@routine
def write_splice(
    window: Window, index: int, machine: int, left: int, right: int, gap: int, first: int, last: int, estimate: float
) -> None:
    """Write a machine's trial that loses the jobs between `left` and `right`, and gains some at `gap`.

    It gains those between gaps `first` and `last`, which may be on any machine but need slots on this one. Either run
    may be empty. The hole counts as gap `left`.
    """
    begin_trial(window, index, machine, min(left, gap), estimate)
    extend_trial(window, index, right, max(right, gap))
    trial, group = window.trials[index], window.machines[machine].group
    for position in range(first + 1, last + 1):
        window.trial_order[index][trial.size] = window.slot_in[window.slots[window.order[position]].job][group]
        trial.size += 1
    extend_trial(window, index, min(left, gap), left)
    finish_trial(window, index, machine, max(right, gap))


@routine
def write_swap(window: Window, machine: int, left: int, right: int, first: int, last: int, estimate: float) -> None:
    """Write trial 0, in which a machine's jobs between `left` and `right` trade places with a later run.

    That run is between gaps `first` and `last`.
    """
    only = int64(0)
    begin_trial(window, only, machine, left, estimate)
    extend_trial(window, only, first, last)
    extend_trial(window, only, right, first)
    extend_trial(window, only, left, right)
    finish_trial(window, only, machine, last)
