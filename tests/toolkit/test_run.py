"""The run, and what holds for every part that takes one."""

import dataclasses
import inspect
import threading
import time

import numpy as np
import pytest
from numba.core.compiler_lock import global_compiler_lock

import upmsp
from tests.test_arguments import NEVER_RIGHT, SOMETIMES_RIGHT
from upmsp import toolkit
from upmsp.toolkit import Archive, Population, Run, Solution

SHOP = upmsp.generate(6, 2)
WHOLE = [[0, 1, 2], [3, 4, 5]]


def calls_on(shop):
    """For each public name and method that takes arguments: a call that works on a plain shop."""
    run, solution = Run(shop, evaluations=10**9, threads=1), Solution(shop, WHOLE)
    archive = Archive(shop, solution)
    run.add(solution)
    given = {"run": run, "instance": shop, "solutions": [solution], "solution": solution, "sequences": WHOLE}
    given |= {"job": 0, "other": 4, "machine": 1, "position": 0, "rng": run.rng, "evaluations": 5}
    given |= {"archive": archive, "nests": [archive], "personal": [archive], "particles": [solution]}
    given |= {"orders": [range(6)], "machines": [[0] * 6], "reference": (9, 9), "function": str, "items": [1]}
    functions = {name: getattr(toolkit, name) for name in toolkit.__all__} | {"from_arrays": Population.from_arrays}
    for thing in (run, solution, archive):
        methods = inspect.getmembers(thing, inspect.ismethod)
        functions |= {
            f"{type(thing).__name__}.{name}": method
            for name, method in methods
            if name[0] != "_" and not hasattr(tuple, name)
        }
    return {
        name: (function, {key: given.get(key, each.default) for key, each in parameters.items()})
        for name, function in functions.items()
        if (parameters := inspect.signature(function).parameters)
    }


@pytest.mark.parametrize("name", calls_on(SHOP))
def test_a_wrong_argument_gets_an_input_error(name):
    if name == "pymoo_problem":
        pytest.importorskip("pymoo")
    function, arguments = calls_on(SHOP)[name]
    function(**arguments)
    odd_ones = [[[]], [[None]], [[[0.5]]], [[-1], [7]], np.array(3), [np.array(3)], [np.array(3)] * 2, 2**63, np.inf]
    for key in arguments:
        for value in [NEVER_RIGHT[0], NEVER_RIGHT[2]]:
            with pytest.raises(upmsp.InputError):
                function(**arguments | {key: value})
        for value in [*SOMETIMES_RIGHT, *odd_ones, Solution(SHOP), Archive(SHOP), Archive(upmsp.generate(3, 1))]:
            try:
                function(**arguments | {key: value})
            except upmsp.InputError:
                continue


@pytest.mark.parametrize("name", ["construct", "local_search", "Cuckoos", "Swarm", "pymoo_problem"])
def test_the_parts_for_the_papers_model_refuse_hours_and_limits_by_name(name):
    due_soon = [dataclasses.replace(job, deadline=10**4) for job in SHOP.jobs]
    shops = {"working hours": {"hours": upmsp.Hours(closed=[(1, 2)])}, "hard deadlines": {"jobs": due_soon}}
    for feature, change in shops.items():
        function, arguments = calls_on(SHOP.replace(**change))[name]
        with pytest.raises(upmsp.InputError, match=f"{name} cannot handle {feature}"):
            function(**arguments)


@pytest.mark.parametrize(("key", "value"), [("proven", True), ("max_makespan", 3), ("iterations", "many"), (1, 1)])
def test_a_detail_that_would_spoil_the_result_is_refused_at_once(key, value):
    details = Run(SHOP, evaluations=1).details
    with pytest.raises(upmsp.InputError, match="detail"):
        details[key] = value
    with pytest.raises(upmsp.InputError, match="detail"):
        details |= {key: value}


def test_the_clock_of_a_run_of_ones_own_stands_still_while_numba_compiles():
    run = Run(SHOP)
    with global_compiler_lock:
        before = run.seconds
        time.sleep(0.01)
        assert run.seconds == before
    time.sleep(0.01)
    assert run.seconds > before


def test_another_thread_that_looks_at_the_run_waits_while_numba_compiles():
    run, order = Run(SHOP), []
    with global_compiler_lock:
        (other := threading.Thread(target=lambda: order.append(run.exhausted))).start()
        other.join(0.05)
        order.append("compiled")
    other.join()
    assert order == ["compiled", False]


def test_the_archive_of_a_run_takes_solutions_and_remembers_what_was_searched():
    run = Run(SHOP, evaluations=10**6)
    archive, snapshot = run.archive, Archive(SHOP, run.archive)
    assert archive.add(WHOLE)
    assert (len(run.archive), len(snapshot), run.add(WHOLE), run.spent) == (1, 0, False, 2)
    assert 0 in [toolkit.local_search(run, run.archive) for _ in range(20)]
    assert archive.front == run.archive.front != Archive(SHOP, WHOLE).front


def test_tasks_spend_a_budget_in_evaluations_exactly_and_repeatably():
    def front(threads):
        run = Run(upmsp.generate(60, 3), evaluations=200_000, threads=threads)
        run.map(lambda solution: toolkit.local_search(run, Archive(run.instance, solution)), toolkit.construct(run))
        assert run.spent == 200_000
        return run.archive.front

    assert front(1) == front(3)


def test_pymoos_own_operators_give_sound_solutions_and_objectives_in_the_users_units():
    pytest.importorskip("pymoo")
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.optimize import minimize

    shop = upmsp.generate(8, 3, eligibility=0.4)
    run = Run(shop.replace(processing=shop.processing + 0.5), evaluations=200)
    problem = toolkit.pymoo_problem(run)
    found = minimize(problem, NSGA2(pop_size=20), problem.termination, seed=1)
    assert run.spent == 200
    assert upmsp.evaluate(run.instance, run.archive.solutions).front.ideal == run.archive.front.ideal
    assert all(run.archive.front.twet_at(makespan) <= twet for makespan, twet in found.F)
    assert found.F[:, 0].min() < 1.5 * run.archive.front.ideal[0]
