from tests.modules import MODULES, imported_by
from upmsp.fingerprint import PACKAGE, source_files


def test_a_solver_depends_on_its_kernels_and_on_nothing_downstream():
    files = {
        path.relative_to(PACKAGE).as_posix()
        for path in source_files("upmsp.solvers.solve", "upmsp.solvers.paper.pamocs")
    }
    assert {
        "solvers/paper/pamocs.py",
        "search/budget.py",
        "pareto/timing/curve.py",
        "problem/packed/shop.py",
        "compiled/jit.py",
    } <= files
    assert not [
        file
        for file in files
        if file.startswith(("solvers/anneal", "solvers/paper/mopso", "report/", "study/", "cli/"))
    ]


def test_a_subpackage_includes_its_templates():
    assert PACKAGE / "report/templates/literature.html" in source_files("upmsp.report")


def test_every_import_that_python_sees_counts():
    for module, path in MODULES.items():
        named = {name if name in MODULES else name.rpartition(".")[0] for name in imported_by(path)}
        imported = {MODULES[name] for name in named & set(MODULES) - {"upmsp", "upmsp.version"}}
        assert module == "upmsp" or imported <= source_files(module), module
