"""`ColumnLayout`: which column of a table of jobs is read for each role and for each machine.

`choose_columns` makes it, and every later step of reading looks its columns up in it.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

from upmsp.errors import InputError
from upmsp.formats.read_options import ReadOptions
from upmsp.formats.tables.jobs.headings import GIVEN, Column
from upmsp.formats.tables.jobs.vocabulary import TIME_ROLES, WEIGHTS


@dataclass
class ColumnLayout:
    """What the columns of a table of jobs are used for.

    Attributes:
        own_headings_suffice: Whether own headings give all that is needed, so that most usual ones are not read.
        columns: The column that is read for each role.
        machines: The column of times of each machine, by its name.
        spare: The columns that have a known heading, and are not read.
        clocks: By role, the column that gives the times of day of its dates.
        packs: The columns that give the sizes of packs.
        unit_columns: The indexes of the columns that an option says hold units.
        ignored: The indexes of the columns that need no question, though they are not read by role.
    """

    own_headings_suffice: bool
    columns: dict[str, Column] = field(default_factory=dict)
    machines: dict[str, Column] = field(default_factory=dict)
    spare: list[Column] = field(default_factory=list)
    clocks: dict[str, Column] = field(default_factory=dict)
    packs: list[Column] = field(default_factory=list)
    unit_columns: list[int] = field(default_factory=list)
    ignored: set[int] = field(default_factory=set)

    def indexes(self, *roles: str) -> list[int]:
        """Return the indexes of the columns with these roles, leaving out any that the table lacks."""
        return [self.columns[role].at for role in roles if role in self.columns]

    def has(self, *roles: str) -> bool:
        """Return whether a column is read for any of these roles."""
        return any(role in self.columns for role in roles)

    def times(self) -> list[Column]:
        """Return the columns of processing times or rates: one for each machine, or one for all."""
        return list(self.machines.values()) or [self.columns[role] for role in TIME_ROLES if role in self.columns]

    def lateness_column(self) -> Column | None:
        """Return the column that gives the cost of being late, or None."""
        return next((self.columns[role] for role in WEIGHTS if role in self.columns), None)

    @property
    def has_quantities(self) -> bool:
        """Whether any column holds quantities, be it read or spare."""
        return any(column.role == "quantity" for column in (*self.columns.values(), *self.spare))

    def used(self) -> list[Column]:
        """Return all the columns that are read, from left to right."""
        return sorted([*self.columns.values(), *self.machines.values(), *self.clocks.values(), *self.packs])

    def replace_columns(self, changed: Callable[[Column], Column]) -> None:
        """Replace the column of each role and machine by what `changed` makes of it, which may have another role."""
        self.columns = {column.role: column for column in map(changed, self.columns.values())}
        self.machines = {name: changed(column) for name, column in self.machines.items()}

    def set_aside(self, options: ReadOptions, *roles: str) -> None:
        """Leave the columns of some roles unread. It is an error if an option names one of them."""
        for column in filter(None, (self.columns.pop(role, None) for role in roles)):
            if column.rank == GIVEN:
                label = options.column_label(column.role, column.heading)
                raise InputError(f"{label} has no use beside the table's other columns")
            self.spare.append(column)
