"""Hours as planners keep them. Expected times are hours from Monday 2026-03-02 00:00. ` // ` parts the rows."""

from datetime import date, datetime, time
from pathlib import Path

import pytest

import upmsp
from tests.formats.answers import answered, refused
from tests.formats.samples import read_noting, saved, workbook
from tests.formats.tables.hours.test_read import JOBS, JOBS_SHEET, MIDNIGHT, SHEET, USUAL, is_open, stretches

CASES = Path(__file__).parents[3] / "cases"
ALWAYS = [(0, 168)]
LUNCH = [(6, 10), (10.5, 14)]
STOP = [(0, 10), (18, 168)]
TUESDAY_OFF = [(0, 24), (48, 168)]


def given(folder, text, option="hours", name="table.csv"):
    return {"path": saved(folder, JOBS), option: saved(folder, text.replace(" // ", "\n"), name)} | MIDNIGHT


def book(folder, **sheets):
    return {"path": saved(folder, workbook(Jobs=JOBS_SHEET, **sheets), "shop.xlsx")} | MIDNIGHT


@pytest.mark.parametrize(
    ("case", "options", "makespan"),
    [
        ("exports/stops-list", {"hours": "stops.csv"}, 14),
        ("exports/stops-list", {"closed": "stops.csv"}, 14),
        ("exports/holiday-list", {"hours": "holidays.csv"}, 54),
        ("exports/hours-layout", {"hours": "hours.csv"}, 8),
        ("exports/hours-rows-merged", {"hours": "hours.csv"}, 8),
        ("exports/day-ends-2359", {"hours": "hours.csv"}, 30),
        ("exports/week-grid", {"hours": "hours.csv"}, 29),
        ("guesses/seasonal-hours", {"hours": "hours.csv"}, 51),
    ],
)
def test_an_export_gives_the_right_makespan(case, options, makespan):
    paths = {option: CASES / case / name for option, name in options.items()}
    instance, notes = read_noting(CASES / case / "jobs.csv", start="2026-03-02 06:00", **paths)
    ends = []
    for hours, work in zip(instance.hours or [None], instance.processing, strict=True):
        open_halves = [half for half in range(336) if is_open(hours, (half + 0.5) / 2)]
        ends.append((open_halves[int(2 * sum(time for time in work if time > 0)) - 1] + 1) / 2)
    assert max(ends) == makespan
    assert not any(name in notes for name in options.values())


@pytest.mark.parametrize(("name", "typed"), [("hours.csv", '"9-5"'), ("hours-colon.csv", '"9:00-5:00"')])
def test_nine_to_five_is_asked_about(name, typed):
    folder = CASES / "guesses/nine-to-five"
    options = {"path": folder / "orders.csv", "hours": folder / name} | MIDNIGHT
    assert stretches(answered(f'--means {typed}="09:00-17:00"', **options))[0] == (9, 17)


