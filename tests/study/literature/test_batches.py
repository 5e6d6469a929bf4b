import pytest

from upmsp.errors import InputError
from upmsp.study.literature.batches import Score, Solved
from upmsp.study.literature.plan import LiteraturePlan
from upmsp.study.literature.sets import Published

HEADER = "instance,best_value,proven_optimal\n"


def plan_for(folder, values, /, **changes):
    (folder / "wt40.txt").touch()
    (folder / "values.csv").write_text(values)
    benchmark = {"name": "wt", "folder": ".", "format": "orlib-wt", "focus": "twet", "seconds": 20}
    return LiteraturePlan.of({"study": "s", "folder": str(folder), "sets": [benchmark], **changes})


@pytest.mark.parametrize(
    ("claimed", "checked", "published", "proven", "status", "gap"),
    [
        (0, 0, 0, True, "hit", 0),
        (3, 3, 0, True, "miss", None),
        (110, 110, 100, True, "miss", 10),
        (90, 90, 100, False, "improved", -10),
        (90, 90, 100, True, "below optimum", -10),
        (100, 101, 100, True, "check failed", None),
        (100, None, 100, True, "check failed", None),
    ],
)
def test_status_and_gap(claimed, checked, published, proven, status, gap):
    score = Score(Solved.model_construct(claimed=claimed, checked=checked), Published(value=published, proven=proven))
    assert (score.status, score.gap) == (status, gap)


def test_cases_are_sampled_and_cut_into_batches_of_a_minute(tmp_path):
    plan = plan_for(tmp_path, HEADER + "".join(f"wt40_{k},5,yes\n" for k in range(1, 9)), every=2)
    assert [[case.options["index"] for case in batch.cases] for batch in plan.batches.values()] == [[1, 3, 5], [7]]


def test_a_corrected_value_solves_nothing_again(tmp_path):
    before = plan_for(tmp_path, HEADER + "wt40_1,5,yes\n")
    job, values = before.batch_job("wt-1"), before.values_hash()
    after = plan_for(tmp_path, "\ufeffInstance;Proven_optimal;Best_value\r\nwt40_1;No;4\r\n")
    assert after.published["wt"]["wt40_1"] == Published(value=4, proven=False)
    assert (after.batch_job("wt-1") == job, after.values_hash() == values) == (True, False)


@pytest.mark.parametrize(
    ("values", "changes", "message"),
    [
        ("name,value\nwt40_1,5\n", {}, "headers"),
        (HEADER + "wt40_1,nan,yes\n", {}, "row 2: best_value"),
        (HEADER + "wt40_1,5\n", {}, "row 2: proven_optimal"),
        (HEADER + "wt40,5,yes\n", {}, "named like wt40_7"),
        (HEADER + "wt50_1,5,yes\n", {}, "wt50.txt is not in this folder"),
        (HEADER, {"only": ["wtt"]}, "did you mean 'wt'"),
        (HEADER, {"folder": "absent"}, "set `folder`"),
    ],
)
def test_faults_are_named(tmp_path, values, changes, message):
    with pytest.raises(InputError, match=message):
        plan_for(tmp_path, values, **changes)
