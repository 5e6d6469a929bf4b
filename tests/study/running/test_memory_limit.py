import sys

import pytest

from upmsp.formats.json.instance import write_instance
from upmsp.problem.generator import generate
from upmsp.solvers.own.contract import RunFailed
from upmsp.study.config.settings import Config
from upmsp.study.layout import Layout
from upmsp.study.running.plan import StudyPlan
from upmsp.study.running.runs import Runner
from upmsp.study.store.keys import InstanceFacts, run_item
from upmsp.study.store.study import run_spec_of

HOARDER = """
import os, time

def search(instance, megabytes, forks=0, in_child=False):
    if in_child and os.fork():
        os.wait()
    else:
        hoard = b"x" * (megabytes * 10**6)
        children = [os.fork() or (time.sleep(1), os._exit(0)) for _ in range(forks)]
        time.sleep(1)
        if in_child:
            os._exit(0)
    return [[[0, 1], [2]]]

if __name__ == "__main__":
    print({"sequences": search(None, 600)[0]})
"""


def config_of(algorithm, **settings):
    study = {"study": "s", "instances": ["S_J20_M3"], "threads": 1, "budget": {"seconds": 60}}
    return Config.parse(study | {"algorithms": [{"name": "mine", **algorithm}]} | settings)


def runner(algorithm, **settings):
    config = config_of(algorithm, **settings)
    spec = run_spec_of(config, config.algorithms[0], config.algorithms[0].budget or config.budget, "")
    return Runner(**dict(spec))


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "hoarder.py").write_text(HOARDER)

    def run(algorithm, instance=None, **settings):
        write_instance(instance := instance or generate(3, 2), file := tmp_path / "instance.json")
        return runner(algorithm, **settings).run(instance, file, 1, {})

    return run


def hoarder(**parameters):
    """Under a time limit, its sleep would count as starving, and each run would be made three times."""
    return {"function": "hoarder.py:search", "parameters": parameters, "budget": {"evaluations": 9}}


@pytest.mark.parametrize(
    "algorithm",
    [hoarder(megabytes=600), hoarder(megabytes=600, in_child=True), {"command": [sys.executable, "hoarder.py"]}],
)
def test_a_program_that_passes_the_limit_has_failed(run, algorithm):
    with pytest.raises(RunFailed, match="it passed the memory limit of 500 MB"):
        run(algorithm, memory_limit_mb=500)


def test_an_algorithms_own_limit_replaces_the_studys(run):
    assert run(hoarder(megabytes=300) | {"memory_limit_mb": 900}, memory_limit_mb=100).solutions


def test_memory_that_forked_workers_share_counts_once(run):
    assert run(hoarder(megabytes=200, forks=4), memory_limit_mb=700).solutions


@pytest.mark.slow
def test_a_built_in_solver_is_held_to_what_its_search_adds(run):
    assert run({"solver": "anneal"}, memory_limit_mb=100, budget={"seconds": 0.3}).solutions
    with pytest.raises(RunFailed, match="it passed the memory limit of 20 MB"):
        run({"solver": "milp"}, generate(30, 3), memory_limit_mb=20)


def test_another_limit_repeats_failures_alone():
    facts = InstanceFacts(name="a", checksum="c", jobs=3, machines=2)
    items = [run_item(Layout("s"), runner(hoarder(), memory_limit_mb=limit), facts, 1, {}) for limit in (None, 5, 6)]
    assert (len({item.key for item in items}), len({item.failure_key for item in items})) == (1, 3)


def test_a_cluster_is_asked_for_room_for_the_limit():
    plans = [StudyPlan(config_of({"solver": "anneal"}, memory_limit_mb=limit)) for limit in (None, 8000)]
    without, limited = (plan.solve_cost(plan.config.instances[0], plan.config.algorithms[0]) for plan in plans)
    assert limited.memory_mb == without.memory_mb + 8000
