import contextlib
import csv
import re
from dataclasses import replace

import pytest

from tests.report.driving import click_front, middle, open_viewer
from tests.report.studies import HOSTILE, at_point, commands, measured, rows, sampled, small, write_pages
from upmsp.pareto.front import Front
from upmsp.report.answer import answer
from upmsp.report.comparison_tables import claims, table1
from upmsp.report.provenance import iterations
from upmsp.report.study_pages import write_index, write_instance_page
from upmsp.study import published
from upmsp.study.analysis import notices
from upmsp.study.analysis.scope import scopes
from upmsp.study.layout import Trial, TuningOutcome

SAMPLES = {"pamocs-ls": 300, "mopso-ls": 30, HOSTILE: 100}
TUNING = {
    "instances": small("train"),
    "budget": {"seconds": 1},
    "spaces": {"mopso-ls": {"gprob": {"low": 0.1, "high": 0.9}}},
}
OUTCOME = TuningOutcome(
    algorithm="mopso-ls",
    published={"gprob": 0.5},
    best={"gprob": 0.125},
    adopted=False,
    verdict="Not better on fresh seeds.",
    parameters={},
    trials=[Trial(number=0, parameters={}, score=1), Trial(number=1, parameters={}, score=1.1)],
    instances=["train"],
    seeds=[1],
    validation_seeds=[2, 3],
    published_scores=[1, 1],
    best_scores=[0.9, 1],
    p_value=None,
)


def run(instance, algorithm, seed):
    if (algorithm, seed) == (HOSTILE, 2):
        return None
    cpu_seconds = 0.2 if (instance.name, algorithm, seed) == ("S_J20_M3", "mopso-ls", 1) else 2
    spent = {
        "threads": 2,
        "seconds": 1.0,
        "cpu_seconds": cpu_seconds,
        "evaluations": 9,
        "details": {"iterations": 40 + seed} | ({"local_searches": seed} if algorithm == "mopso-ls" else {}),
    }
    return replace(sampled(instance, SAMPLES[algorithm], seed), **spent)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """The folder of a report with a failed run, a starved run, tuning, thread variants and awkward names."""
    folder = tmp_path_factory.mktemp("mon étude")
    with contextlib.chdir(folder):
        algorithms = [*commands("pamocs-ls", "mopso-ls"), {**commands("mopso-ls")[0], "name": HOSTILE, "threads": 1}]
        instances = ["S_J20_M3", {"name": HOSTILE, "file": "mine.csv"}]
        settings = {"instances": instances, "algorithms": algorithms, "runs": 3, "tuning": TUNING}
        summary = measured(settings, run, tunings=[OUTCOME])
        write_pages(summary)
        yield summary


def test_the_index_leads_with_the_answer_and_the_trouble(page, study):
    page.goto(study.study.layout.index.resolve().as_uri())
    order = page.eval_on_selector_all("body > [id]", "all => all.map(each => each.id)")
    assert " ".join(order) == (
        "answer failed starved algorithms fronts targets comparison-all comparison-paper "
        "table1 scaling tuning provenance"
    )
    assert page.inner_text("#answer").startswith("There is no verdict, since starved runs could overturn it")
    assert re.search(r"2 instances: [\d.]+% for pamocs-ls, ", page.inner_text("#answer"))
    assert "Every run finished" not in page.inner_text("#answer")
    assert page.inner_text("#failed h2") == "2 failed runs"
    assert page.inner_text("#failed").count(HOSTILE) == 5
    assert page.inner_text("#starved tbody").split() == ["S_J20_M3", "mopso-ls", "1", "2", "1.0", "0.20"]
    text = page.inner_text("body")
    for expected in ("The paper, on other instances", "19.14", "42 (41 to 43)", "gprob\t0.5\t0.125\t0.5", "too few"):
        assert expected in text
    assert page.evaluate("window.ran") is None


