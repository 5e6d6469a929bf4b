import shlex
import shutil
from pathlib import Path
from typing import NamedTuple

import pytest

from tests.formats.samples import VERSION_1
from upmsp.cli.main import main


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def upmsp_says(tmp_path, monkeypatch, capsys):
    """Run a command line in a folder that holds instance.json, result.json and the example shop."""
    shutil.copytree(VERSION_1, tmp_path, dirs_exist_ok=True)
    shutil.copytree(Path(__file__).parents[2] / "examples" / "shop", tmp_path / "examples" / "shop")
    monkeypatch.chdir(tmp_path)

    def run(line):
        with pytest.raises(SystemExit) as stop:
            main(shlex.split(line))
        return Outcome(stop.value.code, *capsys.readouterr())

    return run
