import doctest
import importlib
import runpy
from pathlib import Path

import pytest

from tests.modules import MODULES

WITH_EXAMPLES = [module for module, path in MODULES.items() if ">>> " in path.read_text(encoding="utf-8")]


@pytest.mark.parametrize("module", WITH_EXAMPLES)
def test_the_examples_in_docstrings_hold(module, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    failed, attempted = doctest.testmod(importlib.import_module(module))
    assert attempted > failed == 0


def test_the_api_reference_is_up_to_date():
    script = runpy.run_path(str(Path(__file__).parents[1] / "scripts/reference.py"))
    assert script["PAGE"].read_text(encoding="utf-8") == script["page"](), "run: python scripts/reference.py"
