"""Checking the planner's own columns, such as a customer or notes, which are carried into a schedule as text."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from upmsp.errors import InputError
from upmsp.options import check_kind
from upmsp.phrases import shortened, shown, suggestion
from upmsp.problem.inputs.labels import Axis, by_label, is_pandas
from upmsp.problem.inputs.spelling import LONGEST_HEADING, NOT_TEXT

JobColumns = dict[str, tuple[str, ...]]
"""By heading, a text for each job."""

LONGEST_TEXT = 16_000
"""So many characters of any kind fit into a spreadsheet's cell."""


def checked_job_columns(columns: Any, jobs: Axis) -> JobColumns:
    """Return, by heading, a text for each job that every output format can hold, from a dict, a DataFrame or None.

    Refuse a blank or repeated heading, and a column that does not match the jobs.
    """
    if columns is None:
        return {}
    if not (is_pandas(columns) and columns.ndim == 2):
        check_kind("job_columns", columns, Mapping, "a dict such as {'Customer': ['Acme', 'Bolt']}, or a DataFrame")
    checked: JobColumns = {}
    for given, values in columns.items():
        heading = shortened(_text_of(given), LONGEST_HEADING).strip()
        if not heading:
            raise InputError("job_columns: a heading is blank")
        if heading in checked:
            raise InputError(f"job_columns: the heading {shown(heading)} is there twice")
        checked[heading] = tuple(map(_text_of, _in_job_order(f"job_columns[{shown(heading)}]", values, jobs)))
    return checked


def columns_for(columns: JobColumns, before: Sequence[str], after: Sequence[str]) -> JobColumns:
    """Return the columns of the jobs `before` for the jobs `after`, both by id. A new job gets empty texts."""
    by_job = {heading: dict(zip(before, texts, strict=True)) for heading, texts in columns.items()}
    return {heading: tuple(texts.get(job, "") for job in after) for heading, texts in by_job.items()}


def _in_job_order(what: str, values: Any, jobs: Axis) -> Sequence[Any]:
    """Return a column that is given as a list, an array, a dict or a Series, with a value for each job in order."""
    if isinstance(values, Mapping):
        by_job = {str(job): value for job, value in values.items()}
        if unknown := by_job.keys() - set(jobs.names):
            raise InputError(f"{what}: there is no job {shown(min(unknown))}{suggestion(min(unknown), jobs.names)}")
        return list(map(by_job.get, jobs.names))
    if is_pandas(values):
        values = by_label(what, values.astype(object), [jobs], 0)
    if isinstance(values, np.ndarray):
        values = values.tolist()
    if not isinstance(values, list | tuple) or len(values) != len(jobs.names):
        raise InputError(f"{what} must be a list with a text for each of the {len(jobs.names)} jobs, or a dict by job")
    return values


def _text_of(value: object) -> str:
    """Return a value as text, with a space for each control character. A missing value is the empty text."""
    if value is None or (isinstance(value, float) and np.isnan(value)):
        return ""
    return NOT_TEXT.sub(" ", shortened(str(value), LONGEST_TEXT))
