"""What a page says of one-off closures, and of jobs that are finished off at an opening."""

import pytest

from tests.problem.time.test_closures import (
    DAYS,
    ROSTER,
    broken_down,
    ending_at_an_opening,
    shop_with,
    waiting_through_a_closure,
)
from tests.report.driving import table_rows, type_deadline
from tests.report.static.test_gantt import spans
from upmsp import evaluate

BREAKDOWN = "Closed from Mon 2026-03-02 08:00 until Wed 2026-03-11 10:00"


def test_a_breakdown_is_drawn_and_named_and_counts_in_the_load(page, show):
    show(broken_down())
    assert spans(page, "path.closure") == [[(2, 199.9)]]
    assert page.text_content("#gantt .closure-label") == BREAKDOWN
    assert page.is_visible(".swatch.closure")
    page.hover("#gantt path.closure", force=True)
    assert page.inner_text(".tooltip:visible") == f"M\n{BREAKDOWN}"
    assert table_rows(page, "#closures") == [
        {"Machine": "M", "Closed from": "Mon 2026-03-02 08:00", "Until": "Wed 2026-03-11 10:00"}
    ]
    assert [(row["Lost"], row["Load"]) for row in table_rows(page, "#loads")] == [
        ("98 h", "2%"),
        ("\N{EN DASH}", "100%"),
    ]
    page.emulate_media(media="print")
    assert [BREAKDOWN in text for text in page.locator(".list").all_inner_texts()] == [True, False]


def test_a_breakdown_counts_in_the_load_of_a_rostered_machine(page, show):
    show(evaluate(shop_with(*ROSTER), [[[0], [1]]]))
    load = table_rows(page, "#loads")[0]
    assert (load["Lost"], load["Load"]) == ("18 h", "6%")


def test_many_closures_are_all_on_a_machines_list_and_shared_ones_are_named_once(page, show):
    show(evaluate(shop_with(DAYS, ",2026-03-02 to 2026-03-06,12:00,13:00,closed"), [[[0], [1]]]))
    assert [row["Machine"] for row in table_rows(page, "#closures")] == ["All machines"] * 5
    assert [text.count("Closed from") for text in page.locator(".list").all_inner_texts()] == [5, 5]


def test_nights_are_no_closures(page, show):
    show(evaluate(shop_with(DAYS, start="2026-03-27 06:00", time_zone="Europe/Berlin"), [[[0], [1]]]))
    assert page.locator("path.closure, .swatch.closure, #closures, .closure-note").count() == 0


@pytest.mark.parametrize(
    "rows",
    [
        ["M,,2026-03-27 20:00,2026-03-30 07:30,closed", "M,,2026-03-31 21:00,2026-05-01 00:00,closed"],
        ["M,2026-03-28,06:00,18:00,open", "M,2026-03-28,08:00,11:00,closed", ",2026-04-03,,,closed"],
    ],
)
def test_the_page_and_the_package_agree_on_loads_across_a_change_of_the_clocks(page, show, rows):
    shop = shop_with(DAYS, *rows, start="2026-03-27 06:00", time_zone="Europe/Berlin")
    loads = show(evaluate(shop, [[[0], [1]]])).schedule().machine_loads()
    assert table_rows(page, "#loads")[0]["Lost"] == f"{loads['closed'][0]:g} h"
    assert [row["Load"] for row in table_rows(page, "#loads")] == [f"{share:.0%}" for share in loads["utilisation"]]


def test_the_lists_say_that_a_job_is_finished_off_at_an_opening(page, show):
    show(ending_at_an_opening())
    page.emulate_media(media="print")
    assert page.inner_text("#lists small") == "worked on until Mon 2026-03-02 14:00, and finished off at the opening"
    page.emulate_media(media="screen")
    type_deadline(page, 8)
    assert "finished off" not in page.inner_text("#lists")


def test_the_lists_say_that_a_job_only_waits_for_the_opening_in_a_replan(page, show):
    show(waiting_through_a_closure())
    assert page.inner_text("#lists small") == "running; only finished off at the opening"
    assert page.inner_text("#lists .closure-note") == "Closed from -1 until 9."
