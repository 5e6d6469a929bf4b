from itertools import combinations

import numpy as np
import pytest
from matplotlib.colors import to_rgb

from upmsp.report.colours import BUILT_IN, HUES, OTHERS, colours_of
from upmsp.report.figures.canvas import BACKGROUND, DARK_COLOURS
from upmsp.solvers.registry import ALGORITHMS

PALETTE = [*BUILT_IN.values(), *OTHERS]
TO_XYZ = np.array([[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]])
# On linear RGB, from Machado, Oliveira and Fernandes's model.
SIGHTS = {
    "normal": np.eye(3),
    "protanopia": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    "deuteranopia": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    "tritanopia": [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
}


def xyz(colour, sight="normal"):
    rgb = np.array(to_rgb(colour))
    linear = np.where(rgb <= 0.04045, rgb / 12.92, ((rgb + 0.055) / 1.055) ** 2.4)
    return TO_XYZ @ (SIGHTS[sight] @ linear).clip(0, 1)


def lab(colour, sight):
    x, y, z = np.cbrt(xyz(colour, sight) / TO_XYZ.sum(axis=1))
    return np.array([116 * y - 16, 500 * (x - y), 200 * (y - z)])


def test_every_solver_has_a_colour_of_its_own():
    assert set(BUILT_IN) <= set(ALGORITHMS)


def test_a_name_keeps_its_colour_in_other_company_and_order():
    alone = {name: colours_of([name])[name] for name in ("anneal", "mine", "greedy")}
    assert colours_of(["greedy", "pamocs-ls", "mine", "anneal"]).items() >= alone.items()


@pytest.mark.parametrize("count", [2, 15, len(OTHERS), 40])
def test_colours_repeat_only_when_all_are_in_use(count):
    for family in range(50):
        names = [f"{family} heat={number}" for number in range(count)]
        assert len(set(colours_of(names).values())) == min(count, len(OTHERS))
        assert colours_of(names) == colours_of(reversed(names))


def test_every_colour_has_one_hue():
    assert sorted(colour for alike in HUES.values() for colour in alike) == sorted(PALETTE)


@pytest.mark.parametrize("built_in", [[], ["anneal", "pamocs-ls", "mopso-ls"]])
def test_hues_repeat_only_when_all_are_in_use(built_in):
    for family in range(50):
        names = [*built_in, *(f"{family} heat={number}" for number in range(len(HUES) - len(built_in)))]
        used = set(colours_of(names).values())
        assert all(alike & used for alike in HUES.values())


@pytest.mark.parametrize("ground", [BACKGROUND, DARK_COLOURS[BACKGROUND]])
def test_every_colour_stands_out_from_the_ground(ground):
    pairs = [sorted(xyz(each)[1] + 0.05 for each in (colour, ground)) for colour in PALETTE]
    assert min(light / dark for dark, light in pairs) >= 3


@pytest.mark.parametrize("sight", SIGHTS)
def test_any_two_colours_can_be_told_apart(sight):
    assert min(np.linalg.norm(lab(one, sight) - lab(other, sight)) for one, other in combinations(PALETTE, 2)) > 8
