"""Moves of runs between machines."""

from typing import Any

from upmsp.compiled.jit import inline, routine
from upmsp.compiled.native import int64
from upmsp.search.stream import below, uniform
from upmsp.solvers.anneal.moves.chains import likely_gap
from upmsp.solvers.anneal.moves.estimate import (
    left_empty,
    remove,
)
from upmsp.solvers.anneal.moves.run_estimate import joining, run_insertion
from upmsp.solvers.anneal.moves.runs import ALIKE, cut_near, run_end, run_of
from upmsp.solvers.anneal.moves.scans import gap_by, other_machine, twin
from upmsp.solvers.anneal.moves.trials import begin, finish, splice
from upmsp.solvers.anneal.window.layout import FAR, Window


@inline
def _slot_for(window: Window, position: int, machine: int) -> int:
    return int64(window.slot_in[window.slots[window.order[position]].job][window.machines[machine].group])


@routine
def move_run(window: Window, tuning: Any, job: int, kind: int, trade: bool, limit: float) -> int:
    """Move a run to another machine. In a `trade`, the run that follows its new place goes the other way."""
    target = other_machine(window, tuning, job)
    if target < 0:
        return 0
    machine, left, right = run_of(window, tuning, job, kind)
    head, tail = _slot_for(window, left + 1, target), _slot_for(window, right, target)
    if head < 0 or tail < 0 or (head == tail and not trade):
        return 0
    centre = likely_gap(window, tuning, int64(window.slots[head].job), target)
    if trade:
        alike = window.machines[machine].group == window.machines[target].group
        tail = int64(window.order[left]) if alike else -1
    first = cut_near(window, tuning, target, centre, head, tail)
    last = run_end(window, target, first, kind, int64(1)) if trade and kind != ALIKE else first
    if kind == ALIKE:
        free = window.gaps.free
        end = free[first] + free[right] - free[left]
        last = max(gap_by(window, target, end), first)
        last += last < window.machines[target].last and free[last + 1] - end < end - free[last]
    if right - left == 1 and last - first <= 1:
        return 0
    source = remove(window, machine, left, right)
    there = run_insertion(window, source, left, first, last) if first < last else left_empty(window, source)
    if there >= FAR:
        return 0
    here = run_insertion(window, remove(window, target, first, last), first, left, right)
    if here + there > limit:
        return 0
    splice(window, int64(0), target, first, last, first, left, right, here)
    splice(window, int64(1), machine, left, right, left, first, last, there)
    return 2


@routine
def trade_tails(window: Window, tuning: Any, job: int, limit: float) -> int:
    """Two machines of a group trade all their jobs from about the same time on, those beyond the window too."""
    machine, gap = int64(window.jobs[job].machine), int64(window.jobs[job].position) - below(window.stream, 2)
    target = twin(window, machine)
    if target < 0:
        return 0
    centre = gap_by(window, target, window.gaps.free[gap]) + below(window.stream, 2)
    if uniform(window.stream) < tuning.guided_tails:
        centre = cut_near(window, tuning, target, centre - 1, int64(window.order[gap + 1]), int64(window.order[gap]))
    mine, theirs, cut = window.machines[machine], window.machines[target], min(centre, window.machines[target].last)
    if cut < 0 or (gap == mine.first and cut == theirs.first) or (gap == mine.last and cut == theirs.last):
        return 0
    here, there = joining(window, gap, target, cut), joining(window, cut, machine, gap)
    if here + there > limit:
        return 0
    for index, (head, left, tail, right) in enumerate(((machine, gap, target, cut), (target, cut, machine, gap))):
        begin(window, index, head, left, there if index else here)
        finish(window, index, tail, right)
    return 2
