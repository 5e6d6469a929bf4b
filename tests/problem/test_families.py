import copy
import json

import numpy as np
import pytest

import upmsp
from upmsp import FamilySetups, Hours, InputError, Instance, Job


def pair(seed, n_jobs=7, n_machines=2, never=False, **more):
    """One random shop with setups by family, and with the full table."""
    rng = np.random.default_rng(seed)
    families = rng.integers(5, size=n_jobs)
    times = rng.choice([[0, 1, 2, 5], [0.25, 3, 70], [0, 1 / 3, 1e5]][seed % 3], (rng.choice([1, n_machines]), 5, 5))
    if never:
        times = np.where(rng.random(times.shape) < 0.15, np.nan, times)
    full = [
        [
            [0 if a == b else times[k % len(times), families[a], families[b]] for b in range(n_jobs)]
            for a in range(n_jobs)
        ]
        for k in range(n_machines)
    ]
    rest = {
        "machines": [f"M{k}" for k in range(n_machines)],
        "jobs": [Job(f"J{j}", due, due + 2, j % 3, 1 + j % 4) for j, due in enumerate(rng.integers(5, 30, n_jobs))],
        "processing": rng.integers(1, 9, (n_machines, n_jobs)),
        "initial_setup": rng.integers(2, size=(n_machines, n_jobs)) if seed % 2 else None,
    }
    return Instance(setup=FamilySetups(families, times), **rest, **more), Instance(setup=full, **rest, **more)


@pytest.mark.parametrize("never", [False, True])
@pytest.mark.parametrize("seed", range(18))
def test_families_are_the_same_instance_as_their_full_table(seed, never, tmp_path):
    by_family, full = pair(seed, n_jobs=7 if seed else 300, never=never)
    assert (by_family.checksum, by_family.features) == (full.checksum, full.features)
    assert (by_family.time_scale, by_family.shop.horizon) == (full.time_scale, full.shop.horizon)
    np.testing.assert_array_equal(by_family.setup, full.setup, strict=True)
    for name, instance in (("a", by_family), ("b", full)):
        upmsp.write_instance(instance, tmp_path / name)
    assert (tmp_path / "a").read_bytes() == (tmp_path / "b").read_bytes()


@pytest.mark.parametrize("seed", range(6))
def test_the_proven_front_is_that_of_the_full_table(seed):
    results = [upmsp.solve(each, "exact", time_limit=60, threads=1) for each in pair(seed)]
    assert all(each.details["proven"] for each in results)
    makespans = np.linspace(results[1].front.ideal[0], results[1].front.nadir[0] + 1, 50)
    assert list(map(results[0].front.twet_at, makespans)) == pytest.approx(
        list(map(results[1].front.twet_at, makespans))
    )


@pytest.mark.parametrize(
    ("algorithm", "more"),
    [("anneal", {}), ("pamocs-ls", {}), ("anneal", {"never": True, "hours": Hours(period=24, open=[(0, 16)])})],
)
@pytest.mark.parametrize("seed", [1, 3])
def test_a_search_by_family_gives_schedules_of_the_full_table(seed, algorithm, more):
    by_family, full = pair(seed, n_jobs=25, n_machines=3, **more)
    result = upmsp.solve(by_family, algorithm, evaluations=20_000, threads=1)
    assert upmsp.evaluate(full, result.solutions).front.ideal == pytest.approx(result.front.ideal)
    assert upmsp.check_schedule(result.schedule())[1] == pytest.approx(result.front.ideal[1])


def test_past_a_million_setups_the_file_has_families_and_results_of_the_full_table_open_with_it(tmp_path):
    by_family = upmsp.generate(501, 4, families=6)
    full = by_family.replace(setup=by_family.setup)
    upmsp.write_result(upmsp.evaluate(full, [[list(range(k, 501, 4)) for k in range(4)]]), tmp_path / "result.json")
    upmsp.write_instance(by_family, tmp_path / "shop.json")
    document = json.loads((tmp_path / "shop.json").read_text())
    assert (document["format"], np.shape(document["setup"])) == ("upmsp-instance/2", (1, 6, 6))
    assert upmsp.read_result(tmp_path / "result.json", upmsp.read(tmp_path / "shop.json")).front.ideal[0] > 0
    upmsp.write_instance(upmsp.generate(500, 4, families=6), tmp_path / "shop.json")
    assert json.loads((tmp_path / "shop.json").read_text())["format"] == "upmsp-instance/1"


def test_a_shop_whose_full_table_would_pass_the_limit_is_never_written_out(tmp_path):
    shop = upmsp.generate(20_000, 3, families=30)
    assert shop.shop.setups.data.nbytes < 4000
    upmsp.write_instance(shop, tmp_path / "shop.json")
    assert upmsp.read(tmp_path / "shop.json").checksum == copy.deepcopy(shop).replace(name="other").checksum
    families, times = shop.family_setups.families, shop.family_setups.times
    assert shop.replace(setup=FamilySetups(np.roll(families, 1), times)).checksum != shop.checksum
    with pytest.raises(InputError, match="the limit is 1,000,000,000"):
        shop.setup  # noqa: B018


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"families": [0, 2]}, r"the family of job 'J2' must be a number from 0 to 1, not 2"),
        ({"families": [0]}, "families: expected .*2"),
        ({"families": [0, "Oak"]}, r"families\[1\]: expected"),
        ({"setup": [[[0, 1], [1, 0]]] * 2}, "expected one table, or one for each of 3 machines, found 2"),
        ({"setup": [[[0, -1], [1, 0]]]}, "the setup from job 'J1' to job 'J2'"),
        ({"setup": []}, "expected one table"),
    ],
)
def test_faulty_families_in_a_file_are_named(tmp_path, change, message):
    upmsp.write_instance(upmsp.generate(2, 3), path := tmp_path / "shop.json")
    good = {"format": "upmsp-instance/2", "families": [0, 1], "setup": [[[0, 1], [1, 0]]]}
    path.write_text(json.dumps(json.loads(path.read_text()) | good | change))
    with pytest.raises(InputError, match=message):
        upmsp.read(path)
