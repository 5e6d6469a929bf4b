"""Whatever is done to a file, it is refused with one line, or it gives an instance that the kernels time correctly."""

import gzip
import io
import json
import os
import re
import warnings
import zipfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import upmsp
from tests.formats import samples
from tests.formats.samples import MONDAY, TABLES, VERSION_1, facts, saved

EXAMPLE = Path(__file__).parents[2] / "examples" / "shop"
EXAMPLES = int(os.environ.get("UPMSP_MANGLED_EXAMPLES", "50"))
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
    instance = outcome(upmsp.read, path, **options)
    if instance is None:
        return
    upmsp.write_instance(instance, folder / "copy.json")
    assert facts(outcome(upmsp.read, folder / "copy.json")) == facts(instance)
    machine_of = instance.eligible.argmax(axis=0)
    sequences = [np.flatnonzero(machine_of == machine).tolist() for machine in range(instance.n_machines)]
    schedule = upmsp.evaluate(instance, [sequences]).schedule()
    assert upmsp.check_schedule(schedule)[0] == pytest.approx(schedule.makespan)


def check_result(path):
    result = outcome(upmsp.read_result, path, upmsp.read(VERSION_1 / "instance.json"))
    if result is not None:
        assert result.front.hypervolume((100, 100)) >= 0
        if schedule := outcome(result.schedule, None):
            assert upmsp.check_schedule(schedule) == pytest.approx((schedule.makespan, schedule.twet))


@pytest.mark.parametrize("name", FILES)
@seeded
@given(changes=edits)
def test_a_mangled_instance(tmp_path, name, changes):
    data, options = FILES[name]
    check_instance(tmp_path, saved(tmp_path, mangled(data, changes), name), **options)


@seeded
@given(changes=edits)
def test_mangled_setups(tmp_path, changes):
    setups = saved(tmp_path, mangled((EXAMPLE / "shop.setups.csv").read_bytes(), changes))
    check_instance(tmp_path, EXAMPLE / "shop.csv", setups=setups, **MONDAY)


@seeded
@given(changes=edits, member=st.sampled_from(["sheet1.xml", "sheet2.xml", "Strings.xml", "workbook.xml"]))
def test_a_workbook_mangled_inside(tmp_path, changes, member):
    path = tmp_path / "shop.xlsx"
    with zipfile.ZipFile(io.BytesIO(FILES["shop.xlsx"][0])) as source, zipfile.ZipFile(path, "w") as target:
        for name in source.namelist():
            target.writestr(name, mangled(source.read(name), changes if name.endswith(member) else []))
    check_instance(tmp_path, path)


@seeded
@given(position=st.integers(0, 999), value=JSON_VALUES)
def test_any_value_anywhere_in_an_instance_or_result(tmp_path, position, value):
    instance, result = (json.loads((VERSION_1 / name).read_bytes()) for name in ("instance.json", "result.json"))
    check_instance(tmp_path, saved(tmp_path, with_value(instance, position, value), "shop.json"))
    check_result(saved(tmp_path, with_value(result, position, value), "result.json"))


@seeded
@given(changes=edits)
def test_a_mangled_result(tmp_path, changes):
    check_result(saved(tmp_path, mangled((VERSION_1 / "result.json").read_bytes(), changes), "result.json"))
