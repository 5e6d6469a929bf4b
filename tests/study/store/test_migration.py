"""A user's imports as part of a run's key, and the runs that were stored before they were."""

import json
from contextlib import chdir
from pathlib import Path
from unittest.mock import patch

import pytest

from tests.study.started import CONFIG, start
from upmsp.study.layout import Layout
from upmsp.study.own_code.identity import Code, source_hash
from upmsp.study.running.plan import StudyPlan
from upmsp.study.store.items import State

MINE = {"algorithms": [{"name": "mine", "function": "algo.py:search", "parameters": {"heat": 1}}]}
ALGORITHM = "import helper\ndef search(instance, heat): ..."
TUNING = {
    "instances": [{"name": "train", "jobs": 3, "machines": 2}],
    "budget": {"seconds": 1},
    "spaces": {"mine": {"heat": {"low": 1, "high": 3}}},
}
pytestmark = pytest.mark.usefixtures("upmsp")


def edit(folder=".", algo=ALGORITHM, helper="first"):
    Path(folder).mkdir(exist_ok=True)
    Path(folder, "algo.py").write_text(algo)
    Path(folder, "helper.py").write_text(helper)


def store_without_imports(folder=".", **changes):
    """Fill a study as release 0.1 did."""
    with patch("upmsp.study.running.plan.read_code", lambda algorithm, _: Code(source=source_hash(algorithm))):
        with patch("upmsp.study.running.plan.assume_all_imports"):
            start(folder, 1, **MINE | changes)
        with chdir(folder):
            setup = json.loads(Layout("s").latest.read_text())
            Layout("s").latest.write_text(json.dumps(setup | {"sources": {"mine": setup["sources"]["mine"]["source"]}}))


def due(**changes):
    """Start the study, and return how many runs and tunings it would solve."""
    agenda = StudyPlan.of(CONFIG | MINE | changes).agenda()
    agenda.start()
    return list(agenda.states.values()).count(State.DUE)


def test_runs_of_an_edited_helper_are_not_pooled_with_the_earlier_ones():
    edit()
    start(luck=1, **MINE)
    edit(helper="second")
    assert due(runs=3) == 3
    edit()
    assert due(runs=3) == 1


def test_earlier_runs_and_tunings_are_kept_until_a_helper_is_edited(upmsp):
    edit()
    store_without_imports(tuning=TUNING)
    stored = {path: path.read_bytes() for path in Layout("s").store.glob("*/*/*")}
    assert "holds only what the study uses" in upmsp("prune s")
    assert "do not say what the code imported" in StudyPlan.of(CONFIG | MINE).agenda().notices()[0]
    assert due(tuning=TUNING) == 0
    assert StudyPlan.of(CONFIG | MINE | {"tuning": TUNING}).agenda().notices() == []
    assert "holds only what the study uses" in upmsp("prune s")
    edit(helper="second")
    assert due(tuning=TUNING) == 3
    edit()
    assert due(tuning=TUNING) == 0
    assert {path: path.read_bytes() for path in stored} == stored


def test_earlier_runs_under_other_settings_are_taken_over_at_the_same_time():
    edit()
    store_without_imports(threads=1)
    assert due() == 2
    edit(helper="second")
    assert due(threads=1) == 2
    edit()
    assert due(threads=1) == 0


def test_earlier_runs_of_another_main_file_come_back_with_it_but_not_with_an_edited_helper():
    edit()
    store_without_imports()
    edit(algo=ALGORITHM + "\nimport numpy")
    assert due() == 2
    edit(helper="second")
    assert due() == 2
    edit()
    assert due() == 0


def test_pruning_leaves_nothing_of_runs_that_were_taken_over(upmsp):
    edit()
    store_without_imports()
    due()
    due(algorithms=["anneal"])
    upmsp("prune s --delete")
    assert list(Layout("s").store.glob("runs/*")) == []


@pytest.mark.parametrize("taken_over_there", [False, True])
def test_earlier_runs_are_merged_for_one_helper_only(upmsp, taken_over_there):
    edit("../there")
    store_without_imports("../there")
    if taken_over_there:
        start("../there", **MINE)
    edit()
    due()
    said = upmsp("merge s ../there")
    assert "Added: 2 runs" in said
    assert ("taken to have been the same as here" in said) != taken_over_there
    assert due() == 0
    edit(helper="second")
    due()
    assert "its imports differ: the module helper" in upmsp("merge s ../there")
    assert due() == 2
    upmsp("merge s ../there --same-code mine")
    assert due() == 0
