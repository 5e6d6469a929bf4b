"""Which solutions count, and the trace that they make. The stamps are given, so no test waits for a clock."""

import random

import numpy as np
import pytest

from tests.instances import random_instance
from upmsp.errors import InputError
from upmsp.problem.check import check_sequences
from upmsp.problem.generator import generate
from upmsp.search.budget import Budget
from upmsp.search.run import SolverRun
from upmsp.solvers.own.contract import RunFailed, RunSettings
from upmsp.solvers.own.inbox import new_inbox, submission_of
from upmsp.solvers.own.outcome import conclude
from upmsp.solvers.own.process import Exit
from upmsp.solvers.results import evaluate, result_of_run
from upmsp.study.fairness import overrun

SHOP = generate(6, 2)
POOR, FAIR, GOOD = [[0, 1, 2, 3, 4, 5], []], [[0, 1, 2, 3, 4], [5]], [[0, 1, 2], [3, 4, 5]]


def result_of(events, ended, time_limit=10, evaluations=None, final=None, instance=SHOP):
    with new_inbox(RunSettings(1, 1, time_limit, evaluations)) as inbox:
        for seconds, value in events:
            inbox.put(submission_of(value), seconds)
        if final:
            inbox.put(submission_of(final, final=True), ended, final=True)
        run = SolverRun(instance, Budget())
        return result_of_run(run, "mine", conclude(run, inbox, Exit(None, 0, ended, ended), {}, ""))


def front_of(*solutions):
    return evaluate(SHOP, solutions).front


def test_the_trace_shows_each_improvement_when_it_came_and_ends_with_the_run():
    result = result_of([(0.5, POOR), (1, POOR), (2, FAIR), (4, GOOD)], ended=9)
    assert [shot[:2] for shot in result.trace] == [(0.5, 1), (2, 3), (4, 4), (9, 4)]
    fronts = front_of(POOR), front_of(POOR, FAIR), *[front_of(POOR, FAIR, GOOD)] * 2
    areas = [front.hypervolume((1e4, 1e7)) for front in fronts]
    assert [shot.hypervolume((1e4, 1e7)) for shot in result.trace] == pytest.approx(areas)


def test_no_snapshot_of_a_flood_holds_more_or_less_than_had_come_by_then():
    rng, shop = random.Random(1), generate(8, 2)
    orders = [rng.sample(range(8), 8) for _ in range(20_000)]
    events = [((index + 1) / 2000, [order[:4], order[4:]]) for index, order in enumerate(orders)]
    trace = result_of(events, ended=10, instance=shop).trace
    assert 5 < len(trace) < 100
    for shot in trace[::5]:
        front = evaluate(shop, [solution for seconds, solution in events if seconds <= shot.seconds]).front
        assert shot.hypervolume((1e4, 1e7)) == pytest.approx(front.hypervolume((1e4, 1e7)))


def test_what_comes_after_the_limit_is_dropped_and_counted():
    result = result_of([(1, POOR), (10.01, GOOD), (10.2, [FAIR, GOOD]), (10.3, "nonsense")], ended=10.4)
    assert (result.solutions, result.seconds, result.details["late_solutions"]) == ([POOR], 10, 4)


@pytest.mark.parametrize(("ended", "is_over"), [(9, False), (11.4, False), (11.6, True)])
@pytest.mark.parametrize("how", ["returned", "printed"])
def test_one_answer_is_one_snapshot_and_is_judged_by_the_tolerance(how, ended, is_over):
    answer = {"solutions": [POOR, GOOD]}
    result = result_of([], ended, final=answer) if how == "returned" else result_of([(ended, answer)], ended)
    assert (result.front, result.seconds, len(result.trace)) == (front_of(POOR, GOOD), ended, 1)
    assert bool(overrun(result, 10, None)) == is_over


def test_a_generator_may_yield_all_that_it_has_just_after_the_limit():
    result = result_of([(10.1, POOR), (10.2, FAIR), (11.6, GOOD)], ended=11.6)
    assert (result.front, len(result.trace), overrun(result, 10, None)) == (front_of(POOR, FAIR), 1, None)


