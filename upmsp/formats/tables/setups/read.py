"""Reads an instance's setups from its lists and matrices, each for all machines or for those in its title."""

import numpy as np

from upmsp.errors import InputError
from upmsp.formats.account import ask, means_flag, note, tell
from upmsp.formats.read_options import IGNORE, ReadOptions
from upmsp.formats.tables.jobs.read import ParsedJobs
from upmsp.formats.tables.setups.ends import Ends
from upmsp.formats.tables.setups.entries import SetupList, SetupMatrix, SetupsTable
from upmsp.formats.tables.setups.find import SETUPS, Evidence, SetupsSheet
from upmsp.formats.tables.setups.precedence import RankedEntries
from upmsp.formats.tables.sheets import top_rows
from upmsp.phrases import listed, shown
from upmsp.problem.families import FamilySetups
from upmsp.problem.inputs.spelling import loosely
from upmsp.problem.replanning.standing_setups import ANY, StandingSetups


def read_setups(
    sheets: list[SetupsSheet], options: ReadOptions, parsed: ParsedJobs
) -> tuple[FamilySetups | None, np.ndarray | None, StandingSetups | None]:
    """Return the setups between jobs, those before a first job as [machine, job], and those after finished jobs.

    Each is None if no entry gives any. NaN forbids a changeover. One that no entry covers takes no time, which is asked
    about if there is a matrix.
    """
    if not (parts := _choose_tables(sheets, options, parsed)):
        return None, None, None
    ends = Ends(parsed, {name: place for part in parts for name, place in part.written.items()})
    matrices = [part for part in parts if isinstance(part, SetupMatrix)]
    has_general = not all(part.own_machines for part in parts)
    for matrix in matrices:
        if not (matrix.own_machines and has_general):  # The general table fills the others.
            matrix.fill_blanks(ends)
    entries = np.concatenate([_read_entries(part, number, ends) for number, part in enumerate(parts)])
    is_unnamed = ends.check_names(
        entries, has_own_layout=all(part.found.evidence == Evidence.OWN_HEADINGS for part in parts)
    )
    # A gap matters on the machines that have a matrix, and on all if there are only lists.
    in_matrix = np.unique(entries["machine"][np.isin(entries["table"], [parts.index(matrix) for matrix in matrices])])
    should_be_whole = np.isin(np.arange(len(parsed.machines)), in_matrix) | (not matrices or ANY in in_matrix)
    rules = RankedEntries(entries, [part.table for part in parts], ends, parsed)
    has_pairs = (entries["from"] != ends.start).any()
    between, gaps = rules.between_jobs(should_be_whole[:, None] & ~is_unnamed) if has_pairs else (None, "")
    if gaps and matrices:
        strangers = f", while the setups name {listed(ends.absent)}, which no order has" if ends.absent else ""
        options.choice("missing setups", gaps + strangers, {"0": "if they take no time"})
    elif gaps:
        tell(f"{gaps}; they take no time")
    return between, rules.initial_setups(), rules.standing_setups()


def _choose_tables(sheets: list[SetupsSheet], options: ReadOptions, parsed: ParsedJobs) -> list[SetupsTable]:
    """Return the tables that hold setups, with their machines. Ask where a table or its title leaves a doubt."""
    parts: list[SetupsTable] = []
    sheets = [found for found in sheets if _may_be_setups(found, parsed)]
    for found in sheets:
        titles = found.titles
        if IGNORE in map(options.meaning, titles):
            continue
        part = (SetupList if found.side is None else SetupMatrix)(found, options, parsed)
        notes = part.remarks if len(sheets) == 1 else []
        part.own_machines = machines = part.machines.of_titles(titles, notes)
        rivals = [other for other in parts if other.own_machines == machines or set(other.own_machines) & set(machines)]
        is_answered = any(map(options.meaning, titles))
        if rivals and not is_answered:
            _ask_which(rivals[0], part)
            continue
        if not machines and found.evidence == Evidence.SHAPE and options.setups is None and not is_answered:
            meanings = {SETUPS: "if it holds their setup times", IGNORE: "if not"}
            options.choice(titles[-1], f"{part.table.place()}: this table names jobs or families", meanings)
        elif not machines and part.machine_column is None:
            part.machines.ask_if_limited(part.table.place(), titles, notes, is_alone=len(sheets) == 1)
        parts.append(part)
    return parts


def _may_be_setups(found: SetupsSheet, parsed: ParsedJobs) -> bool:
    """Return whether a table may hold these jobs' setups. A workbook may have others, of distances or of who cleans."""
    if found.evidence not in (Evidence.SHAPE, Evidence.FROM_AND_TO) or parsed.table.options.setups is not None:
        return True
    columns = (*parsed.attributes.values(), parsed.families, [job.id for job in parsed.jobs])
    known = {loosely(name) for names in columns for name in names}
    rows = [found.header.cells] if found.side is not None else (cells for _, cells in top_rows(found.header.sheet))
    return any(loosely(str(cell)) in known for cells in rows for cell in cells if cell != "")


def _ask_which(one: SetupsTable, other: SetupsTable) -> None:
    """Ask which of two tables for the same machines holds, and refuse them if no title tells them apart."""
    question = f"{one.table.place()} and {other.table.place()} both hold setups for the same machines"
    unshared = set(one.found.titles) ^ set(other.found.titles)
    first, second = (
        next((title for title in part.found.titles[::-1] if title in unshared), "") for part in (one, other)
    )
    if not second:
        raise InputError(f"{question}: keep one, or name one of {listed(one.parsed.machines)} in the title of each")
    answers = {means_flag(title, IGNORE): "to set that one aside" for title in (first, second) if title}
    answers[means_flag(second, one.parsed.machines[-1])] = "or whichever machines it is for"
    ask(question, answers | {means_flag(second, SETUPS): "if the two hold different changeovers"})


def _read_entries(part: SetupsTable, number: int, ends: Ends) -> np.ndarray:
    """Return a table's entries, marked with its `number`, and add a line on them to the account."""
    entries = part.entries(ends)
    entries["table"] = number
    sheet = part.found.sheet.name
    unit = part.parsed.converter.unit or ""
    where = f"{part.description}{'' if sheet is None else f' in the sheet {shown(sheet)}'}"
    whose = f", for {listed(part.parsed.machines[at] for at in part.own_machines)} only" if part.own_machines else ""
    times = entries["setup"][entries["setup"] > 0]
    if len(times):
        tell(f"setups from {where}{whose}: {times.min():.4g} to {times.max():.4g} {unit}".rstrip())
    elif not len(part.table):
        note(f"{part.table.place()}: there are no setups below the header")
    return entries
