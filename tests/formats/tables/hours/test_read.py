"""The table of hours. Expected times are hours from Monday 2026-03-02 00:00, unless a test gives another start."""

import json
import random
from datetime import UTC, date, datetime, time, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import pytest

import upmsp
from tests.formats.samples import HEADER, read_noting, refusal, saved, workbook
from upmsp.formats.read import read_with_account
from upmsp.formats.read_options import ReadOptions

JOBS = f"{HEADER},time_Drill\nA,9,1,1,3,4\n"
COLUMNS = "machine,days,from,to,state"
MIDNIGHT = {"start": "2026-03-02", "time_unit": "hours"}
DAY_NAMES = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]
SHEET = [COLUMNS.split(","), [None, "Mon", "06:00", "14:00"]]
JOBS_SHEET = [HEADER.split(","), ["A", 9, 1, 1, 3], ["B", 9, 1, 1, 3]]
SETUPS_SHEET = [["machine", "from", "to", "setup"], ["Saw", "A", "B", 4]]


def files(folder, *rows, columns=COLUMNS, jobs=JOBS, **options):
    hours = saved(folder, "\n".join([columns, *rows]), "hours.csv")
    return {"path": saved(folder, jobs), "hours": hours} | MIDNIGHT | options


def is_open(hours, at):
    def within(pairs, at):
        return any(begin <= at < end for begin, end in pairs)

    hours = hours or upmsp.Hours()
    usually = hours.period is None or within(hours.open, at % hours.period)
    return within(hours.extra, at) or (usually and not within(hours.closed, at))


def stretches(instance, machine=0, until=168):
    hours = instance.hours and instance.hours[machine]
    states = [False, *(is_open(hours, (step + 0.5) / 2) for step in range(2 * until)), False]
    edges = [step / 2 for step in range(2 * until + 1) if states[step] != states[step + 1]]
    return list(zip(edges[::2], edges[1::2], strict=True))


@pytest.mark.parametrize(
    ("days", "expected"),
    [
        *((text, [0, 1, 2, 3, 4]) for text in ("Mon-Fri", "monday to FRIDAY", "Mo \u2013 Fr", "Mon.-Fri.", "weekdays")),
        *((text, [0, 2]) for text in ("Mon,Wed", "Mondays and Wednesdays", "Mon/Wed", "Mon Wed")),
        ("Fri-Mon", [0, 4, 5, 6]),
        ("Tues-Thurs; Sun", [1, 2, 3, 6]),
        ("every day", range(7)),
        *((text, [1]) for text in ("2026-03-03", "Tuesday, March 3, 2026", "3.3.2026")),
        *((text, [1, 2]) for text in ("2026-03-03..2026-03-04", "2026-03-03-2026-03-04", "3 Mar 2026 to 4 Mar 2026")),
        ("2026-03-02, 2026-03-05 - 2026-03-06", [0, 3, 4]),
        ("03/04/2026; 03/13/2026 - 03/14/2026", [2]),
    ],
)
def test_days_read_as_they_are_typed(tmp_path, days, expected):
    instance, _ = read_noting(**files(tmp_path, f',"{days}",06:00,14:00,'))
    assert stretches(instance) == [(24 * day + 6, 24 * day + 14) for day in expected]


@pytest.mark.parametrize(
    ("times", "expected"),
    [
        *((text, (6, 14.5)) for text in ("6:00,14:30:00", "6 AM,2:30 p.m.", "6,14h30", "0600,1430", "6.00,2.30pm")),
        *((text, (22, 24)) for text in ("22:00,24:00", "22:00,00:00", "10 PM,12 AM", "22:00,", "22:00,midnight")),
        ("22:00,06:00", (22, 30)),
        ("06:00,06:00", (6, 30)),
        (",noon", (0, 12)),
        (",", (0, 24)),
    ],
)
def test_times_read_as_they_are_typed(tmp_path, times, expected):
    assert stretches(upmsp.read(**files(tmp_path, f",Mon,{times},"))) == [expected]


