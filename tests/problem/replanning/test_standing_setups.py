"""The changeovers after a job that is no longer among an instance's jobs."""

import io
import itertools
import json
import random
import warnings

import numpy as np
import pandas as pd
import pytest

import upmsp
from upmsp import Calendar, FamilySetups, Instance, Job

FAMILIES = {"A": "red", "B": "red", "C": "blue", "D": "", "E": "green"}
WASH = {"Nut": {"Plain": 2, "Milk": None}, "Milk": {"Plain": 1}, "Plain": {"Nut": 0.5}}


def read(jobs, setups):
    rows = "".join(f"{job},{FAMILIES[job]},9,2,3\n" for job in jobs)
    with warnings.catch_warnings(action="ignore"):
        return upmsp.read(io.StringIO(f"job,family,due,time_Saw,time_Drill\n{rows}"), setups=io.StringIO(setups))


def shop(jobs, setup, hour=6):
    listed, calendar = [Job(job, 0, 0, 0, 1) for job in jobs], Calendar(f"2026-03-02 {hour:02}:00", "hours")
    return Instance(machines=["M"], jobs=listed, processing=[[2] * len(jobs)], setup=setup, calendar=calendar)


def first_setups(today, previous):
    return upmsp.solve(today, previous=previous, evaluations=200, threads=1).instance.initial_setup[0].tolist()


def test_a_finished_job_has_the_setups_that_it_had_while_it_was_listed(tmp_path):
    ends, compared = [*FAMILIES, "red", "blue", "green", "*"], 0
    for seed in range(40):
        rng = random.Random(seed)
        keys = rng.sample(list(itertools.product(["", "Saw", "Drill"], ends, ends)), 12)
        setups = "machine,from,to,setup\n" + "".join(f"{','.join(key)},{rng.choice([0, 1, 'never'])}\n" for key in keys)
        try:
            whole = read(FAMILIES, setups)
        except upmsp.InputError:  # Two rows are equally specific.
            continue
        finished = rng.choice(list(FAMILIES))
        upmsp.write_instance(read(rest := [job for job in FAMILIES if job != finished], setups), tmp_path / "shop.json")
        standing, number = upmsp.read(tmp_path / "shop.json").standing_setups, list(FAMILIES).index(finished)
        for machine in range(2):
            expected = [whole.setup_between(machine, number, job) for job in range(5) if job != number]
            np.testing.assert_array_equal(standing.after(machine, finished, FAMILIES[finished], rest), expected)
            compared += any(expected)
    assert compared > 20


def test_a_matrix_keeps_the_rows_of_products_without_an_order():
    standing = read("AC", "from \\ to,red,blue,Green\nred,1,2,3\nblue,4,5,6\nGreen,7,never,9\n").standing_setups
    np.testing.assert_array_equal(standing.after(0, "E", "green", "AC"), [7, np.nan])
    assert standing.after(1, "B", "red", "AC").tolist() == [1, 2]


def test_a_pattern_holds_after_a_finished_family_that_nothing_else_names():
    standing = read("AE", "from,to,setup\n*blue,red,3\nsky blue,red,4\n*,*,1\n").standing_setups
    after = [standing.after(0, "C", family, "AE").tolist() for family in ("Navy blue", "sky blue", "white")]
    assert after == [[3, 1], [4, 1], [1, 1]]
    assert read("AE", "from,to,setup\n*blue,red,3\n").standing_setups.covers("C", "blue")


def test_a_fault_in_a_row_that_only_a_replan_needs_is_refused_until_it_is_explained():
    jobs, setups = "job,family,due,time_M\nA,red,9,2\nC,blue,9,2\n", "from,to,setup\nred,blue,1\ngreen,red,tbd\n"
    with pytest.raises(upmsp.InputError, match=r"\(cell C3\): 'tbd' is not a number.* --means tbd=never"):
        upmsp.read(io.StringIO(jobs), setups=io.StringIO(setups))
    with pytest.warns(upmsp.InputWarning, match="skipped the setups of 'green'"):
        instance = upmsp.read(io.StringIO(jobs), setups=io.StringIO(setups), means={"tbd": "5"})
    assert instance.standing_setups.after(0, "E", "green", "AC").tolist() == [5, 0]


@pytest.mark.parametrize("kind", ["dict", "frame", "by machine"])
def test_labelled_setups_in_python_serve_a_replan_and_change_no_checksum(kind):
    frame = pd.DataFrame([[0, 2, None], [0.5, 0, 0], [0, 1, 0]], *[["Nut", "Plain", "Milk"]] * 2)
    times = {"dict": WASH, "frame": frame, "by machine": {"M": WASH}}[kind]
    monday = upmsp.evaluate(shop("NP", FamilySetups(["Nut", "Plain"], times)), [[[0, 1]]])
    today = shop("PQM", FamilySetups(["Plain", "Plain", "Milk"], times), hour=8)
    plan = upmsp.read_previous(monday.schedule().to_frame())
    np.testing.assert_array_equal(first_setups(today.replace(name="copy"), plan), [2, 2, np.nan])
    assert today.checksum == shop("PQM", today.setup).checksum
    assert today.replace(setup=today.setup).standing_setups is None


def test_setups_by_job_come_from_the_earlier_schedule_or_are_the_longest_with_a_warning():
    monday = upmsp.evaluate(shop("ABC", [[[0, 3, 1], [0, 0, 5], [0, 4, 0]]]), [[[0, 1, 2]]]).schedule()
    today = shop("BC", [[[0, 5], [4, 0]]], hour=8)
    with warnings.catch_warnings(action="error"):
        assert first_setups(today, monday) == [3, 1]
    with pytest.warns(upmsp.InputWarning, match="the longest that could apply was assumed before other jobs: 'A'"):
        assert first_setups(today, upmsp.read_previous(monday.to_frame())) == [3, 5]


def test_a_changeover_that_is_given_up_half_way_is_not_credited_to_another_job():
    monday = upmsp.evaluate(shop("NP", FamilySetups(["Nut", "Plain"], WASH)), [[[0, 1]]])
    today = shop("PQO", FamilySetups(["Plain", "Plain", "Nut"], WASH), hour=9)
    assert first_setups(today, monday) == [1, 2, 0.5]


@pytest.mark.parametrize(("key", "value"), [("to", [9]), ("families", []), ("setup", [-1]), ("names", [1])])
def test_damaged_standing_setups_in_an_instance_file_are_refused_by_their_key(tmp_path, key, value):
    upmsp.write_instance(read("A", "from,to,setup\nblue,red,1\n"), path := tmp_path / "shop.json")
    document = json.loads(path.read_text())
    document["standing_setups"][key] = value
    path.write_text(json.dumps(document))
    with pytest.raises(upmsp.InputError, match=f"standing_setups(.{key}| must have a family for each)"):
        upmsp.read(path)
