from datetime import datetime

from upmsp import Instance, Job, evaluate
from upmsp.problem.calendar import Calendar


def test_the_frame_has_a_row_for_each_job_with_its_dates():
    jobs = [Job("007", 5, 5, 1, 1), Job("B", 6, 6, 1, 3)]
    calendar = Calendar(datetime(2026, 3, 2, 6), "hours")
    shop = Instance(machines=["Lathe"], jobs=jobs, processing=[[2, 3]], calendar=calendar)
    frame = evaluate(shop, [[[0, 1]]]).schedule().to_frame()
    assert frame[["job", "start", "completion", "penalty"]].to_numpy().tolist() == [["007", 1, 3, 2], ["B", 3, 6, 0]]
    assert frame["completion_date"].tolist() == [datetime(2026, 3, 2, 9), datetime(2026, 3, 2, 12)]
