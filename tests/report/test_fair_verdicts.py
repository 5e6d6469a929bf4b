"""Starved runs, unlike processors and unlike versions: figures, but no verdict that they could overturn."""

from dataclasses import replace

import pytest

from tests.report.studies import at_point, commands, measured, rows, small
from upmsp.formats.json.result import result_bytes
from upmsp.report import comparison_tables, overview, provenance
from upmsp.report.answer import answer
from upmsp.report.literature import write_literature_report
from upmsp.report.study_pages import write_index
from upmsp.study import published
from upmsp.study.analysis.comparison import Standing
from upmsp.study.analysis.measures import write_measures
from upmsp.study.analysis.references import write_references
from upmsp.study.analysis.scope import scopes
from upmsp.study.analysis.statistics import verdict
from upmsp.study.analysis.summary import Summary
from upmsp.study.literature.batches import Solved
from upmsp.study.literature.plan import LiteraturePlan

pytestmark = pytest.mark.usefixtures("scratch")
TWETS = {"a": 100, "b": 101, "c": 102}  # Their normalised hypervolumes are 1, 0.9 and 0.8.
STARVED, ELSEWHERE = {"cpu_seconds": 0.2}, {"cpu_model": "Other"}


def study(fault, where, instances="stuvwxyz", algorithms="abc", **settings):
    """The runs for which `where(instance, algorithm)` holds have the fault."""

    def run(shop, name, _):
        sound = replace(at_point(10, TWETS[name]), seconds=1.0, cpu_seconds=1.0, cpu_model="Chip")
        return replace(sound, **fault) if where(shop.name, name) else sound

    named = {"instances": small(*instances), "algorithms": commands(*algorithms), "budget": {"seconds": 1}}
    return measured(named | settings, run)


def verdicts(tests, neutral=0.0):
    return [verdict(test, neutral).partition(":")[0] for test in tests]


@pytest.mark.parametrize(("fault", "cause"), [(STARVED, "starved runs"), (ELSEWHERE, "runs on unlike processors")])
def test_a_rival_that_was_at_a_disadvantage_is_not_declared_beaten(fault, cause, figures):
    summary = study(fault, lambda _, name: name == "b")
    (sentence,) = answer(summary)
    assert sentence.startswith(f"There is no verdict, since {cause} could overturn it.")
    assert sentence.endswith("100.00% for a, 90.00% for b and 80.00% for c.")
    last = "b is better" if fault is STARVED else "no verdict"
    assert verdicts(summary.overall.pairs) == ["no verdict", "a is better", last]
    assert summary.tidy_tables()["tests"]["p"].notna().all()
    assert (summary.overall.friedman.p < 0.05, summary.overall.friedman.critical_difference) == (True, None)
    assert not any(tile.best for tile in overview.tiles(summary))
    write_index(summary)
    page = summary.study.layout.index.read_text()
    assert [words in page for words in ("a leads", "Best: ", "A bar joins", "It gives no verdict")] == [0, 0, 0, 1]


@pytest.mark.parametrize(
    ("fault", "where", "settings"),
    [
        (STARVED, lambda _, name: name == "a", {}),
        (STARVED, lambda _, name: name == "b", {"budget": {"evaluations": 9}}),
        (ELSEWHERE, lambda instance, _: instance < "w", {}),
    ],
)
def test_a_verdict_stands_if_a_fair_repeat_could_only_confirm_it(fault, where, settings):
    summary = study(fault, where, algorithms="ab", **settings)
    lead, significance = answer(summary)
    assert lead.startswith("a leads")
    assert "best on 8 of 8" in lead
    assert significance.startswith("Its lead over b is significant")


@pytest.mark.parametrize(("starved", "leads", "outcome"), [(1, True, "a is better"), (7, False, "no verdict")])
def test_a_few_starved_runs_cannot_overturn_a_wide_lead(starved, leads, outcome):
    names = [f"i{number:02}" for number in range(16)]
    summary = study(STARVED, lambda instance, name: name == "c" and instance in names[:starved], names, "ac")
    assert ("best on at least 15 of 16" in answer(summary)[0]) == leads
    assert verdicts(summary.overall.pairs) == [outcome]
    assert [bool(tile.best) for tile in overview.tiles(summary)] == [name not in names[:starved] for name in names]


@pytest.mark.parametrize(
    ("fault", "name", "sure"), [(STARVED, "a", "xy"), (STARVED, "b", "y"), (ELSEWHERE, "a", "y"), ({}, "a", "xy")]
)
def test_tables_mark_and_count_only_the_wins_that_a_fair_repeat_could_not_overturn(fault, name, sure):
    def marked(table):
        return [any(cell.best for cell in row) for row in table.rows]

    summary = study(fault, lambda *place: place == ("x", name), "xy", "ab")
    overall, is_sure = summary.overall, "x" in sure
    assert list(summary.overview["best_on"]) == [len(sure), 0]
    assert marked(overview.algorithms(summary)) == marked(comparison_tables.ranks(overall)) == [is_sure, False]
    assert (
        marked(comparison_tables.hypervolumes(overall, {}))
        == marked(comparison_tables.table1(summary))
        == [is_sure, True, is_sure]
    )
    on_x = Standing.of(overall.name, "ab", summary.measures[:1])
    assert marked(comparison_tables.indicators_on_one_instance(on_x)) == [is_sure, False]


