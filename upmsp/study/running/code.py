"""What identifies a user's algorithm: the files that its entry names, and all that they import."""

from pathlib import Path

from pydantic import BaseModel

from upmsp.files import hash_files
from upmsp.study.config.settings import Algorithm
from upmsp.study.running.external import code_of, modified_at, source_of, watched_files, without_additions
from upmsp.study.running.imports.entry_points import entry_points, programs_in_command
from upmsp.study.running.imports.graph import ImportScanner

MOST_NAMED = 4


class Code(BaseModel):
    """The code of a user's algorithm at one moment.

    `source` is its `source_of`. `programs` is a hash of its `watched_files`, and `n_watched` is their number.
    `imports` has a hash for each of the user's modules that it imports, and for each other program in its command.
    It has a version for each installed package. It is None in what was stored before imports counted.
    """

    source: str = ""
    programs: str = ""
    n_watched: int = 0
    imports: dict[str, str] | None = None

    def change_in(self, algorithm: Algorithm) -> str | None:
        """Say what has changed in the algorithm's code since that moment, if anything has."""
        if not self.programs:
            return None
        files = watched_files(algorithm)
        if self.programs != _hash_with_names(without_additions(files, self.n_watched)):
            if len(files) < self.n_watched:
                return "one of its files is gone"
            last = max(files, key=modified_at)
            is_in_folder = any(Path(source) in last.parents for source in algorithm.sources)
            hint = "; if its runs write that, move it out of `sources`" * is_in_folder
            return f"its files, of which {last} was written last{hint}"
        if self.imports is None:
            return None
        return import_differences(self.imports, _imports_of(algorithm, ImportScanner())) or None


def read_code(algorithm: Algorithm, scanner: ImportScanner | None = None) -> Code:
    """Read it from the files as they are now. Algorithms that share a `scanner` share the work."""
    if algorithm.built_in:
        return Code()
    source, watched = source_of(algorithm), watched_files(algorithm)
    imports = _imports_of(algorithm, scanner or ImportScanner())
    return Code(source=source, programs=_hash_with_names(watched), n_watched=len(watched), imports=imports)


def _hash_with_names(files: list[Path]) -> str:
    return hash_files(files, repr([file.name for file in files]))


def _imports_of(algorithm: Algorithm, scanner: ImportScanner) -> dict[str, str]:
    """The programs that `code_of` overlooks count here, since the keys of stored runs depend on what that finds."""
    files = code_of(algorithm)
    points, hashed = entry_points(algorithm, files), frozenset(file.resolve() for file in files)
    covered = hashed | {point.file for point in points}
    programs = [file for file in programs_in_command(algorithm) if file.resolve() not in covered]
    hashes = {f"file {one.name}": hash_files(file for file in programs if file.name == one.name) for one in programs}
    return scanner.imports(points, hashed) | hashes


def import_differences(one: dict[str, str], other: dict[str, str]) -> str:
    """Name the first few modules and packages that differ.

    >>> import_differences({"module a": "1f", "package b": "1.0"}, {"module a": "2e", "package b": "1.1"})
    'the module a, the package b (1.0 and 1.1)'
    """
    texts = []
    for name in sorted(one | other):
        if one.get(name) != other.get(name):
            versions = " and ".join(each.get(name, "none") for each in (one, other))
            texts.append(f"the {name} ({versions})" if name.startswith("package ") else f"the {name}")
    return ", ".join(texts[:MOST_NAMED]) + ", ..." * (len(texts) > MOST_NAMED)
