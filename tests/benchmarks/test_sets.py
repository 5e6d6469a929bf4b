import subprocess
import sys

import pandas as pd
import pytest

import upmsp
from benchmarks import sets, speed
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


def test_an_instance_without_a_schedule_is_named_once_the_others_are_in_the_table(tmp_path, monkeypatch):
    (tmp_path / "mine").mkdir()
    (tmp_path / "mine/values.csv").write_text("instance,best_value,proven_optimal\n3,4,yes\n9,4,yes\n")

    def with_deadline(path):
        job = upmsp.Job("A", 4, 4, 1, 1, deadline=int(path.stem))
        return upmsp.Instance(machines=["M"], jobs=[job], processing=[[4]])

    monkeypatch.setitem(sets.CONVERTERS, "mine", with_deadline)
    monkeypatch.setattr(sets, "TABLES", tmp_path)
    monkeypatch.setattr(sets, "OUTPUT", tmp_path)
    with pytest.raises(SystemExit, match=r"^3: no schedule was found$"):
        sets.against_published(tmp_path, (sets.PublicSet("Mine", "mine", "*", "makespan", 0.1),), "table.csv")
    assert pd.read_csv(tmp_path / "table.csv")[["instance", "status"]].values.tolist() == [[9, "hit"]]


def test_the_kernels_that_the_benchmark_of_threads_names_exist():
    assert all(callable(getattr(module, name)) for module, name in speed.PARALLEL_KERNELS)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [("bounds sets", "sets needs --sets"), ("bounds gaps --study none", "finished study 'none'")],
)
def test_what_a_late_part_lacks_is_said_before_the_first_starts(arguments, message):
    command = [sys.executable, "-m", "benchmarks", *arguments.split()]
    done = subprocess.run(command, cwd=PROJECT, capture_output=True, text=True, check=False)
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr
