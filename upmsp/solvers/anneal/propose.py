"""The moves of `anneal`. Each writes trial sequences and returns how many, or 0 if its estimate is above `limit`."""

from typing import Any, NamedTuple

import numpy as np

from upmsp.jit import inline, routine
from upmsp.native import int64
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

# The most gaps that are estimated on either side of a job, and on one side of a run; how far off the latter may begin;
# and the most jobs among which the one to close an ejection chain is chosen.
_REACH, _RUN_REACH, _RUN_SKIP, _TOURNAMENT = 8, 26, 40, 8


class Preferences(NamedTuple):
    """Each job's eligible machines, fastest first, and how many there are."""

    machines: np.ndarray
    counts: np.ndarray


@inline
def _append(out: Any, size: int, jobs: Any, first: int, last: int) -> int:
    for position in range(first, last):
        out[size + position - first] = jobs[position]
    return size + last - first


@routine
def _splice(chain: Chain, index: int, removal: Removal, source: int, first: int, last: int, position: int) -> None:
    """Write a trial: the removal, with positions `first` up to `last` of `source` put in at a gap."""
    jobs, out, count = chain.jobs[removal.machine], chain.trial_jobs[index], chain.machines[removal.machine].count
    if position <= removal.first:
        size = _append(out, _append(out, 0, jobs, 0, position), chain.jobs[source], first, last)
        size = _append(out, _append(out, size, jobs, position, removal.first), jobs, removal.last, count)
    else:
        size = _append(out, _append(out, 0, jobs, 0, removal.first), jobs, removal.last, position)
        size = _append(out, _append(out, size, chain.jobs[source], first, last), jobs, position, count)
    trial = chain.trials[index]
    trial.machine, trial.count = removal.machine, size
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
def _window(chain: Chain, machine: int, centre: int, bits: int) -> tuple[int, int]:
    """A random range of gaps: mostly around `centre`, sometimes anywhere. Uses 27 random bits."""
    count, reach = chain.machines[machine].count, 1 + ((bits & 255) * _REACH >> 8)
    if bits >> 8 & 3 == 0:
        centre, reach = (bits >> 11 & 65535) * (count + 1) >> 16, reach - 1
    return max(centre - reach, 0), min(centre + reach, count)


@inline
def _other_machine(likes: Preferences, job: int, current: int, stream: Any) -> int:
    """An eligible machine, more likely a fast one; `current` only if there is no other."""
    count = likes.counts[job]
    rank = int64(uniform(stream) ** 5 * (count - 1))
    machine = likes.machines[job][rank]
    for better in range(rank + 1):
        if likes.machines[job][better] == current:
            machine = likes.machines[job][min(rank + 1, count - 1)]
    return int64(machine)


@routine
def shift_job(shop: Shop, goal: Goal, chain: Chain, job: int, limit: int) -> int:
    """Move a job to the most promising of some gaps on its own machine."""
    machine, position, bits = chain.places[job].machine, chain.places[job].position, random_bits(chain.stream)
    removal = remove(shop, chain, machine, position, position + 1, anchored_at_end(chain, machine, position, bits & 1))
    low, high = _window(chain, machine, position + (bits >> 1 & 1), bits >> 2)
    estimate, gap = best_insertion(shop, goal, chain, removal, job, low, high, False)
    if gap < 0 or estimate > limit:
        return 0
    _splice(chain, int64(0), removal, machine, position, position + 1, gap)
    return 1


@inline
def _nearby(count: int, position: int, forward: bool, bits: int) -> tuple[int, int]:
    """A random range of gaps on one side of a gap, mostly starting next to it. Uses 18 random bits."""
    skip = (bits & 255) * (bits & 255) * min(count, _RUN_SKIP) >> 16 if bits >> 16 & 3 == 0 else 0
    size = (bits >> 8 & 255) * _RUN_REACH >> 8
    if forward:
        return position + 1 + skip, min(position + 1 + skip + size, count)
    return max(position - 1 - skip - size, 0), position - 1 - skip


