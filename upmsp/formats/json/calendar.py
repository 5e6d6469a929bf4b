"""The `calendar` of an instance file or a result file."""

from typing import Any

from upmsp.formats.json.documents import expect, member
from upmsp.formats.values.dates import parse_start
from upmsp.problem.calendar import Calendar


def calendar_record(calendar: Calendar) -> dict[str, str]:
    zone = {"zone": calendar.zone} if calendar.zone else {}
    return {"start": calendar.start.isoformat(), "unit": calendar.unit} | zone


def parse_calendar(record: dict[str, Any]) -> Calendar:
    start, unit = (expect(member(record, key, "calendar"), str, f"calendar.{key}") for key in ("start", "unit"))
    zone = None if record.get("zone") is None else expect(record["zone"], str, "calendar.zone")
    return Calendar(parse_start(start, None, "calendar.start"), unit, zone)
