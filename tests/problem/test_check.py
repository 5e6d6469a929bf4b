from dataclasses import replace

import pytest

from upmsp import InputError, Instance, Job, check_schedule, evaluate

SHOP = Instance(
    machines=["Lathe", "Mill"],
    jobs=[Job("A", 10, 12, 1, 4), Job("B", 20, 20, 2, 3, release=5)],
    processing=[[4, 6], [None, 3]],
    setup=[[[0, 2], [1, 0]], [[0, 0], [0, 0]]],
)


def test_a_schedule_worked_out_on_paper():
    schedule = evaluate(SHOP, [[[0, 1], []]]).schedule(makespan=15)
    assert [(operation.start, operation.completion) for operation in schedule.operations] == [(3, 7), (9, 15)]
    assert check_schedule(schedule) == (15, 3 * 1 + 5 * 2) == (schedule.makespan, schedule.twet)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"start": 8, "completion": 14}, "before the machine is free and set up"),
        ({"completion": 16}, "does not run for its processing time"),
        ({"machine": "Mill", "start": 4, "completion": 7}, "before its release"),
        ({"job": "A"}, "scheduled twice"),
    ],
)
def test_a_broken_schedule_is_refused(change, message):
    schedule = evaluate(SHOP, [[[0, 1], []]]).schedule(makespan=15)
    first, second = schedule.operations
    with pytest.raises(InputError, match=message):
        check_schedule(replace(schedule, operations=[first, replace(second, **change)]))


@pytest.mark.parametrize(
    ("sequences", "message"),
    [
        ([[0], []], r"job 1 \('B'\) is missing"),
        ([[1], [0]], "'Mill' is not eligible for job 0"),
        ([[0, 1]], "each of the 2 machines"),
        ([[0, -1], []], "-1 is not a job index"),
        ([[0, 1.0], []], "1.0 is not a job index"),
    ],
)
def test_broken_sequences_never_reach_a_kernel(sequences, message):
    with pytest.raises(InputError, match=f"solution 0: .*{message}"):
        evaluate(SHOP, [sequences])
