"""`python -m benchmarks [PART ...]` prints the tables of docs/performance.md, and some of other pages."""

import argparse
import shutil
from collections.abc import Callable, Iterator
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

from benchmarks import (
    bounds,
    effort,
    footprint,
    gaps,
    hours,
    large,
    proofs,
    quality,
    reading,
    reproduction,
    sets,
    speed,
    studies,
    toolkit,
)
from benchmarks.cases import improve_references, paper_cases, shape_cases
from upmsp.machine import available_cores, cpu_model
from upmsp.study.layout import Layout
from upmsp.study.store.study import Study

DEFAULT_PARTS = ("speed", "threads", "footprint")


class Need(NamedTuple):
    """Something that a part cannot run without. `words` describes it, and may name an option in braces."""

    words: str
    is_met: Callable[[argparse.Namespace], object]


class Part(NamedTuple):
    """A benchmark that prints its tables, given the command's arguments."""

    run: Callable[[argparse.Namespace], None]
    need: Need | None = None


SETS = Need(
    "--sets (SETS= for make), a folder that docs/literature.md describes",
    lambda given: given.sets and given.sets.is_dir(),
)
STUDY = Need("the finished study {study!r}", lambda given: Layout(given.study).index.exists())
COMPILER = Need("the C compiler `cc`", lambda _: shutil.which("cc"))
OFFICE = Need("LibreOffice's `soffice`", lambda _: shutil.which("soffice"))
PEERS = Need("the `peers` extra", lambda _: find_spec("pymoo") and find_spec("ortools"))


def _on_study(report: Callable[[Study], None]) -> Part:
    return Part(lambda given: report(Study.open(Layout(given.study))), STUDY)


PARTS = {
    "speed": Part(lambda given: speed.against_baseline(paper_cases(given.cases)), COMPILER),
    "threads": Part(lambda _: speed.thread_scaling()),
    "toolkit": Part(lambda _: toolkit.report(), PEERS),
    "greedy": Part(lambda _: toolkit.greedy_against_pamocs()),
    "footprint": Part(lambda _: footprint.report()),
    "studies": Part(lambda _: studies.report()),
    "reading": Part(lambda _: reading.report(), OFFICE),
    "quality": Part(lambda given: quality.against_reference(paper_cases(given.cases))),
    "shapes": Part(lambda given: quality.on_shapes(shape_cases(given.shapes))),
    "hours": Part(lambda given: hours.against_retiming(shape_cases(given.shapes))),
    "landing": Part(lambda given: sets.against_published(given.sets, sets.LANDING, "landing.csv"), SETS),
    "large": Part(lambda _: large.report()),
    "sets": Part(lambda given: sets.against_published(given.sets, sets.SETS, "converted-sets.csv"), SETS),
    "bounds": Part(lambda _: bounds.on_paper_instances()),
    "bounds-unseen": Part(lambda given: bounds.after_a_search(paper_cases(given.cases))),
    "bounds-shapes": Part(lambda given: bounds.after_a_search(shape_cases(given.shapes), bounds.SHAPE_SECONDS)),
    "bounds-pessoa": Part(lambda given: bounds.against_pessoa(given.sets), SETS),
    "proofs": Part(lambda _: proofs.of_forty_jobs()),
    "proofs-small": Part(lambda _: proofs.of_small_shops()),
    "rivals": Part(lambda given: quality.against_rivals(paper_cases(given.cases)), PEERS),
    "rivals-shapes": Part(
        lambda given: quality.against_rivals(shape_cases(given.shapes), (quality.LONG_SECONDS,)), PEERS
    ),
    "references": Part(lambda _: improve_references(paper_cases() + shape_cases())),
    "study": _on_study(reproduction.report),
    "study-files": _on_study(reproduction.keep_files),
    "gaps": _on_study(gaps.report),
    "effort": Part(lambda _: effort.against_papers_budget(), COMPILER),
}


def _lacking(parts: set[str], given: argparse.Namespace) -> Iterator[str]:
    """Yield whatever would stop one of these parts, so that it is said before the first one starts."""
    for part in sorted(parts):
        if part not in PARTS:
            yield f"unknown part {part!r}"
        elif (need := PARTS[part].need) and not need.is_met(given):
            yield f"{part} needs {need.words.format_map(vars(given))}"


def main() -> None:
    """Run the parts that the command line names."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    choices = f"{', '.join(PARTS)}; by default {', '.join(DEFAULT_PARTS)}"
    parser.add_argument("parts", nargs="*", default=DEFAULT_PARTS, metavar="PART", help=choices)
    parser.add_argument("--cases", type=Path, help="a folder of NAME.json.gz, each with NAME.reference.json")
    parser.add_argument("--shapes", type=Path, help="the same, for the parts on other shapes of shop")
    parser.add_argument("--sets", type=Path, help="the folder of public sets")
    parser.add_argument("--study", default="thousandth", help="a finished study under results/")
    arguments = parser.parse_args()
    if lacking := list(_lacking(set(arguments.parts), arguments)):
        parser.error("; ".join(lacking))
    print(f"{cpu_model()}, {available_cores()} cores")
    for part in arguments.parts:
        print(f"\n## {part}\n", flush=True)
        PARTS[part].run(arguments)


if __name__ == "__main__":
    main()
