"""The three ways of computing working time agree with each other."""

from fractions import Fraction

import numpy as np
import pytest

from upmsp import Hours
from upmsp.problem.time.working_time import Timetable, WorkingClock, stretch_table

STRETCHES = [(2, 5), (8, 9), (12, 20)]
CLOCK = WorkingClock(stretch_table(np.array(STRETCHES)))


def test_a_table_of_stretches_counts_the_working_time_of_the_hours_it_came_from():
    timetable = Timetable(Hours(period=24, open=STRETCHES))
    assert CLOCK.worked(np.arange(24)).tolist() == [timetable.worked(0, time) for time in range(24)]
    assert CLOCK.soonest(np.arange(1, 13)).tolist() == [timetable.completion(0, work) for work in range(1, 13)]


@pytest.mark.parametrize("work", [1, 3, 4])
def test_going_back_exactly_agrees_with_going_back_in_arrays(work):
    times = [time for begin, end in STRETCHES for time in range(begin, end + 1) if CLOCK.worked(time) >= work]
    assert [CLOCK.earlier_exactly(time, work) for time in times] == CLOCK.earlier(np.array(times), work).tolist()


def test_going_back_exactly_keeps_a_fraction_across_closings():
    assert CLOCK.earlier_exactly(Fraction(37, 3), 2) == Fraction(13, 3)


def test_a_machine_that_never_opens_does_no_work():
    assert WorkingClock(stretch_table(np.empty((0, 2), int))).worked(7) == 0