def test_the_console_counts_starved_runs_too(study):
    (line,) = notices.starved_runs("s", study.measures)
    assert line.startswith("Starved of CPU, and so understated: 1 run. To repeat them: upmsp rerun s --flagged")


def test_every_algorithms_front_on_an_instance_page_gives_its_own_schedules(page, study):
    open_viewer(page, study.outputs.page("S_J20_M3"))
    instance = study.study.instance("S_J20_M3")
    for place, algorithm in enumerate(SAMPLES):
        for index, box in enumerate(page.locator("#legend input").all()):
            box.set_checked(index == place)
        results = [result for seed in (1, 2, 3) if (result := run(instance, algorithm, seed))]
        for piece in Front.pooled([result.front for result in results]).pieces[:2]:
            makespan, twet = click_front(page, middle(piece))
            schedule = results[piece.solution].schedule(makespan)
            assert (makespan, twet) == pytest.approx((schedule.makespan, schedule.twet))
            assert page.text_content("#source") == f"{algorithm}, seed {results[piece.solution].seed}"


@pytest.mark.usefixtures("scratch")
@pytest.mark.parametrize(("runs", "words"), [(3, "take four runs"), (4, "0.0286")])
def test_an_instances_runs_are_tested_once_there_are_enough(runs, words):
    settings = {"instances": small("x"), "algorithms": commands("a", "b"), "runs": runs}
    summary = measured(settings, lambda shop, name, _: sampled(shop, 200 if name == "a" else 1, 1))
    write_instance_page(scopes(summary.study)["x"])
    assert words in summary.outputs.page("x").read_text()


def test_local_searches_stand_beside_iterations_for_those_who_count_them(study):
    table = iterations(study)
    assert table.groups == [("", 1), ("Outer iterations", 3), ("Local searches", 1)]
    assert table.columns[-1] == "mopso-ls"
    assert rows(table)[0] == ["S_J20_M3", *["42 (41 to 43)"] * 3, "2 (1 to 3)"]


def test_a_link_leads_to_the_page_of_an_awkward_name(page, study):
    page.goto(study.study.layout.index.resolve().as_uri())
    page.get_by_role("link", name=HOSTILE).first.click()
    page.wait_for_selector("#gantt[data-makespan]")
    page.wait_for_load_state()
    assert page.inner_text("h1") == HOSTILE
    assert page.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True] * 6


def test_every_link_has_its_file_and_assets_are_stored_once(study):
    pages = list(study.study.layout.reports.rglob("*.html"))
    assert len(pages) == 3
    for path in pages:
        links = re.findall(r'(?:href|src)="(?!data:|#)([^"]+)"', path.read_text())
        assert [link for link in links if not (path.parent / link).is_file()] == []
        assert "class Chart" not in path.read_text()


def test_names_stay_text_in_csv(study):
    with study.outputs.table("table1.csv").open(encoding="utf-8-sig") as file:
        written = [(row["instance"], row["in_average"]) for row in csv.DictReader(file)]
    assert written == [("S_J20_M3", "True")] * 2 + [(f"'{HOSTILE}", "False")] * 2


def test_table_1_averages_the_generated_rows_and_lists_own_ones_after(study):
    generated, average, own = rows(table1(study))
    assert generated[:4] + generated[6:] == ["1", "20", "3", "S_J20_M3", "19.14", "0.00"]
    assert average == ["", "", "", "Average", *generated[4:]]
    assert own[0] == "own"


