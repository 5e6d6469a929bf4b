import numpy as np
import pandas as pd
import pytest

import upmsp
from tests.formats.samples import MONDAY, TABLES, read_noting, refusal, saved, workbook

SHEETS = TABLES.parent / "sheets"
JOBS = [
    ["job", "family", "due", "earliness_weight", "tardiness_weight", "time_Mill (h)", "time_Mill 2 (h)"],
    *([job, family, 9, 1, 1, 2, 3] for job, family in zip("ABC", ["Steel", "Brass", "Steel"], strict=True)),
]
MATRIX = [["", "Steel", "Brass"], ["Steel", 0, 1.5], ["Brass", 1, 0]]
LIST = [["from", "to", "setup"], ["Steel", "Brass", 1.5], ["Brass", "Steel", 1]]
DOUBLE = [["", "Steel", "Brass"], ["Steel", 0, 3], ["Brass", 2, 0]]


def text(rows):
    return "\n".join(",".join(map(str, row)) for row in rows)


def files(folder, setups, jobs=JOBS):
    return {"path": saved(folder, text(jobs)), "setups": saved(folder, setups.replace("|", "\n"), "setups.csv")}


def there_and_back(instance):
    """By machine: from A to B, from B to A, and from A to C."""
    return [[table[0, 1], table[1, 0], table[0, 2]] for table in instance.setup]


@pytest.mark.parametrize(
    ("case", "expected", "warning"),
    [
        ("setup-minutes", [1.5, 1, 0, 1], ""),
        ("setup-matrix", [1.5, 1, 0, 1], ""),
        ("family-case", [1.5, 1, 0, 1], ""),
        ("standing-setups", [1.5, 1, 0, 1], "skipped the setups of 'Titanium', which no order has"),
        ("setup-extra-column", [1, 2, 0, 2], "ignored the column 'cost'"),
    ],
)
def test_planners_setups(case, expected, warning):
    instance, notes = read_noting(SHEETS / case / "jobs.csv", setups=SHEETS / case / "setups.csv", **MONDAY)
    assert instance.setup[:, [0, 1, 0, 1], [1, 0, 2, 2]].tolist() == [expected] * 2
    assert warning in notes if warning else "setups.csv" not in notes


def test_a_negative_setup_gets_a_hint():
    message = refusal(SHEETS / "setup-forbidden/jobs.csv", setups=SHEETS / "setup-forbidden/setups.csv")
    assert "(cell C2): '-1' is negative; to forbid a changeover, write never" in message


