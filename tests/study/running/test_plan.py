import upmsp
from upmsp.study.running.plan import StudyPlan


def test_a_job_asks_for_no_memory_for_pairs_of_jobs_if_setups_are_by_family(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    upmsp.write_instance(upmsp.generate(2000, 10, families=5), "shop.json")
    size = {"jobs": 2000, "machines": 10}
    instances = [{"name": "a", "file": "shop.json"}, {"name": "b", "families": 5} | size, {"name": "c"} | size]
    plan = StudyPlan.of({"study": "s", "instances": instances, "algorithms": ["anneal"], "budget": {"seconds": 1}})
    assert [plan.memory_mb(spec) - plan.memory_mb() for spec in plan.config.instances] == [0, 0, 2400]
