"""Splits a user's command into words, and tells which of them are placeholders or programs.

A placeholder is a name in braces, such as `{seed}`, that the study replaces before each run. Braces also occur in
inline programs, as in `awk '{print}'`, and those must be left alone.
"""

import re
import shlex
import stat
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePath

from upmsp.errors import InputError
from upmsp.study.config.algorithms import Algorithm

PLACEHOLDERS = ("instance", "output", "seed", "threads", "time_limit", "evaluations", "parameters", "python")
"""The placeholders that the study fills in itself. Each parameter of the algorithm adds one more."""
PLACEHOLDER = re.compile(r"(?<!\$)\{([A-Za-z_][\w-]*)\}")
PYTHON = re.compile(r"\{python\}|(python|pypy)[\d.]*t?(\.exe)?")
_SHELL = re.compile(r"(ba|da|k|z)?sh")
_SHELL_OPERATORS = "();|&\n"
_INTERPRETER = re.compile(rf"{PYTHON.pattern}|perl|ruby|node|julia|Rscript|lua|php|octave")
_CODE_OPTION = re.compile(r"-[A-Za-z]*[ceEr]|--eval")
_TOOL_WITH_BRACES = re.compile(r"[gmn]?awk|[jy]q|sed|e?grep|xargs|parallel")
_ASSIGNMENT = re.compile(r"[\w-]+=\{[\w-]+\}")
_OTHER_NOTATION = re.compile(r"([%#@]|\\\w+)\{[\w-]+\}|\{\{[\w-]+\}\}")
"""Braces that belong to a format, a pattern or a template, as in `%{size}`, `\\p{L}` and `{{name}}`."""
_SCRIPT_SUFFIXES = (".py", ".sh", ".jl", ".r", ".js", ".jar", ".pl", ".rb", ".m")


def words_of(algorithm: Algorithm) -> list[str]:
    """Return the words of an algorithm's command, split as a shell would. Other algorithms have none."""
    if not isinstance(algorithm.command, str):
        return algorithm.command or []
    try:
        return shlex.split(algorithm.command)
    except ValueError as error:
        raise InputError(f"algorithm {algorithm.name}: command: {error}") from None


def simple_commands(words: list[str]) -> Iterator[list[str]]:
    """Yield the command itself, and each one in a script that it gives to a shell with `-c`.

    >>> list(simple_commands(["sh", "-c", "a 'b c' | d", "e"]))
    [['a', 'b c'], ['d'], ['sh', '-c', 'e']]
    """
    rest: list[str] = []
    has_shell = False
    for before, word in zip(["", *words], words, strict=False):
        if has_shell and re.fullmatch(r"-[a-z]*c", before):
            has_shell = False
            for command in _split_script(word):
                yield from simple_commands(command)
        else:
            has_shell |= bool(_SHELL.fullmatch(PurePath(word).name))
            rest.append(word)
    yield rest


def certain_placeholders(words: list[str]) -> Iterator[str]:
    """Yield the names in braces that can only be meant as placeholders, since they are in no inline program.

    >>> list(certain_placeholders(["sh", "-c", "solve --depth={depth} ${HOME} | awk '{print}'"]))
    ['depth']
    """
    for command in simple_commands(words):
        has_interpreter = has_tool = False
        for before, word in zip(["", *command], command, strict=False):
            is_code = (has_interpreter and _CODE_OPTION.fullmatch(before)) or "$(" in word
            if not is_code and (not has_tool or _ASSIGNMENT.fullmatch(word)):
                yield from PLACEHOLDER.findall(_OTHER_NOTATION.sub("", word))
            # After the name of its script, an option such as -c is the script's and not the interpreter's.
            has_interpreter = bool(_INTERPRETER.fullmatch(PurePath(word).name)) or (
                has_interpreter and (word.startswith("-") or before.startswith("-"))
            )
            has_tool |= bool(_TOOL_WITH_BRACES.fullmatch(PurePath(word).name))


def is_program(path: Path) -> bool:
    """Return whether a path is that of a script or an executable file."""
    return is_file(path) and (is_script(path) or bool(path.stat().st_mode & stat.S_IXUSR))


def is_script(path: Path) -> bool:
    """Return whether a path has the suffix of a scripting language. The file need not exist."""
    return path.suffix.lower() in _SCRIPT_SUFFIXES


def is_file(path: Path) -> bool:
    """Return whether a word of a command names a file. Unlike `Path.is_file`, this never raises."""
    try:
        return path.is_file()
    except OSError:  # The word is too long to be a path, as a program that is given inline may be.
        return False


def _split_script(script: str) -> list[list[str]]:
    """Split a shell script at its operators, up to a here-document or anything else that is not plain words."""
    lexer = shlex.shlex(script.partition("<<")[0].replace("\\\n", ""), posix=True, punctuation_chars=_SHELL_OPERATORS)
    lexer.whitespace, lexer.whitespace_split, lexer.commenters = " \t\r", True, ""
    commands: list[list[str]] = [[]]
    with suppress(ValueError):
        for word in lexer:
            if word and not word.strip(_SHELL_OPERATORS):
                commands.append([])
            else:
                commands[-1].append(word)
    return commands
