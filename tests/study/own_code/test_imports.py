"""What is part of a user's algorithm, and what is not."""

import sys
from pathlib import Path

import pytest

from upmsp.study.config.algorithms import Algorithm
from upmsp.study.own_code.identity import read_code

FUNCTION = {"function": "algo.py:search"}
NEVER_RUN = "raise SystemExit('planning ran this')\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "site"))


def write(files):
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)
        if text.startswith("#!"):
            Path(name).chmod(0o755)


def install(name, version, *requirements, module=None, **metadata_files):
    module, info = module or f"{name}/__init__.py", f"site/{name}-0.dist-info"
    lines = [f"Name: {name}", f"Version: {version}", *(f"Requires-Dist: {each}" for each in requirements)]
    files = {"METADATA": "\n".join(lines), "RECORD": f"{module},,\n", **metadata_files}
    write({f"site/{module}": NEVER_RUN} | {f"{info}/{file}": text for file, text in files.items()})


def code(entry=FUNCTION):
    return read_code(Algorithm(name="mine", **entry))


@pytest.mark.parametrize(
    ("entry", "files", "helper"),
    [
        (FUNCTION, {"algo.py": "import a", "a.py": "from b import x\nimport algo"}, "b.py"),
        (FUNCTION, {"algo.py": "def search(shop):\n    import a"}, "a.py"),
        (FUNCTION, {"algo.py": "import statistics"}, "statistics.py"),
        (FUNCTION, {"algo.py": "import a"}, "site/a.py"),
        (FUNCTION, {"algo.py": "import importlib\nimportlib.import_module('a')"}, "a.py"),
        (FUNCTION, {"algo.py": "import a\nsyntax of a later Python"}, "a.py"),
        (FUNCTION, {"algo.py": "from p.q import r"}, "p/q/r.py"),
        (FUNCTION, {"algo.py": "import p.q", "p/q.py": ""}, "p/__init__.py"),
        (FUNCTION, {"algo.py": "from p import *", "p/__init__.py": "__all__ = ['q']"}, "p/q.py"),
        (FUNCTION, {"algo.py": "import sys\nsys.path.append('lib')\nimport a"}, "lib/a.py"),
        (FUNCTION, {"algo.py": "sys.path.append('lib')\nimport a", "lib/a.py": ""}, "a.py"),
        (FUNCTION, {"algo.py": "sys.path.insert(0, 'lib')\nimport a", "a.py": ""}, "lib/a.py"),
        (
            {"function": "x/algo.py:f"},
            {"x/algo.py": "TOP = Path(__file__).resolve().parents[1]\nsys.path.insert(0, str(TOP / 'lib'))\nimport a"},
            "lib/a.py",
        ),
        (
            {"function": "x/algo.py:f"},
            {
                "x/algo.py": "import paths, a",
                "x/paths.py": "sys.path += [os.path.join(os.path.dirname(__file__), '..', 'lib')]",
            },
            "lib/a.py",
        ),
        ({"function": "x/algo.py:f"}, {"x/algo.py": "import a", "a.py": ""}, "x/a.py"),
        ({"function": "p.q.algo:f"}, {"p/__init__.py": "", "p/q/algo.py": "from ..r import x"}, "p/r.py"),
        ({"function": "p:f"}, {"site/p/__init__.py": "from . import q"}, "site/p/q.py"),
        ({"function": "algo:f"}, {}, "site/algo.py"),
        (FUNCTION | {"sources": ["plugin.py"]}, {"algo.py": "", "plugin.py": "import a"}, "a.py"),
        ({"command": "{python} -u x/algo.py"}, {"x/algo.py": "if __name__ == '__main__':\n    import a"}, "x/a.py"),
        ({"command": [sys.executable, "-W", "ignore", "-m", "p"]}, {"p/__main__.py": "from . import q"}, "p/q.py"),
        ({"command": "{python} -m algo {instance}"}, {}, "algo.py"),
        ({"command": "{python} -m {which}", "parameters": {"which": "algo"}}, {}, "algo.py"),
        ({"command": "{python} -c 'import a; a.main()'"}, {}, "a.py"),
        ({"command": "env PYTHONPATH=lib {python} algo.py"}, {"algo.py": "import a"}, "lib/a.py"),
        ({"command": "sh -c '{python} algo.py | cat'"}, {}, "algo.py"),
        ({"command": "./algo"}, {"algo": f"#!{sys.executable}\nimport a"}, "a.py"),
        ({"command": "sh -c 'cd x && {python} algo.py'"}, {"x/algo.py": "import a", "algo.py": ""}, "x/a.py"),
        ({"command": "sh -c 'cd x; cd y; {python} -m algo'"}, {}, "x/y/algo.py"),
        ({"command": "sh -c './solver {instance} | grep seq'"}, {"solver": "#!"}, "solver"),
        ({"command": "sh -c 'cd x && julia algo.jl'"}, {}, "x/algo.jl"),
        ({"command": "bin/{which} {instance}", "parameters": {"which": "tabu"}}, {"bin/tabu": "#!"}, "bin/tabu"),
    ],
)
def test_an_edit_to_an_imported_file_makes_another_algorithm_and_undoing_it_the_same(entry, files, helper):
    write(files)
    write({helper: NEVER_RUN})
    before = code(entry)
    write({helper: NEVER_RUN + "# edited"})
    assert code(entry).imports != before.imports
    write({helper: NEVER_RUN})
    assert code(entry) == before


