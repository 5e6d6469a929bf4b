"""What a store keeps of how its runs were made: the source of each version of a user's algorithm, and the software.

 store/code/<hash>.zip            the files of one version, at the places that they have in a deposit
 store/environments/<hash>.json   a `Software`; a run has that hash in `details.environment`

A study writes both when it starts.
"""

import json
import platform
import sys
import zipfile
import zlib
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

from pydantic import BaseModel

from upmsp.files import atomic_path, hash_files, write_bytes, write_text
from upmsp.fingerprint import fingerprint
from upmsp.solvers.registry import load_solver
from upmsp.study.config.algorithms import Algorithm
from upmsp.study.own_code.bundle import Bundle, Places, bundle_of
from upmsp.study.own_code.identity import Code
from upmsp.study.own_code.imports import ImportScanner
from upmsp.study.store.entries import IMPORTS, Key
from upmsp.study.store.keys import code_terms
from upmsp.version import __version__

CODE, ENVIRONMENTS = "code", "environments"
"""The two folders of the store."""
_CODE_TERMS = ("source", "function", "command", IMPORTS)


class Software(BaseModel):
    """The environment of a study: its system, Python, upmsp, and the versions of the `packages` that upmsp needs.

    `solvers_source` is a hash of the solvers' source, which tells apart two builds with one version number.
    """

    system: str
    python: str
    upmsp: str
    solvers_source: str
    packages: dict[str, str]

    @classmethod
    def installed(cls, algorithms: Iterable[Algorithm], scanner: ImportScanner) -> Self:
        """Return the present environment, with any optional library that one of these algorithms runs on."""
        libraries = {load_solver(algorithm.built_in).library for algorithm in algorithms if algorithm.built_in}
        return cls(
            system=" ".join([platform.system(), platform.machine(), *platform.libc_ver()]).strip(),
            python=platform.python_version(),
            upmsp=__version__,
            solvers_source=fingerprint("upmsp.solvers"),
            packages=dict(sorted(scanner.environment(sys.executable).needed_by_us(filter(None, libraries)).items())),
        )

    @property
    def name(self) -> str:
        """The hash by which runs refer to it."""
        return hash_files([], self.model_dump_json())

    def keep(self, store: Path) -> None:
        """Write it into the store at this path."""
        write_text(environment_file(store, self.name), self.model_dump_json(indent=1) + "\n")


def environment_file(store: Path, name: str) -> Path:
    """Return the path of the record of an environment."""
    return store / ENVIRONMENTS / f"{name}.json"


def read_environment(store: Path, name: str) -> Software | None:
    """Return the environment of this name, or None if its record is missing or damaged."""
    with suppress(OSError, ValueError):
        return Software.model_validate_json(environment_file(store, name).read_bytes())
    return None


def code_file(store: Path, terms: Mapping[str, Any]) -> Path:
    """Return the path of the source that belongs to the terms of a key, or to `code_terms`. It may not exist."""
    version = json.dumps({name: terms.get(name) for name in _CODE_TERMS}, sort_keys=True)
    return store / CODE / f"{hash_files([], version)}.zip"


def keep_sources(store: Path, codes: Iterable[tuple[Algorithm, Code]], scanner: ImportScanner) -> None:
    """Write the source of each of these users' algorithms into the store, unless it is there and in the same places."""
    versions = {code_file(store, code_terms(algorithm, code)): (algorithm, code) for algorithm, code in codes}
    for path, (algorithm, code) in versions.items():
        if code.change_in(algorithm):  # The study is about to fail, and says why.
            continue
        bundle = bundle_of(algorithm, scanner)
        if kept_places(path) != (set(bundle.files), bundle.places):
            write_source(bundle, path)


def copy_provenance(source: Path, store: Path) -> None:
    """Copy the sources and the environments that another store has and this one lacks."""
    for file in (*source.glob(f"{CODE}/[!.]*.zip"), *source.glob(f"{ENVIRONMENTS}/[!.]*.json")):
        if not (copy := store / file.relative_to(source)).exists():
            write_bytes(copy, file.read_bytes())


def prune_sources(store: Path, keys: Iterable[Key]) -> None:
    """Delete the kept sources to which none of these keys belongs."""
    used = {code_file(store, json.loads(terms)) for terms in {key.terms for key in keys}}
    for path in set(store.glob(f"{CODE}/[!.]*.zip")) - used:
        path.unlink()


def write_source(bundle: Bundle, path: Path) -> None:
    """Write an algorithm's files as a zip file, whose comment has their `Places`."""
    with (
        atomic_path(path) as temporary,
        zipfile.ZipFile(temporary, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive,
    ):
        archive.comment = bundle.places.model_dump_json().encode()
        for place, file in sorted(bundle.files.items()):
            archive.write(file, place)


def kept_places(path: Path) -> tuple[set[str], Places] | None:
    """Return the names in a file that `write_source` wrote, and its `Places`, or None if it is missing or damaged."""
    with suppress(OSError, ValueError, zipfile.BadZipFile, zlib.error), zipfile.ZipFile(path) as archive:
        if archive.testzip() is None:
            return set(archive.namelist()), Places.model_validate_json(archive.comment)
    return None
