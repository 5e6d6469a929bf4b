"""Finds the columns of a table of jobs that the options `--column` and `--machines` name."""

import re
from collections.abc import Iterator, Sequence

from upmsp.errors import InputError
from upmsp.formats.read_options import IGNORE, ReadOptions
from upmsp.formats.tables.jobs.headings import (
    GIVEN,
    PER_PIECE,
    Column,
    GivenRole,
    bare_key,
    machine_columns,
    meaning_of,
    parse_machine_role,
    split_name_and_unit,
    time_role_of,
)
from upmsp.formats.tables.jobs.vocabulary import OWN_HEADINGS, TIME_ROLES, USUAL_HEADINGS
from upmsp.formats.values import units
from upmsp.phrases import listed, shown, suggestion
from upmsp.problem.inputs.spelling import key_of, loosely

_ROLES = tuple(
    role
    for role in dict.fromkeys([*OWN_HEADINGS, *USUAL_HEADINGS, "weight", "unit", "time_of_day", IGNORE])
    if role != "operation"
)
"""The roles that `--column` can give in the table of jobs."""
_ROLES_OF_OTHER_TABLES = ("from", "to", "changeover", "days", "state", "valid_from", "valid_to")
"""The roles of `--column` in the tables of setups and of hours, which take `machine` and `ignore` too."""

_MOST_HEADINGS = 30
Given = list[tuple[str | None, Column]]
"""Columns, each with the machine whose times it holds, if it is one machine's."""


def given_columns(headings: Sequence[str], options: ReadOptions, elsewhere: set[str]) -> Given:
    """Return the columns that `--column` names, each after the machine whose times it holds, or None.

    An unknown role is refused. So is a heading that is there twice or missing, unless it is to be ignored, or is
    missing but heads the machines of another table, as those in `elsewhere` may.
    """
    given: Given = []
    for text, wanted in wanted_headings(options):
        label = options.column_label(text, wanted)
        machine, role, unit_text = parse_role(text, label)
        places = _columns_headed(wanted, headings)
        if not places and role != IGNORE and not (role == "machine" and loosely(wanted) in elsewhere):
            raise InputError(
                f"{label}: there is no such column{suggestion(wanted, headings)}; "
                f"the header has {listed_headings(headings)}"
            )
        if len(places) > 1 and role != IGNORE:
            raise InputError(f"{label}: {len(places)} columns have this heading: rename all but one")
        for at in places:
            unit = unit_text or (_unit_text_beside(machine, headings[at]) if machine else headings[at])
            given.append(
                (machine, Column(at, headings[at], unit, time_role_of(unit) if role == "time" else role, GIVEN))
            )
    return given


def columns_of_machines(headings: Sequence[str], options: ReadOptions) -> list[tuple[str, Column]]:
    """Return each name of `--machines` that heads a column, as in `Lathe (min)` or `Lathe time`, with that column."""
    names = options.machine_list()
    if not isinstance(names, tuple):
        return []
    known = {loosely(name): column for name, column in machine_columns(headings)}
    for at, heading in enumerate(headings):
        name, unit_text = split_name_and_unit(heading)
        for text, unit in ((heading, ""), (name, unit_text), (loosely(name).removesuffix(" time"), unit_text)):
            known.setdefault(loosely(text), Column(at, heading, unit, time_role_of(unit), GIVEN))
    return [(name, known[loosely(name)]._replace(rank=GIVEN)) for name in names if loosely(name) in known]


def roles_in(headings: list[str], options: ReadOptions) -> dict[int, str]:
    """Return by column what its heading could stand for, before any choice between rivals."""
    roles = {at: meaning.role for at, meaning in enumerate(map(meaning_of, headings)) if meaning}
    machines = columns_of_machines(headings, options) or machine_columns(headings)
    roles |= {column.at: column.role for _, column in machines}
    for role, wanted in wanted_headings(options):
        roles |= dict.fromkeys(_columns_headed(wanted, headings), parse_role(role).role)
    return roles


def wanted_headings(options: ReadOptions) -> Iterator[tuple[str, str]]:
    """Yield each role of `--column` in the table of jobs, with each of its headings."""
    for role, heading in options.named_columns:
        name = units.without_unit(role).strip() or role  # The role `days` is a unit too.
        if name not in _ROLES_OF_OTHER_TABLES:
            yield role, heading


def parse_role(text: str, label: str = "--column") -> GivenRole:
    """Return the parts of what stands before the `=` of `--column`. Refuse an unknown role, in the name of `label`."""
    rest = re.sub(r"(?i)^time[ _]?per[ _]?(unit|piece)", "time", text)
    has_unit = units.unit_in(rest) or units.per_unit_in(rest) or PER_PIECE.search(rest) or rest.endswith((")", "]"))
    roles = {key_of(role): role for role in _ROLES} | {"weight": "tardiness_weight"}
    role = roles.get(key_of(text)) or roles.get(bare_key(text))
    if role is None and (machine := parse_machine_role(text)):
        return machine
    if role is None and (meaning := meaning_of(text)) and meaning.role in _ROLES:
        role = meaning.role
    if role is None:
        raise InputError(
            f"{label}: {shown(text)} is not a role{suggestion(text, _ROLES)}; "
            f"use {', '.join((*_ROLES, *_ROLES_OF_OTHER_TABLES))} or time_<machine>"
        )
    if role in TIME_ROLES:
        role = time_role_of(text, role)
    return GivenRole(None, role, text if has_unit else "")


def listed_headings(headings: Sequence[str]) -> str:
    """Return the headings for a message. It shows more than `listed` would, since the wanted one may come last."""
    return listed(filter(None, headings), _MOST_HEADINGS)


def _columns_headed(wanted: str, headings: Sequence[str]) -> list[int]:
    """Return the columns with a heading: as it is typed or, failing that, regardless of case, spacing and unit."""
    for form in (str, loosely, lambda text: loosely(split_name_and_unit(text).name), key_of):
        key = form(wanted)
        found = [at for at, text in enumerate(headings) if form(text) == key] if key else []
        if found:
            return found
    return []


def _unit_text_beside(machine: str, heading: str) -> str:
    """Return the heading of a machine's column as the text of its unit, or nothing if it ends in the machine's name."""
    return "" if loosely(heading).endswith(loosely(machine)) else heading
