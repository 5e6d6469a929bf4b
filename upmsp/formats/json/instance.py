"""Reading and writing the instance file.

Any version is read, and the oldest that can hold an instance is written, so an older release either reads a file
rightly or refuses it. The second version adds hours, hard limits, overdue jobs, time zones and setups by family.
"""

import dataclasses
import itertools
import math
import re
from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any

import numpy as np

from upmsp.errors import InputError, located
from upmsp.formats.compact import int_if_whole, narrowest
from upmsp.formats.file_limits import checked_name
from upmsp.formats.json.documents import calendar_record, check_format, dumps, one_a_line, parse_calendar, write_chunks
from upmsp.formats.json.setup_stream import parse_with_setup
from upmsp.formats.json.shapes import Maybe, expect, expect_list, finite, member, spans
from upmsp.formats.origin import FilePath
from upmsp.formats.read_options import ReadOptions
from upmsp.formats.values import dates
from upmsp.options import AN_INSTANCE, check_kind, check_path
from upmsp.phrases import shown, suggestion
from upmsp.problem.families import FamilySetups
from upmsp.problem.inputs.values import check_range, forbidden_as_zero
from upmsp.problem.instance import Instance
from upmsp.problem.job import DATE_FIELDS, Job
from upmsp.problem.limits import check_size
from upmsp.problem.replanning.standing_setups import ANY, ENTRY, StandingSetups
from upmsp.problem.time.calendar import Calendar
from upmsp.problem.time.hours import SPAN_FIELDS, Hours

_FORMATS = _FIRST, _SECOND = "upmsp-instance/1", "upmsp-instance/2"

_LARGEST_FULL_TABLE = 1_000_000  # Up to this many setups are written job by job, even if they are by family.

_KEYS = ("format", "name", "calendar", "machines", "jobs", "processing", "initial_setup", "setup", "standing_setups")
# A job's keys are the fields of `Job` after its id. Those that came after the first format need the second.
_JOB_FIELDS = dataclasses.fields(Job)[1:]
_JOB_DEFAULTS = {field.name: field.default for field in _JOB_FIELDS if field.default is not dataclasses.MISSING}
_JOB_TERMS: dict[str, Any] = {field.name: bool if field.type is bool else finite for field in _JOB_FIELDS}
_JOB_TERMS |= {key: Maybe(_JOB_TERMS[key], default) for key, default in _JOB_DEFAULTS.items()}
_SECOND_JOB_KEYS = tuple(key for key in _JOB_DEFAULTS if key != "release")
_HOURS = {"period": Maybe(finite)} | dict.fromkeys(SPAN_FIELDS, Maybe(spans, ()))
_STANDING = {"families": [str], "names": [str], "machine": [int], "from": [int], "to": [int], "setup": [Maybe(finite)]}
_SECOND_KEYS = ("hours", "families")
_NEEDS_SECOND = f'needs "format": "{_SECOND}"'
# An unknown key is skipped if it matches the first of these, and otherwise refused if it matches the second.
_REMARK = re.compile(r"(?i)[_#$/]|x-|(.*_)?(comment|remark|note|descr|about|meta|source|author|creat|generat|version)")
_BEARS_ON_PLAN = re.compile(r"(?i)due|releas|deadl|machine|famil|setup|hours|shift|zone|^tz$|status|prior|pred|after")
_LEADING_FORMAT = re.compile(rb'\s*\{\s*"format"\s*:\s*"([\w/.-]*)"')


def write_instance(instance: Instance, path: FilePath) -> None:
    """Write an instance as JSON, which `upmsp.read` reads back. It is gzipped if `path` ends in `.gz`.

    The same instance gives the same bytes.

    >>> import upmsp
    >>> write_instance(upmsp.generate(5, 2, name="week 1"), "shop.json")
    >>> upmsp.read("shop.json")
    Instance('week 1', 5 jobs, 2 machines)
    """
    check_kind("the instance", instance, Instance, AN_INSTANCE)
    check_path("the path", path)
    write_chunks(path, _chunks_of(instance))


def parse_instance(chunks: Iterator[bytes], default_name: str, options: ReadOptions) -> Instance:
    """Return the instance in the chunks of an instance file. It gets `default_name` if the file gives no name."""
    head = next(chunks, b"")
    if leading := _LEADING_FORMAT.match(head):  # Another version's setups may not even parse as ours.
        check_format(leading[1].decode(), *_FORMATS)
    document = parse_with_setup(itertools.chain([head], chunks))
    check_format(document.get("format"), *_FORMATS)
    _refuse_unread([document], (*_KEYS, "job_columns", *_SECOND_KEYS), "")
    machines, records = member(document, "machines", list), member(document, "jobs", list)
    check_size(len(records), len(machines))
    shape = len(machines), len(records)
    if is_first := document["format"] == _FIRST:
        _refuse_later_keys(document, records)
    calendar = _calendar(document.get("calendar"), options.calendar())
    hours = member(document, "hours", Maybe([Maybe(_hours)]))
    instance = Instance(
        name=default_name if document.get("name") in (None, "") else _name(document["name"], "name"),
        machines=expect(machines, [_name], "machines"),
        jobs=_jobs(expect(records, [dict], "jobs"), calendar, options.date_order),
        processing=member(document, "processing", partial(_matrix, *shape)),
        setup=_setup(document, *shape),
        initial_setup=member(document, "initial_setup", Maybe(partial(_matrix, *shape))),
        calendar=calendar,
        hours=None if hours is None else expect_list(hours, len(machines), "machine", "hours"),
        standing_setups=member(document, "standing_setups", Maybe(partial(_standing_setups, len(machines)))),
        job_columns=document.get("job_columns"),
    )
    if is_first and instance.features:
        _refuse_later_values(instance)
    return instance


