import numpy as np

from upmsp import generate
from upmsp.pareto.timing.plans import to_plans, to_sequences
from upmsp.solvers.anneal.merging import merge

BASE = [[0, 1, 2, 3, 4], [5, 6, 7, 8, 9]]


def merged(one, other, barred=None):
    instance = generate(10, 2)
    processing = instance.processing.copy()
    if barred:
        processing[barred] = np.nan
    shop = instance.replace(processing=processing).shop
    base, one, other, out = to_plans(shop, [BASE, one, other, BASE])
    return to_sequences(out) if merge(shop, base, one, other, out) else None


def test_changes_to_separate_stretches_are_joined_also_across_a_trade_of_tails():
    tails, late = [[0, 6, 7, 8, 9], [5, 1, 2, 3, 4]], [[0, 1, 2, 4, 3], [5, 6, 7, 8, 9]]
    assert merged(tails, late) == [[0, 6, 7, 8, 9], [5, 1, 2, 4, 3]]


def test_changes_to_one_link_are_not():
    assert merged([[1, 0, 2, 3, 4], BASE[1]], [[0, 2, 1, 3, 4], BASE[1]]) is None


def test_nor_are_changes_that_close_a_ring_or_give_a_job_a_barred_machine():
    assert merged([[0, 8, 9], [5, 6, 7, 1, 2, 3, 4]], [[0, 1, 2, 6, 7, 8, 9], [5, 3, 4]]) is None
    tails, late = [[0, 6, 7, 8, 9], [5, 1, 2, 3, 4]], [[0, 1, 2, 3, 9], [5, 6, 7, 8, 4]]
    assert merged(tails, late) == [[0, 6, 7, 8, 4], [5, 1, 2, 3, 9]]
    assert merged(tails, late, barred=(0, 4)) is None
