"""The least cost of a machine's sequence as a function of a deadline, under working hours and hard limits.

A job cannot complete while its machine is closed, so this *cost function* has level parts and downward jumps. It is not
convex, and `kinks` cannot hold it. It is held as the lines of an envelope instead (see `pareto.envelope`), and is empty
if the sequence cannot be carried out.

Let F_j(T) be the least cost of the first j jobs if they must end by T, with F_0 = 0. Let begin(C) be the latest time at
which job j's setup can begin if the job is to complete at C. Then

    F_j(T) = min(F_j-1(begin(C)) + cost of job j at C, over the permitted C <= T).

C is permitted if it lies in a *stretch*, a period in which the machine is open, if it keeps the job's release date and
deadline, and if a job that cannot pause fits in that stretch before C.

In *working time*, which stops while the machine is closed, begin(C) is just C less the setup and the processing. So for
each job, F_j-1 is put into working time once. Within one stretch that differs from clock time by a constant, and the
sum above is piecewise linear in C. A sweep through the stretches keeps its running minimum, which is F_j.

Jumps and convex corners lie on whole grid steps. A start is a fraction only where a falling line gets back down to an
earlier minimum. A function has a few lines for each job and stretch, however many steps those last.

`last_stretch_by` and `worked_by` are the exact kernels' part of `problem.time.working_time`.
"""

from typing import Any

import numpy as np

from upmsp.compiled.jit import inline, kernel, routine
from upmsp.compiled.native import compare_products, int64, unchecked
from upmsp.pareto.envelope import LINE
from upmsp.pareto.timing.kinks import setup_time
from upmsp.problem.packed.rules import Rules
from upmsp.problem.packed.shop import Shop

_SPARE_LINES = 8  # A stretch adds two lines at most for each line before, and these for its ends and the due window.
_NO_LEVEL = 2**62  # It is above every cost.


@kernel
def plan_lines(shop: Shop, rules: Rules, plan: np.ndarray, owner: int) -> np.ndarray:
    """Return a plan's trade-off curve, the sum of its machines' cost functions. It is empty if a limit is broken."""
    total = idle_machine_lines()
    for machine in range(shop.n_machines):
        total = _sum_of(total, machine_lines(shop, rules, machine, plan))
    for line in total:
        line.owner = owner
    return total


@kernel
def machine_lines(shop: Shop, rules: Rules, machine: int, plan: np.ndarray) -> np.ndarray:
    """Return the cost function of one machine's whole sequence in a plan."""
    lines, previous = idle_machine_lines(), shop.n_jobs
    for place in range(plan[machine], plan[machine + 1]):
        lines, previous = lines_with_job(shop, rules, machine, previous, int64(plan[place]), lines), int64(plan[place])
    return lines


@kernel
def idle_machine_lines() -> np.ndarray:
    """Return the cost function of no jobs, which is 0 from time 0 on."""
    lines = np.zeros(1, LINE)
    lines[0].denominator = 1
    return lines


@kernel
def lines_with_job(shop: Shop, rules: Rules, machine: int, previous: int, job: int, lines: np.ndarray) -> np.ndarray:
    """Return the cost function of a sequence with `job` appended, or no lines if the job cannot be done there.

    `lines` is the cost function of the sequence, which ends with `previous`, or `shop.n_jobs` if it is empty. Both
    functions are in clock time, and their owners mean nothing.
    """
    stretches = rules.stretches[rules.spans[machine, 0] : rules.spans[machine, 1]]
    setup, processing = setup_time(unchecked(shop), machine, previous, job), shop.processing[machine, job]
    if setup == rules.forbidden or len(lines) == 0 or len(stretches) == 0:
        return lines[:0].copy()
    before, job_record = _in_working_time(lines, stretches), shop.jobs[job]
    duration, unbroken = setup + processing, 0 if rules.pausable[job] else processing
    least_worked = max(before[0].numerator + duration, worked_by(stretches, job_record.release) + processing)
    out, size, index = np.empty(2 * len(before) + _SPARE_LINES, LINE), 0, 0
    for number in range(last_stretch_by(stretches["worked"], least_worked - 1), len(stretches)):
        stretch = stretches[number]
        offset = stretch.begin - stretch.worked  # This is the closed time so far.
        first, last = max(stretch.begin + unbroken, least_worked + offset), min(stretch.end, rules.deadlines[job])
        if stretch.begin > last:
            break
        if first > last:
            continue
        if len(out) < size + 2 * (len(before) - index) + _SPARE_LINES:
            out = np.concatenate((out, np.empty(len(out) + 2 * len(before), LINE)))
        size, index = _sweep_stretch(
            unchecked(before), len(before), index, offset + duration, job_record, first, last, out, size
        )
        if index + 1 == len(before) and last >= job_record.due_earliest:
            break  # Neither this job nor those before it can gain from a later time.
    return out[:size].copy()