@pytest.mark.parametrize(
    "setups",
    [
        "From product,To product,Changeover time (min)|Steel,Brass,90|Brass,Steel,60",
        "from_job_type,to_job_type,setup_time,setup_cost|Steel,Brass,1.5,9|Brass,Steel,1,9",
        "previous_family,next_family,minutes|Steel,Brass,90|Brass,Steel,60",
        "Changeovers in minutes|from,to,time|Steel,Brass,90|Brass,Steel,60",
        "from,to,Duration|Steel,Brass,PT1H30M0S|Brass,Steel,PT1H",
        "from,to,setup (h:mm)|Steel,Brass,1:30|Brass,Steel,1:00",
        "from,to,setup_Mill,setup_Mill 2 (min)|Steel,Brass,1.5,90|Brass,Steel,1,60",
        "from,to,setup|*,*,1|Steel,Brass,1.5",
        "from,to,setup|any,Brass,1.5|Brass,any,1.5|Brass,Steel,1",
        "family,setup time|Brass,1.5|Steel,1",
        ",Steel,Brass|Steel,0,1.5|Brass,1,0",
        "From,brass,STEEL|Steel,1.5,-|Brass,x,1",
        "to \\ from,Steel,Brass|Steel,,1|Brass,1.5,",
        ",,From,|,,Steel,Brass|To,Steel,0,1|,Brass,1.5,0",
        ",,To,|,,Steel,Brass|From,Steel,0,1.5|,Brass,1,0",
        "from/to (min),Steel,Brass|Steel,0,90|Brass,60,0",
        "Changeover times (minutes),,||,Steel,Brass|Steel,0,90|Brass,60,0",
        ",Steel,Brass|Steel,0,90|Brass,60,0||All times in minutes,,",
        ",Steel,Tin,Brass|Steel,0,7,1.5|Tin,7,0,7|Brass,1,7,0",
        "Changeover minutes by product|,Steel,Brass|Steel,0,90|Brass,60,0",
        "Rüstzeiten in Minuten (Stand 2026)|,Steel,Brass|Steel,0,90|Brass,60,0",
        "Changeovers (min)|Mill,Steel,Brass|Steel,0,90|Brass,60,0||Mill 2,Steel,Brass|Steel,0,90|Brass,60,0",
        "Mill,Steel,Brass|Steel,0,90|Brass,60,0|Mill 2,Steel,Brass|Steel,0,90|Brass,60,0|* in minutes incl. cleaning",
        "Mill and Mill 2|,Steel,Brass|Steel,0,1.5|Brass,1,0|Costs are in the ERP",
        "From (columns) / To (rows),Steel,Brass|Steel,0,1|Brass,1.5,0",
        "From (rows) / To (columns),Steel,Brass|Steel,0,1.5|Brass,1,0",
        ",,,0,Steel,Brass|,,,Steel,0,1.5|,,,Brass,1,0",
        "Following \\ Preceding,Steel,Brass|Steel,0,1|Brass,1.5,0",
        "Rows = to; columns = from|,Steel,Brass|Steel,0,1|Brass,1.5,0",
        "From \u2192 To,Steel,Brass|Steel,0,1.5|Brass,1,0",
        "from,to,setup,Unit|Steel,Brass,90,min|Brass,Steel,1,h",
        "FROM,TO,SETUPMIN|Steel,Brass,90|Brass,Steel,60",
        "Valid for 30 days|from,to,setup|Steel,Brass,1.5|Brass,Steel,1",
        "from,to,setup|,,min|Steel,Brass,90|Brass,Steel,60|Total,,150",
        "from,to,setup|Steel,Brass,90|Brass,Steel,60|All times are in minutes",
        "From allergen,To allergen,Wash time (min)|Steel,Brass,90|Brass,Steel,60",
        "from,to,setup|Any product,Brass,1.5|Brass,Steel,1",
        "Acme Foods Ltd|Allergen changeover matrix|,Steel,Brass|Steel,0,1.5|Brass,1,0",
        "from,to,setup,Notes|Steel,Brass,1.5,ask Kim|Brass,Steel,1,#N/A",
        "machine,from,to,setup|Mill;Mill 2,Steel,Brass,1.5|All,Brass,Steel,1",
        "from,to,setup|St*,*ass,1.5|B*,*,1",
        "Changeover times for all lines (2026)|from,to,setup|Steel,Brass,1.5|Brass,Steel,1",
        ",A,B,C|A,0,1.5,0|B,1,0,1|C,0,1.5,0",
    ],
)
def test_layouts_of_the_same_setups(tmp_path, setups):
    assert there_and_back(read_noting(**files(tmp_path, setups))[0]) == [[1.5, 1, 0]] * 2


