from tests.study.started import SHOP, start


def test_rerun_takes_the_name_of_a_grid(upmsp):
    grids = {
        "algorithms": ["nsga2", {"name": "anneal", "grid": {"heat": [1, 2]}}],
        "instances": [SHOP, SHOP | {"name": "r{seed}", "grid": {"seed": [1, 2]}}],
    }
    start(".", 1, **grids)
    said = upmsp("rerun s --all --algorithm anneal --instance r{seed} --seed 2")
    assert "repeat 4 runs of anneal_heat-1, anneal_heat-2." in said
