"""The examples that are written in the toolkit, and the code on its page of the manual."""

import ast
import re
from pathlib import Path

import pytest

import upmsp
from tests.sweeps import sampled
from upmsp import toolkit

ROOT = Path(__file__).parents[2]
EXAMPLES = {name: ROOT / f"examples/{name}.py" for name in ("pamocs_from_parts", "iterated_greedy", "pymoo_moead")}


def solved(shop, example, **options):
    return upmsp.solve(shop, f"{EXAMPLES[example]}:search", **options)


@pytest.mark.parametrize("example", EXAMPLES)
def test_an_example_fits_a_page_and_imports_nothing_private(example):
    text = EXAMPLES[example].read_text(encoding="utf-8")
    nodes = list(ast.walk(ast.parse(text)))
    imports = [node for node in nodes if isinstance(node, ast.ImportFrom) and node.module.startswith("upmsp")]
    assert [node.module for node in imports] == ["upmsp.toolkit"]
    assert {alias.name for alias in imports[0].names} <= set(toolkit.__all__)
    assert not any(node.attr.startswith("_") for node in nodes if isinstance(node, ast.Attribute))
    assert len(text.splitlines()) < 80


@pytest.mark.parametrize("neighbourhoods", sampled(["both", "swaps", "insertions", "none"], "both", "none"))
def test_pamocs_from_parts_gives_the_front_of_the_built_in_solver(neighbourhoods):
    shop, options = upmsp.generate(30, 3), {"evaluations": 400_000, "seed": 4}
    options["parameters"] = {"neighbourhoods": neighbourhoods}
    ours, theirs = solved(shop, "pamocs_from_parts", threads=2, **options), upmsp.solve(shop, "pamocs-ls", **options)
    assert (ours.front, ours.solutions, ours.evaluations) == (theirs.front, theirs.solutions, theirs.evaluations)
    assert ours.details == theirs.details | {"late_solutions": 0}


def test_iterated_greedy_beats_pamocs_on_equal_evaluations():
    shop = upmsp.generate(200, 10)
    ours, theirs = solved(shop, "iterated_greedy", evaluations=10**6), upmsp.solve(shop, "pamocs-ls", evaluations=10**6)
    assert ours.evaluations <= 10**6
    assert ours.front.hypervolume(theirs.front.nadir) > theirs.front.hypervolume(theirs.front.nadir)


@pytest.mark.slow
def test_iterated_greedy_plans_the_example_shop_with_its_shifts():
    folder = ROOT / "examples/shop"
    tables = {"setups": folder / "shop.setups.csv", "hours": folder / "shop.hours.csv"}
    shop = upmsp.read(folder / "shop.csv", **tables, start="2026-03-02 06:00", time_unit="hours")
    result = solved(shop, "iterated_greedy", evaluations=100_000)
    assert upmsp.check_schedule(result.schedule())[1] == pytest.approx(result.front.ideal[1])


def test_moead_spends_its_budget_and_improves_on_its_first_population():
    pytest.importorskip("pymoo")
    result = solved(upmsp.generate(20, 3, eligibility=0.6), "pymoo_moead", evaluations=1234)
    assert result.evaluations == 1234
    assert result.front.ideal[1] < result.trace[0].outline[-1][1]


@pytest.mark.slow
def test_each_algorithm_on_the_page_of_the_manual_runs(tmp_path):
    page = (ROOT / "docs/toolkit.md").read_text(encoding="utf-8")
    blocks = [block for block in re.findall(r"```python\n(.*?)```", page, re.DOTALL) if "def search" in block]
    assert len(blocks) >= 3
    for number, block in enumerate(blocks):
        (file := tmp_path / f"page{number}.py").write_text(block, encoding="utf-8")
        result = upmsp.solve(upmsp.generate(20, 3, eligibility=0.7), f"{file}:search", evaluations=5000)
        assert 4000 < result.evaluations <= 5500
        assert upmsp.check_schedule(result.schedule())[1] == result.front.ideal[1]
