import numpy as np
import pandas as pd
import pytest

from upmsp import FamilySetups, Hours, InputError, Instance, Job

TIMES = pd.DataFrame({"A": [4, 5], "B": [None, 3]}, index=["Lathe", "Mill"])
CHANGES = pd.DataFrame([[0, 9, 1], [9, 0, 9], [2, 9, 0]], index=["Ash", "Elm", "Oak"], columns=["Ash", "Elm", "Oak"])


def shop(processing=TIMES, ids="AB", **more):
    jobs = [Job(name, 5, 5, 1, 1) for name in ids]
    return Instance(**{"machines": ["Lathe", "Mill"], "jobs": jobs, "processing": processing} | more)


@pytest.mark.parametrize(
    "processing",
    [
        TIMES,
        TIMES.T,
        TIMES.iloc[::-1, ::-1],
        TIMES.convert_dtypes(),
        TIMES.reset_index(drop=True)[["B", "A"]],
        pd.DataFrame(TIMES.to_numpy()),
        {"Mill": {"B": 3, "A": 5}, "Lathe": {"A": 4}},
        {"B": {"Mill": 3}, "A": {"Lathe": 4, "Mill": 5}},
        {"Mill": TIMES.loc["Mill"][::-1], "Lathe": [4, None]},
    ],
)
def test_times_are_matched_by_label_in_any_order_and_either_way_round(processing):
    np.testing.assert_array_equal(shop(processing).processing, [[4, np.nan], [5, 3]])


@pytest.mark.parametrize("numbers", [[0, 1], [2, 1]])
def test_row_numbers_are_not_taken_for_numbered_jobs_unless_their_index_has_a_name(numbers):
    ids, times = [str(number) for number in numbers[::-1]], pd.DataFrame([[1, 2], [3, 4]], columns=numbers)
    families = pd.Series(["Oak", "Ash"], numbers)
    if numbers == [0, 1]:
        instance = shop(times, ids, setup=FamilySetups(families, CHANGES))
    else:
        with pytest.raises(InputError, match=r"labels 2, 1, which may be jobs or leftover row numbers.*to_numpy"):
            shop(times, ids)
        instance = shop(times.to_numpy(), ids, setup=FamilySetups(families.to_numpy(), CHANGES))
    assert (instance.processing.tolist(), instance.setup[0, 0, 1]) == ([[1, 2], [3, 4]], 2)
    instance = shop(times.rename_axis(columns="id"), ids, setup=FamilySetups(families.rename_axis("id"), CHANGES))
    assert (instance.processing.tolist(), instance.setup[0, 0, 1]) == ([[2, 1], [4, 3]], 1)


@pytest.mark.parametrize(
    ("setup", "message"),
    [
        (FamilySetups(["Oak", "Ash"], {"Oak": {"Ahs": 2}, "Ash": {"Oak": 3}}), "'Ahs' .* mean 'Ash'"),
        (FamilySetups(["Oak", "Ash"], {"Oak": {"Ash": 2}, "ash": {"Oak": 3}}), "'ash' .* mean 'Ash'"),
        (FamilySetups(["Oak", "Ash"], {"Oak": {"ASH": 2}, "ASH": {"Oak": 3}, "Ash": {}}), "'ASH' .* mean 'Ash'"),
        (FamilySetups(["Oak", "Ash"], {"Lathe": CHANGES, "Mill": {"Oak": {"Ahs": 2}, "Ahs": {}}}), "mean 'Ash'"),
        (FamilySetups(pd.Series({"B": "Ash", "a": "Oak"}), CHANGES), "has no job 'A'"),
    ],
)
def test_a_mistyped_label_is_refused(setup, message):
    with pytest.raises(InputError, match=message):
        shop(setup=setup)


@pytest.mark.parametrize(
    "times",
    [
        {"Oak": {"Ash": 2, "Ash 2": 5}, "Ash": {"Oak": 3}},
        {"Oak": {"Ash": 2}, "Ash": {"Oak": 3}, "Ash 2": {"Oak": 5}},
        {"Oak": {"Ash": 2}, "Ash": {"Oak": 3, "Ash 2": 5}},
        pd.DataFrame([[0, 2], [3, 0], [5, 5]], ["Oak", "Ash", "Ash 2"], ["Oak", "Ash"]),
        [pd.DataFrame([[0, 2], [3, 0]], ["Oak", "Ash"], ["Oak", "Ash"]), CHANGES],
    ],
)
def test_a_family_without_jobs_passes_where_it_displaces_none(times):
    assert shop(setup=FamilySetups(["Oak", "Ash"], times)).setup[0].tolist() == [[0, 2], [3, 0]]


