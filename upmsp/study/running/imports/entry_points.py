"""Where the Python code of a user's algorithm starts: its function, the Python in its command, and its `sources`."""

import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from upmsp.study.config.settings import Algorithm
from upmsp.study.running.commands import PLACEHOLDER, PYTHON, simple_commands, words_of
from upmsp.study.running.external import is_file, is_program

_LONGEST_FIRST_LINE = 500
_SYSTEM_FOLDERS = ("/bin", "/usr/bin")
_OPTIONS_WITH_A_VALUE = ("-W", "-X")


class EntryPoint(NamedTuple):
    """A `file`, a `module` or inline `code` that the interpreter `python` runs, with `folders` first on its path."""

    python: str
    folders: tuple[Path, ...]
    file: Path | None = None
    module: str | None = None
    code: str | None = None
    is_main: bool = True


def entry_points(algorithm: Algorithm, listed_files: list[Path]) -> tuple[EntryPoint, ...]:
    """Return them all. Python files among the `listed_files` count too, since they may be loaded in unseen ways."""
    points = [function_entry_point(algorithm.function)] if algorithm.function else []
    for folder, words in _commands(algorithm):
        points += _in_command(words, folder)
    python, folders = (points[0].python, points[0].folders) if points else (sys.executable, ())
    known = {point.file for point in points}
    others = [file.resolve() for file in listed_files if file.suffix == ".py" and file.resolve() not in known]
    return (*points, *(EntryPoint(python, (*folders, file.parent), file, is_main=not points) for file in others))


def programs_in_command(algorithm: Algorithm) -> list[Path]:
    """Return the scripts and executables that it names, also in a script for `sh -c` or in a parameter's value.

    Python and the system's own tools are left out, since they may differ between a cluster's nodes.
    """
    paths = (folder / word for folder, words in _commands(algorithm) for word in words)
    own = (path for path in paths if str(path.parent) not in _SYSTEM_FOLDERS and not PYTHON.fullmatch(path.name))
    return list(filter(is_program, own))


def _commands(algorithm: Algorithm) -> Iterator[tuple[Path, list[str]]]:
    """Yield each simple command with its parameters filled in, after the folder in which it runs."""
    texts = {name: algorithm.text_of(name, value) for name, value in algorithm.parameters.items()}
    texts["python"], folder = sys.executable, Path.cwd()
    for command in simple_commands(words_of(algorithm)):
        match [PLACEHOLDER.sub(lambda match: texts.get(match[1], match[0]), word) for word in command]:
            case ["cd", target]:
                folder /= os.path.expanduser(target)  # noqa: PTH111
            case words:
                yield folder, words


def function_entry_point(reference: str) -> EntryPoint:
    """The search path is the one that `upmsp.solvers.own.host` has in a run."""
    place = reference.rpartition(":")[0]
    if not place.endswith(".py"):
        return EntryPoint(sys.executable, (Path.cwd(),), module=place, is_main=False)
    file = Path(place).resolve()
    return EntryPoint(sys.executable, (file.parent, Path.cwd()), file, is_main=False)


def _in_command(words: list[str], folder: Path) -> Iterator[EntryPoint]:
    python, awaits_program = None, False
    extra: tuple[Path, ...] = ()
    for place, (before, word) in enumerate(zip(["", *words], words, strict=False)):
        if word.startswith("PYTHONPATH="):
            extra = tuple(folder / each for each in word.partition("=")[2].split(os.pathsep))
        elif PYTHON.fullmatch(Path(word).name) and shutil.which(path := str(folder / word) if os.sep in word else word):
            python, awaits_program = path, True
        elif python and awaits_program:
            flag = before[-1] if before.startswith("-") and before[1:].isalpha() else None
            awaits_program = word.startswith("-") or before in _OPTIONS_WITH_A_VALUE
            if flag == "c":
                yield EntryPoint(python, (folder, *extra), code=word)
            elif flag == "m" or (word.startswith("-m") and word != "-m"):
                yield EntryPoint(python, (folder, *extra), module=word.removeprefix("-m"))
                awaits_program = False
            elif not awaits_program:
                main = folder / word / "__main__.py"
                yield from _script(main if is_file(main) else folder / word, python, extra)
        else:
            file = folder / ((place == 0 and os.sep not in word and shutil.which(word)) or word)
            if (named := _interpreter_of(file)) or file.suffix == ".py":
                yield from _script(file, python or named or sys.executable, extra)


def _script(file: Path, python: str, extra: tuple[Path, ...]) -> Iterator[EntryPoint]:
    if is_file(file):
        yield EntryPoint(python, (file.resolve().parent, *extra), file.resolve())


def _interpreter_of(file: Path) -> str | None:
    """Return the Python that the `#!` line of a file names, if it has one."""
    line = b""
    if is_file(file):
        with suppress(OSError), file.open("rb") as stream:
            line = stream.readline(_LONGEST_FIRST_LINE)
    words = os.fsdecode(line[2:]).split() if line.startswith(b"#!") else []
    return next((word for word in words if PYTHON.fullmatch(Path(word).name)), None)
