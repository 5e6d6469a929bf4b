import gc

import pytest

from upmsp.solvers import warming


@pytest.mark.parametrize("thresholds", [(500, 5, 7), (0, 10, 10)])
def test_a_warm_up_leaves_the_garbage_collector_as_the_user_set_it(monkeypatch, request, thresholds):
    usual = gc.get_threshold()
    request.addfinalizer(lambda: gc.set_threshold(*usual))
    monkeypatch.setattr(warming, "_warm", {})
    gc.set_threshold(*thresholds)
    warming.warm_up("pamocs-ls")
    assert gc.get_threshold() == thresholds
