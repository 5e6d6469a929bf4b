"""Reading and writing the parts of a result file that replanning needs.

`schedule` lists the result's jobs by name, for the next replan. `replan` says how this result follows on from an
earlier schedule. `result.py` writes both, and `formats/previous.py` reads a result as an earlier schedule.
"""

from collections.abc import Callable
from typing import Any

from upmsp.formats.compact import int_if_whole
from upmsp.formats.json.shapes import Maybe, amount, expect, finite, member, spans
from upmsp.formats.values.dates import parse_start
from upmsp.problem.plan_columns import CLOSED, MACHINE_STATES
from upmsp.problem.replanning.previous import Booking, Previous
from upmsp.problem.replanning.replan import Floor, MachineState, Placement, Progress, Replan

_TIMES = ("start", "completion")
# The keys of a replan, by what they hold: a placement for each job, a number for each job, or a list of texts.
_PLACES = ("before", "pinned")
_AMOUNTS = ("work_left", "setup_left", "done")
_NAMES = ("gone", "cancelled", "notes")
_PLACEMENT = {"machine": str, "start": finite, "completion": finite}
_BOOKING = {"job": str, **_PLACEMENT, "family": Maybe(str), CLOSED: Maybe(spans, ())}
_BOOKING |= {"setup": Maybe(amount, 0), "done": Maybe(amount), "processing": Maybe(amount)}
_STATE = dict.fromkeys(("job", "family", "next_job", "next_family"), Maybe(str))
_STATE |= dict.fromkeys(("setup_done", "setup_left"), Maybe(amount, 0))


def schedule_records(previous: Previous) -> list[dict[str, Any]]:
    """Return a schedule as the objects of a result's `schedule` list."""
    return list(map(_booking_record, previous.bookings))


def bookings_in(document: dict[str, Any]) -> list[Booking]:
    """Return the rows of a result's `schedule` list."""
    return member(document, "schedule", [_booking])


def replan_record(replan: Replan) -> dict[str, Any]:
    """Return a replan as a result's `replan` object."""
    places = {key: {job: place._asdict() for job, place in getattr(replan, key).items()} for key in _PLACES}
    floor = {
        "processing": {job: progress.whole for job, progress in replan.floor.running.items()},
        MACHINE_STATES: {machine: state.record() for machine, state in replan.floor.machines.items()},
    }
    return places | {key: getattr(replan, key) for key in (*_AMOUNTS, *_NAMES, "first_setups")} | floor


def replan_in(document: dict[str, Any]) -> Replan | None:
    """Return a result's replan, or None if it has none.

    Earlier releases wrote only `before`, `pinned`, `work_left`, `setup_left`, `done` and `gone`.
    """
    if (record := member(document, "replan", Maybe(dict))) is None:
        return None
    before, pinned = (member(record, key, _by_name(_placement), "replan") for key in _PLACES)
    work_left, setup_left, done = (member(record, key, _by_name(finite), "replan") for key in _AMOUNTS)
    wholes = member(record, "processing", Maybe(_by_name(finite), {}), "replan")
    running = {}
    for job in filter(pinned.__contains__, work_left):
        left, share = work_left[job], done.get(job, 0)
        implied_whole = left if share == 1 else left / (1 - share)
        running[job] = Progress(pinned[job].machine, wholes.get(job, implied_whole), left, share)
    first_setups = member(record, "first_setups", Maybe(_by_name([Maybe(finite)]), {}), "replan")
    names = (member(record, key, Maybe([str], []), "replan") for key in _NAMES)
    return Replan(before, pinned, Floor(running, states_in(document)), first_setups, setup_left, *names)


def states_in(document: dict[str, Any]) -> dict[str, MachineState]:
    """Return the state that each machine was in when a result's schedule began."""
    return member(member(document, "replan", Maybe(dict, {})), MACHINE_STATES, Maybe(parse_states, {}), "replan")


def parse_states(records: Any, place: str = MACHINE_STATES) -> dict[str, MachineState]:
    """Return each machine's state from a JSON object by machine, which a result or a schedule's cell holds."""
    return {machine: MachineState(**fields) for machine, fields in _by_name(_STATE)(records, place).items()}


def _booking_record(booking: Booking) -> dict[str, Any]:
    """Return a booking as an object, without the keys that do not apply to it."""
    record: dict[str, Any] = {"job": booking.job, "machine": booking.machine}
    record |= {key: int_if_whole(getattr(booking, key)) for key in (*_TIMES, "setup")}
    if booking.done is not None:
        record["done"] = booking.done
    if booking.dates:
        record["start_date"], record["completion_date"] = (date.isoformat() for date in booking.dates)
    if booking.family is not None:
        record["family"] = booking.family
    if booking.processing is not None:
        record["processing"] = int_if_whole(booking.processing)
    if booking.closed:
        record[CLOSED] = [list(map(int_if_whole, span)) for span in booking.closed]
    return record


def _booking(record: Any, place: str) -> Booking:
    """Return the booking of one object in a result's `schedule` list."""
    fields = expect(record, _BOOKING, place)
    if record.get("start_date") is not None:
        fields["dates"] = tuple(parse_start(member(record, f"{key}_date", str, place), None, place) for key in _TIMES)
    return Booking(**fields)


def _by_name(shape: Any) -> Callable[[Any, str], dict[str, Any]]:
    """Return a function that reads a JSON object by job or machine, and checks each value against `shape`."""
    return lambda values, place: {
        name: expect(value, shape, f"{place}[{name!r:.60}]") for name, value in expect(values, dict, place).items()
    }


def _placement(record: Any, place: str) -> Placement:
    return Placement(**expect(record, _PLACEMENT, place))
