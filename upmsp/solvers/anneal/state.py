"""An annealing chain: one solution, timed and priced under one goal."""

from typing import Any, NamedTuple

import numpy as np

from upmsp.jit import inline, routine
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


def _record(*names: str) -> np.dtype:
    return np.dtype([(name, np.int64) for name in names], align=True)


# The gap before a position: the jobs on either side (n for none) and the setup between them, when the first ends and
# the second starts, the pressure on it, the cost of all jobs before it, and the number of idle stretches before it.
GAP = _record("before", "after", "setup", "free", "start", "pressure", "cost", "block")
MACHINE = _record("count", "work", "length", "end", "value")
PLACE = _record("machine", "position")
# A changed sequence, which shares its first `prefix` and last `suffix` jobs with the current one.
TRIAL = _record("machine", "count", "prefix", "suffix", "estimate")
MOST_TRIALS = 3


class Chain(NamedTuple):
    """Rows have room for every job, but memory is only touched as far as it is used."""

    jobs: np.ndarray  # [machine, position]
    gaps: np.ndarray  # [machine, position]
    machines: np.ndarray
    places: np.ndarray  # [job]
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
    timing = complete_jobs(shop, machine, jobs, np.int64(0), count, chain.kinks, completion)
    state.value, state.end = _settle_end(goal, timing, chain.kinks)
    state.work, state.length = timing.work, shortest_length(timing)

    latest, following = state.end, shop.n_jobs
    gaps[count].start = latest
    for position in range(count - 1, -1, -1):
        job, gap = np.int64(jobs[position]), gaps[position + 1]
        gap.before, gap.after, gap.setup = job, following, setup_time(shop, machine, job, following)
        gap.free = completion[position] = min(completion[position], latest - gap.setup)
        gaps[position].start = latest = gap.free - shop.processing[machine][job]
        chain.places[job].machine, chain.places[job].position = machine, position
        following = job
    gaps[0].before, gaps[0].after = shop.n_jobs, following
    gaps[0].setup = setup_time(shop, machine, shop.n_jobs, following)

    end_price = goal.load_price + goal.penalty * (state.end > goal.deadline)
    find_pressures(shop, machine, jobs, np.int64(0), count, completion, end_price, pressure)
    cost = block = 0
    for position in range(count + 1):
        gap = gaps[position]
        block += gap.start > gap.free + gap.setup and 0 < position < count
        gap.pressure, gap.cost, gap.block = pressure[position], cost, block
        if position < count:
            cost += job_cost(shop.jobs[jobs[position]], completion[position])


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
        number = np.int64(jobs[position])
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
