from dataclasses import replace

import upmsp
from tests.shops import dated_result

RESULT = replace(dated_result(), bound=upmsp.Bound([(20, 30), (60, 10)], 0.5))


def test_reprs_are_one_short_line():
    assert repr(RESULT) == (
        "Result('<i>shop</i>', 'evaluate', Front(1 piece, (28, 48) to (40, 36)), Bound(least makespan 20, share 0.5))"
    )
    assert repr(RESULT.schedule()) == "Schedule(3 jobs, makespan 40, TWET 36, 1 late)"
    assert eval(repr(calendar := RESULT.front.calendar), {"Calendar": upmsp.Calendar}) == calendar


def test_html_has_dates_and_keeps_names_as_text():
    schedule, result = RESULT.schedule()._repr_html_(), RESULT._repr_html_()
    assert "<td>=A &lt;b&gt;</td>" in schedule
    assert "<i>" not in schedule + result
    assert "<td>Tue 2026-03-03 10:00</td>" in schedule
    assert "<th>gap</th>" in result
    assert "Cheapest: makespan 40 (Tue 2026-03-03 22:00), TWET 36." in RESULT.front._repr_html_()
    assert "No schedule can end before 20 (Tue 2026-03-03 02:00)." in RESULT.bound._repr_html_()
    assert "Times count hours from Mon 2026-03-02 06:00." in RESULT.front.calendar._repr_html_()


def test_html_does_not_grow_with_the_shop():
    jobs = [upmsp.Job(f"{number:x>900}", 0, 0, 1, 1) for number in range(500)]
    shop = upmsp.Instance(machines=["A"], jobs=jobs, processing=[[1] * len(jobs)])
    html = upmsp.evaluate(shop, [[list(range(len(jobs)))]]).schedule()._repr_html_()
    assert len(html) < 5000
    assert "480 more rows" in html
