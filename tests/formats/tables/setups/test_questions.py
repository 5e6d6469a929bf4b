"""What the reader of setups asks, that each answer works, and what it has no need to ask."""

from datetime import time

import numpy as np
import pytest

import upmsp
from tests.formats.answers import answered, refused
from tests.formats.samples import MONDAY, TABLES, read_noting, refusal, saved, workbook
from tests.formats.tables.setups.test_layouts import DOUBLE, JOBS, LIST, MATRIX, files, there_and_back

CASES = TABLES.parent
BOTH_WAYS = "from,to,setup|Steel,Brass,1.5|Brass,Steel,1"
ON_BOTH, NONE, NEVER = [[1.5, 1, 0]] * 2, [0, 0, 0], np.nan


def case(name, jobs="jobs.csv"):
    return {"path": CASES / name / jobs, "setups": CASES / name / "setups.csv"}


def shop_of(*families):
    return [["job", "family", "time"], *([f"J{at}", family, 1] for at, family in enumerate(families))]


def test_a_row_may_be_for_several_machines():
    instance, _ = read_noting(**case("exports/setups-for-machine-group"))
    assert [instance.setup_between(*each) for each in ((0, 0, 1), (1, 1, 2), (2, 3, 4))] == [4, 4, 1]


def test_a_row_may_have_a_pattern():
    assert read_noting(**case("exports/setup-rules"))[0].setup[0].tolist() == [[0, 1, 3], [1, 0, 3], [1, 1, 0]]


def test_a_list_holds_for_the_machine_in_its_title():
    instance, notes = read_noting(**case("guesses/setups-for-one-machine", "orders.csv"), start="2026-03-09 06:00")
    assert (instance.setup_between(0, 0, 1), instance.setup_between(1, 2, 3), "setups.csv" in notes) == (2, 0, False)


@pytest.mark.parametrize(("meaning", "wash"), [("Peanut", 2), ("Peanutt", 0)])
def test_a_misspelt_family_is_asked_about(meaning, wash):
    arguments = case("guesses/misspelt-family", "orders.csv") | {"start": "2026-03-09 06:00"}
    assert "no setup names 'Peanutt', the family of 'B'" in refusal(**arguments)
    instance = answered(f"--means Peanutt={meaning}", **arguments)
    assert (instance.setup_between(0, 1, 2), instance.standing_setups.families[1]) == (wash, meaning)


def test_a_family_with_a_letter_missing_is_asked_about():
    instance = answered("--means Stel=Steel", **case("sheets/family-typo"), **MONDAY)
    assert instance.setup[0, 1, 2] == 1


@pytest.mark.parametrize(("other", "expected"), [("Material", [0, 0, 1, 1]), ("Colour", [0, 3, 0, 3])])
def test_setups_by_two_columns_are_refused_unless_one_is_set_aside(other, expected):
    arguments = case("guesses/two-attribute-setups")
    assert "but can go by only one column" in refusal(**arguments)
    assert answered(f"--column ignore={other}", **arguments).setup[0, 0].tolist() == expected


def test_the_setups_say_which_column_holds_the_families(tmp_path):
    jobs = [
        ["Order", "Product", "Allergen group", "Pallets", "Hours"],
        ["A", "FG1", "Nut", 2, 1],
        ["B", "FG2", "Plain", 1, 1],
    ]
    washes = [["Allergen wash times (minutes)"], ["From \\ To", "Plain", "Nut"], ["Plain", 10, 15], ["Nut", 90, 10]]
    instance, _ = read_noting(saved(tmp_path, workbook(Orders=jobs, **{"Allergen washes": washes}), "week.xlsx"))
    assert instance.setup[0].tolist() == [[0, 1.5], [0.25, 0]]
    assert instance.standing_setups.families == ("Nut", "Plain")


def test_two_columns_that_the_setups_fit_equally_are_asked_about(tmp_path):
    jobs = [["job", "Body", "Cap", "time"], ["A", "red", "blue", 1], ["B", "blue", "red", 1]]
    instance = answered("--column ignore=Body", **files(tmp_path, "from,to,setup|red,blue,1", jobs))
    assert instance.setup[0].tolist() == [[0, 0], [1, 0]]


def test_numbers_of_finished_jobs_are_not_found_among_other_numbers(tmp_path):
    jobs = [["job", "Bay", "time"], [3, 1, 1], [4, 2, 1]]
    instance, _ = read_noting(**files(tmp_path, "from,to,setup|1,2,9|2,3,8|3,4,1", jobs))
    assert instance.setup[0].tolist() == [[0, 1], [0, 0]]


