"""The instance file, `upmsp-instance/1`."""

import itertools
import math
import re
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from upmsp.errors import InputError
from upmsp.formats.compact import narrowest, plain
from upmsp.formats.json.documents import (
    check_format,
    dumps,
    expect,
    expect_list,
    expect_number,
    member,
    one_a_line,
    write_chunks,
)
from upmsp.formats.json.setup_stream import parse_with_setup
from upmsp.formats.messages import FilePath, note
from upmsp.formats.names import checked_name
from upmsp.formats.read_options import ReadOptions
from upmsp.formats.tables import dates
from upmsp.phrases import shown, suggestion
from upmsp.problem.calendar import Calendar
from upmsp.problem.instance import Instance, Job
from upmsp.problem.limits import check_size
from upmsp.problem.shop import TIME_FIELDS

FORMAT = "upmsp-instance/1"

_KEYS = ("format", "name", "calendar", "machines", "jobs", "processing", "initial_setup", "setup")
_JOB_NUMBERS = ("due_earliest", "due_latest", "earliness_weight", "tardiness_weight", "release")
_LEADING_FORMAT = re.compile(rb'\s*\{\s*"format"\s*:\s*"([\w/.-]*)"')


def write_instance(instance: Instance, path: FilePath) -> None:
    """Write an instance file, gzipped if `path` ends in `.gz`. The same instance gives the same bytes."""
    write_chunks(path, _chunks_of(instance))


def parse_instance(chunks: Iterator[bytes], default_name: str, options: ReadOptions) -> Instance:
    """The instance in the chunks of an instance file."""
    head = next(chunks, b"")
    if leading := _LEADING_FORMAT.match(head):  # another version's setups may not even parse as ours
        check_format(leading[1].decode(), FORMAT)
    document = parse_with_setup(itertools.chain([head], chunks))
    check_format(document.get("format"), FORMAT)
    _note_unknown(document, _KEYS, "")
    machines = expect(member(document, "machines"), list, "machines")
    records = expect(member(document, "jobs"), list, "jobs")
    setup, initial_setup = document.get("setup"), document.get("initial_setup")
    shape = len(machines), len(records)
    check_size(len(records), len(machines), setup is not None)
    calendar = _calendar(document.get("calendar"), options.calendar())
    return Instance(
        name=default_name if document.get("name") in (None, "") else _name(document["name"], "name"),
        machines=[_name(name, f"machines[{index}]") for index, name in enumerate(machines)],
        jobs=_jobs(records, calendar, options.date_order),
        processing=_matrix(member(document, "processing"), shape, "processing", null=math.nan),
        setup=None if setup is None else _setup(setup, *shape),
        initial_setup=None if initial_setup is None else _matrix(initial_setup, shape, "initial_setup"),
        calendar=calendar,
    )


def _chunks_of(instance: Instance) -> Iterator[bytes]:
    yield b'{\n"format": %b,\n"name": %b,\n' % (dumps(FORMAT), dumps(instance.name))
    if calendar := instance.calendar:
        yield b'"calendar": %b,\n' % dumps({"start": calendar.start.isoformat(), "unit": calendar.unit})
    yield b'"machines": %b,\n"jobs": ' % dumps(instance.machines)
    yield from one_a_line(map(_record, instance.jobs))
    yield b',\n"processing": '
    yield from one_a_line(map(_row, instance.processing))
    if instance.initial_setup is not None and instance.initial_setup.any():
        yield b',\n"initial_setup": '
        yield from one_a_line(map(_row, instance.initial_setup))
    if instance.setup is not None:
        for machine, matrix in enumerate(instance.setup):
            yield b"," if machine else b',\n"setup": ['
            yield from one_a_line(map(_row, matrix))
        yield b"]"
    yield b"\n}\n"


def _record(job: Job) -> dict[str, Any]:
    numbers = {key: plain(getattr(job, key)) for key in _JOB_NUMBERS if key != "release" or job.release}
    return {"id": job.id, **numbers}


def _row(values: np.ndarray) -> np.ndarray | list[float | None]:
    values = narrowest(values) if values.dtype.kind == "f" else np.ascontiguousarray(values)
    if values.dtype.kind != "f":
        return values
    return [None if math.isnan(value) else plain(value) for value in values.tolist()]


def _name(value: object, place: str) -> str:
    text = str(value) if type(value) is int else expect(value, str, place)
    try:
        return checked_name(text)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def _note_unknown(keys: Iterable[str], known: tuple[str, ...], owner: str) -> None:
    for key in itertools.islice((key for key in keys if key not in known), 10):
        note(f"ignored the key {shown(key)}{owner}{suggestion(key, known)}")


def _calendar(record: object, given: Calendar | None) -> Calendar | None:
    if record is None:
        return given
    fields = expect(record, dict, "calendar")
    start, unit = (expect(member(fields, key, "calendar"), str, f"calendar.{key}") for key in ("start", "unit"))
    calendar = Calendar(dates.parse_start(start, None, "calendar.start"), unit)
    if given not in (None, calendar):
        raise InputError(f"the file counts {unit} from {start}, which --start and --time-unit contradict")
    return calendar


def _jobs(records: list[Any], calendar: Calendar | None, date_order: str | None) -> list[Job]:
    for index, record in enumerate(records):
        expect(record, dict, f"jobs[{index}]")
    _note_unknown(dict.fromkeys(key for record in records for key in record), ("id", *_JOB_NUMBERS), " of a job")
    date_order = date_order or dates.order_shown_by(record.get(key) for record in records for key in TIME_FIELDS)
    jobs = []
    for index, record in enumerate(records):
        name = _name(member(record, "id", f"jobs[{index}]"), f"jobs[{index}].id")
        place = f"jobs[{index}] ({shown(name)})"
        if record.get("release") is None:
            record["release"] = 0
        for key in TIME_FIELDS:
            if dates.is_date(record.get(key)):
                try:
                    record[key] = dates.job_time(record[key], key, date_order, calendar)
                except InputError as error:
                    raise InputError(f"{place}, {key}: {error}") from None
        jobs.append(Job(name, *(expect_number(member(record, key, place), f"{place}, {key}") for key in _JOB_NUMBERS)))
    return jobs


def _matrix(rows: object, shape: tuple[int, int], key: str, null: float | None = None) -> np.ndarray:
    matrix = np.empty(shape)
    for machine, row in enumerate(expect_list(rows, shape[0], "machine", key)):
        matrix[machine] = [
            null if value is None and null is not None else expect_number(value, f"{key}[{machine}][{job}]")
            for job, value in enumerate(expect_list(row, shape[1], "job", f"{key}[{machine}]"))
        ]
    return matrix


def _setup(setup: Any, n_machines: int, n_jobs: int) -> np.ndarray:
    if not isinstance(setup, np.ndarray):
        expect(setup, list, "setup")
    if setup.shape != (n_machines, n_jobs, n_jobs):
        found = " x ".join(map(str, setup.shape))
        raise InputError(f"setup: expected {n_machines} x {n_jobs} x {n_jobs} (machine, from, to), found {found}")
    return setup
