"""The promises that `anneal` and the paper's two algorithms share."""

import subprocess
import sys

import pytest

from tests.instances import UNITS, random_instance, rescaled
from tests.proven import assert_feasible
from tests.sweeps import sampled
from upmsp import InputError, InputWarning, generate, solve
from upmsp.solvers.registry import default_parameters

ALGORITHMS = ["anneal", "pamocs-ls", "mopso-ls"]


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_an_evaluation_budget_is_exact_and_gives_one_front_at_any_thread_count(algorithm):
    instance = generate(70, 5, eligibility=0.7)
    one, three, reseeded = (
        solve(instance, algorithm, evaluations=150_001, threads=threads, seed=seed)
        for threads, seed in ((1, 4), (3, 4), (1, 5))
    )
    assert (one.front, one.solutions, one.evaluations) == (three.front, three.solutions, 150_001)
    assert three.evaluations == 150_001
    assert reseeded.front != one.front


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("units", UNITS)
def test_awkward_instances_get_true_fronts(algorithm, units):
    for seed in range(40):
        instance = rescaled(random_instance(seed), *UNITS[units])
        assert_feasible(solve(instance, algorithm, evaluations=[1, 30, 3000][seed % 3], threads=1))


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_ctrl_c_returns_the_front_so_far(algorithm):
    def press_ctrl_c(fraction, evaluations):
        # A local search needs a few waves to pass the best of the population that it started from.
        if evaluations > (1000 if algorithm == "anneal" else 3_000_000):
            raise KeyboardInterrupt

    result = solve(generate(200, 10), algorithm, time_limit=600, progress=press_ctrl_c)
    assert result.interrupted
    assert result.front.hypervolume((1e5, 1e9)) > result.trace[0].hypervolume((1e5, 1e9))


@pytest.mark.parametrize("algorithm", sampled(ALGORITHMS, "anneal", "pamocs-ls"))
def test_nothing_is_compiled_or_loaded_on_the_clock(algorithm):
    program = f"""
import gc, warnings, numba, upmsp
from upmsp.solvers.warming import warm_up
def loaded():
    kernels = [item for item in gc.get_objects() if isinstance(item, numba.core.dispatcher.Dispatcher)]
    return {{(kernel.__name__, len(kernel.overloads)) for kernel in kernels if kernel.overloads}}
warnings.simplefilter("ignore")
warm_up({algorithm!r})
before = loaded()
for focus in (None, "twet", "makespan"):
    upmsp.solve(upmsp.generate(25, 3, setup_severity=3), {algorithm!r}, evaluations=200_000, threads=2, focus=focus)
if {algorithm!r} != "anneal":
    upmsp.solve(upmsp.generate(25, 3), {algorithm!r}, evaluations=20_000, parameters={{"neighbourhoods": "none"}})
print(len(before) > 3, loaded() - before)
"""
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "True set()"


def test_a_replan_imports_nothing_on_the_clock():
    program = """
import dataclasses, sys, upmsp
from upmsp.solvers import anneal
shop = upmsp.generate(12, 3, machine_kind="identical")
previous, search = upmsp.solve(shop, evaluations=500), anneal.search
def watched(run, parameters):
    before = set(sys.modules)
    search(run, parameters)
    imported.append(set(sys.modules) - before)
imported, anneal.SOLVER = [], dataclasses.replace(anneal.SOLVER, search=watched)
upmsp.solve(shop, previous=previous, evaluations=20_000)
print("scipy.optimize" in sys.modules, imported[-1])
"""
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "True set()"


def test_the_defaults_are_those_of_section_5_2():
    shops = {jobs: generate(jobs, 2, setup_severity=0) for jobs in (99, 100, 399, 400)}
    assert [default_parameters("pamocs-ls", shop)["eggs"] for shop in shops.values()] == [4, 6, 6, 8]
    shared = {"population": 20, "neighbourhoods": "both"}
    assert default_parameters("pamocs-ls", shops[99]) == shared | {"k1": 2, "k2": 1, "eggs": 4}
    assert default_parameters("mopso-ls", shops[99]) == shared | {"k1": 3, "k2": 2, "gprob": 0.4, "pprob": 0.8}


def test_a_swarm_that_cannot_move_ends_the_run_and_counts_no_idle_iterations():
    result = solve(generate(10, 2), "mopso-ls", evaluations=10**12, parameters={"gprob": 0, "pprob": 0})
    assert result.details["converged"]
    assert result.evaluations < 10**6


@pytest.mark.parametrize("algorithm", ALGORITHMS[1:])
def test_only_finished_local_searches_are_counted(algorithm):
    cut_short = solve(generate(30, 3), algorithm, evaluations=500).details
    assert (cut_short["iterations"], cut_short["local_searches"]) == (0, 0)
    # One job on one machine: its first search finds nothing, and nothing is left for another.
    alone = solve(generate(1, 1), algorithm, evaluations=500, parameters={"population": 1}).details
    assert alone["local_searches"] == 1


def test_the_papers_algorithms_say_that_a_focus_does_not_steer_them():
    with pytest.warns(InputWarning, match="searches the whole front"):
        solve(generate(6, 2), "pamocs-ls", evaluations=100, focus="twet")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"algorithm": "tabu"}, "unknown algorithm 'tabu'"),
        ({"algorithm": "pamocs-ls", "parameters": {"k0": 2}}, "no parameter 'k0'"),
        ({"algorithm": "mopso-ls", "parameters": {"gprob": "often"}}, "gprob must be a number from 0 to 1"),
        ({"time_limit": float("nan")}, "the time limit"),
        ({"evaluations": 0}, "the number of evaluations"),
        ({"threads": 0}, "threads"),
        ({"focus": "cost"}, "focus"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(InputError, match=message):
        solve(generate(6, 2), **options)