@pytest.mark.parametrize(
    "setups",
    [
        text([["Mill 2"], *DOUBLE, [], ["Changeovers on Mill"], *MATRIX]),
        text([["Mill", *MATRIX[0][1:]], *MATRIX[1:], ["Mill 2", *DOUBLE[0][1:]], *DOUBLE[1:]]),
        text([["All but Mill 2"], *MATRIX, ["Mill 2"], *DOUBLE]),
        text([["All machines"], *MATRIX, ["Mill 2"], *DOUBLE]),
        "machine,from,Steel,Brass|Mill,Steel,0,1.5|Mill,Brass,1,0|Mill 2,Steel,0,3|Mill 2,Brass,2,0",
        "Line,from,Steel,Brass|Mill,Steel,0,1.5|,Brass,1,0|Mill 2,Steel,0,3|,Brass,2,0",
        "machine,from,to,setup|Mill;Mill 2,Steel,Brass,1.5|Mill 2,Steel,Brass,3|,Brass,Steel,1|Mill 2,Brass,Steel,2",
        "from,to,Mill 2,Mill|Steel,Brass,3,1.5|Brass,Steel,2,1",
    ],
)
def test_layouts_of_setups_for_each_machine(tmp_path, setups):
    assert there_and_back(read_noting(**files(tmp_path, setups))[0]) == [[1.5, 1, 0], [3, 2, 0]]


@pytest.mark.parametrize(
    ("sheets", "expected"),
    [
        ({"Setups Mill": LIST, "Setups Mill 2": DOUBLE}, [[1.5, 1, 0], [3, 2, 0]]),
        ({"Sequence": [["From product", "To product", "Duration"], *LIST[1:]]}, [[1.5, 1, 0]] * 2),
        ({"Changeovers": MATRIX}, [[1.5, 1, 0]] * 2),
        ({"Setups Mill 2": DOUBLE, "Setups Mill": MATRIX}, [[1.5, 1, 0], [3, 2, 0]]),
        ({"Mill": MATRIX, "Mill 2": DOUBLE}, [[1.5, 1, 0], [3, 2, 0]]),
        ({"Setups Mill": MATRIX}, [[1.5, 1, 0], [0, 0, 0]]),
        ({"Setups Mill": LIST}, [[1.5, 1, 0], [0, 0, 0]]),
        ({"Setup cost": DOUBLE, "Setup time": MATRIX}, [[1.5, 1, 0]] * 2),
        ({"Setups": MATRIX, "Trips": [["", "X", "Y"], ["X", 0, 1], ["Y", 1, 0]]}, [[1.5, 1, 0]] * 2),
    ],
)
def test_matrices_as_sheets(tmp_path, sheets, expected):
    assert there_and_back(read_noting(saved(tmp_path, workbook(Orders=JOBS, **sheets), "shop.xlsx"))[0]) == expected


def test_a_matrix_of_numbered_jobs_with_a_row_for_the_start(tmp_path):
    jobs = [JOBS[0], *([number, *row[1:]] for number, row in enumerate(JOBS[1:], 1))]
    instance = upmsp.read(**files(tmp_path, ",1,2,3|start,3,2,1|1,0,2,3|2,1,0,never|3,1,2,0", jobs))
    np.testing.assert_array_equal(instance.setup[1], [[0, 2, 3], [1, 0, np.nan], [1, 2, 0]])
    assert instance.initial_setup.tolist() == [[3, 2, 1]] * 2


def test_a_setup_for_each_family_also_comes_before_the_first_job(tmp_path):
    instance = upmsp.read(**files(tmp_path, "product,changeover|Brass,1.5|Steel,1"))
    assert instance.initial_setup.tolist() == [[1, 1.5, 1]] * 2


def test_spellings_that_the_setups_tell_apart_stay_apart(tmp_path):
    jobs = [*JOBS[:3], ["C", "steel", *JOBS[3][2:]]]
    instance, _ = read_noting(**files(tmp_path, "from,to,setup|Steel,steel,4|Steel,Brass,1", jobs))
    assert instance.setup[0].tolist() == [[0, 1, 4], [0, 0, 0], [0, 0, 0]]


def test_a_standing_table_serves_a_week_with_one_family(tmp_path):
    instance, notes = read_noting(**files(tmp_path, "from,to,setup|Steel,Tin,1|Tin,Steel,2", JOBS[:2]))
    assert instance.setup is None
    assert "skipped the setups of 'Tin'" in notes


