import pytest

from tests.formats.samples import HEADER, read_noting, refusal, saved


def shop(folder, separator, *dues):
    rows = [separator.join([f"J{number}", f'"{due}"', "1", "1", "1"]) for number, due in enumerate(dues)]
    return saved(folder, "\n".join([HEADER.replace(",", separator), *rows]))


def dues_in(path, **options):
    return [job.due_latest for job in read_noting(path, **options)[0].jobs]


@pytest.mark.parametrize("separator", [",", ";", "\t"])
@pytest.mark.parametrize(
    ("texts", "values"),
    [
        (["1,234.5", "2,500", "1.125"], [1234.5, 2500, 1.125]),
        (["1.234,5", "2.500", "1,125"], [1234.5, 2500, 1.125]),
        (["0,125", "2.500"], [0.125, 2500]),
        (["1.234.567", "2.500"], [1234567, 2500]),
        (["1 234,5", "2\u00a0500", "3\u202f000"], [1234.5, 2500, 3000]),
        (["1'234.5", "12,34,567"], [1234.5, 1234567]),
        (["1.5E+03", "+2", ".5", "3."], [1500, 2, 0.5, 3]),
        (["8,5", "2.5"], [8.5, 2.5]),
    ],
)
def test_the_numbers_that_show_their_decimal_mark_decide_for_the_rest(tmp_path, separator, texts, values):
    assert dues_in(shop(tmp_path, separator, *texts)) == values


@pytest.mark.parametrize(("separator", "text"), [(";", "1.250"), (";", "1,250"), ("\t", "1.250")])
def test_a_number_with_two_readings_is_refused_until_the_mark_is_given(tmp_path, separator, text):
    path = shop(tmp_path, separator, text)
    assert f"(cell B2): '{text}' is ambiguous: give --decimal point for 1" in refusal(path)
    assert dues_in(path, decimal="point" if "." in text else "comma") == [1.25]
    assert dues_in(path, decimal="comma" if "." in text else "point") == [1250]


def test_a_file_separated_by_commas_has_a_decimal_point_unless_a_number_has_a_comma(tmp_path):
    assert dues_in(shop(tmp_path, ",", "1.250")) == [1.25]
    path = shop(tmp_path, ",", "1.250", "1,250")
    assert "(cell B3): '1,250' is ambiguous: give --decimal point for 1250, or --decimal comma for 1.25" in refusal(
        path
    )
    assert dues_in(path, decimal="point") == [1.25, 1250]


def test_a_table_with_both_marks_decides_nothing(tmp_path):
    assert "(cell B4): '1.250' is ambiguous" in refusal(shop(tmp_path, ",", "8,5", "2.5", "1.250"))


def test_setups_saved_like_their_jobs_share_their_mark(tmp_path):
    setups = saved(tmp_path, "machine;from;to;setup\n;J0;J1;1.250\n", "setups.csv")
    assert read_noting(shop(tmp_path, ";", "8,5", "9"), setups=setups)[0].setup[0, 0, 1] == 1250


@pytest.mark.parametrize("text", ["1,23,4", "1 2", "1.2.3", "1_000", "0x10", "5%", "e5", "."])
def test_other_text_is_no_number(tmp_path, text):
    assert "is not a number" in refusal(shop(tmp_path, ";", text))
