"""The faults of a config that only its files, or its sections together, can show."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from upmsp.errors import InputError
from upmsp.study.config.schema import unknown
from upmsp.study.config.settings import Algorithm, Config
from upmsp.study.running.external import PLACEHOLDER, PLACEHOLDERS, check_command, words_of
from upmsp.study.running.instances import find_instances, with_siblings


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


def check_own_command(config: Config, algorithm: Algorithm) -> None:
    """That its placeholders can be filled under each of its budgets, and that it gets what its grid varies."""
    budgets = [config.budget_of(spec, algorithm) for spec in config.instances]
    if config.tuning and algorithm in config.tuned:
        budgets.append(config.tuning.budget)
    for timed in {budget.evaluations is None for budget in budgets}:
        check_command(algorithm, timed)
    if algorithm.command and algorithm.cell_of:
        placeholders = set(PLACEHOLDER.findall(" ".join(words_of(algorithm))))
        for factor in algorithm.cell_of.factors:
            if fault := _fault_of_factor(algorithm, factor, placeholders):
                raise InputError(f"algorithm {algorithm.cell_of.name}: grid: {factor}: {fault}")


def _fault_of_factor(cell: Algorithm, factor: str, placeholders: set[str]) -> str | None:
    """Cells that run the very same command would be reported as different algorithms."""
    is_named = factor in placeholders and factor not in PLACEHOLDERS
    if is_named and factor not in cell.parameters:
        return f"null leaves {{{factor}}} in the command without a value; give one"
    if is_named or factor in cell.FACTORS or "parameters" in placeholders:
        return None
    if factor in PLACEHOLDERS:
        return f"the study itself fills in {{{factor}}}; give the parameter another name"
    return f"the command never gets it; put {{{factor}}} or {{parameters}} into the command"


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
