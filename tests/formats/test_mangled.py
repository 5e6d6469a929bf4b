"""Whatever is done to a file, it is refused with one line, or it gives an instance that the kernels time correctly.

Refusing everything would meet that too. So each file must be read when it is whole, and when a number in it changes.
"""

import gzip
import io
import json
import os
import re
import warnings
import zipfile
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, example, given, settings
from hypothesis import strategies as st

import upmsp
from tests.formats import samples
from tests.formats.samples import MONDAY, TABLES, VERSION_1, facts, saved

EXAMPLE = Path(__file__).parents[2] / "examples" / "shop"
EXAMPLES = int(os.environ.get("UPMSP_MANGLED_EXAMPLES", "50"))
LAST_NUMBERS = 40
FILES = {
    "shop.json": ((VERSION_1 / "instance.json").read_bytes(), {}),
    "shop.csv": ((TABLES / "same_clean.csv").read_bytes(), {}),
    "german.csv": ((TABLES / "same_semicolon_decimal_comma_cp1252.csv").read_bytes(), {}),
    "utf16.txt": ((TABLES / "same_utf16_tabs.txt").read_bytes(), {}),
    "dated.csv": ((EXAMPLE / "shop.csv").read_bytes(), MONDAY),
    "orders.csv": (b"Order,Qty,Rate (pcs/h),Ship by,Priority,Line\n1,40,8,20260303,High,L1\n1,,5,,,L2\n", MONDAY),
    "stacked.csv": (b"job,due,Penalty,Time,\n,,,Saw,Mill\n,d,$/day,min,h:mm\nA,2,$4,90,1:30\nTotal,,,90,1:30\n", {}),
    "shop.json.gz": (gzip.compress((VERSION_1 / "instance.json").read_bytes(), mtime=0), {}),
    "shop.xlsx": ((TABLES / "same_workbook.xlsx").read_bytes(), {}),
    "vallada.txt": (samples.VALLADA.encode(), {}),
    "wtsds.txt": (samples.WTSDS.encode(), {}),
    "sch.txt": (samples.ORLIB_SCH.encode(), {"index": 2, "h": 0.4}),
    "wt2.txt": (samples.ORLIB_WT.encode(), {"index": 2}),
}
NUMBERS = "0 -1 -0 7 0.1 1e-9 1e-320 1e12 1e13 1e999 NaN inf 0.30000000000000004 0.3333333333333333 1,250 1.250,5"
OTHERS = 'null true "" " [ ] [] {} , ; : \\ \\ud800 =A1 #N/A 9999-12-31 0000-00-00 1/2/2026 99:59:59 SSD M0 job Total'
WORDS = [word.encode() for word in (*NUMBERS.split(), *OTHERS.split(), "9" * 30, "\n", "\0", "\t", " ", "")]
JSON_VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=3),
    lambda values: st.lists(values, max_size=3) | st.dictionaries(st.text(max_size=3), values, max_size=2),
    max_leaves=4,
)

