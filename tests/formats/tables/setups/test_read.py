import itertools
import random

import pytest

import upmsp
from tests.formats.samples import facts, refusal, saved

FAMILIES = {"A": "red", "B": "red", "C": "blue", "D": ""}
JOBS = "job,family,due,earliness_weight,tardiness_weight,time_Saw,time_Big drill\n" + "".join(
    f"{job},{family},9,1,1,2,3\n" for job, family in FAMILIES.items()
)


def files(folder, *rows, jobs=JOBS, header="machine,from,to,setup"):
    return {"path": saved(folder, jobs), "setups": saved(folder, "\n".join([header, *rows]), "setups.csv")}


def by_the_rule(rows, machine, before, after):
    """The setups that the most specific matching rows give."""
    origins = [""] if before == "" else [before, FAMILIES[before] or None]
    matches = [
        ((row[0] != "") + (row[1] == before) + (row[2] == after), row[3])
        for row in rows
        if row[0] in ("", machine) and row[1] in origins and row[2] in (after, FAMILIES[after])
    ]
    return {setup for points, setup in matches if points == max(matches)[0]} or {0}


@pytest.mark.parametrize("seed", range(60))
def test_the_most_specific_row_wins_in_any_order_and_a_tie_is_refused(tmp_path, seed):
    ends = [*FAMILIES, "red", "blue"]
    rng = random.Random(seed)
    keys = rng.sample(list(itertools.product(["", "Saw", "Big drill"], ["", *ends], ends)), 14)
    rows = [(*key, rng.choice([0, 1, 2.5, 300])) for key in keys]
    arguments = files(tmp_path, *(",".join(map(str, row)) for row in rows))
    expected = [
        [[{0} if a == b else by_the_rule(rows, machine, a, b) for b in FAMILIES] for a in [*FAMILIES, ""]]
        for machine in ("Saw", "Big drill")
    ]
    if any(len(cell) > 1 for matrix in expected for row in matrix for cell in row):
        assert "neither is more specific" in refusal(**arguments)
        return
    read = facts(upmsp.read(**arguments))
    assert read["setup"] == [[[min(cell) for cell in row] for row in matrix[:-1]] for matrix in expected]
    assert (read["initial_setup"] or [[0] * 4] * 2) == [[min(cell) for cell in matrix[-1]] for matrix in expected]


def test_a_tie_names_both_rows_and_a_more_specific_row_settles_it(tmp_path):
    tie = [",A,blue,1", "Saw,red,blue,2"]
    message = refusal(**files(tmp_path, *tie))
    assert "(cell D3): ambiguous: this and row 2, column 'setup' (cell D2) give different setups (2 and 1)" in message
    assert upmsp.read(**files(tmp_path, *tie, ",A,C,5")).setup[0, :2, 2].tolist() == [5, 2]


def test_initial_setups_alone_need_no_table(tmp_path):
    instance = upmsp.read(**files(tmp_path, ",red,4", header="from,to,setup"))
    assert instance.setup is None
    assert instance.initial_setup.tolist() == [[4, 4, 0, 0]] * 2


def test_initial_setups_alone_may_be_for_more_families_than_a_table_could_hold(tmp_path):
    jobs = "job,family,time_Saw,time_Drill,time_Mill\n" + "".join(f"J{at},F{at},1,1,1\n" for at in range(20_000))
    assert upmsp.read(**files(tmp_path, ",,F7,4", jobs=jobs)).initial_setup.sum() == 12


def test_names_match_regardless_of_case_and_a_row_may_be_repeated(tmp_path):
    instance = upmsp.read(**files(tmp_path, "BIG_DRILL,Blue,d,4", "Big drill,blue,D,4"))
    assert instance.setup[:, 2, 3].tolist() == [0, 4]


def test_rows_for_what_has_no_order_are_skipped_with_a_warning(tmp_path):
    with pytest.warns(upmsp.InputWarning, match="skipped the setups of 'Z', 'green'"):
        instance = upmsp.read(**files(tmp_path, ",Z,B,7", ",A,B,1", ",A,green,unread"))
    assert (instance.setup[0, 0, 1], instance.setup[0].sum()) == (1, 1)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (["Saws,A,B,1"], "(cell A2): the shop has no machine 'Saws' (did you mean 'Saw'?)"),
        ([",green,grey,1"], "(cell B2): the table of jobs has no job or family 'green'"),
        ([",A,,1"], "(cell C2): the job or family is missing"),
        ([",A,B,"], "(cell D2): the value is missing"),
        ([",A,B,-1"], "(cell D2): '-1' is negative"),
        ([",A,B,1", ",A,B,2"], "(cell D3): ambiguous: this and row 2"),
    ],
)
def test_a_fault_is_named_with_its_place_in_the_file_of_setups(tmp_path, rows, message):
    refused = refusal(**files(tmp_path, *rows))
    assert refused.startswith(f"{tmp_path / 'setups.csv'}: ")
    assert message in refused


def test_a_name_of_both_a_job_and_a_family_is_refused(tmp_path):
    assert "both a job and a family" in refusal(**files(tmp_path, ",A,C,1", jobs=JOBS.replace("red", "A")))


def test_a_misspelt_machine_column_does_not_mean_every_machine(tmp_path):
    assert "--column machine=mashine" in refusal(**files(tmp_path, "Saw,A,B,1", header="mashine,from,to,setup"))


def test_a_pattern_beats_any_family_and_yields_to_a_name(tmp_path):
    jobs = "job,family,time\nA,navy blue,1\nB,Sky Blue,1\nC,white,1\nD,white,1\n"
    rows = ["*blue,white,3", "sky blue,white,4", "*,*,1", "*e,*e,2"]
    assert "ambiguous" in refusal(**files(tmp_path, *rows[:1], "navy*,white,5", jobs=jobs, header="from,to,setup"))
    instance = upmsp.read(**files(tmp_path, *rows, jobs=jobs, header="from,to,setup"))
    assert instance.setup[0].tolist() == [[0, 2, 3, 3], [2, 0, 4, 4], [2, 2, 0, 0], [2, 2, 0, 0]]


def test_a_star_in_the_name_of_a_family_makes_no_pattern(tmp_path):
    jobs = "job,family,time\nA,100*20,1\nB,5*5,1\n"
    with pytest.warns(upmsp.InputWarning, match=r"skipped the setups of '10\*20'"):
        instance = upmsp.read(**files(tmp_path, ",10*20,5*5,3", ",5*5,100*20,1", jobs=jobs))
    assert instance.setup[0].tolist() == [[0, 0], [1, 0]]
