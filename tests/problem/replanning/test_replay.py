"""Replans from plans that are old, edited or saved again, and after breakdowns that are reported late."""

import io
from datetime import timedelta

import pandas as pd
import pytest

import upmsp

pytestmark = pytest.mark.filterwarnings("ignore::upmsp.InputWarning")

HOURS = "machine,days,from,to,state\n"
DAYS = f"{HOURS},Mon-Fri,06:00,14:00,open\n"
WASH = "from,to,setup\nPeanut,Plain,2\nPlain,Peanut,0.25\n"
ORDERS = "job,family,time_M,due\n"
A, B, C = "A,Peanut,2,2026-03-02 08:00\n", "B,Plain,2,2026-03-02 12:00\n", "C,Plain,2,2026-03-02 14:00\n"
DATES = ["start_date", "completion_date"]
FOR_GOOD = "2026-04-01 00:00"


def planned(start, jobs, previous=None, freeze_until=None, **tables):
    """Return the schedule from a time in March 2026. A `previous` table goes through a CSV file."""
    sources = {name: io.StringIO(text) for name, text in tables.items()}
    shop = upmsp.read(io.StringIO(jobs), start=f"2026-03-{start}", time_unit="hours", **sources)
    if previous is not None:
        previous = upmsp.read_previous(io.StringIO(previous.to_csv(index=False)))
    return upmsp.solve(shop, previous=previous, freeze_until=freeze_until, evaluations=300, threads=1).schedule()


def of_an_earlier_release(schedule):
    return schedule.to_frame()[["job", "machine", "setup", "start", "completion", *DATES]]


def one_job(time, pausable="yes"):
    return f"job,due,time_M,pausable\nA,2026-03-02 06:00,{time},{pausable}\n"


def notes(schedule):
    return "\n".join(schedule.replan.notes)


@pytest.mark.parametrize(
    ("closure", "start", "left"), [("M,2026-03-02,08:00,11:00", "03", 15), (",2026-03-03,,", "04", 12)]
)
def test_an_old_plan_loses_no_work_when_a_past_closure_is_deleted_from_the_hours(closure, start, left):
    plan = planned("02 06:00", one_job(20), hours=f"{DAYS}{closure},closed\n")
    later = planned(f"{start} 06:00", one_job(20), of_an_earlier_release(plan), hours=DAYS)
    assert later.replan.work_left == {"A": left}
    assert "does not say in which hours work was done" in notes(later)


def test_an_old_plan_keeps_its_last_order_when_past_days_are_deleted_from_the_roster():
    tuesday = f"{HOURS},2026-03-03,06:00,14:00,open\n"
    peanut = "A,Peanut,2,2026-03-02 08:00,\n"
    jobs = f"job,family,time_M,due,release\n{peanut}B,Plain,2,2026-03-03 12:00,2026-03-03 10:00\n"
    plan = planned("02 06:00", jobs, hours=f"{tuesday},2026-03-02,06:00,14:00,open\n", setups=WASH)
    later = planned("03 06:00", jobs.replace(peanut, ""), of_an_earlier_release(plan), hours=tuesday, setups=WASH)
    assert (later.replan.finished, later.operations[0].setup) == (["A"], 2)


@pytest.mark.parametrize("hours", [-1, 2])
def test_a_running_job_ends_when_its_edited_row_says(hours):
    plan = planned("02 06:00", one_job(4)).to_frame()
    plan["completion_date"] += timedelta(hours=hours)
    later = planned("02 08:00", one_job(4), plan)
    assert later.replan.work_left == {"A": 2 + hours}
    assert "or was edited" in notes(later)


def test_a_wash_is_kept_when_the_row_of_the_finished_order_is_deleted_from_the_plan():
    plan = planned("02 06:00", ORDERS + A + B + C, setups=WASH).to_frame()
    later = planned("02 08:00", ORDERS + B + C, plan[plan["job"] != "A"], setups=WASH)
    assert later.replan.first_setups == {"M": [2, 2]}
    assert "does not say what was made before these jobs" in notes(later)


def test_an_order_that_a_broken_machine_cannot_have_made_does_not_replace_its_wash():
    plan = planned("02 06:00", ORDERS + A + B + C, setups=WASH).to_frame()
    later = planned("02 13:00", ORDERS + C, plan, setups=WASH, hours=f"{HOURS}M,2026-03-02,08:00,13:00,closed\n")
    assert (later.operations[0].setup, later.replan.finished, later.replan.cancelled) == (2, ["A"], ["B"])


def test_a_family_that_an_old_plan_lacks_is_learnt_while_its_order_is_listed():
    plan = of_an_earlier_release(planned("02 06:00", ORDERS + A + B, setups=WASH))
    assert planned("02 09:00", ORDERS + A + B, plan, setups=WASH).floor.machines["M"].family == "Peanut"


