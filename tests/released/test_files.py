"""The instances, results, mappings and plans that commit ccdd0d5 wrote."""

import json
from pathlib import Path

import pytest

import upmsp
from tests.released.figures import as_json, claim_figures, instance_figures, schedule_figures, search_figures
from upmsp.cli.main import main

FILES = Path(__file__).parent / "ccdd0d5/files"
FIGURES = json.loads(FILES.with_name("figures.json").read_text())
INSTANCES = [name for name in FIGURES if ".result." not in name]
RESULTS = [name.removesuffix(".result.json") for name in FIGURES if ".result." in name]
ROUNDED = ["orders", "orders-later", "roots", "thirds", "weekend"]
ROUNDING = 1e-5
"""More than any figure of those shops was changed by rounding, unless that moved work past a closing."""

pytestmark = pytest.mark.filterwarnings("ignore::upmsp.InputWarning")


def instance_of(name):
    return upmsp.read(FILES / f"{name.removesuffix('-frozen')}.json")


def result_of(name):
    return upmsp.read_result(FILES / f"{name}.result.json", instance_of(name))


def places_in(schedule):
    return {each.job: (each.machine, each.start, each.completion) for each in schedule.operations}


@pytest.mark.parametrize("name", INSTANCES)
def test_an_instance_keeps_its_checksum_and_is_written_as_it_was(name, tmp_path):
    instance = upmsp.read(FILES / name)
    assert instance_figures(instance) == FIGURES[name]
    upmsp.write_instance(instance, tmp_path / name)
    assert instance_figures(upmsp.read(tmp_path / name)) == FIGURES[name]
    if not name.endswith(".gz"):  # Compressed bytes depend on the version of zlib.
        assert (tmp_path / name).read_bytes() == (FILES / name).read_bytes()


SHOP = {"setups": FILES / "shop.setups.csv", "time_unit": "hours"}
WEEKEND = {"hours": FILES / "weekend.hours.csv", "start": "2026-03-06 06:00", "time_unit": "hours"}
ORDERS = {"hours": FILES / "orders.hours.csv", "mapping": FILES / "orders.yaml"}


@pytest.mark.parametrize(
    ("table", "options", "name"),
    [
        ("shop", SHOP | {"hours": FILES / "shop.hours.csv", "start": "2026-03-02 06:00"}, "monday"),
        ("tuesday", SHOP | {"hours": FILES / "tuesday.hours.csv", "start": "2026-03-03 07:00"}, "tuesday"),
        ("weekend", WEEKEND, "weekend"),
        ("thirds", WEEKEND, "thirds"),
        ("orders", ORDERS | {"start": "2026-03-06 06:00"}, "orders"),
        ("export", {"mapping": FILES / "export.yaml", "start": "2026-04-02 06:00"}, "export"),
    ],
)
def test_tables_and_mappings_give_the_instance_that_they_gave(table, options, name):
    assert instance_figures(upmsp.read(FILES / f"{table}.csv", **options)) == FIGURES[f"{name}.json"]


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_opens_with_its_front_also_without_its_instance(name):
    expected, found = FIGURES[f"{name}.result.json"]["search"], search_figures(result_of(name))
    assert search_figures(upmsp.read_result(FILES / f"{name}.result.json")) == expected
    assert found["run"] == expected["run"]
    assert found == expected or name in ROUNDED


@pytest.mark.parametrize("name", ROUNDED)
def test_a_rounded_shops_result_is_timed_again_and_claims_nothing_false(name, tmp_path):
    result, stored = result_of(name), json.loads((FILES / f"{name}.result.json").read_text())
    ends = [*stored["front"][0]["start"], *stored["front"][-1]["end"]]
    if name in ("thirds", "weekend"):
        assert ends[0] > 72
        ends = [8, 0, 8, 0]
    assert [*result.front[0].start, *result.front[-1].end] == pytest.approx(ends, abs=ROUNDING)
    for point in result.front.outline():
        schedule = result.schedule(point[0])
        assert schedule.twet == pytest.approx(result.front.twet_at(point[0]), rel=1e-12)
    assert "proven" not in result.details
    assert bool(result.bound) == ("bound" in stored)
    if result.bound:
        least = min(stored["bound"]["outline"][0][0], ends[0])
        assert least - ROUNDING < result.bound.least_makespan <= result.front.ideal[0]
        assert upmsp.read_result(FILES / f"{name}.result.json").bound is None
    upmsp.write_result(result, tmp_path / "again.json")
    assert upmsp.read_result(tmp_path / "again.json", instance_of(name)) == result


