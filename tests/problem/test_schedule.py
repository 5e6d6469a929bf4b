from datetime import datetime

import pytest

from upmsp import Instance, Job, evaluate
from upmsp.problem.time.calendar import Calendar


def test_the_frame_has_a_row_for_each_job_with_its_dates():
    jobs = [Job("007", 5, 5, 1, 1), Job("B", 6, 6, 1, 3)]
    calendar = Calendar(datetime(2026, 3, 2, 6), "hours")
    shop = Instance(machines=["Lathe"], jobs=jobs, processing=[[2, 3]], calendar=calendar)
    frame = evaluate(shop, [[[0, 1]]]).schedule().to_frame()
    assert frame[["job", "start", "completion", "penalty"]].to_numpy().tolist() == [["007", 1, 3, 2], ["B", 3, 6, 0]]
    assert frame["completion_date"].tolist() == [datetime(2026, 3, 2, 9), datetime(2026, 3, 2, 12)]


@pytest.mark.parametrize(("weights", "late"), [((0, 0), []), ((0, 1), ["A"])])
def test_nothing_is_late_without_weights_and_nothing_early_where_that_is_free(weights, late):
    jobs = [Job("A", 1, 1, *weights), Job("B", 9, 9, *weights)]
    schedule = evaluate(Instance(machines=["M"], jobs=jobs, processing=[[2, 3]]), [[[0, 1]]]).schedule()
    assert schedule.late_jobs()["job"].tolist() == late
    assert schedule.machine_loads()["late_jobs"].tolist() == [len(late)]
    assert f"0 jobs early and {len(late)} late" in schedule._repr_html_()
