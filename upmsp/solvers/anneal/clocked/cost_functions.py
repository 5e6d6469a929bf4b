"""Falling, piecewise linear functions of working time: one more job, and the least sum of two.

The backward recurrence is the forward one with all times negated, so one routine serves both.
"""

from typing import Any

from upmsp.compiled.jit import inline, routine
from upmsp.solvers.anneal.clocked.workspace import FORWARD, NEVER, PIECES, SEGMENTS, Link, Scene

_CALL_EFFORT, _SEGMENT_EFFORT, _MEETING_EFFORT = 45, 9, 4


@routine
def extend(
    scene: Scene, direction: int, machine: int, job: int, step: Link, source: int, target: int, low: float, high: float
) -> None:
    """Row `target` becomes row `source` followed by a job, which completes from `low` to `high` if it can by then.

    `step` is the `link` between the two.
    """
    ground, desk = scene.ground, scene.desk
    (shift, extra), line, count = step, desk.lines[machine], desk.sizes[source]
    before, out, pieces = desk.segments[source], desk.segments[target], scene.terms.pieces[1 - (direction == FORWARD)]
    desk.sizes[target] = 0
    if count == 0:
        return
    released = ground.released[machine][job]
    unbroken = 0 if ground.pausable[job] else ground.shop.processing[machine][job]
    time = max(before[0].start + shift, low, released if direction == FORWARD else -NEVER)
    number = _opening_at(ground.openings, line, direction, direction * time)
    size, index, piece, level, is_falling, is_done, steps = 0, 0, job * PIECES, NEVER, False, False, 0
    while line.earliest <= number <= line.final and not is_done:
        opening = ground.openings[number]
        first, last = max(opening.first + unbroken, released), NEVER if number == line.final else opening.last
        if direction != FORWARD:
            is_done, first, last = opening.first < released, -last, -first
        offset, number = direction * opening.offset, number + direction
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
            segment, own, steps = before[index], pieces[piece], steps + 1
            cost = segment.cost + segment.slope * (time - shift - segment.start) + extra
            cost += own.cost + own.slope * (time + offset - own.time)
            slope, end = segment.slope + own.slope, min(last, own.until - offset)
            if index + 1 < count:
                end = min(end, before[index + 1].start + shift)
            if slope >= 0 or time == last:
                if is_falling or cost < level:
                    size, level, is_falling = _put(out, size, time, cost, 0.0), cost, False
                if index + 1 == count and own.slope >= 0:
                    is_done = True  # Neither this job nor those before it can gain from a later time.
                    break
                if time == last:
                    break
            elif is_falling or cost + slope * (end - time) < level:
                wait = max((level - cost) / slope, 0.0) if level < NEVER and not is_falling else 0.0
                size = _put(out, size, time + wait, cost + slope * wait, slope)
                level, is_falling = cost + slope * (end - time), True
            time = end
    desk.sizes[target] = size
    desk.meter.effort += _CALL_EFFORT + _SEGMENT_EFFORT * steps


@inline
def _opening_at(openings: Any, line: Any, direction: int, time: float) -> int:
    """The first in this direction that reaches a working time."""
    number = min(line.opening, line.final)
    if direction == FORWARD:
        while number > line.earliest and openings[number - 1].last >= time:
            number -= 1
        while number < line.final and openings[number].last < time:
            number += 1
    else:
        while number < line.final and openings[number + 1].first <= time:
            number += 1
        while number > line.earliest and openings[number].first > time:
            number -= 1
    line.opening = number
    return number


@inline
def clock_time(scene: Scene, machine: int, time: float) -> float:
    openings = scene.ground.openings
    return time + openings[_opening_at(openings, scene.desk.lines[machine], FORWARD, time)].offset


@inline
def _put(out: Any, size: int, start: float, cost: float, slope: float) -> int:
    if size > 0 and out[size - 1].start >= start:
        size -= 1
    if size == SEGMENTS:
        size = _thin(out)
    segment = out[size]
    segment.start, segment.cost, segment.slope = start, cost, slope
    return size + 1


@routine
def _thin(out: Any) -> int:
    """Make room by levelling pairs in the dearer half. That overstates the cost there, and never understates it."""
    size = 0
    for index in range(SEGMENTS):
        if index >= SEGMENTS // 2 or index % 2 == 0:
            out[size] = out[index]
            out[size].slope *= index >= SEGMENTS // 2
            size += 1
    return size


@routine
def meet(scene: Scene, ahead: int, behind: int, step: Link) -> tuple[float, float]:
    """The least sum of a forward and a backward row with this `link` between them, and when the first then ends."""
    desk, (shift, extra) = scene.desk, step
    forward, backward, count = desk.segments[ahead], desk.segments[behind], desk.sizes[ahead]
    i, j = 0, desk.sizes[behind] - 1
    while count and j >= 0 and -backward[j].start - shift < forward[0].start:
        j -= 1
    if count == 0 or j < 0:
        return NEVER, 0.0
    when = forward[0].start
    least = forward[0].cost + backward[j].cost + backward[j].slope * (-backward[j].start - shift - when)
    desk.meter.effort += _CALL_EFFORT + _MEETING_EFFORT * (count + j)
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
def lowest(scene: Scene, row: int) -> float:
    size = scene.desk.sizes[row]
    return scene.desk.segments[row][size - 1].cost if size else NEVER


@inline
def best_by(scene: Scene, row: int, latest: float) -> float:
    """When a row's job completes, if it has to by `latest`."""
    segments, index = scene.desk.segments[row], max(scene.desk.sizes[row] - 1, 0)
    while index > 0 and segments[index].start > latest:
        index -= 1
    return max(latest, segments[index].start) if segments[index].slope < 0 else segments[index].start
