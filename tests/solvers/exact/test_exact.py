import functools
import itertools
import math

import numpy as np
import pytest

from tests.brute_force import all_solutions
from tests.instances import UNITS, random_instance, rescaled, with_long_waits
from tests.proven import NAMES, assert_claims_hold, assert_feasible, assert_same_front, on_grid, proven_case
from tests.sweeps import sampled, sweep
from upmsp import InputError, Instance, Job, evaluate, generate, solve
from upmsp.solvers import exact
from upmsp.solvers.exact.band import BandSearch, OutOfRoomError
from upmsp.solvers.exact.proof import Proof

prove = functools.partial(solve, algorithm="exact", time_limit=3600, threads=1)


@pytest.fixture
def no_heuristic(monkeypatch):
    """Start from one poor solution, so that the proof has to find the whole front itself."""
    solve(generate(2, 1), "exact")

    def start(run):
        machines = run.instance.eligible.argmax(axis=0)
        run.offer([[np.flatnonzero(machines == machine).tolist() for machine in range(run.instance.n_machines)]])

    monkeypatch.setattr(exact, "_start_from_heuristic", start)


@pytest.mark.parametrize("name", NAMES)
def test_the_known_fronts_are_found_and_proven(name, no_heuristic):
    instance, least = proven_case(name)
    result = prove(instance)
    assert least == on_grid(result.front, len(least))
    assert result.details["proven"] is True
    assert result.details["proven_ranges"] == [[0, None]]
    assert_feasible(result)


@pytest.mark.parametrize("units", [*UNITS, "long waits"])
@sweep(12, 40)
def test_the_front_is_that_of_all_solutions(seeds, units, no_heuristic):
    for seed in seeds:
        instance = random_instance(seed, *[(6, 1), (5, 2), (4, 3), (3, 4)][seed % 4])
        if units in UNITS:
            instance = rescaled(instance, *UNITS[units])
        else:
            instance = with_long_waits(instance, np.random.default_rng(seed))
        result = prove(instance)
        assert result.details["proven"], seed
        assert_same_front(result.front, evaluate(instance, list(all_solutions(instance))).front, seed)


@sweep(4, 12)
def test_bounds_and_bands_lose_nothing(seeds, no_heuristic, monkeypatch):
    """Narrow bands under tight bounds give the front of one band whose ceiling is too high to prune anything."""
    instances = [random_instance(seed, 9, 1 + seed % 3) for seed in seeds]
    monkeypatch.setattr("upmsp.solvers.exact.proof._CHEAP_ROUND", 0)
    fronts = [prove(instance).front for instance in instances]
    pruned = BandSearch.solutions_below
    monkeypatch.setattr(BandSearch, "solutions_below", lambda search, _: pruned(search, 10**9))
    monkeypatch.setattr("upmsp.solvers.exact.proof._CHEAP_ROUND", math.inf)
    for seed, (instance, front) in enumerate(zip(instances, fronts, strict=True)):
        assert_same_front(front, prove(instance).front, seed)


@pytest.mark.parametrize("seed", [314, 490, 672])
def test_a_solution_that_is_best_only_between_two_whole_makespans_is_found(seed, no_heuristic, monkeypatch):
    monkeypatch.setattr("upmsp.solvers.exact.proof._CHEAP_ROUND", 0)
    instance = random_instance(seed, 6, 1)
    expected = evaluate(instance, list(all_solutions(instance))).front
    assert any(math.floor(piece.start[0]) == math.floor(piece.end[0]) < piece.start[0] for piece in expected)
    assert_same_front(prove(instance).front, expected)


def test_times_multiplied_by_1000_take_the_same_work(no_heuristic):
    instance, _ = proven_case("J8_M2_s1")
    plain, scaled = prove(instance), prove(rescaled(instance, 1000))
    assert scaled.evaluations == plain.evaluations > 0
    assert np.array(scaled.front.outline()) == pytest.approx(1000 * np.array(plain.front.outline()))


def test_fine_units_of_time_take_no_more_rounds_than_there_are_bands(no_heuristic, monkeypatch):
    monkeypatch.setattr("upmsp.solvers.exact.proof._CHEAP_ROUND", 0)
    monkeypatch.setattr("upmsp.solvers.exact.proof._MOST_BANDS", 20)
    result = prove(Instance(machines=["M"], jobs=[Job("A", 10**9, 10**9, 1, 1)], processing=[[7]]))
    assert result.details["proven"]
    assert result.evaluations < 1_000


