"""Version 2 of the instance file."""

import json

import pytest

import upmsp
from tests.formats.samples import facts, read_noting, refusal, saved
from tests.simulation import in_other_units, ruled_instance

TEXT = """{"format": "upmsp-instance/2", "calendar": {"start": "2026-03-02T00:00:00", "unit": "hours"},
"machines": ["Lathe", "Mill"], "hours": [{"period": 24, "open": [[8, 16]], "closed": [[0, 9]]}, null],
"jobs": [{"id": "A", "due_earliest": 2, "due_latest": 2, "earliness_weight": 0, "tardiness_weight": 4,
"deadline": "2026-03-03 16:00", "pausable": false}], "processing": [[4], [5]]}"""


def edited(folder, old, new):
    assert TEXT.count(old) == 1
    return saved(folder, TEXT.replace(old, new), "shop.json")


def test_rules_survive_writing(tmp_path):
    for seed in range(30):
        instance = in_other_units(ruled_instance(seed), [1, 0.37][seed % 2])
        upmsp.write_instance(instance, path := tmp_path / "shop.json")
        again = upmsp.read(path)
        assert (facts(again), again.jobs, again.hours) == (facts(instance), instance.jobs, instance.hours)
        assert again.checksum == instance.checksum
        is_plain = not instance.features and all(job.pausable for job in instance.jobs)
        assert json.loads(path.read_text())["format"] == f"upmsp-instance/{1 if is_plain else 2}"


def test_a_deadline_may_be_a_date(tmp_path):
    instance = upmsp.read(saved(tmp_path, TEXT, "shop.json"))
    assert instance.jobs == (upmsp.Job("A", 2, 2, 0, 4, deadline=40, pausable=False),)
    assert instance.hours == (upmsp.Hours(period=24, open=[(8, 16)], closed=[(0, 9)]), None)


def test_a_file_of_version_1_keeps_its_meaning(tmp_path):
    instance, notes = read_noting(edited(tmp_path, "instance/2", "instance/1"))
    assert (instance.features, instance.jobs[0].pausable) == ((), True)
    assert all(f"ignored the key {key!r}, which needs" in notes for key in ("hours", "deadline", "pausable"))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [('"period": 24, ', "", "ignored hours[0].open"), ("closed", "close", "'close' of hours[0] (did you mean")],
)
def test_what_is_ignored_is_pointed_out(tmp_path, old, new, message):
    assert message in read_noting(edited(tmp_path, old, new))[1]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (", null]", "]", "hours: expected 2 entries, one for each machine, found 1"),
        ("null", "7", "hours[1]: expected"),
        ("[[8, 16]]", "[8, 16]", "hours[0].open[0]: expected a list"),
        ("[[8, 16]]", '[[8, "16:00"]]', "hours[0].open[0]: expected a number"),
        ("[[8, 16]]", "[[22, 6]]", "hours[0]: open[0] ends at 6, before it begins at 22"),
        ("false", '"no"', "jobs[0] ('A'), pausable: expected true or false"),
        ('"2026-03-03 16:00"', "true", "jobs[0] ('A'), deadline: expected a number"),
    ],
)
def test_bad_rules_are_refused_with_their_place(tmp_path, old, new, message):
    assert message in refusal(edited(tmp_path, old, new))
