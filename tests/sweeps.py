"""Long sweeps, of which `make test` runs a sample and `make test-all` the whole."""

import pytest


def sweep(sample, whole):
    """Give a test `seeds`: a range of `sample` seeds, and in a slow variant one of `whole`."""
    ranges = [pytest.param(range(sample), id="sample"), pytest.param(range(whole), id="whole", marks=pytest.mark.slow)]
    return pytest.mark.parametrize("seeds", ranges)


def sampled(values, *quick):
    """Return the values of a parameter, with all but the `quick` ones marked as slow."""
    assert all(value in values for value in quick)
    return [value if value in quick else pytest.param(value, marks=pytest.mark.slow) for value in values]