@routine
def _sweep_stretch(
    before: Any, count: int, index: int, shift: int, job: Any, first: int, last: int, out: np.ndarray, size: int
) -> tuple[int, int]:
    """Extend the running minimum `out[:size]` over the completions from `first` to `last`, which are in one stretch.

    At a completion C, the earlier jobs cost what `before[:count]` gives at the working time C - `shift`. Its line
    `index` must start by then for C = `first`. Return the new size, and the index of the last line used.
    """
    time, denominator = first, 1
    while True:
        while index + 1 < count and _starts_by(before[index + 1], shift, time, denominator):
            index += 1
        # From `time` to `end` the cost of completing exactly then is one line: the jobs before, plus this job.
        intercept, slope, end = before[index].intercept + before[index].slope * shift, before[index].slope, last
        if time < job.due_earliest * denominator:
            intercept, slope = intercept + job.earliness_weight * job.due_earliest, slope + job.earliness_weight
            end = min(end, job.due_earliest)
        elif time < job.due_latest * denominator:
            end = min(end, job.due_latest)
        else:
            intercept, slope = intercept - job.tardiness_weight * job.due_latest, slope - job.tardiness_weight
        end_denominator = 1
        if index + 1 < count and _starts_by(before[index + 1], shift, end, 1):
            end_denominator = before[index + 1].denominator
            end = before[index + 1].numerator + shift * end_denominator

        # A line that does not fall offers its first value as a new level. One that falls counts from where it is below
        # the level so far, which is at once, or at a crossing before `end`, or not at all.
        is_last = denominator == 1 and time == last
        is_falling = size > 0 and out[size - 1].slope > 0
        level = _NO_LEVEL if size == 0 or is_falling else out[size - 1].intercept
        if slope <= 0 or is_last:
            if denominator == 1 and intercept - slope * time < level:
                size = _append_line(out, size, time, 1, intercept - slope * time, 0)
        elif level == _NO_LEVEL or compare_products(intercept - level, denominator, time, slope) <= 0:
            size = _append_line(out, size, time, denominator, intercept, slope)
        elif compare_products(intercept - level, end_denominator, end, slope) < 0:
            divisor = slope if (intercept - level) % slope == 0 else 1
            size = _append_line(out, size, (intercept - level) // divisor, slope // divisor, intercept, slope)
        if is_last:
            return size, index
        time, denominator = end, end_denominator


@routine
def _in_working_time(lines: np.ndarray, stretches: np.ndarray) -> np.ndarray:
    """Return a machine's cost function with its times turned from clock time into working time.

    A closing and the next opening are one moment of working time, which takes the opening's lower cost.
    """
    out, size = np.empty(len(lines), LINE), 0
    number = last_stretch_by(stretches["begin"], lines[0].numerator)
    for line in lines:
        while number + 1 < len(stretches) and stretches[number + 1].begin * line.denominator <= line.numerator:
            number += 1
        offset = stretches[number].begin - stretches[number].worked
        start = max(line.numerator - offset * line.denominator, 0)
        size = _append_line(out, size, start, line.denominator, line.intercept - line.slope * offset, line.slope)
    return out[:size]


@routine
def _sum_of(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Return the sum of two cost functions from the later of their starts on. It is empty if either is."""
    out, size, i, j = np.empty(len(first) + len(second), LINE), 0, -1, -1
    while i + 1 < len(first) or j + 1 < len(second):
        if j + 1 == len(second) or (
            i + 1 < len(first) and _starts_by(first[i + 1], 0, second[j + 1].numerator, second[j + 1].denominator)
        ):
            i += 1
            begun = first[i]
        else:
            j += 1
            begun = second[j]
        if i >= 0 and j >= 0:
            intercept, slope = first[i].intercept + second[j].intercept, first[i].slope + second[j].slope
            size = _append_line(out, size, begun.numerator, begun.denominator, intercept, slope)
    return out[:size]


@inline
def _starts_by(line: Any, shift: int, time: int, denominator: int) -> bool:
    """Return whether a line, moved later by `shift`, starts by the time `time / denominator`."""
    return compare_products(line.numerator + shift * line.denominator, denominator, time, line.denominator) <= 0


@inline
def _append_line(out: np.ndarray, size: int, numerator: int, denominator: int, intercept: int, slope: int) -> int:
    """Append a line to `out[:size]`, and return the new size.

    It replaces a last line with the same start, and is left out if it only continues the last one.
    """
    if size > 0 and compare_products(numerator, out[size - 1].denominator, out[size - 1].numerator, denominator) == 0:
        size -= 1
    if size > 0 and out[size - 1].intercept == intercept and out[size - 1].slope == slope:
        return size
    line = out[size]
    line.numerator, line.denominator, line.intercept, line.slope = numerator, denominator, intercept, slope
    return size + 1


@routine
def last_stretch_by(begins: np.ndarray, time: int) -> int:
    """Return the index of the last of the sorted `begins` that is at most `time`, or 0 if none is.

    Pass the stretches' `begin` for a clock time, and their `worked` for a working time.
    """
    low, high = 0, len(begins) - 1
    while low < high:
        middle = (low + high + 1) >> 1
        low, high = (middle, high) if begins[middle] <= time else (low, middle - 1)
    return low


@inline
def worked_by(stretches: np.ndarray, time: int) -> int:
    """Return the working time that has passed by a clock time, on a machine with at least one stretch."""
    stretch = stretches[last_stretch_by(stretches["begin"], time)]
    return stretch.worked + max(min(time, stretch.end) - stretch.begin, 0)
