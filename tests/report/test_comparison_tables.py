"""Certified shares in a study's tables are promises."""

from dataclasses import replace

import pandas as pd
import pytest

from tests.report.studies import at_point, commands, measured, rows, small
from upmsp.pareto.bound import Bound
from upmsp.phrases import share_text
from upmsp.report import comparison_tables, overview
from upmsp.report.answer import answer
from upmsp.study.analysis.scope import Scope

pytestmark = pytest.mark.usefixtures("scratch")


@pytest.fixture
def study(monkeypatch):
    """Every run has half the hypervolume of the bound at (2, 100), which the instances named "bounded..." have."""
    bounded = replace(at_point(1, 60), bound=Bound([(1, 20)], share=0.5))
    monkeypatch.setattr(Scope, "bound_result", lambda scope: bounded if scope.instance.startswith("bounded") else None)

    def study(points, failing=None):
        comparisons = [{"name": "all", "reference": {"points": points}}]
        settings = {"instances": small(*points), "algorithms": commands("a", "b"), "comparisons": comparisons}
        return measured(settings, lambda shop, name, _: (shop.name, name) != failing and at_point(1, 60))

    return study


@pytest.mark.parametrize("share", [0.98769, 0.29, 0.99999, 1.0])
def test_a_table_promises_what_a_sentence_does(study, share):
    (cell,) = comparison_tables.certified_cells(study({"bounded": (2, 100)}).overall, pd.Series({"a": share}))
    assert f"{float(cell.text):.2%}" == share_text(share)


def test_a_mean_over_fewer_instances_says_so_wherever_it_is_shown(study):
    summary = study(dict.fromkeys(["bounded1", "bounded2", "bounded3", "open"], (2, 100)), ("bounded3", "b"))
    for table in (overview.algorithms(summary), comparison_tables.ranks(summary.overall)):
        shown = dict(zip(table.columns, rows(table)[0], strict=True))
        assert (shown["Certified share (2 of 3 instances)"], shown["Normalised hypervolume"]) == ("0.5000", "1.0000")
    assert summary.tidy_tables()["algorithms"].loc[0, ["instances", "certified_instances"]].tolist() == [3, 2]
    assert rows(comparison_tables.certified_shares(summary))[-1][:2] == ["Average of the 2 full rows", "0.5000"]
    assert "at least 50.00% of the optimal front's hypervolume over 2 instances" in " ".join(answer(summary))
    assert "The means leave out 1 instance on which some algorithm has no result." in answer(summary)


def test_a_reference_point_that_no_schedule_can_reach_certifies_nothing(study):
    table = overview.algorithms(study({"bounded": (2, 100), "bounded-beyond": (2, 10)}))
    assert table.columns[1:3] == ["Normalised hypervolume (1 of 2 instances)", "Certified share (1 of 2 instances)"]
    assert rows(table)[0][1:3] == ["1.0000", "0.5000"]
