import pytest

from upmsp import Hours, InputError, Instance, Job
from upmsp.pareto.archive import PlanArchive
from upmsp.pareto.timing.plans import to_plans
from upmsp.pareto.timing.timer import Timer
from upmsp.search.budget import Budget
from upmsp.search.local_search import LocalSearch
from upmsp.search.run import SolverRun

PLAIN = Instance(machines=["Lathe"], jobs=[Job("A", 4, 4, 1, 2)], processing=[[4]])
WITH_A_BREAK = PLAIN.replace(hours=Hours(closed=[(1, 4)]))


@pytest.mark.parametrize(("instance", "point"), [(PLAIN, (4, 0)), (WITH_A_BREAK, (7, 6))])
def test_an_archive_times_its_plans_under_the_hours_of_their_instance(instance, point):
    archive = PlanArchive.of(Timer(instance), to_plans(instance.shop, [[[0]]]))
    assert archive.front(instance).ideal == point


def test_the_local_search_refuses_hours_by_name():
    with pytest.raises(InputError, match="the local search cannot handle working hours"):
        LocalSearch(SolverRun(WITH_A_BREAK, Budget()))
