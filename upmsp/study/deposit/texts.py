"""The files of a deposit that people read: its settings, its requirements and its README."""

from collections.abc import Mapping
from importlib.resources import files
from typing import Any

import yaml
from jinja2 import StrictUndefined, Template

from upmsp.study.config.algorithms import Algorithm
from upmsp.study.config.scalars import Plain, value_of
from upmsp.study.config.settings import Config
from upmsp.study.deposit.paths import PathRewriter
from upmsp.study.own_code.commands import words_of
from upmsp.study.own_code.identity import Code
from upmsp.study.store.provenance import Software

CONFIG_FILE, REQUIREMENTS_FILE = "study.yaml", "requirements-study.txt"
README_FILES = "README.md", "README-study.md"
"""The second is for a study whose algorithm has the first among its sources."""
INSTANCE_FOLDER, BEST_KNOWN_FOLDER = "instances", "best-known"


class _Dumper(yaml.SafeDumper):
    """A YAML writer whose texts a study reads back as they are: `Plain` ones unquoted, and others never as numbers."""

    def represent_text(self, text: str) -> yaml.ScalarNode:
        """Return the node of a text."""
        if isinstance(text, Plain):
            return self.represent_scalar(self.resolve(yaml.ScalarNode, text, (True, False)), str(text))
        return self.represent_scalar("tag:yaml.org,2002:str", text, None if value_of(text) == text else '"')


_Dumper.add_representer(str, _Dumper.represent_text)
_Dumper.add_representer(Plain, _Dumper.represent_text)


def config_text(config: Config, rewriters: Mapping[str, PathRewriter]) -> str:
    """Return a deposit's study.yaml: the config with its grids written out, and its paths as they are in the deposit.

    `rewriters` are those of the user's algorithms, by name.
    """
    settings: dict[str, Any] = config.model_dump(mode="json", exclude_none=True) | {"instance_folder": None}
    tuning = settings.pop("tuning", {})
    entries = list(settings["instances"])
    if config.best_known:
        settings["best_known"] = BEST_KNOWN_FOLDER
    if config.tuned:
        settings["tuning"] = tuning | {"spaces": {each.name: tuning["spaces"][each.name] for each in config.tuned}}
        entries += tuning["instances"]
    for spec, entry in zip(config.instances + config.training, entries, strict=True):
        for key in ("cell_of", "setups", "hours", "closed", "rates", "options"):
            entry.pop(key, None)
        if spec.own:
            entry["file"] = f"{INSTANCE_FOLDER}/{spec.key}.json"
    for algorithm, entry in zip(config.algorithms, settings["algorithms"], strict=True):
        for key in ("cell_of", "spellings", *(key for key in ("sources", "parameters") if not entry[key])):
            entry.pop(key, None)
        if not algorithm.built_in:
            space = tuning["spaces"].get(algorithm.name, {}) if tuning else {}
            _rewrite_own_entry(algorithm, entry, space, rewriters[algorithm.name])
    return yaml.dump(settings, Dumper=_Dumper, sort_keys=False, allow_unicode=True, default_flow_style=None, width=120)


def _rewrite_own_entry(
    algorithm: Algorithm, entry: dict[str, Any], space: dict[str, Any], rewriter: PathRewriter
) -> None:
    """Put the deposit's paths into the entry and the search space of a user's algorithm."""

    def written(parameter: str, value: Any) -> Any:
        """Return a parameter's value. A command gets a number as it is spelled, so that spelling is kept."""
        if isinstance(value, str):
            return rewriter.text(value)
        return Plain(algorithm.text_of(parameter, value)) if algorithm.command else value

    if algorithm.function:
        place, _, name = algorithm.function.rpartition(":")
        entry["function"] = f"{rewriter.file(place) if place.endswith('.py') else place}:{name}"
    else:
        entry["command"] = [rewriter.text(word, is_command=True) for word in words_of(algorithm)]
    if algorithm.sources:
        entry["sources"] = list(map(rewriter.file, algorithm.sources))
    if algorithm.parameters:
        entry["parameters"] = {name: written(name, value) for name, value in algorithm.parameters.items()}
    for name, dimension in space.items():
        dimension["choices"] = [written(name, choice) for choice in dimension["choices"]]
        for other, values in dimension.get("when", {}).items():
            dimension["when"][other] = [written(other, value) for value in values]


def requirements_text(software: Software, codes: Mapping[str, Code]) -> str:
    """Return a file for `pip install -r`, with the packages of upmsp and of the user's algorithms."""
    own = {name: version for code in codes.values() for name, version in code.packages.items()}
    return "".join(f"{name}=={version}\n" for name, version in sorted((software.packages | own).items()))


def readme_text(config: Config, environments: list[tuple[Software | None, int]], pinned: Software, **facts: Any) -> str:
    """Return a deposit's README. `environments` are those of the runs, each with its number of runs.

    `pinned` is the one whose packages the requirements list. `facts` are the template's other values.
    """
    template = (files("upmsp.study.deposit") / "README.md.jinja").read_text(encoding="utf-8")
    budgets = [config.budget_of(spec, algorithm) for spec in config.instances for algorithm in config.algorithms]
    return Template(template, undefined=StrictUndefined, trim_blocks=True, keep_trailing_newline=True).render(
        config=config,
        environments=environments,
        pinned=pinned,
        has_time_limit=not all(budget.evaluations for budget in budgets),
        has_evaluation_budget=any(budget.evaluations for budget in budgets),
        threads=max(map(config.threads_of, config.algorithms)),
        requirements=REQUIREMENTS_FILE,
        **facts,
    )
