"""The page repeats Python's rule of what is late and early, since it times its own schedules."""

import pytest

from upmsp import Instance, Job, evaluate
from upmsp.problem.operations import punctuality

KINDS = "Object.fromEntries(viewer.gantt.schedule.operations.map(({ job, punctuality }) => [job.id, punctuality]))"


@pytest.mark.parametrize(
    ("weights", "expected"),
    [
        ((1, 1), {"early", "on-time", "late", "undated"}),
        ((1, 0), {"early", "on-time", "late", "undated"}),
        ((0, 1), {"on-time", "late", "undated"}),
        ((0, 0), {"undated"}),
    ],
)
def test_the_page_and_python_agree_on_what_is_late_and_early(page, show, weights, expected):
    weighted = {"early": (50, 60), "within": (0, 60), "late": (1, 1), "at 0": (0, 0), "overdue": (-5, -5)}
    weightless = {"blank": (0, 0), "free to be late": (1, 1), "free to be early": (90, 90)}
    jobs = [Job(name, *window, *weights) for name, window in weighted.items()]
    jobs += [Job(name, *window, 0, 0) for name, window in weightless.items()]
    shop = Instance(machines=["M"], jobs=jobs, processing=[[2] * len(jobs)])
    result = show(evaluate(shop, [[list(range(len(jobs)))]]))
    due, late, early = punctuality(shop, result.schedule().operations)
    kinds = {job.id: "undated" for job in jobs}
    for kind, names in (("on-time", due), ("late", late), ("early", early)):
        kinds |= dict.fromkeys(names, kind)
    assert page.evaluate(KINDS) == kinds
    assert set(kinds.values()) == expected
