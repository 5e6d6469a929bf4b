"""Finds the user's instance files for a study, and builds each instance from its entry in the config.

A table of jobs may have siblings: files beside it, named after it, with its setups, hours, closed times or rates.
"""

import re
from collections import defaultdict
from pathlib import Path

from upmsp.errors import InputError, error_listing
from upmsp.formats.origin import TABLE_SUFFIXES, name_of_file, suffix_of_file
from upmsp.formats.read import read
from upmsp.formats.read_options import TABLE_OPTIONS
from upmsp.formats.tables.siblings import choose_sibling, owner_of, sibling_beside
from upmsp.problem.generator import generate, paper_instance, seed_of
from upmsp.problem.instance import Instance
from upmsp.study.config.instances import GENERATOR_KEYS, InstanceSpec

_SUFFIXES = (".json", *TABLE_SUFFIXES, ".instance")
_IGNORED_SUFFIXES = (".md", ".bak", ".tmp", "~")
_OPTIONS_HINT = ". In a study, such flags are the `options` of the file's entry under `instances`: see config/README.md"


def find_instances(folder: Path, listed: list[InstanceSpec]) -> list[InstanceSpec]:
    """Return an entry for each instance file in `folder` that is not `listed` already, each table with its siblings.

    Refuse a file of an unknown kind, two files of one name, and a sibling without its table of jobs.
    """
    if not folder.is_dir():
        return []
    taken = {Path(path).resolve() for spec in listed for path in spec.files}
    files: dict[str, Path] = {}
    for path in sorted(folder.iterdir()):
        if _is_clutter(path) or path.resolve() in taken:
            continue
        if suffix_of_file(path) not in _SUFFIXES:
            raise InputError(
                f"{path}: not a kind of instance file ({', '.join(_SUFFIXES)}); convert it, or move it away"
            )
        name = name_of_file(path)
        if name in files:
            raise InputError(f"{path}: {files[name]} is also called {name!r}; rename one of them")
        files[name] = path
    unpaired: dict[tuple[str, str], list[Path]] = defaultdict(list)
    tables: list[Path] = []
    for path in files.values():
        owners = [(owner, kind) for kind in TABLE_OPTIONS if (owner := owner_of(path, kind)) is not None]
        (unpaired[owners[0]] if owners else tables).append(path)
    found = []
    for path in tables:
        name = name_of_file(path)
        siblings = {}
        for kind in TABLE_OPTIONS:
            if sibling := choose_sibling(path, kind, unpaired[name, kind]):
                unpaired[name, kind].remove(sibling)
                siblings[kind] = str(sibling)
        found.append(InstanceSpec(name=name, file=str(path)).model_copy(update=siblings))
    for (owner, kind), paths in unpaired.items():
        if paths:
            raise InputError(
                f"{paths[0]}: no table of jobs goes with it; add {owner}.csv, or name it under {kind} in the config"
            )
    return found


def with_siblings(spec: InstanceSpec) -> InstanceSpec:
    """Return an entry of the config with the siblings of its file filled in, where it names no others."""
    beside = {
        kind: sibling_beside(spec.file, kind) for kind in TABLE_OPTIONS if spec.file and getattr(spec, kind) is None
    }
    return spec.model_copy(update={kind: str(path) for kind, path in beside.items() if path})


def build_instance(spec: InstanceSpec) -> Instance:
    """Read or generate an instance. A generated one takes its seed from its name, unless the config gives one."""
    if spec.file is not None:
        try:
            instance = read(spec.file, **spec.model_dump(include=set(TABLE_OPTIONS)), **spec.options.model_dump())
        except InputError as error:
            *others, last = error.faults
            hint = _OPTIONS_HINT if re.search(r"(?<!-)--[a-z]", str(error)) else ""
            raise error_listing([*others, last + hint]) from None
        instance.name = spec.name
        return instance.replace(job_columns=None) if instance.job_columns else instance  # A study writes no plans.
    options = spec.model_dump(include=set(GENERATOR_KEYS), exclude_none=True)
    if not options:
        return paper_instance(spec.name)
    try:
        return generate(**{"seed": seed_of(spec.name), **options}, name=spec.name)
    except InputError as error:
        raise InputError(f"instance {spec.name}: {error}") from None


def _is_clutter(path: Path) -> bool:
    """Return whether a path is a folder, a note, or something that an editor or operating system has left behind."""
    name = path.name.lower()
    return (
        path.is_dir()
        or name.startswith((".", "~$", "readme"))
        or name.endswith(_IGNORED_SUFFIXES)
        or name in ("thumbs.db", "desktop.ini")
    )
