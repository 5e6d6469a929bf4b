"""`upmsp deposit`, from a finished study to the same study in another folder."""

import json
import os
import re
import shutil
import sys
import zipfile

import pytest
import yaml

import upmsp
from tests.workflow.harness import ROOT, Folder, solves_in

MAIN = """
from helper import orders

def search(instance, seed, tries=2, label="", fails=False):
    assert not fails, __file__
    return orders(instance.n_jobs, seed, tries)
"""
HELPER = """
import random

def orders(jobs, seed, tries):
    stream = random.Random(seed)
    return [[order[::2], order[1::2]] for order in (stream.sample(range(jobs), jobs) for _ in range(tries))]
"""
COMMAND = """
import json, sys
from helper import orders

for sequences in orders(len(json.load(open(sys.argv[1]))["jobs"]), " ".join(sys.argv[2:]), 3):
    print(json.dumps({"sequences": sequences}))
"""
MINE = {"name": "mine", "function": "mine.py:search"}
STUDY = {
    "study": "s",
    "instances": [{"name": "J{jobs}", "machines": 2, "grid": {"jobs": [6]}}],
    "algorithms": [MINE],
    "runs": 1,
    "threads": 1,
    "budget": {"evaluations": 200},
}


def write(folder, **texts):
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in texts.items():
        (folder / f"{name}.py").write_text(text)


def unzipped(study, folder, *options):
    """Deposit a study, and return the deposit as a study folder with nothing added."""
    study.upmsp("deposit", "s", "-o", "out.zip", *options)
    shutil.unpack_archive(study.path / "out.zip", folder)
    deposit = Folder.__new__(Folder)
    deposit.path = folder
    return deposit


