import shutil
from contextlib import chdir
from pathlib import Path

import pytest
import yaml

from tests.study.started import SHOP, start
from upmsp.study.layout import Layout
from upmsp.study.literature.plan import LiteraturePlan
from upmsp.study.running.plan import StudyPlan
from upmsp.study.store import entries as store_module
from upmsp.study.store.entries import Store
from upmsp.study.store.items import State
from upmsp.study.store.study import Study

RELEASED = Path(__file__).parents[2] / "released/3b55292/folder"
TUNING = {
    "instances": [SHOP | {"name": "train"}],
    "budget": {"seconds": 1},
    "spaces": {"anneal": {"heat": {"low": 1, "high": 9}}},
}


def files(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def counting(folder=".", name="s"):
    """What the study would report, with None for what it would solve."""
    study = Study.open(Layout(name, Path(folder)))
    finds = (item.find(study.store) for item in study.work_items())
    return [None if found.state is State.DUE else found.content for found in finds]


@pytest.mark.parametrize("path", ["../there/results/other", "../there/results/other/store", "../there", "../copy"])
def test_runs_tunings_and_bounds_arrive_once_and_their_source_stays_as_it_was(upmsp, path):
    everything = {"tuning": TUNING, "bound": {"seconds": 1}}
    start("../there", 1, study="other", **everything)
    shutil.copytree("../there/results/other", "../copy")
    start(**everything)
    before = files("../there"), files("../copy")
    said = upmsp(f"merge s {path}")
    assert "Added: 2 runs and 1 tuning of anneal, and 1 bound." in said
    assert "Nothing is left to solve" in said
    assert "not comparable" not in said
    assert counting() == counting("../there", "other")
    after = files(".")
    assert "Already here: 2 runs and 1 tuning of anneal, and 1 bound." in upmsp(f"merge s {path} --theirs")
    assert (files("."), files("../there"), files("../copy")) == (after, *before)


def test_a_run_here_counts_until_theirs_is_asked_for_and_both_are_kept(upmsp):
    start("../there", 1)
    start(".", 2, runs=1)
    start()
    ours, theirs = counting()[0], counting("../there")
    shutil.rmtree("results/s/runs")
    for _ in range(2):
        assert "In conflict: 1 run of anneal." in (said := upmsp("merge s ../there"))
        assert "anneal on shop: seed 1\n" in said
        assert counting() == [ours, theirs[1]]
    assert {ours, *theirs} <= set(files("results/s/store").values())
    assert "in place of others, which stay in the store: 1 run" in upmsp("merge s ../there --theirs")
    upmsp("rerun s --all")
    upmsp("rerun s --cancel")
    assert counting() == theirs
    assert ours in files("results/s/store").values()


def test_the_same_front_from_another_machine_is_no_conflict(upmsp):
    start("../there", 1, "Other chip")
    start(".", 1)
    assert "Already here: 2 runs" in upmsp("merge s ../there")


def test_a_failure_gives_way_to_a_run_and_displaces_none(upmsp):
    start("../good", 1, runs=1)
    start("../bad", "bad")
    start(".", "bad")
    upmsp("merge s ../good")
    assert "Failed there, and not taken: 2 runs of anneal" in upmsp("merge s ../bad --theirs")
    assert counting()[0] == counting("../good")[0]


def test_a_repeat_made_elsewhere_fills_a_mark_here_and_a_mark_there_comes_along(upmsp):
    start(".", 1, runs=1)
    upmsp("rerun s --all")
    start()
    shutil.copytree(".", "../there")
    start("../there", 2)
    with chdir("../there"):
        upmsp("rerun s --all --seed 2")
    said = upmsp("merge s ../there")
    assert "Added: 1 run" in said
    assert "marked for repeating, as there: 1 run" in said
    assert counting() == [counting("../there")[0], None]


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"threads": 1}, "2 runs of anneal: threads: 1 there, 2 here"),
        ({"runs": 3}, "1 run of anneal: the study has no such seed"),
        ({"budget": {"evaluations": 5}}, "evaluations: 5 there, not set here; time limit: not set there, 1.0 here"),
        ({"algorithms": ["nsga2"]}, "2 runs of nsga2: the study has no such algorithm"),
        ({"algorithms": [{"name": "anneal", "parameters": {"heat": 3}}]}, "heat: 3.0 there, not set here"),
        ({"algorithms": [{"name": "anneal", "command": "run"}]}, "of another kind"),
        ({"instances": [SHOP | {"seed": 4}]}, "has other numbers here"),
        ({"instances": [SHOP | {"name": "mill"}]}, "does not have their instances"),
        ({"bound": {"seconds": 1}}, "1 bound: the study asks for no bound"),
        ({"tuning": TUNING}, "1 tuning of anneal: the study does not tune it"),
    ],
)
def test_what_the_study_has_no_use_for_is_explained_and_kept_for_a_later_config(upmsp, change, reason):
    start("../there", 1, **change)
    start()
    assert reason in upmsp("merge s ../there")
    start(**change)
    assert counting() == counting("../there")


