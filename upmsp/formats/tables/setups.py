"""The setups of a shop from its lists and matrices, each for all machines or for the one in its title."""

import re
from collections.abc import Iterator

import numpy as np

from upmsp.errors import InputError
from upmsp.formats.messages import note
from upmsp.formats.read_options import ReadOptions
from upmsp.formats.tables.account import tell
from upmsp.formats.tables.given_columns import flag_for
from upmsp.formats.tables.header import Header
from upmsp.formats.tables.jobs import Jobs
from upmsp.formats.tables.lookup import loosely
from upmsp.formats.tables.setup_ends import Ends
from upmsp.formats.tables.setup_entries import EVERY_MACHINE
from upmsp.formats.tables.setup_lists import SetupList
from upmsp.formats.tables.setup_matrices import SetupMatrix
from upmsp.formats.tables.setup_rules import Rules
from upmsp.formats.tables.setup_words import says_more, speaks_of_setups, without_setup_words
from upmsp.formats.tables.setups_header import SetupsSheet
from upmsp.phrases import counted, listed, shown
from upmsp.problem.families import FamilySetups

_Part = SetupList | SetupMatrix


def read_setups(
    sheets: list[SetupsSheet], options: ReadOptions, shop: Jobs
) -> tuple[FamilySetups | None, np.ndarray | None]:
    """The setups between jobs and `initial_setup[machine][job]`, each None if no entry gives any. NaN forbids."""
    parts = [part for sheet in sheets for part in _parts_of(sheet, options, shop) if _is_meant(part, shop, options)]
    if not parts:
        return None, None
    _check_family_column(parts, shop)
    ends = Ends(shop, (name for part in parts for name in part.written()))
    machines = _machines_of(parts, shop)
    entries = [each for part, machine in zip(parts, machines, strict=True) for each in part.entries(ends, machine)]
    ends.note_absent(f"{counted(sum(part.skipped for part in parts), 'row')} of setups")
    if not entries:
        return None, None
    rules = Rules(entries, ends, shop)
    ends.note_unnamed(is_complete=any(part.is_complete for part in parts))
    return rules.between_jobs(), rules.initial_setups()


def _parts_of(found: SetupsSheet, options: ReadOptions, shop: Jobs) -> Iterator[_Part]:
    name = [] if found.sheet.name is None else [found.sheet.name]
    if found.header:
        yield SetupList(found.header, [*_titles_above(found.header), *name], options, shop)
    for matrix in found.matrices:
        yield SetupMatrix(matrix, [*matrix.titles, *name], options, shop)


def _titles_above(header: Header) -> Iterator[str]:
    for number, cells in header.sheet.rows():
        if number >= header.row:
            return
        yield from (str(cell) for cell in dict.fromkeys(cells) if cell != "")


def _is_meant(part: _Part, shop: Jobs, options: ReadOptions) -> bool:
    """A workbook may have other square tables, such as distances."""
    if isinstance(part, SetupList) or options.setups is not None or any(map(speaks_of_setups, part.titles)):
        return True
    known = {loosely(name) for name in (*shop.families, *(job.id for job in shop.jobs))}
    if is_meant := not known.isdisjoint(map(loosely, part.written())):
        note(f"{part.table.place()}: took this matrix to hold setups, as it names jobs or families")
    else:
        note(f"{part.table.place()}: ignored this matrix, which names no job or family")
    return is_meant


def _check_family_column(parts: list[_Part], shop: Jobs) -> None:
    """Orders may have a product and a family, and setups for the one that was not taken."""
    written = {name for part in parts for name in part.written()}
    if {loosely(name) for name in (*shop.families, *(job.id for job in shop.jobs))}.isdisjoint(map(loosely, written)):
        for heading, cells in zip(shop.table.headings, shop.table.columns, strict=True):
            if heading and written.issuperset(map(str, cells)):
                raise InputError(
                    f"the setups name no job or family, but what the jobs have under {shown(heading)}: "
                    f"give {flag_for('family', heading)}"
                )


def _machines_of(parts: list[_Part], shop: Jobs) -> list[int]:
    """A list that stands alone is for all machines, whatever its title."""
    if len(parts) == 1 and isinstance(parts[0], SetupList):
        return [EVERY_MACHINE]
    machines = [_machine_in(part.titles, shop.machines) for part in parts]
    for index, (part, machine) in enumerate(zip(parts, machines, strict=True)):
        if machine != EVERY_MACHINE:
            tell(f"{part.table.place()}: took these setups to be those of {shown(shop.machines[machine])}")
        if machine in machines[:index]:
            whose = "all machines" if machine == EVERY_MACHINE else shown(shop.machines[machine])
            raise InputError(
                f"{parts[machines.index(machine)].table.place()} and {part.table.place()} both hold setups for "
                f"{whose}: keep one, or name one of {listed(shop.machines)} in the title of each"
            )
        unknown = [title for title in part.titles if says_more(title)]
        if machine == EVERY_MACHINE and len(parts) > 1 and unknown and part.machine_column is None:
            note(f"{part.table.place()}: took these setups to be for all machines, as {shown(unknown[0])} names none")
    if EVERY_MACHINE not in machines and (
        rest := [name for at, name in enumerate(shop.machines) if at not in machines]
    ):
        note(f"no table of setups is for {listed(rest)}, which therefore take none")
    return machines


def _machine_in(titles: list[str], machines: list[str]) -> int:
    """Of the first title that names just one. `Mill 2` does not also name `Mill`."""
    for title in titles:
        text = loosely(without_setup_words(title))
        found = [name for name in map(loosely, machines) if re.search(rf"(?<!\w){re.escape(name)}(?!\w)", text)]
        if len(found := [name for name in found if not any(name in other != name for other in found)]) == 1:
            return list(map(loosely, machines)).index(found[0])
    return EVERY_MACHINE
