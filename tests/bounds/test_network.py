import pytest

from upmsp.bounds.network import resolution_for


def chosen(jobs, seconds, threads=2, memory_mb=1000):
    return resolution_for(jobs, 10, 60, 11 * jobs, seconds, threads, memory_mb)


def test_a_short_budget_drops_arcs_before_it_gives_up():
    assert chosen(2000, 3600).most_arcs > 10 * chosen(2000, 40).most_arcs
    assert chosen(2000, 1) is None


@pytest.mark.parametrize(("jobs", "seconds"), [(100, 30), (200, 60), (400, 120)])
def test_an_ample_budget_keeps_every_arc(jobs, seconds):
    assert chosen(jobs, seconds).most_arcs >= jobs


def test_fewer_threads_work_in_less_memory():
    assert chosen(400, 120, 32, 200).threads < chosen(400, 120, 32, 2000).threads
