import pytest

from upmsp.pareto.front import Front
from upmsp.pareto.result import Result
from upmsp.study.fairness import starved


def run(solver, cores, threads=2, seconds=10.0, time_limit=None):
    spent = {"threads": threads, "seconds": seconds, "cpu_seconds": cores * seconds}
    details = {"solver": solver, "time_limit": time_limit or seconds}
    return Result(instance_name="", algorithm="", solutions=[], front=Front([]), details=details, **spent)


@pytest.mark.parametrize(
    ("result", "jobs", "expected"),
    [
        (run("anneal", 1.9), 200, False),
        (run("anneal", 1.0), 200, True),
        (run("mopso-ls", 4, threads=32), 200, True),
        (run("mopso-ls", 4, threads=32), 100, False),
        (run("mopso-ls", 1.0), 100, True),
        (run("mopso-ls", 1.0), 8, False),
        (run("anneal", 1.0), 8, False),
        (run("mopso-ls", 0.3), 8, True),
        (run("nsga2", 1.0, threads=32), 200, False),
        (run("nsga2", 0.4), 200, True),
        (run(None, 0.95), 200, False),
        (run(None, 0.3, seconds=0.48, time_limit=0.5), 200, True),
        (run(None, 0.3, seconds=0.2), 200, True),
        (run(None, 0.3, seconds=0.2, time_limit=60), 200, False),
        (run("anneal", 0.9, seconds=0.2), 200, False),
        (run("anneal", 0.1, seconds=0.05), 200, False),
        (run("anneal", 0, seconds=0), 200, False),
    ],
)
def test_a_run_is_held_to_the_cores_that_it_could_use(result, jobs, expected):
    assert starved([result], jobs) == [expected]


def test_other_runs_show_what_an_unknown_algorithm_can_use():
    assert starved([run(None, cores) for cores in (1.9, 1.0, 2.0)], 200) == [False, True, False]
