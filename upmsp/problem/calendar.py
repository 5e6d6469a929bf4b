"""The link between an instance's times and dates."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from upmsp.errors import InputError

UNITS = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86400}


@dataclass(frozen=True)
class Calendar:
    """Time 0 is `start`, and machines run around the clock."""

    start: datetime
    unit: str

    def __post_init__(self) -> None:
        if not isinstance(self.start, datetime):
            raise InputError(f"the start must be a date and time, not {self.start!r}")
        if not isinstance(self.unit, str) or self.unit not in UNITS:
            raise InputError(f"the time unit must be one of {', '.join(UNITS)}, not {self.unit!r}")

    def moment(self, time: float) -> datetime:
        """The date and time of an instance time, to the millisecond."""
        try:
            return self.start + timedelta(seconds=round(time * UNITS[self.unit], 3))
        except OverflowError:
            raise InputError(f"{time:g} {self.unit} after {self.start} is past the year 9999") from None

    def time(self, moment: datetime) -> float:
        """The instance time of a date and time."""
        return (moment - self.start).total_seconds() / UNITS[self.unit]
