"""Which flats (see `timing.slots`) a page needs, to time a machine's jobs under any deadline within a range.

Under shifts each job of a long sequence has thousands, and nearly all are idle: the jobs after it have already gone
back to the starts of their own flats, which leaves it few times at which it can be asked to end. Those times are
followed from the last job to the first, as *spans*: sorted rows of a first and a last step, which may hold more times
than can occur but never fewer.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from upmsp.pareto.timing.slots import Slot, Stops
from upmsp.problem.instance import Instance


def needed_flats(
    instance: Instance, machine: int, stops: Stops, latest: Sequence[Slot], first: int
) -> Iterator[list[int]]:
    """By job from the last one back, for deadlines from step `first` to the one under which the slots are `latest`.

    Flats run backwards from the job's time in `latest`. Each is four numbers: the steps from its last whole one to the
    flat before it in this list, and its length as a + b / c. Small numbers compress well.
    """
    stretches = instance.any_rules.stretches_of(machine)
    closings, openings = stretches["end"][:-1], stretches["begin"][1:]
    spans = np.array([[first, max(first, instance.shop.horizon)]], np.int64)
    for stop, slot in zip(reversed(stops), latest, strict=True):
        last = int(slot.completion)
        if spans[0, 0] >= last:
            return  # Then so it is for every job before this one.
        spans = _joined(np.minimum(spans, last))
        flats = stop.flats[: stop.flats[:, 0].searchsorted(last)]
        starts, (ends, rests), parts = flats[:, 0], np.divmod(flats[:, 1], flats[:, 2]), flats[:, 2]
        entered = _entered(spans, starts, ends + (rests > 0))
        starts, ends, rests, parts = starts[entered], ends[entered], rests[entered], parts[entered]
        gaps = np.append(starts[1:], last) - ends
        yield np.column_stack([gaps, ends - starts, rests, parts])[::-1].ravel().tolist()
        work = int(instance.shop.processing[machine, stop.job]) + stop.setup
        spans = _earlier(stretches, _gone_back(spans, starts, ends), work)
        closed = _entered(spans, closings, openings)
        spans = _gone_back(spans, closings[closed], openings[closed])


def _entered(spans: np.ndarray, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """For each flat, whether a span holds a time after its start and before its end."""
    return spans[:, 1].searchsorted(starts, "right") < spans[:, 0].searchsorted(ends, "left")


def _gone_back(spans: np.ndarray, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """The spans, with the times within each of these flats or closed times replaced by its start."""
    firsts, lasts = np.append(spans[0, 0], ends), np.append(starts, spans[-1, 1])  # Of the times between flats.
    low, high = spans[:, 1].searchsorted(firsts, "left"), spans[:, 0].searchsorted(lasts, "right")
    counts = np.maximum(high - low, 0)
    gap = np.repeat(np.arange(len(counts)), counts)
    span = np.arange(len(gap)) + (low + counts - counts.cumsum())[gap]
    kept = np.column_stack([np.maximum(spans[span, 0], firsts[gap]), np.minimum(spans[span, 1], lasts[gap])])
    return _joined(np.concatenate([kept[kept[:, 0] <= kept[:, 1]], np.column_stack([starts, starts])]))


def _joined(spans: np.ndarray) -> np.ndarray:
    """In order, and with those that meet made one."""
    firsts, lasts = np.sort(spans, axis=0, kind="stable").T
    apart = firsts[1:] > lasts[:-1]
    return np.column_stack([firsts[np.append(True, apart)], lasts[np.append(apart, True)]])


def _earlier(stretches: np.ndarray, times: np.ndarray, work: int) -> np.ndarray:
    """The latest times that leave so much working time before these, and at which the machine is open."""
    own = stretches[(stretches["begin"].searchsorted(times, "right") - 1).clip(0)]
    targets = own["worked"] + np.minimum(times, own["end"]) - own["begin"] - work
    own = stretches[(stretches["worked"].searchsorted(targets, "right") - 1).clip(0)]
    return own["begin"] + targets - own["worked"]
