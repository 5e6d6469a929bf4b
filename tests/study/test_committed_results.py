"""The committed results agree with the generator, with one another and with the page that reports them."""

import re
from pathlib import Path

import pandas as pd
import pytest

from upmsp import check_schedule
from upmsp.problem.generator import PAPER_INSTANCES, paper_instance
from upmsp.study.analysis.best_known import read_best_known
from upmsp.study.published import DEVIATIONS, PAPER_ALGORITHMS

ROOT = Path(__file__).parents[2]
CHECKSUMS = pd.read_csv(ROOT / "docs/results/instances.csv", index_col="instance")["checksum"]


@pytest.mark.parametrize("name", PAPER_INSTANCES)
def test_each_instance_keeps_its_checksum_and_its_best_known_front_is_feasible(name):
    instance = paper_instance(name)
    assert instance.checksum == CHECKSUMS[name]
    best = read_best_known(ROOT / f"best-known/{name}.json", instance)
    for point in (best.front[0].start, best.front[-1].end):
        assert check_schedule(best.schedule(point[0])) == pytest.approx(point)


def test_table_1_of_the_manual_is_the_summary_tables_beside_the_papers():
    page = (ROOT / "docs/results.md").read_text(encoding="utf-8")
    table = page.partition("## Table 1")[2].partition("\n## ")[0]
    printed = {name: cells.split(" | ") for name, cells in re.findall(r"^\| ([SML]_J\w+) \| (.*) \|$", table, re.M)}
    ours = pd.read_csv(ROOT / "docs/results/summary.csv", index_col=["instance", "algorithm"])["deviation"]
    assert {name: cells[:4] for name, cells in printed.items()} == {
        name: [f"{value:.2f}" for value in (*(ours[name, each] for each in PAPER_ALGORITHMS), *papers)]
        for name, papers in DEVIATIONS.items()
    }


def test_the_manuals_tables_of_public_sets_count_the_rows_beside_them():
    page = (ROOT / "docs/literature.md").read_text(encoding="utf-8")
    printed = re.findall(r"^\| [^|]+ \| (\d+)[^|]* \| [\d.]+ \| (\d+)[^|]* \| [^|]+ \| [^|]+ \|$", page, re.M)
    rows = pd.concat(pd.read_csv(ROOT / f"docs/results/{name}.csv") for name in ("literature", "converted-sets"))
    assert rows["value"].tolist() == rows["checked_value"].tolist()
    reached = (rows["value"] <= rows["published"]).groupby(rows["set"], sort=False)
    assert printed == [(str(len(each)), str(each.sum())) for _, each in reached]
