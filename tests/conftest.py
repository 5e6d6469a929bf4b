import os
import signal
from pathlib import Path

import pytest

from tests.compiling import compile_each_kernel_once, warm_up_solvers
from tests.work import count_work_in_bounds
from upmsp.study.running.cores import WITHIN_RUN


@pytest.fixture(scope="session", autouse=True)
def hearing_ctrl_c():
    """A shell starts background jobs with SIGINT ignored, and the tests that press Ctrl-C would then wait for hours."""
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, previous)


@pytest.fixture(scope="session", autouse=True)
def shared_compiling(tmp_path_factory):
    with pytest.MonkeyPatch.context() as monkeypatch:
        if worker := os.environ.get("PYTEST_XDIST_WORKER"):
            compile_each_kernel_once(monkeypatch, locks=tmp_path_factory.getbasetemp().parent)
            warm_up_solvers(int(worker.removeprefix("gw")))
        yield


@pytest.fixture(scope="session", autouse=True)
def never_waiting_for_cores():
    """Otherwise a test's timed runs would wait for those of other tests, and of any study on this machine."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv(WITHIN_RUN, "1")
        yield


@pytest.fixture
def bounds_by_work(monkeypatch):
    count_work_in_bounds(monkeypatch)


@pytest.fixture(params=["blank", pytest.param("rendered", marks=pytest.mark.slow)])
def figures(request, monkeypatch):
    """Run a test that does not look at a report's figures twice: with their files left blank, and slowly in full.

    The figures are plotted either way. Laying them out and rendering them takes most of a report's time.
    """

    def save_blank(_figure, target, **_):
        (target.write_text if isinstance(target, Path) else target.write)("<svg/>")

    if request.param == "blank":
        monkeypatch.setattr("matplotlib.figure.Figure.savefig", save_blank)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Mark every test that needs a browser as slow, before `-m` chooses among them."""
    for item in items:
        if "browser" in item.fixturenames:
            item.add_marker(pytest.mark.slow)
