import numpy as np
import pytest

from upmsp.solvers.anneal.metropolis import TALLY
from upmsp.solvers.anneal.move_mix import MoveMix
from upmsp.solvers.anneal.moves.kinds import KINDS, MACHINES, SETUPS, TWINS
from upmsp.solvers.anneal.parameters import Parameters


def test_only_kinds_that_a_shop_has_a_use_for_are_drawn():
    drawn = set(KINDS["name"][MoveMix(MACHINES, Parameters()).draws])
    assert "cycle" in drawn
    assert not drawn & {"relink", "trade batches", "trade tails"}


def test_a_kind_that_gains_nothing_keeps_only_its_least_time():
    mix, tally = MoveMix(MACHINES | SETUPS | TWINS, Parameters(least_time=0.2)), np.zeros(len(KINDS), TALLY)
    before = np.bincount(mix.draws)
    tally["proposed"], tally["effort"] = 1e4, 1e4 * KINDS["effort"]
    tally["gain"] = KINDS["effort"] * (KINDS["name"] != "trade tails")
    mix.learn(tally)
    change = dict(zip(KINDS["name"], np.bincount(mix.draws) / before, strict=True))
    assert change["trade tails"] / change["cycle"] == pytest.approx(0.2, rel=0.1)
