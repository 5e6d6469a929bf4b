"""Takes the manual's pictures again. Run it in a clone, after `make demo`; it needs Chromium."""

import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import Page, sync_playwright

IMAGES, INDEX = Path("docs/images"), Path("reports/quick/index.html")
SOLVE = (
    "solve examples/shop/shop.csv --setups examples/shop/shop.setups.csv --hours examples/shop/shop.hours.csv "
    '--start "2026-03-02 06:00" --time-unit hours --time-limit 2 --bound 5'
)
WIDTH, MARGIN = 1100, 16
WITHOUT_CONTROLS = ".on-screen, #choice > p:first-of-type, #verdict, #front-reset { display: none !important }"


def shoot(page: Page, first: str, last: str, name: str) -> None:
    """Save a screenshot from the top of one element to the bottom of another."""
    page.evaluate("scrollTo(0, 0)")
    top, bottom = (page.locator(selector).first.bounding_box() for selector in (first, last))
    height = bottom["y"] + bottom["height"] - top["y"] + 2 * MARGIN
    clip = {"x": 0, "y": max(top["y"] - MARGIN, 0), "width": WIDTH, "height": height}
    page.screenshot(path=IMAGES / name, clip=clip, full_page=True)


def main() -> None:
    """Take the manual's pictures of a run's page and of a study's report."""
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        report = Path(folder, "shop.html")
        subprocess.run([sys.executable, "-m", "upmsp", *shlex.split(SOLVE), "--report", report], check=True)
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": WIDTH, "height": 2 * WIDTH})
        page.goto(report.as_uri())
        page.click("[data-pick=balanced]")
        page.add_style_tag(content=WITHOUT_CONTROLS)
        shoot(page, "section.figure", "#summary", "plan.png")
        page.goto(INDEX.resolve().as_uri())
        shoot(page, "h1", ".tiles", "report.png")


if __name__ == "__main__":
    main()