@pytest.mark.parametrize(
    ("begin", "end", "left", "is_restarted"),
    [("07:00", "08:00", 3, True), ("07:00", "09:00", 4, True), ("06:00", "07:00", 2, False)],
)
def test_a_job_that_cannot_pause_begins_again_after_a_breakdown(begin, end, left, is_restarted):
    jobs, hours = one_job(4, pausable="no"), f"{HOURS}M,2026-03-02,{begin},{end},closed\n"
    later = planned("02 09:00", jobs, planned("02 06:00", jobs).to_frame(), hours=hours)
    assert (later.replan.work_left, "begun again" in notes(later)) == ({"A": left}, is_restarted)


def by_rates(*rates):
    """Return jobs whose times are quantities over rates. With several rates, no grid holds them all."""
    rows = (f"J{rate},2026-03-02 06:00,{len(rates) - place},{1000 / rate}\n" for place, rate in enumerate(rates))
    return "job,due,tardiness_weight,time_M\n" + "".join(rows)


RATES = 467, 463, 461, 457, 449, 443


def test_a_frozen_job_can_keep_an_end_that_was_rounded_down():
    times = [[1203 / 464], [1000 / 467 + 1 / 99_991]]
    shop = upmsp.Instance(machines=["M", "N"], jobs=[upmsp.Job("A", 0, 0, 0, 1)], processing=times)
    plan = io.StringIO("job,machine,start,completion\nA,M,3.0794444444444444,5.672116857142857\n")
    result = upmsp.solve(shop, previous=upmsp.read_previous(plan), freeze_until=9, evaluations=10, threads=1)
    assert result.schedule().operations[0].start == pytest.approx(3.0794444)


def test_rounding_alone_moves_no_job():
    plan = planned("02 06:00", by_rates(*RATES)).to_frame()
    plan[["start", "completion"]] = plan[["start", "completion"]].round(8)
    assert {row["moved"] for row in planned("02 08:00", by_rates(*RATES), plan).rows()} == {""}


@pytest.mark.parametrize("unit", ["s", "min"])
def test_frozen_jobs_stay_when_a_spreadsheet_has_cut_the_dates_short(unit):
    plan = planned("02 06:00", by_rates(*RATES)).to_frame()
    for column in DATES:
        plan[column] = plan[column].dt.floor(unit)
    later = planned("02 09:00", by_rates(*RATES[1:]), plan[1:], FOR_GOOD)
    assert (len(later.replan.pinned), later.replan.notes) == (len(RATES) - 1, [])
    assert later.makespan == pytest.approx(plan["completion"].max() - 3, abs=1 / 3600)


def test_a_job_that_only_waits_for_an_opening_does_not_mislead_about_the_unit():
    jobs = by_rates(467)
    plan = pd.DataFrame(
        {"job": ["J467"], "machine": "M", "start": 10 - 1e-9, "completion": 10, "done": 1, "processing": 1000 / 467}
    )
    plan[DATES] = "2026-03-03 06:00"
    assert planned("02 21:00", jobs, plan, hours=DAYS).replan.work_left == {"J467": 0}


def test_dates_decide_where_a_spreadsheet_has_rounded_the_numbers():
    jobs = by_rates(3000, 1500 / 2, 600 / 2)
    plan = planned("02 06:00", jobs).to_frame().round({"start": 2, "completion": 2})
    later = planned("02 06:10", jobs, plan, FOR_GOOD)
    assert (len(later.replan.pinned), later.replan.notes) == (3, [])


@pytest.mark.parametrize(
    "text",
    ["job,machine,start,completion,done\nA,M,0,1.5,62.5%", "job;machine;start;completion;done\nA;M;0;1,5;62,5 %"],
)
def test_a_workbook_that_was_saved_as_csv_gives_the_share_done_as_a_percentage(text):
    assert upmsp.read_previous(io.StringIO(text)).bookings[0].done == 0.625


def test_no_other_job_escapes_the_wash_after_a_family_that_the_setups_no_longer_name():
    plan = planned("02 06:00", ORDERS + A + B + C, setups=WASH).to_frame()
    later = planned("02 08:00", ORDERS + B + C, plan, setups="from,to,setup\nPlain,Plain,0.1\n")
    assert later.replan.first_setups == {"M": [2, 2]}


@pytest.mark.parametrize(("friday", "monday"), [("03-27", "03-30"), ("10-23", "10-26")])
def test_a_change_of_the_clocks_takes_no_hour_from_work_that_was_done_in_other_shifts(friday, monday):
    def shop(start, shift):
        jobs, hours = io.StringIO(one_job(30)), io.StringIO(f"days,from,to\ndaily,{shift}\n")
        return upmsp.read(jobs, hours=hours, start=f"2026-{start}", time_unit="hours", time_zone="Europe/Berlin")

    plan = upmsp.solve(shop(f"{friday} 06:00", "06:00,14:00"), evaluations=10, threads=1)
    later = upmsp.solve(shop(f"{monday} 10:00", "08:00,12:00"), previous=plan, evaluations=10, threads=1)
    assert later.replan.work_left == {"A": 2}
