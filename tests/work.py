"""Budgets for bounds that count work, so that a test gets as far on a busy machine as on an idle one."""

import threading

from upmsp.bounds.front_bound import FrontBound
from upmsp.search.budget import Budget
from upmsp.solvers import certify
from upmsp.solvers.anneal import short_runs

EVALUATIONS_A_SECOND = 100_000
EVALUATIONS_A_ROUND = 2000
"""What a round of fitting prices is charged."""


class WorkBudget(Budget):
    """A budget whose seconds pass only as evaluations are spent."""

    @property
    def seconds(self):
        return self.spent / EVALUATIONS_A_SECOND


def count_work_in_bounds(monkeypatch):
    """Make the time limit of each bound stand for an amount of work. On one thread, a bound is then repeatable."""
    record, lock = FrontBound._record_curve, threading.Lock()

    def record_and_charge(bound, *arguments):
        record(bound, *arguments)
        with lock:
            bound._run.budget.spend(EVALUATIONS_A_ROUND)

    def short_search(seconds, evaluations):
        allowed = 1 + int(seconds * EVALUATIONS_A_SECOND)
        return Budget(evaluations=min(allowed, evaluations or allowed))

    certify.warm_up()
    monkeypatch.setattr(FrontBound, "_record_curve", record_and_charge)
    monkeypatch.setattr(certify, "Budget", WorkBudget)
    monkeypatch.setattr(short_runs, "Budget", short_search)
