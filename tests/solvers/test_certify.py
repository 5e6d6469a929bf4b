import functools
import itertools
import math
import os
import signal
from dataclasses import replace

import numpy as np
import pytest

from tests.brute_force import all_solutions
from tests.instances import UNITS, random_instance, random_sequences, rescaled, with_long_waits
from tests.proven import NAMES, assert_claims_hold, assert_feasible, proven_case
from tests.solvers import claims
from tests.sweeps import sweep
from upmsp import Bound, InputError, Instance, Job, evaluate, generate, solve
from upmsp.bounds import fitting, front_bound
from upmsp.bounds.front_bound import FrontBound
from upmsp.bounds.network import Resolution
from upmsp.solvers import certify
from upmsp.solvers import certify as certifier

pytestmark = pytest.mark.usefixtures("bounds_by_work")
bound = functools.partial(certify.bound, threads=1)


@pytest.fixture
def relaxation_alone(monkeypatch):
    """No search repairs a poor front, and no enumeration covers for the relaxation."""
    monkeypatch.setattr(certifier, "search_briefly", lambda *_: None)
    monkeypatch.setattr(certifier, "Proof", lambda *_: None)


def poor(instance, seed=0):
    return evaluate(instance, [random_sequences(instance, np.random.default_rng(seed))])


def assert_below(found, front):
    """At every corner of either, and halfway between corners."""
    assert all(left[0] < right[0] and left[1] >= right[1] for left, right in itertools.pairwise(found.outline))
    corners = sorted({makespan for makespan, _ in (*found.outline, *front.outline())})
    for at in [*corners, *((left + right) / 2 for left, right in itertools.pairwise(corners)), 2 * corners[-1]]:
        assert found.twet_at(at) <= front.twet_at(at) * (1 + 1e-12), at


@pytest.mark.parametrize("units", [*UNITS, "long waits"])
@sweep(8, 40)
def test_no_bound_is_above_the_front_of_all_solutions(seeds, units, relaxation_alone):
    shares = []
    for seed in seeds:
        instance = random_instance(seed, *[(6, 1), (5, 2), (4, 3), (3, 4)][seed % 4])
        if units in UNITS:
            instance = rescaled(instance, *UNITS[units])
        else:
            instance = with_long_waits(instance, np.random.default_rng(seed))
        best = evaluate(instance, list(all_solutions(instance)))
        result = bound(best if seed % 3 else poor(instance, seed), time_limit=0.3, threads=1 + seed % 2)
        assert_below(result.bound, best.front)
        shares += [result.bound.share] * bool(seed % 3)
    assert np.median(shares) > 0.9


@pytest.mark.parametrize("enumerates", [False, True])
@sweep(10, 60)
def test_what_a_bound_calls_proven_is_so(seeds, enumerates, request):
    if not enumerates:
        request.getfixturevalue("relaxation_alone")
    proven = 0
    for seed in seeds:
        instance, curves, options = claims.case(seed)
        result = bound(solve(instance, evaluations=[1, 2000][seed % 2], **options), time_limit=0.3 + 60 * enumerates)
        claims.check(result, curves)
        assert_below(result.bound, evaluate(instance, list(all_solutions(instance))).front)
        proven += result.details["proven"]
    assert proven == len(seeds) if enumerates else proven > len(seeds) / 12


@pytest.mark.parametrize("name", NAMES)
def test_the_relaxation_is_below_the_known_fronts(name, relaxation_alone):
    instance, least = proven_case(name)
    result = bound(solve(instance, evaluations=20_000), time_limit=2)
    assert all(result.bound.twet_at(makespan) <= twet for makespan, twet in enumerate(least))
    assert result.bound.twet_at(math.inf) >= 0.8 * least[-1]
    assert_claims_hold(result, least)


def test_a_small_shop_is_proven_from_a_poor_front():
    instance, least = proven_case("J10_M3_s1")
    result = bound(poor(instance), time_limit=600)
    assert (result.details["proven"], result.bound.share) == (True, 1)
    assert [result.bound.twet_at(makespan) for makespan in range(len(least))] == pytest.approx(least)
    assert_feasible(result)


def test_the_paths_alone_give_better_schedules(relaxation_alone, monkeypatch):
    monkeypatch.setattr(certifier, "finish_drafts", lambda run, drafts, _: run.add(np.array(list(drafts.values()))))
    instance = generate(20, 3)
    result = bound(poor(instance), time_limit=3)
    assert result.front.ideal[1] < 1.5 * result.bound.twet_at(math.inf) < poor(instance).front.ideal[1]
    assert_feasible(result)


def test_a_shop_too_large_for_paths_gets_a_weak_true_bound():
    jobs = [Job(f"J{j}", 10**6, 10**6, 1, 1) for j in range(4999)] + [Job("late", 0, 0, 0, 7, release=10)]
    instance = Instance(machines=["A", "B"], jobs=jobs, processing=[[2] * 5000, [6] * 5000])
    result = bound(poor(instance), time_limit=0.5)
    assert result.bound.weak
    assert 7400 < result.bound.least_makespan <= 7500
    assert result.bound.twet_at(10**6) == 7 * 12
    assert result.bound.twet_at(10**5) == pytest.approx(4999 * 900_000 + 7 * 12)


def test_a_crowd_of_tiny_jobs_does_not_set_the_buckets(relaxation_alone):
    times = [1] * 8 + [10**6] * 6
    jobs = [Job(f"J{j}", 0, 0, 0, int(time > 1)) for j, time in enumerate(times)]
    result = bound(solve(Instance(machines=["A"], jobs=jobs, processing=[times]), evaluations=5000), time_limit=5)
    assert 0.9 * 21e6 < result.bound.twet_at(math.inf) <= 21e6


