import random

import moocore
import pytest

import upmsp
from tests.formats.samples import saved
from upmsp.formats.points import read_front

# With (20, 30): 2 x 4 + 10 x 9.5. The point (12, 25) is dominated.
LISTS = [
    "8,26\n10,20.5\n12,25\n",
    "makespan,twet\r\n12, 25\r\n\r\n10, 20.5\r\n8, 26",
    "\ufeffTWET\tMakespan (h)\n26\t8\n20.5\t10\n25\t12\n",
    "8;26\n10;20,5\n12;25\n",
    "8 26\n10 20,5\n12 25\n",
    "# a run\n  8   26\n 10 \t 2.05e1\n 12   25\n",
    "# run 3\n# Columns: TWET, Makespan (h)\n#\n26 8\n20.5 10\n",
    "#twet makespan\r\n26,8\r\n20.5,10\r\n",
    "# seed\tcost\tcmax\n1\t26\t8\n1\t20.5\t10\n",
    "# the makespan and TWET of run 3\n8 26\n10 20.5\n",
    "# TWET against makespan\nmakespan twet\n8 26\n10 20.5\n",
    "makespan twet\n8 26\n10 20.5\n",
    "(8, 26),\n(10, 20.5)\n",
    'name,cost,Cmax\n"a b",26,8\nc,20.5,10\n',
    "makespan,twet,segment\n8,26,0\n10,20.5,0\n",
    "[[12, 25], [8, 26], [10, 20.5], [8, 26]]",
    '[{"makespan": 8, "TWET": 26}, {"makespan": 10, "TWET": 20.5}]',
]


@pytest.mark.parametrize("text", LISTS)
def test_a_list_of_points_is_a_staircase(tmp_path, text):
    assert read_front(saved(tmp_path, text.encode(), "points")).hypervolume((20, 30)) == 103


def test_a_header_behind_a_hash_names_the_columns(tmp_path):
    text = "# twet makespan\n8.0e+00 1.0e+01\n5.0e+00 1.2e+01\n1.0e+00 1.5e+01\n"
    assert read_front(saved(tmp_path, text, "front.txt")).hypervolume((20, 18)) == 144


def test_random_points_agree_with_moocore(tmp_path):
    draw = random.Random(1)
    points = [(draw.randint(-5, 60), draw.uniform(-5, 60)) for _ in range(300)]
    path = saved(tmp_path, "\n".join(f"{makespan} {twet}" for makespan, twet in points), "a.txt")
    assert read_front(path).hypervolume((50, 50)) == pytest.approx(moocore.hypervolume(points, ref=(50, 50)))


@pytest.mark.parametrize("name", ["front.csv", "front.tsv", "front.csv.gz", "front.xlsx"])
def test_a_fronts_own_table_keeps_its_segments(tmp_path, name):
    result = upmsp.solve(upmsp.generate(30, 3), evaluations=5000)
    upmsp.write_front(result, tmp_path / name)
    reference, front = [1.1 * value for value in result.front.nadir], read_front(tmp_path / name)
    tolerance = 1e-14 if name.endswith("xlsx") else 0
    assert front.hypervolume(reference) == pytest.approx(result.front.hypervolume(reference), rel=tolerance, abs=0)


def test_points_and_segments_that_overlap_are_pooled(tmp_path):
    text = "makespan,twet,solution,segment\n0,10,0,0\n10,0,0,0\n2,4,,\n9,9,,\n"
    assert read_front(saved(tmp_path, text, "a.csv")).hypervolume((10, 10)) == 58


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("makespan,twet\n", "there are no points"),
        ("[]", "there are no points"),
        ("8,26\n10\n", "row 2: expected 2 values, found 1"),
        ("1,8,26\n", "row 1: expected 2 values, found 3; with more columns, head two of them"),
        ("8,x\n10,20\n", "row 1: 'x' is not a finite number"),
        ("nan,nan\n10,20\n", "row 1: 'nan' is not a finite number"),
        ("8,26\n10,1e999\n", "row 2: '1e999' is not a finite number"),
        ("f1,f2\n8,26\n", "expected the columns makespan and twet; the header has 'f1', 'f2'"),
        ("# TWET against makespan\n8 26\n", "line 1: the comment suggests that TWET comes first"),
        ("# tardiness makespan\n8 26\n", "line 1: the comment suggests that TWET comes first"),
        ("8;1,250\n10;900\n", "'1,250' is ambiguous"),
        ("a,b,c\n1,2,3\n", "expected the columns makespan and twet"),
        ("[[8, 26], [10]]", r"point 2: expected \[makespan, TWET\]"),
        ("[[8, 26]", "not valid JSON"),
    ],
)
def test_a_fault_is_named_with_its_place(tmp_path, text, message):
    with pytest.raises(upmsp.InputError, match=message):
        read_front(saved(tmp_path, text, "points"))
