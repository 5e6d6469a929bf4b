"""Snakemake's own record of how it made a file. It is read to adopt older runs, and to notice that it is gone."""

import ast
import json
from base64 import urlsafe_b64encode
from contextlib import suppress
from pathlib import Path
from typing import Any

SNAKEMAKE_FOLDER = Path(".snakemake")
_LONGEST_NAME = 254


def recorded_job(output: Path) -> dict[str, Any]:
    """The param of the job that made a file, or nothing."""
    with suppress(OSError, ValueError, SyntaxError, LookupError, TypeError):
        return dict(json.loads(ast.literal_eval(json.loads(_record(output).read_bytes())["params"][0])))
    return {}


def is_unrecorded(output: Path) -> bool:
    """Whether a file exists without a record. Snakemake would take it as up to date, whatever has changed."""
    return output.exists() and not recorded_job(output) and not (SNAKEMAKE_FOLDER / "metadata.db").exists()


def forget_record(output: Path) -> None:
    """For a file that something other than Snakemake has rewritten."""
    _record(output).unlink(missing_ok=True)


def _record(output: Path) -> Path:
    name = urlsafe_b64encode(str(output).encode()).decode()
    *folders, last = (name[start : start + _LONGEST_NAME] for start in range(0, len(name), _LONGEST_NAME))
    return SNAKEMAKE_FOLDER.joinpath("metadata", *(f"@{folder}" for folder in folders), last)
