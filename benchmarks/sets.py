"""`anneal` on the public sets that need a converter, against their published values."""

from fnmatch import fnmatchcase
from pathlib import Path
from typing import NamedTuple

import pandas as pd

import upmsp
from benchmarks.common import OUTPUT, TABLES, THREADS, print_header, print_row
from benchmarks.converters import CONVERTERS
from upmsp.report.literature import SUSPECT, SetResult
from upmsp.report.table import parameter_text
from upmsp.report.table_files import write_csv
from upmsp.study.literature.batches import Score, Solved
from upmsp.study.literature.sets import Objective, read_values


class PublicSet(NamedTuple):
    """The instances of a folder's values.csv whose names match a pattern. The folder names the converter."""

    title: str
    folder: str
    pattern: str
    focus: Objective
    seconds: float


SETS = (
    PublicSet("Runways, up to 50 jobs", "runways", "n[35]m*", "twet", 2),
    PublicSet("Runways, 500 jobs", "runways", "n500m*", "twet", 20),
    PublicSet("Pessoa, 100 jobs", "pessoa", "wt100-*", "twet", 5),
    PublicSet("Yu", "yu", "*", "twet", 5),
    PublicSet("Lin and Hsieh", "lin_hsieh", "*", "twet", 20),
    PublicSet("Fanjul", "fanjul", "*", "makespan", 5),
)


LANDING = (
    PublicSet("Aircraft landing, up to 50 planes", "airland", "airland[1-7]_*", "twet", 2),
    PublicSet("Aircraft landing, 100 planes", "airland", "airland9_*", "twet", 10),
    PublicSet("Aircraft landing, 150 to 500 planes", "airland", "airland1[0-3]_*", "twet", 10),
)


def against_published(folder: Path, chosen: tuple[PublicSet, ...], table: str) -> None:
    """Score sets as the `literature` study does, and write a row for each instance to the manual's `table`.

    Until the last set is done, the rows so far are kept under results/. A suspect value, or an instance for which no
    schedule is found, is an error once the table is written.
    """
    rows: list[dict[str, object]] = []
    faults: list[str] = []
    for index, each in enumerate(chosen):
        scores, unsolved = _scores(folder / each.folder, each)
        outcome = SetResult(each.title, each.focus, each.seconds, scores)
        summary = outcome.summary()
        if not index:
            print_header(*summary)
        print_row(map(parameter_text, summary.values()))
        rows += outcome.rows()
        faults += [f"{name}: no schedule was found" for name in unsolved]
        write_csv(pd.DataFrame(rows), OUTPUT / table)
    write_csv(pd.DataFrame(rows), TABLES / table)
    faults += [f"{row['instance']}: {row['status']}" for row in rows if row["status"] in SUSPECT]
    if faults:
        raise SystemExit("; ".join(faults))


def _scores(folder: Path, chosen: PublicSet) -> tuple[list[Score], list[str]]:
    """Return a set's scores, and the instances without a schedule. A result that beats a published value is kept."""
    scores, unsolved = [], []
    for name, published in read_values(folder / "values.csv").items():
        if fnmatchcase(name, chosen.pattern):
            instance = CONVERTERS[chosen.folder](folder / f"{name}.txt")
            try:
                result = upmsp.solve(instance, time_limit=chosen.seconds, threads=THREADS, focus=chosen.focus)
            except upmsp.InfeasibleError:
                unsolved.append(name)
                continue
            scores.append(Score(Solved.of(name, result, chosen.focus), published))
            if scores[-1].status == "improved":
                upmsp.write_result(result, OUTPUT / f"records/{name}.json")
    return scores, unsolved