def test_a_table_without_rows_gets_a_warning(tmp_path):
    assert "there are no setups below the header" in read_noting(**files(tmp_path, "from,to,setup"))[1]


@pytest.mark.parametrize(
    ("setups", "message"),
    [
        (",Steel,Brass|Steel,0,X|Brass,1,0", "(cell C2): 'X' is not a number; to forbid a changeover, write never"),
        (",Tin,Lead|Tin,0,1|Lead,1,0", "(cell B1): the table of jobs has no job or family 'Tin'"),
        (",Steel,Brass|Steel,0,1|Brass,1,0|Steel,0,2", "ambiguous"),
        (
            "0,2,3|2,0,1|3,1,0",
            "nor a matrix with the same names along its top and its side; the first row has '0', '2'",
        ),
        (",to,setup|Steel,Brass,1", "the column 'from' is missing"),
        (",A,B|A,0,1|B,1,0||,A,B|A,0,2|B,2,0", "keep one, or name one of 'Mill', 'Mill 2' in the title of each"),
        ("from,to,setup|Steel,Steel;Brass,1", "(cell B2): 'Steel;Brass' lists several jobs or families"),
        ("from,to,Setup (min),|,,Mill,Mill 2|Steel,Brass,90,90", "(cell B2): the job or family is missing"),
        ("from,to,cost|Steel,Brass,1", "the column 'setup' is missing"),
    ],
)
def test_what_is_unclear_is_refused(tmp_path, setups, message):
    assert message in refusal(**files(tmp_path, setups))


def test_families_in_a_table_stay_families_and_a_named_job_gets_its_own(tmp_path):
    jobs = [JOBS[0], *([f"J{job}", ["Steel", "Brass"][job % 2], *JOBS[1][2:]] for job in range(3000))]
    instance = upmsp.read(**files(tmp_path, "from,to,setup|Steel,Brass,2|Steel,Steel,0.25|Steel,J7,5|,J9,1", jobs))
    assert instance.family_setups.times.shape == (1, 3, 3)
    assert [instance.setup_between(1, 0, job) for job in (1, 2, 7, 9)] == [2, 0.25, 5, 2]


def test_dataframes_of_jobs_and_of_a_matrix():
    jobs = pd.DataFrame(JOBS[1:], columns=JOBS[0]).set_index("job")
    matrix = pd.DataFrame({"Brass": {"Steel": 1.5, "Brass": 0}, "Steel": {"Steel": 0, "Brass": 1}})
    assert there_and_back(upmsp.read(jobs, setups=matrix)) == [[1.5, 1, 0]] * 2
    by_machine = {"Mill": matrix, "Mill 2": 2 * matrix}
    assert there_and_back(upmsp.read(jobs, setups=by_machine)) == [[1.5, 1, 0], [3, 2, 0]]
    assert there_and_back(upmsp.read(jobs, setups=pd.concat(by_machine))) == [[1.5, 1, 0], [3, 2, 0]]


def test_a_pivot_table_runs_as_its_axes_say():
    rows = pd.DataFrame([["Steel", "Brass", 1.5], ["Brass", "Steel", 1]], columns=["from", "to", "setup"])
    for index, columns in (("from", "to"), ("to", "from")):
        matrix = rows.pivot(index=index, columns=columns, values="setup")
        assert there_and_back(upmsp.read(pd.DataFrame(JOBS[1:], columns=JOBS[0]), setups=matrix)) == [[1.5, 1, 0]] * 2


def test_other_headings_are_named_with_columns_or_in_a_mapping(tmp_path):
    arguments = files(tmp_path, "Old,New,Wash (min)|Steel,Brass,90|Brass,Steel,60")
    assert "the first row has 'Old', 'New', 'Wash (min)'. For a list, give --column from=" in refusal(**arguments)
    mapping = saved(tmp_path, "columns: {from: Old, to: Steel}", "mapping.yaml")
    instance = upmsp.read(**arguments, mapping=mapping, columns={"to": "new", "changeover": "Wash (min)"})
    assert there_and_back(instance) == [[1.5, 1, 0]] * 2


