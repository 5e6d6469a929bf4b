"""Reads from the text of one Python file which modules it imports, and which folders it adds to `sys.path`."""

import ast
import os
import re
import warnings
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

_IMPORT_LINE = re.compile(rb"^[ \t]*(from +\S+ +import *\([^)]*\)|(?:from|import) .*)", re.MULTILINE)
_IMPORT_BY_NAME = {"import_module", "__import__"}
# These functions of `pathlib` and `os.path` are understood in a folder that is added to `sys.path`.
_KEEP_THE_PATH = {"str", "fspath", "as_posix", "normpath", "expanduser"}
_MAKE_ABSOLUTE = {"abspath", "absolute", "realpath", "resolve"}
_JOIN = {"Path", "PurePath", "join", "joinpath", "cwd", "getcwd"}
_NO_PATH = (LookupError, ValueError, RuntimeError)
"""The errors of an expression that cannot be worked out as a path."""


class SourceImports(NamedTuple):
    """The names that a file imports, the folders that it puts first and last on `sys.path`, and its `__all__`.

    A relative name keeps its leading dots. `from a import b` gives `a.b`, which may or may not be a module.
    """

    imports: list[str]
    first_folders: list[Path]
    last_folders: list[Path]
    exports: list[str]


def read_source(text: bytes, file: Path, *, is_main: bool) -> SourceImports:
    r"""Return what the text of `file` imports, when it either runs as the main program or is imported.

    >>> read_source(b"import a.b\ndef f():\n    from . import c", Path("x.py"), is_main=True).imports
    ['a.b', '.c']
    """
    source = SourceImports([], [], [], [])
    variables = {"__file__": str(file.absolute())}
    for node in _reachable(parse(text), is_main):
        match node:
            case ast.Import(names):
                source.imports.extend(alias.name for alias in names)
            case ast.ImportFrom(module, names, level):
                prefix = "." * level + (f"{module}." if module else "")
                source.imports.extend(prefix + alias.name for alias in names)
            case ast.Call(function, [ast.Constant(str(name)), *_]) if _last_name(function) in _IMPORT_BY_NAME:
                source.imports.append(name)
            case ast.Assign([ast.Name("__all__")], ast.List(items) | ast.Tuple(items)):
                source.exports.extend(str(item.value) for item in items if isinstance(item, ast.Constant))
            case ast.Assign([ast.Name(name)], value) | ast.AnnAssign(ast.Name(name), _, ast.expr() as value):
                with suppress(*_NO_PATH):
                    variables[name] = _evaluate_path(value, variables)
        for folder in _added_to_path(node):
            with suppress(*_NO_PATH):
                folders = source.last_folders if _appends(node) else source.first_folders
                folders.append(Path(_evaluate_path(folder, variables)).expanduser().resolve())
    return source


def parse(text: bytes) -> ast.Module:
    """Return the syntax tree, or only the import statements if this version of Python cannot parse the whole."""
    with warnings.catch_warnings(action="ignore"), suppress(SyntaxError, ValueError, RecursionError):
        return ast.parse(text)
    statements = []
    for line in _IMPORT_LINE.findall(text):
        with suppress(SyntaxError, ValueError):
            statements += ast.parse(line).body
    return ast.Module(statements, [])


def _reachable(tree: ast.AST, is_main: bool) -> Iterator[ast.AST]:
    """Yield the nodes in the text's order, without blocks for type checkers or, unless `is_main`, for `__main__`."""
    pending = [tree]
    while pending:
        yield (node := pending.pop())
        children = list(ast.iter_child_nodes(node))
        match node:
            case ast.If(test) if _last_name(test) == "TYPE_CHECKING":
                children = list(node.orelse)
            case ast.If(ast.Compare(ast.Name("__name__"), [ast.Eq()], [ast.Constant("__main__")])) if not is_main:
                children = list(node.orelse)
        pending += reversed(children)


def _added_to_path(node: ast.AST) -> list[ast.expr]:
    """Return the expressions that this node adds to `sys.path`."""
    match node:
        case ast.Call(ast.Attribute(target, "insert" | "append" | "extend"), [*_, added]) if (
            _last_name(target) == "path"
        ):
            pass
        case ast.Call(function, [added]) if _last_name(function) == "addsitedir":
            pass
        case ast.AugAssign(target, _, added) | ast.Assign([ast.Subscript(target) | target], added) if (
            isinstance(target, ast.Attribute) and target.attr == "path" and _last_name(target.value) == "sys"
        ):
            pass
        case _:
            return []
    sides = [added.left, added.right] if isinstance(added, ast.BinOp) else [added]
    return [item for side in sides if isinstance(side, ast.List | ast.Tuple) for item in side.elts] or [added]


def _appends(node: ast.AST) -> bool:
    """Return whether a node that adds to `sys.path` does so at its end."""
    if isinstance(node, ast.Call):
        return _last_name(node.func) != "insert"
    return isinstance(node, ast.AugAssign)


def _evaluate_path(node: ast.expr, variables: dict[str, str]) -> str:
    """Work out a path made of text, `__file__`, `pathlib` and `os.path`. Raises LookupError for anything else."""
    match node:
        case ast.Constant(str(text)):
            return text
        case ast.Name(name):
            return variables[name]
        case ast.BinOp(left, ast.Div(), right):
            return str(Path(_evaluate_path(left, variables), _evaluate_path(right, variables)))
        case ast.BinOp(left, ast.Add(), right):
            return _evaluate_path(left, variables) + _evaluate_path(right, variables)
        case ast.JoinedStr(pieces):
            return "".join(_evaluate_path(piece, variables) for piece in pieces)
        case ast.FormattedValue(inner):
            return _evaluate_path(inner, variables)
        case ast.Attribute(_, "pardir"):
            return os.pardir
        case ast.Attribute(inner, "parent"):
            return str(Path(_evaluate_path(inner, variables)).parent)
        case ast.Subscript(ast.Attribute(inner, "parents"), ast.Constant(int(level))):
            return str(Path(_evaluate_path(inner, variables)).parents[level])
        case ast.Call(function, arguments):
            parts = [_evaluate_path(argument, variables) for argument in arguments]
            if isinstance(function, ast.Attribute) and _last_name(function.value) not in (
                "os",
                "path",
                "pathlib",
                "Path",
            ):
                parts.insert(0, _evaluate_path(function.value, variables))
            if _last_name(function) in _JOIN | _KEEP_THE_PATH:
                return str(Path(*parts))
            if _last_name(function) in _MAKE_ABSOLUTE:
                return os.path.realpath(parts[0])
            if _last_name(function) in ("dirname", "with_name"):
                return str(Path(parts[0]).parent.joinpath(*parts[1:]))
    raise LookupError


def _last_name(node: ast.AST) -> str | None:
    """Return the last part of a name such as `sys.path`, or None if the node is no name."""
    if isinstance(node, ast.Name):
        return node.id
    return node.attr if isinstance(node, ast.Attribute) else None
