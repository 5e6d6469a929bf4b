import itertools

import numpy as np
import pytest

from tests.instances import UNITS, random_instance, random_sequences, rescaled
from tests.sweeps import sweep
from upmsp import Instance, Job, evaluate, generate
from upmsp.pareto.timing.plans import to_sequences
from upmsp.search.budget import Budget
from upmsp.search.local_search import LocalSearch
from upmsp.search.moves import INSERTION, SWAP
from upmsp.search.run import SolverRun


def started(instance, seed=0, evaluations=10**9, threads=1):
    run = SolverRun(instance, Budget(evaluations=evaluations), threads=threads)
    run.offer([random_sequences(instance, np.random.default_rng(seed))])
    return run


def places(sequences):
    return [(machine, position) for machine, jobs in enumerate(sequences) for position in range(len(jobs))]


def swaps(sequences):
    for (a, i), (b, k) in itertools.combinations(places(sequences), 2):
        changed = [list(jobs) for jobs in sequences]
        changed[a][i], changed[b][k] = changed[b][k], changed[a][i]
        yield changed


def insertions(sequences):
    for a, i in places(sequences):
        for b in range(len(sequences)):
            for position in range(len(sequences[b]) + (a != b)):
                changed = [list(jobs) for jobs in sequences]
                changed[b].insert(position, changed[a].pop(i))
                yield changed


@pytest.mark.parametrize(("kind", "neighbours"), [(SWAP, swaps), (INSERTION, insertions)])
@sweep(50, 150)
def test_a_neighbourhood_is_searched_whole_and_each_neighbour_counted_once(seeds, kind, neighbours):
    for seed in seeds:
        instance = random_instance(seed)
        run = started(instance, seed)
        start = to_sequences(run.archive.plans[0])
        distinct = {
            tuple(map(tuple, changed))
            for changed in neighbours(start)
            if changed != start and all(instance.eligible[k, jobs].all() for k, jobs in enumerate(changed))
        }
        found = LocalSearch(run).expand(run.archive, kind).front(instance)
        expected = evaluate(instance, [start, *distinct]).front
        assert run.budget.spent == len(distinct), seed
        makespans = np.arange(0, instance.shop.horizon, 0.5)
        np.testing.assert_allclose(*([front.twet_at(time) for time in makespans] for front in (found, expected)))


def assert_screening_changes_nothing(instance, seed, evaluations):
    outcomes = []
    for screening, threads in ((False, 1), (True, 1 + seed % 3)):
        run = started(instance, seed, evaluations, threads)
        archive = LocalSearch(run, screening).improve(run.archive)
        outcomes.append((archive.lines.tolist(), archive.plans.tolist(), run.budget.spent))
    assert outcomes[0] == outcomes[1], (instance.name, seed)


@pytest.mark.parametrize("units", UNITS)
@sweep(40, 200)
def test_screening_is_exact_on_awkward_instances(seeds, units):
    for seed in seeds:
        assert_screening_changes_nothing(rescaled(random_instance(seed, 1 + seed % 20), *UNITS[units]), seed, 30_000)


def of_mixed_sizes(seed):
    """Differences of a few units between numbers that single precision cannot tell apart."""
    rng = np.random.default_rng(seed)
    n_jobs, n_machines = rng.integers(2, 16), rng.integers(1, 4)
    unit, offset, heavy = (10 ** rng.integers(most) for most in (7, 10, 8))

    def times(most, *shape):
        return rng.integers(most, size=shape) * unit + rng.integers(1, 4, shape)

    due, release = offset + times(8 * n_jobs // n_machines, n_jobs), offset * rng.integers(2)
    weights = rng.integers(5, size=(2, n_jobs)) + heavy * (rng.random((2, n_jobs)) < 0.2)
    rows = np.column_stack((due, due + times(3, n_jobs), *weights)).tolist()
    return Instance(
        machines=[f"M{number}" for number in range(n_machines)],
        jobs=[Job(f"J{number}", *row, int(release)) for number, row in enumerate(rows)],
        processing=times(10, n_machines, n_jobs),
        setup=times(3, n_machines, n_jobs, n_jobs),
    )


@sweep(80, 400)
def test_screening_allows_for_its_rounding(seeds):
    for seed in seeds:
        assert_screening_changes_nothing(of_mixed_sizes(seed), seed, 20_000)


@pytest.mark.parametrize(
    "shape", [{}, {"due_range": 1, "due_tightness": 0.6}, {"setup_severity": 2, "eligibility": 0.4}]
)
def test_screening_is_exact_on_generated_instances(shape):
    for seed, size in enumerate([(30, 3), (64, 9)]):
        assert_screening_changes_nothing(generate(*size, **shape), seed, 250_000)


def test_the_search_ends_with_no_insertion_left_to_improve_the_front():
    run = started(generate(12, 3))
    archive = LocalSearch(run).improve(run.archive)
    solutions = [to_sequences(plan) for plan in archive.plans]
    assert (archive.visited & INSERTION).all()
    neighbours = [changed for sequences in solutions for changed in insertions(sequences)]
    assert evaluate(run.instance, solutions + neighbours).front == archive.front(run.instance)
