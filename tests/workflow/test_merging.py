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


def test_the_end_of_a_study_rereads_its_runs_only_to_name_unlike_processors(tmp_path, figures, monkeypatch):
    folder = study(tmp_path, "timed", [1])
    folder.configure(**folder.config | {"budget": {"seconds": 0.05}})
    with monkeypatch.context() as patched:
        patched.setattr("upmsp.study.store.notices.mixed_processors", lambda _: ["All runs were read."])
        assert "All runs were read." not in folder.run()
    monkeypatch.setattr("upmsp.solvers.results.cpu_model", lambda: "Abacus")
    folder.configure(**folder.config | {"runs": 2})
    assert "Abacus: 2 runs of anneal_heat-1" in folder.run()
