import pytest

import upmsp
from tests.formats.answers import account_of, answered
from tests.formats.samples import HEADER, MONDAY, TABLES, facts, read_noting, refusal, saved

CLEAN = (TABLES / "same_clean.csv").read_text(encoding="utf-8")
BAD_CASES = {
    "bad_duplicate_job": "row 5, column 'job' (cell A5): duplicate job: 'Gehäuse' is already in row 3",
    "bad_missing_weight": "row 4, column 'tardiness_weight' (cell E4): the value is missing",
    "bad_negative_time": "row 2, column 'time_Lathe' (cell G2): '-4' is negative",
    "bad_no_eligible_machine": "row 3: 'Gehäuse' has no eligible machine",
    "bad_text_in_number": "row 5, column 'due_earliest' (cell B5): 'soon' is not a number",
    "bad_window_reversed": "row 2, column 'due_latest' (cell C2): the due window of '007' is reversed",
    "bad_zero_time_is_ambiguous": "row 3, column 'time_Lathe' (cell G3): a processing time of 0 is ambiguous",
}


def clean_facts():
    return facts(upmsp.read(TABLES / "same_clean.csv"))


@pytest.mark.parametrize("path", sorted(TABLES.glob("same_*")), ids=lambda path: path.stem)
def test_a_shop_reads_the_same_however_it_was_saved(path):
    instance, _ = read_noting(path, setups=None if path.suffix == ".xlsx" else TABLES / "setups.csv")
    assert facts(instance) == facts(upmsp.read(TABLES / "shop.json"))


@pytest.mark.parametrize("path", sorted(TABLES.glob("bad_*")), ids=lambda path: path.stem)
def test_a_faulty_shop_is_refused_with_cell_and_cause(path):
    assert BAD_CASES[path.stem] in refusal(path)


@pytest.mark.parametrize(
    "text",
    [
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", " , "),
        CLEAN.replace(",", "|"),
        CLEAN.replace("\n", ",\n") + ",,,\n \n",
        "sep=;\n" + CLEAN.replace(",", ";"),
        '# Exported, with "quotes"; and more\n"Week 52" plan\n\n' + CLEAN,
        "\n".join(f'"{line}"'.replace(",", '","') for line in CLEAN.splitlines()),
        CLEAN.replace("Gehäuse", "Geha\u0308use\0").replace("10,", "\uff11\uff10,"),
        CLEAN.replace(",,3", ",n/a,3").replace(",0,4,6", ",,4,6"),
        CLEAN.replace("due_earliest", "DueEarliest (h)").replace("time_Lathe", "Time: Lathe [hours]"),
        CLEAN.replace("job", "Job ID").replace("release", "Release date").replace("time_Lathe", "timeLathe"),
    ],
    ids=range(11),
)
def test_more_ways_to_save_it_read_the_same_and_need_no_warning(tmp_path, text):
    instance, notes = read_noting(saved(tmp_path, text))
    assert (facts(instance), notes) == (clean_facts(), "")


def test_columns_come_in_any_order_and_one_due_date_is_a_window(tmp_path):
    instance = upmsp.read(saved(tmp_path, "time_Saw,tardiness_weight,due,job,earliness_weight\n3,2,9,A,1\n"))
    assert facts(instance)["jobs"] == [("A", 9, 9, 1, 2, 0)]


@pytest.mark.parametrize(
    ("text", "line"),
    [
        (CLEAN.replace("\n", ",x\n").replace(",x", ",Customer", 1), "carried into the plan as text: 'Customer'"),
        (CLEAN.replace("\n", ",x\n").replace(",x", ",", 1), "carried into the plan as text: 'column I'"),
        (CLEAN + "Total,,,,,,11.5,13.25\n", "row 6: passed over the row of totals"),
    ],
    ids=range(3),
)
def test_what_the_plan_does_not_need_is_in_the_account_and_gets_no_warning(tmp_path, text, line):
    instance, notes = read_noting(path := saved(tmp_path, text))
    assert (facts(instance), notes) == (clean_facts(), "")
    assert line in account_of(path)


