"""What the text of one Python file says about the modules that it imports."""

import ast
import os
import re
import warnings
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

_IMPORT_LINE = re.compile(rb"^[ \t]*(from +\S+ +import *\([^)]*\)|(?:from|import) .*)", re.MULTILINE)
_KEEP_THE_PATH = {"str", "fspath", "as_posix", "normpath", "expanduser"}
_MAKE_ABSOLUTE = {"abspath", "absolute", "realpath", "resolve"}
_NO_PATH = (LookupError, ValueError, RuntimeError)
_JOIN = {"Path", "PurePath", "join", "joinpath", "cwd", "getcwd"}


class Source(NamedTuple):
    """The names that a file imports, the folders that it puts first and last on `sys.path`, and its `__all__`.

    A relative name keeps its leading dots. `from a import b` gives `a.b`, which may or may not be a module.
    """

    imports: list[str]
    first_folders: list[Path]
    last_folders: list[Path]
    exports: list[str]


def parse(text: bytes) -> ast.Module:
    """Return the syntax tree, or only the import statements if this version of Python cannot parse the whole."""
    with warnings.catch_warnings(action="ignore"), suppress(SyntaxError, ValueError, RecursionError):
        return ast.parse(text)
    statements = []
    for line in _IMPORT_LINE.findall(text):
        with suppress(SyntaxError, ValueError):
            statements += ast.parse(line).body
    return ast.Module(statements, [])


def read_source(text: bytes, file: Path, *, is_main: bool) -> Source:
    """Read the text of `file`, which either runs as the main program or is imported.

    >>> read_source(b"import a.b\\ndef f():\\n    from . import c", Path("x.py"), is_main=True).imports
    ['a.b', '.c']
    """
    source = Source([], [], [], [])
    variables = {"__file__": str(file.absolute())}
    for node in _reachable(parse(text), is_main):
        match node:
            case ast.Import(names):
                source.imports.extend(alias.name for alias in names)
            case ast.ImportFrom(module, names, level):
                prefix = "." * level + (f"{module}." if module else "")
                source.imports.extend(prefix + alias.name for alias in names)
            case ast.Call(function, [ast.Constant(str(name)), *_]) if _name(function) in (
                "import_module",
                "__import__",
            ):
                source.imports.append(name)
            case ast.Assign([ast.Name("__all__")], ast.List(items) | ast.Tuple(items)):
                source.exports.extend(str(item.value) for item in items if isinstance(item, ast.Constant))
            case ast.Assign([ast.Name(name)], value) | ast.AnnAssign(ast.Name(name), _, ast.expr() as value):
                with suppress(*_NO_PATH):
                    variables[name] = _path(value, variables)
        for folder in _added_to_path(node):
            with suppress(*_NO_PATH):
                (source.last_folders if _appends(node) else source.first_folders).append(
                    Path(_path(folder, variables)).expanduser().resolve()
                )
    return source


def _reachable(tree: ast.AST, is_main: bool) -> Iterator[ast.AST]:
    """Yield the nodes in the order of the text, without the blocks that are for type checkers or a main program."""
    pending = [tree]
    while pending:
        yield (node := pending.pop())
        children = list(ast.iter_child_nodes(node))
        match node:
            case ast.If(test) if _name(test) == "TYPE_CHECKING":
                children = list(node.orelse)
            case ast.If(ast.Compare(ast.Name("__name__"), [ast.Eq()], [ast.Constant("__main__")])) if not is_main:
                children = list(node.orelse)
        pending += reversed(children)


def _added_to_path(node: ast.AST) -> list[ast.expr]:
    """Return the expressions that this node adds to `sys.path`."""
    match node:
        case ast.Call(ast.Attribute(target, "insert" | "append" | "extend"), [*_, added]) if _name(target) == "path":
            pass
        case ast.Call(function, [added]) if _name(function) == "addsitedir":
            pass
        case ast.AugAssign(target, _, added) | ast.Assign([ast.Subscript(target) | target], added) if (
            isinstance(target, ast.Attribute) and target.attr == "path" and _name(target.value) == "sys"
        ):
            pass
        case _:
            return []
    sides = [added.left, added.right] if isinstance(added, ast.BinOp) else [added]
    return [item for side in sides if isinstance(side, ast.List | ast.Tuple) for item in side.elts] or [added]


def _appends(node: ast.AST) -> bool:
    """Return whether a node that adds to `sys.path` does so at its end."""
    if isinstance(node, ast.Call):
        return _name(node.func) != "insert"
    return isinstance(node, ast.AugAssign)


def _path(node: ast.expr, variables: dict[str, str]) -> str:
    """Work out a path made of text, `__file__`, `pathlib` and `os.path`. Raises LookupError for anything else."""
    match node:
        case ast.Constant(str(text)):
            return text
        case ast.Name(name):
            return variables[name]
        case ast.BinOp(left, ast.Div(), right):
            return str(Path(_path(left, variables), _path(right, variables)))
        case ast.BinOp(left, ast.Add(), right):
            return _path(left, variables) + _path(right, variables)
        case ast.JoinedStr(pieces):
            return "".join(_path(piece, variables) for piece in pieces)
        case ast.FormattedValue(inner):
            return _path(inner, variables)
        case ast.Attribute(_, "pardir"):
            return os.pardir
        case ast.Attribute(inner, "parent"):
            return str(Path(_path(inner, variables)).parent)
        case ast.Subscript(ast.Attribute(inner, "parents"), ast.Constant(int(level))):
            return str(Path(_path(inner, variables)).parents[level])
        case ast.Call(function, arguments):
            parts = [_path(argument, variables) for argument in arguments]
            if isinstance(function, ast.Attribute) and _name(function.value) not in ("os", "path", "pathlib", "Path"):
                parts.insert(0, _path(function.value, variables))
            if _name(function) in _JOIN | _KEEP_THE_PATH:
                return str(Path(*parts))
            if _name(function) in _MAKE_ABSOLUTE:
                return os.path.realpath(parts[0])
            if _name(function) in ("dirname", "with_name"):
                return str(Path(parts[0]).parent.joinpath(*parts[1:]))
    raise LookupError


def _name(node: ast.AST) -> str | None:
    """Return the last part of a name such as `sys.path`."""
    return node.id if isinstance(node, ast.Name) else node.attr if isinstance(node, ast.Attribute) else None