seeded = settings(
    max_examples=EXAMPLES, derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
edits = st.lists(
    st.tuples(
        st.sampled_from(["replace", "replace", "replace number", "insert", "repeat", "drop", "cut"]),
        st.integers(0, 9999),
        st.sampled_from(WORDS) | st.binary(max_size=3),
    ),
    min_size=1,
    max_size=3,
)


def mangled(data, changes):
    for kind, position, word in changes:
        spans = [token.span() for token in re.finditer(rb"[\d.]+" if "number" in kind else rb"(?s)[\w.]+|.", data)]
        start, end = spans[position % len(spans)] if spans else (0, 0)
        before, token, after = data[:start], data[start:end], data[end:]
        middle = {"insert": word + token, "repeat": token + after[:40] + token, "drop": b""}.get(kind, word)
        data = before if kind == "cut" else before + middle + after
    return data


def with_value(document, position, value):
    """A JSON document with one of its values, at any depth, replaced."""
    slots, containers = [], [document]
    for container in containers:
        for key in container if isinstance(container, dict) else range(len(container)):
            slots.append((container, key))
            if isinstance(container[key], dict | list):
                containers.append(container[key])
    container, key = slots[position % len(slots)]
    container[key] = value
    return json.dumps(document)


def outcome(function, path, *arguments, **options):
    """What is read, or None after a refusal in one line."""
    try:
        with warnings.catch_warnings(action="error"):
            warnings.simplefilter("ignore", upmsp.InputWarning)
            return function(path, *arguments, **options)
    except upmsp.InputError as error:
        assert "\n" not in str(error)
        return None


def check_instance(folder, path, **options):
    """Return the facts of the instance in a file, or None if it is refused."""
    instance = outcome(upmsp.read, path, **options)
    if instance is None:
        return None
    upmsp.write_instance(instance, folder / "copy.json")
    assert facts(outcome(upmsp.read, folder / "copy.json")) == facts(instance)
    machine_of = instance.eligible.argmax(axis=0)
    sequences = [np.flatnonzero(machine_of == machine).tolist() for machine in range(instance.n_machines)]
    schedule = upmsp.evaluate(instance, [sequences]).schedule()
    assert upmsp.check_schedule(schedule)[0] == pytest.approx(schedule.makespan)
    return facts(instance)


def check_result(path):
    """Return the default schedule of the result in a file, or None if either is refused."""
    result = outcome(upmsp.read_result, path, upmsp.read(VERSION_1 / "instance.json"))
    if result is None:
        return None
    assert result.front.hypervolume((100, 100)) >= 0
    if schedule := outcome(result.schedule, None):
        assert upmsp.check_schedule(schedule) == pytest.approx((schedule.makespan, schedule.twet))
    return schedule


def mangled_instance(folder, changes, name):
    data, options = FILES[name]
    return check_instance(folder, saved(folder, mangled(data, changes), name), **options)


def mangled_setups(folder, changes):
    setups = saved(folder, mangled((EXAMPLE / "shop.setups.csv").read_bytes(), changes))
    return check_instance(folder, EXAMPLE / "shop.csv", setups=setups, **MONDAY)


def mangled_workbook(folder, changes, member="sheet1.xml"):
    path = folder / "shop.xlsx"
    with zipfile.ZipFile(io.BytesIO(FILES["shop.xlsx"][0])) as source, zipfile.ZipFile(path, "w") as target:
        for name in source.namelist():
            target.writestr(name, mangled(source.read(name), changes if name.endswith(member) else []))
    return check_instance(folder, path)


def mangled_result(folder, changes):
    return check_result(saved(folder, mangled((VERSION_1 / "result.json").read_bytes(), changes), "result.json"))


@pytest.mark.parametrize("name", FILES)
@seeded
@given(changes=edits)
@example(changes=[])
def test_a_mangled_instance(tmp_path, name, changes):
    assert mangled_instance(tmp_path, changes, name) or changes


@seeded
@given(changes=edits)
@example(changes=[])
def test_mangled_setups(tmp_path, changes):
    assert mangled_setups(tmp_path, changes) or changes


@seeded
@given(changes=edits, member=st.sampled_from(["sheet1.xml", "sheet2.xml", "Strings.xml", "workbook.xml"]))
@example(changes=[], member="sheet1.xml")
def test_a_workbook_mangled_inside(tmp_path, changes, member):
    assert mangled_workbook(tmp_path, changes, member) or changes


@seeded
@given(position=st.integers(0, 999), value=JSON_VALUES)
def test_any_value_anywhere_in_an_instance_or_result(tmp_path, position, value):
    instance, result = (json.loads((VERSION_1 / name).read_bytes()) for name in ("instance.json", "result.json"))
    check_instance(tmp_path, saved(tmp_path, with_value(instance, position, value), "shop.json"))
    check_result(saved(tmp_path, with_value(result, position, value), "result.json"))


@seeded
@given(changes=edits)
@example(changes=[])
def test_a_mangled_result(tmp_path, changes):
    assert mangled_result(tmp_path, changes) or changes


READERS = {name: partial(mangled_instance, name=name) for name in FILES if not name.endswith((".gz", ".xlsx"))}
READERS |= {"setups": mangled_setups, "workbook": mangled_workbook}


@pytest.mark.parametrize("name", READERS)
def test_a_changed_number_can_give_another_instance_and_a_word_in_its_place_a_refusal(tmp_path, name):
    def with_each_number_as(word):
        return (READERS[name](tmp_path, [("replace number", -place, word)]) for place in range(1, LAST_NUMBERS))

    whole = READERS[name](tmp_path, [])
    assert any(found not in (None, whole) for found in with_each_number_as(b"7"))
    assert None in with_each_number_as(b"SSD")


def test_a_result_with_its_jobs_in_another_order_is_read_and_one_with_a_job_twice_is_refused(tmp_path):
    def with_sequences(sequences):
        document = json.loads((VERSION_1 / "result.json").read_bytes())
        document["solutions"][0]["sequences"] = sequences
        return check_result(saved(tmp_path, json.dumps(document), "result.json"))

    first = json.loads((VERSION_1 / "result.json").read_bytes())["solutions"][0]["sequences"]
    assert with_sequences([sequence[::-1] for sequence in first])
    assert with_sequences([2 * sequence for sequence in first]) is None
