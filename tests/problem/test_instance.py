import copy
import math
import pickle
from datetime import datetime

import numpy as np
import pytest

from upmsp import InputError, InputWarning, Instance, Job, evaluate
from upmsp.problem.time.calendar import Calendar


def shop(processing=((4, 6),), jobs=None, **more):
    jobs = jobs or [Job("A", 10, 12, 1, 4), Job("B", 20, 20, 2, 3)]
    return Instance(machines=[f"M{k}" for k in range(len(processing))], jobs=jobs, processing=processing, **more)


@pytest.mark.parametrize(
    ("times", "scale"),
    [((4, 6), 1), ((0.1 + 0.2, 6), 10), ((0.333333333333333, 0.25), 12), ((1.000001, 2), 10**6), ((1 / 60, 7), 60)],
)
def test_times_get_their_least_common_denominator(times, scale):
    instance = shop([times])
    assert (instance.time_scale, instance.rounding) == (scale, 0)


def test_times_without_a_common_denominator_are_rounded_finely():
    front = evaluate(shop([(math.pi, math.e)]), [[[0, 1]]]).front
    assert front.ideal[0] == pytest.approx(math.pi + math.e, abs=2e-9)


def test_coarse_rounding_is_announced():
    jobs = [Job("A", 1e9, 1e9, 1e3, 1e3), Job("B", 0, 0, 1, 1)]
    with pytest.warns(InputWarning, match="times are rounded to the nearest 0.0001"):
        shop([(math.pi, math.e)], jobs)


@pytest.mark.parametrize("largest", [255, 256, 70_000, 5 * 10**9])
def test_setups_of_every_width_reach_the_kernel(largest):
    instance = shop(setup=[[[0, largest], [3, 0]]], initial_setup=[[1, 2]])
    assert evaluate(instance, [[[0, 1]]]).front.ideal[0] == 1 + 4 + largest + 6
    assert evaluate(instance, [[[1, 0]]]).front.ideal[0] == 2 + 6 + 3 + 4


def test_without_setups_no_table_is_allocated():
    jobs = [Job(str(job), 0, 0, 1, 1) for job in range(4000)]
    instance = shop(np.ones((10, 4000)), jobs, initial_setup=np.ones((10, 4000)))
    assert instance.setup is None
    assert instance.shop.setups.data.nbytes < 100_000


def test_the_checksum_follows_the_numbers_alone():
    assert shop([(0.1 + 0.2, 6)], name="a").checksum == shop([(0.3, 6)], name="b").checksum != shop([(0.4, 6)]).checksum


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: shop([(4, 0)]), "job 'B' on machine 'M0' is 0"),
        (lambda: shop([(4, -1)]), "job 'B' on machine 'M0' must be a number between 0"),
        (lambda: shop([(4, math.inf)]), "job 'B' on machine 'M0' must be"),
        (lambda: shop([(4, 1e-300)]), "job 'B' on machine 'M0' is too small"),
        (lambda: shop([(4, None)]), "job 'B' has no eligible machine"),
        (lambda: shop([(4, 5, 6)]), "processing must be a table of 1 x 2 numbers, not 1 x 3"),
        (lambda: shop([(4, "six")]), "processing must be a table"),
        (lambda: shop(setup=[[[0, math.inf], [math.nan, 0]]]), "setup from job 'A' to job 'B' on machine 'M0'"),
        (lambda: shop(initial_setup=[[0, -2]]), "initial setup of job 'B'"),
        (lambda: shop(jobs=[Job("A", 1, 2, 1, 1)] * 2), "duplicate job name 'A'"),
        (lambda: shop(jobs=[Job("A", 1e12, 1e12, 1e12, 1), Job("B", 1, 1, 1, 1)]), "too large"),
        (lambda: shop(jobs=[Job("A", 1e9, 1e9, 1e9, 1), Job("B", 1, 1, 1, 1)]), "57 for their product"),
        (lambda: Job("A", 3, 2, 1, 1), "due_latest .2. is before due_earliest .3."),
        (lambda: Job("A", 1, 2, True, 1), "job 'A': earliness_weight"),
        (lambda: Job("A", 1, 10**400, 1, 1), "job 'A': due_latest"),
    ],
)
def test_bad_data_is_refused_with_its_place(build, message):
    with pytest.raises(InputError, match=message):
        build()


def test_a_calendar_dates_the_schedule():
    instance = shop(calendar=Calendar(datetime(2027, 1, 4, 6), "hours"))
    assert evaluate(instance, [[[0, 1]]]).schedule().rows()[1]["completion_date"] == datetime(2027, 1, 5, 2)


@pytest.mark.parametrize("twin", [lambda same: same, copy.copy, copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))])
def test_an_edit_that_solvers_would_ignore_is_refused(twin):
    instance = twin(shop(setup=[[[0, 1], [3, 0]]], initial_setup=[[1, 2]]))
    for name in vars(instance).keys() - {"name", "calendar"}:
        with pytest.raises(AttributeError, match=r"use instance\.replace"):
            setattr(instance, name, getattr(instance, name))
    for name in ("processing", "eligible", "setup", "initial_setup"):
        with pytest.raises(ValueError, match="read-only"):
            getattr(instance, name)[0, 0] = 0
    instance.name, instance.note = "renamed", "mine"
    assert evaluate(instance, [[[0, 1]]]).instance_name == "renamed"


def test_replace_gives_solvers_the_new_data_and_keeps_the_rest():
    calendar = Calendar(datetime(2027, 1, 4, 6), "hours")
    instance = shop(setup=[[[0, 1], [3, 0]]], initial_setup=[[0.5, 2]], name="week", calendar=calendar)
    slower = instance.replace(processing=[[40, 60]])
    assert [evaluate(each, [[[0, 1]]]).front.ideal[0] for each in (instance, slower)] == [11.5, 101.5]
    assert (slower.name, slower.calendar, instance.replace().checksum) == ("week", calendar, instance.checksum)
    with pytest.raises(InputError, match="job 'B' on machine 'M0' is 0"):
        instance.replace(processing=[[4, 0]])
    with pytest.raises(InputError, match="no 'setups' to replace"):
        instance.replace(setups=None)
