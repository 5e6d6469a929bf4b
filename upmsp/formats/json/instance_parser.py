"""Reading an instance file of any version."""

import dataclasses
import itertools
import math
import re
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from upmsp.errors import InputError, located
from upmsp.formats.json.calendar import parse_calendar
from upmsp.formats.json.documents import check_format, expect, expect_list, expect_number, expect_spans, member
from upmsp.formats.json.instance import FIRST, FORMATS, JOB_NUMBERS, SECOND
from upmsp.formats.json.setup_stream import parse_with_setup
from upmsp.formats.names import checked_name
from upmsp.formats.read_options import ReadOptions
from upmsp.formats.values import dates
from upmsp.phrases import shown, suggestion
from upmsp.problem.arrays import allowed, check_range, shape_text
from upmsp.problem.calendar import Calendar
from upmsp.problem.families import FamilySetups
from upmsp.problem.hours import LISTS, Hours
from upmsp.problem.instance import Instance, Job
from upmsp.problem.limits import check_size
from upmsp.problem.shop import TIME_FIELDS
from upmsp.problem.standing_setups import ANY, ENTRY, StandingSetups

_KEYS = ("format", "name", "calendar", "machines", "jobs", "processing", "initial_setup", "setup", "standing_setups")
_JOB_TIMES = (*TIME_FIELDS, "deadline")
_SECOND_KEYS, _SECOND_JOB_KEYS = ("hours", "families"), ("deadline", "pausable")
_NEEDS_SECOND = f'needs "format": "{SECOND}"'
_REMARK = re.compile(r"(?i)[_#$/]|x-|(.*_)?(comment|remark|note|descr|about|meta|source|author|creat|generat|version)")
_BEARS_ON_PLAN = re.compile(r"(?i)due|releas|deadl|machine|famil|setup|hours|shift|zone|^tz$|status|prior|pred|after")
_LEADING_FORMAT = re.compile(rb'\s*\{\s*"format"\s*:\s*"([\w/.-]*)"')


def parse_instance(chunks: Iterator[bytes], default_name: str, options: ReadOptions) -> Instance:
    """The instance in the chunks of an instance file."""
    head = next(chunks, b"")
    if leading := _LEADING_FORMAT.match(head):  # another version's setups may not even parse as ours
        check_format(leading[1].decode(), *FORMATS)
    document = parse_with_setup(itertools.chain([head], chunks))
    check_format(document.get("format"), *FORMATS)
    _refuse_unread([document], (*_KEYS, "job_columns", *_SECOND_KEYS), "")
    machines = expect(member(document, "machines"), list, "machines")
    records = expect(member(document, "jobs"), list, "jobs")
    setup, initial_setup, standing = map(document.get, ("setup", "initial_setup", "standing_setups"))
    shape = len(machines), len(records)
    check_size(len(records), len(machines))
    if is_first := document["format"] == FIRST:
        _refuse_later_keys(document, records)
    calendar = _calendar(document.get("calendar"), options.calendar())
    instance = Instance(
        name=default_name if document.get("name") in (None, "") else _name(document["name"], "name"),
        machines=[_name(name, f"machines[{index}]") for index, name in enumerate(machines)],
        jobs=_jobs(records, calendar, options.date_order),
        processing=_matrix(member(document, "processing"), shape, "processing"),
        setup=None if setup is None else _setup(setup, document.get("families"), *shape),
        initial_setup=None if initial_setup is None else _matrix(initial_setup, shape, "initial_setup"),
        calendar=calendar,
        hours=None if document.get("hours") is None else _all_hours(document["hours"], len(machines)),
        standing_setups=None if standing is None else _standing(standing, *shape, "standing_setups"),
        job_columns=document.get("job_columns"),
    )
    if is_first and instance.features:
        _refuse_later_values(instance)
    return instance


def _refuse_unread(records: Iterable[dict[str, Any]], known: tuple[str, ...], owner: str) -> None:
    """Refuse any other key than the `known` ones, unless it is named as a remark or holds only words."""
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
    owners = (document, _SECOND_KEYS), (document.get("calendar"), ("zone",))
    for record, keys in (*owners, *((each, _SECOND_JOB_KEYS) for each in records)):
        for key in keys:
            if isinstance(record, dict) and record.get(key) is not None:
                raise InputError(f"the key {key!r} {_NEEDS_SECOND}: give that, or delete the key")


def _refuse_later_values(instance: Instance) -> None:
    for key in ("setup", "initial_setup"):
        if (table := getattr(instance, key)) is not None and np.isnan(table).any():
            place = key + "".join(f"[{each}]" for each in np.argwhere(np.isnan(table))[0])
            raise InputError(
                f"{place}: expected a number, found null. To forbid a changeover, the file {_NEEDS_SECOND}"
            )
    overdue = next(job for job in instance.jobs if job.due_earliest < 0)
    raise InputError(f"job {overdue.id!r}: a negative due date {_NEEDS_SECOND}, as it is before the start")


def _name(value: object, place: str) -> str:
    text = str(value) if type(value) is int else expect(value, str, place)
    with located(place):
        return checked_name(text)