def test_a_bound_that_meets_a_front_of_no_cost_is_not_weak(relaxation_alone):
    jobs = [Job(f"J{j}", 0, 1000, 1, 1) for j in range(6)]
    instance = Instance(machines=["A"], jobs=jobs, processing=[[5] * 6])
    assert not bound(poor(instance), time_limit=600).bound.weak


def test_ties_do_not_swell_a_core(relaxation_alone, monkeypatch):
    sizes, core_of = [], fitting.core_of
    monkeypatch.setattr(fitting, "_LARGEST_CORE", 600)
    monkeypatch.setattr(fitting, "core_of", lambda *given: sizes.append(given[1].sum()) or core_of(*given))
    jobs = [Job(f"J{j}", 0, 900, 0, 1) for j in range(20)]
    result = bound(poor(Instance(machines=["A"], jobs=jobs, processing=[range(90, 110)])), time_limit=2)
    assert max(sizes) == 600
    assert result.bound.twet_at(math.inf) > 0


def test_fits_that_give_way_after_each_round_still_converge(relaxation_alone, monkeypatch):
    monkeypatch.setattr(front_bound, "_TIME_SLICE", 0)
    instance, least = proven_case("J10_M2_s2")
    assert (
        0.95 * least[-1] < bound(solve(instance, evaluations=5000), time_limit=3).bound.twet_at(math.inf) <= least[-1]
    )


@pytest.mark.slow
def test_prices_converge_where_most_jobs_cost_nothing(relaxation_alone):
    rng = np.random.default_rng(3)
    times, dues, weights = rng.integers(1, 100, 40), rng.integers(350, 470, 40), rng.integers(1, 10, 40)
    jobs = [Job(f"J{j}", 0, int(dues[j]), 0, int(weights[j])) for j in range(40)]
    given = solve(Instance(machines=list("ABCD"), jobs=jobs, processing=[times] * 4), evaluations=50_000, focus="twet")
    assert bound(given, time_limit=10).bound.twet_at(math.inf) > 0.85 * given.front.ideal[1] > 0


def test_ctrl_c_returns_the_true_bound_so_far(relaxation_alone, monkeypatch):
    instance, least = proven_case("J10_M2_s2")
    calls, record = itertools.count(), FrontBound._record_curve

    def press(bound, *arguments):
        record(bound, *arguments)
        if next(calls) == 5:
            os.kill(os.getpid(), signal.SIGINT)
            while not bound._run.budget.halt[0]:
                pass

    monkeypatch.setattr(FrontBound, "_record_curve", press)
    result = bound(solve(instance, evaluations=5000), time_limit=600, threads=1)
    assert (result.interrupted, result.bound.interrupted, result.bound.weak) == (False, True, False)
    assert all(result.bound.twet_at(makespan) <= twet for makespan, twet in enumerate(least))


def test_a_second_bound_keeps_the_first_unless_a_schedule_beats_it():
    instance, least = proven_case("J8_M2_s1")
    first = bound(poor(instance), time_limit=600)
    assert bound(first, time_limit=0.001).bound.share == first.bound.share == 1
    claim = {"proven": True, "proven_ranges": [[0, None]]}
    false = replace(poor(instance), bound=Bound(poor(instance).front.outline(), 1), details=claim)
    mended = bound(false, time_limit=600)
    assert all(mended.bound.twet_at(makespan) <= twet for makespan, twet in enumerate(least))


@pytest.mark.parametrize(
    ("checksum", "details"),
    [("", {"proven_ranges": [[0, None]]}), ("another", {"proven_ranges": [[0, None]]}), (None, {})],
)
def test_claims_are_dropped_unless_they_name_this_instance_and_their_ranges(checksum, details, relaxation_alone):
    given = poor(generate(60, 2))
    claimed = replace(given, details={"proven": True} | details)
    if checksum is not None:
        claimed = replace(claimed, instance_checksum=checksum, bound=Bound(given.front.outline()[-1:], 1))
    result = bound(claimed, time_limit=0.001)
    assert (result.details["proven"], result.details["proven_ranges"]) == (False, [])
    assert result.bound.least_makespan < given.front.ideal[0]


@pytest.mark.parametrize("unknown", [9, 13])
def test_the_buckets_may_stop_short_of_the_front(unknown, relaxation_alone, monkeypatch):
    jobs = [Job(f"J{j}", 0, 0, 0, 1) for j in range(4)]
    instance = Instance(machines=["A"], jobs=jobs, processing=[[1] * 4], setup=np.full((1, 4, 4), 50))
    monkeypatch.setattr(certifier, "resolution_for", lambda *_: Resolution(1, 4 + unknown, 16, 1))
    assert 4 < bound(poor(instance), time_limit=5).bound.least_makespan <= 154


def test_a_bound_keeps_the_record_of_the_run():
    given = solve(generate(12, 2), "pamocs-ls", evaluations=500, seed=7)
    result = bound(given, time_limit=0.05)
    assert (result.algorithm, result.seed, result.evaluations, result.trace) == ("pamocs-ls", 7, 500, given.trace)
    assert all(result.front.twet_at(makespan) <= twet * (1 + 1e-12) for makespan, twet in given.front.outline())


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda result: result.instance, {}, "the result must be a Result"),
        (lambda result: replace(result, instance=None), {}, "without its instance"),
        (lambda result: replace(result, details={"max_makespan": "soon"}), {}, "max_makespan must be a number"),
        (lambda result: result, {"time_limit": None}, "the time limit must be a number"),
        (lambda result: result, {"threads": 0}, "threads must be"),
    ],
)
def test_bad_arguments_are_named(change, options, message):
    with pytest.raises(InputError, match=message):
        bound(change(poor(generate(3, 1))), **options)
