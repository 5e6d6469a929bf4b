"""Operations on cost functions: extending one by a job, and finding the least sum of two.

A cost function is piecewise linear in working time, and never rises. It is undefined before its first segment, and a
row without segments means that the jobs do not fit at all. The backward recurrence is the forward one with all times
negated, so one routine serves both.
"""

from typing import Any

from upmsp.compiled.jit import inline, routine
from upmsp.solvers.anneal.clocked.workspace import FORWARD, NEVER, PIECES, SEGMENTS, ClockedState, Link

_CALL_EFFORT = 45  # The fixed effort of extending a function, or of summing two.
_SEGMENT_EFFORT = 9  # The effort for each segment that is extended.
_SUMMING_EFFORT = 4  # The effort for each segment that is summed.


@routine
def extend_function(
    state: ClockedState,
    direction: int,
    machine: int,
    job: int,
    step: Link,
    source: int,
    target: int,
    low: float,
    high: float,
) -> None:
    """Write to row `target` the cost function of row `source` with one more job, in the given direction.

    `step` is the link between that job and the one before it in this direction. The job keeps to the machine's hours
    and to its release. It completes from `low` to `high`, or as soon after as it can; going BACKWARD, these are negated
    times. The rows must differ. Adds its effort to the meter.
    """
    tables, workspace = state.tables, state.workspace
    (shift, extra), sequence, count = step, workspace.sequences[machine], workspace.sizes[source]
    before, out, pieces = (
        workspace.segments[source],
        workspace.segments[target],
        state.objective.pieces[1 - (direction == FORWARD)],
    )
    workspace.sizes[target] = 0
    if count == 0:
        return
    earliest_end = tables.earliest_ends[machine][job]
    unbroken = 0 if tables.pausable[job] else tables.shop.processing[machine][job]
    time = max(before[0].start + shift, low, earliest_end if direction == FORWARD else -NEVER)
    number = _stretch_at(tables.open_stretches, sequence, direction, direction * time)
    size, index, piece, level, is_falling, is_done, steps = 0, 0, job * PIECES, NEVER, False, False, 0
    while sequence.first_stretch <= number <= sequence.last_stretch and not is_done:
        stretch = tables.open_stretches[number]
        first, last = (
            max(stretch.first + unbroken, earliest_end),
            NEVER if number == sequence.last_stretch else stretch.last,
        )
        if direction != FORWARD:
            is_done, first, last = stretch.first < earliest_end, -last, -first
        offset, number = direction * stretch.offset, number + direction
        if first > last or time > last:
            continue
        time = max(time, first)
        if time > high and size:
            break
        last = min(last, max(high, time))
        while True:
            while index + 1 < count and before[index + 1].start + shift <= time:
                index += 1
            while pieces[piece].until - offset <= time:
                piece += 1
            segment, job_piece, steps = before[index], pieces[piece], steps + 1
            cost = segment.cost + segment.slope * (time - shift - segment.start) + extra
            cost += job_piece.cost + job_piece.slope * (time + offset - job_piece.time)
            slope, end = segment.slope + job_piece.slope, min(last, job_piece.until - offset)
            if index + 1 < count:
                end = min(end, before[index + 1].start + shift)
            if slope >= 0 or time == last:
                if is_falling or cost < level:
                    size, level, is_falling = _append_segment(out, size, time, cost, 0.0), cost, False
                if index + 1 == count and job_piece.slope >= 0:
                    is_done = True  # Neither this job nor those before it can gain from a later time.
                    break
                if time == last:
                    break
            elif is_falling or cost + slope * (end - time) < level:
                wait = max((level - cost) / slope, 0.0) if level < NEVER and not is_falling else 0.0
                size = _append_segment(out, size, time + wait, cost + slope * wait, slope)
                level, is_falling = cost + slope * (end - time), True
            time = end
    workspace.sizes[target] = size
    workspace.meter.effort += _CALL_EFFORT + _SEGMENT_EFFORT * steps