@pytest.mark.parametrize(
    ("setups", "flags", "expected"),
    [
        (",Steel,Brass|Steel,0,1.5|Brass,,0", '--means "blank setups"=0', [[1.5, 0, 0]] * 2),
        (",Steel,Brass|Steel,,1.5|Brass,-,", '--means "blank setups"=never', [[1.5, NEVER, 0]] * 2),
        (",Steel,Brass|Steel,0,1.5|Brass,,0", '--means "blank setups"=mirrored', [[1.5, 1.5, 0]] * 2),
        ("from,to,setup|Steel,Brass,1.5|Brass,Steel,", '--means "blank setups"=never', [[1.5, NEVER, 0]] * 2),
        (",Steel,Brass,Tin|Steel,0,1,1|Tin,1,1,0", '--means "missing setups"=0', [[1, 0, 0]] * 2),
        (",A,B|A,0,1.5|B,1,0", '--means "missing setups"=0', ON_BOTH),
        (
            "Mill,Steel,Brass,Tin|Steel,0,1,1|Brass,1,0,1|Tin,1,1,0|Mill 2,Steel,Tin|Steel,0,1|Tin,1,0",
            '--means "missing setups"=0',
            [[1, 1, 0], NONE],
        ),
        (",Steel,Brass|Steel,0,X|Brass,1,0", "--means X=never", [[NEVER, 1, 0]] * 2),
        ("from/to,Steel|Steel,2", "--means Brass=Brass", [[0, 0, 2]] * 2),
        ("from,to,setup|Steel,Tin,1|Tin,Steel,2|Steel,Steel,3", "--means Brass=Brass", [[0, 0, 3]] * 2),
        ("from/to,Steel,Brass|Stel,0,1.5|Brass,1,0", "--means Stel=Steel", ON_BOTH),
        (",Steel,Brss|Steel,0,1.5|Brss,1,0", "--means Brass=Brss", ON_BOTH),
        (",Steel,Brss,Tin|Steel,0,1.5,1|Brass,1,0,1|Tin,1,1,0", "--means Brss=Brass", ON_BOTH),
        ("from,to,setup|*,*,1|Steel,Brss,1.5", "--means Brass=Brss", ON_BOTH),
        ("from,to,setup|Steel,Brass,1.5|Brass,Steal,1", "--means Steal=Steel", ON_BOTH),
        ("from,to,setup|Steel,Brass,1.5|Brass,Steal,1", "--means Steal=Steal", [[1.5, 0, 0]] * 2),
        ("from,to,setup|Default,Steel,1|Steel,Brass,1.5", '--means Default="*"', ON_BOTH),
        ("from,to,setup|Default,Steel,1|Steel,Brass,1.5", "--means Default=Default", [[1.5, 0, 0]] * 2),
        (f"{BOTH_WAYS}|Empty,Steel,4", "--means Empty=start", ON_BOTH),
        (f"Changeovers for Mil|{BOTH_WAYS}", '--means "Changeovers for Mil"=Mill', [[1.5, 1, 0], NONE]),
        (f"Kiln changeovers|{BOTH_WAYS}", '--means "Kiln changeovers"=all', ON_BOTH),
        (f"{BOTH_WAYS}|Applies to Mill 2 only", '--means "Applies to Mill 2 only"="Mill 2"', [NONE, [1.5, 1, 0]]),
        ("Line,From,To,Time|Mill,Steel,Brass,1.5|,Brass,Steel,1", '--means "blank machine"=above', [[1.5, 1, 0], NONE]),
        ("Previous,Next,Time|Steel,Brass,1.5|,Steel,2", '--means "blank from"=above', [[1.5, 0, 2]] * 2),
        ("Previous,Next,Time|Steel,Brass,1.5|,Steel,2", '--means "blank from"=start', [[1.5, 0, 0]] * 2),
        (f"Changeovers Kiln|{BOTH_WAYS}", '--means "Changeovers Kiln"=all', ON_BOTH),
        (f"Line 3 setups|{BOTH_WAYS}", '--means "Line 3 setups"=all', ON_BOTH),
        (f"Changeovers (Kiln)|{BOTH_WAYS}", '--means "Changeovers (Kiln)"=all', ON_BOTH),
        (f"Setups lines 1-3|{BOTH_WAYS}", '--means "Setups lines 1-3"=all', ON_BOTH),
        (f"Mill and 2|{BOTH_WAYS}", '--means "Mill and 2"=all', ON_BOTH),
        ("machine,from,to,setup|Mills,Steel,Brass,1.5|,Brass,Steel,1", "--means Mills=all", ON_BOTH),
        ("machine,from,to,setup|Kiln,Steel,Brass,1.5|,Brass,Steel,1", "--means Kiln=ignore", [[0, 1, 0]] * 2),
        ("mashine,from,to,setup|Mill,Steel,Brass,1.5", "--column machine=mashine", [[1.5, 0, 0], NONE]),
        ("from,to,setup (1/100 h)|Steel,Brass,3|Brass,Steel,2", '--means "setup (1/100 h)"="30 min"', ON_BOTH),
        ("from/to (minuti),Steel,Brass|Steel,0,3|Brass,2,0", '--means "from/to (minuti)"="30 min"', ON_BOTH),
        ("Changeovers (shifts)|from,to,setup|Steel,Brass,0.1875|Brass,Steel,0.125", '--means shift="8 h"', ON_BOTH),
        ("after,to,setup|Steel,Brass,1.5|Brass,Steel,1", "--column from=after", ON_BOTH),
        ("from,to,Changeover,Cleaning|Steel,Brass,7,1.5|Brass,Steel,7,1", "--column changeover=Cleaning", ON_BOTH),
        ("from,to,setup,Crew|Steel,Brass,1.5,2|Brass,Steel,1,2", "--column ignore=Crew", ON_BOTH),
        ("from,to,setup,Until|Steel,Brass,1.5,2026-03-01|Brass,Steel,1,", "--column ignore=Until", ON_BOTH),
        ("from,to,setup,In use|Steel,Brass,1.5,no|Brass,Steel,1,yes", '--column ignore="In use"', ON_BOTH),
    ],
)
def test_each_answer_settles_its_question(tmp_path, setups, flags, expected):
    np.testing.assert_array_equal(there_and_back(answered(flags, **files(tmp_path, setups))), expected)


