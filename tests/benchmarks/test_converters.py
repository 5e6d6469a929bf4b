import pytest

from benchmarks.converters import CONVERTERS
from upmsp import InputError, evaluate

# A file's name and text, a solution, and its least makespan and TWET by hand.
FILES = {
    "runways": ("n1m2.txt", "2\n1\n\n5 0\n3 4\n10 2\n\n0 7\n1 0\n", [[0, 1]], (19, 30)),
    "pessoa": ("wt3-2m-1.txt", "3\n4 5 6\n1 2 3\n4 3 8\n", [[0, 2], [1]], (10, 10)),
    "yu": ("2_3_TWCT_1.txt", "3 2\n1 2 3\n4 5 6\n7 8 9\n", [[2, 0], [1]], (10, 44)),
    "lin_hsieh": ("setting_1_1X2_1.txt", "3 4 10 2 1 20 5 9 0 0 0 6", [[0, 1]], (13, 66)),
    "fanjul": ("fp1.txt", "3\n2\n1 2\n3 4\n5 6\n", [[0, 2], [1]], (6, 0)),
    # The second plane lands by 12, so the first lands 3 early, and not the second 3 late.
    "airland": ("air.txt", "2 9\n0 1 10 50 2.5 1 999 5\n0 0 12 12 1 1 4 999\n", [[0, 1]], (10, 7.5)),
}


def convert(name, path):
    return CONVERTERS[name](path.with_stem("air_m1") if name == "airland" else path)


@pytest.mark.parametrize("name", CONVERTERS)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_file_means_what_its_set_says(name, encoding, tmp_path):
    file, text, solution, ends = FILES[name]
    (tmp_path / file).write_text(text, encoding)
    assert evaluate(convert(name, tmp_path / file), [solution]).front.ideal == ends


@pytest.mark.parametrize("name", CONVERTERS)
@pytest.mark.parametrize(("ending", "message"), [("", "do not fit"), ("1 1", "left over"), ("x", "not a list of")])
def test_a_file_of_another_length_is_refused(name, ending, message, tmp_path):
    file, text, _, _ = FILES[name]
    (tmp_path / file).write_text(f"{text.rsplit(maxsplit=1)[0]} {ending}")
    with pytest.raises(InputError, match=f"{file}: .*{message}"):
        convert(name, tmp_path / file)
