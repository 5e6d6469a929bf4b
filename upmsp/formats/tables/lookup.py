"""Finding the jobs, families and machines that a cell names."""

import re
from collections import defaultdict
from collections.abc import Sequence

from upmsp.errors import InputError
from upmsp.formats.cells import DASHES, Cell
from upmsp.formats.tables.header import name_in
from upmsp.phrases import shown, suggestion
from upmsp.problem.inputs.spelling import loosely

_EVERY_MACHINE = ("any", "all", "all machines", "all lines", "*")


def machines_in(cell: Cell) -> list[str]:
    """Return the names of the machines that a cell lists. There are none if it is blank or stands for all."""
    if cell in DASHES or str(cell).lower() in _EVERY_MACHINE:
        return []
    if not isinstance(cell, str) or not (parts := re.split(r"[,;|\n]| / | or ", cell))[1:]:
        return [name_in(cell)]
    return [name_in(name) for part in parts if (name := part.strip(" []{}'\""))]


class Names:
    """Numbers for names, which are matched exactly or, if only one fits, regardless of case and spacing."""

    def __init__(self, what: str, numbers: dict[str, int], owner: str = "the table of jobs") -> None:
        self.what, self.numbers, self.owner = what, numbers, owner
        self.alike = defaultdict(list)
        for name in numbers:
            self.alike[loosely(name)].append(name)

    @classmethod
    def of_machines(cls, machines: Sequence[str], owner: str = "the table of jobs") -> "Names":
        return cls("machine", {name: number for number, name in enumerate(machines)}, owner)

    def __contains__(self, cell: Cell) -> bool:
        return loosely(str(cell)) in self.alike

    def match(self, cell: Cell) -> str:
        name = name_in(cell)
        if name in self.numbers:
            return name
        if len(alike := self.alike.get(loosely(name), [])) == 1:
            return alike[0]
        raise InputError(f"{self.owner} has no {self.what} {shown(name)}{suggestion(name, self.numbers)}")

    def number(self, cell: Cell) -> int | None:
        """None for a blank cell."""
        return None if cell in DASHES and cell not in self.numbers else self.numbers[self.match(cell)]

    def several(self, cell: Cell) -> list[int]:
        """Return the numbers of the machines that a cell names or lists. There are none if it stands for all."""
        return sorted({self.numbers[self.match(name)] for name in ([cell] if cell in self else machines_in(cell))})
