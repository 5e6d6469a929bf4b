"""From an instance to the tables that annealing by the clock reads."""

import numpy as np

from upmsp.problem.instance import Instance
from upmsp.problem.packed.shop import WEIGHT_FIELDS, Shop
from upmsp.problem.replanning.replan import Replan
from upmsp.problem.time.working_time import WorkingClock
from upmsp.solvers.anneal.clocked.workspace import HOME, LINE, NEVER, OPENING, PIECE, Ground, Terms
from upmsp.solvers.anneal.shop_statistics import Traits

_HEAVIEST_JOBS = 50  # Missing a deadline by a tick outweighs a closing's delay to this many of the heaviest jobs.
_LENGTH_BREACH = 30.0  # When only makespan counts, and a unit of overrun costs 1.


class Site:
    """The `ground`, and the terms for each aim: least `cost`, least `length`, and the least miss of the `limits`."""

    def __init__(self, instance: Instance, traits: Traits, replan: Replan | None) -> None:
        shop, rules = instance.shop, instance.any_rules
        self._clocks = [WorkingClock(rules.stretches_of(machine)) for machine in range(shop.n_machines)]
        stretches = np.append(rules.stretches, np.zeros(1, rules.stretches.dtype))  # For machines that never open.
        self._earliest = np.where(np.diff(rules.spans)[:, 0] > 0, rules.spans[:, 0], len(rules.stretches))
        openings = np.empty(len(stretches), OPENING)
        openings["first"], openings["offset"] = stretches["worked"], stretches["begin"] - stretches["worked"]
        openings["last"] = stretches["end"] - openings["offset"]
        released = np.array([clock.worked(shop.jobs["release"]) for clock in self._clocks], float) + shop.processing
        small = traits.grain.small_setup if traits.guide.has_setups else -1
        tables = openings, released, rules.pausable, rules.deadlines, rules.forbidden, _homes(instance, replan)
        self.ground = Ground(shop, *tables, float(traits.duration), small)

        closing = float(np.diff(openings["offset"]).max(initial=0))
        heaviest = max(float(shop.jobs[field].max()) for field in WEIGHT_FIELDS) or 1.0
        self.firm = heaviest * min(shop.n_jobs, _HEAVIEST_JOBS) * (2 + closing / traits.tick)
        self.unrest = 1 / (4 * shop.n_jobs) if replan else 0.0  # In all, less than any difference in cost.
        self.cost = Terms(_pieces(shop, rules.deadlines, 1, self.firm), self.firm * traits.duration, 0.0, self.unrest)
        self.limits = Terms(_pieces(shop, rules.deadlines, 0, 1), float(traits.duration), 0.0, 0.0)
        breach = _LENGTH_BREACH * traits.duration
        self.length = Terms(_pieces(shop, rules.deadlines, 0, _LENGTH_BREACH), breach, 0.0, 0.0)

    def lines(self, deadline: float) -> np.ndarray:
        """Blank lines for machines that are to end by a clock time."""
        lines = np.zeros(len(self._clocks), LINE)
        lines["earliest"] = lines["opening"] = self._earliest
        for line, clock in zip(lines, self._clocks, strict=True):
            line["final"] = line["earliest"] + max(clock.stretches["begin"].searchsorted(deadline, "right") - 1, 0)
            line["limit"] = clock.worked(deadline)
        return lines


def _pieces(shop: Shop, deadlines: np.ndarray, weight: float, breach: float) -> np.ndarray:
    """Each job's cost, with its weights times `weight`, and `breach` for each unit of time past its deadline."""
    opens, closes, deadlines = (
        each.astype(float)[:, None] for each in (shop.jobs["due_earliest"], shop.jobs["due_latest"], deadlines)
    )
    early, late = (float(weight) * shop.jobs[field][:, None] for field in WEIGHT_FIELDS)
    corners, far = np.sort(np.hstack([opens, closes, deadlines])), np.full_like(opens, NEVER)
    begins, ends, times = np.hstack([-far, corners]), np.hstack([corners, far]), corners[:, [0, 0, 1, 2]]
    costs = early * (opens - times).clip(0) + late * (times - closes).clip(0) + breach * (times - deadlines).clip(0)
    slopes = late * (begins >= closes) + breach * (begins >= deadlines) - early * (begins < opens)
    forward = np.stack([ends, times, costs, slopes], axis=-1)
    backward = np.stack([-begins, -times, costs, -slopes], axis=-1)[:, ::-1]
    return np.stack([forward, backward]).reshape(2, -1).view(PIECE)


def _homes(instance: Instance, replan: Replan | None) -> np.ndarray:
    homes = np.zeros(instance.n_jobs, HOME)
    homes["machine"] = -1
    if replan is None:
        return homes
    for machine in range(instance.n_machines):
        starts, previous = replan.starts_on(instance, machine), instance.n_jobs
        for job in sorted(starts, key=starts.__getitem__):
            homes[job] = machine, previous, replan.before[instance.jobs[job].id].completion * instance.time_scale
            previous = job
    return homes
