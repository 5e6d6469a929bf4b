"""Working the interactive view as a user does, with the mouse."""

import csv

NUMBERS = ("setup", "start", "completion", "earliness", "tardiness", "penalty")
_ROWS = """rows => rows.map((row) => {
    const headings = [...row.closest("table").tHead.rows].at(-1).cells;
    const text = (cell) => [...cell.childNodes].map((node) => node.nodeName === "SMALL" ? "" : node.textContent);
    return Object.fromEntries([...row.cells].map((cell, index) => [headings[index].textContent, text(cell).join("")]));
})"""


def open_viewer(page, path):
    page.goto(path.resolve().as_uri())
    page.wait_for_selector("#gantt[data-makespan]")


def pixel_of(page, point):
    page.locator("#front").scroll_into_view_if_needed()
    return page.evaluate(
        """([makespan, twet]) => {
            const { svg, x, y } = viewer.chart, box = svg.getBoundingClientRect();
            return [box.left + x.pixel(makespan), box.top + y.pixel(twet)];
        }""",
        list(point),
    )


def shown_after(page, action):
    """The makespan and TWET of the Gantt chart that an action brings up."""
    page.evaluate("delete document.getElementById('gantt').dataset.makespan")
    action()
    gantt = page.wait_for_selector("#gantt[data-makespan]")
    return float(gantt.get_attribute("data-makespan")), float(gantt.get_attribute("data-twet"))


def click_front(page, point):
    return shown_after(page, lambda: page.mouse.click(*pixel_of(page, point)))


def type_deadline(page, deadline):
    def enter():
        page.fill("#deadline", repr(deadline))
        page.press("#deadline", "Enter")

    return shown_after(page, enter)


def type_date(page, date):
    return shown_after(page, lambda: page.fill("#deadline-date", date))


def table_rows(page, selector):
    """The rows of the tables within an element, by heading and without the notes under their cells."""
    return page.eval_on_selector_all(f"{selector} tbody tr", _ROWS)


def downloaded_rows(page):
    with page.expect_download() as download:
        page.click("#download")
    with download.value.path().open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def middle(piece):
    return (piece.start[0] + piece.end[0]) / 2, (piece.start[1] + piece.end[1]) / 2
