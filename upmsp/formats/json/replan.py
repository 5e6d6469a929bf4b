"""The parts of a result file that replanning needs: `schedule` for the next plan, and `replan` for this one."""

from typing import Any

from upmsp.formats.compact import plain
from upmsp.formats.json.documents import expect, expect_number, member
from upmsp.formats.tables.dates import parse_start
from upmsp.problem.previous import Booking, Previous
from upmsp.problem.replan import Placement, Replan

_TIMES = ("start", "completion")
_PLACES, _AMOUNTS = ("before", "pinned"), ("work_left", "setup_left", "done")


def schedule_records(previous: Previous) -> list[dict[str, Any]]:
    return [
        {"job": each.job, "machine": each.machine, "start": plain(each.start), "completion": plain(each.completion)}
        | {"setup": plain(each.setup)}
        | ({} if each.done is None else {"done": each.done})
        | {f"{key}_date": date.isoformat() for key, date in zip(_TIMES, each.dates or (), strict=False)}
        for each in previous.bookings
    ]


def parse_schedule(records: Any) -> Previous:
    bookings = []
    for index, record in enumerate(expect(records, list, "schedule")):
        place = f"schedule[{index}]"
        placement, dates = _placement(record, place), None
        if record.get("start_date") is not None:
            start, end = (parse_start(member(record, f"{key}_date", place), None, place) for key in _TIMES)
            dates = start, end
        job = expect(member(record, "job", place), str, f"{place}.job")
        setup = expect_number(record.get("setup", 0), f"{place}.setup")
        done = None if record.get("done") is None else expect_number(record["done"], f"{place}.done")
        bookings.append(Booking(job, *placement, setup, done, dates))
    return Previous(bookings)


def replan_record(replan: Replan) -> dict[str, Any]:
    places = {key: {job: place._asdict() for job, place in getattr(replan, key).items()} for key in _PLACES}
    return places | {key: getattr(replan, key) for key in (*_AMOUNTS, "gone")}


def parse_replan(record: Any) -> Replan:
    fields: dict[str, Any] = {}
    for key in _PLACES + _AMOUNTS:
        parse = _placement if key in _PLACES else expect_number
        values = expect(member(expect(record, dict, "replan"), key, "replan"), dict, f"replan.{key}")
        fields[key] = {job: parse(value, f"replan.{key}[{job!r:.60}]") for job, value in values.items()}
    gone = expect(member(record, "gone", "replan"), list, "replan.gone")
    return Replan(**fields, gone=[expect(job, str, "replan.gone") for job in gone])


def _placement(record: Any, place: str) -> Placement:
    machine = expect(member(expect(record, dict, place), "machine", place), str, f"{place}.machine")
    return Placement(machine, *(expect_number(member(record, key, place), f"{place}.{key}") for key in _TIMES))
