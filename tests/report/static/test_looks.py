"""A study's pages and a run's, on a phone, in dark mode and on paper."""

import contextlib
import io

import pytest
from matplotlib.colors import to_hex
from matplotlib.image import imread

from tests.report.studies import HOSTILE, commands, measured, sampled, small, write_pages
from upmsp import generate, write_report
from upmsp.report.figures.canvas import BACKGROUND, DARK_COLOURS

WIDTH, LONG = 390, "W" * 70
# The texts whose contrast with the nearest painted ground behind them is below 4.5:1.
FAINT_TEXTS = """() => {
    const luminance = (colour) => colour.match(/[\\d.]+/g).slice(0, 3).reduce((sum, part, index) => {
        return sum + [0.2126, 0.7152, 0.0722][index] * ((part / 255 + 0.055) / 1.055) ** 2.4;
    }, 0.05);
    const groundOf = (element) => {
        const colour = getComputedStyle(element).backgroundColor;
        return colour.startsWith("rgba") ? groundOf(element.parentElement) : colour;
    };
    const texts = "h1, h2, p, a, td, th, small, summary, label, button:enabled, .axes text";
    return [...document.querySelectorAll(texts)].filter((element) => {
        const style = getComputedStyle(element);
        const ratio = luminance(element.matches("text") ? style.fill : style.color) / luminance(groundOf(element));
        return Math.max(ratio, 1 / ratio) < 4.5;
    }).map((element) => element.textContent);
}"""


@pytest.fixture
def device():
    return {"viewport": {"width": WIDTH, "height": 800}, "color_scheme": "dark"}


@pytest.fixture(scope="module")
def pages(tmp_path_factory):
    with contextlib.chdir(folder := tmp_path_factory.mktemp("looks")):
        settings = {"instances": small(LONG, HOSTILE), "algorithms": commands("pamocs-ls", "mopso-ls", LONG), "runs": 2}
        summary = measured(
            settings, lambda shop, name, seed: (name, seed) != (LONG, 2) and sampled(shop, len(name), seed)
        )
        write_pages(summary)
        write_report(sampled(generate(12, 3), 50, 1), "run.html")
    paths = {"index": summary.study.layout.index, "instance": summary.outputs.page(LONG), "run": "run.html"}
    return {name: (folder / path).as_uri() for name, path in paths.items()}


def corner_of(element):
    return to_hex(imread(io.BytesIO(element.screenshot()))[2, 2])


@pytest.mark.parametrize("name", ["index", "instance", "run"])
def test_a_page_fits_a_phone_and_is_dark_on_screen_only(page, pages, name):
    page.goto(pages[name])
    page.wait_for_selector(".tiles" if name == "index" else "#gantt[data-makespan]")
    page.eval_on_selector_all("details", "all => all.forEach((each) => (each.open = true))")
    assert page.evaluate("document.documentElement.scrollWidth") == WIDTH
    for media, scheme, ground in [
        ("screen", "dark", DARK_COLOURS[BACKGROUND]),
        ("screen", "light", BACKGROUND),
        ("print", "dark", BACKGROUND),
    ]:
        page.emulate_media(media=media, color_scheme=scheme)
        assert page.evaluate(FAINT_TEXTS) == []
        assert corner_of(page.locator("footer")) == ground
        assert name == "run" or corner_of(page.locator("figure img").first) == ground
