"""What identifies a user's algorithm: the files that its entry in the config names, and all that they import.

The plan calls `read_code` once for each algorithm, and the result becomes part of its runs' keys. A job calls
`Code.change_in` before and after its run, so that no run is stored under the key of other code.
"""

import math
from pathlib import Path

from pydantic import BaseModel

from upmsp.files import hash_files
from upmsp.study.config.algorithms import Algorithm
from upmsp.study.config.schema import first_few
from upmsp.study.own_code.commands import is_program, is_script, words_of
from upmsp.study.own_code.imports import PACKAGE, ImportScanner, entry_points, programs_in_command

_MOST_NAMED = 4


class Code(BaseModel):
    """The code of a user's algorithm at one moment. For a built-in solver all fields keep their defaults.

    `source` is its `source_hash`. `programs` is a hash of the files that must not change during a study, and
    `n_watched` is their number. `imports` has a hash for each of the user's modules that it imports, and for each other
    program in its command. It has a version for each installed package. It is None in what was stored before imports
    counted.
    """

    source: str = ""
    programs: str = ""
    n_watched: int = 0
    imports: dict[str, str] | None = None

    @property
    def packages(self) -> dict[str, str]:
        """The versions of the installed packages among its `imports`, by name."""
        imports = (self.imports or {}).items()
        return {name.removeprefix(PACKAGE): version for name, version in imports if name.startswith(PACKAGE)}

    def with_packages_of(self, other: "Code") -> "Code":
        """Return this code as it would be with the packages of another record, if that lists any imports."""
        if self.imports is None or other.imports is None:
            return self
        own = {name: digest for name, digest in self.imports.items() if not name.startswith(PACKAGE)}
        packages = {PACKAGE + name: version for name, version in other.packages.items()}
        return self.model_copy(update={"imports": own | packages})

    def change_in(self, algorithm: Algorithm) -> str | None:
        """Say how the algorithm's files or imports now differ from this record, or return None if they do not."""
        if not self.programs:
            return None
        files = watched_files(algorithm)
        if self.programs != _hash_with_names(_without_additions(files, self.n_watched)):
            if len(files) < self.n_watched:
                return "one of its files is gone"
            last = max(files, key=_modified_at)
            is_in_folder = any(Path(source) in last.parents for source in algorithm.sources)
            hint = "; if its runs write that, move it out of `sources`" if is_in_folder else ""
            return f"its files, of which {last} was written last{hint}"
        if self.imports is None:
            return None
        return import_differences(self.imports, _imports_of(algorithm, ImportScanner())) or None


def read_code(algorithm: Algorithm, scanner: ImportScanner | None = None) -> Code:
    """Return an algorithm's `Code` from its files as they are now. Calls that share a `scanner` share the work."""
    if algorithm.built_in:
        return Code()
    source = source_hash(algorithm)
    watched = watched_files(algorithm)
    imports = _imports_of(algorithm, scanner or ImportScanner())
    return Code(source=source, programs=_hash_with_names(watched), n_watched=len(watched), imports=imports)


def named_files(algorithm: Algorithm) -> list[Path]:
    """Return the files that an algorithm's entry names: its function's, those in its command, and its `sources`."""
    files = list(filter(is_program, map(Path, words_of(algorithm))))
    if algorithm.function is not None:
        place = algorithm.function.rpartition(":")[0]
        module = Path(place.replace(".", "/") + ".py")
        if place.endswith(".py"):
            files.append(Path(place))
        elif module.is_file():
            files.append(module)
    for source in map(Path, algorithm.sources):
        inside = (path for path in source.rglob("*") if path.is_file() and "__pycache__" not in path.parts)
        files += sorted(inside) if source.is_dir() else [source]
    return files


def source_hash(algorithm: Algorithm) -> str:
    """Return a hash of the contents of an algorithm's `named_files`."""
    return hash_files(named_files(algorithm))


def import_differences(one: dict[str, str], other: dict[str, str]) -> str:
    """Name the first few modules and packages that differ between two values of `Code.imports`.

    >>> import_differences({"module a": "1f", "package b": "1.0"}, {"module a": "2e", "package b": "1.1"})
    'the module a, the package b (1.0 and 1.1)'
    """
    texts = []
    for name in sorted(one | other):
        if one.get(name) != other.get(name):
            versions = " and ".join(side.get(name, "none") for side in (one, other))
            texts.append(f"the {name} ({versions})" if name.startswith(PACKAGE) else f"the {name}")
    return first_few(texts, _MOST_NAMED)


def watched_files(algorithm: Algorithm) -> list[Path]:
    """Return the `named_files` that must not change during a study: all but a folder's logs and hidden files."""
    ignored = {
        path
        for folder in map(Path, algorithm.sources)
        for path in folder.rglob("*")
        if path.suffix.lower() == ".log" or any(part.startswith(".") for part in path.relative_to(folder).parts)
    }
    return [path for path in named_files(algorithm) if path not in ignored or is_script(path)]


def _hash_with_names(files: list[Path]) -> str:
    return hash_files(files, repr([file.name for file in files]))


def _imports_of(algorithm: Algorithm, scanner: ImportScanner) -> dict[str, str]:
    """Return by name a hash of each of the user's modules that an algorithm imports, and each package's version.

    Programs in its command that `named_files` overlooks are hashed here too, since the keys of stored runs depend on
    what that finds.
    """
    files = named_files(algorithm)
    points = entry_points(algorithm, files)
    hashed = frozenset(file.resolve() for file in files)
    covered = hashed | {point.file for point in points}
    programs = [file for file in programs_in_command(algorithm) if file.resolve() not in covered]
    hashes = {f"file {one.name}": hash_files(file for file in programs if file.name == one.name) for one in programs}
    return scanner.imports(points, hashed) | hashes


def _without_additions(files: list[Path], count: int) -> list[Path]:
    """Return the files cut down to `count` by dropping the newest that are no scripts, which a run may have written.

    If an earlier file was edited instead, what remains differs from the earlier files all the same.
    """
    newest_first = sorted((path for path in files if not is_script(path)), key=_modified_at, reverse=True)
    added = set(newest_first[: max(0, len(files) - count)])
    return [path for path in files if path not in added]


def _modified_at(path: Path) -> float:
    """Return when a file was last written. One that has just gone, such as a run's temporary file, counts as newest."""
    try:
        return path.stat().st_mtime_ns
    except OSError:
        return math.inf
