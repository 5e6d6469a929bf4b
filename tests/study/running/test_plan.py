import upmsp
from upmsp.study.running import runs
from upmsp.study.running.plan import StudyPlan


def test_a_job_asks_for_no_memory_for_pairs_of_jobs_if_setups_are_by_family(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    upmsp.write_instance(upmsp.generate(2000, 10, families=5), "shop.json")
    size = {"jobs": 2000, "machines": 10}
    instances = [{"name": "a", "file": "shop.json"}, {"name": "b", "families": 5} | size, {"name": "c"} | size]
    plan = StudyPlan.of({"study": "s", "instances": instances, "algorithms": ["anneal"], "budget": {"seconds": 1}})
    assert [plan.memory_mb(spec) - plan.memory_mb() for spec in plan.config.instances] == [0, 0, 2400]


def test_the_kernels_for_working_hours_are_compiled_before_the_runs_and_only_if_needed(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    warmed = []
    monkeypatch.setattr(runs, "warm_up", lambda solver, _notify, rules: warmed.append((solver, rules)))
    for hours, expected in ((None, []), (upmsp.Hours(closed=[(1, 2)]), [("anneal", True)])):
        upmsp.write_instance(upmsp.generate(4, 2).replace(hours=hours), "shop.json")
        plan = StudyPlan.of({"study": "s", "instances": [{"name": "a", "file": "shop.json"}], "algorithms": ["anneal"]})
        (marker,) = plan.preparations(plan.config.algorithms[0])
        runs.compile_solver(marker.rpartition("/")[2])
        assert warmed == expected