def test_runs_with_other_tuned_parameters_are_not_pooled(upmsp):
    start("../there", 1, heat=5, tuning=TUNING)
    start(".", 2, tuning=TUNING, runs=1)
    start(tuning=TUNING)
    before, said = counting(), upmsp("merge s ../there")
    assert "the tuning of anneal\n" in said
    assert "heat: 5.0 there, 2.0 here; the tuning that counts here decides" in said
    assert counting() == before
    upmsp("merge s ../there --theirs")
    assert counting() == counting("../there")


def own(folder, code, kind, data="in.txt"):
    script = Path(folder, "mine.py").resolve()
    script.parent.mkdir(exist_ok=True)
    script.write_text(code)
    return [{"name": "mine", kind: f"{script}:search" if kind == "function" else ["{python}", str(script), data]}]


@pytest.mark.parametrize("kind", ["function", "command"])
def test_the_same_code_in_another_folder_is_the_same_algorithm_and_other_code_only_on_request(upmsp, kind):
    start("../there", 1, algorithms=own("../there", "old", kind))
    start("../there", 2, algorithms=own("../there", "new", kind))
    start(algorithms=own(".", "new", kind))
    assert "Added: 2 runs" in upmsp("merge s ../there")
    assert counting() == counting("../there")
    start(algorithms=own(".", "ported", kind))
    assert "merge with --same-code mine" in upmsp("merge s ../there")
    assert counting() == [None, None]
    assert "did you mean 'mine'" in upmsp("merge s ../there --same-code min", status=2)
    assert "In conflict" not in upmsp("merge s ../there --same-code mine")
    assert counting() == counting("../there")


def test_a_path_that_the_hash_does_not_cover_makes_another_algorithm(upmsp):
    start("../there", 1, algorithms=own("../there", "code", "command", "a/in.txt"))
    start(algorithms=own(".", "code", "command", "b/in.txt"))
    upmsp("merge s ../there")
    assert counting() == [None, None]


def test_runs_whose_folder_has_lost_its_terms_are_known_by_the_settings_there(upmsp):
    start("../there", luck=1)
    start()
    (terms,) = Path("../there/results/s/store").glob("runs/*/terms.json")
    terms.unlink()
    said = upmsp("merge s ../there")
    assert "Added: 2 runs" in said
    assert "Damaged" not in said


@pytest.mark.parametrize("text", ["", "[1]", '{"config": 1}'])
def test_damaged_settings_here_get_a_message(upmsp, text):
    start("../there", luck=1)
    start()
    Layout("s").latest.write_text(text)
    assert "no settings of a study are stored here" in upmsp("merge s ../there", status=2)


def test_a_damaged_entry_is_mended_from_its_copy_or_named(upmsp):
    start("../there", 1, runs=3)
    whole = counting("../there")
    for entry in Path("../there/results/s/store/runs").glob("*/seed[12].*"):
        entry.write_bytes(entry.read_bytes()[:99])
    Path("../there/results/s/runs/shop/anneal/seed2.json").write_text("{")
    start(runs=3)
    before, said = files("../there"), upmsp("merge s ../there")
    assert "not taken: 2 files.\n    runs/shop/anneal/seed2.json\n    store/runs/" in said
    assert counting() == [whole[0], None, whole[2]]
    assert files("../there") == before


@pytest.mark.parametrize("writes", range(4))
def test_an_interrupted_merge_is_finished_by_the_next(upmsp, monkeypatch, writes):
    start("../there", 1)
    start(".", 2)
    left, write = iter(range(writes)), store_module.write_bytes

    def failing(path, content):
        if next(left, None) is None:
            raise KeyboardInterrupt
        write(path, content)

    with monkeypatch.context() as patch:
        patch.setattr(store_module, "write_bytes", failing)
        upmsp("merge s ../there --theirs", status=130)
    assert None not in counting()
    upmsp("merge s ../there --theirs")
    assert counting() == counting("../there")


@pytest.mark.parametrize(("budget", "warns"), [({"seconds": 1}, True), ({"evaluations": 9}, False)])
def test_runs_against_the_clock_on_two_processors_get_a_warning(upmsp, budget, warns, figures):
    start("../there", 1, "Fast", algorithms=["nsga2"], budget=budget)
    start(".", 1, "Slow", budget=budget)
    start(algorithms=["anneal", "nsga2"], budget=budget)
    assert ("  Slow: 2 runs of anneal\n  Fast: 2 runs of nsga2" in upmsp("merge s ../there")) == warns
    assert ("not comparable" in upmsp("report s")) == warns


