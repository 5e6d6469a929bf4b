"""The least cost of one machine's sequence as a function of a deadline, under working hours and hard limits.

Such a function is an envelope's array of lines. It falls, with steps where the machine opens, and is not convex, so the
kinks do not serve. For each job in turn: put the function into working time, shift it by the job's setup and
processing, add the job's cost at each clock time at which it may complete, and take the running minimum.

Steps and convex corners lie on whole steps of time. Only where a falling line gets back down to an earlier minimum is a
start a fraction. A function has a few lines for each job and open stretch, however many steps those last.
"""

from typing import Any

import numpy as np

from upmsp.compiled.jit import inline, kernel, routine
from upmsp.compiled.native import compare_products, int64, unchecked
from upmsp.pareto.envelope import LINE
from upmsp.pareto.timing.kinks import setup_time
from upmsp.problem.packed.rules import Rules
from upmsp.problem.packed.shop import Shop

_SPARE_LINES = 8
_NEVER = 2**62


@kernel
def no_jobs() -> np.ndarray:
    """The function of an idle machine."""
    lines = np.zeros(1, LINE)
    lines[0].denominator = 1
    return lines


@kernel
def with_job(shop: Shop, rules: Rules, machine: int, previous: int, job: int, lines: np.ndarray) -> np.ndarray:
    """The function of a sequence with one more job, from that of the sequence. Empty if that cannot be done."""
    stretches = rules.stretches[rules.spans[machine, 0] : rules.spans[machine, 1]]
    setup, processing = setup_time(unchecked(shop), machine, previous, job), shop.processing[machine, job]
    if setup == rules.forbidden or len(lines) == 0 or len(stretches) == 0:
        return lines[:0].copy()
    before, terms = _in_working_time(lines, stretches), shop.jobs[job]
    duration, unbroken = setup + processing, 0 if rules.pausable[job] else processing
    least = max(before[0].numerator + duration, worked_by(stretches, terms.release) + processing)
    out, size, index = np.empty(2 * len(before) + _SPARE_LINES, LINE), 0, 0
    for number in range(last_by(stretches["worked"], least - 1), len(stretches)):
        stretch = stretches[number]
        offset = stretch.begin - stretch.worked
        first, last = max(stretch.begin + unbroken, least + offset), min(stretch.end, rules.deadlines[job])
        if stretch.begin > last:
            break
        if first > last:
            continue
        if len(out) < size + 2 * (len(before) - index) + _SPARE_LINES:
            out = np.concatenate((out, np.empty(len(out) + 2 * len(before), LINE)))
        size, index = _sweep(unchecked(before), len(before), index, offset + duration, terms, first, last, out, size)
        if index + 1 == len(before) and last >= terms.due_earliest:
            break  # Neither this job nor those before it can gain from a later time.
    return out[:size].copy()


@kernel
def machine_lines(shop: Shop, rules: Rules, machine: int, plan: np.ndarray) -> np.ndarray:
    """The function of a machine's whole sequence in a plan."""
    lines, previous = no_jobs(), shop.n_jobs
    for place in range(plan[machine], plan[machine + 1]):
        lines, previous = with_job(shop, rules, machine, previous, int64(plan[place]), lines), int64(plan[place])
    return lines


@kernel
def plan_lines(shop: Shop, rules: Rules, plan: np.ndarray, owner: int) -> np.ndarray:
    """A plan's trade-off curve: the sum of its machines' functions. Empty if it breaks a hard limit."""
    total = no_jobs()
    for machine in range(shop.n_machines):
        total = _added(total, machine_lines(shop, rules, machine, plan))
    for line in total:
        line.owner = owner
    return total


