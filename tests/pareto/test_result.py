from dataclasses import replace

import pytest

from upmsp import Front, Result
from upmsp.pareto.front import Piece
from upmsp.pareto.result import solutions_to_retime

SHORT, CHEAP = [[0, 1]], [[1, 0]]
FRONT = Front([Piece(0, (8, 26), (8, 26)), Piece(1, (12, 5), (12, 5))])
RESULT = Result(instance_name="shop", algorithm="anneal", solutions=[SHORT, CHEAP], front=FRONT)


def test_solutions_keep_their_order_outside_a_replan():
    assert solutions_to_retime(RESULT) == [SHORT, CHEAP]


@pytest.mark.parametrize(("limit", "first"), [(None, [CHEAP]), ("soon", [CHEAP]), (10, [SHORT]), (7, [])])
def test_the_solution_of_a_replans_default_schedule_goes_first(limit, first):
    replanned = replace(RESULT, replan=object(), details={"max_makespan": limit})
    assert solutions_to_retime(replanned) == [*first, SHORT, CHEAP]