@pytest.mark.parametrize(
    ("text", "saw", "drill"),
    [
        ("Day,Saw,Drill // Mon,06:00-14:00,closed // Tue,6-14,8 am to 4 pm // Wed,,-", USUAL, [(32, 40)]),
        (",Saw,Drill // Sun,closed,closed // Mon,6-14,6-14 // Tue,6-14,6-14", USUAL, USUAL),
        ('Line,Mon,Tue // Saw,"06:00-10:00, 10:30-14:00",off // Drill,24h,', LUNCH, [(0, 24)]),
        ("Maschine;Mo;Di;Mi // Saw;6-14 Uhr;6 bis 14; // Drill;6-14;6-14;", USUAL, USUAL),
        ("Shift,Mon,Tue // Early,06:00-14:00,closed // Night,22:00-06:00,closed", *[[(6, 14), (22, 30)]] * 2),
        ("Day,Early,Late // Mon,6-14,14-22 // Tue,6-14,closed", *[[(6, 22), (30, 38)]] * 2),
        ("Date,Saw,Drill // 2026-03-02,6-14,closed // 2026-03-03,6-14,6-14", USUAL, [(30, 38)]),
        ("Machine,2026-03-02,2026-03-03 // Saw,6-14,6-14 // Drill,,6-14", USUAL, [(30, 38)]),
        ("Work centre,Weekdays,Weekend // All,,6-14", *[[(126, 134), (150, 158)]] * 2),
        ("Days,Hours // Mon-Tue,06:00 \u2013 14:00 // Sun,Closed", USUAL, USUAL),
        ("Day,Opens,Closes // Mon,06:00,14:00 // Tue,06:00,13:59:59 // Wed,closed,closed", USUAL, USUAL),
        ("Wochentag;Von;Bis // Montag bis Dienstag;6,0;14,0", USUAL, USUAL),
        ("Day,Shift,From,To,Notes // Mon,1,6,14,Ann's team // Mon,Tea break,10,10.5,", LUNCH, LUNCH),
        ("Day,From,To,Note // Mon-Wed,6,14, // 2026-03-04,,,Bank holiday", USUAL, USUAL),
        ("Date,Day,Holiday // 2026-03-03,Tuesday,Founders' Day", TUESDAY_OFF, TUESDAY_OFF),
        ("Day,AM,PM // Mon,06:00-10:00,10:30-14:00", LUNCH, LUNCH),
        ("Arbeitsplatz;Tag;Beginn;Ende // Saw;Mo-Di;6;14 // Drill;Di;6;14", USUAL, [(30, 38)]),
        ("Day,From,To,Season start,Season end // daily,6,14,2026-01-01,2026-03-03", USUAL, USUAL),
        ("Machine,Down from,Down until,Type // Saw,2026-03-02 10:00,2026-03-02 18:00,Repair", STOP, ALWAYS),
        ("Holiday,First day,Last day // Easter,2026-03-03,2026-03-03", TUESDAY_OFF, TUESDAY_OFF),
        ("Day,From,To // daily,00:00,23:59", ALWAYS, ALWAYS),
        ("Date,Shift,Start,End // 2026-03-02,Early,6,14 // 2026-03-03,Early,6,14", USUAL, USUAL),
        ("Date,Holiday // 2026-03-03,Founders' Day", TUESDAY_OFF, TUESDAY_OFF),
        ("days,from,to,valid from,valid to // daily,6,14,2026-01-01,2026-03-03", USUAL, USUAL),
        ("days,from,to,valid from,valid to // Mon-Tue,6,14,1971-01-01,9999-12-31", USUAL, USUAL),
        ("days,from,to,valid from,valid to // daily,22,06:00,2026-03-03,2026-03-03", [(46, 54)], [(46, 54)]),
        ("days,from,to,state,valid to // Mon-Tue,6,14,, // daily,10,14,closed,2026-03-02", *[[(6, 10), (30, 38)]] * 2),
    ],
)
def test_a_layout_is_read_without_a_question(tmp_path, text, saw, drill):
    instance, notes = read_noting(**given(tmp_path, text))
    assert (stretches(instance, 0), stretches(instance, 1), notes) == (saw, drill, "")


STOPS = "Machine,Start,End,Reason // Saw,2026-03-02 10:00,2026-03-02 18:00,Shift change"
SHORT_DAY = "Day,Start,End // Mon-Tue,06:00,14:00 // 2026-03-03,06:00,10:00"
TWO_DAYS = "Start date,Start time,End date,End time,Type // 2026-03-02,10:00,2026-03-03,18:00,Maintenance"
DATES_ALONE = "From,To,Name // 2026-03-03,2026-03-04,Shutdown"


