import pytest

from upmsp.study.config.tuning import Tuning
from upmsp.study.layout import Layout
from upmsp.study.running.runs import Runner
from upmsp.study.store.entries import digest_of
from upmsp.study.store.keys import InstanceFacts, run_item, tuning_item

FACTS = {"name": "shop", "checksum": "abc", "jobs": 3, "machines": 2}
BUILT_IN = {"name": "a", "solver": "pamocs-ls", "parameters": {"k1": 2}}
FUNCTION = {"name": "a", "function": "a.py:f", "parameters": {"x": 1}}
COMMAND = {"name": "a", "command": "run {x}", "parameters": {"x": 1.1}}


def key(algorithm=BUILT_IN, instance=(), seed=1, tuned=(), **runner):
    runner = Runner(algorithm=algorithm, **{"threads": 1, "budget": {"seconds": 0.3}, "source": "s"} | runner)
    return run_item(Layout("s"), runner, InstanceFacts(**FACTS | dict(instance)), seed, dict(tuned)).key


@pytest.mark.parametrize(
    ("one", "other"),
    [
        (key(), key(BUILT_IN | {"name": "b", "memory_mb": 5}, {"name": "renamed"})),
        (key(), key(budget={"seconds_per_job": 0.1})),
        (key(), key(BUILT_IN | {"parameters": {"k1": "2.0"}})),
        (key(), key(BUILT_IN | {"parameters": {}}, tuned={"k1": 2.0})),
        (key(COMMAND), key(COMMAND | {"command": ["run", "{x}"], "timeout": 5, "smoke_test": False})),
    ],
)
def test_the_same_run_has_the_same_key(one, other):
    assert one == other


def test_anything_that_can_change_a_result_changes_the_key():
    keys = [
        *(key(each, seed=seed) for each in (BUILT_IN, FUNCTION, COMMAND) for seed in (1, 2)),
        *(key(each, source="edited") for each in (FUNCTION, COMMAND)),
        key(threads=2),
        key(budget={"seconds": 1}),
        key(budget={"evaluations": 1}),
        key(instance={"checksum": "other"}),
        key(tuned={"k1": 3}),
        key(BUILT_IN | {"solver": "mopso-ls"}),
        key(FUNCTION | {"function": "a.py:g"}),
        *(key(FUNCTION | {"parameters": {"x": value}}) for value in (1.0, "1", True)),
        key(COMMAND | {"command": "run -v {x}"}),
        key(COMMAND | {"spellings": {"x": ["1.10"]}}),
    ]
    assert len(set(keys)) == len(keys)


def test_stored_studies_find_their_entries_again():
    """A change to any of these needs a migration of the store."""
    assert [key(each).terms for each in (BUILT_IN, FUNCTION, COMMAND)] == [
        f'{{{before}"evaluations": null, {between}"instance": "abc", {after}, "threads": 1, "time_limit": 0.3}}'
        for before, between, after in [
            ("", "", '"parameters": {"k1": 2.0}, "solver": "pamocs-ls"'),
            ("", '"function": "a.py:f", ', '"parameters": {"x": 1}, "source": "s"'),
            ('"command": ["run", "{x}"], ', "", '"parameters": {"x": "1.1"}, "source": "s"'),
        ]
    ]
    space = {"a": {"k2": {"low": 1, "high": 2.0}, "eggs": {"choices": [1, 2]}}}
    tuning = Tuning(instances=["S_J20_M3"], budget={"evaluations": 5}, spaces=space)
    runner = Runner(algorithm=BUILT_IN, threads=1, budget=tuning.budget)
    tuned = tuning_item(Layout("s"), runner, tuning, [InstanceFacts(**FACTS)]).key
    digest = digest_of("runs", b'{\n"instance": "x",\n"algorithm": "y"\n}')
    assert (key().folder, tuned.folder, digest) == (
        "runs/1ab65277eb4d55b78a27da20",
        "tunings/0887699dd86eb0f352751694",
        "eb0a4f046d02515c0cfe",
    )