@pytest.mark.parametrize(("ended", "kept", "seconds"), [(11.4, [POOR, GOOD], 11.4), (11.6, [POOR], 10)])
def test_a_final_answer_has_its_tolerance_also_after_earlier_solutions(ended, kept, seconds):
    result = result_of([(1, POOR)], ended, final=[GOOD])
    assert (result.front, result.seconds) == (front_of(*kept), seconds)


def test_each_solution_costs_an_evaluation_unless_more_are_reported():
    counted = result_of([(1, POOR), (2, POOR), (3, GOOD)], 4, None, evaluations=2)
    assert (counted.solutions, counted.evaluations, counted.seconds) == ([POOR], 2, 2)
    events = [(1, {"sequences": POOR, "evaluations": 90}), (2, {"sequences": GOOD, "evaluations": 101})]
    reported = result_of(events, 3, None, evaluations=100)
    assert (reported.solutions, reported.evaluations, reported.details["late_solutions"]) == ([POOR], 90, 1)


@pytest.mark.parametrize("final", [False, True])
@pytest.mark.parametrize("excess", [[{"sequences": FAIR, "evaluations": 12}], [POOR] * 10 + [FAIR]])
def test_once_the_evaluations_are_overrun_a_solution_without_a_count_is_late_too(excess, final):
    events = [(1, POOR), *((2, value) for value in excess)] + [(3, GOOD)] * (not final)
    assert result_of(events, 3, None, evaluations=10, final=[GOOD] * final).solutions == [POOR]


def test_a_set_costs_an_evaluation_for_each_new_solution_and_at_least_one():
    archives = [[POOR, FAIR]] * 3 + [[POOR, FAIR, GOOD]]
    events = [(1 + step, {"solutions": archive}) for step, archive in enumerate(archives)]
    enough, too_few = (result_of(events, 5, None, evaluations=budget) for budget in (5, 4))
    assert (enough.evaluations, enough.front) == (5, front_of(POOR, FAIR, GOOD))
    assert (too_few.evaluations, too_few.front) == (4, front_of(POOR, FAIR))


@pytest.mark.parametrize(
    "population",
    [
        np.array([GOOD, GOOD[::-1]]),
        [np.array(GOOD), np.array(GOOD[::-1])],
        [list(map(np.array, GOOD)), list(map(tuple, GOOD[::-1]))],
        ((range(3), range(3, 6)), (range(3, 6), range(3))),
        {"sequences": GOOD, "solutions": [{"sequences": GOOD}, {"sequences": GOOD[::-1]}]},
    ],
)
def test_a_population_is_told_from_a_solution_whatever_holds_it(population):
    result = result_of([(1, np.array(GOOD)), (2, population)], ended=3)
    assert (result.evaluations, result.front) == (2, front_of(GOOD, GOOD[::-1]))


def test_a_returned_list_may_be_longer_than_the_budget_in_evaluations():
    result = result_of([], 1, None, evaluations=1, final=[POOR, FAIR, GOOD])
    assert (result.front, result.evaluations) == (front_of(POOR, FAIR, GOOD), 0)


@pytest.mark.parametrize("job", [0, 6, -1, 5.0, True, "5", None, [5], 2**63, 2**64 - 1])
def test_a_bad_job_among_good_solutions_is_named(job):
    with pytest.raises(RunFailed, match=r"solution 2, at 2\.00 s: machine 'M2'"):
        result_of([(1, POOR), (2, [[0, 1, 2, 3, 4], [job]]), (2, GOOD)], ended=3)


@pytest.mark.parametrize("seed", range(20))
def test_the_check_of_many_agrees_with_the_check_of_one(seed):
    rng, shop = random.Random(seed), random_instance(seed)
    solution = [[] for _ in shop.machines]
    for job in range(shop.n_jobs):
        rng.choice(solution).append(job)
    try:
        check_sequences(shop, solution)
    except InputError:
        with pytest.raises(RunFailed, match="not eligible"):
            result_of([(1, solution)], 2, instance=shop)
    else:
        assert result_of([(1, solution)], 2, instance=shop).front == evaluate(shop, [solution]).front
