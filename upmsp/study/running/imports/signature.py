"""The keywords that a user's function takes, as far as its source shows them."""

import ast
from pathlib import Path
from typing import NamedTuple

from upmsp.study.running.imports.entry_points import function_entry_point
from upmsp.study.running.imports.graph import ImportGraph, ImportScanner, absolute_name, package_of
from upmsp.study.running.imports.source import parse
from upmsp.study.store.entries import bytes_in

_MOST_REEXPORTS = 10


class Signature(NamedTuple):
    """The `keywords` after the instance, whether it also takes `**others`, and whether its body reads those."""

    keywords: list[str]
    takes_others: bool
    reads_others: bool


def signature_of(reference: str, scanner: ImportScanner) -> Signature | None:
    """Return None unless it is a plain `def` in the user's code. A decorator, for one, may change what it takes."""
    point, name = function_entry_point(reference), reference.rpartition(":")[2]
    graph, file, module, package = ImportGraph(scanner, point), point.file, point.module, ""
    for _ in range(_MOST_REEXPORTS):
        if module:
            found = [each for each in graph.own_modules(module) if each.name == module]
            file, package = (found[0].file, package_of(found[0])) if found else (None, "")
        match _only_binding(file, name) if file else None:
            case ast.FunctionDef(decorator_list=[]) as function:
                return _signature(function)
            case ast.ImportFrom(origin, aliases, level) if module := absolute_name(
                "." * level + (origin or ""), package
            ):
                name = next(alias.name for alias in aliases if (alias.asname or alias.name) == name)
            case _:
                break
    return None


def _only_binding(file: Path, name: str) -> ast.stmt | None:
    """Return the top-level statement that gives the name its value, if nothing else in the file may do so."""
    tree = parse(bytes_in(file) or b"")
    bindings = [statement for statement in tree.body if _binds(statement, name)]
    return bindings[0] if len(bindings) == 1 else None


def _binds(node: ast.AST, name: str) -> bool:
    match node:
        case ast.FunctionDef() | ast.AsyncFunctionDef() | ast.ClassDef():
            return node.name == name
        case ast.alias():
            return (node.asname or node.name) == name
        case ast.Name(ctx=ast.Store()):
            return node.id == name
        case ast.expr() if not isinstance(node, ast.Tuple | ast.List):
            return False
    return any(_binds(child, name) for child in ast.iter_child_nodes(node))


def _signature(function: ast.FunctionDef) -> Signature:
    arguments, others = function.args, function.args.kwarg
    named = arguments.args[0 if arguments.posonlyargs else 1 :] + arguments.kwonlyargs
    read = {node.id for node in ast.walk(function) if isinstance(node, ast.Name)}
    reads_others = others is not None and bool(read & {others.arg, "locals", "vars"})
    return Signature([each.arg for each in named], others is not None, reads_others)
