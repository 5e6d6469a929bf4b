import pytest

from upmsp.study.running.forecast import JobForecast, Progress


class Clock:
    now = 0

    def __call__(self):
        return self.now


def run(progress, clock, job, seconds, **ending):
    progress.start(job)
    clock.now += seconds
    progress.end(job, **ending)


def test_jobs_count_by_their_time_and_threads():
    tasks = {1: JobForecast("solve", 100, 4), 2: JobForecast("solve", 40, 1), 3: JobForecast("plot", 8, 2)}
    assert Progress(tasks, 4, Clock()).seconds_left() == 100 + 40 / 4 + 8 / 2


def test_the_time_left_falls_while_a_job_runs_but_not_below_what_waits():
    progress = Progress({1: JobForecast("solve", 60, 1), 2: JobForecast("solve", 40, 1)}, 1, clock := Clock())
    progress.start(1)
    clock.now = 25
    assert (progress.seconds_left(), progress.share()) == (75, 0.25)
    clock.now = 500
    assert progress.seconds_left() == 40


def test_a_wrong_forecast_is_corrected_for_its_own_kind_alone():
    tasks = {job: JobForecast("solve", 10, 1) for job in range(20)} | {20: JobForecast("plot", 7, 1)}
    progress = Progress(tasks, 1, clock := Clock())
    for job in range(10):
        run(progress, clock, job, 30)
    assert progress.seconds_left() == pytest.approx(100 * 310 / 110 + 7)


def test_one_slow_start_hardly_moves_the_forecast_of_long_runs():
    progress = Progress({1: JobForecast("solve", 2, 1), 2: JobForecast("solve", 3600, 1)}, 1, clock := Clock())
    run(progress, clock, 1, 6)
    assert 3600 < progress.seconds_left() < 3700


def test_a_failed_job_is_neither_done_nor_a_guide():
    progress = Progress({1: JobForecast("solve", 60, 1), 2: JobForecast("solve", 60, 1)}, 1, clock := Clock())
    run(progress, clock, 1, 1, failed=True)
    assert str(progress) == "0 of 2 jobs done, about 60 seconds left"


def test_a_job_that_succeeds_at_its_second_attempt_is_done():
    progress = Progress({1: JobForecast("solve", 60, 1), 2: JobForecast("solve", 60, 1)}, 1, clock := Clock())
    run(progress, clock, 1, 1, failed=True)
    progress.start(1)
    assert progress.seconds_left() == 120
    clock.now += 60
    progress.end(1)
    assert str(progress) == "1 of 2 jobs done, about 60 seconds left"


def test_a_cluster_goes_by_its_pace_so_far():
    progress = Progress({job: JobForecast("solve", 10, 2) for job in range(4)}, None, clock := Clock())
    assert str(progress) == "0 of 4 jobs done"
    run(progress, clock, 0, 50)
    assert progress.seconds_left() == 150


def test_a_job_that_was_not_planned_or_ends_twice_is_not_counted():
    progress = Progress({1: JobForecast("solve", 10, 1)}, 1, clock := Clock())
    for job in (1, 1, 9):
        run(progress, clock, job, 10)
    assert str(progress).startswith("1 of 1 job done")
