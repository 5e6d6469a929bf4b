"""Builds from an instance the tables and the objectives that the kernels of the clocked annealer read."""

import numpy as np

from upmsp.problem.instance import Instance
from upmsp.problem.packed.shop import WEIGHT_FIELDS, Shop
from upmsp.problem.replanning.replan import Replan
from upmsp.solvers.anneal.clocked.workspace import (
    NEVER,
    OLD_PLACE,
    OPEN_STRETCH,
    PIECE,
    SEQUENCE,
    Objective,
    ShopTables,
)
from upmsp.solvers.anneal.shop_statistics import ShopStatistics

# Missing a deadline by a makespan step outweighs a closing's delay to this many of the heaviest jobs.
_HEAVIEST_JOBS = 50
# The cost of missing a job's deadline by one unit when only makespan counts, and a unit of overrun costs 1.
_MAKESPAN_LIMIT_PENALTY = 30.0


class Objectives:
    """An instance's `tables`, and an `Objective` for each aim of a task.

    `cost` is for the least TWET, `makespan` for the least overrun, and `limits` for the least miss of the hard limits.
    `firm_penalty` is a cost for each unit of time that no gain in TWET outweighs. `move_penalty` is a replan's cost for
    moving a job.
    """

    def __init__(self, instance: Instance, stats: ShopStatistics, replan: Replan | None) -> None:
        shop, rules = instance.shop, instance.any_rules
        self._clocks = [rules.clock_of(machine) for machine in range(shop.n_machines)]
        stretches = np.append(rules.stretches, np.zeros(1, rules.stretches.dtype))  # For machines that never open.
        self._first_stretches = np.where(np.diff(rules.spans)[:, 0] > 0, rules.spans[:, 0], len(rules.stretches))
        open_stretches = np.empty(len(stretches), OPEN_STRETCH)
        open_stretches["first"] = stretches["worked"]
        open_stretches["offset"] = stretches["begin"] - stretches["worked"]
        open_stretches["last"] = stretches["end"] - open_stretches["offset"]
        releases = np.array([clock.worked(shop.jobs["release"]) for clock in self._clocks], float)
        self.tables = ShopTables(
            shop=shop,
            open_stretches=open_stretches,
            earliest_ends=releases + shop.processing,
            pausable=rules.pausable,
            deadlines=rules.deadlines,
            forbidden=rules.forbidden,
            old_places=_old_places(instance, replan),
            duration=float(stats.duration),
            small_setup=stats.units.small_setup if stats.hints.has_setups else -1,
        )

        longest_closing = float(np.diff(open_stretches["offset"]).max(initial=0))
        heaviest = max(float(shop.jobs[field].max()) for field in WEIGHT_FIELDS) or 1.0
        self.firm_penalty = heaviest * min(shop.n_jobs, _HEAVIEST_JOBS) * (2 + longest_closing / stats.makespan_step)
        self.move_penalty = 1 / (4 * shop.n_jobs) if replan else 0.0  # Together they are under one unit of cost.
        self.cost = Objective(
            _cost_pieces(shop, rules.deadlines, 1, self.firm_penalty),
            self.firm_penalty * stats.duration,
            0.0,
            self.move_penalty,
        )
        self.limits = Objective(_cost_pieces(shop, rules.deadlines, 0, 1), float(stats.duration), 0.0, 0.0)
        forbidden_penalty = _MAKESPAN_LIMIT_PENALTY * stats.duration
        self.makespan = Objective(
            _cost_pieces(shop, rules.deadlines, 0, _MAKESPAN_LIMIT_PENALTY), forbidden_penalty, 0.0, 0.0
        )

    def blank_sequences(self, deadline: float) -> np.ndarray:
        """Return an empty SEQUENCE for each machine, with its stretches and its limit for a deadline in clock time."""
        sequences = np.zeros(len(self._clocks), SEQUENCE)
        sequences["first_stretch"] = sequences["stretch"] = self._first_stretches
        for sequence, clock in zip(sequences, self._clocks, strict=True):
            begun = clock.stretches["begin"].searchsorted(deadline, "right")
            sequence["last_stretch"] = sequence["first_stretch"] + max(begun - 1, 0)
            sequence["limit"] = clock.worked(deadline)
        return sequences


def _cost_pieces(shop: Shop, deadlines: np.ndarray, weight: float, deadline_penalty: float) -> np.ndarray:
    """Return each job's cost as linear pieces, in the layout of `Objective.pieces`.

    The job's weights are multiplied by `weight`, and each unit of time past its deadline costs `deadline_penalty`. The
    backward pieces are the forward ones with time negated.
    """
    due_earliest, due_latest, deadlines = (
        column.astype(float)[:, None] for column in (shop.jobs["due_earliest"], shop.jobs["due_latest"], deadlines)
    )
    early, late = (float(weight) * shop.jobs[field][:, None] for field in WEIGHT_FIELDS)
    corners = np.sort(np.hstack([due_earliest, due_latest, deadlines]))
    far = np.full_like(due_earliest, NEVER)
    begins = np.hstack([-far, corners])
    ends = np.hstack([corners, far])
    times = corners[:, [0, 0, 1, 2]]
    costs = (
        early * (due_earliest - times).clip(0)
        + late * (times - due_latest).clip(0)
        + deadline_penalty * (times - deadlines).clip(0)
    )
    slopes = late * (begins >= due_latest) + deadline_penalty * (begins >= deadlines) - early * (begins < due_earliest)
    forward = np.stack([ends, times, costs, slopes], axis=-1)
    backward = np.stack([-begins, -times, costs, -slopes], axis=-1)[:, ::-1]
    return np.stack([forward, backward]).reshape(2, -1).view(PIECE)


def _old_places(instance: Instance, replan: Replan | None) -> np.ndarray:
    """Return an OLD_PLACE for each job, from a replan's earlier schedule. Its machine is -1 if that lacks the job."""
    old_places = np.zeros(instance.n_jobs, OLD_PLACE)
    old_places["machine"] = -1
    if replan is None:
        return old_places
    for machine in range(instance.n_machines):
        starts = replan.starts_on(instance, machine)
        previous = instance.n_jobs
        for job in sorted(starts, key=starts.__getitem__):
            old_places[job] = machine, previous, replan.before[instance.jobs[job].id].completion * instance.time_scale
            previous = job
    return old_places
