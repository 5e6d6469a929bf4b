import os
import shutil

import pytest

from tests.report.driving import open_viewer
from upmsp.report.run_page import write_report

BROWSERS = ("chromium", "chromium-browser", "google-chrome")


@pytest.fixture(scope="module")
def browser():
    executable = next(filter(None, map(shutil.which, BROWSERS)), None)
    if executable is None:
        stop = pytest.fail if os.environ.get("UPMSP_REQUIRE_BROWSER") else pytest.skip
        stop("there is no Chromium on PATH to open the pages with")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=executable)


@pytest.fixture
def device():
    return {"viewport": {"width": 1200, "height": 1000}}


@pytest.fixture
def page(browser, device):
    """A page with the network off, far from any shop's zone.

    The test fails on a console error, a failed load or a request to any host.
    """
    faults = []
    with browser.new_context(offline=True, timezone_id="America/St_Johns", **device) as context:
        page = context.new_page()
        page.set_default_timeout(20_000)
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("pageerror", faults.append)
        page.on("requestfailed", lambda request: faults.append(request.url))
        page.on(
            "request", lambda request: request.url.startswith(("file:", "data:", "blob:")) or faults.append(request.url)
        )
        yield page
    assert faults == []


@pytest.fixture
def show(page, tmp_path):
    def show(result):
        path = tmp_path / "mon rapport é.html"
        write_report(result, path)
        assert list(tmp_path.iterdir()) == [path]
        open_viewer(page, path)
        return result

    return show


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
