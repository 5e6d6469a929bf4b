"""What the index shows, and when."""

import re
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import pytest
import yaml

from tests.report.studies import at_point, commands, measured, rows, small
from upmsp import Instance, Job
from upmsp.problem.time.calendar import Calendar
from upmsp.report import comparison_tables, overview, provenance
from upmsp.report.answer import answer
from upmsp.report.colours import colours_of
from upmsp.report.figures.study import figure1_instances
from upmsp.report.study_pages import write_index
from upmsp.study.published import PAPER_ALGORITHMS
from upmsp.study.store.notices import mixed_processors

pytestmark = pytest.mark.usefixtures("scratch")


def index_of(summary):
    write_index(summary)
    return summary.study.layout.index.read_text()


def words_of(page):
    return re.sub(r"<[^>]*>", "", page.partition("The config, with")[0])


@pytest.mark.parametrize("comparisons", [[], [{"name": "two", "algorithms": ["a", "b"]}]])
def test_one_table_has_every_algorithm_whatever_the_comparisons(comparisons):
    twets = {"a": 50, "b": 55, "best": 48}
    settings = {"instances": small(*"stuvwxyz"), "algorithms": commands(*twets, "broken"), "comparisons": comparisons}
    summary = measured(settings, lambda _, name, __: name in twets and at_point(10, twets[name]))
    table = overview.algorithms(summary)
    shown = {heading: list(cells) for heading, *cells in zip(table.columns, *rows(table), strict=True)}
    assert shown["Algorithm"] == ["best", "a", "b", "broken"]
    assert shown["Normalised hypervolume"][:3] == ["1.0000", "0.5833", "0.0000"]
    assert (shown["Wins"][:3], shown["Runs"]) == (["8", "0", "0"], ["8", "8", "8", "0 of 8"])
    assert shown["p (Holm)"] == ["", "0.0234", "0.0234", ""]
    assert answer(summary)[0].startswith("best leads")
    assert set(summary.tidy_tables()["traces"]["algorithm"]) == set(twets)


def test_every_instance_has_its_fronts_and_a_link(figures):
    settings = {"instances": small("x", "lost"), "algorithms": commands("anneal", "mine")}
    page = index_of(measured(settings, lambda shop, name, _: shop.name == "x" and at_point(len(name), 9)))
    drawn, lost = re.findall(r'<a href="instances/(?:x|lost).html" title.*?</a>', page, re.DOTALL)
    assert re.findall(r'stroke="(#\w+)"', drawn) == list(colours_of(["anneal", "mine"]).values())
    assert "Best: mine" in drawn
    assert "Makespan 4 to 6" in drawn
    assert "No run finished" in lost


@pytest.mark.parametrize(
    ("algorithms", "failing", "quoted"),
    [
        (["anneal", "mine"], None, False),
        (["pamocs-ls", "mine"], None, False),
        (PAPER_ALGORITHMS, "mopso-ls", False),
        (PAPER_ALGORITHMS, None, True),
    ],
)
def test_the_paper_is_quoted_only_when_both_its_algorithms_ran(algorithms, failing, quoted, figures):
    settings = {"instances": ["S_J20_M3"], "algorithms": commands(*algorithms), "budget": {"seconds": 1}}
    summary = measured(settings, lambda _, name, __: name != failing and at_point(len(name), 9))
    words = words_of(index_of(summary))
    assert [each in words for each in ("Table 1", "paper's", "Figure 1", "19.14")] == [quoted] * 4
    assert ("19.14" in rows(comparison_tables.table1(summary))[0]) == quoted


def test_figure_1_has_the_smallest_and_the_largest_of_the_papers_instances():
    instances = ["M_J50_M4", "M_J50_M6", *small("tiny"), "S_J20_M3", "S_J30_M3"]
    summary = measured(
        {"instances": instances, "algorithms": commands(*PAPER_ALGORITHMS, "anneal")}, lambda *_: at_point(1, 1)
    )
    assert [each.instance for each in figure1_instances(summary)] == ["S_J20_M3", "M_J50_M6"]
    write_index(summary)
    drawn = summary.outputs.figure("figure1.svg").read_text()
    assert [colour in drawn for colour in colours_of(summary.algorithms).values()] == [True, True, False]