@pytest.mark.parametrize("name", ["J8_M2_s1", "awkward_J9_M3_s4"])
def test_a_focus_proves_its_end(name, no_heuristic):
    instance, least = proven_case(name)
    shortest, cheapest = least.count(math.inf), least.index(least[-1])
    by_makespan, by_twet = prove(instance, focus="makespan"), prove(instance, focus="twet")
    assert by_makespan.front[0].start == (shortest, least[shortest])
    assert by_twet.front[-1].end == (cheapest, least[-1])
    for result, end in ((by_makespan, shortest), (by_twet, cheapest)):
        assert result.details["proven"]
        assert [end, least[end]] in result.details["proven_points"]
        assert_claims_hold(result, least)


@pytest.mark.parametrize("focus", [None, "makespan", "twet"])
def test_a_maximum_makespan_is_proven_up_to_or_proven_out_of_reach(focus, no_heuristic):
    instance, least = proven_case("J8_M2_s1")
    shortest = least.count(math.inf)
    result = prove(instance, max_makespan=shortest + 20.5, focus=focus)
    makespan = shortest if focus == "makespan" else shortest + 20.5
    assert result.front.twet_at(makespan) == pytest.approx(prove(instance).front.twet_at(makespan))
    assert_claims_hold(result, least)
    for limit in (0, shortest - 0.5):
        details = prove(instance, max_makespan=limit, focus=focus).details
        assert (details["proven"], details["max_makespan_met"]) == (True, False)


def test_a_halted_proof_keeps_its_front_and_claims_only_what_it_proved(no_heuristic, monkeypatch):
    instance, least = proven_case("J10_M2_s2")
    calls, set_subproblem = itertools.count(), BandSearch.set_subproblem

    def halt_in_the_third_round(search, *arguments, **options):
        search._halt[0] = next(calls) == 2
        return set_subproblem(search, *arguments, **options)

    monkeypatch.setattr("upmsp.solvers.exact.proof._CHEAP_ROUND", 0)
    monkeypatch.setattr(BandSearch, "set_subproblem", halt_in_the_third_round)
    result = prove(instance)
    assert (result.details["proven"], result.details["stopped_by"]) == (False, "time")
    assert result.details["proven_ranges"][0][0] > least.count(math.inf)
    assert_claims_hold(result, least)
    assert_feasible(result)


def test_out_of_time_it_returns_the_heuristic_front_unproven():
    result = prove(generate(exact.MAX_JOBS, 3), time_limit=0.05)
    assert (result.details["proven"], result.details["stopped_by"]) == (False, "time")
    assert_feasible(result)


@pytest.mark.slow
def test_out_of_memory_it_returns_its_front_unproven():
    result = prove(generate(14, 5), parameters={"memory_mb": 1})
    assert (result.details["proven"], result.details["stopped_by"]) == (False, "memory")
    assert_feasible(result)


@pytest.fixture
def room_up_to(monkeypatch):
    """Rounds run out of memory if their ceiling is above the limit, a function of the deadline. Lists those."""

    def limit_to(limit):
        refused, solutions_below = [], BandSearch.solutions_below

        def within_room(search, ceiling):
            if ceiling > limit(search._subproblem.deadline):
                refused.append(ceiling)
                raise OutOfRoomError
            return solutions_below(search, ceiling)

        monkeypatch.setattr(BandSearch, "solutions_below", within_room)
        return refused

    return limit_to


@pytest.mark.parametrize("focus", [None, "twet"])
@pytest.mark.parametrize("name", ["J10_M3_s1", "awkward_J9_M3_s4"])
def test_a_round_that_does_not_fit_retreats_to_a_lower_ceiling(name, focus, no_heuristic, room_up_to, monkeypatch):
    instance, least = proven_case(name)
    monkeypatch.setattr(exact, "_improves_front", lambda *_: False)
    one_step = sum(job.earliness_weight for job in instance.jobs) + 1  # The most that a ceiling needs past the front.
    shortest, last = least.count(math.inf), len(least) - 1
    refused = room_up_to(lambda deadline: 1.2 * least[np.clip(deadline - 1, shortest, last)] + one_step)
    result = prove(instance, focus=focus)
    assert refused
    assert result.details["proven"]
    assert_claims_hold(result, least)


def test_a_proof_for_which_no_ceiling_fits_searches_on_for_a_better_front(no_heuristic, room_up_to):
    instance, least = proven_case("J10_M3_s1")
    room_up_to(lambda _: -1)
    result = prove(instance, focus="twet")
    assert (result.details["proven"], result.details["stopped_by"]) == (False, "memory")
    assert result.front.ideal[1] == least[-1]
    assert_claims_hold(result, least)


