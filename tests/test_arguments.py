import inspect
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import upmsp
from tests.formats.samples import TABLES
from tests.shops import dated_result

RESULT = replace(dated_result(), bound=upmsp.Bound([(20, 30), (60, 10)], 0.5))
SHOP, FRONT, BOUND, SCHEDULE = RESULT.instance, RESULT.front, RESULT.bound, RESULT.schedule()
CALENDAR = SHOP.calendar
RELEASED_STUDY = Path(__file__).parent / "released/ccdd0d5/folder/results/old"


def defaults(function):
    return {name: parameter.default for name, parameter in inspect.signature(function).parameters.items()}


# For each name in `upmsp.__all__`, and each method: a call that works.
CALLS = {
    "Bound": (upmsp.Bound, {"outline": [(1, 1)], "share": 1, "calendar": CALENDAR}),
    "Calendar": (upmsp.Calendar, {"start": "2026-03-02", "unit": "hours", "zone": "UTC"}),
    "Front": (upmsp.Front, {"pieces": FRONT.pieces, "calendar": CALENDAR}),
    "FamilySetups": (
        lambda **fields: SHOP.replace(setup=upmsp.FamilySetups(**fields)),
        {"families": [0] * SHOP.n_jobs, "times": [[1]]},
    ),
    "Hours": (upmsp.Hours, {"period": 24, "open": [(0, 8)], "closed": [], "extra": []}),
    "Instance": (upmsp.Instance, {key: getattr(SHOP, key) for key in inspect.signature(upmsp.Instance).parameters}),
    "Instance.setup_between": (SHOP.setup_between, {"machine": 0, "previous": 0, "job": 1}),
    "Job": (upmsp.Job, vars(SHOP.jobs[0])),
    "Result": (lambda **fields: replace(RESULT, **fields), {"front": FRONT, "bound": BOUND, "instance": SHOP}),
    "Schedule": (lambda **fields: replace(SCHEDULE, **fields), {"instance": SHOP, "operations": SCHEDULE.operations}),
    "bound": (upmsp.bound, defaults(upmsp.bound) | {"result": replace(RESULT, bound=None), "time_limit": 0.01}),
    "check_schedule": (upmsp.check_schedule, {"schedule": SCHEDULE}),
    "generate": (upmsp.generate, defaults(upmsp.generate) | {"jobs": 3, "machines": 2}),
    "read": (upmsp.read, defaults(upmsp.read) | {"path": TABLES / "same_clean.csv"}),
    "write_instance": (upmsp.write_instance, {"instance": SHOP, "path": "c.json"}),
    "evaluate": (upmsp.evaluate, {"instance": SHOP, "solutions": RESULT.solutions}),
    "read_previous": (upmsp.read_previous, {"path": "a.json", "instance": SHOP, "date_order": None, "encoding": None}),
    "read_result": (upmsp.read_result, {"path": "a.json", "instance": SHOP}),
    "read_study": (upmsp.read_study, {"name": RELEASED_STUDY, "comparison": None}),
    "solve": (
        upmsp.solve,
        dict.fromkeys(inspect.signature(upmsp.solve).parameters)
        | {"instance": SHOP, "algorithm": "anneal", "evaluations": 10, "seed": 1, "previous": SCHEDULE},
    ),
    "write_front": (upmsp.write_front, {"result": RESULT, "path": "a.csv"}),
    "write_plan": (upmsp.write_plan, {"result": RESULT, "path": "a.xlsx", "makespan": 30}),
    "write_report": (upmsp.write_report, {"result": RESULT, "path": "a.html"}),
    "write_result": (upmsp.write_result, {"result": RESULT, "path": "b.json"}),
    "write_schedule": (upmsp.write_schedule, {"schedule": SCHEDULE, "path": "a.csv"}),
    "Bound.plot": (BOUND.plot, {"ax": None}),
    "Bound.twet_at": (BOUND.twet_at, {"makespan": 30}),
    "Calendar.elapsed": (CALENDAR.elapsed, {"moment": "2026-03-03"}),
    "Calendar.length": (CALENDAR.length, {"span": timedelta(1)}),
    "Calendar.moment": (CALENDAR.moment, {"time": 1}),
    "Calendar.time": (CALENDAR.time, {"moment": "2026-03-03"}),
    "Front.hypervolume": (FRONT.hypervolume, {"reference": (50, 50)}),
    "Front.piece_at": (FRONT.piece_at, {"makespan": 30}),
    "Front.plot": (FRONT.plot, {"ax": None, "label": None}),
    "Front.pooled": (FRONT.pooled, {"fronts": [FRONT]}),
    "Front.twet_at": (FRONT.twet_at, {"makespan": 30}),
    "Result.plot": (RESULT.plot, {"ax": None, "label": None}),
    "Result.schedule": (RESULT.schedule, {"makespan": 30}),
    "Schedule.plot": (SCHEDULE.plot, {"ax": None}),
}
NEVER_RIGHT = [object(), pd.DataFrame({"job": ["A", "B"]}), 1j]
SOMETIMES_RIGHT = [None, "soon", "", b"a", -1, True, np.nan, 10**400, [], [None], (1, "x"), {"a": 1}, np.ones((2, 2))]
SOMETIMES_RIGHT += [pd.NaT, np.datetime64("NaT"), datetime(2026, 3, 3, tzinfo=UTC), SHOP, RESULT, FRONT, SCHEDULE]