@pytest.mark.usefixtures("scratch")
@pytest.mark.parametrize(
    ("outcome", "reference", "sentence"),
    [
        (lambda shop, name, seed: None, {}, "No run finished"),
        (lambda shop, name, seed: sampled(shop, 5, 1), {}, "a and b tie"),
        (lambda shop, name, seed: sampled(shop, 5, 1), {"points": {"x": (1, 1)}}, "Every hypervolume is zero"),
        (lambda shop, name, seed: sampled(shop, 5, 1) if name == "a" else None, {}, "Only a has results"),
    ],
)
def test_a_study_with_nothing_to_test_says_so(outcome, reference, sentence, figures):
    comparisons = [{"name": "all", "reference": reference}]
    summary = measured({"instances": small("x"), "algorithms": commands("a", "b"), "comparisons": comparisons}, outcome)
    write_pages(summary)
    assert sentence in summary.study.layout.index.read_text()
    for path in summary.study.layout.reports.rglob("*"):
        if path.suffix in (".html", ".csv", ".tex"):
            text = re.sub(r"<script.*?</script>", "", path.read_text())
            assert not re.search(r"\b(nan|NaN|None|inf|NA)\b|p = ", text), path


@pytest.mark.usefixtures("scratch")
def test_the_papers_claims_are_tested_by_size():
    names = list(published.DEVIATIONS)[:12]
    settings = {"instances": names, "algorithms": commands(*published.PAPER_ALGORITHMS)}
    summary = measured(settings, lambda _, name, __: at_point(100, 100 if name == "mopso-ls" else 105))
    figures = ["12", "-1.00", "0.0005", "0.0005"]
    assert rows(claims(summary)) == [["20 to 75", "mopso-ls ahead", *figures, "mopso-ls is better"]]
    assert summary.tidy_tables()["claims"][["most_jobs", "leader", "effect"]].to_numpy().tolist() == [
        [75, "mopso-ls", -1]
    ]
    assert "best or joint best on 12 of 12" in answer(summary)[0]
    assert answer(summary)[1].startswith("Its lead over pamocs-ls is significant")
    assert "of these algorithms" not in answer(summary)[2]


@pytest.mark.usefixtures("scratch")
def test_the_index_does_not_call_a_table_1_of_three_algorithms_the_papers_two():
    names = [*published.PAPER_ALGORITHMS, "mine"]
    settings = {"instances": list(published.DEVIATIONS)[:1], "algorithms": commands(*names)}
    summary = measured(
        settings | {"comparisons": [{"name": "all", "algorithms": names}]}, lambda *_: at_point(100, 100)
    )
    assert answer(summary)[-1].startswith("Average deviation from the best hypervolume (Table 1)")


def test_the_index_says_when_table_1_leaves_algorithms_out_or_uses_tuned_settings(study, monkeypatch, figures):
    assert "of these algorithms (Table 1)" in answer(study)[-1]
    assert answer(study)[-1].startswith("Table 1 compares only the paper's two algorithms.")
    pages = []
    for adopted in (True, False):
        outcome = OUTCOME.model_copy(update={"adopted": adopted})
        monkeypatch.setattr(study.study, "tunings", [outcome].copy)
        write_index(study)
        pages.append(study.study.layout.index.read_text())
    assert ["replaced the published settings of mopso-ls" in page for page in pages] == [True, False]


@pytest.mark.usefixtures("scratch")
@pytest.mark.parametrize(
    ("budget", "within", "over", "words"),
    [
        ({"seconds": 1}, {"seconds": 1.5}, {"seconds": 6.0}, "took 6.0 s of a 1 s budget"),
        ({"evaluations": 100}, {"evaluations": 105}, {"evaluations": 900}, "made 900 evaluations on a budget of 100"),
    ],
)
def test_a_run_over_its_budget_is_flagged_and_cannot_lead(budget, within, over, words, figures):
    def run(shop, name, seed):
        return (
            replace(sampled(shop, 500, seed), **over) if name == "slow" else replace(sampled(shop, 2, seed), **within)
        )

    summary = measured({"instances": small("x"), "algorithms": commands("slow", "fair"), "budget": budget}, run)
    write_pages(summary)
    assert answer(summary) == [
        "Only fair has results. Its mean run reaches 100.00% of its pooled front's hypervolume.",
        "The runs of slow that went over their budget are left out.",
    ]
    for path in (summary.study.layout.index, summary.outputs.page("x"), summary.outputs.table("runs.csv")):
        assert path.read_text().count(words) == 1
