"""The calendar in a result file, which gives its front dates even without its instance."""

from typing import Any

from upmsp.errors import InputError
from upmsp.formats.account import note
from upmsp.formats.json.documents import expect, member
from upmsp.problem.calendar import Calendar


def calendar_record(calendar: Calendar) -> dict[str, str]:
    zone = {"zone": calendar.zone} if calendar.zone else {}
    return {"start": calendar.start.isoformat(), "unit": calendar.unit} | zone


def calendar_in(document: dict[str, Any]) -> Calendar | None:
    """A result can do without, so one that cannot be read is only warned of."""
    if document.get("calendar") is None:
        return None
    try:
        record = expect(document["calendar"], dict, "its value")
        return Calendar(member(record, "start"), member(record, "unit"), record.get("zone"))
    except InputError as error:
        note(f"ignored the calendar: {error}")
        return None