def _chunks_of(instance: Instance) -> Iterator[bytes]:
    """Yield an instance's file in pieces, so that its setups are never all held as text."""
    calendar = instance.calendar
    setups = instance.family_setups
    by_family = setups and not setups.is_by_job and instance.n_machines * instance.n_jobs**2 > _LARGEST_FULL_TABLE
    has_later_keys = any(getattr(job, key) != _JOB_DEFAULTS[key] for job in instance.jobs for key in _SECOND_JOB_KEYS)
    is_second = instance.features or (calendar and calendar.zone) or by_family or has_later_keys
    version = _SECOND if is_second else _FIRST
    yield b'{\n"format": %b,\n"name": %b,\n' % (dumps(version), dumps(instance.name))
    if calendar:
        yield b'"calendar": %b,\n' % dumps(calendar_record(calendar))
    yield b'"machines": %b,\n' % dumps(instance.machines)
    if instance.hours:
        yield b'"hours": '
        yield from one_a_line(map(_hours_record, instance.hours))
        yield b",\n"
    yield b'"jobs": '
    yield from one_a_line(map(_job_record, instance.jobs))
    if instance.job_columns:
        yield b',\n"job_columns": %b' % dumps(instance.job_columns)
    yield b',\n"processing": '
    yield from one_a_line(map(_row, instance.processing))
    if instance.initial_setup is not None and instance.initial_setup.any():
        yield b',\n"initial_setup": '
        yield from one_a_line(map(_row, instance.initial_setup))
    if instance.standing_setups:
        yield b',\n"standing_setups": %b' % dumps(_standing_record(instance.standing_setups))
    if setups:
        if by_family:
            yield b',\n"families": %b' % dumps(setups.families.tolist())
        for machine, matrix in enumerate(setups.times if by_family else setups.table(instance.n_machines)):
            yield b"," if machine else b',\n"setup": ['
            yield from one_a_line(map(_row, matrix))
        yield b"]"
    yield b"\n}\n"


def _job_record(job: Job) -> dict[str, Any]:
    """Return a job's object, without the keys that have their defaults."""
    values = {key: getattr(job, key) for key in ("id", *_JOB_TERMS)}
    return {key: value for key, value in values.items() if key not in _JOB_DEFAULTS or value != _JOB_DEFAULTS[key]}


def _hours_record(hours: Hours | None) -> dict[str, Any] | None:
    """Return a machine's hours as an object without its empty fields, or None if it has no hours."""
    return None if hours is None else {key: value for key, value in vars(hours).items() if value}


def _standing_record(standing: StandingSetups) -> dict[str, Any]:
    """Return standing setups as an object with a list for each field of their entries."""
    places = {field: standing.entries[field].tolist() for field in ("machine", "from", "to")}
    setups = [None if math.isnan(setup) else int_if_whole(setup) for setup in standing.entries["setup"].tolist()]
    return {"families": standing.families, "names": standing.names, **places, "setup": setups}


def _row(values: np.ndarray) -> np.ndarray | list[float | None]:
    """Return a row of a table for `dumps`, with whole numbers as integers and NaN as None."""
    values = narrowest(values) if values.dtype.kind == "f" else np.ascontiguousarray(values)
    if values.dtype.kind != "f":
        return values
    return [None if math.isnan(value) else int_if_whole(value) for value in values.tolist()]


def _refuse_unread(records: Iterable[dict[str, Any]], known: tuple[str, ...], owner: str) -> None:
    """Refuse a key that is not `known`, unless it is named as a remark, or holds only words and seems harmless.

    A misspelt key would otherwise change the plan in silence. `owner` follows the key in the message.
    """
    for record in records:
        for key, value in record.items():
            if key in known or value is None or _REMARK.match(key):
                continue
            texts = value if isinstance(value, list) else [value]
            is_words = all(isinstance(text, str) and not dates.is_date(text) for text in texts)
            if (hint := suggestion(key, known, form=str.casefold)) or not is_words or _BEARS_ON_PLAN.search(key):
                raise InputError(
                    f"the key {shown(key)}{owner} is not known{hint}: correct it, "
                    f"or rename it {shown('_' + key)} if the plan does not need it"
                )


def _refuse_later_keys(document: dict[str, Any], records: list[Any]) -> None:
    """Refuse a file of the first version that has a key of the second."""
    owners = (document, _SECOND_KEYS), (document.get("calendar"), ("zone",))
    for record, keys in (*owners, *((job, _SECOND_JOB_KEYS) for job in records)):
        for key in keys:
            if isinstance(record, dict) and record.get(key) is not None:
                raise InputError(f"the key {key!r} {_NEEDS_SECOND}: give that, or delete the key")


