"""`upmsp forecast`."""

import re

import pytest

from upmsp.cli.main import main

STUDY = """study: s
instances: [{name: "J{jobs}", machines: 5, grid: {jobs: [20, 50]}}]
algorithms: [anneal]
runs: 48
threads: 2
budget: {seconds: 3600}
"""


@pytest.fixture
def forecast(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "s.yaml").write_text(STUDY)

    def run(*arguments, status=0):
        with pytest.raises(SystemExit) as ended:
            main(["forecast", *arguments])
        assert ended.value.code == status
        return "".join(capsys.readouterr())

    return run


def test_the_time_falls_with_the_cores_down_to_that_of_one_run(forecast, tmp_path):
    said = forecast("--configfile", "s.yaml", *(f"--cores={count}" for count in (2, 3, 32, 4000)))
    assert re.findall(r"Wall time: about (.*) on", said) == ["4.0 days", "4.0 days", "6.0 hours", "60 minutes"]
    two, _, many, most = map(float, re.findall(r"Memory: up to (.*) GB", said))
    assert two < many < most < 96 * two
    assert [path.name for path in tmp_path.iterdir()] == ["s.yaml"]


def test_the_settings_are_merged_as_snakemake_merges_them(forecast, tmp_path):
    (tmp_path / "few.yaml").write_text("runs: 2")
    assert "Study full: 24 instances x 3 algorithms x 2 runs" in forecast("--configfile", "few.yaml")
    assert "x 7 runs" in forecast(
        "--configfile", "s.yaml", "--configfile", "few.yaml", "--config", "threads=1", "runs=7"
    )


@pytest.mark.parametrize(
    ("text", "arguments", "message"),
    [
        (STUDY, ["--cores", "1"], "runs on 2 threads"),
        (STUDY, ["--config", "runs"], "expected KEY=VALUE"),
        (STUDY, ["--configfile", "gone.yaml"], "gone.yaml: cannot read"),
        (STUDY + "rusn: 3", [], "did you mean 'runs'"),
        ("study: [", [], "s.yaml: not valid YAML"),
        ("", [], "s.yaml: expected settings"),
    ],
)
def test_bad_input_is_named(forecast, tmp_path, text, arguments, message):
    (tmp_path / "s.yaml").write_text(text)
    assert message in forecast("--configfile", "s.yaml", *arguments, status=2)
