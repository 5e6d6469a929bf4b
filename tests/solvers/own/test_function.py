"""Users' functions through `solve`."""

import collections
import dataclasses
import functools
import json
import multiprocessing
import threading
import time

import numba
import pytest

import upmsp

SHOP = upmsp.generate(6, 2)
POOR, GOOD = [[0, 1, 2, 3, 4, 5], []], [[0, 1, 2], [3, 4, 5]]


def test_a_closure_may_change_a_list_that_it_has_yielded():
    def search(instance):
        solution = [list(range(6)), []]
        while solution[0]:
            yield solution
            solution[1].append(solution[0].pop())
        solution.clear()

    result = upmsp.solve(SHOP, search, time_limit=600)
    handed = [[list(range(count)), list(range(5, count - 1, -1))] for count in range(6, 0, -1)]
    assert (result.algorithm, result.evaluations, result.front) == ("search", 6, upmsp.evaluate(SHOP, handed).front)


def test_a_function_and_its_numba_code_see_the_same_class():
    Size = collections.namedtuple("Size", "jobs machines")
    size_of = numba.njit(lambda jobs, machines: Size(jobs, machines))

    def search(instance):
        return [GOOD if isinstance(size_of(instance.n_jobs, instance.n_machines), Size) else POOR]

    assert upmsp.solve(SHOP, search, time_limit=600).solutions == [GOOD]


@pytest.mark.parametrize("pause", [0, 600])
def test_a_generator_that_never_ends_is_stopped_at_the_limit(pause):
    def search(instance):
        while True:
            yield GOOD
            time.sleep(pause)

    result = upmsp.solve(SHOP, search, time_limit=1)
    assert (result.solutions, result.seconds, result.details["late_solutions"]) == ([GOOD], 1, 0 if pause else 1)
    assert [shot.seconds < 1 for shot in result.trace] == [True, False]


def test_a_late_answer_is_kept_with_a_warning():
    with pytest.warns(upmsp.InputWarning, match="a study would leave this run out"):
        result = upmsp.solve(SHOP, lambda instance: time.sleep(0.7) or [GOOD], time_limit=0.01)
    assert (result.solutions, len(result.trace)) == ([GOOD], 1)


@pytest.mark.parametrize("lazy", ["solutions", "sequences"])
def test_the_work_of_a_lazy_answer_is_on_the_clock(lazy):
    def slowly(items):
        time.sleep(0.7)
        yield from items

    def search(instance):
        return {"solutions": slowly([GOOD]) if lazy == "solutions" else [slowly(GOOD)]}

    with pytest.warns(upmsp.InputWarning, match="a study would leave this run out"):
        assert upmsp.solve(SHOP, search, time_limit=0.01).solutions == [GOOD]


def test_a_generator_is_told_that_what_it_returns_is_not_used(capsys):
    def search(instance):
        yield POOR
        return [GOOD]

    assert upmsp.solve(SHOP, search).solutions == [POOR]
    assert "what a generator returns is not used" in capsys.readouterr().err


def test_workers_that_it_leaves_behind_are_ended(monkeypatch):
    def search(instance):
        multiprocessing.Process(target=time.sleep, args=(3600,)).start()
        return [GOOD]

    monkeypatch.setattr("upmsp.solvers.own.function.GRACE_SECONDS", 3600)
    assert upmsp.solve(SHOP, search, evaluations=5).solutions == [GOOD]


def test_a_thread_that_it_leaves_behind_neither_loses_its_answer_nor_hides_its_crash(monkeypatch):
    def answer(instance):
        threading.Thread(target=time.sleep, args=(3600,)).start()
        return [GOOD]

    def crash(instance):
        yield from answer(instance)
        raise ValueError("out of luck")

    monkeypatch.setattr("upmsp.solvers.own.function.GRACE_SECONDS", 0.1)
    assert upmsp.solve(SHOP, answer, evaluations=5).solutions == [GOOD]
    with pytest.raises(upmsp.InputError, match="crash: ValueError: out of luck"):
        upmsp.solve(SHOP, crash, evaluations=5)


def test_it_gets_the_runs_terms_and_its_output_goes_to_standard_error(capsys, tmp_path):
    def search(instance, scale, **rest):
        print(json.dumps([instance.checksum, scale, rest], default=sorted))
        return upmsp.evaluate(instance, [GOOD])

    terms = {"seed": 5, "threads": 3, "time_limit": None, "evaluations": 9}
    result = upmsp.solve(SHOP, functools.partial(search, scale=2), parameters={"kinds": {1}}, **terms)
    printed = capsys.readouterr()
    assert (printed.out, json.loads(printed.err.splitlines()[0])) == ("", [SHOP.checksum, 2, terms | {"kinds": [1]}])
    upmsp.write_result(result, tmp_path / "result.json")
    assert upmsp.read_result(tmp_path / "result.json").parameters == {"kinds": "{1}"}


def test_a_function_that_cannot_be_copied_is_refused():
    lock = threading.Lock()
    with pytest.raises(upmsp.InputError, match="cannot be copied"):
        upmsp.solve(SHOP, lambda instance: lock)


def test_a_maximum_makespan_cuts_the_front_and_steers_a_function_that_names_it():
    limit = upmsp.evaluate(SHOP, [GOOD]).front.ideal[0]
    result = upmsp.solve(SHOP, lambda shop, max_makespan: [GOOD] * (max_makespan == limit), max_makespan=limit)
    assert (result.details["max_makespan_met"], result.schedule().makespan) == (True, limit)
    with pytest.warns(upmsp.InputWarning, match="must take focus by name"):
        upmsp.solve(SHOP, lambda shop, **rest: [GOOD], focus="twet")


def test_shifts_are_kept_and_a_missed_deadline_is_named():
    jobs = [dataclasses.replace(job, deadline=2000 if job.id == "J6" else None) for job in SHOP.jobs]
    shop = SHOP.replace(jobs=jobs, hours=upmsp.Hours(period=24, open=[(0, 2)]))
    in_time = [[5], [0, 1, 2, 3, 4]]
    assert upmsp.solve(shop, lambda instance: [in_time]).front == upmsp.evaluate(shop, [in_time]).front
    with pytest.raises(upmsp.InfeasibleError, match=r"solution 2, .* job 'J6' .* its deadline is 2000"):
        upmsp.solve(shop, lambda instance: [in_time, POOR])


def test_a_replan_is_refused():
    with pytest.raises(upmsp.InputError, match="cannot handle replanning"):
        upmsp.solve(SHOP, "mine.py:search", previous=upmsp.evaluate(SHOP, [GOOD]))
