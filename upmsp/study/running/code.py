"""What identifies a user's algorithm: the files that its entry names, and all that they import."""

from pydantic import BaseModel

from upmsp.study.config.settings import Algorithm
from upmsp.study.running.external import code_of, programs_of, source_of
from upmsp.study.running.imports.entry_points import entry_points
from upmsp.study.running.imports.graph import ImportScanner

MOST_NAMED = 4


class Code(BaseModel):
    """The code of a user's algorithm at one moment.

    `source` and `programs` are its `source_of` and `programs_of`. `imports` has a hash for each of the user's modules
    that it imports and a version for each installed package. It is None in what was stored before imports counted.
    """

    source: str = ""
    programs: str = ""
    imports: dict[str, str] | None = None

    def change_to(self, now: "Code") -> str | None:
        """Say what differs in the code as it is `now`, if anything does."""
        if self.programs != now.programs:
            return "a file that its entry in the config names"
        return None if self.imports is None else import_differences(self.imports, now.imports or {}) or None


def read_code(algorithm: Algorithm, scanner: ImportScanner | None = None) -> Code:
    """Read it from the files as they are now. Algorithms that share a `scanner` share the work."""
    if algorithm.built_in:
        return Code()
    source, files = source_of(algorithm), code_of(algorithm)
    hashed = frozenset(file.resolve() for file in files)
    imports = (scanner or ImportScanner()).imports(entry_points(algorithm, files), hashed)
    return Code(source=source, programs=programs_of(algorithm), imports=imports)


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