def files_in(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def fronts(study):
    return {name: json.loads(content).get("front") for name, content in study.files("*/runs/*/*/seed*").items()}


def assert_repeats(study, deposit, private):
    """Assert that a deposit names nothing in the folder `private`, needs no solve, and solves to the same fronts."""
    secrets = [os.fsencode(path) for path in (private.name, ROOT, sys.prefix)]
    assert [name for name, content in files_in(deposit.path).items() if any(map(content.__contains__, secrets))] == []
    expected = fronts(study)
    shutil.rmtree(private)
    assert "Nothing is left to solve" in deposit.run("--dry-run")
    deposit.upmsp("rerun", "s", "--all")
    assert solves_in(deposit.run("--until", "solve")) >= len(expected)
    assert fronts(deposit) == expected


@pytest.fixture
def home(tmp_path):
    return tmp_path / "private home"


@pytest.fixture
def study(home):
    write(home / "study", mine=MAIN, helper=HELPER, unused="secret")
    return Folder(home / "study", **STUDY)


@pytest.mark.slow
def test_a_deposit_gives_the_same_tables_without_a_solve_and_the_same_fronts_with_one(study, home, tmp_path):
    (home / "orders.csv").write_text("job,due,time_A,time_B,Customer\n1,5,2,3,secret\n2,6,4,2,b\n3,4,1,1,c\n")
    upmsp.write_result(upmsp.solve(upmsp.read(home / "orders.csv"), evaluations=50), home / "known/week 1.json")
    (home / "known/other.json").write_text("secret")
    space = {"mine": {"tries": {"low": 1, "high": 9}}}
    study.configure(
        **STUDY
        | {
            "instances": [*STUDY["instances"], {"name": "week 1", "file": str(home / "orders.csv")}],
            "algorithms": ["anneal", MINE, MINE | {"name": "bad", "parameters": {"fails": True}, "smoke_test": False}],
            "tuning": {"instances": [{"name": "t", "jobs": 5, "machines": 2}], "budget": {"evaluations": 20}}
            | {"spaces": space, "trials": 2, "seeds": 1, "validation_seeds": 1},
            "bound": {"seconds": 0.1},
            "best_known": str(home / "known"),
        }
    )
    study.run()
    deposit = unzipped(study, tmp_path / "reviewer")
    held = files_in(deposit.path)
    assert {name for name in held if not name.startswith(("results/", "profiles/"))} == {
        *("README.md", "Snakefile", "study.yaml", "requirements-study.txt", "mine.py", "helper.py"),
        *("instances/week-1-65af16a6.json", "best-known/week 1.json"),
    }
    assert not any(b"secret" in content for content in held.values())
    assert b"\nnumba==" in held["requirements-study.txt"]

    tables = files_in(study.path / "reports/s/tables")
    assert b"./mine.py" in (failures := tables.pop("failures.csv")).replace(os.fsencode(study.path), b".")
    for rebuild in (lambda: deposit.upmsp("report", "s"), lambda: solves_in(deposit.run()) == 0):
        assert rebuild()
        rebuilt = files_in(deposit.path / "reports/s/tables")
        assert rebuilt.pop("failures.csv") == failures.replace(os.fsencode(study.path), b".")
        assert rebuilt == tables
        shutil.rmtree(deposit.path / "reports")
    assert_repeats(study, unzipped(study, tmp_path / "second reviewer"), home)


@pytest.mark.parametrize(
    "entry",
    [
        {"function": "HOME/study/mine.py:search"},
        {"function": "../code/mine.py:search", "sources": ["HOME/code/data"]},
        {"function": "link.py:search"},
        {"function": "lone.mine:search"},
        {"command": [sys.executable, "HOME/code/run.py", "{instance}", "{seed}"]},
        {"command": ["sh", "-c", "cd 'HOME/code' && {python} -m run {instance} {seed}"]},
    ],
    ids=["absolute", "outside", "link", "on the path", "command", "shell"],
)
def test_code_from_anywhere_goes_in_without_its_path(study, home, tmp_path, monkeypatch, entry):
    write(home / "code", mine=MAIN, helper=HELPER, run=COMMAND, unused="secret")
    write(home / "code/data", table="", **{".hidden": ""})
    (home / "code/data/.env").write_text("secret")
    (study.path / "link.py").symlink_to(home / "code/mine.py")
    write(home / "path/lone", __init__="", mine=MAIN.replace("from helper", "from .helper"), helper=HELPER)
    entry = json.loads(json.dumps(entry).replace("HOME", str(home)))
    study.configure(**STUDY | {"algorithms": [{"name": "mine", "smoke_test": False, **entry}]})
    with monkeypatch.context() as patched:
        patched.setenv("PYTHONPATH", f"{home / 'path'}{os.pathsep}{ROOT}")
        patched.syspath_prepend(home / "path")
        study.run("--until", "solve")
    assert all(fronts(study).values())
    deposit = unzipped(study, tmp_path / "reviewer")
    assert not any(b"secret" in content for content in files_in(deposit.path).values())
    assert_repeats(study, deposit, home)


def test_parameters_reach_the_algorithm_as_they_were_written(study, home, tmp_path):
    write(study.path, run=COMMAND)
    algorithms = """algorithms:
  - {name: f, function: 'mine.py:search', parameters: {label: "1e3", tries: 0x3}, smoke_test: false}
  - name: c
    command: "{python} run.py {instance} {a} {b} {c} {d}"
    parameters: {a: 1.10, b: "010", c: True, d: yes}
    smoke_test: false
"""
    settings = {key: value for key, value in STUDY.items() if key != "algorithms"}
    (study.path / "study.yaml").write_text(yaml.safe_dump(settings) + algorithms)
    study.run("--until", "solve")
    deposit = unzipped(study, tmp_path / "reviewer")
    assert deposit.files("s/store/runs/*/terms.json") == study.files("s/store/runs/*/terms.json")
    assert_repeats(study, deposit, home)


def test_each_version_of_the_code_is_kept_and_the_one_that_ran_is_deposited(study, tmp_path):
    study.run("--until", "solve")
    write(study.path, helper=HELPER + "# second")
    study.run("--until", "solve")
    write(study.path, helper="broken")
    kept = study.path.glob("results/s/store/code/*.zip")
    assert {zipfile.Path(path, "helper.py").read_text() for path in kept} == {HELPER, HELPER + "# second"}
    assert (unzipped(study, tmp_path / "reviewer").path / "helper.py").read_text() == HELPER + "# second"

    other = Folder(tmp_path / "other")
    other.upmsp("merge", "s", str(study.path / "results/s"))
    assert other.files("s/store/code/*", "s/store/environments/*") == study.files(
        "s/store/code/*", "*/*/environments/*"
    )
    study.upmsp("prune", "s", "--delete")
    [kept] = study.path.glob("results/s/store/code/*.zip")
    assert zipfile.Path(kept, "helper.py").read_text().endswith("# second")


def test_without_a_kept_source_the_files_must_be_unchanged(study, tmp_path):
    study.run("--until", "solve")
    next(study.path.glob("results/s/store/code/*.zip")).write_text("damaged")
    assert (unzipped(study, tmp_path / "reviewer").path / "helper.py").read_text() == HELPER
    write(study.path, helper=HELPER + "# later")
    assert "its files have changed since" in study.upmsp("deposit", "s", "-o", "out.zip", status=2)


READER = """
from pathlib import Path
from helper import orders

def search(instance, table, label=""):
    files = sorted(Path(table).glob("[!.]*")) or [Path(table)]
    return orders(instance.n_jobs, label + files[0].read_text(), 3)
"""


def test_data_that_the_settings_name_goes_in_as_the_last_runs_read_it_and_text_stays_text(study, home, tmp_path):
    write(study.path, reader=READER, run=COMMAND.replace("sys.argv[2:]", "open(sys.argv[2].removeprefix('-d'))"))
    for name in ("a", "b", "c", "d", "e", "f"):
        (study.path / f"{name}.txt").write_text(name)
    (study.path / "notes").write_text("secret")
    reader = {"function": "reader.py:search", "smoke_test": False}
    algorithms = [
        reader
        | {"name": "grid", "grid": {"table": ["a.txt", "b.txt"], "label": ["notes", "/python or ../swap /usr/x/y"]}},
        reader | {"name": "tuned", "parameters": {"table": "c.txt"}},
        {"name": "shell", "command": ["sh", "-c", "{python} run.py {instance} e.txt | cat"], "smoke_test": False},
        {
            "name": "option",
            "command": ["{python}", "run.py", "{instance}", f"-d{study.path}/f.txt"],
            "smoke_test": False,
        },
    ]
    tuning = {"instances": [{"name": "t", "jobs": 5, "machines": 2}], "budget": {"evaluations": 20}, "trials": 1}
    tuning |= {"seeds": 1, "spaces": {"tuned": {"table": {"choices": ["c.txt", "d.txt"]}}}}
    study.configure(**STUDY | {"algorithms": algorithms, "tuning": tuning})
    study.run("--until", "solve")
    (study.path / "b.txt").write_text("new")
    assert "b.txt was written after runs of grid" in study.upmsp("deposit", "s", "-o", "out.zip")
    study.upmsp("rerun", "s", "--all", "--algorithm", "grid")
    study.run("--until", "solve")
    said = study.upmsp("deposit", "s", "-o", "out.zip")
    assert ("was written after" in said, "names notes, which the deposit lacks" in said) == (False, True)
    deposit = unzipped(study, tmp_path / "reviewer")
    assert [path.read_text() for path in sorted(deposit.path.glob("?.txt"))] == ["a", "new", "c", "d", "e", "f"]
    assert not (deposit.path / "notes").exists()
    assert_repeats(study, deposit, home)


def test_a_folder_goes_in_only_when_asked_for_and_a_readme_among_the_sources_stays(study, home, tmp_path):
    write(study.path, reader=READER)
    write(home / "my tables", one="1", **{".hidden": "secret"})
    (study.path / "README.md").write_text("mine")
    entry = {"name": "r", "function": "reader.py:search", "sources": ["README.md"], "smoke_test": False}
    study.configure(**STUDY | {"algorithms": [entry | {"parameters": {"table": str(home / "my tables")}}]})
    study.run("--until", "solve")
    assert "my tables, which the deposit lacks" in study.upmsp("deposit", "s", "-o", "out.zip")
    assert home.name not in zipfile.Path(study.path / "out.zip", "study.yaml").read_text()
    deposit = unzipped(study, tmp_path / "reviewer", "--with", "../my tables")
    held = files_in(deposit.path)
    assert (held["README.md"], b"upmsp report s" in held["README-study.md"]) == (b"mine", True)
    assert not any(b"secret" in content for content in held.values())
    assert_repeats(study, deposit, home)


@pytest.mark.parametrize("is_moved", [False, True])
def test_paths_are_found_and_rewritten_wherever_they_stand_in_a_command(study, home, tmp_path, is_moved):
    reads = "[open(name).read() for name in sys.argv[2].removeprefix('--data=').split(',')]"
    write(study.path, run=COMMAND.replace("sys.argv[2:]", reads))
    inside, outside = study.path / "data", home / "v (2)/it's é.txt"
    for file in (inside / "a.txt", inside / "b.txt", inside / "my w (2).txt", outside, study.path / "logs/old.log"):
        file.parent.mkdir(exist_ok=True)
        file.write_text("secret" if file.suffix == ".log" else file.name)
    run = ["{python}", "run.py", "{instance}"]
    commands = {
        "list": [*run, "data/a.txt,data/b.txt"],
        "inside": [*run, f"--data={inside}/my w (2).txt"],
        "outside": [*run, f"--data={outside}"],
        "cd": [
            "sh",
            "-c",
            f"cd data && {{python}} '{study.path}/run.py' {{instance}} '{inside}/a.txt' 2>../logs/{{seed}}",
        ],
    }
    algorithms = [{"name": name, "command": command, "smoke_test": False} for name, command in commands.items()]
    study.configure(**STUDY | {"algorithms": algorithms})
    study.run("--until", "solve")
    assert all(fronts(study).values())
    if is_moved:
        study.path = study.path.rename(home / "moved")
    assert "warning" not in study.upmsp("deposit", "s", "-o", "out.zip")
    deposit = unzipped(study, tmp_path / "reviewer")
    assert not any(b"secret" in content for content in files_in(deposit.path).values())
    assert_repeats(study, deposit, home)


def test_what_the_settings_name_and_the_deposit_lacks_gets_a_warning(study):
    write(study.path / "tabs", one="1", two="2")
    gone = f"{study.path.parent}/secret client/A B/x.txt"
    labels = ["tabs/one.py", gone, "tabs/", "tabs/s{seed}.txt", f"file://{study.path}/tabs/one.py", "and/or", "../"]
    study.configure(
        **STUDY
        | {
            "algorithms": [
                MINE | {"name": f"m{n}", "parameters": {"label": each}, "smoke_test": False}
                for n, each in enumerate(labels)
            ]
        }
    )
    study.run("--until", "solve")
    said = study.upmsp("deposit", "s", "-o", "out.zip")
    assert re.findall(r" names (.*), which the deposit lacks", said) == [
        *labels[1:4],
        labels[4].removeprefix("file://"),
    ]
    assert "tabs/one.py is deposited without what it imports" in said
    deposited = yaml.safe_load(zipfile.Path(study.path / "out.zip", "study.yaml").read_text())["algorithms"]
    assert [entry["parameters"]["label"] for entry in deposited[-2:]] == labels[-2:]
    assert deposited[1]["parameters"]["label"] == "external/x.txt"
    assert "holds the whole study" in study.upmsp("deposit", "s", "-o", "out.zip", "--with", ".", status=2)


def test_a_parameter_called_environment_is_not_taken_for_the_record_of_the_software(study):
    write(study.path, mine=MAIN.replace("label=", "environment="))
    study.configure(**STUDY | {"algorithms": [MINE | {"parameters": {"environment": "test"}, "smoke_test": False}]})
    study.run("--until", "solve")
    study.upmsp("deposit", "s", "-o", "out.zip")
    assert "not recorded" not in zipfile.Path(study.path / "out.zip", "README.md").read_text()


def test_a_path_in_the_source_is_named(study):
    write(study.path, helper=f"{HELPER}# {study.path}")
    study.run("--until", "solve")
    assert f"helper.py names {study.path}" in study.upmsp("deposit", "s", "-o", "out.zip")


def test_an_unfinished_study_and_a_wrong_name_are_refused(study):
    study.run("results/s/study.json")
    assert "s is not finished: it lacks 1 run of mine" in study.upmsp("deposit", "s", "-o", "out.zip", status=2)
    assert "name it .zip" in study.upmsp("deposit", "s", "-o", "mine.py", status=2)
    assert (study.path / "mine.py").read_text() == MAIN
    assert not (study.path / "out.zip").exists()


@pytest.mark.slow
@pytest.mark.parametrize("release", ["3b55292", "ccdd0d5"])
def test_a_study_of_an_earlier_release_is_deposited_whole(tmp_path, release):
    study = Folder(tmp_path / "study")
    shutil.copytree(ROOT / "tests/released" / release / "folder", study.path, dirs_exist_ok=True)
    (study.path / "snakemake").rename(study.path / ".snakemake")
    study.upmsp("deposit", "old", "-o", "out.zip")
    shutil.unpack_archive(study.path / "out.zip", tmp_path / "reviewer")
    deposit = Folder.__new__(Folder)
    deposit.path = tmp_path / "reviewer"
    assert "Nothing is left to solve" in deposit.run("--dry-run")
    assert fronts(deposit) == fronts(study)
    assert "not recorded" in (deposit.path / "README.md").read_text()
