"""What a page is told of a shop. The tests of what it makes of that need a browser."""

from tests.formats.awkward_names import solved_with
from tests.problem.test_closures import broken_down
from upmsp.report.shop import legend_of, shop_data


def test_a_page_gets_the_names_that_need_a_guard():
    shop = shop_data(solved_with(["Plain", "x;=1"]).instance, None, 5)
    assert shop["guarded"] == [("x;=1", "x;'=1")]
    assert "closures" not in legend_of(shop)


def test_a_page_gets_each_machines_closures():
    shop = shop_data(broken_down().instance, None, 196)
    tables = [shop["closures"]["tables"][place] for place in shop["closures"]["machines"]]
    assert [table["all"] for table in tables] == [[[2, 220]], []]
    assert "closures" in legend_of(shop)