def test_figure_1_has_two_panels_also_with_one_of_the_papers_instances():
    settings = {"instances": ["S_J20_M3", *small("tiny")], "algorithms": commands(*PAPER_ALGORITHMS)}
    assert [each.jobs for each in figure1_instances(measured(settings, lambda *_: at_point(1, 1)))] == [6, 20]


def test_the_leaders_front_is_drawn_over_the_others():
    summary = measured(
        {"instances": small("x"), "algorithms": commands("a", "bbb", "cc")}, lambda _, name, __: at_point(len(name), 9)
    )
    assert overview.tiles(summary)[0].strokes[-1].colour == colours_of(summary.algorithms)["a"]


@pytest.mark.parametrize(("instances", "folded"), [("xy", True), ("uvwxyz", False)])
def test_a_table_of_tests_is_folded_away_if_none_could_be_made(instances, folded, figures):
    settings = {"instances": small(*instances), "algorithms": commands("a", "<b>_c")}
    page = index_of(measured(settings, lambda _, name, __: at_point(len(name), 9)))
    assert ("<summary>No pair could be tested" in page) == folded
    assert "&lt;b&gt;_<wbr>c" in page


@pytest.mark.parametrize(
    ("elsewhere", "words"),
    [
        (lambda instance, name: name == "b", "They meet on 2 instances"),
        (lambda instance, name: instance == "y", "met on equal terms"),
        (lambda instance, name: False, None),
    ],
)
def test_different_processors_are_named_above_the_results(elsewhere, words, figures):
    def run(shop, name, _):
        return replace(at_point(1, 1), cpu_model="Xeon" if elsewhere(shop.name, name) else "EPYC")

    top = index_of(measured({"instances": small("x", "y"), "algorithms": commands("a", "b")}, run)).partition(
        'id="algorithms"'
    )[0]
    assert [each in top for each in ("2 different processors", "Xeon", "EPYC", words or "processor")] == [
        bool(words)
    ] * 4


@pytest.mark.parametrize(
    ("budget", "changes", "mixed"),
    [
        ({"seconds": 1}, {"cpu_model": "Xeon"}, True),
        ({"seconds": 1}, {"cpu_model": ""}, True),
        ({"seconds": 1}, {"cpu_model": "Xeon", "seconds": 9}, True),
        ({"evaluations": 100}, {"cpu_model": "Xeon"}, False),
    ],
)
def test_the_page_and_the_console_agree_on_mixed_processors(budget, changes, mixed):
    usual = replace(at_point(1, 1), cpu_model="EPYC")
    settings = {"instances": small("x"), "algorithms": [*commands("a"), commands("b")[0] | {"budget": budget}]}
    summary = measured(settings, lambda _, name, __: replace(usual, **changes) if name == "b" else usual)
    on_page = [row[0] for row in rows(provenance.processors(summary.measures))]
    assert on_page == [line.partition(":")[0].strip() for line in mixed_processors(summary.study)[1:]]
    assert bool(on_page) == mixed


def test_a_dated_shops_makespans_are_dates():
    calendar = Calendar(datetime(2026, 3, 28, 22), "hours", "Europe/Berlin")
    shop = Instance(name="x", machines=["M"], jobs=[Job("A", 0, 0, 0, 1)], processing=[[1]], calendar=calendar)
    settings = {"instances": [{"name": "x", "file": "x.csv"}], "algorithms": commands("a")}
    summary = measured(settings, lambda *_: at_point(10, 1), shop)
    assert overview.tiles(summary)[0].ranges[0] == "Makespan Sun 2026-03-29 09:00"
    assert "Sun 2026-03-29 10:00" in rows(comparison_tables.hypervolumes(summary.overall, summary.calendars))[0]


def test_the_quick_study_can_find_every_difference_significant():
    quick = yaml.safe_load((Path(__file__).parents[2] / "config/quick.yaml").read_text())
    names = quick["algorithms"]
    settings = {"instances": quick["instances"], "algorithms": commands(*names)}
    summary = measured(settings, lambda _, name, __: at_point(100, 100 + names.index(name)))
    tests = [test for standing in summary.standings for test in standing.pairs] + [test for _, test in summary.claims]
    assert len(tests) == 5
    assert max(test.p_holm for test in tests) < 0.05
    assert summary.overall.friedman.p < 0.05
