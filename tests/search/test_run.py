import numpy as np

from upmsp import generate
from upmsp.search.budget import Budget
from upmsp.search.run import SolverRun, WorkspacePool, distances_along


def test_a_part_stops_with_its_run_and_spends_no_more_than_that_has_left():
    run = SolverRun(generate(4, 2), Budget(evaluations=10))
    with run.part(run.instance, Budget(evaluations=50)) as part:
        part.budget.spend(30)
        assert not part.budget.exhausted
        run.budget.stop()
        assert part.budget.exhausted
    assert run.budget.spent == 10


def test_distances_along_a_front_weigh_both_objectives_alike():
    assert distances_along(np.array([10, 15, 20]), np.array([400, 100, 0])).tolist() == [0, 1.25, 2]
    assert distances_along(np.array([10]), np.array([400])).tolist() == [0]


def test_memory_is_reused_but_never_lent_twice_at_once():
    pool = WorkspacePool(object)
    with pool.borrowed() as first, pool.borrowed() as second:
        assert first is not second
    with pool.borrowed() as third:
        assert third in (first, second)
