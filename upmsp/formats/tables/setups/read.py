"""The setups of a shop from its lists and matrices, each for all machines or for those in its title."""

from collections.abc import Iterator

import numpy as np

from upmsp.errors import InputError
from upmsp.formats.account import column_flag, note, tell
from upmsp.formats.read_options import ReadOptions
from upmsp.formats.tables.jobs.read import Jobs
from upmsp.formats.tables.setups.entries import EVERY_MACHINE, Entries
from upmsp.formats.tables.setups.find import SURE, SetupsSheet
from upmsp.formats.tables.setups.lists import SetupList
from upmsp.formats.tables.setups.matrices import SetupMatrix
from upmsp.formats.tables.setups.names import Ends
from upmsp.formats.tables.setups.precedence import Rules, standing_setups
from upmsp.formats.tables.setups.words import machines_named_in, says_more, speaks_of_setups
from upmsp.phrases import counted, listed, shown
from upmsp.problem.families import FamilySetups
from upmsp.problem.standing_setups import StandingSetups
from upmsp.problem.values import loosely

_Part = SetupList | SetupMatrix
_Machines = dict[_Part, list[int]]
"""By table, its machines; none if it is for all."""


def read_setups(
    sheets: list[SetupsSheet], options: ReadOptions, shop: Jobs
) -> tuple[FamilySetups | None, np.ndarray | None, StandingSetups | None]:
    """Return the setups between jobs, `initial_setup[machine][job]` and the setups after finished jobs.

    Each is None if no entry gives any. NaN forbids a changeover.
    """
    if not (parts := _chosen(sheets, options, shop)):
        return None, None, None
    written = [name for part in parts for name in part.written()]
    _check_family_column(set(written), shop)
    _check_machines(parts, shop)
    ends = Ends(shop, written)
    unread = {part.unread(): machines for part, machines in parts.items()}
    entries = [each for part, machines in parts.items() for each in _told_entries(part, machines, ends, shop)]
    skipped = sum(part.skipped for part in parts)
    ends.note_absent(f"{counted(skipped, 'row')} of setups" if skipped else "some setups")
    standing = standing_setups(
        lambda ends: (each for part, machines in unread.items() for each in _entries(part, machines, ends)), ends
    )
    if not entries:
        return None, None, standing
    rules, is_complete = Rules(entries, ends, shop), any(part.is_complete for part in parts)
    ends.note_unnamed(is_complete=is_complete)
    return rules.between_jobs(note if is_complete else tell), rules.initial_setups(), standing


def _chosen(sheets: list[SetupsSheet], options: ReadOptions, shop: Jobs) -> _Machines:
    """Beside a list under the table's own headings, other tables count only if they are for certain machines."""
    parts: _Machines = {}
    has_own_list = any(sheet.certainty == SURE for sheet in sheets)
    for sheet in sheets:
        for part in _parts_of(sheet, options, shop):
            machines = machines_named_in(part.titles, shop.machines)
            if sheet.certainty != SURE and has_own_list and not machines:
                note(f"{part.table.place()}: ignored this table, as another sheet lists the setups")
            elif sheet.certainty == SURE or options.setups is not None or _is_meant(part, machines, shop):
                parts[part] = machines
    if len(parts) == 1 and has_own_list:
        [(part, machines)] = parts.items()
        if machines and part.machine_column is None and len(machines) < len(shop.machines):
            note(f"{part.table.place()}: these setups hold on all machines, whatever the title; add a column 'machine'")
        parts[part] = []
    return parts


def _parts_of(found: SetupsSheet, options: ReadOptions, shop: Jobs) -> Iterator[_Part]:
    name = [] if found.sheet.name is None else [found.sheet.name]
    if found.header:
        yield SetupList(found.header, [*found.header.titles(), *name], options, shop)
    for matrix in found.matrices:
        yield SetupMatrix(matrix, [*matrix.titles, *name], options, shop)


def _is_meant(part: _Part, machines: list[int], shop: Jobs) -> bool:
    """A workbook may have other such tables: of distances, of what may be mixed, or of who cleans what."""
    texts = [*part.titles, *part.remarks]
    is_called_so = isinstance(part, SetupList) or part.says_its_way or any(map(speaks_of_setups, texts))
    if _known(shop).isdisjoint(map(loosely, part.written())):
        note(f"{part.table.place()}: ignored this table, which names no job or family")
        return False
    if not is_called_so and not machines and any(map(says_more, part.titles)):
        note(f"{part.table.place()}: ignored this matrix; if it holds setups, say so in its title or its sheet's name")
        return False
    if not is_called_so or (not machines and any(map(says_more, part.titles[-1:]))):
        note(f"{part.table.place()}: took this table to hold setups, as it names jobs or families")
    return True


def _known(shop: Jobs) -> set[str]:
    return {loosely(name) for name in (*shop.families, *(job.id for job in shop.jobs))}


def _check_family_column(written: set[str], shop: Jobs) -> None:
    """Orders may have a product and a family, and setups for the one that was not taken."""
    if _known(shop).isdisjoint(map(loosely, written)):
        for heading, cells in zip(shop.table.headings, shop.table.columns, strict=True):
            if heading and written.issuperset(map(str, cells)):
                raise InputError(
                    f"the setups name no job or family, but what the jobs have under {shown(heading)}: "
                    f"give {column_flag('family', heading)}"
                )


def _check_machines(parts: _Machines, shop: Jobs) -> None:
    owners: dict[int, _Part] = {}
    for part, machines in parts.items():
        for machine in machines or [EVERY_MACHINE]:
            if (other := owners.setdefault(machine, part)) is not part:
                whose = shown(shop.machines[machine]) if machines else "all machines"
                raise InputError(
                    f"{other.table.place()} and {part.table.place()} both hold setups for {whose}: "
                    f"keep one, or name one of {listed(shop.machines)} in the title of each"
                )
        unknown = [title for title in part.titles if says_more(title)]
        if unknown and not machines and part.machine_column is None and len(shop.machines) > 1:
            text = f"{part.table.place()}: took these setups to be for all machines, as {shown(unknown[0])} names none"
            if len(parts) > 1:
                note(text)
            elif part.is_complete:
                tell(text, is_default=True)
    if EVERY_MACHINE not in owners and (rest := [name for at, name in enumerate(shop.machines) if at not in owners]):
        note(f"no table of setups is for {listed(rest)}, which therefore take none")


def _told_entries(part: _Part, machines: list[int], ends: Ends, shop: Jobs) -> list[Entries]:
    """Read a table's entries, and add a line on them to the account."""
    entries = _entries(part, machines, ends)
    times = np.concatenate([[], *(each.times for each in entries)])
    sheet = part.table.header.sheet.name
    where = f"{part.description}{'' if sheet is None else f' in the sheet {shown(sheet)}'}"
    if len(times := times[times > 0]):
        whose = f", for {listed(shop.machines[at] for at in machines)}" if machines else ""
        tell(f"setups from {where}{whose}: {times.min():.4g} to {times.max():.4g} {shop.units.unit or ''}".rstrip())
    elif not len(part.table) and not part.skipped:
        note(f"{part.table.place()}: there are no setups below the header")
    return entries


def _entries(part: _Part, machines: list[int], ends: Ends) -> list[Entries]:
    return [
        each._replace(machine=np.where(each.machine == EVERY_MACHINE, np.int32(machine), each.machine))
        for each in part.entries(ends)
        for machine in machines or [EVERY_MACHINE]
    ]
