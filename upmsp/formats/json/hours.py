"""The `hours` of an instance file."""

from collections.abc import Sequence
from typing import Any

from upmsp.errors import located
from upmsp.formats.account import note
from upmsp.formats.json.documents import expect, expect_list, expect_number, note_unknown
from upmsp.problem.hours import LISTS, Hours


def hours_records(hours: Sequence[Hours | None]) -> list[dict[str, Any] | None]:
    return [{key: value for key, value in vars(each).items() if value} if each else None for each in hours]


def parse_hours(records: Any, n_machines: int) -> list[Hours | None]:
    records = expect_list(records, n_machines, "machine", "hours")
    return [None if record is None else _hours(record, f"hours[{index}]") for index, record in enumerate(records)]


def _hours(record: Any, place: str) -> Hours:
    note_unknown(expect(record, dict, place), ("period", *LISTS), f" of {place}")
    lists = {key: _pairs(record[key], f"{place}.{key}") for key in LISTS if record.get(key) is not None}
    period = None if record.get("period") is None else expect_number(record["period"], f"{place}.period")
    if period is None and lists.get("open"):
        del lists["open"]
        note(f"ignored {place}.open: without a period, a machine works whenever it is not closed")
    with located(place):
        return Hours(period=period, **lists)


def _pairs(pairs: Any, place: str) -> list[tuple[float, float]]:
    checked = []
    for index, pair in enumerate(expect(pairs, list, place)):
        begin, end = expect_list(pair, 2, "end of the stretch", where := f"{place}[{index}]")
        checked.append((expect_number(begin, where), expect_number(end, where)))
    return checked
