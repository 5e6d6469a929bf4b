import pytest

import upmsp
from tests.formats.samples import ORLIB_SCH, ORLIB_WT, VALLADA, WTSDS, facts, refusal, saved

SAMPLES = {
    "vallada": (VALLADA, {}),
    "wtsds": (WTSDS, {}),
    "orlib-sch": (ORLIB_SCH, {"index": 2, "h": 0.29}),
    "orlib-wt": (ORLIB_WT, {"index": 2, "jobs": 2}),
}


def sample(folder, format):
    text, options = SAMPLES[format]
    return upmsp.read(saved(folder, text, "set.txt"), format=format, **options)


def test_vallada_has_times_by_machine_number_setups_by_predecessor_and_no_weights(tmp_path):
    read = facts(sample(tmp_path, "vallada"))
    assert read["processing"] == [[5, 4, 9], [7, 2, 3]]
    assert read["setup"] == [[[0, 1, 2], [3, 0, 4], [5, 6, 0]], [[0, 7, 8], [9, 0, 10], [11, 300, 0]]]
    assert read["jobs"] == [(name, 0, 0, 0, 0, 0) for name in ("J1", "J2", "J3")]
    assert read["initial_setup"] is None


def test_wtsds_has_initial_setups_and_zero_weights(tmp_path):
    read = facts(sample(tmp_path, "wtsds"))
    assert read["jobs"] == [("J1", 20, 20, 0, 0, 0), ("J2", 6, 6, 0, 3, 0)]
    assert (read["processing"], read["setup"], read["initial_setup"]) == ([[8, 5]], [[[0, 3], [4, 0]]], [[1, 2]])


def test_the_common_due_date_is_floored_exactly(tmp_path):
    instance = sample(tmp_path, "orlib-sch")  # in floating point, 0.29 * 100 is just under 29
    assert facts(instance)["jobs"] == [("J1", 29, 29, 2, 7, 0), ("J2", 29, 29, 3, 8, 0), ("J3", 29, 29, 4, 9, 0)]
    assert (instance.name, instance.processing.tolist()) == ("set_k2_h0.29", [[50, 30, 20]])


def test_weighted_tardiness_is_a_stream_whose_size_may_come_from_the_name(tmp_path):
    instance = upmsp.read(saved(tmp_path, ORLIB_WT, "wt2.txt"), index=2)
    assert facts(instance)["jobs"] == [("J1", 11, 11, 0, 3, 0), ("J2", 12, 12, 0, 4, 0)]
    assert (instance.name, instance.processing.tolist()) == ("wt2_2", [[6, 7]])


@pytest.mark.parametrize("format", SAMPLES)
@pytest.mark.parametrize(("encoding", "line_end"), [("utf-8", "\n"), ("utf-8-sig", " \r\n"), ("utf-16", "\r\r")])
def test_the_format_is_recognised_in_any_encoding(tmp_path, format, encoding, line_end):
    text, options = SAMPLES[format]
    path = saved(tmp_path, text.replace("\n", line_end).encode(encoding), "other.dat")
    assert facts(upmsp.read(path, **options)) == facts(sample(tmp_path, format))


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (VALLADA.replace("9 0 10", "9 0 x"), {}, "line 13: expected a whole number of at most 15 digits, found 'x'"),
        (VALLADA.replace("3 0 4\n", ""), {}, "line 7: the setups of M0: expected 9 numbers, found 6"),
        (VALLADA.replace("M1", "M2"), {}, "expected the headings M0 to M1"),
        (VALLADA.replace("\t1\t2", "\t0\t2"), {}, "job 2: its line must name each of the machines"),
        (VALLADA.replace("3  2", "999999999  2"), {}, "20,000 jobs"),
        (VALLADA.replace("SSD", ""), {"format": "vallada"}, "'SSD'"),
        (VALLADA, {"h": 0.2}, "--h is for orlib-sch files"),
        (VALLADA, {"index": 2}, "holds one instance"),
        (WTSDS.replace("8\n", ""), {}, "under 'Process Times:': expected 2 numbers, found 1"),
        (WTSDS.replace("1\t0\t4", "1\t2\t4"), {}, "row 4: jobs are numbered from 0 to 1"),
        (WTSDS.replace("-1\t1\t2", "-1\t0\t2"), {}, "the setup from -1 to 1 is missing"),
        (WTSDS[:-30], {}, "'End Problem Specification' is missing"),
        (ORLIB_SCH, {"h": 0.2}, "holds 2 instances: choose one with --index"),
        (ORLIB_SCH, {"index": 3, "h": 0.2}, "--index 3 is past the end"),
        (ORLIB_SCH, {"index": 1}, "give --h"),
        (ORLIB_SCH[:-4], {"index": 1, "h": 0.2}, "instance 2 of 2 is cut short"),
        (ORLIB_WT, {}, "name their format with --from"),
        (ORLIB_WT, {"format": "orlib-wt"}, "give --jobs"),
        (ORLIB_WT, {"jobs": 3}, "do not make whole instances of 3 jobs"),
    ],
    ids=lambda value: "" if "\n" in str(value) else str(value)[:30],
)
def test_a_fault_is_named_with_its_place(tmp_path, text, options, message):
    assert message in refusal(saved(tmp_path, text, "set.txt"), **options)