SHIFTS = ",Mon-Tue,06:00,14:00,"
USUAL = [(6, 14), (30, 38)]


@pytest.mark.parametrize(
    ("rows", "saw", "drill"),
    [
        ([SHIFTS, "saw,Mon,14:00,18:00,"], [(6, 18), (30, 38)], USUAL),
        ([SHIFTS, "Saw,Tue,10:00,10:30,Closed"], [(6, 14), (30, 34), (34.5, 38)], USUAL),
        (['"Saw, Drill",Mon,06:00,14:00,', "all,daily,10:00,11:00,closed"], [(6, 10), (11, 14)], [(6, 10), (11, 14)]),
        ([SHIFTS, "Saw,Mon-Tue,,,closed"], [], USUAL),
        ([",Sun,22:00,06:00,"], [(0, 6), (166, 168)], [(0, 6), (166, 168)]),
        ([SHIFTS, ",2026-03-02,,,closed", "Saw,2026-03-02,08:00,10:00,open"], [(8, 10), (30, 38)], [(30, 38)]),
        ([SHIFTS, ",2026-03-02 to 2026-03-03,,,closed"], [], []),
        (
            [SHIFTS, ",2026-03-04,06:00,10:00,", "Saw,,2026-03-03 08:00,2026-03-04 09:00,closed"],
            [(6, 14), (30, 32), (57, 58)],
            [*USUAL, (54, 58)],
        ),
        (
            [SHIFTS, "Saw,2026-03-04,06:00,10:00,", ",2026-03-04,07:00,08:00,closed"],
            [*USUAL, (54, 55), (56, 58)],
            USUAL,
        ),
        (["Saw,2026-03-02 10:00 - 2026-03-04 09:00,,,closed"], [(0, 10), (57, 168)], [(0, 168)]),
        (["Saw,2026-03-02,10:00,2026-03-03 24:00,closed"], [(0, 10), (48, 168)], [(0, 168)]),
        (["Saw,,2026-03-02 22:00,02:00,closed"], [(0, 22), (26, 168)], [(0, 168)]),
        (["Saw,,,2026-03-04 10:00,closed", "Drill,2026-03-02,,10:00,closed"], [(58, 168)], [(10, 168)]),
        ([",Sat-Sun,,,closed", "Saw,Sat,06:00,12:00,"], [(0, 120), (126, 132)], [(0, 120)]),
        ([",Sat-Sun,,,closed", ",2026-03-07,06:00,12:00,"], [(0, 120), (126, 132)], [(0, 120), (126, 132)]),
    ],
)
def test_rows_combine_as_a_planner_means_them(tmp_path, rows, saw, drill):
    instance, notes = read_noting(**files(tmp_path, *rows))
    assert (stretches(instance, 0), stretches(instance, 1), notes) == (saw, drill, "")