def test_files_and_packages_that_it_does_not_import_are_no_part_of_it():
    unused = "if TYPE_CHECKING:\n    import types_only\nif __name__ == '__main__':\n    import plots\n"
    write({"algo.py": f"import json, upmsp, missing\nfrom p import q\n{unused}", "p/__init__.py": "", "p/q.py": ""})
    before = code()
    write(dict.fromkeys(["types_only.py", "plots.py", "other.py", "p/r.py"], ""))
    install("unrelated", "1.0")
    assert code() == before
    assert list(before.imports) == ["module p"]


def test_nor_are_python_the_systems_tools_and_what_a_shell_script_writes():
    write({"solver": "#!", "out.txt": ""})
    command = "sh -c '/usr/bin/env ./solver > out.txt; {python} -V'"
    assert list(code({"command": command}).imports) == ["file solver"]


def test_an_installed_package_counts_by_its_version_and_those_of_its_requirements():
    write({"algo.py": "from space.solver import run"})
    install("solver", "1.0", "core[fast]>=1", "upmsp", "absent", "plots; extra == 'plots'", module="space/solver.py")
    install("core", "2.0", "vectors; extra == 'fast'", "solver")
    install("vectors", "3.0")
    install("plots", "4.0", module="space/plots.py")
    assert code().imports == {"package core": "2.0", "package solver": "1.0", "package vectors": "3.0"}


def test_a_package_installed_from_a_folder_counts_by_its_code():
    write({"algo.py": "import mine"})
    install("mine", "0.1", **{"direct_url.json": '{"dir_info": {}, "url": "file:///mine"}'})
    before = code()
    write({"site/mine/__init__.py": "# edited, and installed again under the same version"})
    assert code().imports != before.imports


def test_an_editable_install_with_an_import_hook_is_followed():
    hook = """
import importlib.util, sys
class Finder:
    def find_spec(name, path=None, target=None):
        return importlib.util.spec_from_file_location(name, "far/source.py") if name == "mine" else None
sys.meta_path.append(Finder)
"""
    write({"algo.py": "import mine", "far/source.py": NEVER_RUN + "import numpy", "site/sitecustomize.py": hook})
    assert list(code().imports) == ["module mine", "package numpy"]


def test_the_same_code_in_another_folder_is_the_same():
    for place in ("one", "two/deeper"):
        write({f"{place}/algo.py": "import p.q", f"{place}/p/q.py": "x = 1"})
    one, two = (code({"function": f"{place}/algo.py:search"}) for place in ("one", "two/deeper"))
    assert one == two
    assert list(one.imports) == ["module p"]
