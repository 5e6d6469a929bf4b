"""The `standing_setups` of an instance file."""

import math
from typing import Any

import numpy as np

from upmsp.errors import InputError
from upmsp.formats.compact import plain
from upmsp.formats.json.documents import expect, expect_list, expect_number, member
from upmsp.problem.arrays import allowed, check_range
from upmsp.problem.standing_setups import ANY, ENTRY, StandingSetups

_KEY = "standing_setups"


def standing_record(standing: StandingSetups) -> dict[str, Any]:
    places = {field: standing.entries[field].tolist() for field in ("machine", "from", "to")}
    setups = [None if math.isnan(setup) else plain(setup) for setup in standing.entries["setup"].tolist()]
    return {"families": standing.families, "names": standing.names, **places, "setup": setups}


def parse_standing(record: Any, n_machines: int, n_jobs: int) -> StandingSetups:
    def listed(key: str) -> list[Any]:
        return expect(member(expect(record, dict, _KEY), key, _KEY), list, f"{_KEY}.{key}")

    families, names = ([expect(name, str, f"{_KEY}.{key}") for name in listed(key)] for key in ("families", "names"))
    expect_list(families, n_jobs, "job", f"{_KEY}.families")
    entries = np.zeros(len(listed("setup")), ENTRY)
    entries["setup"] = [math.nan if each is None else expect_number(each, f"{_KEY}.setup") for each in listed("setup")]
    if len(entries):
        check_range(allowed(entries["setup"]), lambda index: f"{_KEY}.setup[{index}]")
    for key, count in (("machine", n_machines), ("from", len(names)), ("to", len(names))):
        places = expect_list(listed(key), len(entries), "setup", f"{_KEY}.{key}")
        if not all(type(place) is int and ANY <= place < count for place in places):
            raise InputError(f"{_KEY}.{key}: expected whole numbers from {ANY} to {count - 1}")
        entries[key] = places
    return StandingSetups(tuple(families), tuple(names), entries)
