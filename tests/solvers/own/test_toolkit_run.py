"""Functions that take a toolkit run, in their own process. No test is timed: a function waits for what it needs."""

import ctypes
import dataclasses
import time

import numpy as np
import pytest

import upmsp
from upmsp.toolkit import Archive, Solution, construct, local_search

SHOP = upmsp.generate(6, 2)
POOR, BETTER, BEST = [[0, 1, 2, 3, 4, 5], []], [[0, 1, 2, 3], [4, 5]], [[0, 1, 2], [3, 4, 5]]


def front_of(*solutions):
    return upmsp.evaluate(SHOP, solutions).front


def test_each_of_the_three_solutions_improves_the_front():
    assert front_of(POOR) != front_of(POOR, BETTER) != front_of(POOR, BETTER, BEST)


def test_a_run_keeps_its_front_count_trace_and_details_and_the_function_gets_its_keywords(tmp_path):
    def search(run, seed, focus, depth=1):
        run.add(POOR)
        run.spend(40)
        run.details.update(seed=seed, depth=np.int64(depth), threads=run.threads, odd={1}, iterations=3)
        yield Solution(run.instance, BETTER)
        yield run.archive

    result = upmsp.solve(SHOP, search, evaluations=100, seed=5, threads=3, parameters={"depth": 2}, focus="twet")
    assert (result.front, result.evaluations, result.parameters) == (front_of(POOR, BETTER), 42, {"depth": 2})
    own = {"seed": 5, "depth": 2, "threads": 3, "odd": "{1}", "iterations": 3}
    assert result.details == own | {"late_solutions": 0, "focus": "twet"}
    assert (result.trace[0].evaluations, result.trace[-1].evaluations) == (1, 42)
    upmsp.write_result(result, tmp_path / "result.json")
    assert upmsp.read_result(tmp_path / "result.json").details == result.details


@pytest.mark.parametrize("budget", [{"time_limit": 0.3}, {"evaluations": 1000}])
def test_a_function_that_never_returns_keeps_its_last_step_and_gains_nothing_later(budget):
    def search(run):
        run.add(POOR)
        while not run.exhausted:
            run.spend(1)
        run.details["seen"] = True
        run.add(BETTER)
        run.add(BEST)
        while True:
            run.add(POOR)

    result = upmsp.solve(SHOP, search, **budget)
    assert (result.front, result.details) == (front_of(POOR, BETTER), {"seen": True, "late_solutions": 1})
    assert "time_limit" in budget or result.evaluations == 1001


@pytest.mark.parametrize("ending", ["add", "yield", "return"])
def test_all_that_a_function_hands_in_after_the_budget_counts_if_it_then_returns(ending):
    def search(run):
        run.spend(1000)
        run.add(POOR)
        if ending == "add":
            run.add(BETTER)
            run.add(BEST)
        return {"add": None, "yield": iter([BETTER, BEST]), "return": [BETTER, BEST]}[ending]

    result = upmsp.solve(SHOP, search, evaluations=1000)
    assert (result.front, result.details) == (front_of(POOR, BETTER, BEST), {"late_solutions": 0})
    assert result.evaluations == (1001 if ending == "return" else 1003)


@pytest.mark.parametrize("seed", [2, 3])
def test_an_endless_generator_is_counted_to_its_first_solution_after_the_budget(seed):
    def search(run):
        construct(run, 1)
        while True:
            yield run.rng.choice(run.archive).with_random_insertion(run.rng)

    result = upmsp.solve(upmsp.generate(12, 2), search, evaluations=1000, seed=seed)
    counts = [snapshot.evaluations for snapshot in result.trace]
    assert (result.evaluations, counts) == (1001, sorted(counts))


def test_what_a_generator_returns_counts_and_costs_no_evaluations():
    def search(run):
        yield POOR
        time.sleep(0.02)  # A snapshot falls due.
        return [BETTER, BEST]

    result = upmsp.solve(SHOP, search, evaluations=100)
    assert (result.front, {snapshot.evaluations for snapshot in result.trace}) == (front_of(POOR, BETTER, BEST), {1})


def test_the_trace_of_a_long_local_search_never_falls_back():
    def search(run):
        local_search(run, Archive(run.instance, construct(run, 1)))

    trace = upmsp.solve(upmsp.generate(200, 5), search, time_limit=1).trace
    least = [snapshot.outline[-1][1] for snapshot in trace]
    assert least == sorted(least, reverse=True)


def test_a_crash_after_the_time_limit_fails_the_run():
    def search(run):
        run.add(POOR)
        while not run.exhausted:
            time.sleep(0.01)
        raise ValueError("its best was still to come")

    with pytest.raises(upmsp.InputError, match="still to come"):
        upmsp.solve(SHOP, search, time_limit=0.1)


def test_what_was_handed_in_counts_even_if_the_function_then_blocks_all_of_python():
    def search(run):
        run.add(POOR)
        ctypes.PyDLL(None).sleep(1000)  # It keeps the interpreter lock.

    assert upmsp.solve(SHOP, search, time_limit=0.2).front == front_of(POOR)


def test_a_local_search_that_outlasts_the_time_limit_counts():
    def search(run):
        archive = Archive(run.instance, construct(run, 1))
        run.details["start"] = archive.best_by().twet_at()
        local_search(run, archive)
        run.details["was_cut"] = run.exhausted
        time.sleep(1000)

    result = upmsp.solve(upmsp.generate(1500, 4, families=20), search, time_limit=1)
    assert result.details["was_cut"]
    assert result.front.ideal[1] < result.details["start"]


def test_compiling_the_users_own_code_is_off_the_clock():
    def search(run):
        from numba.core.compiler_lock import global_compiler_lock

        with global_compiler_lock:
            before = run.seconds
            time.sleep(0.05)
            run.details["stood_still"] = run.seconds == before
        return POOR

    assert upmsp.solve(SHOP, search, evaluations=9).details["stood_still"]


def test_a_crash_shows_the_users_line_first(capfd):
    def search(run):
        run.add(POOR)
        run.add(Solution(run.instance, POOR).without(2))

    with pytest.raises(upmsp.InputError, match=r"search: InputError: solution 0 is partial: job 2 \('J3'\)"):
        upmsp.solve(SHOP, search, evaluations=9)
    assert (
        "test_toolkit_run.py" in capfd.readouterr().err.split("Traceback (most recent call last):\n")[1].split("\n")[0]
    )


def test_a_run_whose_solutions_all_break_a_limit_says_which():
    shop = SHOP.replace(jobs=[*SHOP.jobs[:5], dataclasses.replace(SHOP.jobs[5], deadline=SHOP.processing[0, 5] + 1)])
    with pytest.raises(upmsp.InfeasibleError, match=r"no solution that keeps the hard limits.*J6"):
        upmsp.solve(shop, lambda run: [POOR], evaluations=9)


def test_run_as_a_later_parameter_gets_a_hint():
    with pytest.raises(upmsp.InputError, match="make run its first parameter"):
        upmsp.solve(SHOP, lambda instance, run: [POOR], evaluations=9)


def test_a_function_without_a_run_may_yield_the_toolkits_objects():
    def search(instance):
        yield Solution(instance, POOR)
        yield [Solution(instance, BETTER)]
        yield Archive(instance, BEST)

    assert upmsp.solve(SHOP, search, evaluations=9).front == front_of(POOR, BETTER, BEST)
