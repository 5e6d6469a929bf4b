from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

from upmsp import Calendar, Hours, InputError, Instance, Job

MONDAY = Calendar("2026-03-02 06:00", "hours")


def shop(job, calendar=MONDAY, **more):
    return Instance(machines=["<Saw>"], jobs=[job], processing=[[2]], calendar=calendar, **more)


def test_jobs_and_hours_take_any_kind_of_date():
    job = Job("A", date(2026, 3, 2), pd.Timestamp("2026-03-03 08:00"), 1, 2, "2026-02-27 09:00", np.timedelta64(2, "D"))
    hours = Hours(closed=[(0, np.datetime64("2026-03-02T09:00"))], extra=[("2026-03-02 07:00", timedelta(hours=2))])
    instance = shop(job, hours=hours)
    assert instance.jobs == (Job("A", -6, 26, 1, 2, release=0, deadline=48),)
    assert instance.hours == (Hours(closed=[(0, 3)], extra=[(1, 2)]),)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: shop(Job("A", "2026-03-03", 30, 1, 1), None), "job 'A': due_earliest is a date, but .* no calendar"),
        (lambda: shop(Job("A", "2026-03-04", "2026-03-03", 1, 1)), "due_latest .18. is before due_earliest .42."),
        (
            lambda: shop(Job("A", 1, 1, 1, 1, deadline="2026-03-01")),
            "deadline, 2026-03-01 00:00:00, is before the start",
        ),
        (lambda: shop(Job("A", 1, 1, 1, 1), hours=Hours(closed=[("2026-03-03", 5)])), "ends at 5, before it begins"),
        (lambda: Job("A", pd.NaT, 1, 1, 1), "job 'A': due_earliest is a missing date"),
        (lambda: Job("A", 1, 1, "2026-03-03", 1), "earliness_weight must be a number"),
    ],
)
def test_dates_are_checked_as_numbers_are(build, message):
    with pytest.raises(InputError, match=message):
        build()


def test_a_notebook_shows_an_instance_with_dates_and_its_names_as_text():
    html = shop(Job("<b>A", 26, 26, 1, 2))._repr_html_()
    assert "<td>&lt;b&gt;A</td><td>Tue 2026-03-03 08:00</td>" in html
    assert "1 job on 1 machine: &#x27;&lt;Saw&gt;&#x27;" in html
    assert "deadline" not in html
