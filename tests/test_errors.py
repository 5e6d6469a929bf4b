import pytest

import upmsp

JOBS = "job,due,time_A,time_B,colour\nJ1,4,2,3,red\nJ2,5,1,2,blue\n"


def read_with_a_stray_setup(folder):
    (folder / "jobs.csv").write_text(JOBS)
    (folder / "setups.csv").write_text("from,to,time\nJ1,J2,1\nJ2,J1,1\nJ1,J9,2\n")
    upmsp.read(folder / "jobs.csv", setups=folder / "setups.csv")


def solve_with_an_idle_focus(_):
    upmsp.solve(upmsp.generate(4, 2), "pamocs-ls", evaluations=10, focus="twet")


@pytest.mark.parametrize("call", [read_with_a_stray_setup, solve_with_an_idle_focus])
def test_a_warning_points_at_the_line_that_called_the_package(call, tmp_path):
    with pytest.warns(upmsp.InputWarning) as caught:
        call(tmp_path)
    assert {warning.filename for warning in caught} == {__file__}
