"""`python -m benchmarks [PART ...]` prints the tables of docs/performance.md, and one of docs/results.md."""

import argparse
from pathlib import Path

from benchmarks import effort, footprint, quality, speed
from benchmarks.common import load_cases
from upmsp.machine import available_cores, cpu_model

PARTS = {
    "speed": speed.against_baseline,
    "threads": speed.thread_scaling,
    "footprint": footprint.report,
    "quality": quality.against_reference,
    "rivals": quality.against_rivals,
    "effort": effort.against_papers_budget,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"{', '.join(PARTS)}; by default the first three")
    parser.add_argument("--cases", type=Path, help="a folder of NAME.json.gz, each with NAME.reference.json")
    arguments = parser.parse_args()
    for part in set(arguments.parts) - set(PARTS):
        parser.error(f"unknown part {part!r}")
    print(f"{cpu_model()}, {available_cores()} cores")
    cases = load_cases(arguments.cases)
    for part in arguments.parts or list(PARTS)[:3]:
        print(f"\n## {part}\n", flush=True)
        PARTS[part](cases)


if __name__ == "__main__":
    main()
