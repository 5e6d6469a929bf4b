"""Hard deadlines, jobs that cannot pause, pinned and overdue jobs, and forbidden changeovers, in tables."""

import numpy as np
import pytest

import upmsp
from tests.formats.samples import HEADER, MONDAY, facts, refusal, saved

LIMITS = f"{HEADER},time_Drill,release,hard_deadline,pausable,fixed_machine,fixed_start"
HOURS = "machine,days,from,to\nSaw,Mon-Fri,06:00,14:00\nDrill,Mon-Fri,06:00,22:00\n"


def shop(folder, cells, hours=HOURS):
    """One job, whose cells begin with its two times."""
    path = saved(folder, f"{LIMITS}\nA,9,1,1,{cells}\n")
    return {"path": path, "hours": hours and saved(folder, hours, "hours.csv")} | MONDAY


@pytest.mark.parametrize(
    ("cells", "times", "release", "deadline", "pausable"),
    [
        ("3,4,,,,,", [3, 4], 0, None, True),
        ("3,4,,2026-03-03 08:00,No,,", [3, 4], 0, 26, False),
        ("3,4,,0,x,-,-", [3, 4], 0, 0, True),
        ("3,4,2,,FALSE,drill,", [-1, 4], 2, None, False),
        ("3,4,,,,Saw,0", [3, -1], 0, 3, True),
        ("3,4,1,30,,Saw,2026-03-02 12:30", [3, -1], 6.5, 25.5, True),
        ("3,4,,,0,Saw,5", [3, -1], 5, 8, False),
        ("3,3,,,,,2", [3, 3], 2, 5, True),
        ("3,4,,,,,10", [-1, 4], 10, 14, True),
        ("3,4,,,no,,6", [-1, 4], 6, 10, False),
    ],
)
def test_limits_become_eligibility_a_release_and_a_deadline(tmp_path, cells, times, release, deadline, pausable):
    instance = upmsp.read(**shop(tmp_path, cells))
    assert instance.jobs == (upmsp.Job("A", 9, 9, 1, 1, release, deadline, pausable),)
    assert facts(instance)["processing"] == [[time] for time in times]


def test_a_job_is_pinned_without_hours_too(tmp_path):
    instance = upmsp.read(**shop(tmp_path, "0.2,4,,0.3,no,Saw,0.1", hours=None))
    assert (instance.jobs[0].release, instance.jobs[0].deadline) == (0.1, 0.3)


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ("3,4,,2026-03-01,,,", "(cell H2): '2026-03-01' is before the start, 2026-03-02 06:00:00: it cannot be met"),
        ("3,4,,-1,,,", "(cell H2): '-1' is before the start"),
        ("3,4,,,maybe,,", "(cell I2): 'maybe' is neither yes nor no"),
        ("3,4,,,,Dril,", "(cell J2): the table of jobs has no machine 'Dril' (did you mean 'Drill'?)"),
        ("3,,,,,Drill,", "(cell J2): the job has no time on 'Drill'"),
        ("3,4,,,,Saw,2026-03-02 05:00", "(cell K2): '2026-03-02 05:00' is before the start"),
        (
            "3,4,,,,Saw,8",
            "(cell K2): 'A' cannot start at Mon 2026-03-02 14:00: 'Saw' is closed until Tue 2026-03-03 06",
        ),
        ("3,4,3,,,Saw,2", "(cell K2): 'A' cannot start before its release"),
        ("3,4,,,no,Saw,6", "it cannot pause, and 'Saw' closes before it is done"),
        ("3,4,,20,,Saw,6", "it would complete at Tue 2026-03-03 07:00, after its hard deadline"),
        ("3,4,,,,,2", "(cell K2): 'A' would complete at different times on 'Saw', 'Drill': give it a fixed_machine"),
        ("3,3,,,,,6", "give it a fixed_machine"),
    ],
)
def test_a_limit_that_cannot_hold_is_refused_with_its_cell(tmp_path, cells, message):
    assert message in refusal(**shop(tmp_path, cells))


def test_a_deadline_column_alone_is_a_due_date(tmp_path):
    lone = upmsp.read(saved(tmp_path, HEADER.replace("due", "Deadline") + "\nA,9,1,1,1\n"))
    assert lone.jobs == (upmsp.Job("A", 9, 9, 1, 1),)


def test_a_job_may_be_overdue(tmp_path):
    instance = upmsp.read(saved(tmp_path, f"{HEADER}\nA,2026-03-01 00:00,1,1,1\n"), **MONDAY)
    assert instance.jobs[0].due_latest == -30
    assert upmsp.read(saved(tmp_path, f"{HEADER}\nA,-2.5,1,1,1\n")).jobs[0].due_latest == -2.5
    upmsp.write_instance(instance, path := tmp_path / "shop.json")
    path.write_text(text := path.read_text().replace("-30", '"2026-03-01"'))
    assert upmsp.read(path).jobs == instance.jobs
    path.write_text(text.replace("instance/2", "instance/1"))
    assert "before the start" in refusal(path)


def changeovers(folder, *rows):
    path = saved(folder, f"{HEADER},family\nA,9,1,1,1,Red\nB,9,1,1,1,White\n")
    return {"path": path, "setups": saved(folder, "\n".join(["machine,from,to,setup", *rows]), "setups.csv")}


@pytest.mark.parametrize("time", [2, 0.1, 2**24 + 1])
def test_never_forbids_a_changeover_and_changes_no_other(tmp_path, time):
    rows = ",A,White,never", ",Red,B,Never", ",Red,B,never", ",,Red,never", ",White,Red,never", f",B,A,{time}"
    instance = upmsp.read(**changeovers(tmp_path, *rows))
    np.testing.assert_array_equal(instance.setup, [[[0, np.nan], [time, 0]]])
    np.testing.assert_array_equal(instance.initial_setup, [[np.nan, 0]])


@pytest.mark.parametrize("rows", [(",A,White,0", ",Red,B,never"), (",A,B,0", ",A,B,never")])
def test_never_and_a_time_that_tie_are_both_reported(tmp_path, rows):
    assert "give different setups (never and 0)" in refusal(**changeovers(tmp_path, *rows))
