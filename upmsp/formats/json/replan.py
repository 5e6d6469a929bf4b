"""The parts of a result file that replanning needs: `schedule` for the next plan, and `replan` for this one."""

from typing import Any

from upmsp.errors import InputError
from upmsp.formats.compact import plain
from upmsp.formats.json.documents import expect, expect_number, expect_spans, member, optional
from upmsp.formats.values.dates import parse_start
from upmsp.problem.carried import CLOSED, MACHINE_STATES
from upmsp.problem.floor import Floor, MachineState, Progress
from upmsp.problem.previous import Booking, Previous
from upmsp.problem.replan import Placement, Replan

_TIMES = ("start", "completion")
_PLACES, _NAMES = ("before", "pinned"), ("gone", "cancelled", "notes")


def schedule_records(previous: Previous) -> list[dict[str, Any]]:
    return [
        {"job": each.job, "machine": each.machine, "start": plain(each.start), "completion": plain(each.completion)}
        | {"setup": plain(each.setup)}
        | ({} if each.done is None else {"done": each.done})
        | {f"{key}_date": date.isoformat() for key, date in zip(_TIMES, each.dates or (), strict=False)}
        | ({} if each.family is None else {"family": each.family})
        | ({} if each.processing is None else {"processing": plain(each.processing)})
        | ({CLOSED: [list(map(plain, span)) for span in each.closed]} if each.closed else {})
        for each in previous.bookings
    ]


def parse_bookings(records: Any) -> list[Booking]:
    bookings = []
    for index, record in enumerate(expect(records, list, "schedule")):
        place = f"schedule[{index}]"
        placement, dates = _placement(record, place), None
        if record.get("start_date") is not None:
            start, end = (parse_start(member(record, f"{key}_date", place), None, place) for key in _TIMES)
            dates = start, end
        job = expect(member(record, "job", place), str, f"{place}.job")
        setup, done, processing = (_amount(record, key, place) for key in ("setup", "done", "processing"))
        closed = expect_spans(record.get(CLOSED) or [], f"{place}.{CLOSED}")
        family = _text(record, "family", place)
        bookings.append(Booking(job, *placement, setup or 0, done, dates, family, processing, closed))
    return bookings


def parse_states(records: Any, place: str) -> dict[str, MachineState]:
    states = {}
    for machine, record in expect(records, dict, place).items():
        expect(record, dict, own := f"{place}[{machine!r:.60}]")
        job, family, next_job, next_family = (_text(record, key, own) for key in MachineState._fields[:4])
        done, left = (_amount(record, key, own) or 0 for key in MachineState._fields[4:])
        states[machine] = MachineState(job, family, next_job, next_family, done, left)
    return states


def replan_record(replan: Replan) -> dict[str, Any]:
    places = {key: {job: place._asdict() for job, place in getattr(replan, key).items()} for key in _PLACES}
    floor = {
        "processing": {job: each.whole for job, each in replan.floor.running.items()},
        MACHINE_STATES: {machine: state.record() for machine, state in replan.floor.machines.items()},
    }
    keys = ("work_left", "setup_left", "done", *_NAMES, "first_setups")
    return places | {key: getattr(replan, key) for key in keys} | floor


def replan_in(document: dict[str, Any]) -> Replan | None:
    """Return a result's replan. Earlier releases wrote only its places, `work_left`, `setup_left`, `done`, `gone`."""
    if (record := document.get("replan")) is None:
        return None
    expect(record, dict, "replan")

    def by_name(key: str, parse: Any, *, is_required: bool = True) -> dict[str, Any]:
        values = expect(member(record, key, "replan") if is_required else record.get(key, {}), dict, f"replan.{key}")
        return {name: parse(value, f"replan.{key}[{name!r:.60}]") for name, value in values.items()}

    before, pinned = (by_name(key, _placement) for key in _PLACES)
    work_left, setup_left, done = (by_name(key, expect_number) for key in ("work_left", "setup_left", "done"))
    wholes, running = by_name("processing", expect_number, is_required=False), {}
    for job in filter(pinned.__contains__, work_left):
        left, share = work_left[job], done.get(job, 0)
        running[job] = Progress(pinned[job].machine, wholes.get(job, left and left / (1 - share or 1)), left, share)
    floor = Floor(running, parse_states(record.get(MACHINE_STATES, {}), f"replan.{MACHINE_STATES}"))
    first_setups = by_name("first_setups", _setups, is_required=False)
    texts = ([expect(each, str, f"replan.{key}") for each in optional(record, key, [], "replan.")] for key in _NAMES)
    return Replan(before, pinned, floor, first_setups, setup_left, *texts)


def _setups(values: Any, place: str) -> list[float | None]:
    return [None if each is None else expect_number(each, place) for each in expect(values, list, place)]


def _text(record: dict[str, Any], key: str, place: str) -> str | None:
    return None if record.get(key) is None else expect(record[key], str, f"{place}.{key}")


def _amount(record: dict[str, Any], key: str, place: str) -> float | None:
    if record.get(key) is not None and expect_number(record[key], f"{place}.{key}") < 0:
        raise InputError(f"{place}.{key}: {record[key]} is negative")
    return record.get(key)


def _placement(record: Any, place: str) -> Placement:
    machine = expect(member(expect(record, dict, place), "machine", place), str, f"{place}.machine")
    return Placement(machine, *(expect_number(member(record, key, place), f"{place}.{key}") for key in _TIMES))
