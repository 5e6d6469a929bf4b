"""The moves of `anneal`. Each writes trial sequences and returns how many, or 0 if its estimate is above `limit`."""

from typing import Any, NamedTuple

import numpy as np

from upmsp.jit import inline, routine
from upmsp.pareto.kinks import setup_time
from upmsp.problem.shop import Shop
from upmsp.search.stream import below, random_bits, uniform
from upmsp.solvers.anneal.estimate import (
    NEVER,
    Removal,
    anchored_at_end,
    best_insertion,
    crossing_deadline,
    remove,
    run_insertion,
    swap_within,
)
from upmsp.solvers.anneal.state import Chain, Goal


class Preferences(NamedTuple):
    """Each job's eligible machines, fastest first, and how many there are."""

    machines: np.ndarray
    counts: np.ndarray
    knobs: np.ndarray


@inline
def _splice(chain: Chain, index: int, removal: Removal, source: int, first: int, last: int, position: int) -> None:
    """Write a trial: the removal, with positions `first` up to `last` of `source` put in at a gap."""
    jobs, out, count = chain.jobs[removal.machine], chain.trial_jobs[index], chain.machines[removal.machine].count
    size = 0
    for old in range(count + 1):
        if old == position:
            for moved in range(first, last):
                out[size] = chain.jobs[source][moved]
                size += 1
        out[size] = jobs[old]
        size += (old < removal.first) | (old >= removal.last)
    trial = chain.trials[index]
    trial.machine, trial.count = removal.machine, size - 1
    trial.prefix, trial.suffix = min(removal.first, position), count - max(removal.last, position)


@inline
def _position_at(chain: Chain, machine: int, time: int) -> int:
    """The last gap that opens by a time."""
    gaps, low, size = chain.gaps[machine], 0, chain.machines[machine].count + 1
    while size > 1:
        half = size >> 1
        low += half * (gaps[low + half].free <= time)
        size -= half
    return low


@inline
def _window(chain: Chain, machine: int, centre: int, bits: int, likes: Preferences) -> tuple[int, int]:
    """A random range of gaps: mostly around `centre`, sometimes anywhere. Uses 27 random bits."""
    count, reach = chain.machines[machine].count, 1 + ((bits & 255) * likes.knobs[0] >> 8)
    if (bits >> 8 & 7) < likes.knobs[1]:
        centre, reach = (bits >> 11 & 65535) * (count + 1) >> 16, reach - 1
    return max(centre - reach, 0), min(centre + reach, count)


@inline
def _other_machine(likes: Preferences, job: int, current: int, stream: Any) -> int:
    """An eligible machine, more likely a fast one; `current` only if there is no other."""
    draw, count = uniform(stream), likes.counts[job]
    skew = draw * draw * draw
    skew *= draw * draw if likes.knobs[2] == 5 else draw if likes.knobs[2] == 4 else 1.0
    machine = likes.machines[job][np.int64(skew * (count - 1))]
    rank = np.int64(skew * (count - 1))
    for better in range(rank + 1):
        if likes.machines[job][better] == current:
            machine = likes.machines[job][min(rank + 1, count - 1)]
    return np.int64(machine)


@routine
def shift_job(shop: Shop, goal: Goal, chain: Chain, likes: Preferences, job: int, limit: int) -> int:
    """Move a job to the most promising of some gaps on its own machine."""
    machine, position, bits = chain.places[job].machine, chain.places[job].position, random_bits(chain.stream)
    removal = remove(shop, chain, machine, position, position + 1, anchored_at_end(chain, machine, position, bits & 1))
    low, high = _window(chain, machine, position + (bits >> 1 & 1), bits >> 2, likes)
    estimate, gap = best_insertion(shop, goal, chain, removal, job, low, high, False)
    if gap < 0 or estimate > limit:
        return 0
    _splice(chain, 0, removal, machine, position, position + 1, gap)
    return 1


