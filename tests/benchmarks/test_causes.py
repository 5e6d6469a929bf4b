import subprocess
import sys

import pytest

from benchmarks.common import PROJECT

PROGRAM = """
import upmsp
from benchmarks.causes import mopso_as_worded
from upmsp.solvers.warming import _warm
assert "as-worded" in _warm
assert mopso_as_worded.solve(upmsp.generate(6, 2), seed=1, threads=1, time_limit=0.2).front
"""


@pytest.mark.slow
def test_the_worded_mopso_loads_its_kernels_before_its_clock_starts():
    subprocess.run([sys.executable, "-c", PROGRAM], cwd=PROJECT, check=True)
