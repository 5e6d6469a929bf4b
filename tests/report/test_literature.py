import pytest

from upmsp.report.literature import _summary_line


@pytest.mark.parametrize(("gap", "ending"), [(None, ""), (1.5, ", mean gap 1.50%")])
def test_a_set_without_any_gap_is_summed_up_without_one(gap, ending):
    summary = {"set": "wt", "reached": 0, "instances": 2, "suspect": 0, "mean_gap_percent": gap}
    assert _summary_line(summary) == f"wt: reached 0 of 2{ending}"
