"""`anneal` on the public sets that need a converter, against their published values."""

import csv
import statistics
from fnmatch import fnmatchcase
from pathlib import Path
from typing import NamedTuple

import upmsp
from benchmarks.common import THREADS, print_header, print_row
from benchmarks.converters import CONVERTERS


class PublicSet(NamedTuple):
    """The instances of a folder's values.csv whose names match a pattern. The folder names the converter."""

    title: str
    folder: str
    pattern: str
    focus: str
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
_DECIMALS = 2  # Of published values.


def against_published(folder: Path | None, kept: Path, chosen: tuple[PublicSet, ...] = SETS) -> None:
    """Every value is that of a checked schedule. The results that beat a published one are written to `kept`."""
    if folder is None:
        raise SystemExit("sets needs --sets: docs/literature.md says what that folder holds")
    print_header("Set", "Instances", "Seconds each", "At or below the published value", "Mean gap", "Worst gap")
    differences = []
    for each in chosen:
        with (folder / each.folder / "values.csv").open(encoding="utf-8-sig", newline="") as file:
            published = {row["instance"]: float(row["best_value"]) for row in csv.DictReader(file)}
        gaps = []
        for name in (name for name in published if fnmatchcase(name, each.pattern)):
            instance = CONVERTERS[each.folder](folder / each.folder / f"{name}.txt")
            result = upmsp.solve(instance, time_limit=each.seconds, threads=THREADS, focus=each.focus)
            makespan, twet = upmsp.check_schedule(
                result.schedule(result.front.ideal[0] if each.focus == "makespan" else None)
            )
            value = round(makespan if each.focus == "makespan" else twet, _DECIMALS)
            gaps.append((value - published[name]) / max(published[name], 1))
            if value != published[name]:
                differences.append(f"{name} {value:,.10g} ({published[name]:,.10g})")
            if value < published[name]:
                kept.mkdir(parents=True, exist_ok=True)
                upmsp.write_result(result, kept / f"{name}.json")
        summary = f"{sum(gap <= 0 for gap in gaps)}", f"{statistics.mean(gaps):.3%}", f"{max(gaps):.3%}"
        print_row([each.title, f"{len(gaps)}", f"{each.seconds:g}", *summary])
    print(f"\nFound, where the published value differs: {'; '.join(differences) or 'none'}")