def test_the_empty_diagonal_of_a_pivot_table_forbids_nothing():
    pivot = pd.DataFrame({"Oak": {"Ash": 1}, "Ash": {"Oak": 2}})
    assert shop(setup=FamilySetups(["Oak", "Oak"], pivot)).features == ()


@pytest.mark.parametrize(
    ("index", "columns", "message"),
    [
        (["L2", "L1"], ["order B", "order A"], "no machine 'Lathe'; its labels are 'L2', 'L1'"),
        (["Lath", "Mill"], ["A", "B"], "no machine 'Lathe' .did you mean 'Lath'"),
        (["Lathe", "Mill"], ["B", "AA"], "no job 'A'; its labels are 'B', 'AA'"),
        (["Lathe", "Mill"], [7, 3], "no job 'A'; its labels are '7', '3'"),
    ],
)
def test_labels_that_do_not_match_are_refused_and_values_can_be_given_by_position(index, columns, message):
    frame = pd.DataFrame([[9, 1], [8, 2]], index, columns)
    with pytest.raises(InputError, match=rf"{message}.*\.to_numpy\(\) to give the values by position"):
        shop(frame)
    assert shop(frame.to_numpy()).processing.tolist() == [[9, 1], [8, 2]]


@pytest.mark.parametrize(
    ("setup", "expected"),
    [
        (FamilySetups(["Oak", "Ash"], CHANGES), [[2, 1], [2, 1]]),
        (FamilySetups({"B": "Ash", "A": "Oak"}, CHANGES[["Oak", "Ash"]]), [[2, 1], [2, 1]]),
        (FamilySetups(pd.Series({"B": "Ash", "A": "Oak"}), {"Mill": CHANGES}), [[0, 0], [2, 1]]),
        (FamilySetups(pd.Series(["Oak", "Ash"]), [CHANGES, 2 * CHANGES]), [[2, 1], [4, 2]]),
        (FamilySetups(["Oak", "Ash"], {"Oak": {"Ash": 2, "Elm": 7}}), [[2, 0], [2, 0]]),
        (FamilySetups([2, 0], CHANGES.to_numpy()), [[2, 1], [2, 1]]),
        ({"A": {"B": 2}}, [[2, 0], [2, 0]]),
        ({"Mill": {"B": {"A": 1}}}, [[0, 0], [0, 1]]),
        (pd.DataFrame([[0, 1], [2, 0]], index=["B", "A"], columns=["B", "A"]), [[2, 1], [2, 1]]),
    ],
)
def test_setups_by_label_run_from_rows_to_columns(setup, expected):
    assert [[table[0, 1], table[1, 0]] for table in shop(setup=setup).setup] == expected


def test_hours_by_machine():
    assert shop(hours={"Mill": Hours(closed=[(0, 3)])}).hours == (None, Hours(closed=[(0, 3)]))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"processing": {"Lath": {"A": 1}}}, "processing: there is no machine 'Lath' .did you mean 'Lathe'"),
        ({"processing": {"Lathe": {"C": 1}}}, r"processing\['Lathe'\]: there is no job 'C'"),
        ({"processing": {"Lathe": 3}}, r"processing\['Lathe'\] must be given by job"),
        ({"processing": TIMES[["A"]]}, "processing has no job 'B'"),
        ({"processing": TIMES.assign(C=1)}, "processing has the job 'C', which the instance lacks"),
        ({"setup": FamilySetups(["Oak", "Ashh"], CHANGES)}, "the setups name no family 'Ashh' .did you mean 'Ash'"),
        ({"setup": FamilySetups(["Oak", "Ash"], CHANGES.to_numpy())}, "job 'A' must be a number from 0 to 2"),
        ({"setup": FamilySetups(["Oak", "Ash"], {"Oak": {"Ash": 1}, "Elm": {"Oak": -1}})}, "'Elm' to family 'Oak'"),
        ({"setup": FamilySetups(["Oak"], CHANGES)}, "one for each of the 2 jobs"),
        ({"setup": FamilySetups(None, None)}, "one for each of the 2 jobs"),
        ({"setup": FamilySetups([0, 1], [1, 2])}, r"by \[from\]\[to\]"),
        ({"hours": {"Mil": None}}, "hours: there is no machine 'Mil'"),
        ({"processing": [[np.timedelta64(2, "h"), None], [1, 1]]}, "not timedeltas or dates"),
        ({"setup": FamilySetups(["Oak", "Ash"], {("Oak", "Ash"): 2})}, "not by pairs"),
        ({"machines": None}, "machines must be a list"),
        ({"jobs": TIMES}, "upmsp.read takes tables"),
        ({"calendar": "2026-03-02"}, "calendar must be an upmsp.Calendar"),
    ],
)
def test_what_does_not_fit_is_named(arguments, message):
    with pytest.raises(InputError, match=message):
        shop(**arguments)
