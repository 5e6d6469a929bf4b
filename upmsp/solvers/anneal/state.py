"""An annealing chain: one solution, timed and priced under one goal."""

from typing import Any, NamedTuple

import numpy as np

from upmsp.jit import inline, routine
from upmsp.native import int64, record
from upmsp.pareto.kinks import (
    KINK,
    Timing,
    complete_jobs,
    job_cost,
    kink_buffer_size,
    setup_time,
    shortest_length,
    time_jobs,
)
from upmsp.problem.shop import Shop
from upmsp.search.pressure import find_pressures


class Goal(NamedTuple):
    """Each machine costs its TWET, `penalty` per unit of time past `deadline`, and `load_price` per unit of length."""

    deadline: int
    penalty: int
    load_price: int


# The gap before a position: the jobs on either side (n for none) and the setup between them, when the first ends and
# the second starts, and the pressure on it. Then, over all jobs before it: their cost, the number of their idle
# stretches, and their idle time.
GAP = record("before", "after", "setup", "free", "start", "pressure", "cost", "block", "idle")
# `push` and `pull` are the pressures against time 0 and against the deadline, without the load price.
MACHINE = record("count", "work", "length", "end", "value", "push", "pull")
PLACE = record("machine", "position")
# A changed sequence, which shares its first `prefix` and last `suffix` jobs with the current one.
TRIAL = record("machine", "count", "prefix", "suffix", "estimate")
# A machine in an ejection chain: the job that it loses (-1 for none), that job's position, and the gap for the one
# that it gains.
HOP = record("machine", "lost", "position", "gap")
MOST_TRIALS = 3


class Chain(NamedTuple):
    """Rows have room for every job, but memory is only touched as far as it is used."""

    jobs: np.ndarray  # [machine, position]
    gaps: np.ndarray  # [machine, position]
    machines: np.ndarray
    places: np.ndarray  # [job]
    route: np.ndarray
    trials: np.ndarray
    trial_jobs: np.ndarray  # [trial, position]
    kinks: np.ndarray
    times: np.ndarray  # Scratch: [completion or pressure, position]
    stream: np.ndarray


def new_chain(shop: Shop, stream: np.ndarray) -> Chain:
    room = shop.n_jobs + 9
    return Chain(
        jobs=np.zeros((shop.n_machines, room), np.int32),
        gaps=np.zeros((shop.n_machines, room), GAP),
        machines=np.zeros(shop.n_machines + 2, MACHINE),
        places=np.zeros(room, PLACE),
        route=np.zeros(MOST_TRIALS + 2, HOP),
        trials=np.zeros(MOST_TRIALS + 2, TRIAL),
        trial_jobs=np.zeros((MOST_TRIALS, room), np.int32),
        kinks=np.zeros(kink_buffer_size(shop.n_jobs), KINK),
        times=np.zeros((2, room), np.int64),
        stream=stream,
    )


@inline
def _settle_end(goal: Goal, timing: Timing, kinks: Any) -> tuple[int, int]:
    """The machine's value and its latest allowed end: it gives way to the deadline while that beats the penalty."""
    length = shortest_length(timing)
    end, intercept, slope = max(goal.deadline, length), timing.cost, 0
    for index in range(timing.top, timing.end):
        position = kinks[index].position + timing.work
        if position <= end:
            break
        if slope + kinks[index].weight > goal.penalty:
            end = position
            break
        intercept += kinks[index].weight * position
        slope += kinks[index].weight
    return intercept - slope * end + goal.penalty * (end - goal.deadline) + goal.load_price * length, end


@routine
def refresh(shop: Shop, goal: Goal, chain: Chain, machine: int) -> None:
    """Time and price a machine's current sequence."""
    state, jobs, gaps = chain.machines[machine], chain.jobs[machine], chain.gaps[machine]
    count, completion, pressure = state.count, chain.times[0], chain.times[1]
    timing = complete_jobs(shop, machine, jobs, int64(0), count, chain.kinks, completion)
    state.value, state.end = _settle_end(goal, timing, chain.kinks)
    state.work, state.length = timing.work, shortest_length(timing)

    latest, following = state.end, shop.n_jobs
    gaps[count].start = latest
    for position in range(count - 1, -1, -1):
        job, gap = int64(jobs[position]), gaps[position + 1]
        gap.before, gap.after, gap.setup = job, following, setup_time(shop, machine, job, following)
        gap.free = completion[position] = min(completion[position], latest - gap.setup)
        gaps[position].start = latest = gap.free - shop.processing[machine][job]
        chain.places[job].machine, chain.places[job].position = machine, position
        following = job
    gaps[0].before, gaps[0].after = shop.n_jobs, following
    gaps[0].setup = setup_time(shop, machine, shop.n_jobs, following)

    end_price = goal.penalty * (state.end > goal.deadline)
    find_pressures(shop, machine, jobs, int64(0), count, completion, end_price, pressure)
    state.push, state.pull = pressure[0], pressure[count]
    if goal.load_price:
        for position in range(_first_critical_gap(shop, chain, machine), count + 1):
            pressure[position] += goal.load_price
    cost = block = idle = 0
    for position in range(count + 1):
        gap = gaps[position]
        block += gap.start > gap.free + gap.setup and 0 < position < count
        gap.pressure, gap.cost, gap.block, gap.idle = pressure[position], cost, block, idle
        idle += gap.start - gap.free - gap.setup
        if position < count:
            cost += job_cost(shop.jobs[jobs[position]], completion[position])