@pytest.mark.parametrize(
    ("text", "answers", "saw"),
    [
        (STOPS, '--means "table.csv"=closed', STOP),
        ("from,to // 2026-03-02 10:00,2026-03-02 18:00", '--means "table.csv"=hours', [(10, 18)]),
        ("Date,Description // 2026-03-03,Founders' Day", '--means "table.csv"=closed', TUESDAY_OFF),
        ("Date // 2026-03-03", '--means "table.csv"=ignore', ALWAYS),
        ("Day,From,To,Note // Mon-Wed,6,14, // 2026-03-04,,,Stocktake", "--means Stocktake=closed", USUAL),
        ("Day,From,To,Note // Mon,6,14, // Mon,10,10.5,Meeting", "--means Meeting=closed", LUNCH),
        ("Day,From,To,Note // Mon-Tue,6,14,Before lunch", '--means "Before lunch"=open', USUAL),
        ("Day,From,To,Status // Mon-Tue,6,14,Y // Wed,6,14,N", "--means Y=open --means N=ignore", USUAL),
        ("Day,From,To // Mon-Tue,6,14 // Sun,,", '--means "no times"=closed', USUAL),
        ("Day,From,To // Mon-Tue,6,14 // Sun,00:00,00:00", '--means "no times"=open', [*USUAL, (144, 168)]),
        ("days,from,to // Mon,6.30,14.5", '--means "times with a point"=minutes', [(6.5, 15)]),
        ("days,from,to // Mon,6.50,14", '--means "times with a point"=decimal', [(6.5, 14)]),
        ("days,from,to // Mon,9,5", '--means "9-5"="09:00-05:00"', [(9, 29)]),
        ("Day,Hours // Mon,8-12 & 1-5", '--means "1-5"="13:00-17:00"', [(8, 12), (13, 17)]),
        (DATES_ALONE, '--means "last day"=included', [(0, 24), (72, 168)]),
        (DATES_ALONE, '--means "last day"=excluded', TUESDAY_OFF),
        (TWO_DAYS, '--means "several days"=once', [(0, 10), (42, 168)]),
        (TWO_DAYS, '--means "several days"=daily', [(0, 10), (18, 34), (42, 168)]),
        (SHORT_DAY, '--means "shorter hours"=instead', [(6, 14), (30, 34)]),
        (SHORT_DAY, '--means "shorter hours"=added', USUAL),
        ("Line,Day,From,To // All,Mon-Tue,6,22 // Saw,Mon-Tue,6,14", '--means "shorter hours"=instead', USUAL),
        ("Line,Day,From,To // Drill,Mon,6,14", '--means "machines without shifts"=open', ALWAYS),
        ("Day,Sow,Drill,Oven // Mon-Tue,6-14,6-22,6-22", "--means Sow=Saw --means Oven=ignore", USUAL),
        ("Day,From,To,Crew size // Mon-Tue,6,14,3", '--column ignore="Crew size"', USUAL),
        ("Day,From,To,Expires // daily,6,14,2026-03-03", "--column valid_to=Expires", USUAL),
        ("Line,Day,From,To // Drill,Mon,6,14 // ,Wed,6,14 // Saw,Mon-Tue,6,14", '--means "blank machine"=above', USUAL),
        ("Day,Saw,Drill,Notes // Mon,6-14,6-14,Cleaning // Tue,6-14,6-14,", "--means Cleaning=open", USUAL),
        ("Line,Day,Start,End,Reason // Saw,Mon,10,18,Tool change", '--means "table.csv"=closed', STOP),
        (
            "Shift,Start,End // Early,06:00,14:00",
            '--means "no days"="Mon-Fri"',
            [(6 + at, 14 + at) for at in range(0, 120, 24)],
        ),
        ("Day,From,To,Type // Mon,6,10,Work // Mon,10,10.5,Talk // Mon,10.5,14,Work", "--means Talk=closed", LUNCH),
        ("Day,From,To,Season // Mon-Tue,6,14,Wet // Mon,14,22,Dry", "--means Wet=open --means Dry=ignore", USUAL),
        ("Day,From,To,Foreman // Mon-Tue,6,14,Ann", "--column ignore=Foreman", USUAL),
        ("Day,Working,From,To // Mon-Tue,Yes,6,14 // Wed,No,6,14", "--means Yes=open --means No=closed", USUAL),
        ("Day,Hours // Mon-Tue,6-14 // Sun,", '--means "no times"=closed', USUAL),
        ("Day,From,To // Mon,7,7", '--means "7-7"="07:00-19:00"', [(7, 19)]),
        ("Kiln shifts // Day,From,To // Mon-Tue,6,14", '--means "Kiln shifts"=ignore', ALWAYS),
        ("Hours for Line 3 // Day,From,To // Mon-Tue,6,14", '--means "Hours for Line 3"=all', USUAL),
        ("days,from,to // Mon-Tue,6,14 // For the Saw only", '--means "For the Saw only"=Saw', USUAL),
        ("Date,Start,Stop // 2026-03-02,10:00,18:00", '--means "table.csv"=hours', [(10, 18)]),
        ("Day,From,To,Note // Mon-Wed,6,14, // 2026-03-04,,,Boxing Day", '--means "Boxing Day"=closed', USUAL),
        ("Day,From,To,Type // Mon,6,14,Work // Mon,10,10.5,PM", "--means PM=closed", LUNCH),
        ("Day,In,Out // Mon-Tue,06:00,14:00", "--column from=In --column to=Out", USUAL),
    ],
)
def test_a_doubt_is_asked_about_and_the_answer_settles_it(tmp_path, text, answers, saw):
    assert stretches(answered(answers, **given(tmp_path, text))) == saw


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Day,Hours,Lunch // Mon,6-14,10-10.5", "give each shift or break a row with its days"),
        ("Shift,Start,End,Mon,Tue,Wed // Early,6,14,x,x,", "give each shift or break a row with its days"),
        ("Day,Start,End,Break start,Break end // Mon,06:00,14:00,10:00,10:30", "(cell D1): this column may bear"),
        ("Line,Start,Duration (min) // Saw,2026-03-02 10:00,480", "the column 'to' is missing"),
        ("Day,From,To // Mon,6,14 // Lunch break 12:00-12:30 every day,,", "(cell A3): 'Lunch break 12:00-12:30"),
        ("Unit,Start,End,Type // L1,2026-03-02 10:00,2026-03-02 18:00,Repair", "--column machine=Unit"),
    ],
)
def test_what_cannot_be_read_is_not_passed_over(tmp_path, text, message):
    assert message in refused(**given(tmp_path, text))


