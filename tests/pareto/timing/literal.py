"""The paper's Algorithms 1 and 2, step by step in exact fractions: the reference for the compiled kernel.

It follows the printed text with the corrections listed in the docs, and adds releases and initial setups. It is
slow on purpose and shares no code with the kernel.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from upmsp.problem.instance import Instance


@dataclass
class _Slot:
    """A job in its place on a machine."""

    due_earliest: Fraction
    due_latest: Fraction
    earliness_weight: Fraction
    tardiness_weight: Fraction
    duration: Fraction  # setup and processing
    earliest_completion: Fraction  # release and processing
    completion: Fraction

    @property
    def penalty(self) -> Fraction:
        earliness, tardiness = self.due_earliest - self.completion, self.completion - self.due_latest
        return max(self.earliness_weight * earliness, self.tardiness_weight * tardiness, Fraction(0))


def optimal_completions(instance: Instance, sequences: Sequence[Sequence[int]]) -> list[list[Fraction]]:
    """Completion times, by machine and position, of the earliest schedule of least TWET."""
    machines = [_optimal_slots(instance, machine, sequence) for machine, sequence in enumerate(sequences)]
    return [[slot.completion for slot in slots] for slots in machines]


def trade_off_curve(instance: Instance, sequences: Sequence[Sequence[int]]) -> list[tuple[Fraction, Fraction]]:
    """Algorithm 1: the (makespan, TWET) breakpoints of a solution, by rising makespan."""
    machines = [_optimal_slots(instance, machine, sequence) for machine, sequence in enumerate(sequences) if sequence]
    points = [_break_point(machines)]
    previous_slope = Fraction(0)  # PSL
    while True:
        makespan = points[-1][0]
        critical = [slots for slots in machines if slots[-1].completion == makespan]  # p_max
        slope = sum((_slope(_last_block(slots)) for slots in critical), Fraction(0))  # OSL
        if not _left_shift(critical, machines):
            return points[::-1]
        if slope == previous_slope:
            points.pop()
        points.append(_break_point(machines))
        previous_slope = slope


def _left_shift(critical: list[list[_Slot]], machines: list[list[_Slot]]) -> bool:
    """Algorithm 2: move the last blocks of the critical machines to the next event. False if one cannot move."""
    makespan = critical[0][-1].completion
    to_other_machines = [makespan - slots[-1].completion for slots in machines if slots[-1].completion < makespan]
    shift = min([_room(slots) for slots in critical] + to_other_machines)  # delta
    for slots in critical:
        _shift_last_block(slots, shift)
    return shift > 0


def _optimal_slots(instance: Instance, machine: int, sequence: Sequence[int]) -> list[_Slot]:
    """Line 1 of Algorithm 1: append each job without earliness, then pull its block left while that costs nothing."""
    slots: list[_Slot] = []
    for position, index in enumerate(sequence):
        job = instance.jobs[index]
        if position:
            setup = instance.setup_between(machine, sequence[position - 1], index)
        else:
            setup = 0 if instance.initial_setup is None else instance.initial_setup[machine][index]
        processing = _exact(instance.processing[machine][index])
        duration, earliest = _exact(setup) + processing, _exact(job.release) + processing
        window = _exact(job.due_earliest), _exact(job.due_latest)
        weights = _exact(job.earliness_weight), _exact(job.tardiness_weight)
        completion = max(duration + (slots[-1].completion if slots else 0), earliest, window[0])
        slots.append(_Slot(*window, *weights, duration, earliest, completion))
        while _slope(_last_block(slots)) >= 0 and _room(slots) > 0:
            _shift_last_block(slots, _room(slots))
    return slots


def _idle_before(slots: list[_Slot], position: int) -> Fraction:
    return slots[position].completion - slots[position].duration - (slots[position - 1].completion if position else 0)


def _last_block(slots: list[_Slot]) -> list[_Slot]:
    """B_p: the last job and every job contiguous with it."""
    first = len(slots) - 1
    while first > 0 and _idle_before(slots, first) == 0:
        first -= 1
    return slots[first:]


def _slope(block: list[_Slot]) -> Fraction:
    """SL_p: the TWET saved by each unit that the block moves left."""
    saved = sum((slot.tardiness_weight for slot in block if slot.completion > slot.due_latest), Fraction(0))
    return saved - sum(slot.earliness_weight for slot in block if slot.completion <= slot.due_earliest)


def _room(slots: list[_Slot]) -> Fraction:
    """How far the last block can move left before it meets a job, time zero, a release or an edge of a window."""
    block = _last_block(slots)
    limits = [_idle_before(slots, len(slots) - len(block))]
    for slot in block:
        limits.append(slot.completion - slot.earliest_completion)
        limits += [slot.completion - edge for edge in (slot.due_latest, slot.due_earliest) if slot.completion > edge]
    return min(limits)


def _shift_last_block(slots: list[_Slot], shift: Fraction) -> None:
    for slot in _last_block(slots):
        slot.completion -= shift


def _break_point(machines: list[list[_Slot]]) -> tuple[Fraction, Fraction]:
    twet = sum((slot.penalty for slots in machines for slot in slots), Fraction(0))
    return max(slots[-1].completion for slots in machines), twet


def _exact(value: float) -> Fraction:
    """The decimal that was written, not the binary float nearest to it."""
    return Fraction(str(value))
