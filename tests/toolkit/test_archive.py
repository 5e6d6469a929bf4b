from copy import deepcopy

import numpy as np
import pytest

import upmsp
from tests.sweeps import sweep
from tests.toolkit.shops import any_shop, front_of, least_twet, random_solution
from upmsp.toolkit import Archive, Population, Solution

SHOP = upmsp.generate(4, 2)
WHOLE = [[0, 1], [2, 3]]


@sweep(40, 600)
def test_an_archive_keeps_the_joint_front_and_dominates_what_would_add_nothing(seeds):
    for seed in seeds:
        shop, rng = any_shop(seed), np.random.default_rng(seed)
        archive, solutions = Archive(shop), [random_solution(shop, rng) for _ in range(8)]
        for solution in solutions:
            before, is_dominated = archive.hypervolume((1000, 10**5)), archive.dominates(solution)
            assert archive.add(solution) != is_dominated
            assert (archive.hypervolume((1000, 10**5)) > before) != is_dominated, seed
        front = front_of(shop, [solution.sequences for solution in solutions])
        assert archive.hypervolume((1000, 10**5)) == pytest.approx(front.hypervolume((1000, 10**5)))
        for makespan in rng.uniform(0, 80, 5) if archive else ():
            end = max(makespan, front.ideal[0])
            assert archive.best_by(makespan).twet_at(end) == pytest.approx(least_twet(solutions, end))


@sweep(60, 600)
def test_the_nearest_piece_is_nearest_by_dense_sampling_even_where_curves_cross(seeds):
    for seed in seeds:
        shop, rng = any_shop(seed, 6), np.random.default_rng(seed)
        archive, solution = Archive(shop, [random_solution(shop, rng) for _ in range(3)]), random_solution(shop, rng)
        front, curve = archive.front, Archive(shop, solution).front
        if front and curve:
            ideal, nadir = np.array(front.ideal), np.array(front.nadir)
            scale = nadir - ideal if front.ideal != front.nadir else np.maximum(nadir, 1e-9)
            points = np.concatenate([np.linspace(piece.start, piece.end, 300) for piece in curve]) / scale
            step = max(np.linalg.norm(np.subtract(each.start, each.end) / scale) for each in [*front, *curve]) / 299
            apart = {
                piece: np.linalg.norm(np.linspace(piece.start, piece.end, 300)[:, None] / scale - points, axis=2).min()
                for piece in front
            }
            assert apart[archive.nearest(solution)] <= min(apart.values()) + step + 1e-9, seed


@pytest.mark.parametrize("given", [WHOLE, [WHOLE], np.array([WHOLE]), iter([WHOLE]), upmsp.evaluate(SHOP, [WHOLE])])
def test_solutions_may_be_given_in_plain_forms(given):
    assert list(Archive(SHOP, given)) == [Solution(SHOP, WHOLE)]


def test_archives_and_populations_can_be_joined_and_copied_without_their_instance():
    other = [[0, 1, 2, 3], []]
    parts = [Archive(SHOP, WHOLE), Population(SHOP, [other, WHOLE]), Solution(SHOP, other)]
    assert [each.sequences for each in Population(SHOP, parts)] == [WHOLE, other, WHOLE, other]
    assert Population(SHOP, [*parts, WHOLE])[4] == parts[0][0]
    assert [Population(SHOP, part)[0].instance for part in deepcopy(parts)] == [SHOP] * 3


def test_an_archive_keeps_what_another_thread_adds_in_the_middle_of_a_call():
    archive, first, second = Archive(SHOP), [[0, 1], [2, 3]], [[3, 2], [1, 0]]

    def slowly():
        archive.add(second)
        yield first

    archive.add(slowly())
    assert (
        archive.front.outline()
        == Archive(SHOP, [second, first]).front.outline()
        != Archive(SHOP, first).front.outline()
    )


def test_a_copy_goes_its_own_way_and_its_solutions_can_be_evaluated():
    archive = Archive(SHOP, [[0, 1, 2, 3], []])
    copy = Archive(SHOP, archive)
    assert copy.add(WHOLE)
    assert len(archive) == 1
    assert upmsp.evaluate(SHOP, copy).front == copy.front != archive.front


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Archive(SHOP, [WHOLE, [[1, 2], [3, 4]]]), "solution 1: machine 'M2': 4 is not a job index"),
        (lambda: Archive(SHOP, [WHOLE, [[0, 1], [3]]]), r"solution 1 is partial: job 2 \('J3'\) is missing"),
        (lambda: Archive(SHOP).dominates(Solution(SHOP)), "partial"),
        (lambda: Archive(SHOP, Solution(upmsp.generate(4, 2, seed=9), WHOLE)), "of another instance"),
        (lambda: Archive(SHOP).add(Archive(upmsp.generate(5, 2))), "of another instance"),
        (lambda: Archive(SHOP).best_by(), "the archive is empty"),
        (lambda: Archive(SHOP).nearest(Solution(SHOP)), "the archive is empty"),
    ],
)
def test_what_would_spoil_a_front_is_refused(call, message):
    with pytest.raises(upmsp.InputError, match=message):
        call()