@pytest.mark.parametrize(
    ("rows", "saw", "line"),
    [
        (["Drill,Mon,06:00,14:00,"], [(0, 168)], "hours of 'Saw': around the clock"),
        ([",2026-03-02,06:00,14:00,", ",daily,10:00,11:00,closed"], [(6, 14)], "no weekly shifts; open by date 1 time"),
        ([SHIFTS, "Saw,Mon,08:00,12:00,"], USUAL, "row 3: other rows already open all of this time"),
        ([SHIFTS, ",2026-03-04,,,closed", ",2026-03-04,06:00,08:00,"], USUAL, "Mon Tue 06:00-14:00; closed by date"),
        ([SHIFTS, ",2026-03-02..2026-03-03,08:00,14:00,closed"], [(6, 8), (30, 32)], "2 times, from 2026-03-02 08:00"),
        ([], [(0, 168)], "hours of all machines: around the clock"),
    ],
)
def test_what_our_layout_settles_is_told_without_a_warning(tmp_path, rows, saw, line):
    options = files(tmp_path, *rows)
    instance, account = read_with_account(options.pop("path"), ReadOptions(**options))
    assert stretches(instance) == saw
    assert line in "\n".join(account.lines)
    assert read_noting(**files(tmp_path, *rows))[1] == ""


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("Drll,Mon,,,", "(cell A2): the shop has no machine 'Drll' (did you mean 'Drill'?)"),
        (",Mon-Fry,,,", "(cell B2): 'Mon-Fry' is not days"),
        (",46085,,,", "(cell B2): '46085' is not days"),
        (",,06:00,14:00,", "(cell B2): the days are missing"),
        (",03/04/2026,,,closed", "(cell B2): '03/04/2026' is ambiguous"),
        (",2026-03-05..2026-03-04,,,closed", "(cell B2): '2026-03-05..2026-03-04' ends before it begins"),
        (",2026-03-05 06:00,,,closed", "(cell B2): give the date alone"),
        (",2026-03-03 00:00 - 2026-03-05 00:00,,,closed", "(cell B2): it is not clear if 2026-03-05 is included"),
        (",2026-03-03 14:00 - 2026-03-05,,,closed", "(cell B2): it is not clear if 2026-03-05 is included"),
        (",2026-03-03 2 PM - 2026-03-05,,,closed", "(cell B2): it is not clear if 2026-03-05 is included"),
        (",9999-12-31,,,closed", "(cell B2): 9999-12-31 is further from the start"),
        (",Mon,2026-03-02 06:00,14:00,", "(cell B2): leave this blank"),
        (",2026-03-03,2026-03-02 06:00,14:00,", "(cell B2): leave this blank"),
        (",Mon,25:00,,", "(cell C2): '25:00' is not a time of day"),
        (",Mon,13 PM,,", "(cell C2): '13 PM' is not a time of day"),
        (",Mon,6.30,,", "(cell C2): '6.30' is ambiguous"),
        (",Mon,0.25,,", "(cell C2): '0.25' is ambiguous"),
        (",,06:00,2026-03-04 10:00,closed", "(cell C2): this needs a date"),
        (",,2026-03-04 10:00Z,2026-03-05 10:00Z,closed", "(cell C2): 2026-03-04 10:00:00+00:00 has a UTC offset"),
        (",,2026-03-04 10:00,,closed", "(cell D2): the end is missing"),
        (",,2026-03-04 10:00,2026-03-04 09:00,closed", "(cell D2): the end, 2026-03-04 09:00:00, is not after"),
        (",,2026-03-04 10:00,9999-12-31 24:00,closed", "(cell D2): 9999-12-31 is further from the start"),
        (",Mon,,,close", "(cell E2): 'close' is neither open nor closed (did you mean 'closed'?)"),
    ],
)
def test_a_bad_cell_is_refused_with_its_place(tmp_path, row, message):
    assert message in refusal(**files(tmp_path, row))


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ("cell,days,from,to,state", "--column machine=cell"),
        ("machine,days,opens,shuts,state", "the column 'to' is missing"),
        ("machine,days,first,last,state", "--column from=first"),
        ("machine,days,date,to,state", "this and 'days' both stand for 'days'"),
        ("a,b,c,d,e", "found no header row"),
    ],
)
def test_a_column_under_another_heading_is_not_taken_for_blank(tmp_path, columns, message):
    assert message in refusal(**files(tmp_path, "Saw,Mon,06:00,14:00,closed", columns=columns))


def test_a_state_under_another_heading_is_used(tmp_path):
    options = files(tmp_path, SHIFTS, "Saw,Mon,06:00,14:00,closed", columns="machine,days,from,to,type")
    assert stretches(upmsp.read(**options)) == USUAL[1:]


def test_a_shift_of_a_workbook_may_last_until_midnight(tmp_path):
    rows = [SHEET[0], [None, "Mon", time(6), timedelta(days=1)]]
    assert stretches(upmsp.read(saved(tmp_path, workbook(Jobs=JOBS_SHEET, Hours=rows), "a.xlsx"), **MIDNIGHT)) == [
        (6, 24)
    ]


def test_hours_need_a_calendar(tmp_path):
    assert "working hours need a calendar" in refusal(**files(tmp_path, SHIFTS, start=None, time_unit=None))


