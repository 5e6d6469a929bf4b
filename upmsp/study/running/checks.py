"""The faults of a config that only its files, or its sections together, can show."""

import difflib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from upmsp.errors import InputError
from upmsp.phrases import listed, suggestion
from upmsp.study.config.schema import unknown
from upmsp.study.config.settings import Algorithm, Config
from upmsp.study.running.commands import PLACEHOLDER, PLACEHOLDERS, certain_placeholders, words_of
from upmsp.study.running.imports.graph import ImportScanner
from upmsp.study.running.imports.signature import Signature, signature_of
from upmsp.study.running.instances import find_instances, with_siblings

_RUN_KEYWORDS = ("seed", "threads", "time_limit", "evaluations")
"""What a function gets from the run, and so cannot get as a parameter."""
_MISSPELLING = 0.8
"""How alike two names must be for one to be taken as a slip for the other."""


def checked_config(mapping: Mapping[str, Any], source: str) -> Config:
    """With the files in its instance folder added."""
    config = Config.parse(mapping, source)
    config = config.model_copy(update={"instances": [with_siblings(spec) for spec in config.instances]})
    if config.instance_folder is not None:
        folder = Path(config.instance_folder)
        if not folder.is_dir() and config.instance_folder != "instances":
            raise InputError(f"{source}: instance_folder: {folder} is not a folder")
        found = find_instances(folder, config.instances + (config.tuning.instances if config.tuning else []))
        config = Config.parse({**mapping, "instances": config.instances + found}, f"{source} with {folder}/")
    if not config.instances:
        raise InputError(f"{source}: instances: the study has none; list some, or put files into instances/")
    _check_references(config, source)
    return config


def check_own_algorithm(config: Config, algorithm: Algorithm, scanner: ImportScanner) -> None:
    """Refuse a function or command that would not get what is tuned or varied, or has a placeholder with no value."""
    tuned = list(config.tuning.spaces.get(algorithm.name, ())) if config.tuning else []
    entry = algorithm.cell_of.name if algorithm.cell_of else algorithm.name
    faults: dict[str, str | None] = {}
    if algorithm.function and tuned:
        signature = signature_of(algorithm.function, scanner)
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


def _fault_of_keyword(name: str, signature: Signature | None) -> str | None:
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
    """Say why a command would be the very same whatever value this parameter has."""
    own = [each for each in placeholders if each not in PLACEHOLDERS]
    if name in own or "parameters" in placeholders:
        return None
    if name in PLACEHOLDERS:
        return f"the study itself fills in {{{name}}}; give the parameter another name"
    return f"the command never gets it{suggestion(name, own)}; put {{{name}}} or {{parameters}} into the command"


def _fault_of_factor(cell: Algorithm, factor: str, placeholders: list[str]) -> str | None:
    if factor in placeholders and factor not in (*PLACEHOLDERS, *cell.parameters):
        return f"null leaves {{{factor}}} in the command without a value; give one"
    return None if factor in cell.FACTORS else _fault_of_varied(factor, placeholders)


def _fault_of_placeholder(algorithm: Algorithm, name: str, tuned: list[str], unset: set[str]) -> str | None:
    """Say why a name in braces would reach the command unfilled, unless it is part of an inline program."""
    known = [*PLACEHOLDERS, *algorithm.parameters]
    if name in unset:
        return f"it has no value under a budget in {'seconds' if name == 'evaluations' else 'evaluations'}"
    if name in known:
        return None
    remedy = f"give it one, as in parameters: {{{name}: VALUE}}"
    if name in tuned:
        return f"it has no value to start the tuning from, or to keep if no candidate is better; {remedy}"
    if close := difflib.get_close_matches(name, known, n=1, cutoff=_MISSPELLING):
        return f"it is no placeholder; did you mean {{{close[0]}}}?"
    if name in certain_placeholders(words_of(algorithm)):
        return f"it has no value; {remedy}. To pass the braces as they are, make '{{{name}}}' that value"
    return None


def _check_references(config: Config, source: str) -> None:
    names = [spec.name for spec in config.instances]
    for comparison in config.comparisons:
        place, reference = f"{source}: comparisons: {comparison.name}: reference: points", comparison.reference
        for name in reference.points:
            if name not in names:
                raise InputError(f"{place}: {unknown('instance', name, names)}")
        missing = [name for name in names if name not in reference.points]
        if reference.rule == "fixed" and missing:
            raise InputError(f"{place}: the rule is fixed, but {missing[0]} has no point")
    if config.best_known is not None and not Path(config.best_known).is_dir():
        raise InputError(f"{source}: best_known: {config.best_known} is not a folder")
