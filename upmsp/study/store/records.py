"""Reads Snakemake's own record of how it made a file.

`migration` learns from it which settings made an older run, and workflow/rules/agenda.smk whether it is gone.
"""

import ast
import json
from base64 import urlsafe_b64encode
from contextlib import suppress
from pathlib import Path
from typing import Any

SNAKEMAKE_FOLDER = Path(".snakemake")
_LONGEST_NAME = 254
"""Snakemake cuts the name of a record into folders of this many characters."""


def recorded_job(output: Path) -> dict[str, Any]:
    """Return the `job` param of the job that made a file, or an empty dict if Snakemake has no record of it."""
    with suppress(OSError, ValueError, SyntaxError, LookupError, TypeError):
        return dict(json.loads(ast.literal_eval(json.loads(_record_file(output).read_bytes())["params"][0])))
    return {}


def is_unrecorded(output: Path) -> bool:
    """Return whether a file exists without Snakemake's record of its job, and so would always pass as up to date.

    If Snakemake keeps its records in a database, which is not read here, the answer is False.
    """
    return output.exists() and not recorded_job(output) and not (SNAKEMAKE_FOLDER / "metadata.db").exists()


def forget_record(output: Path) -> None:
    """Delete Snakemake's record of a file that something else has rewritten, so that Snakemake makes it again."""
    _record_file(output).unlink(missing_ok=True)


def _record_file(output: Path) -> Path:
    """Return the path at which Snakemake keeps its record of an output."""
    name = urlsafe_b64encode(str(output).encode()).decode()
    *folders, last = (name[start : start + _LONGEST_NAME] for start in range(0, len(name), _LONGEST_NAME))
    return SNAKEMAKE_FOLDER.joinpath("metadata", *(f"@{folder}" for folder in folders), last)
