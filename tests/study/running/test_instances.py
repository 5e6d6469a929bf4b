import dataclasses
import inspect
from pathlib import Path

import pytest

from upmsp.cli.reading import Reading
from upmsp.errors import InputError, InputWarning
from upmsp.formats.read import read
from upmsp.problem.generator import generate
from upmsp.study.config.instances import InstanceSpec, Options
from upmsp.study.running.instances import build_instance, find_instances, with_siblings
from upmsp.study.running.plan import StudyPlan

TABLES = Path(__file__).parents[2] / "cases/tables"
DATED = "job,due,earliness_weight,tardiness_weight,time_A\nx,2026-03-02 09:00,1,2,1\ny,2026-03-02 11:00,1,2,1\n"


def test_tables_take_their_setups_and_their_files_name(tmp_path):
    for name, source in {
        "été 1.CSV": "same_clean.csv",
        "été 1.setups.csv": "setups.csv",
        "b.json": "shop.json",
    }.items():
        (tmp_path / name).write_bytes((TABLES / source).read_bytes())
    for clutter in ("README.md", ".DS_Store", "~$open.xlsx"):
        (tmp_path / clutter).touch()
    instances = [build_instance(spec) for spec in find_instances(tmp_path, [])]
    assert [instance.name for instance in instances] == ["b", "été 1"]
    assert {instance.checksum for instance in instances} == {read(TABLES / "shop.json").checksum}


@pytest.mark.parametrize(
    ("names", "message"),
    [
        (["a.csv", "a.json"], "also called 'a'"),
        (["a.setups.csv"], "no table of jobs"),
        (["a.hours.csv"], "under hours"),
        (["a.pdf"], "not a kind"),
    ],
)
def test_files_that_cannot_join_are_named(tmp_path, names, message):
    for name in names:
        (tmp_path / name).touch()
    with pytest.raises(InputError, match=message):
        find_instances(tmp_path, [])


@pytest.mark.parametrize(
    ("table", "setups"), [("a.csv", "a.Setups.XLSX"), ("a.csv.gz", "a.setups.csv.gz"), ("a.b.xlsm", "a.b.setups.tsv")]
)
def test_a_table_takes_the_same_setups_whether_it_is_listed_or_found(tmp_path, table, setups):
    for name in (table, setups):
        (tmp_path / name).touch()
    (found,) = find_instances(tmp_path, [])
    listed = with_siblings(InstanceSpec(name="a", file=str(tmp_path / table)))
    assert found.setups == listed.setups == str(tmp_path / setups)


def test_a_folder_is_listed_once_and_setups_that_the_config_names_go_to_no_other_table(tmp_path, monkeypatch):
    for name in ("a.csv", "b.csv", "b.setups.csv", "c.csv", "c.setups.csv"):
        (tmp_path / name).touch()
    listings, iterdir = [], Path.iterdir
    monkeypatch.setattr(Path, "iterdir", lambda folder: listings.append(folder) or iterdir(folder))
    listed = InstanceSpec(name="a", file=str(tmp_path / "a.csv"), setups=str(tmp_path / "b.setups.csv"))
    found = {spec.name: spec.setups for spec in find_instances(tmp_path, [listed])}
    assert found == {"b": None, "c": str(tmp_path / "c.setups.csv")}
    assert listings == [tmp_path]


def test_the_config_and_the_commands_offer_every_keyword_of_read():
    keywords = set(inspect.signature(read).parameters) - {"path", "name"}
    tables = {"setups", "hours", "closed", "rates"}
    assert {*Options.model_fields, *tables} == keywords
    assert {field.name for field in dataclasses.fields(Reading)} == keywords | {"save_mapping"}
    assert tables <= set(InstanceSpec.model_fields)


def test_a_table_with_dates_points_to_the_options_that_read_it(tmp_path):
    (tmp_path / "dated.csv").write_text(DATED)
    (tmp_path / "dated.setups.csv").write_text("machine,from,to,setup\n,x,y,2\n")
    config = {"study": "s", "instances": [], "instance_folder": str(tmp_path)}
    with pytest.raises(InputError, match="`options`"):
        StudyPlan.of(config).stages()
    options = {"start": "2026-03-02 06:00", "time_unit": "hours"}
    entry = {"name": "week", "file": str(tmp_path / "dated.csv"), "options": options}
    (spec,) = StudyPlan.of(config | {"instances": [entry]}).config.instances
    instance = build_instance(spec)
    assert (instance.jobs[0].due_latest, instance.setup[0, 0, 1]) == (3, 2)


def test_a_generated_instance_takes_its_seed_from_its_name():
    a, again, b = (build_instance(InstanceSpec(name=name, jobs=6, machines=2)).checksum for name in "aab")
    assert a == again != b


def test_a_config_reaches_every_shape_of_the_generator():
    shape = {"families": 3, "machine_kind": "correlated", "load": 0.8, "lead_time": 2, "earliness": 0.5}
    factors = {"jobs": 9, "machines": 3, "seed": 4, **shape}
    built, expected = build_instance(InstanceSpec(name="a", **factors)), generate(**factors)
    assert built.jobs == expected.jobs
    assert built.processing.tolist() == expected.processing.tolist()
    assert built.setup.tolist() == expected.setup.tolist()


def test_a_table_takes_the_hours_beside_it_and_is_built_again_when_they_change(tmp_path):
    (tmp_path / "a.csv").write_text(DATED)
    (hours := tmp_path / "a.hours.csv").write_text("days,from,to\nMon,06:00,14:00\n")
    assert [spec.hours for spec in find_instances(tmp_path, [])] == [str(hours)]
    options = {"start": "2026-03-02 06:00", "time_unit": "hours", "time_zone": "Europe/Berlin"}
    entry = {"name": "week", "file": str(tmp_path / "a.csv"), "options": options}
    config = {"study": "s", "instances": [entry], "instance_folder": str(tmp_path)}
    (spec,) = StudyPlan.of(config).config.instances
    assert build_instance(spec).hours[0].open == ((0, 8),)
    before = StudyPlan.of(config).instance_job(spec)
    hours.write_text("days,from,to\nMon,06:00,15:00\n")
    assert StudyPlan.of(config).instance_job(spec) != before


def test_a_table_is_read_by_its_mapping_and_built_again_when_that_changes(tmp_path):
    (tmp_path / "a.csv").write_text("Ref,Out,Work\nx,9,2\n")
    (mapping := tmp_path / "a.yaml").write_text("columns: {job: Ref, time: Work}\n")
    options = {"mapping": str(mapping), "machines": 2, "columns": {"due": "Out"}}
    entry = {"name": "week", "file": str(tmp_path / "a.csv"), "options": options}
    config = {"study": "s", "instances": [entry], "instance_folder": str(tmp_path)}
    (spec,) = StudyPlan.of(config).config.instances
    with pytest.warns(InputWarning, match="weights by default"):
        instance = build_instance(spec)
    assert (instance.jobs[0].due_latest, instance.processing.tolist()) == (9, [[2], [2]])
    before = StudyPlan.of(config).instance_job(spec)
    mapping.write_text("columns: {job: Ref, time: Work}\ntime_unit: hours\n")
    assert StudyPlan.of(config).instance_job(spec) != before
    mapping.unlink()
    with pytest.raises(InputError, match=r"a\.yaml"):
        StudyPlan.of(config).instance_job(spec)
