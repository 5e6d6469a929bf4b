"""Reads a study's config files and `--config` values again, as they were written.

Snakemake has read them already, but it turns 1.10 into 1.1 and 12:30 into 750, and lets a repeated key pass. Here
unquoted values stay text, as `Plain`, until `schema.Section` knows which type their key takes.
"""

import json
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from functools import reduce
from pathlib import Path
from typing import Any

import yaml

from upmsp.errors import InputError
from upmsp.formats.json.shapes import without_repeated_keys
from upmsp.study.config.scalars import Plain

_TEMPLATE_MARK = "__use_yte__"
"""Marks a file that Snakemake expands as a template, and which only it can read."""


class _Loader(yaml.SafeLoader):
    """A YAML loader that leaves unquoted values other than null as `Plain`, and refuses a repeated key."""

    yaml_implicit_resolvers = {}  # type: ignore[misc]

    def compose_mapping_node(self, anchor: Any) -> yaml.MappingNode:
        """Compose a mapping, and raise an InputError with both lines if a key comes twice."""
        node = super().compose_mapping_node(anchor)
        lines: dict[str, int] = {}
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode) and key.value != "<<":
                if key.value in lines:
                    places = f"line {key.start_mark.line + 1}: the key {key.value!r} is given twice"
                    raise InputError(f"{places}, first in line {lines[key.value]}")
                lines[key.value] = key.start_mark.line + 1
        return node


_Loader.add_implicit_resolver("tag:yaml.org,2002:null", re.compile(r"(~|null|Null|NULL|)\Z"), None)
_Loader.add_implicit_resolver("tag:yaml.org,2002:merge", re.compile(r"<<\Z"), None)
_Loader.add_implicit_resolver("!plain", re.compile(""), None)
_Loader.add_constructor("!plain", lambda _, node: Plain(node.value))


def names_study(file: str | Path) -> bool:
    """Return whether a config file has the key `study`, and so stands alone instead of amending the full study."""
    if _TEMPLATE_MARK in (text := _read_text(file)):
        return re.search(r"^study\s*:", text, re.MULTILINE) is not None
    return "study" in _read_both(file)[0]


def as_written(
    config: Mapping[str, Any], files: Sequence[str | Path], arguments: Iterable[str], parsed: Mapping[str, Any]
) -> dict[str, Any]:
    """Return Snakemake's `config` with its values as they were written.

    `files` are in the order in which it merged them. `arguments` are the KEY=VALUE texts after `--config`, and `parsed`
    is what it made of those. A key that a template or a Snakefile has changed is left as it is.
    """
    layers = read_files(files)
    layers.append((dict(parsed), reduce(_merged, map(_parse_argument, arguments), {})))
    by_snakemake, written = (reduce(_merged, side) for side in zip(*layers, strict=True))
    return {
        key: written[key] if key in written and by_snakemake.get(key) == value else value
        for key, value in config.items()
    }


def written_settings(files: Sequence[str | Path], arguments: Iterable[str] = ()) -> dict[str, Any]:
    """Return what `as_written` would for these files and `--config` arguments, without Snakemake having read them."""
    layers = []
    for file in files:
        try:
            if _TEMPLATE_MARK in _read_text(file):
                raise InputError(f"{file}: only Snakemake can expand this template; `snakemake -n` gives its forecast")
            layers.append(_read_both(file)[1])
        except OSError as error:
            raise InputError(f"{file}: cannot read: {error.strerror}") from None
        except (yaml.YAMLError, UnicodeError) as error:
            raise InputError(f"{file}: not valid YAML or JSON: {' '.join(str(error).split())}") from None
        if not isinstance(layers[-1], Mapping):
            raise InputError(f"{file}: expected settings, each as KEY: VALUE")
    return reduce(_merged, [*layers, *map(_parse_argument, arguments)], {})


def read_files(files: Sequence[str | Path]) -> list[tuple[dict[str, Any], dict[str, Any]]]:
    """Return a pair for each config file that is no template: as Snakemake reads it, and as it was written."""
    return [_read_both(file) for file in files if _TEMPLATE_MARK not in _read_text(file)]


def _read_text(file: str | Path) -> str:
    return Path(file).read_text(encoding="utf-8")


def _read_both(file: str | Path) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return the settings in a JSON or YAML file twice: as Snakemake reads them, and as they were written."""
    text = _read_text(file)
    try:
        try:
            return json.loads(text), json.loads(text, parse_float=Plain, object_pairs_hook=without_repeated_keys)
        except json.JSONDecodeError:
            return yaml.safe_load(text), yaml.load(text, _Loader)
    except InputError as error:
        raise InputError(f"{os.path.relpath(file)}: {error}") from None


def _parse_argument(text: str) -> dict[str, Any]:
    """Return one KEY=VALUE argument as a mapping, with its value as it was written."""
    key, _, value = text.partition("=")
    try:
        return {key: yaml.load(value, _Loader)}
    except yaml.YAMLError:
        return {key: value}
    except InputError as error:
        raise InputError(f"--config {key}: {error}") from None


def _merged(base: Any, amendment: Mapping[str, Any]) -> dict[str, Any]:
    """Return `base` with an amendment by Snakemake's rule: mappings merge, and anything else replaces."""
    merged = dict(base) if isinstance(base, Mapping) else {}
    for key, value in amendment.items():
        merged[key] = _merged(merged.get(key), value) if isinstance(value, Mapping) else value
    return merged