@routine
def _sweep(
    before: Any, count: int, index: int, shift: int, job: Any, first: int, last: int, out: np.ndarray, size: int
) -> tuple[int, int]:
    """Extend the running minimum `out[:size]` over the completions from `first` to `last`, in one open stretch.

    The jobs before cost `before` at the completion less `shift`. Returns the new size and the last line used.
    """
    time, parts = first, 1
    while True:
        while index + 1 < count and _is_reached(before[index + 1], shift, time, parts):
            index += 1
        intercept, slope, end = before[index].intercept + before[index].slope * shift, before[index].slope, last
        if time < job.due_earliest * parts:
            intercept, slope = intercept + job.earliness_weight * job.due_earliest, slope + job.earliness_weight
            end = min(end, job.due_earliest)
        elif time < job.due_latest * parts:
            end = min(end, job.due_latest)
        else:
            intercept, slope = intercept - job.tardiness_weight * job.due_latest, slope - job.tardiness_weight
        end_parts = 1
        if index + 1 < count and _is_reached(before[index + 1], shift, end, 1):
            end_parts = before[index + 1].denominator
            end = before[index + 1].numerator + shift * end_parts

        is_last = parts == 1 and time == last
        is_falling = size > 0 and out[size - 1].slope > 0
        level = _NEVER if size == 0 or is_falling else out[size - 1].intercept
        if slope <= 0 or is_last:
            if parts == 1 and intercept - slope * time < level:
                size = _put(out, size, time, 1, intercept - slope * time, 0)
        elif level == _NEVER or compare_products(intercept - level, parts, time, slope) <= 0:
            size = _put(out, size, time, parts, intercept, slope)
        elif compare_products(intercept - level, end_parts, end, slope) < 0:
            divisor = slope if (intercept - level) % slope == 0 else 1
            size = _put(out, size, (intercept - level) // divisor, slope // divisor, intercept, slope)
        if is_last:
            return size, index
        time, parts = end, end_parts


@inline
def _is_reached(line: Any, shift: int, time: int, parts: int) -> bool:
    """Whether a line, moved later by `shift`, starts by the time `time / parts`."""
    return compare_products(line.numerator + shift * line.denominator, parts, time, line.denominator) <= 0


@inline
def _put(out: np.ndarray, size: int, numerator: int, denominator: int, intercept: int, slope: int) -> int:
    """Append a line, in place of one with the same start, unless it only continues the last."""
    if size > 0 and compare_products(numerator, out[size - 1].denominator, out[size - 1].numerator, denominator) == 0:
        size -= 1
    if size > 0 and out[size - 1].intercept == intercept and out[size - 1].slope == slope:
        return size
    line = out[size]
    line.numerator, line.denominator, line.intercept, line.slope = numerator, denominator, intercept, slope
    return size + 1


@routine
def _in_working_time(lines: np.ndarray, stretches: np.ndarray) -> np.ndarray:
    """A closing and the next opening are one moment of working time, which takes the opening's lower cost."""
    out, size = np.empty(len(lines), LINE), 0
    number = last_by(stretches["begin"], lines[0].numerator)
    for line in lines:
        while number + 1 < len(stretches) and stretches[number + 1].begin * line.denominator <= line.numerator:
            number += 1
        offset = stretches[number].begin - stretches[number].worked
        start = max(line.numerator - offset * line.denominator, 0)
        size = _put(out, size, start, line.denominator, line.intercept - line.slope * offset, line.slope)
    return out[:size]


@routine
def _added(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The sum of two functions, from where both have begun."""
    out, size, i, j = np.empty(len(first) + len(second), LINE), 0, -1, -1
    while i + 1 < len(first) or j + 1 < len(second):
        if j + 1 == len(second) or (
            i + 1 < len(first) and _is_reached(first[i + 1], 0, second[j + 1].numerator, second[j + 1].denominator)
        ):
            i += 1
            begun = first[i]
        else:
            j += 1
            begun = second[j]
        if i >= 0 and j >= 0:
            intercept, slope = first[i].intercept + second[j].intercept, first[i].slope + second[j].slope
            size = _put(out, size, begun.numerator, begun.denominator, intercept, slope)
    return out[:size]


@routine
def last_by(begins: np.ndarray, time: int) -> int:
    """The last stretch that begins by then, or else the first."""
    low, high = 0, len(begins) - 1
    while low < high:
        middle = (low + high + 1) >> 1
        low, high = (middle, high) if begins[middle] <= time else (low, middle - 1)
    return low


@inline
def worked_by(stretches: np.ndarray, time: int) -> int:
    """The working time before a clock time."""
    stretch = stretches[last_by(stretches["begin"], time)]
    return stretch.worked + max(min(time, stretch.end) - stretch.begin, 0)
