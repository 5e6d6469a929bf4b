"""Machines that are alike can exchange their sequences at no cost, so that a replan moves fewer jobs."""

import numpy as np

from upmsp.pareto.timing.plans import to_plans, to_sequences
from upmsp.problem.packed.shop import machine_groups
from upmsp.search.run import Run


class Relabelling:
    """Making one loads scipy, which is slow, if some machines are alike."""

    def __init__(self, run: Run) -> None:
        self._shop, self._assign = run.shop, None
        kinds = np.stack([machine_groups(run.shop, from_start=True), run.instance.any_rules.spans[:, 0]], axis=1)
        self._is_alike = (kinds[:, None] == kinds[None]).all(axis=2)
        if self._is_alike.sum() > run.shop.n_machines:
            from scipy.optimize import linear_sum_assignment

            self._assign = linear_sum_assignment

    def towards(self, homes: np.ndarray, plan: np.ndarray) -> np.ndarray:
        """The plan with most jobs on their machines in `homes`, where -1 is none. On a tie, a sequence stays."""
        if self._assign is None:
            return plan
        sequences, n_machines = to_sequences(plan), self._shop.n_machines
        kept = np.array([np.bincount(homes[jobs] + 1, minlength=n_machines + 1)[1:] for jobs in sequences])
        _, sources = self._assign(np.where(self._is_alike, -kept.T - np.eye(n_machines) / 2, np.inf))
        return to_plans(self._shop, [[sequences[source] for source in sources]])[0]