def test_a_rounded_shops_result_is_known_by_its_schedule_if_its_makespan_is_round(tmp_path):
    stored = json.loads((FILES / "weekend.result.json").read_text())
    stored["front"], stored["bound"]["outline"] = [{"solution": 0, "start": [80, 5], "end": [80, 5]}], [[80, 5]]
    (tmp_path / "result.json").write_text(json.dumps(stored))
    assert upmsp.read_result(tmp_path / "result.json").bound is None


@pytest.mark.parametrize("name", sorted(set(RESULTS) - set(ROUNDED)))
def test_an_exact_shops_result_keeps_its_claims_without_its_instance(name):
    alone, whole = upmsp.read_result(FILES / f"{name}.result.json"), result_of(name)
    assert (alone.bound, alone.details) == (whole.bound, whole.details)


@pytest.mark.parametrize("name", sorted(set(RESULTS) - set(ROUNDED)))
def test_a_result_keeps_its_bound_proof_and_schedules_also_if_it_is_written_again(name, tmp_path):
    expected = FIGURES[f"{name}.result.json"]
    upmsp.write_result(result_of(name), tmp_path / "again.json")
    for result in (result_of(name), upmsp.read_result(tmp_path / "again.json", instance_of(name))):
        assert claim_figures(result) == expected["claims"]
        assert schedule_figures(result) == expected["schedules"]
        assert upmsp.check_schedule(result.schedule()) == pytest.approx(result.front[-1].end)


@pytest.mark.parametrize("name", ROUNDED)
def test_a_rounded_shops_result_gives_its_sequences_at_no_greater_cost(name):
    result, (_, cheapest) = result_of(name), FIGURES[f"{name}.result.json"]["schedules"]
    schedule = result.schedule()
    assert [[each.job, each.machine] for each in schedule.operations] == [row[:2] for row in cheapest]
    assert upmsp.check_schedule(schedule) == pytest.approx((schedule.makespan, schedule.twet), abs=ROUNDING)
    assert schedule.twet <= result.front[-1].end[1] + ROUNDING


@pytest.mark.parametrize("name", ["tuesday", "limits-at-night", "orders-later", "weekend"])
def test_a_result_gives_a_page_and_a_plan(name, tmp_path):
    result = result_of(name)
    upmsp.write_report(result, tmp_path / "page.html")
    upmsp.write_plan(result, tmp_path / "plan.xlsx")
    jobs = {job.id for job in result.instance.jobs}
    assert result.instance_name in (tmp_path / "page.html").read_text(encoding="utf-8")
    assert {booking.job for booking in upmsp.read_previous(tmp_path / "plan.xlsx").bookings} == jobs


def test_a_fronts_table_has_the_hypervolume_of_its_result(capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["hypervolume", str(FILES / "monday.front.csv"), "--reference", "1e3", "1e5"])
    assert float(capsys.readouterr().out) == pytest.approx(FIGURES["monday.result.json"]["search"]["hypervolume"])


@pytest.mark.parametrize(
    ("plan", "name", "freeze_until"),
    [
        *((f"monday.{end}", "tuesday", "2026-03-03 10:00") for end in ("plan.xlsx", "plan.csv", "result.json")),
        *((f"tuesday.{end}", "tuesday-later", None) for end in ("plan.xlsx", "plan.csv", "result.json")),
        ("limits.result.json", "limits-in-setup", "2026-03-24 16:00"),
        ("limits.result.json", "limits-at-night", None),
        ("limits-in-setup.plan.xlsx", "limits-at-night", None),
        ("orders.plan.xlsx", "orders-later", "2026-03-06 09:00"),
        ("undated.plan.tsv", "undated-frozen", 100),
    ],
)
def test_a_plan_as_previous_keeps_the_jobs_that_it_kept(plan, name, freeze_until):
    pinned = json.loads((FILES / f"{name}.result.json").read_text())["replan"]["pinned"]
    previous = upmsp.read_previous(FILES / plan)
    result = upmsp.solve(instance_of(name), previous=previous, freeze_until=freeze_until, evaluations=300, threads=1)
    places = places_in(result.schedule())
    assert pinned
    for job, place in pinned.items():
        machine, _, completion = places[job]
        assert (machine, completion) == (place["machine"], pytest.approx(place["completion"], abs=ROUNDING))


@pytest.mark.parametrize(
    "plan", ["monday.plan.xlsx", "monday.plan.csv", "tuesday.plan.xlsx", "tuesday.plan.csv", "tuesday.result.json"]
)
def test_a_plan_that_is_frozen_whole_comes_back(plan):
    name = plan.partition(".")[0]
    previous = upmsp.read_previous(FILES / plan)
    result = upmsp.solve(instance_of(name), previous=previous, freeze_until=100, evaluations=300, threads=1)
    _, cheapest = FIGURES[f"{name}.result.json"]["schedules"]
    assert as_json(places_in(result.schedule())) == {
        job: [machine, start, completion] for job, machine, _, start, completion, *_ in cheapest
    }
