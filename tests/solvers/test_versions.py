"""Each solver's declared version is held to the fronts that it gave when that version was recorded.

After raising a version in `upmsp/solvers/registry.py`, or adding a solver, record its fronts:

    python -m tests.solvers.test_versions

A recorded version is never overwritten.
"""

import hashlib
import importlib.util
import json
from pathlib import Path

import pytest

import upmsp
from tests.work import count_work_in_bounds
from upmsp.solvers.registry import ALGORITHMS, BOUND_VERSION, load_solver

RECORD = Path(__file__).with_name("versions.json")
VERSIONS = {name: listing.version for name, listing in ALGORITHMS.items()} | {"bound": BOUND_VERSION}
EVALUATIONS = {"anneal": 20_000, "pamocs-ls": 300_000, "mopso-ls": 300_000}
FEW_EVALUATIONS = 500
AMPLE_SECONDS = 600
SHARE_TOLERANCE = 0.01  # The bound's floating point differs between processors, and moved its share by 0.002.


def digest(*parts):
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:16]


def corners(front):
    return [[piece.start, piece.end] for piece in front.pieces]


def fronts_of(name):
    """Return a digest for each of a few runs. A solver that counts no evaluations can be held only to its proof."""
    if name == "bound":
        with pytest.MonkeyPatch.context() as monkeypatch:
            count_work_in_bounds(monkeypatch)
            result = upmsp.evaluate(upmsp.generate(60, 3), [[list(range(machine, 60, 3)) for machine in range(3)]])
            return {"share": round(upmsp.bound(result, time_limit=2, threads=1).bound.share, 3)}
    solver = load_solver(name)
    if not solver.counts_evaluations:
        return {"proven": digest(corners(upmsp.solve(upmsp.generate(4, 2), name, time_limit=AMPLE_SECONDS).front))}

    def solved(shop, **options):
        return upmsp.solve(shop, name, evaluations=EVALUATIONS.get(name, FEW_EVALUATIONS), seed=3, threads=1, **options)

    small = upmsp.generate(20, 3)
    results = {"small": solved(small), "families": solved(upmsp.generate(120, 5, families=8))}
    if solver.is_steered:
        results["focus"] = solved(small, focus="twet")
    if solver.handles_rules:
        shifts = small.replace(hours=upmsp.Hours(period=240, open=[(0, 160)]))
        results |= {"hours": solved(shifts), "replan": solved(shifts, previous=results["small"])}
    return {case: digest(result.solutions, corners(result.front)) for case, result in results.items()}


@pytest.mark.parametrize("name", VERSIONS)
def test_a_solver_gives_the_fronts_of_its_declared_version(name):
    library = name in ALGORITHMS and load_solver(name).library
    if library and not importlib.util.find_spec(library):
        pytest.skip(f"needs {library}")
    recorded = json.loads(RECORD.read_text()).get(f"{name} {VERSIONS[name]}")
    assert recorded, "record this version with: python -m tests.solvers.test_versions"
    expected = pytest.approx(recorded, abs=SHARE_TOLERANCE) if name == "bound" else recorded
    assert fronts_of(name) == expected, f"{name} has changed: raise its version in upmsp/solvers/registry.py"


if __name__ == "__main__":
    record = json.loads(RECORD.read_text())
    new = {name: version for name, version in VERSIONS.items() if f"{name} {version}" not in record}
    if not new:
        raise SystemExit("Every version is recorded already. If a solver has changed, raise its version first.")
    for name, version in new.items():
        record[f"{name} {version}"] = fronts_of(name)
        print(f"Recorded version {version} of {name}.")
    RECORD.write_text(json.dumps(record, indent=2, sort_keys=True) + "\n")
