"""`python -m benchmarks [PART ...]` prints the tables of docs/performance.md, and some of other pages."""

import argparse
import shutil
from collections.abc import Callable, Iterator
from importlib.util import find_spec
from pathlib import Path

from benchmarks import bounds, effort, footprint, gaps, hours, large, proofs, quality, reproduction, sets, speed
from benchmarks.cases import improve_references, paper_cases, shape_cases
from upmsp.machine import available_cores, cpu_model
from upmsp.study.layout import Layout
from upmsp.study.running.study import Study

PARTS: dict[str, Callable[[argparse.Namespace], None]] = {
    "speed": lambda given: speed.against_baseline(paper_cases(given.cases)),
    "threads": lambda _: speed.thread_scaling(),
    "footprint": lambda _: footprint.report(),
    "quality": lambda given: quality.against_reference(paper_cases(given.cases)),
    "shapes": lambda given: quality.on_shapes(shape_cases(given.shapes)),
    "hours": lambda given: hours.against_retiming(shape_cases(given.shapes)),
    "landing": lambda given: sets.against_published(given.sets, sets.LANDING, "landing.csv"),
    "large": lambda _: large.report(),
    "sets": lambda given: sets.against_published(given.sets, sets.SETS, "converted-sets.csv"),
    "bounds": lambda _: bounds.on_paper_instances(),
    "bounds-unseen": lambda given: bounds.after_a_search(paper_cases(given.cases)),
    "bounds-shapes": lambda given: bounds.after_a_search(shape_cases(given.shapes), bounds.SHAPE_SECONDS),
    "bounds-pessoa": lambda given: bounds.against_pessoa(given.sets),
    "proofs": lambda _: proofs.of_forty_jobs(),
    "proofs-small": lambda _: proofs.of_small_shops(),
    "rivals": lambda given: quality.against_rivals(paper_cases(given.cases)),
    "rivals-shapes": lambda given: quality.against_rivals(shape_cases(given.shapes), (quality.LONG_SECONDS,)),
    "references": lambda _: improve_references(paper_cases() + shape_cases()),
    "study": lambda given: reproduction.report(Study.open(Layout(given.study))),
    "study-files": lambda given: reproduction.keep_files(Study.open(Layout(given.study))),
    "gaps": lambda given: gaps.report(Study.open(Layout(given.study))),
    "effort": lambda _: effort.against_papers_budget(),
}
NEED_SETS = {"sets", "landing", "bounds-pessoa"}
NEED_STUDY = {"study", "study-files", "gaps"}
NEED_COMPILER = {"speed", "effort"}
NEED_PEERS = {"rivals", "rivals-shapes"}


def _lacking(parts: set[str], given: argparse.Namespace) -> Iterator[str]:
    """What would stop a part, found before the first one starts."""
    for part in sorted(parts):
        if part not in PARTS:
            yield f"unknown part {part!r}"
        elif part in NEED_SETS and not (given.sets and given.sets.is_dir()):
            yield f"{part} needs --sets (SETS= for make), a folder that docs/literature.md describes"
        elif part in NEED_STUDY and not Layout(given.study).index.exists():
            yield f"{part} needs the finished study {given.study!r}"
        elif part in NEED_COMPILER and not shutil.which("cc"):
            yield f"{part} needs the C compiler `cc`"
        elif part in NEED_PEERS and not (find_spec("pymoo") and find_spec("ortools")):
            yield f"{part} needs the `peers` extra"


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"{', '.join(PARTS)}; by default the first three")
    parser.add_argument("--cases", type=Path, help="a folder of NAME.json.gz, each with NAME.reference.json")
    parser.add_argument("--shapes", type=Path, help="the same, for the part shapes")
    parser.add_argument("--sets", type=Path, help="the folder of public sets")
    parser.add_argument("--study", default="thousandth", help="a finished study under results/")
    arguments = parser.parse_args()
    parts = arguments.parts or list(PARTS)[:3]
    if lacking := list(_lacking(set(parts), arguments)):
        parser.error("; ".join(lacking))
    print(f"{cpu_model()}, {available_cores()} cores")
    for part in parts:
        print(f"\n## {part}\n", flush=True)
        PARTS[part](arguments)


if __name__ == "__main__":
    main()