@pytest.mark.parametrize(
    ("sheets", "flags", "expected"),
    [
        (
            {"Setups (min)": [MATRIX[0], ["Steel", 0, 90], ["Brass", time(1), 0.5]]},
            '--means "Setups (min)"=numbers',
            ON_BOTH,
        ),
        ({"Sheet2": MATRIX}, "--means Sheet2=setups", ON_BOTH),
        ({"Setups": MATRIX, "Compatible": DOUBLE}, "--means Compatible=ignore", ON_BOTH),
        ({"Setups": LIST, "Changeovers": DOUBLE}, "--means Setups=ignore", [[3, 2, 0]] * 2),
        ({"Setups": LIST, "Changeovers": DOUBLE}, '--means Changeovers="Mill 2"', [[1.5, 1, 0], [3, 2, 0]]),
        ({"Setups": LIST[:2], "More": LIST[::2]}, "--means More=setups", ON_BOTH),
        ({"Setups Mill": MATRIX, "Setups Mil 2": DOUBLE}, '--means "Setups Mil 2"="Mill 2"', [[1.5, 1, 0], [3, 2, 0]]),
        ({"Cleaning": [["Product", "Time"], ["Steel", 1], ["Brass", 1.5]]}, "--means Cleaning=setups", ON_BOTH),
        (
            {"Setups": MATRIX, "Changeover log": [["Product", "Time"], ["Steel", 9]]},
            '--means "Changeover log"=ignore',
            ON_BOTH,
        ),
    ],
)
def test_each_answer_settles_the_question_about_a_sheet(tmp_path, sheets, flags, expected):
    path = saved(tmp_path, workbook(Orders=JOBS, **sheets), "shop.xlsx")
    assert there_and_back(answered(flags, path=path)) == expected


def test_a_name_may_stand_for_several_machines(tmp_path):
    arguments = files(tmp_path, "machine,from,to,setup|Mills,Steel,Brass,1.5|,Brass,Steel,1")
    assert there_and_back(upmsp.read(**arguments, means={"Mills": "Mill,Mill 2"})) == ON_BOTH


def test_a_blank_cell_that_only_a_replan_needs_is_asked_about(tmp_path):
    arguments = files(tmp_path, ",Steel,Brass,Tin|Steel,0,1,|Brass,1,0,|Tin,2,,0")
    assert "(cell C4): this is blank" in refusal(**arguments)
    standing = answered('--means "blank setups"=never', **arguments).standing_setups
    np.testing.assert_array_equal(standing.after(0, "Z", "Tin", ["A", "B", "C"]), [2, NEVER, 2])


def test_one_refusal_has_all_words_of_a_matrix(tmp_path):
    message = refused(**files(tmp_path, ",Steel,Brass|Steel,0,Wet|Brass,Dry,0"))
    assert "--means Wet=" in message
    assert "--means Dry=" in message


def test_a_sheet_named_for_changeovers_is_not_passed_over(tmp_path):
    path = saved(tmp_path, workbook(Orders=JOBS, Changeovers=[["Old", "New", "Hours"], *LIST[1:]]), "shop.xlsx")
    assert "--column from=HEADING" in refusal(path)