def _calendar(record: object, given: Calendar | None) -> Calendar | None:
    if record is None:
        return given
    calendar = parse_calendar(fields := expect(record, dict, "calendar"))
    _refuse_unread([fields], ("start", "unit", "zone"), " of the calendar")
    start, unit, zone = fields["start"], fields["unit"], calendar.zone
    if given is not None and given.zone not in (None, zone):
        raise InputError(f"the file's calendar has {zone or 'no time zone'}, which --time-zone contradicts")
    if given is not None and dataclasses.replace(given, zone=zone) != calendar:
        raise InputError(f"the file counts {unit} from {start}, which --start and --time-unit contradict")
    return calendar


def _jobs(records: list[Any], calendar: Calendar | None, date_order: str | None) -> list[Job]:
    for index, record in enumerate(records):
        expect(record, dict, f"jobs[{index}]")
    _refuse_unread(records, ("id", *JOB_NUMBERS, *_SECOND_JOB_KEYS), " of a job")
    date_order = date_order or dates.order_shown_by(record.get(key) for record in records for key in _JOB_TIMES)
    jobs = []
    for index, record in enumerate(records):
        name = _name(member(record, "id", f"jobs[{index}]"), f"jobs[{index}].id")
        place = f"jobs[{index}] ({shown(name)})"
        if record.get("release") is None:
            record["release"] = 0
        for key in _JOB_TIMES:
            if dates.is_date(record.get(key)):
                with located(f"{place}, {key}"):
                    record[key] = dates.job_time(record[key], key, date_order, calendar)
        terms: dict[str, Any] = {key: member(record, key, place) for key in JOB_NUMBERS}
        terms |= {} if record.get("deadline") is None else {"deadline": record["deadline"]}
        terms = {key: expect_number(value, f"{place}, {key}") for key, value in terms.items()}
        if record.get("pausable") is not None:
            terms["pausable"] = expect(record["pausable"], bool, f"{place}, pausable")
        jobs.append(Job(name, **terms))
    return jobs


def _matrix(rows: object, shape: tuple[int, int], key: str) -> np.ndarray:
    """With NaN for null."""
    matrix = np.empty(shape)
    for machine, row in enumerate(expect_list(rows, shape[0], "machine", key)):
        matrix[machine] = [
            math.nan if value is None else expect_number(value, f"{key}[{machine}][{job}]")
            for job, value in enumerate(expect_list(row, shape[1], "job", f"{key}[{machine}]"))
        ]
    return matrix


def _setup(setup: Any, families: object, n_machines: int, n_jobs: int) -> np.ndarray | FamilySetups:
    if not isinstance(setup, np.ndarray):
        expect(setup, list, "setup")
    if families is not None:
        if len(setup) not in (1, n_machines):
            raise InputError(f"setup: expected one table, or one for each of {n_machines} machines, found {len(setup)}")
        for job, family in enumerate(numbers := expect_list(families, n_jobs, "job", "families")):
            if not 0 <= expect(family, int, f"families[{job}]") < setup.shape[1]:
                raise InputError(f"families[{job}]: setup has the families 0 to {setup.shape[1] - 1}, not {family}")
        return FamilySetups(numbers, setup)
    if setup.shape != (n_machines, n_jobs, n_jobs):
        found = shape_text(setup)
        raise InputError(f"setup: expected {n_machines} x {n_jobs} x {n_jobs} (machine, from, to), found {found}")
    return setup


def _all_hours(records: Any, n_machines: int) -> list[Hours | None]:
    records = expect_list(records, n_machines, "machine", "hours")
    return [None if record is None else _hours(record, f"hours[{index}]") for index, record in enumerate(records)]


def _hours(record: Any, place: str) -> Hours:
    _refuse_unread([expect(record, dict, place)], ("period", *LISTS), f" of {place}")
    lists = {key: expect_spans(record[key], f"{place}.{key}") for key in LISTS if record.get(key) is not None}
    period = None if record.get("period") is None else expect_number(record["period"], f"{place}.period")
    with located(place):
        return Hours(period=period, **lists)


def _standing(record: Any, n_machines: int, n_jobs: int, place: str) -> StandingSetups:
    def listed(key: str) -> list[Any]:
        return expect(member(expect(record, dict, place), key, place), list, f"{place}.{key}")

    families, names = ([expect(name, str, f"{place}.{key}") for name in listed(key)] for key in ("families", "names"))
    expect_list(families, n_jobs, "job", f"{place}.families")
    entries = np.zeros(len(listed("setup")), ENTRY)
    entries["setup"] = [math.nan if each is None else expect_number(each, f"{place}.setup") for each in listed("setup")]
    if len(entries):
        check_range(allowed(entries["setup"]), lambda index: f"{place}.setup[{index}]")
    for key, count in (("machine", n_machines), ("from", len(names)), ("to", len(names))):
        places = expect_list(listed(key), len(entries), "setup", f"{place}.{key}")
        if not all(type(each) is int and ANY <= each < count for each in places):
            raise InputError(f"{place}.{key}: expected whole numbers from {ANY} to {count - 1}")
        entries[key] = places
    return StandingSetups(tuple(families), tuple(names), entries)
