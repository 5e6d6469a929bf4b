import pickle
from dataclasses import replace

import pytest

from upmsp import Hours, InputError, Instance, Job, check_schedule, evaluate

DAYS = Hours(period=24, open=[(8, 16)])
PLAIN = Instance(
    machines=["Lathe"],
    jobs=[Job("A", 0, 0, 0, 1), Job("B", 0, 0, 0, 1)],
    processing=[[6, 4]],
    setup=[[[0, 3], [1, 0]]],
)


def test_a_time_that_adds_minutes_to_decimals_of_a_day_is_exact():
    job = Job("A", 0, 0, 0, 1, release=53 / 1440 + 0.0903)
    instance = Instance(machines=["M"], jobs=[job], processing=[[0.2002]], hours=Hours(closed=[(0, 53 / 1440)]))
    assert (instance.time_scale, instance.rounding) == (180_000, 0)


def with_b(instance=PLAIN, **changes):
    return instance.replace(jobs=[instance.jobs[0], replace(instance.jobs[1], **changes)])


@pytest.mark.parametrize(
    "same",
    [
        PLAIN.replace(hours=[None]),
        PLAIN.replace(hours=Hours(extra=[(0, 5)], closed=[(-4, -4), (7, 7)])),
        PLAIN.replace(hours=Hours(period=24, open=[(0, 12), (10, 24)])),
        PLAIN.replace(setup=[[[None, 3], [1, None]]]),
        with_b(pausable=False),
    ],
)
def test_rules_that_rule_nothing_out_leave_a_plain_instance(same):
    assert (same.features, same.rules, same.hours, same.checksum) == ((), None, None, PLAIN.checksum)


def test_each_rule_changes_the_checksum_and_its_spelling_does_not():
    daily = PLAIN.replace(hours=DAYS)
    others = [PLAIN, daily, with_b(daily, pausable=False), with_b(deadline=50), with_b(deadline=10**6)]
    others += [PLAIN.replace(hours=replace(DAYS, **{key: [(16, 17)]})) for key in ("closed", "extra")]
    others += [PLAIN.replace(setup=[[[0, each], [1, 0]]]) for each in (None, 255)]
    assert len({each.checksum for each in others}) == len(others)
    assert PLAIN.replace(hours=[Hours(period=24.0, open=[[12, 16], [8, 12]])]).checksum == daily.checksum
    assert pickle.loads(pickle.dumps(daily)).hours == (DAYS,)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Hours(open=[(8, 16)]), "open needs a period"),
        (lambda: Hours(period=0), "period must be above 0"),
        (lambda: Hours(period=24, open=[(22, 30)]), r"open\[0\] runs from 22 to 30, outside the period"),
        (lambda: Hours(closed=[(1, 2), (5, 4)]), r"closed\[1\] ends at 4, before it begins at 5"),
        (lambda: Hours(closed=(1, 2)), r"closed\[0\] must be a pair"),
        (lambda: Hours(extra=[(1, "two")]), r"a time in extra\[0\] must be a number"),
        (lambda: Hours(extra="always"), "extra must be a list"),
        (lambda: PLAIN.replace(hours=[DAYS, DAYS]), "one for each of the 1 machines"),
        (lambda: PLAIN.replace(hours=[{"period": 24}]), "the hours of machine 'Lathe' must be an Hours object"),
        (lambda: with_b(due_earliest=1e9, due_latest=1e9).replace(hours=DAYS), "open stretches .* limit is 1,000,000"),
        (lambda: with_b(deadline=-1), "job 'B': deadline must be a number between 0"),
        (lambda: with_b(pausable="no"), "job 'B': pausable must be True or False"),
    ],
)
def test_bad_rules_are_refused_with_their_place(build, message):
    with pytest.raises(InputError, match=message):
        build()


@pytest.mark.parametrize(
    ("start", "completion", "change", "message"),
    [
        (14, 34, lambda shop: shop, "before the machine is free and set up"),
        (17, 21, lambda shop: shop, "does not run for its processing time"),
        (36, 41, lambda shop: shop, "completes while the machine is closed"),
        (38, 58, lambda shop: with_b(shop, pausable=False), "pauses, which it must not"),
        (33, 37, lambda shop: with_b(shop, deadline=36), "completes after its deadline"),
        (33, 37, lambda shop: shop.replace(setup=[[[0, None], [1, 0]]]), "forbidden changeover"),
    ],
)
def test_the_check_refuses_a_schedule_that_breaks_a_rule(start, completion, change, message):
    schedule = evaluate(PLAIN.replace(hours=DAYS), [[[0, 1]]]).schedule()
    first, second = schedule.operations
    assert (first.completion, second.start, second.completion, check_schedule(schedule)) == (14, 33, 37, (37, 51))
    operations = [first, replace(second, start=start, completion=completion)]
    with pytest.raises(InputError, match=message):
        check_schedule(replace(schedule, instance=change(schedule.instance), operations=operations))
