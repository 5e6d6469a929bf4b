"""The columns of a table of jobs that are read, by role and by machine."""

from dataclasses import dataclass, field

from upmsp.errors import InputError
from upmsp.formats.account import column_flag
from upmsp.formats.tables.jobs.headings import GIVEN, TIME_ROLES, Column

WINDOW = ("due_earliest", "due_latest")
DUES = ("due", *WINDOW)
WEIGHTS = ("tardiness_weight", "priority", "rank")
"""The ways to give the cost of being late, the best first."""


@dataclass
class Layout:
    """`columns` are by role, and `machines` by name. `spare` columns have a known heading, and are not read.

    `is_complete` is whether the table's own headings give all that is needed.
    """

    is_complete: bool
    columns: dict[str, Column] = field(default_factory=dict)
    machines: dict[str, Column] = field(default_factory=dict)
    spare: list[Column] = field(default_factory=list)
    ignored: set[int] = field(default_factory=set)

    def at(self, *roles: str) -> list[int]:
        """Where those of the roles are that the table has."""
        return [self.columns[role].at for role in roles if role in self.columns]

    def times(self) -> list[Column]:
        """The columns of processing times or rates."""
        return list(self.machines.values()) or [self.columns[role] for role in TIME_ROLES if role in self.columns]

    def lateness(self) -> Column | None:
        """The column that gives the cost of being late."""
        return next((self.columns[role] for role in WEIGHTS if role in self.columns), None)

    def used(self) -> list[Column]:
        return sorted([*self.columns.values(), *self.machines.values()])

    def set_aside(self, *roles: str) -> None:
        for role in roles:
            if column := self.columns.pop(role, None):
                if column.rank == GIVEN:
                    raise InputError(f"{column_flag(role, column.heading)} has no use beside the table's other columns")
                self.spare.append(column)