@pytest.mark.parametrize(
    ("text", "flag"),
    [
        (CLEAN.replace("\n", ",x\n").replace(",x", ",famly", 1), "--column family=famly"),
        (CLEAN.replace("2.5,\n", "2.5\n"), '--means "uneven rows"=aligned'),
    ],
    ids=range(2),
)
def test_a_misspelt_heading_and_a_short_row_are_asked_about(tmp_path, text, flag):
    assert facts(answered(flag, saved(tmp_path, text))) == clean_facts()


def test_a_job_may_be_called_total(tmp_path):
    assert upmsp.read(saved(tmp_path, CLEAN.replace("1E3", "Total"))).jobs[-1].id == "Total"


def test_names_come_out_as_they_went_in(tmp_path):
    names = ["007", "NA", "null", "TRUE", "1.50", "=A1", "-", "a  b", 'say "x", twice', "two\nlines", "齿轮"]
    rows = ['"{}",1,1,1,1'.format(name.replace('"', '""')) for name in names]
    instance = upmsp.read(saved(tmp_path, "\n".join([HEADER.replace("Saw", "CNC_2 (old) 007"), *rows])))
    assert [job.id for job in instance.jobs] == names
    assert instance.machines == ("CNC_2 (old) 007",)


def test_a_spreadsheets_rounding_and_a_third_of_an_hour_are_accepted(tmp_path):
    instance = upmsp.read(saved(tmp_path, f"{HEADER}\nA,0.30000000000000004,1,1,0.333333333333333\n"))
    assert upmsp.evaluate(instance, [[[0]]]).front.ideal == pytest.approx((1 / 3, 1 / 3 - 0.3))


def test_a_length_of_time_is_read_in_the_time_unit(tmp_path):
    path = saved(tmp_path, f"{HEADER}\nA,1,1,1,1:30:00\n")
    assert upmsp.read(path, **MONDAY).processing[0, 0] == 1.5
    assert upmsp.read(path, time_unit="minutes").processing[0, 0] == 90
    assert "--time-unit" in refusal(saved(tmp_path, f"{HEADER}\nA,1,1,1,1:30:00\nB,1,1,1,2\n"))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("8.5", "NaN", "(cell B4): 'NaN' is not a number"),
        ("2.5", "inf", "(cell G4): 'inf' is not a number"),
        ("2.5", "1e400", "(cell G4): '1e400' is too large"),
        ("2.5", "10²", "(cell G4): '10²' is not a number"),
        ("2.5", "2:30", "(cell G4): '2:30' is ambiguous"),
        ("4.25", "4,25", "row 5: there are 9 cells under 8 headings"),
        ("NA", "", "(cell A4): the name is blank"),
        ("NA", "#N/A", "(cell A4): #N/A is a spreadsheet's error"),
        ("NA", "N\x1bA", "(cell A4): the name 'N\\x1bA' holds the control character U+001B"),
        ("NA", "A" * 1001, "longer than the limit"),
        ("NA", '"NA', "row 4: a quotation mark is not closed"),
        ("release", "job", "(cell F1): the column 'job' is there twice"),
        ("release", "due", "give either 'due', or 'due_earliest' and 'due_latest'"),
        ("release", "Time Lathe", "(cell G1): the machine 'Lathe' has two columns"),
        ("due_latest", "deadline", "row 1: the column 'due_latest' is missing"),
        ("time_", "", "row 1: there is no machine"),
        (
            "due_latest,earliness_weight",
            "due_latest (days),earliness_weight ($/h)",
            "the processing times name no unit: give --time-unit",
        ),
        (CLEAN.partition("\n")[2], "", "there are no jobs below the header"),
    ],
    ids=lambda text: text[:20],
)
def test_a_fault_is_named_with_its_place(tmp_path, old, new, message):
    assert message in refusal(saved(tmp_path, CLEAN.replace(old, new)))


def test_stray_quotes_cannot_swallow_jobs(tmp_path):
    text = f'{HEADER},note\nA,1,1,1,1,"big\nB,1,1,1,1,\nC,1,1,1,1,"small\n'
    assert "row 2: a quotation mark is not closed" in refusal(saved(tmp_path, text))


def test_setups_given_in_place_of_jobs_are_recognised():
    assert "this is a table of setups" in refusal(TABLES / "setups.csv")
