"""What a whole study says when a user's algorithm crashes in its tuning, or is edited on the way."""

import pytest

from tests.workflow.harness import Folder, solves_in

STUDY = {
    "study": "s",
    "instances": [{"name": "shop", "jobs": 3, "machines": 1}],
    "runs": 1,
    "threads": 1,
    "budget": {"evaluations": 10},
}
TUNING = {
    "instances": [{"name": "train", "jobs": 3, "machines": 1}],
    "budget": {"evaluations": 10},
    "trials": 3,
    "seeds": 1,
}


def command(script, **entry):
    return {"name": "mine", "command": ["sh", "-c", script], "smoke_test": False, **entry}


@pytest.mark.parametrize(
    ("survives", "heading"),
    [
        ("false", "Failed tunings: 1"),
        pytest.param("[ -e crashed ]", "Tunings in which candidates failed: 1", marks=pytest.mark.slow),
    ],
)
def test_the_console_and_the_report_say_that_candidates_crashed(tmp_path, survives, heading, figures):
    script = f"[ {{depth}} = 1 ] || {survives} || {{ touch crashed; echo too deep >&2; exit 3; }}; echo [[0,1,2]]"
    tuning = TUNING | {"spaces": {"mine": {"depth": {"low": 2.0, "high": 9.0}}}}
    study = Folder(tmp_path, **STUDY, algorithms=[command(script, parameters={"depth": 1})], tuning=tuning)
    output = study.run()
    assert heading in output
    for text in (output, (tmp_path / "reports/s/index.html").read_text()):
        assert "candidates crashed (exit status 3: too deep)" in text
        assert "no candidate beat" not in text


def test_a_study_whose_config_is_edited_fails_although_all_its_jobs_succeed(tmp_path):
    mine = command("sed -i 's/^runs: 1/runs: 2/' study.yaml; echo [[0,1,2]]")
    study = Folder(tmp_path, **STUDY, algorithms=[mine])
    assert "What changed:\n  the settings in study.yaml" in study.run("deviation_table", status=1)
    assert solves_in(study.run("deviation_table")) == 1
    assert (tmp_path / "reports/s/tables/runs.csv").read_text().count("mine") == 2