def test_a_cancelled_stop_is_asked_about(tmp_path):
    text = "Line,Outage start,Outage end,Status // Saw,2026-03-02 10:00,2026-03-02 18:00,Cancelled"
    assert stretches(answered("--means Cancelled=ignore", **given(tmp_path, text, "closed"))) == ALWAYS


def test_sheets_of_shifts_and_breaks_without_days_are_asked_about(tmp_path):
    shifts, breaks = [["Shift", "Start", "End"], ["Early", "06:00", "14:00"]], [["From", "To"], ["10:00", "10:30"]]
    instance = answered('--means "no days"=daily', **book(tmp_path, Shifts=shifts, Breaks=breaks))
    assert stretches(instance, until=24) == LUNCH


def test_each_machine_may_have_a_sheet_of_shifts(tmp_path):
    options = given(tmp_path, "")
    sheets = {
        "Shifts Saw": [["Day", "Hours"], ["Mon-Tue", "6-14"]],
        "Shifts Drill": [["Day", "Hours"], ["Mon", "6-14"]],
    }
    instance = upmsp.read(options["path"], hours=saved(tmp_path, workbook(**sheets), "hours.xlsx"), **MIDNIGHT)
    assert (stretches(instance, 0), stretches(instance, 1)) == (USUAL, USUAL[:1])