@inline
def _stretch_at(open_stretches: Any, sequence: Any, direction: int, time: float) -> int:
    """Return the index of a machine's first open stretch, in the given direction, that reaches a working time.

    The search starts from `sequence.stretch`, and leaves its result there.
    """
    number = min(sequence.stretch, sequence.last_stretch)
    if direction == FORWARD:
        while number > sequence.first_stretch and open_stretches[number - 1].last >= time:
            number -= 1
        while number < sequence.last_stretch and open_stretches[number].last < time:
            number += 1
    else:
        while number < sequence.last_stretch and open_stretches[number + 1].first <= time:
            number += 1
        while number > sequence.first_stretch and open_stretches[number].first > time:
            number -= 1
    sequence.stretch = number
    return number


@inline
def clock_time(state: ClockedState, machine: int, time: float) -> float:
    """Return the clock time at which a machine has worked for `time`: at a closing, not the next opening."""
    open_stretches = state.tables.open_stretches
    return time + open_stretches[_stretch_at(open_stretches, state.workspace.sequences[machine], FORWARD, time)].offset


@inline
def _append_segment(out: Any, size: int, start: float, cost: float, slope: float) -> int:
    """Append a segment to a row that has `size` of them, and return its new size.

    It replaces a last segment that starts no earlier. A full row is thinned first.
    """
    if size > 0 and out[size - 1].start >= start:
        size -= 1
    if size == SEGMENTS:
        size = _thin_segments(out)
    segment = out[size]
    segment.start, segment.cost, segment.slope = start, cost, slope
    return size + 1


@routine
def _thin_segments(out: Any) -> int:
    """Make room in a full row by levelling pairs of segments in its earlier, dearer half, and return its new size.

    That overstates the cost there, and never understates it.
    """
    size = 0
    for index in range(SEGMENTS):
        if index >= SEGMENTS // 2 or index % 2 == 0:
            out[size] = out[index]
            out[size].slope *= index >= SEGMENTS // 2
            size += 1
    return size


@routine
def least_sum(state: ClockedState, forward_row: int, backward_row: int, step: Link) -> tuple[float, float]:
    """Return the least value of a forward and a backward row joined by the link `step`, and when it is reached.

    That time is the completion of the forward row's job. The value is NEVER if the two cannot be joined in time.
    """
    workspace, (shift, extra) = state.workspace, step
    forward, backward, count = (
        workspace.segments[forward_row],
        workspace.segments[backward_row],
        workspace.sizes[forward_row],
    )
    i, j = 0, workspace.sizes[backward_row] - 1
    while count and j >= 0 and -backward[j].start - shift < forward[0].start:
        j -= 1
    if count == 0 or j < 0:
        return NEVER, 0.0
    when = forward[0].start
    least = forward[0].cost + backward[j].cost + backward[j].slope * (-backward[j].start - shift - when)
    workspace.meter.effort += _CALL_EFFORT + _SUMMING_EFFORT * (count + j)
    while j >= 0 and i + 1 < count:
        time = -backward[j].start - shift
        if forward[i + 1].start <= time:
            i += 1
            cost = forward[i].cost + backward[j].cost + backward[j].slope * (time - forward[i].start)
            time = forward[i].start
        else:
            cost = forward[i].cost + forward[i].slope * (time - forward[i].start) + backward[j].cost
            j -= 1
        if cost < least:
            least, when = cost, time
    return least + extra, when


@inline
def least_cost(state: ClockedState, row: int) -> float:
    """Return the least value of a row's cost function at any time, or NEVER if the row is empty."""
    size = state.workspace.sizes[row]
    return state.workspace.segments[row][size - 1].cost if size else NEVER


@inline
def best_end_by(state: ClockedState, row: int, latest: float) -> float:
    """Return the cheapest completion of a row's job up to `latest`, or its first possible one if that is later.

    For a backward row, both times are negated.
    """
    segments, index = state.workspace.segments[row], max(state.workspace.sizes[row] - 1, 0)
    while index > 0 and segments[index].start > latest:
        index -= 1
    return max(latest, segments[index].start) if segments[index].slope < 0 else segments[index].start