def test_the_tests_on_one_instance_heed_only_its_own_runs():
    standing = study(STARVED, lambda *place: place == ("x", "b"), "xy", runs=5).overall
    assert verdicts(standing.pairs_on("x"), 0.5) == ["no verdict", "a is better", "b is better"]
    assert verdicts(standing.pairs_on("y"), 0.5) == ["a is better", "a is better", "b is better"]


def test_a_claim_of_the_paper_gets_no_verdict_either():
    def run(_, name, __):
        twet, cpu_seconds = (100, 1.0) if name == "pamocs-ls" else (101, 0.2)
        return replace(at_point(10, twet), seconds=1.0, cpu_seconds=cpu_seconds)

    settings = {"instances": list(published.DEVIATIONS)[:6], "algorithms": commands(*published.PAPER_ALGORITHMS)}
    (claim,) = rows(comparison_tables.claims(measured(settings, run)))
    assert claim[-2:] == ["0.0312", "no verdict: starved runs could overturn it"]


def upgraded(old):
    """A study in which an older `anneal`, which did worse, made the runs whose instance and seed are in `old`."""
    settings = {"instances": small(*"xyz"), "algorithms": ["anneal", *commands("b")], "runs": 3}
    stored = measured(settings, lambda _, name, __: at_point(10, 100 if name == "anneal" else 101)).study
    for item in stored.work_items():
        if item.algorithm == "anneal" and f"{item.instance}{item.seed}" in old:
            stored.store.remove(item.find(stored.store).entry)
            run = replace(at_point(10, 102), seed=item.seed, algorithm="anneal", instance_name=item.instance)
            stored.store.add(item.key, "older", result_bytes(run))
    for scope in scopes(stored).values():
        write_references(scope)
        write_measures(scope)
    return Summary(stored)


@pytest.mark.parametrize(
    ("old", "leader", "counted", "left_out"),
    [
        ("x1 x2 x3 y1 y2 y3 z1 z2 z3", "b", {"x": 3, "y": 3, "z": 3}, ""),
        ("x1 x2 y1 y2 z1 z2", "b", {"x": 2, "y": 2, "z": 2}, "x3 y3 z3"),
        ("x1 y1 z1", "anneal", {"x": 2, "y": 2, "z": 2}, "x1 y1 z1"),
        ("x1 x2 x3 y1 y2 y3", "b", {"x": 3, "y": 3}, "z1 z2 z3"),
    ],
)
def test_only_the_version_that_made_most_of_an_algorithms_runs_is_averaged(old, leader, counted, left_out):
    summary = upgraded(old)
    means = summary.overall.means.query("algorithm == 'anneal'")
    assert dict(zip(means["instance"], means["runs"], strict=True)) == counted
    assert means["hypervolume"].nunique() == 1
    assert len(summary.targets.times.query("algorithm == 'anneal' and target == 0.5")) == sum(counted.values())
    assert " ".join(row[0] + row[2] for row in rows(provenance.unlike_versions(summary.measures))) == left_out
    assert answer(summary)[0].startswith(f"{leader} leads")
    assert ("unlike versions" in answer(summary)[-1]) == bool(left_out)
    assert [bool(tile.best) for tile in overview.tiles(summary)] == [name in counted for name in "xyz"]


def test_a_public_set_has_a_line_for_each_version(tmp_path):
    (tmp_path / "values.csv").write_text("instance,best_value,proven_optimal\none,10,no\ntwo,10,no\n")
    for name in ("one", "two"):
        (tmp_path / f"{name}.txt").write_text(name)
    benchmark = {"name": "set", "folder": ".", "format": "vallada", "focus": "makespan", "seconds": 1}
    plan = LiteraturePlan.of({"study": "s", "folder": ".", "sets": [benchmark]})
    for item, version, value in zip(plan.work_items(), ("older", "newer"), (20, 10), strict=True):
        spent = {"seconds": 1, "cpu_seconds": 1, "evaluations": 1, "cpu_model": "", "sequences": []}
        plan.store.add(item.key, version, Solved(name=item.instance, claimed=value, checked=value, **spent).entry())
    assert write_literature_report(plan) == [
        "set (code older): reached 0 of 1, mean gap 100.00%",
        "set (code newer): reached 1 of 1, mean gap 0.00%",
    ]
