"""Small files in every format, and ways to compare what is read from them."""

import dataclasses
import io
import warnings
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import upmsp

TABLES = Path(__file__).parents[1] / "cases" / "tables"
VERSION_1 = Path(__file__).parent / "json/version1"
HEADER = "job,due,earliness_weight,tardiness_weight,time_Saw"
MONDAY = {"start": "2026-03-02 06:00", "time_unit": "hours"}

VALLADA = (
    "3  2  1\n2\n\t0\t5\t1\t7\n\t0\t4\t1\t2\n\t1\t3\t0\t9\nSSD\nM0\n0 1 2\n3 0 4\n5 6 0\nM1\n0 7 8\n9 0 10\n11 300 0\n"
)
WTSDS = (
    "Problem Instance: 1\nProblem Size: 2\nBegin Generator Parameters\nTau: 0.3\nEnd Generator Parameters\n"
    "Begin Problem Specification\nProcess Times:\n8\n5\nWeights:\n0\n3\nDuedates:\n20\n6\n"
    "Setup Times:\n-1\t0\t1\n-1\t1\t2\n0\t1\t3\n1\t0\t4\nEnd Problem Specification\n"
)
ORLIB_SCH = "  2\n   2\n  20 4 5\n   6 1 15\n   3\n  50 2 7\n  30 3 8\n  20 4 9\n"
ORLIB_WT = "  4 5 1\n 2 9 0\n  6 7 3 4\n 11 12\n\n"


def saved(folder, content, name="shop.csv"):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def workbook(prepare=None, **sheets):
    """The bytes of a workbook with these sheets, each a list of rows."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    if prepare:
        prepare(book)
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()


def facts(instance):
    """All of an instance but its name, in a form that compares with ==."""

    def fields(job):
        """The paper's six, and then the hard limits if it has any."""
        limits = () if job.deadline is None and job.pausable else (job.deadline, job.pausable)
        return dataclasses.astuple(job)[:6] + limits

    def table(values):
        return None if values is None or not values.any() else np.nan_to_num(values, nan=-1).tolist()

    return {
        "machines": list(instance.machines),
        "jobs": list(map(fields, instance.jobs)),
        "processing": table(instance.processing),
        "setup": table(instance.setup),
        "initial_setup": table(instance.initial_setup),
        "calendar": instance.calendar,
    }


def read_noting(path, **options):
    """The instance and the text of its warnings."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        instance = upmsp.read(path, **options)
    return instance, "\n".join(str(warning.message) for warning in caught)


def refusal(path, **options):
    """The message with which a file is refused: one line that starts with the name of a file."""
    with pytest.raises(upmsp.InputError) as caught:
        read_noting(path, **options)
    message = str(caught.value)
    assert message.startswith((f"{path}: ", f"{options.get('setups')}: ", f"{options.get('hours')}: "))
    assert "\n" not in message
    return message