@routine
def shift_run(shop: Shop, goal: Goal, chain: Chain, likes: Preferences, job: int, limit: int) -> int:
    """Move a run of jobs along its machine, to the one of some gaps that adds the least setup time."""
    machine, first, bits = chain.places[job].machine, chain.places[job].position, random_bits(chain.stream)
    gaps, draw = chain.gaps[machine], uniform(chain.stream)
    last = first + 2 + np.int64(draw * draw * min(chain.machines[machine].count // 2, likes.knobs[3]))
    if last > chain.machines[machine].count:
        return 0
    low, high = _window(chain, machine, last if bits & 2 else first, bits >> 2, likes)
    least, best = NEVER, -1
    for position in range(low, high + 1):
        gap = gaps[position]
        added = setup_time(shop, machine, gap.before, job) + setup_time(shop, machine, gaps[last].before, gap.after)
        if added - gap.setup + (position & 1 == bits >> 30 & 1) < least and not first <= position <= last:
            least, best = added - gap.setup, position
    if best < 0:
        return 0
    removal = remove(shop, chain, machine, first, last, anchored_at_end(chain, machine, first, bits & 1))
    if run_insertion(shop, goal, chain, removal, machine, first, last, best) > limit:
        return 0
    _splice(chain, 0, removal, machine, first, last, best)
    return 1


@routine
def swap_jobs(shop: Shop, goal: Goal, chain: Chain, likes: Preferences, job: int, limit: int) -> int:
    """Swap a job with the most promising of some others on its machine."""
    machine, position, bits = chain.places[job].machine, chain.places[job].position, random_bits(chain.stream)
    count, from_end = chain.machines[machine].count, anchored_at_end(chain, machine, position, bits & 1)
    other = below(chain.stream, count) if bits & 2 else position - 8 + below(chain.stream, 17)
    i, k = min(position, other), max(position, other)
    if i < 0 or k >= count or k - i < 2 or swap_within(shop, goal, chain, machine, i, k, from_end) > limit:
        return 0
    jobs, out, trial = chain.jobs[machine], chain.trial_jobs[0], chain.trials[0]
    for index in range(count):
        out[index] = jobs[index]
    out[i], out[k] = jobs[k], jobs[i]
    trial.machine, trial.count, trial.prefix, trial.suffix = machine, count, i, count - k - 1
    return 1


@inline
def _ejected(shop: Shop, chain: Chain, machine: int, destination: int, tries: int) -> int:
    """Of some random jobs of a machine, the one that loses least time by going to `destination`; -1 if none can."""
    count, bits, least, best = chain.machines[machine].count, random_bits(chain.stream), NEVER, -1
    position = (bits & 65535) * count >> 16
    for _ in range(min(tries, count)):
        job = np.int64(chain.jobs[machine][position])
        there = shop.processing[destination][job]
        loss = there - shop.processing[machine][job] if there > 0 else NEVER
        if loss < least:
            least, best = loss, job
        position = position + 1 if position + 1 < count else 0
    return best


@routine
def eject(
    shop: Shop, goal: Goal, chain: Chain, likes: Preferences, job: int, hops: int, closed: bool, limit: int
) -> int:
    """An ejection chain: a job goes to another machine, one of that machine's goes on, and so on `hops` times.

    With `closed`, the last machine gives a job to the first. One open hop is a relocation; one closed hop is a swap in
    which each job takes its best place.
    """
    route, home = chain.trials, chain.places[job].machine
    route[0].machine, route[0].count = home, job  # Until the trials are written: each machine, and the job it loses.
    for hop in range(1, hops + 1):
        machine = _other_machine(likes, route[hop - 1].count, route[hop - 1].machine, chain.stream)
        for earlier in range(hop):
            if route[earlier].machine == machine:
                return 0
        lost = -1
        if hop < hops and chain.machines[machine].count > 0:
            lost = np.int64(chain.jobs[machine][below(chain.stream, chain.machines[machine].count)])
        elif hop == hops and closed:
            lost = _ejected(shop, chain, machine, home, 1 + below(chain.stream, likes.knobs[4]))
        if lost < 0 and (closed or hop < hops):
            return 0
        route[hop].machine, route[hop].count = machine, lost

    total = 0
    for hop in range(hops + 1):
        machine, lost, gained = route[hop].machine, route[hop].count, route[hop - 1 if hop else hops].count
        bits = random_bits(chain.stream)
        centre = 0
        if gained >= 0:
            place = chain.places[gained]
            centre = _position_at(chain, machine, chain.gaps[place.machine][place.position].start)
        low, high = _window(chain, machine, centre + (bits >> 1 & 1), bits >> 2, likes)
        first = chain.places[lost].position if lost >= 0 else min(low, high)
        from_end = anchored_at_end(chain, machine, first, bits & 1)
        removal = remove(shop, chain, machine, first, first + (lost >= 0), from_end)
        if gained >= 0:
            estimate, gap = best_insertion(shop, goal, chain, removal, gained, low, high, True)
        else:
            estimate, gap = removal.change + crossing_deadline(goal, chain, machine, -removal.work), first
        route[hop].prefix, route[hop].suffix, route[hop].estimate = first, gap, estimate
        total += estimate
    if total > limit:
        return 0
    gained = route[hops].count
    for hop in range(hops + 1):
        lost, first = route[hop].count, route[hop].prefix
        removal = Removal(route[hop].machine, first, first + (lost >= 0), 0, 0, False, 0)
        place = chain.places[max(gained, 0)]
        _splice(chain, hop, removal, place.machine, place.position, place.position + (gained >= 0), route[hop].suffix)
        gained = lost
    return hops + 1


@routine
def trade_runs(shop: Shop, goal: Goal, chain: Chain, likes: Preferences, job: int, limit: int) -> int:
    """Trade a short run of jobs for another, perhaps empty, that is on another machine at about the same time."""
    a, first_a, bits = chain.places[job].machine, chain.places[job].position, random_bits(chain.stream)
    b = _other_machine(likes, job, a, chain.stream)
    first_b = _position_at(chain, b, chain.gaps[a][first_a].start) + (bits & 3) - 1
    last_a = min(first_a + 1 + (bits >> 2 & 3), chain.machines[a].count)
    last_b = min(first_b + (bits >> 4 & 3), chain.machines[b].count)
    if bits >> 6 & 3 == 0:
        last_a, last_b = chain.machines[a].count, chain.machines[b].count
    if a == b or not 0 <= first_b <= last_b:
        return 0
    if not (_all_eligible(shop, chain, a, first_a, last_a, b) and _all_eligible(shop, chain, b, first_b, last_b, a)):
        return 0
    from_a = remove(shop, chain, a, first_a, last_a, anchored_at_end(chain, a, first_a, bits >> 8 & 1))
    from_b = remove(shop, chain, b, first_b, last_b, anchored_at_end(chain, b, first_b, bits >> 9 & 1))
    into_a = run_insertion(shop, goal, chain, from_a, b, first_b, last_b, first_a)
    into_b = run_insertion(shop, goal, chain, from_b, a, first_a, last_a, first_b)
    if into_a + into_b > limit:
        return 0
    _splice(chain, 0, from_a, b, first_b, last_b, first_a)
    _splice(chain, 1, from_b, a, first_a, last_a, first_b)
    chain.trials[0].estimate, chain.trials[1].estimate = into_a, into_b
    return 2


@inline
def _all_eligible(shop: Shop, chain: Chain, source: int, first: int, last: int, target: int) -> bool:
    position = first
    while position < last and shop.processing[target][chain.jobs[source][position]] > 0:
        position += 1
    return position == last