def _refuse_later_values(instance: Instance) -> None:
    """Refuse a file of the first version for the forbidden changeover or the overdue job that it is known to have."""
    for key in ("setup", "initial_setup"):
        if (table := getattr(instance, key)) is not None and np.isnan(table).any():
            place = key + "".join(f"[{index}]" for index in np.argwhere(np.isnan(table))[0])
            raise InputError(
                f"{place}: expected a number, found null. To forbid a changeover, the file {_NEEDS_SECOND}"
            )
    overdue = next(job for job in instance.jobs if job.due_earliest < 0)
    raise InputError(f"job {overdue.id!r}: a negative due date {_NEEDS_SECOND}, as it is before the start")


def _name(value: object, place: str) -> str:
    """Return the checked name of a job, a machine or the instance. A whole number is taken as text."""
    text = str(value) if type(value) is int else expect(value, str, place)
    with located(place):
        return checked_name(text)


def _calendar(record: Any, given: Calendar | None) -> Calendar | None:
    """Return the file's calendar, or else the one `given` by options. Refuse options that contradict the file."""
    if record is None:
        return given
    calendar = parse_calendar(record)
    _refuse_unread([record], ("start", "unit", "zone"), " of the calendar")
    start, unit, zone = record["start"], record["unit"], calendar.zone
    if given is not None and given.zone not in (None, zone):
        raise InputError(f"the file's calendar has {zone or 'no time zone'}, which --time-zone contradicts")
    if given is not None and dataclasses.replace(given, zone=zone) != calendar:
        raise InputError(f"the file counts {unit} from {start}, which --start and --time-unit contradict")
    return calendar


def _jobs(records: list[dict[str, Any]], calendar: Calendar | None, date_order: str | None) -> list[Job]:
    """Return the jobs of the file's objects, in which any dates are replaced by times."""
    _refuse_unread(records, ("id", *_JOB_TERMS), " of a job")
    date_order = date_order or dates.order_shown_by(record.get(key) for record in records for key in DATE_FIELDS)
    jobs = []
    for index, record in enumerate(records):
        name = member(record, "id", _name, f"jobs[{index}]")
        place = f"jobs[{index}] ({shown(name)})"
        for key in DATE_FIELDS:
            if dates.is_date(record.get(key)):
                with located(f"{place}.{key}"):
                    record[key] = dates.job_time(record[key], key, date_order, calendar)
        jobs.append(Job(name, **expect(record, _JOB_TERMS, place)))
    return jobs


def _matrix(n_machines: int, n_jobs: int, rows: object, place: str) -> np.ndarray:
    """Return a table by machine and job, with NaN for null."""
    matrix = np.empty((n_machines, n_jobs))
    for machine, row in enumerate(expect_list(rows, n_machines, "machine", place)):
        matrix[machine] = [
            np.nan if value is None else finite(value, f"{place}[{machine}][{job}]")
            for job, value in enumerate(expect_list(row, n_jobs, "job", f"{place}[{machine}]"))
        ]
    return matrix


def _setup(document: dict[str, Any], n_machines: int, n_jobs: int) -> np.ndarray | FamilySetups | None:
    """Return the document's setups as `Instance` takes them: by job, by family if it has `families`, or None."""
    if not isinstance(setup := document.get("setup"), np.ndarray):
        return member(document, "setup", Maybe(list))  # Any list has become an array, so this is null or a fault.
    if (families := member(document, "families", Maybe([int]))) is None:
        return setup
    if len(setup) not in (1, n_machines):
        raise InputError(f"setup: expected one table, or one for each of {n_machines} machines, found {len(setup)}")
    return FamilySetups(expect_list(families, n_jobs, "job", "families"), setup)


def _hours(record: Any, place: str) -> Hours:
    """Return the `Hours` of one machine's object."""
    _refuse_unread([expect(record, dict, place)], tuple(_HOURS), f" of {place}")
    fields = expect(record, _HOURS, place)
    with located(place):
        return Hours(**fields)


def _standing_setups(n_machines: int, record: Any, place: str) -> StandingSetups:
    """Return the standing setups of an object that `_standing_record` wrote, after checking its indices."""
    lists = expect(record, _STANDING, place)
    entries = np.zeros(len(lists["setup"]), ENTRY)
    entries["setup"] = lists["setup"]
    if len(entries):
        check_range(forbidden_as_zero(entries["setup"]), lambda index: f"{place}.setup[{index}]")
    for key, count in (("machine", n_machines), ("from", len(lists["names"])), ("to", len(lists["names"]))):
        if not all(ANY <= index < count for index in expect_list(lists[key], len(entries), "setup", f"{place}.{key}")):
            raise InputError(f"{place}.{key}: expected whole numbers from {ANY} to {count - 1}")
        entries[key] = lists[key]
    return StandingSetups(tuple(lists["families"]), tuple(lists["names"]), entries)