def test_the_week_begins_at_the_start_and_the_past_is_kept(tmp_path):
    rows = ",Mon,06:00,14:00,", ",Wed,22:00,06:00,", ",2026-03-02,,,closed"
    instance = upmsp.read(**files(tmp_path, *rows, start="2026-03-04 23:30", time_unit="minutes"))
    monday = 30 + 4 * 1440 + 360
    weekly = [(0, 390), (monday, monday + 480), (10080 - 90, 10080)]
    assert instance.hours[0] == upmsp.Hours(period=10080, open=weekly, closed=[(30 - 3 * 1440, 30 - 2 * 1440)])


def test_a_sheet_of_hours_is_found_beside_setups_and_its_cells_are_converted(tmp_path):
    rows = [
        [None, "Mon", time(6), time(14, 29, 59, 999000)],
        [None, "Tue", time(22), timedelta(days=1)],
        [None, "Thu", 22, datetime(1900, 1, 1)],
        ["Saw", date(2026, 3, 7), time(8), time(12)],
        ["Saw", None, datetime(2026, 3, 2, 12), datetime(2026, 3, 3, 23), "closed"],
    ]
    path = saved(tmp_path, workbook(Times=[SHEET[0], *rows], Jobs=JOBS_SHEET, Changes=SETUPS_SHEET), "shop.xlsx")
    instance, notes = read_noting(path, **MIDNIGHT)
    assert (stretches(instance), notes) == ([(6, 12), (47, 48), (94, 96), (128, 132)], "")
    assert (instance.hours[0].open[0], instance.setup[0, 0, 1]) == ((6, 14.5), 4)


@pytest.mark.parametrize(
    "rows",
    [
        [["name", "from", "to", "days"], ["Ann", date(2026, 3, 2), date(2026, 3, 4), 3]],
        [["date", "start", "end", "name"], [date(2026, 3, 2), time(6), time(14), "Ann"]],
    ],
)
def test_a_sheet_that_only_resembles_hours_is_asked_about(tmp_path, rows):
    path = saved(tmp_path, workbook(Jobs=JOBS_SHEET, Setups=SETUPS_SHEET, Hours=rows), "shop.xlsx")
    assert "--means Hours=ignore" in refusal(path, **MIDNIGHT)
    assert read_noting(path, **MIDNIGHT, means={"Hours": "ignore"})[0].hours is None


def test_two_sheets_of_hours_are_refused_unless_a_file_replaces_them(tmp_path):
    path = saved(tmp_path, workbook(Jobs=JOBS_SHEET, Summer=SHEET, Winter=SHEET), "shop.xlsx")
    assert "'Summer' and 'Winter' both hold hours" in refusal(path, **MIDNIGHT)
    assert stretches(read_noting(**files(tmp_path, SHIFTS, path=path))[0]) == USUAL


def test_an_instance_file_takes_hours_by_its_own_calendar_unless_it_has_some(tmp_path):
    options, path = files(tmp_path, SHIFTS), tmp_path / "shop.json"
    upmsp.write_instance(upmsp.read(options["path"], **MIDNIGHT), path)
    upmsp.write_instance(instance := upmsp.read(path, hours=options["hours"]), path)
    assert stretches(instance) == USUAL
    assert "has working hours of its own" in refusal(path, hours=options["hours"])


def test_the_example_shop_has_a_night_shift_and_a_holiday():
    shop = Path(__file__).parents[4] / "examples/shop"
    instance = upmsp.read(shop / "shop.csv", hours=shop / "shop.hours.csv", **MIDNIGHT)
    assert stretches(instance, 0) == [(6, 22), (30, 46), (54, 70), (78, 94), (102, 118)]
    assert stretches(instance, 2) == [(6, 26), (30, 50), (54, 74), (78, 98), (102, 118)]
    assert instance.hours[1].closed == ((32 * 24, 33 * 24),)