def test_the_warning_foresees_the_runs_that_this_machine_would_add(upmsp):
    start("../there", 1, "Fast", runs=1)
    start()
    assert upmsp("merge s ../there").endswith("if they are solved here: 1 run of anneal\n")


def test_a_study_that_is_split_by_instance_is_told_that_its_comparisons_hold(upmsp):
    start("../there", 1, "Fast")
    start(instances=[SHOP, SHOP | {"name": "mill"}])
    assert "the comparisons on each instance hold" in upmsp("merge s ../there")


def test_a_job_that_was_planned_before_the_merge_takes_its_run_from_the_store(upmsp):
    start("../there", 1)
    start()
    planned = list(Study.open(Layout("s")).work_items())
    upmsp("merge s ../there")
    assert [item.fetch_or_make(Store(Layout("s").store), pytest.fail) for item in planned] == counting("../there")


def test_a_failure_here_is_due_again_after_a_retry(upmsp):
    start(".", "bad")
    assert "will repeat: 2" in upmsp("retry s")
    assert counting() == [None, None]


def test_a_run_by_the_installed_version_displaces_an_older_one_only_once_that_is_marked(upmsp):
    start("../there", 1)
    start(".", 2)
    for entry in Path("results/s/store/runs").glob("*/seed*"):
        name, number, _, digest, _ = entry.name.split(".")
        entry.rename(entry.with_name(f"{name}.{number}.older.{digest}.json"))
    before = counting()
    assert "In conflict: 2 runs" in upmsp("merge s ../there")
    upmsp("rerun s")
    upmsp("rerun s --cancel")
    assert counting() == before
    upmsp("rerun s --seed 2")
    assert "Added: 1 run" in upmsp("merge s ../there")
    assert counting() == [before[0], counting("../there")[1]]


def test_a_study_not_yet_started_here_can_be_reported_from_a_store_alone(upmsp, figures):
    start("../there", 1, study="other")
    assert "yet to be started here, so it has the settings of" in upmsp("merge s ../there/results/other/store")
    assert "No run is missing" in upmsp("report s")


def test_the_runs_that_wait_for_a_tuning_are_left_to_solve_too(upmsp):
    start("../there", 1)
    start(tuning=TUNING, runs=3)
    assert "to solve: 1 tuning of anneal; then up to 3 runs with the tuned settings." in upmsp("merge s ../there")


@pytest.mark.parametrize("whole_folder", [True, False])
def test_a_study_of_the_release_is_merged_without_being_changed(upmsp, whole_folder):
    shutil.copytree(RELEASED, ".", ignore=shutil.ignore_patterns("results", "snakemake"), dirs_exist_ok=True)
    if whole_folder:
        shutil.copytree(RELEASED, "../there")
        Path("../there/snakemake").rename("../there/.snakemake")
    else:
        shutil.copytree(RELEASED / "results", "../there")
    before = files("../there")
    StudyPlan.of(yaml.safe_load(Path("study.yaml").read_text())).agenda().start()
    said = upmsp("merge old ../there")
    assert "Added: 18 runs and 1 tuning" in said
    assert "Left for snakemake to solve: 2 runs of fixed." in said
    assert ("lacks Snakemake's records" in said) != whole_folder
    assert "start the study here first" in upmsp("merge sets ../there", status=2)
    LiteraturePlan.of(yaml.safe_load(Path("sets.yaml").read_text())).agenda().start()
    assert "Added: 2 runs of anneal" in upmsp("merge sets ../there")
    assert files("../there") == before


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("s ../there/results/a ../absent", "no such folder"),
        ("s ../there/results/a/store/latest.json", "unpack an archive"),
        ("s ../there", "name one of ../there/results/a, ../there/results/b"),
        ("s ../empty", "name a results/STUDY or its store"),
        ("s ../there/results/a ../there/results/b", "results/b: it holds no runs"),
        ("s results/s/store", "the study s itself"),
        ("../there/results/a ../there/results/b", "not the name of a study"),
        ("s ../there/results/a --same-code anneal", "no function or command"),
    ],
)
def test_a_faulty_request_is_refused_before_anything_is_written(upmsp, line, message):
    start("../there", 1, study="a")
    start("../there", study="b")
    Path("../empty").mkdir()
    start()
    before = files("..")
    assert message in upmsp(f"merge {line}", status=2)
    assert files("..") == before