def test_one_refusal_has_all_questions(tmp_path):
    setups = "Setups Kiln|from,to,setup,Crew|Steel,Brss,1,2|Default,Steel,1,2"
    flags = '--means "Setups Kiln"=all --column ignore=Crew --means Brass=Brss --means Default="*"'
    assert there_and_back(answered(flags, **files(tmp_path, setups))) == [[1, 1, 0]] * 2


def test_a_misspelt_family_is_asked_about_although_a_row_names_its_job(tmp_path):
    arguments = files(tmp_path, f"{BOTH_WAYS}|J0,J1,0", shop_of("Steal", "Steel", "Brass"))
    assert answered("--means Steal=Steel", **arguments).setup[0, 0].tolist() == [0, 0, 1.5]


def test_a_blank_cell_of_one_machines_matrix_is_filled_by_the_matrix_for_all(tmp_path):
    arguments = files(
        tmp_path, "All machines|,Steel,Brass|Steel,0,1.5|Brass,1,0|Mill 2|,Steel,Brass|Steel,0,3|Brass,,0"
    )
    for means in (None, {"blank setups": "0"}):
        assert there_and_back(upmsp.read(**arguments, means=means)) == [[1.5, 1, 0], [3, 1, 0]]


@pytest.mark.parametrize(
    ("families", "setups"),
    [
        (["Mould 11", "Mould 13"], "from,to,setup|Mould 11,Mould 13,2|Mould 12,Mould 11,1"),
        (["Grade A", "Grade C"], "from,to,setup|Grade A,Grade C,2|Grade B,Grade A,1"),
        (["HDPE", "PVC"], ",HDPE,LDPE,PVC|HDPE,0,1,2|LDPE,1,0,2|PVC,3,3,0"),
        (["HDPE", "PVC"], "from,to,setup|HDPE,PVC,2|LDPE,PVC,1"),
        (["HDPE", "PVC"], "from,to,setup|HDPE,PVC,2|LDPE,HDPE,1|HDPE,LDPE,1"),
        (["Nut", "Plain", "Milk"], "from,to,setup|Nut,Plain,2"),
        (["Nut", "Plain", "Milk"], "From product,To product,Minutes|Nut,Plain,2|Plain,Nut,1|*,*,1"),
        (["Nut", "Plain"], "from,to,setup|*,*,2|Tin,Lead,1"),
    ],
)
def test_standing_tables_and_exceptions_ask_nothing(tmp_path, families, setups):
    assert read_noting(**files(tmp_path, setups, shop_of(*families)), time_unit="minutes")[0].setup[0, 0, 1] == 2


def mixers(folder, text):
    jobs = "job,colour,size,time_Mixer A,time_Mixer B\nA,dark red,small,1,1\nB,white,large,1,1"
    return {"path": saved(folder, jobs), "setups": saved(folder, text.replace("|", "\n"), "setups.csv")}


@pytest.mark.parametrize(
    ("text", "times"),
    [
        ("Changeovers (not Mixer A)|from,to,setup|*,*,2", [0, 2]),
        ("Changeovers excluding Mixer B|from,to,setup|*,*,2", [2, 0]),
        ("Mixer A changeovers except rinsing|from,to,setup|*,*,2", [2, 0]),
        ("machine,from,to,setup|Mixer A and Mixer B,*,*,2", [2, 2]),
        ("machine,from,to,setup|Mixer A / Mixer B,*,*,2", [2, 2]),
    ],
)
def test_machines_may_be_joined_or_excepted(tmp_path, text, times):
    assert read_noting(**mixers(tmp_path, text))[0].setup[:, 0, 1].tolist() == times


@pytest.mark.parametrize(
    ("text", "answers", "times"),
    [
        ("Mixer A but not Mixer B|from,to,setup|*,*,2", '--means "Mixer A but not Mixer B"="Mixer B"', [0, 2]),
        ("from,to,setup|%red,white,2|*,*,1", '--means "%red"="*red"', [2, 2]),
        ("from,to,setup|.*red,white,2|*,*,1", '--means ".*red"="*red"', [2, 2]),
        ("Attribute,from,to,setup|Size,*,*,1|Colour,dark red,white,2", "--column ignore=Attribute", [2, 2]),
        ("from,to,setup,Size|dark red,white,2,small", "--column ignore=Size", [2, 2]),
    ],
)
def test_what_may_limit_a_rule_is_asked_about(tmp_path, text, answers, times):
    assert answered(answers, **mixers(tmp_path, text)).setup[:, 0, 1].tolist() == times


def test_the_cells_of_a_matrix_may_have_units(tmp_path):
    text = "From / To,dark red,white|dark red,-,90 min|white,2 h,-"
    assert read_noting(**mixers(tmp_path, text), time_unit="hours")[0].setup[0].tolist() == [[0, 1.5], [2, 0]]