@inline
def _first_critical_gap(shop: Shop, chain: Chain, machine: int) -> int:
    """Work added before this gap does not lengthen the machine, which waits for a release there anyway."""
    time = first = 0
    for position in range(chain.machines[machine].count):
        gap = chain.gaps[machine][position]
        release = shop.jobs[gap.after].release
        if release >= max(time + gap.setup, 1):
            first = position + 1
        time = max(time + gap.setup, release) + shop.processing[machine][gap.after]
    return first


@routine
def eager_refresh(shop: Shop, goal: Goal, chain: Chain, machine: int, prefix: int) -> None:
    """The same where no job minds being early, and the first `prefix` jobs are as they were."""
    state, jobs, gaps = chain.machines[machine], chain.jobs[machine], chain.gaps[machine]
    count, kept = state.count, gaps[prefix]
    time, cost, previous, idle = kept.free, kept.cost, kept.before, kept.idle
    block = gaps[prefix - 1].block if prefix else 0
    for position in range(prefix, count):
        number, gap = int64(jobs[position]), gaps[position]
        job, setup = shop.jobs[number], setup_time(shop, machine, previous, number)
        start = max(time + setup, job.release)
        block += (start > time + setup) & (position > 0)
        gap.before, gap.after, gap.setup, gap.free, gap.start = previous, number, setup, time, start
        gap.cost, gap.block, gap.idle = cost, block, idle
        chain.places[number].machine, chain.places[number].position = machine, position
        idle += start - time - setup
        time, previous = start + shop.processing[machine][number], number
        cost += job.tardiness_weight * max(time - job.due_latest, 0)
    state.work, state.length, state.end = time - idle, time, max(time, goal.deadline)
    state.value = cost + goal.penalty * (state.end - goal.deadline) + goal.load_price * time
    gap = gaps[count]
    gap.before, gap.after, gap.setup, gap.free, gap.start = previous, shop.n_jobs, 0, time, state.end
    gap.cost, gap.block, gap.idle = cost, block, idle
    pressure = gap.pressure = goal.load_price + goal.penalty * (time > goal.deadline)
    for position in range(count - 1, -1, -1):
        gap = gaps[position]
        job = shop.jobs[gap.after]
        pressure += job.tardiness_weight * (gaps[position + 1].free > job.due_latest)
        pressure *= (gap.start > job.release) | (job.release == 0)
        if position < prefix and pressure == gap.pressure:
            break
        gap.pressure = pressure
    state.push, state.pull = max(gaps[0].pressure - goal.load_price, 0), gaps[count].pressure - goal.load_price


@routine
def trial_value(shop: Shop, goal: Goal, chain: Chain, index: int) -> int:
    """The exact value of a trial sequence."""
    trial = chain.trials[index]
    timing = time_jobs(shop, trial.machine, chain.trial_jobs[index], 0, trial.count, chain.kinks)
    return _settle_end(goal, timing, chain.kinks)[0]


@routine
def eager_trial_value(shop: Shop, goal: Goal, chain: Chain, index: int, limit: int) -> int:
    """The same where no job minds being early, or some value above `limit`.

    Every job then runs as soon as it can, so timing resumes after the shared prefix. The pressure on the shared
    suffix bounds its cost from below.
    """
    trial, jobs = chain.trials[index], chain.trial_jobs[index]
    machine, gaps, state = trial.machine, chain.gaps[trial.machine], chain.machines[trial.machine]
    time, cost, previous = gaps[trial.prefix].free, gaps[trial.prefix].cost, gaps[trial.prefix].before
    for position in range(trial.prefix, trial.count):
        number = int64(jobs[position])
        job, ready = shop.jobs[number], time + setup_time(shop, machine, previous, number)
        if position == trial.count - trial.suffix:
            joint = gaps[state.count - trial.suffix]
            bound = cost + state.value - joint.cost + joint.pressure * (ready - joint.start)
            if bound > limit or ready == joint.start:
                return bound
        time, previous = max(ready, job.release) + shop.processing[machine][number], number
        cost += job.tardiness_weight * max(time - job.due_latest, 0)
    return cost + goal.penalty * max(time - goal.deadline, 0) + goal.load_price * time


@routine
def load_plan(shop: Shop, goal: Goal, chain: Chain, plan: Any) -> None:
    for machine in range(shop.n_machines):
        chain.machines[machine].count = plan[machine + 1] - plan[machine]
        for position in range(chain.machines[machine].count):
            chain.jobs[machine][position] = plan[plan[machine] + position]
        refresh(shop, goal, chain, machine)


@routine
def store_plan(shop: Shop, chain: Chain, plan: Any) -> None:
    slot = plan[0] = shop.n_machines + 1
    for machine in range(shop.n_machines):
        for position in range(chain.machines[machine].count):
            plan[slot + position] = chain.jobs[machine][position]
        slot = plan[machine + 1] = slot + chain.machines[machine].count
