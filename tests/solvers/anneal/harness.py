"""Runs the annealing kernel by itself, and values its solutions without it."""

import numpy as np

import upmsp
from upmsp.pareto.envelope import LINE
from upmsp.pareto.timing.curve import curve_space
from upmsp.pareto.timing.plans import blank_plans, to_plans, to_sequences
from upmsp.solvers.anneal.metropolis import new_moves
from upmsp.solvers.anneal.move_mix import MoveMix
from upmsp.solvers.anneal.parameters import Parameters
from upmsp.solvers.anneal.shop_statistics import measure_shop
from upmsp.solvers.anneal.stages import anneal
from upmsp.solvers.anneal.state import STAGE, AnnealState, TaskOutput
from upmsp.solvers.anneal.window.layout import new_window
from upmsp.solvers.anneal.window.solution import new_solution


def annealed(instance, sequences, stage, seed=0, unfiltered=0.2, **changes):
    """The solution after one stage, and all that the kernel worked with."""
    shop, parameters = instance.shop, Parameters(**changes)
    stats, solution = measure_shop(shop, np.random.default_rng(seed)), new_solution(shop)
    solution.plan[:] = to_plans(shop, [sequences])[0]
    window = new_window(shop, stats.units)
    window.stream[0] = seed
    moves = new_moves(MoveMix(stats.features, parameters).draws, float(unfiltered), 10**12)
    output = TaskOutput(blank_plans(shop, 1), 1, np.empty(0, LINE), 0, np.zeros(1, np.int64), curve_space(shop))
    state = AnnealState(shop, stats.hints, parameters.record(), moves, solution, window, output, np.zeros(1, np.int64))
    anneal(state, np.array([stage], STAGE))
    return to_sequences(output.plans[0]), state


def value_of(instance, sequences, deadline, penalty, prices=None):
    """TWET, the penalty on overruns and the price of time, from each machine's own trade-off curve."""
    total = 0
    for machine, jobs in enumerate(sequences):
        if jobs:
            alone = upmsp.Instance(
                machines=["alone"],
                jobs=[instance.jobs[job] for job in jobs],
                processing=instance.processing[None, machine, jobs],
                setup=None if instance.setup is None else instance.setup[machine][np.ix_(jobs, jobs)][None],
                initial_setup=None if instance.initial_setup is None else instance.initial_setup[None, machine, jobs],
            )
            front = upmsp.evaluate(alone, [[list(range(len(jobs)))]]).front
            ends = {max(deadline, front.ideal[0])} | {
                end[0] for piece in front.pieces for end in (piece.start, piece.end)
            }
            price = 0 if prices is None else prices[machine]
            total += min(front.twet_at(end) + penalty * max(0, end - deadline) + price * end for end in ends)
    return total