def test_setups_for_another_column_than_the_family_get_the_option_that_helps(tmp_path):
    jobs = [[*row, colour] for row, colour in zip(JOBS, ["Paint", "red", "blue", "red"], strict=True)]
    assert "give --column family=Paint" in refusal(**files(tmp_path, "from,to,setup|red,blue,1", jobs))


@pytest.mark.parametrize(
    ("name", "rows"),
    [
        ("Cleaning rota", [["Task", "Duration"], ["Sweep", 1]]),
        ("Transitions", [["Previous", "Next", "Count"], ["Steel", "Brass", 1]]),
    ],
)
def test_sheets_that_only_resemble_setups_are_passed_over(tmp_path, name, rows):
    assert not read_noting(saved(tmp_path, workbook(Orders=JOBS, **{name: rows}), "shop.xlsx"))[0].has_setups


def test_a_row_that_only_forbids_is_no_title(tmp_path):
    instance = upmsp.read(**files(tmp_path, ",Steel,Brass|Steel,0,1|Brass,1,0|start,,never"))
    assert np.isnan(instance.initial_setup).tolist() == [[False, True, False]] * 2


def test_the_name_of_a_dataframes_columns_may_give_the_unit_and_the_direction():
    matrix = pd.DataFrame([[0, 60], [90, 0]], ["Steel", "Brass"], ["Steel", "Brass"]).rename_axis(columns="from (min)")
    instance, _ = read_noting(pd.DataFrame(JOBS[1:], columns=JOBS[0]), setups=matrix)
    assert there_and_back(instance) == [[1.5, 1, 0]] * 2


def test_a_machine_with_a_short_name_is_not_found_in_prose(tmp_path):
    jobs = [[*JOBS[0][:5], "time_A", "time_1"], *JOBS[1:]]
    sheets = {"Orders": jobs, "Sheet 1": [["Setups for a normal week"], *MATRIX], "Setups line A": DOUBLE}
    path = saved(tmp_path, workbook(**sheets), "a.xlsx")
    assert "'Setups for a normal week' may limit the table to some of 'A', '1'" in refusal(path)
    assert there_and_back(upmsp.read(path, means={"Setups for a normal week": "all"})) == [[3, 2, 0], [1.5, 1, 0]]


def test_a_family_called_total_keeps_its_last_row(tmp_path):
    jobs = [JOBS[0], ["A", "Total", *JOBS[1][2:]], ["B", "01", *JOBS[1][2:]]]
    assert upmsp.read(**files(tmp_path, "from,to,setup|01,Total,1|Total,01,2", jobs)).setup[0, 0, 1] == 2


def test_the_files_name_may_give_the_unit(tmp_path):
    setups = saved(tmp_path, ",Steel,Brass\nSteel,0,90\nBrass,60,0", "changeovers_minutes.csv")
    assert there_and_back(upmsp.read(saved(tmp_path, text(JOBS)), setups=setups)) == [[1.5, 1, 0]] * 2


@pytest.mark.parametrize("name", ["s.csv", "setups_d.csv"])
def test_a_letter_in_the_files_name_is_no_unit(tmp_path, name):
    setups = saved(tmp_path, text(MATRIX), name)
    assert there_and_back(upmsp.read(saved(tmp_path, text(JOBS)), setups=setups)) == [[1.5, 1, 0]] * 2


def test_the_role_of_a_column_may_give_the_unit(tmp_path):
    arguments = files(tmp_path, "from,to,Wash|Steel,Brass,90|Brass,Steel,60")
    assert there_and_back(upmsp.read(**arguments, columns={"changeover (min)": "Wash"})) == [[1.5, 1, 0]] * 2
