from graphlib import TopologicalSorter
from pathlib import Path

import upmsp
from tests.modules import MODULES, imported_by
from upmsp.solvers.registry import ALGORITHMS

# Each may import only from its own folder and from those in later groups.
LAYERS = [
    {"cli"},
    {"report"},
    {"study"},
    {"solvers", "formats"},
    {"toolkit", "bounds"},
    {"search"},
    {"pareto"},
    {"problem"},
    {"display"},
    {"compiled"},
]
DEPTH = {name: depth for depth, names in enumerate(LAYERS) for name in names}


def test_imports_point_one_way_and_never_to_snakemake():
    root, wrong = Path(upmsp.__file__).parent, []
    for layer in DEPTH:
        for path in (root / layer).rglob("*.py"):
            for name in imported_by(path):
                package, target, *_ = f"{name}.".split(".")
                upwards = package == "upmsp" and target != layer and DEPTH.get(target, len(LAYERS)) <= DEPTH[layer]
                if upwards or package == "snakemake":
                    wrong.append((str(path.relative_to(root)), name))
    assert wrong == []


def test_the_store_of_a_study_imports_nothing_that_runs_one():
    """Nor does what it builds on: each of these may import only from those before it."""
    parts = ["config", "layout", "own_code", "store"]
    wrong = [
        (module, name)
        for depth, part in enumerate(parts)
        for module, path in MODULES.items()
        if f"{module}.".startswith(f"upmsp.study.{part}.")
        for name in imported_by(path)
        if name.startswith("upmsp.study.") and name.split(".")[2] not in ["published", *parts[: depth + 1]]
    ]
    assert wrong == []


def test_no_modules_import_each_other_in_a_circle():
    """Imports inside functions count too. The registry loads solvers by name, so no solver may import `solve`."""
    graph = {
        module: {name if name in MODULES else name.rpartition(".")[0] for name in imported_by(path)} & set(MODULES)
        for module, path in MODULES.items()
        if module != "upmsp"  # It names every public module, but only for type checkers.
    }
    graph["upmsp.solvers.registry"] |= {listing.module for listing in ALGORITHMS.values()}
    order = list(TopologicalSorter(graph).static_order())
    assert order.index("upmsp.solvers.exact") < order.index("upmsp.solvers.solve")