@pytest.mark.parametrize("focus", [None, "makespan", "twet"])
def test_a_proof_goes_on_once_a_better_front_lets_its_rounds_fit(focus, no_heuristic, room_up_to, monkeypatch):
    instance, least = proven_case("J10_M3_s1")
    searches, search_briefly = [], exact.search_briefly
    monkeypatch.setattr(exact, "search_briefly", lambda *arguments: searches.append(search_briefly(*arguments)))
    refused = room_up_to(lambda _: math.inf if searches else -1)
    result = prove(instance, focus=focus)
    assert refused
    assert result.details["proven"]
    assert "stopped_by" not in result.details
    assert_claims_hold(result, least)


@pytest.mark.parametrize("name", sampled(["J10_M3_s1", "awkward_J9_M3_s4"], "awkward_J9_M3_s4"))
@pytest.mark.parametrize("focus", [None, "makespan", "twet"])
def test_whichever_round_is_the_last_that_fits_no_claim_is_false(name, focus, no_heuristic, monkeypatch):
    """Rounds about length alone go on fitting, so the short end is proven while the cheap one may not be."""
    instance, least = proven_case(name)
    solutions_below = BandSearch.solutions_below
    monkeypatch.setattr(exact, "_improves_front", lambda *_: False)
    for fitting in range(8):

        def within_room(search, ceiling, rounds=iter(range(fitting))):  # noqa: B008
            if not search._subproblem.is_about_length and next(rounds, None) is None:
                raise OutOfRoomError
            return solutions_below(search, ceiling)

        monkeypatch.setattr(BandSearch, "solutions_below", within_room)
        result = prove(instance, focus=focus)
        assert fitting or not result.details["proven"]
        assert_claims_hold(result, least)


def test_a_retreat_keeps_the_step_that_it_gained(no_heuristic, room_up_to, monkeypatch):
    """No ceiling fits that is more than just high enough, so every round that widens has to retreat."""
    instance, least = proven_case("J8_M2_s1")
    monkeypatch.setattr(exact, "_improves_front", lambda *_: False)
    monkeypatch.setattr("upmsp.solvers.exact.proof._CLOSEST", math.inf)
    monkeypatch.setattr(Proof, "begin_at_short_end", lambda *_: None)
    room_up_to(lambda _: least[-1] + 1)
    [(first, last)] = prove(instance).details["proven_ranges"]
    assert (first <= least.index(least[-1]), last) == (True, None)


def test_a_proof_is_complete_if_the_short_end_reaches_the_rest(no_heuristic, room_up_to, monkeypatch):
    instance, least = proven_case("J8_M2_s1")
    refused = room_up_to(lambda deadline: math.inf if refused or deadline > 1.05 * least.count(math.inf) else -1)
    monkeypatch.setattr(exact, "Proof", lambda run, memory_mb, **_: Proof(run, memory_mb))
    result = prove(instance)
    assert (len(refused), result.details["proven"], result.details["proven_ranges"]) == (1, True, [[0, None]])


def test_each_further_search_is_longer(no_heuristic, room_up_to, monkeypatch):
    efforts = []
    monkeypatch.setattr(exact, "_improves_front", lambda _, effort: efforts.append(effort) or len(efforts) < 3)
    room_up_to(lambda _: -1)
    prove(generate(6, 2), focus="twet")
    assert efforts == [10, 100, 1000]


@pytest.mark.parametrize("name", sampled(["J10_M3_s1", "J8_M2_s1"], "J8_M2_s1"))
def test_out_of_memory_at_the_cheap_end_it_turns_to_the_short_one(name, monkeypatch):
    def fail(_):
        raise OutOfRoomError

    monkeypatch.setattr(Proof, "_prove_from_cheap_end", fail)
    instance, least = proven_case(name)
    result = prove(instance)
    [(first, last)] = result.details["proven_ranges"]
    assert (first, result.details["proven"], result.details["stopped_by"]) == (0, False, "memory")
    assert last > result.front.ideal[0]
    assert_claims_hold(result, least)


@pytest.mark.parametrize("size", [(exact.MAX_JOBS + 1, 2), (3, exact.MAX_MACHINES + 1)])
def test_an_instance_past_the_stated_size_is_refused(size):
    with pytest.raises(InputError, match=f"exact takes at most .* has {size[0]} and {size[1]}: use anneal"):
        prove(generate(*size))