def test_every_public_name_and_method_that_takes_arguments_is_listed():
    values = {name: getattr(upmsp, name) for name in upmsp.__all__}
    names = {name for name, value in values.items() if callable(value) and not name.endswith(("Error", "Warning"))}
    for thing in (RESULT, FRONT, BOUND, SCHEDULE, CALENDAR):
        methods = inspect.getmembers(thing, inspect.ismethod)
        public = [name for name, method in methods if name[0] != "_" and inspect.signature(method).parameters]
        names |= {f"{type(thing).__name__}.{name}" for name in public}
    assert names | {"Instance.setup_between"} == CALLS.keys()


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", CALLS)
def test_a_wrong_argument_gets_an_input_error(name, tmp_path, monkeypatch):
    from matplotlib import pyplot as plt

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("upmsp.solvers.solve.DEFAULT_TIME_LIMIT", 0.1)  # It applies when `evaluations` is None.
    upmsp.write_result(RESULT, "a.json")
    function, arguments = CALLS[name]
    function(**arguments)
    for key in arguments:
        for value in NEVER_RIGHT + SOMETIMES_RIGHT:
            try:
                function(**arguments | {key: value})
            except upmsp.InputError:
                continue
            assert not any(value is wrong for wrong in NEVER_RIGHT), f"{key} took {value!r}"
    plt.close("all")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: upmsp.solve("shop.csv"), "must be an Instance, such as upmsp.read returns, not str"),
        (lambda: upmsp.write_result("a.json", RESULT), "must be a Result, such as upmsp.solve returns, not str"),
        (lambda: upmsp.write_schedule(RESULT, "a.csv"), r"such as result.schedule\(\) returns, not Result"),
        (lambda: RESULT.schedule("soon"), "must be a number or, with a calendar, a date like .*, not 'soon'"),
        (lambda: RESULT.schedule(date(2026, 3, 3)), r"by 18 \(Tue 2026-03-03 00:00\): the shortest ends at 28 \(Tue"),
        (lambda: upmsp.solve(SHOP, max_makespan="2026-03-01"), "before the start"),
        (lambda: upmsp.Front(FRONT).twet_at("2026-03-03"), "is a date, but the instance has no calendar"),
        (lambda: upmsp.write_report(replace(RESULT, instance=None), Path("a.html")), "which a report needs"),
    ],
)
def test_the_error_says_what_was_expected(call, message):
    with pytest.raises(upmsp.InputError, match=message):
        call()


@pytest.mark.parametrize(
    "thirty",
    [
        datetime(2026, 3, 3, 12),
        pd.Timestamp("2026-03-03 12:00"),
        np.datetime64("2026-03-03T12:00", "ns"),
        "2026-03-03 12:00",
        "2026-03-03T12:00:00",
        timedelta(hours=30),
        np.timedelta64(30, "h"),
    ],
    ids=repr,
)
def test_a_date_goes_wherever_a_time_does(thirty):
    assert (FRONT.twet_at(thirty), FRONT.piece_at(thirty), BOUND.twet_at(thirty)) == (46, FRONT[0], 25)
    assert (FRONT.hypervolume((thirty, 50)), RESULT.schedule(thirty).makespan) == (6, 30)
    solved = upmsp.solve(SHOP, evaluations=10, max_makespan=thirty, previous=SCHEDULE, freeze_until=thirty)
    assert (solved.details["max_makespan"], len(solved.replan.pinned)) == (30, 2)


@pytest.mark.parametrize("value", [np.timedelta64(2, "s"), np.float32("inf")])
def test_numpys_timedelta_and_a_narrow_infinity_are_no_numbers(value):
    for call in (
        lambda: upmsp.generate(value, 2),
        lambda: upmsp.generate(2, 2, load=value),
        lambda: CALENDAR.moment(value),
    ):
        with pytest.raises(upmsp.InputError, match="number"):
            call()
