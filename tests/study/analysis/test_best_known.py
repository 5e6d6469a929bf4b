import json
from pathlib import Path

import pytest

from tests.report.studies import commands, measured, sampled, small
from upmsp.cli.study import best_known
from upmsp.errors import InputError
from upmsp.formats.json.instance import write_instance
from upmsp.pareto.front import Front
from upmsp.problem.generator import generate
from upmsp.study.analysis.best_known import read_best_known, write_best_known

FOLDER = Path("best fronts")
SETTINGS = {"instances": small("shop é"), "algorithms": commands("a"), "runs": 3}


@pytest.fixture(autouse=True)
def in_tmp_path(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def study(samples, instance=None, **settings):
    return measured(SETTINGS | settings, lambda shop, _, seed: sampled(shop, samples, seed), instance)


def test_the_folder_holds_the_pooled_front_of_all_runs():
    study(20)
    best_known("test", FOLDER)
    instance = generate(6, 2)
    pooled = Front.pooled([sampled(instance, 20, seed).front for seed in (1, 2, 3)])
    stored = read_best_known(FOLDER / "shop é.json", instance).front
    assert stored.hypervolume((2000, 10**6)) == pytest.approx(pooled.hypervolume((2000, 10**6)), rel=1e-12)


def test_a_stored_front_is_only_ever_improved():
    assert write_best_known(study(20).study, FOLDER) == {"shop é": True}
    before = (FOLDER / "shop é.json").read_bytes()
    assert write_best_known(study(2).study, FOLDER) == {"shop é": False}
    assert (FOLDER / "shop é.json").read_bytes() == before
    assert write_best_known(study(500).study, FOLDER) == {"shop é": True}


def test_runs_are_scored_against_the_stored_front_where_there_is_one():
    write_best_known(study(20, runs=1).study, FOLDER)
    same, worse, better = (
        study(samples, runs=1, best_known=str(FOLDER), instances=small("shop é", "new")).best_known.runs
        for samples in (20, 1, 2000)
    )
    assert same["instance"].tolist() == ["shop é"]
    assert worse["normalised_hypervolume"][0] < same["normalised_hypervolume"][0] == 1
    assert better["normalised_hypervolume"][0] > 1


def test_the_front_of_another_instance_of_the_same_name_is_refused_and_kept():
    write_best_known(study(20).study, FOLDER)
    before = (FOLDER / "shop é.json").read_bytes()
    with pytest.raises(InputError, match=r"shop é\.json.*another instance"):
        write_best_known(study(20, generate(6, 2, seed=9)).study, FOLDER)
    assert (FOLDER / "shop é.json").read_bytes() == before


def test_an_infeasible_stored_solution_is_refused():
    FOLDER.mkdir()
    (FOLDER / "shop é.json").write_text(json.dumps({"solutions": [{"sequences": [[0, 0], [1]]}]}))
    with pytest.raises(InputError, match=r"shop é\.json.*solutions\[0\]"):
        study(2, best_known=str(FOLDER))


def test_a_study_that_has_not_run_is_named():
    with pytest.raises(InputError, match="results/typo"):
        best_known("typo", FOLDER)


def test_a_stored_instance_that_is_not_the_studys_is_refused():
    stored = study(2).study
    write_instance(generate(6, 2, seed=9), stored.layout.instance(stored.config.instances[0].key))
    with pytest.raises(InputError, match="not the instance that the config describes"):
        write_best_known(stored, FOLDER)
