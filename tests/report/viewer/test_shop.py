"""What a page is told of a shop. The tests of what it makes of that need a browser."""

import upmsp
from tests.formats.awkward_names import solved_with
from tests.problem.time.test_closures import broken_down
from upmsp.report.viewer.shop import legend_of, shop_data


def test_a_page_gets_the_names_that_need_a_guard():
    shop = shop_data(solved_with(["Plain", "x;=1"]).instance, None, 5)
    assert shop["guarded"] == [("x;=1", "x;'=1")]
    assert "closures" not in legend_of(shop)


def test_a_page_gets_each_machines_closures():
    shop = shop_data(broken_down().instance, None, 196)
    tables = [shop["closures"]["tables"][place] for place in shop["closures"]["machines"]]
    assert [table["all"] for table in tables] == [[[2, 220]], []]
    assert "closures" in legend_of(shop)


def test_the_legend_has_the_colour_of_jobs_without_a_due_date_if_there_are_any():
    for due, is_listed in ((0, True), (5, False)):
        jobs = [upmsp.Job("A", 3, 3, 0, 1), upmsp.Job("B", due, due, 0, 0)]
        shop = upmsp.Instance(machines=["Saw"], jobs=jobs, processing=[[2, 2]])
        assert ("undated" in legend_of(shop_data(shop, None, 4))) == is_listed
