"""Turns DataFrames into sheets, so that they are read just as a workbook is.

The labels of the columns become header rows, and an index that says anything becomes columns. `sheets` imports this
module only for DataFrames, since pandas is slow to import.
"""

import itertools
import re
from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime, timezone
from decimal import Decimal
from functools import partial
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from upmsp.formats.cells import Cell, Row, Sheet, as_cell, tidy, truth_text, whole
from upmsp.formats.origin import Frames
from upmsp.phrases import shown

_NO_HEADING = re.compile(r"Unnamed: \d+(_level_\d+)?")  # This is pandas's name for a blank heading.
_NOT_BESIDE_JOBS = frozenset(("job", "from", "to", "days"))
"""Beside one of these headings, an index without a name does not hold the names of jobs."""


def sheets_of_frames(source: Frames) -> list[Sheet]:
    """Return a nameless sheet for a DataFrame, or a named one for each of a dict. One without columns gives none."""
    frames: Iterable[tuple[Any, Any]] = source.items() if isinstance(source, Mapping) else [(None, source)]
    return [
        Sheet(partial(_frame_rows, frame), None if name is None else str(name), row_label=partial(_row_label, frame))
        for name, frame in frames
        if len(frame.columns)
    ]


def _frame_rows(frame: pd.DataFrame) -> Iterator[Row]:
    """Yield the number and the cells of each row that is not empty: first the headings, then the values."""
    levels = _index_levels(frame)
    depth = frame.columns.nlevels
    # After `read_csv(header=None)`, the columns are merely numbered.
    is_headed = bool(levels) or not frame.columns.equals(pd.RangeIndex(frame.shape[1]))
    is_matrix = depth == 1 and levels and frame.columns.isin(frame.index.get_level_values(-1)).any()
    if is_matrix and frame.columns.name is not None:
        levels[max(levels)] = f"{levels[max(levels)]} \\ {frame.columns.name}"
    header = []
    for level in range(depth):
        index_labels = levels.values() if level == 0 else [""] * len(levels)
        header.append([_heading_cell(label) for label in (*index_labels, *frame.columns.get_level_values(level))])
    columns = [*map(frame.index.get_level_values, levels), *(column for _, column in frame.items())]
    body = map(list, zip(*(map(_value_cell, _values(column)) for column in columns), strict=True))
    for number, cells in enumerate(itertools.chain(header, body), 1):
        if cells.count("") < len(cells) and (number > 1 or is_headed):
            yield number, cells


def _values(column: pd.Series | pd.Index) -> Iterable[Any]:
    """Return a column's values: dates alone if all its times are at midnight, which is how pandas shows them."""
    are_days = pd.api.types.is_datetime64_dtype(column) and pd.DatetimeIndex(column).dropna().is_normalized
    return column.to_numpy("datetime64[D]").tolist() if are_days else column.array


def _index_levels(frame: pd.DataFrame) -> dict[int, object]:
    """Return, by level, a heading for each level of the index that is more than a count of rows or a column's copy."""
    index = frame.index
    headings = frame.columns.get_level_values(0)
    labels = set(frame.columns.get_level_values(-1))
    levels: dict[int, object] = {}
    for level, name in enumerate(index.names):
        values = index.get_level_values(level)
        is_count = all(isinstance(value, Integral) for value in values)
        if name is not None:
            if name not in headings or not values.equals(pd.Index(frame.iloc[:, list(headings).index(name)])):
                levels[level] = name
        elif is_count:
            if set(values) == labels and not values.equals(pd.RangeIndex(len(values))):
                levels[level] = ""  # This is a matrix of jobs whose names are numbers.
        else:
            is_other = labels.intersection(values) or _NOT_BESIDE_JOBS.intersection(map(str.lower, map(str, headings)))
            levels[level] = "" if is_other or index.nlevels > 1 else "job"
    return levels


def _row_label(frame: pd.DataFrame, number: int) -> str:
    """Return what messages call a sheet's row, such as `row .loc['A']`."""
    position = number - frame.columns.nlevels - 1
    if position < 0:
        return "the header"
    if not frame.index.is_unique or isinstance(frame.index, pd.MultiIndex | pd.DatetimeIndex):
        return f"row .iloc[{position}]"
    return f"row .loc[{shown(frame.index[position])}]"


def _heading_cell(label: object) -> Cell:
    """Return a label of a column or an index as a cell. One that pandas made up, as `Unnamed: 0`, is a blank."""
    return "" if isinstance(label, str) and _NO_HEADING.fullmatch(label) else _value_cell(label)


def _value_cell(value: Any) -> Cell:
    """Return a value of pandas or numpy as the cell that a workbook would have. A missing value is a blank."""
    if isinstance(value, str):
        return tidy(str(value))
    if pd.isna(value) is True:
        return ""
    if isinstance(value, pd.Timedelta | np.timedelta64):
        return pd.Timedelta(value).to_pytimedelta()
    if isinstance(value, datetime | np.datetime64):
        return _timestamp_cell(pd.Timestamp(value))
    if isinstance(value, bool | np.bool_):
        return truth_text(value)
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Real | Decimal):  # Going by its digits, a float32's 0.1 is 0.1.
        return whole(float(str(value) if isinstance(value, np.floating) else value))
    return as_cell(value)


def _timestamp_cell(stamp: pd.Timestamp) -> Cell:
    """Return a timestamp as a datetime with a fixed offset, or as text if its year is out of range.

    Within one zone, the two passes through a repeated hour would compare as equal.
    """
    if not datetime.min.year <= stamp.year <= datetime.max.year:
        return str(stamp)
    moment, offset = stamp.to_pydatetime(warn=False), stamp.utcoffset()
    return moment if offset is None else moment.replace(tzinfo=timezone(offset), fold=0)