@routine
def shift_run(shop: Shop, goal: Goal, chain: Chain, job: int, limit: int) -> int:
    """Move a run of jobs along its machine. Its other end, and then its new place, are chosen to save setup time."""
    machine, cut, bits = chain.places[job].machine, chain.places[job].position, random_bits(chain.stream)
    gaps, count, forward = chain.gaps[machine], chain.machines[machine].count, bits & 2 == 2
    cut += not forward
    low, high = _nearby(count, cut, forward, bits >> 3)
    least, other = NEVER, -1
    for position in range(low, high + 1):
        link = setup_time(shop, machine, gaps[min(cut, position)].before, gaps[max(cut, position)].after)
        if link - gaps[position].setup < least:
            least, other = link - gaps[position].setup, position
    if other < 0:
        return 0
    first, last, later = min(cut, other), max(cut, other), bits & 4 == 4
    low, high = _nearby(count, last if later else first, later, bits >> 21)
    least, best, head, tail = NEVER, -1, gaps[first].after, gaps[last].before
    for position in range(low, high + 1):
        gap = gaps[position]
        added = setup_time(shop, machine, gap.before, head) + setup_time(shop, machine, tail, gap.after) - gap.setup
        if added < least:
            least, best = added, position
    if best < 0:
        return 0
    # Passing other jobs is the same as their passing the run, and the estimate is better for the shorter of the two.
    if later and best - last < last - first:
        first, last, best = last, best, first
    elif not later and first - best < last - first:
        first, last, best = best, first, last
    removal = remove(shop, chain, machine, first, last, anchored_at_end(chain, machine, first, bits & 1))
    if run_insertion(shop, goal, chain, removal, machine, first, last, best) > limit:
        return 0
    _splice(chain, int64(0), removal, machine, first, last, best)
    return 1


@routine
def swap_jobs(shop: Shop, goal: Goal, chain: Chain, job: int, limit: int) -> int:
    """Swap a job with another on its machine, nearby or anywhere."""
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
        job = int64(chain.jobs[machine][position])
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
    route = chain.route
    if not _draw_route(shop, chain, likes, job, hops, closed):
        return 0
    total = 0
    for hop in range(hops + 1):
        machine, lost, gained = route[hop].machine, route[hop].lost, route[hop - 1 if hop else hops].lost
        bits, centre = random_bits(chain.stream), 0
        if gained >= 0:
            place = chain.places[gained]
            centre = _position_at(chain, machine, chain.gaps[place.machine][place.position].start)
        low, high = _window(chain, machine, centre + (bits >> 1 & 1), bits >> 2)
        first = chain.places[lost].position if lost >= 0 else low
        from_end = anchored_at_end(chain, machine, first, bits & 1)
        removal = remove(shop, chain, machine, first, first + (lost >= 0), from_end)
        if gained >= 0:
            estimate, gap = best_insertion(shop, goal, chain, removal, gained, low, high, True)
        else:
            estimate, gap = removal.change + crossing_deadline(goal, chain, machine, -removal.work), first
        route[hop].position, route[hop].gap, chain.trials[hop].estimate = first, gap, estimate
        total += estimate
    if total > limit:
        return 0
    for hop in range(hops + 1):
        step, giver = route[hop], route[hop - 1 if hop else hops]
        removal = Removal(step.machine, step.position, step.position + (step.lost >= 0), 0, 0, False, 0)
        _splice(chain, hop, removal, giver.machine, giver.position, giver.position + (giver.lost >= 0), step.gap)
    return hops + 1


@inline
def _draw_route(shop: Shop, chain: Chain, likes: Preferences, job: int, hops: int, closed: bool) -> bool:
    """Choose the machines of an ejection chain and the job that each loses. False if the draw leads nowhere."""
    route, home = chain.route, chain.places[job].machine
    route[0].machine, route[0].lost = home, job
    for hop in range(1, hops + 1):
        machine, lost = _other_machine(likes, route[hop - 1].lost, route[hop - 1].machine, chain.stream), -1
        for earlier in range(hop):
            if route[earlier].machine == machine:
                return False
        if hop < hops and chain.machines[machine].count > 0:
            lost = int64(chain.jobs[machine][below(chain.stream, chain.machines[machine].count)])
        elif hop == hops and closed:
            lost = _ejected(shop, chain, machine, home, 1 + below(chain.stream, _TOURNAMENT))
        if lost < 0 and (closed or hop < hops):
            return False
        route[hop].machine, route[hop].lost = machine, lost
    return True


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
    _splice(chain, int64(0), from_a, b, first_b, last_b, first_a)
    _splice(chain, int64(1), from_b, a, first_a, last_a, first_b)
    chain.trials[0].estimate, chain.trials[1].estimate = into_a, into_b
    return 2


@inline
def _all_eligible(shop: Shop, chain: Chain, source: int, first: int, last: int, target: int) -> bool:
    position = first
    while position < last and shop.processing[target][chain.jobs[source][position]] > 0:
        position += 1
    return position == last
