"""A shop with dates and shifts that is small enough to check on paper."""

import upmsp

NAMES = ["=A <b>", "$B_1^$", "007"]


def dated_result(calendar=None):
    """The Lathe works from 0 to 8 of every 24 hours. Its first job ends at 7, and its second at 28, 18 hours late.

    That job's setup runs from 7 to 25. The Mill's job can end at any time from 2 to 40, its due time. The Saw is idle.
    """
    jobs = [upmsp.Job(NAMES[0], 7, 7, 1, 1), upmsp.Job(NAMES[1], 9, 10, 1, 2), upmsp.Job(NAMES[2], 40, 40, 1, 1)]
    shop = upmsp.Instance(
        name="<i>shop</i>",
        machines=["Lathe", "$Mill_$", "Saw"],
        jobs=jobs,
        processing=[[7, 3, None], [None, None, 2], [None, None, 50]],
        setup=[[[0, 2, 0], [0, 0, 0], [0, 0, 0]], *[[[0] * 3] * 3] * 2],
        hours=[upmsp.Hours(period=24, open=[(0, 8)]), None, None],
        calendar=calendar or upmsp.Calendar("2026-03-02 06:00", "hours"),
    )
    return upmsp.evaluate(shop, [[[0, 1], [2], []]])