@pytest.mark.parametrize(("start", "length"), [("2026-03-28 22:00", 7), ("2026-10-24 22:00", 9)])
def test_a_night_shift_is_shorter_or_longer_when_the_clocks_change(tmp_path, start, length):
    instance = upmsp.read(**files(tmp_path, ",Sat,22:00,06:00,", start=start, time_zone="Europe/Berlin"))
    assert stretches(instance, until=100) == [(0, length)]


@pytest.mark.parametrize("zone", ["Europe/Berlin", "America/Santiago", "Australia/Lord_Howe"])
@pytest.mark.parametrize("seed", range(3))
def test_shifts_agree_with_a_walk_along_the_local_clock_through_both_changes(tmp_path, zone, seed):
    draw, half_hour = random.Random(f"{zone}{seed}"), timedelta(minutes=30)
    start = datetime(2026, 3, 2, tzinfo=UTC) + draw.randrange(336) * half_hour
    shifts = [(5, 44, 16), (6, 5, 3), *((draw.randrange(7), draw.randrange(48), draw.randrange(1, 48)) for _ in "abc")]
    usual = {(48 * day + first + step) % 336 for day, first, size in shifts for step in range(size)}
    rows = [
        f",{DAY_NAMES[day]}," + ",".join(f"{at % 48 // 2:02}:{at % 2 * 30:02}" for at in (first, first + size)) + ","
        for day, first, size in shifts
    ]
    rows += [",2026-06-06..2026-06-07,,,closed", "Saw,2026-07-01,09:00,17:00,"]
    jobs = f"{HEADER}\nA,2026-11-10,1,1,3\n"
    instance = upmsp.read(
        **files(tmp_path, *rows, jobs=jobs, start=start, time_zone=zone), means={"shorter hours": "added"}
    )
    clock = datetime.min
    for step in range(-2 * 336, 36 * 336):
        # While an hour repeats, no shift begins or ends again.
        clock = max(clock, (start + step * half_hour).astimezone(ZoneInfo(zone)).replace(tzinfo=None))
        expected = 48 * clock.weekday() + 2 * clock.hour + clock.minute // 30 in usual
        expected &= not date(2026, 6, 6) <= clock.date() <= date(2026, 6, 7)
        expected |= clock.date() == date(2026, 7, 1) and 9 <= clock.hour < 17
        assert is_open(instance.hours[0], (step + 0.5) / 2) == expected, clock


def test_shifts_follow_the_clock_for_as_long_as_the_work_lasts(tmp_path):
    jobs = f"{HEADER}\nA,0,1,1,{8 * 70}\n"
    instance = upmsp.read(**files(tmp_path, ",Mon,06:00,14:00,", jobs=jobs, time_zone="Europe/Berlin"))
    assert [is_open(instance.hours[0], 69 * 168 + hour) for hour in (4.5, 5.5, 12.5, 13.5)] == [0, 1, 1, 0]


def test_a_zone_is_written_in_version_2_and_ignored_in_version_1(tmp_path):
    instance, path = upmsp.read(saved(tmp_path, JOBS), **MIDNIGHT, time_zone="Europe/Berlin"), tmp_path / "shop.json"
    upmsp.write_instance(instance, path)
    calendar = {"start": "2026-03-02T00:00:00+01:00", "unit": "hours", "zone": "Europe/Berlin"}
    assert json.loads(path.read_text())["calendar"] == calendar
    assert upmsp.read(path, **MIDNIGHT).calendar == instance.calendar
    assert "--time-zone contradicts" in refusal(path, **MIDNIGHT, time_zone="Europe/Paris")
    path.write_text(path.read_text().replace("instance/2", "instance/1"))
    assert "the key 'zone' needs" in refusal(path)


def test_a_row_of_units_and_a_footnote_are_passed_over_but_a_last_row_of_days_alone_is_not(tmp_path):
    plain = upmsp.read(**files(tmp_path, SHIFTS, ",Sat to Sun,,,"))
    rows = ",,hh:mm,hh:mm,", SHIFTS, ",Sat to Sun,,,", "Updated 27 Feb,,,,"
    instance, notes = read_noting(**files(tmp_path, *rows))
    assert instance.hours == plain.hours
    assert notes == ""
