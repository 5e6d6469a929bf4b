"""The optional libraries of the peers."""

import importlib.util

from upmsp.errors import InputError


def require_library(algorithm: str, library: str) -> None:
    if importlib.util.find_spec(library) is None:
        raise InputError(
            f'{algorithm} needs {library}, which is not installed: run pip install ".[peers]" in a clone of upmsp'
        )
