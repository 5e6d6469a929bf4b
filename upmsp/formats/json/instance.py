"""Writing an instance file, in the oldest version that holds it, so that an older release reads it or refuses it."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from upmsp.formats.compact import narrowest, plain
from upmsp.formats.json.documents import calendar_record, dumps, one_a_line, write_chunks
from upmsp.formats.origin import FilePath
from upmsp.options import AN_INSTANCE, check_kind, check_path
from upmsp.problem.instance import Instance, Job
from upmsp.problem.standing_setups import StandingSetups

FORMATS = FIRST, SECOND = "upmsp-instance/1", "upmsp-instance/2"

JOB_NUMBERS = ("due_earliest", "due_latest", "earliness_weight", "tardiness_weight", "release")
_LARGEST_FULL_TABLE = 1_000_000  # Up to this many setups are written job by job, even if they are by family.


def write_instance(instance: Instance, path: FilePath) -> None:
    """Write an instance file, gzipped if `path` ends in `.gz`. The same instance gives the same bytes."""
    check_kind("the instance", instance, Instance, AN_INSTANCE)
    check_path("the path", path)
    write_chunks(path, _chunks_of(instance))


def _chunks_of(instance: Instance) -> Iterator[bytes]:
    calendar = instance.calendar
    zone = calendar and calendar.zone
    setups = instance.family_setups
    by_family = setups and not setups.is_by_job and instance.n_machines * instance.n_jobs**2 > _LARGEST_FULL_TABLE
    is_second = instance.features or zone or by_family or not all(job.pausable for job in instance.jobs)
    version = SECOND if is_second else FIRST
    yield b'{\n"format": %b,\n"name": %b,\n' % (dumps(version), dumps(instance.name))
    if calendar:
        yield b'"calendar": %b,\n' % dumps(calendar_record(calendar))
    yield b'"machines": %b,\n' % dumps(instance.machines)
    if instance.hours:
        yield b'"hours": '
        yield from one_a_line(own and {key: each for key, each in vars(own).items() if each} for own in instance.hours)
        yield b",\n"
    yield b'"jobs": '
    yield from one_a_line(map(_record, instance.jobs))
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


def _record(job: Job) -> dict[str, Any]:
    numbers = {key: plain(getattr(job, key)) for key in JOB_NUMBERS if key != "release" or job.release}
    numbers |= {} if job.deadline is None else {"deadline": job.deadline}
    return {"id": job.id, **numbers} | ({} if job.pausable else {"pausable": False})


def _standing_record(standing: StandingSetups) -> dict[str, Any]:
    places = {field: standing.entries[field].tolist() for field in ("machine", "from", "to")}
    setups = [None if math.isnan(setup) else plain(setup) for setup in standing.entries["setup"].tolist()]
    return {"families": standing.families, "names": standing.names, **places, "setup": setups}


def _row(values: np.ndarray) -> np.ndarray | list[float | None]:
    values = narrowest(values) if values.dtype.kind == "f" else np.ascontiguousarray(values)
    if values.dtype.kind != "f":
        return values
    return [None if math.isnan(value) else plain(value) for value in values.tolist()]
