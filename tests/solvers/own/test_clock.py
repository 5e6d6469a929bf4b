"""What is on a function's clock. Loading is made slow by moving the clocks of its process, so no test is timed."""

import pickle
import time

import pytest

import upmsp
from upmsp.solvers.own.contract import IMPORT_SECONDS, LOADING_SECONDS, RunSettings
from upmsp.solvers.own.function import _reason_to_stop
from upmsp.solvers.own.inbox import new_inbox
from upmsp.solvers.own.preloading import names_used
from upmsp.solvers.own.process import StopReason

SHOP = upmsp.generate(6, 2)
# The names are put together at the last moment, so that nothing is loaded beforehand.
HIDDEN = """
import importlib, sys, time

skipped, monotonic, process_time = [0], time.monotonic, time.process_time
time.monotonic, time.process_time = lambda: monotonic() + skipped[0], lambda: process_time() + skipped[0]

def skip(event, arguments):
    if event == "open" and str(arguments[0]).endswith(".nbi"):
        skipped[0] += 1000
    if event == "exec" and getattr(arguments[0], "co_filename", "").endswith("pareto/archive.py"):
        skipped[0] += 1000

def search(instance):
    assert "numba" not in sys.modules
    sys.addaudithook(skip)
    package = importlib.import_module("UPMSP".lower())
    result = getattr(package, "EVALUATE".lower())(instance, [[[0, 1, 2], [3, 4, 5]]])
    yield result.solutions[0]
    yield from getattr(package, "SOLVE".lower())(instance, evaluations=50, threads=1).solutions
    assert skipped[0] >= 3000
    skipped[0] += 100
    yield [[0, 1, 2, 3, 4, 5], []]
"""


def test_loading_is_off_the_clock_and_the_functions_own_time_is_on_it(tmp_path):
    (tmp_path / "hidden.py").write_text(HIDDEN)
    result = upmsp.solve(SHOP, f"{tmp_path}/hidden.py:search", time_limit=900, threads=1)
    assert 100 <= result.seconds < 900
    assert 100 <= result.cpu_seconds < 900
    assert result.details["late_solutions"] == 0


def test_a_function_that_names_the_packages_calls_finds_their_kernels_loaded():
    def search(instance):
        from numba.core import event

        shifts = instance.replace(hours=upmsp.Hours(period=24, open=[(0, 8)]))
        with event.install_recorder("numba:compiler_lock") as loads:
            result = upmsp.evaluate(shifts, upmsp.solve(shifts, evaluations=50, threads=1).solutions)
            assert result.front.hypervolume((10**6, 10**9)) > result.schedule().makespan
        assert not loads.buffer
        return result

    assert upmsp.solve(SHOP.replace(hours=upmsp.Hours(closed=[(5, 9)])), search, evaluations=10**6).solutions


@pytest.mark.parametrize(
    "helper", ["from upmsp import solve; self.bound", "import upmsp as u; u.solve", "from upmsp import *; solve()"]
)
def test_names_are_found_in_a_helper_that_is_not_imported_yet_but_not_in_a_main_block(tmp_path, monkeypatch, helper):
    main = "if __name__ == '__main__':\n    import upmsp; upmsp.bound"
    (tmp_path / "mine.py").write_text(f"def search(instance):\n    from parts import helper\n{main}")
    monkeypatch.setattr("upmsp.solvers.own.preloading._loaded_files", lambda _: [tmp_path / "mine.py"])
    call = pickle.dumps(("mine.py:search", {"solver": "mopso-ls"}))
    assert names_used(print, call) == set()
    (tmp_path / "parts").mkdir()
    (tmp_path / "parts/helper.py").write_text(helper)
    assert names_used(print, call) & {"solve", "mopso-ls", "bound"} == {"solve", "mopso-ls"}


@pytest.mark.parametrize(
    ("launched", "started", "loading", "paused", "reason"),
    [
        (IMPORT_SECONDS - 50, None, 0, None, None),
        (IMPORT_SECONDS + 200, None, 0, None, StopReason.IMPORTS),
        (IMPORT_SECONDS + 200, None, 250, None, None),
        (500, 1, 0, None, None),
        (500, 101, 0, None, StopReason.TIMEOUT),
        (500, 400, 399, None, None),
        (500, 400, 0, 399, None),
        (5000, 1, 0, LOADING_SECONDS + 1, StopReason.KERNELS),
    ],
)
def test_imports_and_loading_do_not_count_towards_the_timeout_but_have_an_end(
    monkeypatch, launched, started, loading, paused, reason
):
    """`launched`, `started` and `paused` are that many seconds ago."""
    monkeypatch.setattr(time, "monotonic", lambda: 10_000)
    with new_inbox(RunSettings(1, 1, None, 9)) as inbox:
        status = inbox.status
        status.started, status.paused = (10_000 - ago if ago else 0 for ago in (started, paused))
        status.loading = loading
        assert _reason_to_stop(inbox, 10_000 - launched, timeout=100) == reason


def test_an_import_that_hangs_is_ended(tmp_path, monkeypatch):
    (tmp_path / "stuck.py").write_text("import time; time.sleep(3600)")
    monkeypatch.setattr("upmsp.solvers.own.function.IMPORT_SECONDS", 0)
    monkeypatch.setattr("upmsp.solvers.own.function.default_timeout", lambda _: 0.1)
    with pytest.raises(upmsp.InputError, match="still importing"):
        upmsp.solve(SHOP, f"{tmp_path}/stuck.py:search")
