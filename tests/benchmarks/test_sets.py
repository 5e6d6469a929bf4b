import subprocess
import sys

import pandas as pd
import pytest

from benchmarks import sets
from benchmarks.common import PROJECT


def test_a_value_below_a_proven_optimum_is_suspect_and_no_record(tmp_path, monkeypatch):
    folder = tmp_path / "fanjul"
    folder.mkdir()
    published = {"hit": "6,yes", "improved": "7,no", "below optimum": "7,yes", "miss": "0,no"}
    rows = [f"fp{number},{value}" for number, value in enumerate(published.values())]
    (folder / "values.csv").write_text("\n".join(["instance,best_value,proven_optimal", *rows]))
    for number in range(len(rows)):
        (folder / f"fp{number}.txt").write_text("3\n2\n1 2\n3 4\n5 6\n")
    monkeypatch.setattr(sets, "TABLES", tmp_path)
    monkeypatch.setattr(sets, "OUTPUT", tmp_path)

    with pytest.raises(SystemExit, match=r"^fp2: below optimum$"):
        sets.against_published(tmp_path, (sets.PublicSet("Fanjul", "fanjul", "*", "makespan", 0.2),), "table.csv")

    assert list(pd.read_csv(tmp_path / "table.csv")["status"]) == list(published)
    assert [path.name for path in (tmp_path / "records").iterdir()] == ["fp1.json"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [("bounds sets", "sets needs --sets"), ("bounds gaps --study none", "finished study 'none'")],
)
def test_what_a_late_part_lacks_is_said_before_the_first_starts(arguments, message):
    command = [sys.executable, "-m", "benchmarks", *arguments.split()]
    done = subprocess.run(command, cwd=PROJECT, capture_output=True, text=True, check=False)
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr
