import os
import signal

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


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Mark every test that needs a browser as slow, before `-m` chooses among them."""
    for item in items:
        if "browser" in item.fixturenames:
            item.add_marker(pytest.mark.slow)
