"""The pages for maintainers name only what exists, and their solver and indicator work."""

import re
import sys
import textwrap
from pathlib import Path
from types import ModuleType

import pytest

import upmsp
from upmsp.solvers.registry import ALGORITHMS, Listing
from upmsp.study.analysis import indicators

ROOT = Path(__file__).parents[1]
PLACE = re.compile(r"`(\w[\w/]*/(?:\w+\.(?:py|smk|js))?)(?::(\w+))?`")
NOT_IN_THE_TREE = {"runs/", "results/STUDY/store/", "upmsp/solvers/random_search.py"}


def examples_under(heading):
    section = (ROOT / "docs/extending.md").read_text(encoding="utf-8").split(f"## {heading}")[1].split("\n## ")[0]
    return list(map(textwrap.dedent, re.findall(r"```python\n(.*?) *```", section, re.DOTALL)))


@pytest.mark.parametrize("page", ["architecture.md", "extending.md"])
def test_each_file_and_function_that_a_page_names_exists(page):
    places = PLACE.findall((ROOT / "docs" / page).read_text(encoding="utf-8"))
    missing = []
    for path, name in places:
        found = [folder / path for folder in (ROOT / "upmsp", ROOT, ROOT / "tests") if (folder / path).exists()]
        is_there = found and (not name or re.search(rf"^(def |class )?{name}\b", found[0].read_text(), re.MULTILINE))
        if not is_there and path not in NOT_IN_THE_TREE:
            missing.append((path, name))
    assert places
    assert missing == []


def test_the_solver_of_the_guide_gives_valid_schedules_and_refuses_hours(monkeypatch):
    module = ModuleType("guide_solver")
    monkeypatch.setitem(sys.modules, module.__name__, module)
    monkeypatch.setitem(ALGORITHMS, "guide", Listing(module.__name__, version=1))
    exec(examples_under("Add a solver")[0], vars(module))

    shop = upmsp.generate(10, 3, eligibility=0.5)
    result = upmsp.solve(shop, "guide", evaluations=50, parameters={"noise": "5"})
    assert (result.evaluations, result.parameters) == (50, {"noise": 5})
    assert upmsp.check_schedule(result.schedule())[1] == result.front.ideal[1]
    with pytest.raises(upmsp.InputError, match="guide cannot handle working hours"):
        upmsp.solve(shop.replace(hours=upmsp.Hours(closed=[(1, 2)])), "guide", evaluations=1)


def test_the_indicator_of_the_guide_is_measured(monkeypatch):
    names = dict(vars(indicators))
    exec("\n".join(examples_under("Add an indicator")).replace("...,", "*INDICATORS,"), names)
    monkeypatch.setattr(indicators, "INDICATORS", names["INDICATORS"])

    shop = upmsp.Instance(machines=["Lathe"], jobs=[upmsp.Job("A", 10, 12, 2, 4)], processing=[[4]])
    front = upmsp.evaluate(shop, [[[0]]]).front
    assert indicators.ReferenceFront(front, (20, 20)).score(front)["pieces"] == 1