def test_a_list_that_may_be_of_stops_names_the_option_for_those(tmp_path):
    assert "--closed" in refused(**given(tmp_path, STOPS))
    assert "--closed" in refused(**given(tmp_path, "Date,From,To,Type,Status // 2026-03-02,10,18,Repair,Open"))
    assert "--closed" in refused(**given(tmp_path, "Day,From,To // Mon,10,12", name="maintenance.csv"))


@pytest.mark.parametrize(
    ("text", "saw"),
    [
        (STOPS, STOP),
        ("Date // 03.03.2026", TUESDAY_OFF),
        ("Start date,End date // 2026-03-03,2026-03-03", TUESDAY_OFF),
        ("Start date,End date // 2026-03-03 00:00,2026-03-03 23:59", TUESDAY_OFF),
        ("Day,Saw,Drill // Mon,10-18,", STOP),
    ],
)
def test_every_row_of_a_table_of_closed_time_closes(tmp_path, text, saw):
    assert stretches(upmsp.read(**given(tmp_path, text, "closed"))) == saw


def test_an_open_row_among_closed_time_is_refused(tmp_path):
    options = given(tmp_path, "Date,Status // 2026-03-03,Open", "closed")
    assert stretches(answered("--column ignore=Status", **options)) == TUESDAY_OFF


def test_closed_time_adds_to_a_file_a_sheet_and_an_instance_file(tmp_path):
    closed, path = given(tmp_path, STOPS, "closed", "stops.csv")["closed"], tmp_path / "shop.json"
    options = given(tmp_path, "days,from,to // Mon,06:00,14:00 // 2026-03-02,14:00,20:00")
    assert stretches(upmsp.read(**options, closed=closed)) == [(6, 10), (18, 20)]
    assert stretches(upmsp.read(**book(tmp_path, Times=SHEET), closed=closed)) == [(6, 10)]
    upmsp.write_instance(upmsp.read(**options), path)
    assert upmsp.read(path, closed=closed).hours == upmsp.read(**options, closed=closed).hours
    weekly = given(tmp_path, "Day,From,To // Mon,10,12", "closed")["closed"]
    assert "only closed time with dates" in refused(path, closed=weekly)


def test_columns_are_named_for_an_instance_file_too(tmp_path):
    options, path = given(tmp_path, "Wann,Ab,Schluss // Mon-Tue,6,14"), tmp_path / "shop.json"
    upmsp.write_instance(upmsp.read(options["path"], **MIDNIGHT), path)
    columns = {"days": "Wann", "from": "Ab", "to": "Schluss"}
    assert stretches(upmsp.read(path, hours=options["hours"], columns=columns)) == USUAL


def test_sheets_of_shifts_holidays_and_stops_are_used_together(tmp_path):
    shifts = [
        ["Line", "Shift", "Days", "Start", "End", "Status"],
        ["All", "Early", "Mon-Wed", time(6), time(14), "open"],
        ["All", "Hall clean", "Wed", time(10), time(14), "closed"],
    ]
    holidays = [["Date", "Name"], [date(2026, 3, 3), "Founders' Day"]]
    stops = [["Line", "From", "To"], ["Saw", datetime(2026, 3, 2, 12), datetime(2026, 3, 2, 20)]]
    instance, notes = read_noting(**book(tmp_path, Shifts=shifts, Holidays=holidays, Maintenance=stops))
    assert (stretches(instance), notes) == ([(6, 12), (54, 58)], "")


@pytest.mark.parametrize(
    ("name", "rows", "answer", "saw"),
    [
        ("Sheet2", [["Line", "Mon", "Tue"], ["All", "6-14", "6-14"]], "hours", USUAL),
        ("Sheet2", [["Date", "What"], [date(2026, 3, 3), "Works holiday"]], "closed", TUESDAY_OFF),
        ("Staff_holidays", [["Date", "Who"], [date(2026, 3, 3), "Ann"]], "ignore", ALWAYS),
    ],
)
def test_a_sheet_that_may_hold_hours_is_asked_about(tmp_path, name, rows, answer, saw):
    assert stretches(answered(f"--means {name}={answer}", **book(tmp_path, **{name: rows}))) == saw


