"""Results of `exact` that ran out of memory: two from just before commit 78dac30, and a true one from ccdd0d5."""

import json
from pathlib import Path

import pytest

from tests.proven import assert_claims_hold, proven_case
from upmsp import read_result, write_result
from upmsp.study.layout import read_run

STORED = Path(__file__).with_name("out_of_memory")
INSTANCE, LEAST = proven_case("J8_M2_s1")
SHORT_END, FALSE_RANGE = [0, 313], [784, None]


def edited(tmp_path, details=(), **members):
    document = json.loads((STORED / "false.json").read_text()) | members
    document["details"].update(details)
    (tmp_path / "edited.json").write_text(json.dumps(document))
    return tmp_path / "edited.json"


@pytest.mark.parametrize("instance", [INSTANCE, None])
@pytest.mark.parametrize("name", ["false", "false_up_to_a_limit"])
def test_the_false_range_is_dropped_and_the_short_end_stays(name, instance, tmp_path):
    result = read_result(STORED / f"{name}.json", instance)
    assert result.front.twet_at(FALSE_RANGE[0]) > LEAST[-1]
    assert result.details["proven_ranges"] == [SHORT_END]
    assert_claims_hold(result, LEAST)
    write_result(result, tmp_path / "again.json")
    assert json.loads((tmp_path / "again.json").read_text())["details"]["proven_ranges"] == [SHORT_END]


def test_a_true_range_without_end_stays():
    result = read_result(STORED / "true.json", INSTANCE)
    assert result.details == json.loads((STORED / "true.json").read_text())["details"]
    assert result.details["proven_ranges"] == [SHORT_END, [371, None]]
    assert_claims_hold(result, LEAST)


def test_a_studys_run_loses_it_under_any_name_and_whatever_stopped_it(tmp_path):
    run = read_run(edited(tmp_path, {"solver": "exact", "stopped_by": "time"}, algorithm="mine"))
    assert run.details["proven_ranges"] == [SHORT_END]


@pytest.mark.parametrize(
    ("members", "stays"),
    [
        ({"algorithm": "milp"}, True),
        ({"algorithm": "exact", "details": {"solver": "cp-sat"}}, True),
        ({"version": "0.2.0"}, True),
        ({"front": [{"solution": 0, "start": [314, 20000], "end": [378, 0]}]}, True),
        ({"bound": {"outline": [[300, 12171]]}}, True),
        ({"bound": {"outline": [[300, 12171], [500, 12170]]}}, False),
    ],
)
def test_such_a_range_stays_if_something_else_has_proven_it(members, stays, tmp_path):
    assert (FALSE_RANGE in read_result(edited(tmp_path, **members)).details["proven_ranges"]) == stays
