import shlex

import pytest

from upmsp.cli.main import main


@pytest.fixture
def upmsp(tmp_path, monkeypatch, capsys):
    """Runs a command in the folder `here`, beside which the others lie."""
    (tmp_path / "here").mkdir()
    monkeypatch.chdir(tmp_path / "here")

    def run(line, status=0):
        with pytest.raises(SystemExit) as stop:
            main(shlex.split(line))
        said = capsys.readouterr().err
        assert stop.value.code == status, said
        return said

    return run
