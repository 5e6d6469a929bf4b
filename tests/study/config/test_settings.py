import json
from datetime import datetime
from pathlib import Path

import pytest
import yaml

from upmsp.errors import InputError
from upmsp.problem.generator import PAPER_INSTANCES
from upmsp.study.config.schema import key_of
from upmsp.study.config.settings import Config
from upmsp.study.running.forecast import expected_time
from upmsp.study.running.plan import StudyPlan

ROOT = Path(__file__).parents[3]
TUNING = {"instances": [{"name": "t", "jobs": 5, "machines": 2}], "budget": {"seconds": 1}}


def shipped(name):
    return StudyPlan.of(yaml.safe_load((ROOT / "config" / f"{name}.yaml").read_text()) | {"instance_folder": None})


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"thread": 2}, "unknown key 'thread'; did you mean 'threads'"),
        ({"budget": {"second": 2}}, "budget: unknown key 'second'"),
        ({"budget": 5}, "budget"),
        ({"budget": {"seconds": 2, "evaluations": 5}}, "exactly one"),
        ({"budget": {"seconds": float("inf")}}, "budget: seconds"),
        ({"bound": {}}, "bound: give exactly one of seconds, seconds_per_job, paper_fraction$"),
        ({"bound": "long"}, "the keys seconds, seconds_per_job, paper_fraction, not"),
        ({"bound": {"x": 1}}, "use seconds, seconds_per_job, paper_fraction$"),
        ({"bound": {"evaluations": 5}}, "bound: it does not count evaluations"),
        ({"algorithms": [{"name": "anneal", "parameters": {"heat": None}}]}, "heat: expected one .* leave it out"),
        ({"algorithms": [{"name": "anneal", "parameters": {"heat": {"a": 1}}}]}, "heat: expected one number"),
        ({"runs": 0}, "runs: .*greater than 0"),
        ({"runs": True}, "runs: .*number"),
        ({"study": "../full"}, "study: use letters"),
        ({"instances": ["S_J20_M4"]}, "entry 1: unknown instance 'S_J20_M4'"),
        ({"instances": [{"name": "a", "jobs": 5}]}, "both jobs and machines"),
        ({"instances": [{"name": "S_J20_M3", "seed": 5}]}, "rename it"),
        ({"instances": [{"name": "a", "file": "a.csv", "options": {"unit": "hours"}}]}, "options: unknown key 'unit'"),
        ({"instances": []}, "the study has none"),
        ({"algorithms": ["aneal"]}, "did you mean 'anneal'"),
        ({"algorithms": ["anneal", {"name": "Anneal", "solver": "anneal"}]}, "two algorithms"),
        ({"algorithms": [{"name": "mopso-ls", "parameters": {"eggs": 3}}]}, "no parameter 'eggs'"),
        ({"algorithms": [{"name": "a", "function": "search"}]}, "FILE.py:FUNCTION"),
        ({"algorithms": [{"name": "a", "function": "absent.py:f"}]}, "absent.py: cannot read"),
        ({"algorithms": [{"name": "a", "command": "a {instanse}"}]}, "did you mean {instance}"),
        ({"algorithms": [{"name": "a", "command": "a {evaluations}"}]}, "no value under a budget in seconds"),
        ({"algorithms": [{"name": "a", "command": "a 'b"}]}, "quotation"),
        ({"algorithms": [{"name": "a", "command": " "}]}, "command is empty"),
        ({"comparisons": [{"name": "c", "algorithms": ["mopso"]}]}, "unknown algorithm 'mopso'"),
        ({"comparisons": [{"name": "c", "reference": "fixed"}]}, "S_J20_M3 has no point"),
        (
            {"tuning": TUNING | {"spaces": {"mopso-ls": {"gprob": {"low": 0.1, "high": 2}}}}},
            "spaces: mopso-ls: .*gprob",
        ),
        ({"tuning": TUNING | {"instances": ["S_J20_M3"], "spaces": {}}}, "training instances included"),
    ],
)
def test_a_faulty_config_gets_a_message_that_names_the_fault(change, message):
    with pytest.raises(InputError, match=message):
        StudyPlan.of({"study": "s", "instance_folder": None, **change}).stages()


def test_the_full_study_is_the_papers_instances_with_table_1_for_its_two_algorithms():
    for name in ("config", "thousandth"):
        config = shipped(name).config
        assert [spec.name for spec in config.instances] == list(PAPER_INSTANCES)
        assert [len(comparison.algorithms) for comparison in config.compared] == [2, 3]
        assert config.compared[0].algorithms == [each.name for each in config.tuned] == ["pamocs-ls", "mopso-ls"]


def test_the_papers_study_takes_as_long_as_its_limits_add_up_to():
    plan = shipped("paper")
    assert sum(plan.config.budget.time_limit(spec.size[0]) for spec in plan.config.instances) == 295_875
    assert "68 days on 32 cores" in expected_time(plan.stages(), 32)
    assert "68 days on 2 cores" in expected_time(plan.stages(), 2)
    assert "34 days on 64 cores" in expected_time(plan.stages(), 64)


def test_the_quick_study_has_anneal_and_restricted_eligibility():
    config = shipped("quick").config
    assert "anneal" in config.compared[1].algorithms
    assert any((spec.eligibility or 1) < 1 for spec in config.instances)


def test_values_from_the_command_line_arrive_as_text():
    config = Config.parse({"study": "s", "tuning": "null", "budget": {"seconds": "null", "evaluations": "500"}})
    assert (config.budget.evaluations, config.tuning) == (500, None)


def test_a_config_survives_being_stored():
    entry = {"name": 7, "file": "a.csv", "options": {"start": datetime(2026, 3, 2, 6), "time_unit": "hours"}}
    config = Config.parse({"study": "s", "instances": [entry]})
    assert Config.parse(json.loads(config.model_dump_json())) == config
    assert config.instances[0].options.start == "2026-03-02T06:00:00"


def test_keys_are_safe_in_paths_and_keep_names_apart():
    names = ["S_J20_M3", "a b", "a/b", "a-b", "..", "{x}", "é", "è", "$(ls)", "a\n"]
    keys = [key_of(name) for name in names]
    assert keys[0] == "S_J20_M3"
    assert len(set(keys)) == len(names)
    assert all(key.replace("-", "").replace("_", "").isalnum() and key.isascii() for key in keys)


def test_a_cluster_is_asked_for_snakemakes_own_memory_and_for_a_solvers_cap():
    algorithms = [
        "anneal",
        "exact",
        {"name": "milp", "parameters": {"memory_mb": 5000}},
        {"name": "nsga2", "memory_mb": 700},
    ]
    plan = StudyPlan.of({"study": "s", "instances": ["S_J20_M3"], "instance_folder": None, "algorithms": algorithms})
    requests = [plan.solve_cost(plan.config.instances[0], each).memory_mb for each in plan.config.algorithms]
    assert requests == [800 + 2 * 112, 1024 + 800, 1024 + 5000, 700]
