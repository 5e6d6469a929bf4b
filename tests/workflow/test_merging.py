from tests.workflow.harness import Folder, solves_in


def study(path, name, heats):
    return Folder(
        path,
        study=name,
        instances=[{"name": "J{jobs}", "machines": 2, "grid": {"jobs": [6, 7]}}],
        algorithms=[{"name": "anneal", "grid": {"heat": heats}}],
        comparisons=[{"name": "heats", "algorithms": ["anneal"]}],
        runs=1,
        threads=1,
        budget={"evaluations": 300},
    )


def test_a_grid_that_was_begun_elsewhere_solves_only_its_new_cells(tmp_path, figures):
    there, here = study(tmp_path / "there", "part", [1]), study(tmp_path / "here", "whole", [1, 2])
    there.run("--until", "solve")
    here.run("results/whole/study.json")
    said = here.upmsp("merge", "whole", str(there.path / "results/part"))
    assert "Added: 2 runs of anneal_heat-1." in said
    assert "Left for snakemake to solve: 2 runs of anneal_heat-2." in said
    assert "Missing: 2 runs" in here.upmsp("report", "whole")
    assert solves_in(here.run()) == 2
    assert set(there.files().values()) < set(here.files().values())
    assert "anneal_heat-2" in (here.path / "reports/whole/index.html").read_text()
