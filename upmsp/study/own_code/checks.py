"""Refuses a user's function or command that could not get its parameters, before anything has run.

Otherwise a tuning or a grid would spend hours on runs that are all alike. Each `_fault_of` function returns the cause
in words, or None if it sees no fault.
"""

import ast
from pathlib import Path
from typing import NamedTuple

from upmsp.errors import InputError
from upmsp.files import bytes_in
from upmsp.phrases import closest_match, listed, suggestion
from upmsp.study.config.algorithms import Algorithm
from upmsp.study.config.settings import Config
from upmsp.study.own_code.commands import PLACEHOLDER, PLACEHOLDERS, certain_placeholders, words_of
from upmsp.study.own_code.imports import ImportGraph, ImportScanner, absolute_name, function_entry_point, parent_package
from upmsp.study.own_code.source import parse

_RUN_KEYWORDS = ("seed", "threads", "time_limit", "evaluations")
"""What a function gets from the run, and so cannot get as a parameter."""
_MISSPELLING = 0.8
"""How alike two names must be for one to be taken as a slip for the other."""
_MOST_REEXPORTS = 10


class _Signature(NamedTuple):
    """A function's `keywords` after the instance, whether it takes `**others`, and whether it reads those."""

    keywords: list[str]
    takes_others: bool
    reads_others: bool


def check_own_algorithm(config: Config, algorithm: Algorithm, scanner: ImportScanner) -> None:
    """Refuse a function or command that would not get what is tuned or varied, or has a placeholder with no value."""
    tuned = list(config.tuning.spaces.get(algorithm.name, ())) if config.tuning else []
    entry = algorithm.cell_of.name if algorithm.cell_of else algorithm.name
    faults: dict[str, str | None] = {}
    if algorithm.function and tuned:
        signature = _signature_of(algorithm.function, scanner)
        faults = {f"tuning: spaces: {entry}: {name}": _fault_of_keyword(name, signature) for name in tuned}
    elif algorithm.command:
        names = PLACEHOLDER.findall(" ".join(words_of(algorithm)))
        budgets = [config.budget_of(spec, algorithm) for spec in config.instances]
        budgets += [config.tuning.budget] if config.tuning and tuned else []
        unset = {"evaluations" if budget.evaluations is None else "time_limit" for budget in budgets}
        faults = {f"tuning: spaces: {entry}: {name}": _fault_of_varied(name, names) for name in tuned}
        for factor in algorithm.cell_of.factors if algorithm.cell_of else ():
            faults[f"algorithm {entry}: grid: {factor}"] = _fault_of_factor(algorithm, factor, names)
        for name in names:
            faults[f"algorithm {algorithm.name}: command: {{{name}}}"] = _fault_of_placeholder(
                algorithm, name, tuned, unset
            )
    if messages := [f"{place}: {fault}" for place, fault in faults.items() if fault]:
        raise InputError(messages[0])


def _fault_of_keyword(name: str, signature: _Signature | None) -> str | None:
    """Say why a function would not get a tuned name, if its source shows that."""
    if name in _RUN_KEYWORDS:
        return f"the study itself sets {name}; give the parameter another name"
    if signature is None or name in signature.keywords or signature.reads_others:
        return None
    own = [keyword for keyword in signature.keywords if keyword not in _RUN_KEYWORDS]
    if signature.takes_others:
        hint = suggestion(name, own, cutoff=_MISSPELLING)
        return f"the function never reads it{hint}" if hint else None
    return f"the function does not take it{suggestion(name, own) or '; its parameters are ' + (listed(own) or 'none')}"


def _fault_of_varied(name: str, placeholders: list[str]) -> str | None:
    """Say why a command with these placeholders would never get the parameter `name`, or return None if it would."""
    own = [placeholder for placeholder in placeholders if placeholder not in PLACEHOLDERS]
    if name in own or "parameters" in placeholders:
        return None
    if name in PLACEHOLDERS:
        return f"the study itself fills in {{{name}}}; give the parameter another name"
    return f"the command never gets it{suggestion(name, own)}; put {{{name}}} or {{parameters}} into the command"


def _fault_of_factor(cell: Algorithm, factor: str, placeholders: list[str]) -> str | None:
    """Say why a command would not get the value that a grid gives this factor in one cell."""
    if factor in placeholders and factor not in (*PLACEHOLDERS, *cell.parameters):
        return f"null leaves {{{factor}}} in the command without a value; give one"
    return None if factor in cell.FACTORS else _fault_of_varied(factor, placeholders)


def _fault_of_placeholder(algorithm: Algorithm, name: str, tuned: list[str], unset: set[str]) -> str | None:
    """Say why a name in braces would reach the command unfilled, or return None if it is filled or may be inline code.

    `unset` has the placeholders, of `time_limit` and `evaluations`, that one of the algorithm's budgets leaves empty.
    """
    known = [*PLACEHOLDERS, *algorithm.parameters]
    if name in unset:
        return f"it has no value under a budget in {'seconds' if name == 'evaluations' else 'evaluations'}"
    if name in known:
        return None
    remedy = f"give it one, as in parameters: {{{name}: VALUE}}"
    if name in tuned:
        return f"it has no value to start the tuning from, or to keep if no candidate is better; {remedy}"
    if close := closest_match(name, known, _MISSPELLING):
        return f"it is no placeholder; did you mean {{{close}}}?"
    if name in certain_placeholders(words_of(algorithm)):
        return f"it has no value; {remedy}. To pass the braces as they are, make '{{{name}}}' that value"
    return None


def _signature_of(reference: str, scanner: ImportScanner) -> _Signature | None:
    """Return the signature of `FILE.py:FUNCTION` or `MODULE:FUNCTION`, following imports of the name.

    Returns None unless it is a plain `def` in the user's code. A decorator, for one, may change what it takes.
    """
    point = function_entry_point(reference)
    graph = ImportGraph(scanner, point)
    name = reference.rpartition(":")[2]
    file, module = point.file, point.module
    package = ""
    for _ in range(_MOST_REEXPORTS):
        if module:
            found = [candidate for candidate in graph.own_modules(module) if candidate.name == module]
            file, package = (found[0].file, parent_package(found[0])) if found else (None, "")
        match _only_binding(file, name) if file else None:
            case ast.FunctionDef(decorator_list=[]) as function:
                return _signature_of_def(function)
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
    """Return whether a statement gives this name a value in the scope in which it stands."""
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


def _signature_of_def(function: ast.FunctionDef) -> _Signature:
    """Return the signature of a `def`, without its first argument, which is the instance."""
    arguments = function.args
    others = arguments.kwarg
    named = arguments.args[0 if arguments.posonlyargs else 1 :] + arguments.kwonlyargs
    read = {node.id for node in ast.walk(function) if isinstance(node, ast.Name)}
    reads_others = others is not None and bool(read & {others.arg, "locals", "vars"})
    return _Signature([argument.arg for argument in named], others is not None, reads_others)