@pytest.mark.parametrize("title", ["Hours of the Drill", "Hours of all machines except the Saw"])
def test_a_title_gives_the_hours_to_its_machine(tmp_path, title):
    options = given(tmp_path, f"{title},, // days,from,to // Mon-Tue,6,14")
    assert [stretches(upmsp.read(**options), machine) for machine in (0, 1)] == [ALWAYS, USUAL]


@pytest.mark.parametrize("zone", [None, "Europe/Berlin"])
def test_each_season_has_its_own_shifts_and_the_last_one_lasts(tmp_path, zone):
    text = "days,from,to,valid from,valid to // Mon,6,22,,2026-03-31 // Mon,6,14,2026-04-01,"
    options = given(tmp_path, text) | {"time_zone": zone}
    hours = upmsp.read(**options, closed=saved(tmp_path, "date\n2026-03-09", "days.csv")).hours[0]
    lost = 1 if zone else 0  # The clocks go forward on 29 March.
    evenings = [is_open(hours, 168 * week + 21.5 - lost * (week > 3)) for week in range(7)]
    assert (evenings, hours.open) == ([1, 0, 1, 1, 1, 0, 0], ((6, 14),))


@pytest.mark.parametrize("word", ["Meal", "Tea", "Lunchtime", "Mittagspause"])
def test_a_meal_among_the_shifts_is_closed_time(tmp_path, word):
    text = f"Day,Shift,From,To // Mon,Early,06:00,10:00 // Mon,{word},10:00,10:30 // Mon,Late,10:30,14:00"
    assert stretches(read_noting(**given(tmp_path, text))[0]) == LUNCH


def test_shifts_that_end_a_minute_before_the_hour_leave_no_gap(tmp_path):
    instance, _ = read_noting(**given(tmp_path, "Day,From,To // Mon,06:00,13:59 // Mon,14:00,21:59"))
    assert instance.hours[0].open == ((6, 22),)


def test_a_typed_shift_that_ends_at_noon_lacks_no_pm(tmp_path):
    instance, _ = read_noting(**book(tmp_path, Hours=[["days", "from", "to"], ["Mon", time(4), time(12)]]))
    assert stretches(instance) == [(4, 12)]


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("Date,Name // 2026-03-03,Founders' Day", "holidays.csv"),
        ("Holiday date,Name // 2026-03-03,Founders' Day", "table.csv"),
    ],
)
def test_whole_days_are_closed_if_the_table_speaks_of_holidays(tmp_path, text, name):
    assert stretches(read_noting(**given(tmp_path, text, name=name))[0]) == TUESDAY_OFF


def test_rows_that_may_replace_earlier_ones_are_asked_about(tmp_path):
    text = "days,from,to,valid from // Mon,06:00,14:00,2026-01-01 // Mon,08:00,16:00,2026-03-01"
    assert stretches(answered('--means "later rows"=added', **given(tmp_path, text))) == [(6, 16)]


def test_a_sheet_of_shifts_with_only_their_lengths_is_not_passed_over(tmp_path):
    assert answered("--means Shifts=ignore", **book(tmp_path, Shifts=[["", "Mon", "Tue"], ["Saw", 8, 8]])).hours is None


def test_a_calendar_of_all_dates_is_not_taken_for_a_list_of_holidays(tmp_path):
    assert "nothing says if" in refused(**given(tmp_path, "Date,Holiday // 2026-03-02, // 2026-03-03,Easter"))
    options = given(tmp_path, "Date,Holiday // 2026-03-02,no // 2026-03-03,yes", "closed")
    assert stretches(answered("--means no=ignore --means yes=closed", **options)) == TUESDAY_OFF
