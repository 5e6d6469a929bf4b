"""Version 2 of the instance file."""

import json

import pytest

import upmsp
from tests.formats.samples import facts, refusal, saved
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


@pytest.mark.parametrize("key", ["hours", "deadline", "pausable"])
def test_a_key_of_version_2_is_refused_in_a_file_of_version_1(tmp_path, key):
    document = json.loads(TEXT) | {"format": "upmsp-instance/1"}
    for other in {"hours", "deadline", "pausable"} - {key}:
        (document if other == "hours" else document["jobs"][0]).pop(other)
    message = refusal(saved(tmp_path, json.dumps(document), "shop.json"))
    assert f'the key {key!r} needs "format": "upmsp-instance/2"' in message


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (", null]", "]", "hours: expected 2 entries, one for each machine, found 1"),
        ('"period": 24, ', "", "hours[0]: open needs a period"),
        ("closed", "close", "the key 'close' of hours[0] is not known (did you mean 'closed'?)"),
        ("null", "7", "hours[1]: expected"),
        ('"processing"', '"families": [1], "setup": [[[0]]], "processing"', "of job 'A' must be a number from 0 to 0"),
        ("[[8, 16]]", "[8, 16]", "hours[0].open[0]: expected a list"),
        ("[[8, 16]]", '[[8, "16:00"]]', "hours[0].open[0]: expected a number"),
        ("[[8, 16]]", "[[22, 6]]", "hours[0]: open[0] ends at 6, before it begins at 22"),
        ("false", '"no"', "jobs[0] ('A').pausable: expected true or false"),
        ('"2026-03-03 16:00"', "true", "jobs[0] ('A').deadline: expected a number"),
    ],
)
def test_bad_rules_are_refused_with_their_place(tmp_path, old, new, message):
    assert message in refusal(edited(tmp_path, old, new))
