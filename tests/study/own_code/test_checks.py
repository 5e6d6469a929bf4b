"""What a user's algorithm would never get, or would get unfilled, is refused when the study is planned."""

import re
from pathlib import Path

import pytest

from tests.study.started import CONFIG
from upmsp.errors import InputError
from upmsp.study.running.plan import StudyPlan

pytestmark = pytest.mark.usefixtures("upmsp")


def plan(entry, tuned=None):
    tuning = {
        "instances": [{"name": "train", "jobs": 6, "machines": 2}],
        "budget": {"seconds": 1},
        "spaces": {"mine": {tuned: {"low": 1, "high": 20}}},
    }
    return StudyPlan.of(CONFIG | {"algorithms": [{"name": "mine", **entry}], "tuning": tuned and tuning}).stages()


@pytest.mark.parametrize(
    ("entry", "tuned", "message"),
    [
        (
            {"command": "sh split.sh {tenure}", "parameters": {"tenure": 1}},
            "tenur",
            "tuning: spaces: mine: tenur: the command never gets it (did you mean 'tenure'?)",
        ),
        ({"command": "run", "parameters": {"tenure": 1}}, "tenure", "never gets it; put {tenure} or {parameters}"),
        ({"command": "run {seed}"}, "seed", "the study itself fills in {seed}"),
        ({"command": "sh deep.sh {depth}"}, "depth", "{depth}: it has no value to start the tuning from"),
        ({"command": "awk 'BEGIN {print {depth}}'"}, "depth", "{depth}: it has no value"),
        ({"solver": "pamocs-ls"}, "egs", "no parameter 'egs' (did you mean 'eggs'?)"),
    ],
)
def test_a_tuned_name_must_reach_a_command_or_solver(entry, tuned, message):
    with pytest.raises(InputError, match=re.escape(message)):
        plan(entry, tuned)


@pytest.mark.parametrize(
    "command",
    [
        "sh deep.sh {depth}",
        "run --depth={depth}",
        "{python} run.py -c {depth}",
        """run '{"depth": {depth}}'""",
        "sh -c 'awk 1 file; run {depth} | cat'",
        "awk -v d={depth} -f run.awk",
    ],
)
def test_a_placeholder_needs_a_value(command):
    with pytest.raises(InputError, match=re.escape("command: {depth}: it has no value; give it one")):
        plan({"command": command})
    assert plan({"command": command, "parameters": {"depth": 1}})


@pytest.mark.parametrize(
    "command",
    [
        "awk '{print}' {instance}",
        ["sh", "-c", "run ${HOME} | awk '{print}' | jq '{sequences}'"],
        ["bash", "-ec", "echo \"$(awk '{print}' file)\"; ls | xargs -I{file} cat {file}"],
        ["{python}", "-u", "-c", "x = 1; print(f'{x}')"],
        ["sh", "-c", "python3 - <<END\nprint(f'{x}')\nEND"],
        ["echo", '{"sequences": [[0], [1]]}', "{}", "{a,b}", "%{size}", r"\p{L}", "{{name}}"],
    ],
)
def test_ordinary_braces_stay_usable(command):
    assert plan({"command": command})


def test_a_command_may_get_a_tuned_name_among_all_its_parameters():
    assert plan({"command": "run {parameters}"}, "depth")


@pytest.mark.parametrize(
    ("source", "tuned", "message"),
    [
        ("def search(shop, seed, tenure=1): ...", "tenur", "does not take it (did you mean 'tenure'?)"),
        ("def search(shop, seed, *, tenure=1): ...", "shop", "does not take it; its parameters are 'tenure'"),
        ("def search(shop, tenure=1, **_): ...", "tenur", "never reads it (did you mean 'tenure'?)"),
        ("def search(shop, seed): ...", "seed", "the study itself sets seed"),
        ("from tabu import run as search", "tenur", "did you mean 'tenure'?"),
        ("def search(shop, tenure=1): ...", "tenure", None),
        ("def search(shop, tenure=1, **options): return options", "tenures", None),
        ("@adds_depth\ndef search(shop): ...", "depth", None),
        ("def search(shop): ...\nsearch = with_depth(search)", "depth", None),
    ],
)
@pytest.mark.parametrize("function", ["algo.py:search", "algo:search"])
def test_a_tuned_name_must_reach_a_function(function, source, tuned, message):
    Path("algo.py").write_text(source)
    Path("tabu.py").write_text("def run(shop, tenure=1): ...")
    if message is None:
        assert plan({"function": function}, tuned)
    else:
        with pytest.raises(InputError, match=re.escape(message)):
            plan({"function": function}, tuned)
