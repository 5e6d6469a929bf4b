"""The columns of a table of jobs that are read, by role and by machine."""

from collections.abc import Callable
from dataclasses import dataclass, field

from upmsp.errors import InputError
from upmsp.formats.read_options import ReadOptions
from upmsp.formats.tables.jobs.headings import GIVEN, Column
from upmsp.formats.tables.jobs.vocabulary import TIME_ROLES, WEIGHTS


@dataclass
class Layout:
    """What the columns of a table of jobs are used for.

    Attributes:
        is_complete: Whether the table's own headings give all that is needed.
        columns: The column that is read for each role.
        machines: The column of times of each machine, by its name.
        spare: The columns that have a known heading, and are not read.
        clocks: By role, the column that gives the times of day of its dates.
        packs: The columns that give the sizes of packs.
        unit_columns: The places of the columns that an option says hold units.
        ignored: The places of the columns that need no question, though they are not read by role.
    """

    is_complete: bool
    columns: dict[str, Column] = field(default_factory=dict)
    machines: dict[str, Column] = field(default_factory=dict)
    spare: list[Column] = field(default_factory=list)
    clocks: dict[str, Column] = field(default_factory=dict)
    packs: list[Column] = field(default_factory=list)
    unit_columns: list[int] = field(default_factory=list)
    ignored: set[int] = field(default_factory=set)

    def at(self, *roles: str) -> list[int]:
        """Return the places of the columns with these roles, leaving out any that the table lacks."""
        return [self.columns[role].at for role in roles if role in self.columns]

    def times(self) -> list[Column]:
        """The columns of processing times or rates."""
        return list(self.machines.values()) or [self.columns[role] for role in TIME_ROLES if role in self.columns]

    def lateness(self) -> Column | None:
        """The column that gives the cost of being late."""
        return next((self.columns[role] for role in WEIGHTS if role in self.columns), None)

    @property
    def has_quantities(self) -> bool:
        return any(column.role == "quantity" for column in (*self.columns.values(), *self.spare))

    def used(self) -> list[Column]:
        return sorted([*self.columns.values(), *self.machines.values(), *self.clocks.values(), *self.packs])

    def change(self, changed: Callable[[Column], Column]) -> None:
        """Replace each column that is read, which may give it another role."""
        self.columns = {column.role: column for column in map(changed, self.columns.values())}
        self.machines = {name: changed(column) for name, column in self.machines.items()}

    def set_aside(self, options: ReadOptions, *roles: str) -> None:
        """Leave the columns of some roles unread. It is an error if an option names one of them."""
        for column in filter(None, (self.columns.pop(role, None) for role in roles)):
            if column.rank == GIVEN:
                label = options.column_label(column.role, column.heading)
                raise InputError(f"{label} has no use beside the table's other columns")
            self.spare.append(column)
